"""The band of a forecast: curves for many draws of what is unknown, from a few finite-element runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
from mpi4py import MPI

from asr_dolfinx.case.case import Case
from asr_dolfinx.exposure.felt import Felt
from asr_dolfinx.exposure.resolved import resolve
from asr_dolfinx.materials.gel import GelLaw
from asr_dolfinx.results.result import Result
from asr_dolfinx.studies.calibration import inner_runs
from asr_dolfinx.studies.calibration.correction import Miss, corrections, in_proportion
from asr_dolfinx.studies.calibration.parameters import Parameters
from asr_dolfinx.studies.calibration.surrogate import Sensitivity, Surrogate
from asr_dolfinx.studies.calibration.unknowns import Unknowns

PERCENTILES = {"low": 2.5, "median": 50.0, "high": 97.5}
_FIRST_DAY = 0.25
_ROWS_PER_DOUBLING = 16


def geometric_days(duration_days: float, per_doubling: int) -> np.ndarray:
    """Days in equal ratios, short of a duration. A longer duration adds days, and moves none."""
    powers = np.arange(per_doubling * np.log2(_FIRST_DAY), per_doubling * np.log2(duration_days) - 0.01)
    return np.round(2 ** (powers / per_doubling), 6)


def band(curves: np.ndarray) -> dict[str, np.ndarray]:
    """The low edge, the median and the high edge of curves of shape (draws, seeds, days)."""
    # Hazen's rule puts each curve in the middle of its share, as the draws are.
    edges = np.percentile(curves, list(PERCENTILES.values()), axis=(0, 1), method="hazen")
    return dict(zip(PERCENTILES, edges, strict=True))


class Curves(NamedTuple):
    """An expansion for each draw of the unknowns and each seed, shape (draws, seeds, days).

    Attributes:
        reaction: What the reaction adds to the strain of a non-reactive control specimen.
        reported: With that specimen's creep, shrinkage and thermal strain, unless the case is net of them.
    """

    reaction: np.ndarray
    reported: np.ndarray


class Draws(NamedTuple):
    """The parameters' logarithms in each draw of the unknowns, and the gel's law that goes with them."""

    logarithms: np.ndarray
    laws: list[GelLaw]

    @classmethod
    def of(cls, unknowns: Unknowns, parameters: Parameters) -> "Draws":
        logarithms = parameters.bounded(parameters.start + unknowns.steps)
        laws = [law for one in logarithms if (law := parameters.gel_law(one))]
        return cls(logarithms, [unknowns.retimed(draw, law) for draw, law in enumerate(laws)])

    def drivers(self, felt: Felt, days: np.ndarray) -> np.ndarray:
        """The gel strain, shape (draws, days)."""
        spells = felt.spells(days)
        return np.array([spells.gel_strain(law) for law in self.laws])


@dataclass(frozen=True)
class Realizations:
    """The runs of a forecast at one place.

    Attributes:
        runs: One for each seed.
        nudged_runs: One for each fitted parameter outside the driver.
        surrogates: One for each seed, of the "mean" expansion; under load or steel also of each axis.
        sensitivities: For the same directions, to the parameters outside the driver, by their numbers.
        misses: For the same directions, what the surrogate missed in real runs at the band's edges.
    """

    runs: list[Result]
    nudged_runs: list[Result]
    surrogates: dict[str, list[Surrogate]]
    sensitivities: dict[str, dict[int, Sensitivity]]
    misses: Mapping[str, Sequence[Miss]] = field(default_factory=dict)

    @property
    def first(self) -> Surrogate:
        """That of the first seed's mean expansion."""
        return self.surrogates["mean"][0]

    def curves(self, unknowns: Unknowns, days: np.ndarray) -> dict[str, Curves]:
        """The expansion in each direction on some days."""
        draws = Draws.of(unknowns, self.first.parameters)
        drivers, curves = draws.drivers(self.first.felt, days), {}
        for direction in self.surrogates:
            swelling, rest = self.parts(direction, draws, drivers, days)
            swelling += in_proportion(*self.correction(direction, draws, drivers, days), swelling)
            swelling = unknowns.with_miss(swelling, drivers)
            curves[direction] = Curves(swelling, swelling + rest)
        return curves

    def parts(self, direction: str, draws: Draws, drivers: np.ndarray, days: np.ndarray) -> np.ndarray:
        """Uncorrected `Surrogate.parts` for the first seed's `drivers`; shape (2, draws, seeds, days)."""
        # Each seed has its pockets at other depths, where drying and leaching slow them differently.
        by_seed = [
            one.predicted_parts(
                draws.logarithms,
                days,
                self.sensitivities[direction],
                one.lead_over(self.first, days) * drivers,
            )
            for one in self.surrogates[direction]
        ]
        return np.stack(by_seed, axis=2)

    def correction(
        self, direction: str, draws: Draws, drivers: np.ndarray, days: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """What real runs add to the first seed's swelling, and that swelling; each of shape (draws, days)."""
        surrogate, sensitivities = self.surrogates[direction][0], self.sensitivities[direction]
        predicted = surrogate.predicted_parts(draws.logarithms, days, sensitivities, drivers)[0]
        fitted = surrogate.parts(surrogate.drivers(surrogate.anchor, days), days)[0]
        return corrections(predicted, fitted, self.misses.get(direction, ()), days), predicted


def run_on_geometric_days(cases: Sequence[Case], folder: Path, comm: MPI.Comm) -> list[Result]:
    """The rows of history fall on geometric days, so a run takes the same steps however long it is."""
    days = geometric_days(cases[0].exposure.duration_days, _ROWS_PER_DOUBLING)
    return inner_runs.run_cases(cases, folder, comm, days.tolist())


def realize(
    case: Case, parameters: Parameters, seeds: Sequence[int], folder: Path, comm: MPI.Comm
) -> Realizations:
    """Run a case for each seed, and the first seed again for each parameter outside the driver."""
    duration, exposure = case.exposure.duration_days, resolve(case)
    quantity = "net_strain" if exposure.is_net else "total_strain"
    if exposure.strains_concrete or any(case.load.stresses):
        case = case.replace({"exposure.twin": True})  # the surrogates must tell swelling from the rest
    cases = [inner_runs.lean(case, duration, rows=1).replace({"specimen.seed": seed}) for seed in seeds]
    outside = np.flatnonzero(~parameters.in_driver).tolist()
    nudged = [parameters.nudged(cases[0], parameters.start, j) for j in outside]
    cases += [parameters.apply(cases[0], point) for point in nudged]
    runs = run_on_geometric_days(cases, folder, comm)

    points, count = [parameters.start] * len(seeds) + nudged, len(seeds)
    has_axes = any([*case.load.stresses, *case.restraint.ratios])
    surrogates, sensitivities = {}, {}
    for direction in ("mean", "x", "y", "z") if has_axes else ("mean",):
        made = [
            Surrogate(parameters, point, own, run, direction, quantity)
            for point, own, run in zip(points, cases, runs, strict=True)
        ]
        surrogates[direction] = made[:count]
        sensitivities[direction] = {
            j: Sensitivity(made[0], after) for j, after in zip(outside, made[count:], strict=True)
        }
    return Realizations(runs[:count], runs[count:], surrogates, sensitivities)
