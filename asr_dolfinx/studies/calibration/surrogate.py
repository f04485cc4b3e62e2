"""Predicting a strain or a modulus for new parameters from one finite-element run."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator

from asr_dolfinx.case.case import Case
from asr_dolfinx.errors import InputError
from asr_dolfinx.results.result import Result
from asr_dolfinx.studies.calibration.inner_runs import felt_in
from asr_dolfinx.studies.calibration.parameters import Parameters
from asr_dolfinx.studies.calibration.series import MODULI

# The knots are fixed powers of two, so that a longer run has the same ones and adds more.
_KNOTS_PER_DOUBLING, _DOUBLINGS = 8, 14
_TAIL = 0.8  # the curve goes on with its mean slope from this share of the largest driver
_MOST_LEFTOVER = 3.0
_NEAR_ZERO = 0.05  # of a curve's largest value


class Surrogate:
    """A run's reading as a smooth function of its driver, plus what that leaves, as a function of time.

    What the load alone does is kept apart, since it follows time and not the gel. A modulus is modelled
    by its logarithm. The surrogate is exact at the run's own parameters, and goes on linearly past the
    run's largest driver. The driver is the strain of a gel that feels what the run's pockets felt.

    Attributes:
        anchor: The logarithms of the run's parameters.
        days: The days on which the run was read.
        felt: The temperature and the rate of its pockets.
        driven: What the driver added to the reading on `days`.
        reach: The largest driver of the run.
    """

    def __init__(
        self,
        parameters: Parameters,
        anchor: np.ndarray,
        case: Case,
        run: Result,
        direction: str,
        quantity: str,
    ) -> None:
        self.parameters, self.anchor, self.case = parameters, anchor, case
        self.is_modulus = quantity in MODULI
        self.felt = felt_in(case, run)
        if self.is_modulus:
            self.days, driven, self._baseline = _log_moduli(run, direction)
        else:
            self.days, driven, self._baseline = strains_of(run, direction, quantity)
        self.driven, self._drivers = driven, self.drivers(anchor, self.days)
        self.reach = float(self._drivers.max())
        self.size = float(np.abs(driven).max())

        # Once the gel has all but stopped, what still changes belongs to time.
        last = int(np.argmax(self._drivers >= 0.99 * self.reach))
        rising = np.flatnonzero(np.diff(self._drivers[: last + 1], prepend=-1) > 0)
        self.knots = _knots(self._drivers[last] or 1e-12)
        levels = np.interp(self.knots, self._drivers[rising], driven[rising])
        self._spline = PchipInterpolator(self.knots, levels)
        top = self.knots[-1]
        self._slope = float(levels[-1] - self._spline(_TAIL * top)) / ((1 - _TAIL) * top)
        self._leftover = driven - self._curve(self._drivers)
        self._milder: Surrogate | None = None

    def checked_by(self, other: "Surrogate") -> "Surrogate":
        """A copy whose slope is that of a real run, in which the gel swells as fast but less far.

        One run cannot tell what more gel strain adds from what creep adds in the same time. Two can.
        """
        checked = copy.copy(self)
        checked._milder = other
        return checked

    def drivers(self, logarithms: np.ndarray, days: np.ndarray) -> np.ndarray:
        return self.parameters.driver(self.case, logarithms, self.felt, days)

    def lead_over(self, other: "Surrogate", days: np.ndarray) -> np.ndarray:
        """This run's driver over another's, on some days."""
        own, theirs = (np.interp(days, one.days, one._drivers) for one in (self, other))
        return np.divide(own, theirs, out=np.ones(len(days)), where=theirs > 0)

    def parts(self, drivers: np.ndarray, days: np.ndarray) -> np.ndarray:
        """What the driver adds to the reading, and the reading without it.

        Args:
            drivers: Shape (days,), or (draws, days).
            days: 0 or more.

        Returns:
            The two parts along a new first axis.
        """
        own = np.interp(days, self.days, self._drivers)
        strength = np.divide(drivers, own, out=np.ones(drivers.shape), where=own > 0)
        parts = np.empty((2, *drivers.shape))
        parts[0] = self._swelling(drivers, strength, days)
        parts[1] = np.interp(days, self.days, self._baseline)
        if self._milder:
            # Near the run, the two real runs replace the curve. Further off, the curve goes on from there.
            step = self._milder.reach / self.reach
            near = np.clip(strength, step, 1 / step)
            change = self._between_runs(self._milder, near, days) - self._swelling(near * own, near, days)
            parts[0] += np.where((own > 0) & (days <= self.days[-1]), change, 0.0)
        return parts

    def predict(
        self, logarithms: np.ndarray, days: np.ndarray, sensitivities: Mapping[int, "Sensitivity"]
    ) -> np.ndarray:
        """The strain, or the modulus in GPa, on some days since the start.

        Args:
            logarithms: Of all parameters.
            days: 0 or more.
            sensitivities: For each parameter outside the driver, by its number.
        """
        whole = self.predicted_parts(logarithms, days, sensitivities, self.drivers(logarithms, days)).sum(
            axis=0
        )
        return np.exp(whole) if self.is_modulus else whole

    def predicted_parts(
        self,
        logarithms: np.ndarray,
        days: np.ndarray,
        sensitivities: Mapping[int, "Sensitivity"],
        drivers: np.ndarray,
    ) -> np.ndarray:
        """The `parts` for one other set of parameters or for many draws, whose driver is `drivers`."""
        parts = self.parts(drivers, days)
        for k, sensitivity in sensitivities.items():
            shift = logarithms[..., k, None] - self.anchor[k]
            if shift.any():
                power, addition = sensitivity.at(drivers, days)
                parts = parts * np.exp(shift * power) + shift * addition
        return parts

    def _swelling(self, drivers: np.ndarray, strength: np.ndarray, days: np.ndarray) -> np.ndarray:
        """`strength` is each driver over the run's own on that day."""
        leftover = np.interp(days, self.days, self._leftover) * np.minimum(strength, _MOST_LEFTOVER)
        return np.asarray(self._curve(drivers) + leftover)

    def _between_runs(self, milder: "Surrogate", strength: np.ndarray, days: np.ndarray) -> np.ndarray:
        """On each day, a power law of the strength through both runs; a line where they are near zero."""
        own, theirs = (np.interp(days, one.days, one.driven) for one in (self, milder))
        step, share = milder.reach / self.reach, _share(theirs - own, own, self.size)
        power, rest = np.log1p(share) / np.log(step), theirs - own * (1 + share)
        return np.asarray(own * strength**power + rest * (strength - 1) / (step - 1))

    def _curve(self, drivers: np.ndarray) -> np.ndarray:
        within = np.minimum(drivers, self.knots[-1])
        return self._spline(within) + self._slope * (drivers - within)


@dataclass(frozen=True)
class Sensitivity:
    """How a reading answers to a parameter outside the driver, from two runs that differ in it alone."""

    before: Surrogate
    after: Surrogate

    def at(self, drivers: np.ndarray, days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The change of `Surrogate.parts` for a unit change in the parameter's logarithm.

        Returns:
            A power law's exponent; and an addition, for where a part is too near zero for a power law.
        """
        nudge = float(np.sum(self.after.anchor - self.before.anchor))
        before = self.before.parts(drivers, days)
        # A parameter of the transport also changes how far the reaction has come.
        change = self.after.parts(drivers * self.after.lead_over(self.before, days), days) - before
        share = np.array([_share(change[0], before[0], self.before.size), _share(change[1], before[1], 0.0)])
        if self.before.is_modulus:
            share[1] = 0.0  # the logarithm of the sound modulus has no natural zero
        return np.log1p(share) / nudge, (change - share * before) / nudge


def _share(change: np.ndarray, curve: np.ndarray, size: float) -> np.ndarray:
    """A change over a curve. It fades where that is near zero, beside the curve's largest value `size`."""
    near_zero = _NEAR_ZERO * size + 1e-30
    return np.asarray(np.clip(change * curve / (curve**2 + near_zero**2), -0.5, 1.0))


def _knots(top: float) -> np.ndarray:
    highest = np.floor(_KNOTS_PER_DOUBLING * np.log2(top) - 0.5)  # at least half a step below the top
    powers = np.arange(highest - _KNOTS_PER_DOUBLING * _DOUBLINGS, highest + 1) / _KNOTS_PER_DOUBLING
    return np.concatenate([[0.0], 2**powers, [top]])


def strains_of(run: Result, direction: str, quantity: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The days, the strain that the driver causes, and the strain of the load and the air alone."""
    axes = direction.replace("mean", "xyz")
    total = np.mean([run.history[f"expansion_{axis}"] for axis in axes], axis=0)
    driven = run.expansion(direction) if "net_expansion_x" in run.history else total - total[0]
    return run.days, driven, np.zeros_like(total) if quantity == "net_strain" else total - driven


def _log_moduli(run: Result, direction: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The days, the logarithm of the compressive modulus over the sound one, and that of the sound one."""
    table = run.stiffness
    if not table or direction not in ("mean", *table["axis"]):
        raise InputError(
            f'The specimen has no flat faces for a modulus along "{direction}". Change direction.'
        )
    chosen = (table["sense"] == "compression") & ((table["axis"] == direction) | (direction == "mean"))
    days, day_numbers = np.unique(table["time_days"][chosen], return_inverse=True)
    moduli = np.bincount(day_numbers, table["modulus_gpa"][chosen]) / np.bincount(day_numbers)
    logarithms = np.log(np.maximum(moduli, 1e-6))
    return days, logarithms - logarithms[0], np.full(len(days), logarithms[0])
