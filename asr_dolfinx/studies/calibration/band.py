"""The band of a forecast: curves for many draws of what is unknown, from a few finite-element runs."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from mpi4py import MPI

from asr_dolfinx.case.case import Case
from asr_dolfinx.case.transport import is_net, strains_without_gel
from asr_dolfinx.results.result import Result
from asr_dolfinx.studies.calibration import inner_runs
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


@dataclass(frozen=True)
class Realizations:
    """The runs of a forecast.

    Attributes:
        runs: One for each seed.
        nudged_runs: One for each fitted parameter outside the driver.
        surrogates: One for each seed, of the "mean" expansion; under load or steel also of each axis.
        sensitivities: For the same directions, to the parameters outside the driver, by their numbers.
    """

    runs: list[Result]
    nudged_runs: list[Result]
    surrogates: dict[str, list[Surrogate]]
    sensitivities: dict[str, dict[int, Sensitivity]]

    def curves(self, unknowns: Unknowns, days: np.ndarray) -> dict[str, Curves]:
        """The expansion in each direction on some days."""
        first = self.surrogates["mean"][0]
        parameters = first.parameters
        samples = parameters.bounded(parameters.start + unknowns.steps)
        drivers = [
            parameters.driver(first.case, sample, unknowns.retimed(draw, first.temperature), days)
            for draw, sample in enumerate(samples)
        ]
        curves = {}
        for direction, surrogates in self.surrogates.items():
            parts = np.empty((2, len(samples), len(surrogates), len(days)))
            for seed, one in enumerate(surrogates):
                # Each seed has its pockets at other depths, where drying and leaching slow them differently.
                lead = one.lead_over(first, days)
                for draw, (sample, own) in enumerate(zip(samples, drivers, strict=True)):
                    swelling, rest = one.predicted_parts(
                        sample, days, self.sensitivities[direction], lead * own
                    )
                    parts[:, draw, seed] = unknowns.with_miss(draw, swelling, own), rest
            curves[direction] = Curves(parts[0], parts.sum(axis=0))
        return curves


def realize(
    case: Case, parameters: Parameters, seeds: Sequence[int], folder: Path, comm: MPI.Comm
) -> Realizations:
    """Run a case for each seed, and the first seed again for each parameter outside the driver.

    The rows of history fall on geometric days, so a run takes the same steps however long it is.
    """
    duration = case.exposure.duration_days
    quantity = "net_strain" if is_net(case) else "total_strain"
    if strains_without_gel(case) or any(
        case.load.stresses
    ):  # the surrogates must tell swelling from the rest
        case = case.replace({"exposure.twin": True})
    cases = [inner_runs.lean(case, duration, rows=1).replace({"specimen.seed": seed}) for seed in seeds]
    outside = np.flatnonzero(~parameters.in_driver).tolist()
    nudged = [parameters.nudged(cases[0], parameters.start, j) for j in outside]
    cases += [parameters.apply(cases[0], point) for point in nudged]
    runs = inner_runs.run_cases(cases, folder, comm, geometric_days(duration, _ROWS_PER_DOUBLING).tolist())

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
