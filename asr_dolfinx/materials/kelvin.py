"""Ageing creep: Bažant's solidifying Kelvin chain, integrated by the exponential algorithm."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from asr_dolfinx.errors import InputError
from asr_dolfinx.materials.kernels import Real, State, Tensor, first_rows, kernel
from asr_dolfinx.materials.law import Lame, Law, hooke, require_positive


def _declared_state(units: int) -> Mapping[str, int]:
    return {"effective_stress": 6, "viscous_stresses": 6 * units}


ROW = first_rows(_declared_state(units=1))  # the same for any number of units


class ChainStep(NamedTuple):
    """The coefficients of one step of the exponential algorithm. The last three have an item for each unit.

    Attributes:
        stiffness: Lamé's constants of the spring in series with the chain.
        compliance: The two constants that make `hooke` its inverse.
        modulus_ratio: The step's incremental modulus over the spring's.
        release: The stress that a unit's old viscous stress relaxes, per MPa.
        gain: The share λ of a stress increment that it gains.
        decay: The share β of its old viscous stress that is left.
    """

    stiffness: Lame
    compliance: Lame
    modulus_ratio: float
    release: tuple[float, ...]
    gain: tuple[float, ...]
    decay: tuple[float, ...]


@kernel
def _relax(trial: Real, state: State, component: int, step: ChainStep) -> Real:
    """Step one component of the effective stress and of each unit's viscous stress.

    Args:
        trial: That component of the stress if nothing crept in this step, in MPa.
        state: The chain's state, which is updated.
        component: Its index in Mandel order, from 0 to 5.
        step: From `KelvinChain.coefficients`.

    Returns:
        The stress that creep has relaxed in this step, in MPa.
    """
    effective = ROW.effective_stress + component
    # The old viscous stresses go on causing creep, even if the stress does not change.
    delayed = 0.0 * trial
    for unit in range(len(step.release)):
        row = ROW.viscous_stresses + 6 * unit + component
        delayed = delayed + step.release[unit] * state[row]
    increment = step.modulus_ratio * (trial - state[effective] - delayed)
    for unit in range(len(step.release)):
        row = ROW.viscous_stresses + 6 * unit + component
        state[row] = step.gain[unit] * increment + step.decay[unit] * state[row]
    state[effective] = state[effective] + increment
    return trial - state[effective]


@kernel
def creep_increment(elastic_strain: Tensor, state: State, step: ChainStep) -> Tensor:
    """Step the chain.

    Args:
        elastic_strain: The strain that drives creep, before this step's creep is taken off.
        state: The chain's state, which is updated.
        step: From `KelvinChain.coefficients`.

    Returns:
        The creep strain gained, the step's own viscous part included.
    """
    trial = hooke(elastic_strain, step.stiffness.lame, step.stiffness.shear)
    relaxed = (
        _relax(trial[0], state, 0, step),
        _relax(trial[1], state, 1, step),
        _relax(trial[2], state, 2, step),
        _relax(trial[3], state, 3, step),
        _relax(trial[4], state, 4, step),
        _relax(trial[5], state, 5, step),
    )
    return hooke(relaxed, step.compliance.lame, step.compliance.shear)


@dataclass(frozen=True)
class KelvinChain:
    """Creep by Kelvin units in series with a law's own spring.

    The units stiffen with the age t, as their compliance is multiplied by 1/v = α + √(1 day / t).

    Attributes:
        moduli_mpa: The modulus of each unit.
        retardation_days: The retardation time of each unit.
        alpha: α, the part of the creep that does not fade with age.
        age_at_start_days: The material's age on day 0.
    """

    moduli_mpa: Sequence[float]
    retardation_days: Sequence[float]
    alpha: float = 0.001
    age_at_start_days: float = 0.0

    every_step: ClassVar[bool] = False
    increment = staticmethod(creep_increment)

    def __post_init__(self) -> None:
        require_positive(self, "moduli_mpa", "retardation_days")
        if not 0 < len(self.moduli_mpa) == len(self.retardation_days):
            raise InputError("KelvinChain: give as many retardation_days as moduli, and at least one.")
        if not (self.alpha >= 0 and self.age_at_start_days >= 0):
            raise InputError("KelvinChain: alpha and age_at_start_days must not be negative.")

    @property
    def state(self) -> Mapping[str, int]:
        """The names and component counts of the chain's history variables, all in MPa."""
        return _declared_state(len(self.moduli_mpa))

    def coefficients(self, spring: Law, start_day: float, end_day: float) -> ChainStep:
        """Compute the numbers that `creep_increment` needs for one step.

        Args:
            spring: The law in series with the chain.
            start_day: The day on which the step starts.
            end_day: The day on which it ends, which may be the same.
        """
        step_ratios = (end_day - start_day) / np.asarray(self.retardation_days, dtype=float)
        released = -np.expm1(-step_ratios)
        decay = 1 - released
        gain = np.divide(released, step_ratios, out=np.ones_like(step_ratios), where=step_ratios > 0)

        # The step's mean of 1/v, which is finite even from age 0.
        start_age = self.age_at_start_days + start_day
        end_age = self.age_at_start_days + end_day
        root_sum = math.sqrt(start_age) + math.sqrt(end_age)
        ageing = self.alpha + 2 / root_sum if root_sum else 0.0

        young, poisson = spring.young_mpa, spring.poisson
        relative_compliances = ageing * young / np.asarray(self.moduli_mpa, dtype=float)
        modulus_ratio = 1 / (1 + float(relative_compliances @ (1 - gain)))
        release = relative_compliances * released
        return ChainStep(
            stiffness=spring.lame,
            compliance=Lame(-poisson / young, (1 + poisson) / (2 * young)),
            modulus_ratio=modulus_ratio,
            release=tuple(release.tolist()),
            gain=tuple(gain.tolist()),
            decay=tuple(decay.tolist()),
        )

    def creep_compliance(self, days: np.ndarray) -> np.ndarray:
        """Compute, in closed form, the creep under a constant uniaxial stress that is applied on day 0.

        Args:
            days: The days since loading, in any shape.

        Returns:
            The creep strain per MPa on those days, without the elastic strain.
        """
        from scipy.special import erfcx

        days = np.asarray(days, dtype=float)
        age = self.age_at_start_days
        total = np.zeros_like(days)
        for modulus, tau in zip(self.moduli_mpa, self.retardation_days, strict=True):
            decay = np.exp(-days / tau)
            ageless_part = self.alpha * (1 - decay)
            # The integral of √(1/t) against the unit's decay, in a form that cannot overflow.
            integral = erfcx(math.sqrt(age / tau)) - decay * erfcx(np.sqrt((age + days) / tau))
            ageing_part = math.sqrt(math.pi / tau) * integral
            total += (ageless_part + ageing_part) / modulus
        return total
