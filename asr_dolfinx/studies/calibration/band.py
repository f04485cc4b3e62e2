"""The band of a forecast: curves for many draws of what is unknown, from a few finite-element runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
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
from asr_dolfinx.studies.calibration.correction import RunMiss, bounded_ratio, corrections, in_proportion
from asr_dolfinx.studies.calibration.parameters import Parameters
from asr_dolfinx.studies.calibration.surrogate import Sensitivity, Surrogate
from asr_dolfinx.studies.calibration.unknowns import Unknowns

PERCENTILES = {"low": 2.5, "median": 50.0, "high": 97.5}
EVEN_ROWS = 200  # of a forecast's table, besides its geometric days
_LONGEST_WEATHER_DAYS = 3653  # past a decade the even rows are weeks apart, and seasons are averaged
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
        runs: One for each seed that was run here.
        nudged_runs: One for each fitted parameter outside the driver.
        surrogates: One for each of `runs`, of the "mean" expansion; under load or steel also of each axis.
        sensitivities: For the same directions, to the parameters outside the driver, by their numbers.
        other_seeds: Where only the first seed was run here, the realizations that have them all.
        misses: For the same directions, what the surrogate missed in real runs at the band's edges.
    """

    runs: list[Result]
    nudged_runs: list[Result]
    surrogates: dict[str, list[Surrogate]]
    sensitivities: dict[str, dict[int, Sensitivity]]
    other_seeds: "Realizations | None" = None
    misses: Mapping[str, Sequence[RunMiss]] = field(default_factory=dict)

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
        by_seed = []
        for one in self.surrogates[direction]:
            # Each seed has its pockets at other depths, where drying and leaching slow them differently.
            own = one.lead_over(self.first, days) * drivers
            by_seed.append(one.predicted_parts(draws.logarithms, days, self.sensitivities[direction], own))
        parts = np.stack(by_seed, axis=2)
        if self.other_seeds is None:
            return parts
        # At one gel strain, the layouts differ by the same share at any depth.
        theirs = self.other_seeds.parts(direction, draws, drivers, days)
        return np.asarray(parts * bounded_ratio(theirs, theirs[:, :, :1]))

    def correction(
        self, direction: str, draws: Draws, drivers: np.ndarray, days: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """What real runs add to the first seed's swelling, and that swelling; each of shape (draws, days)."""
        surrogate, sensitivities = self.surrogates[direction][0], self.sensitivities[direction]
        predicted = surrogate.predicted_parts(draws.logarithms, days, sensitivities, drivers)[0]
        fitted = surrogate.parts(surrogate.drivers(surrogate.anchor, days), days)[0]
        return corrections(predicted, fitted, self.misses.get(direction, ()), days), predicted


def run_on_geometric_days(cases: Sequence[Case], folder: Path, comm: MPI.Comm) -> list[Result]:
    """Add rows of history on geometric days, which stay where they are however long a run is."""
    days = geometric_days(cases[0].exposure.duration_days, _ROWS_PER_DOUBLING)
    return inner_runs.run_cases(cases, folder, comm, days.tolist())


def realize(
    places: Sequence[Case], parameters: Parameters, seeds: Sequence[int], folder: Path, comm: MPI.Comm
) -> list[Realizations]:
    """Make the runs of a site's case, or of its cases at some depths, in one batch.

    The first place has a run for each seed, and the others for the first seed alone. At each place, that
    seed is run again for each parameter outside the driver.
    """
    exposure = resolve(places[0])
    quantity = "net_strain" if exposure.is_net else "total_strain"
    plans = [_plan(place, parameters, seeds[:1] if k else seeds) for k, place in enumerate(places)]
    runs = iter(run_on_geometric_days([case for plan in plans for _, case in plan], folder, comm))
    found: list[Realizations] = []
    for plan in plans:
        own = _realizations(plan, [next(runs) for _ in plan], parameters, quantity)
        found.append(replace(own, other_seeds=found[0]) if found else own)
    return found


def _plan(place: Case, parameters: Parameters, seeds: Sequence[int]) -> list[tuple[np.ndarray, Case]]:
    """The parameters' logarithms and the case of each run: first the seeds', and then the nudged ones."""
    exposure = resolve(place)
    if exposure.strains_concrete or any(place.load.stresses):
        place = place.replace({"exposure.twin": True})  # the surrogates must tell swelling from the rest
    # A total strain shows the weather's own, which no line between two distant rows can follow.
    shows_weather = exposure.reports and exposure.strains_concrete and not exposure.is_net
    shows_weather = shows_weather and place.exposure.duration_days <= _LONGEST_WEATHER_DAYS
    lean = inner_runs.lean(place, place.exposure.duration_days, rows=EVEN_ROWS if shows_weather else 1)
    plan = [(parameters.start, lean.replace({"specimen.seed": seed})) for seed in seeds]
    first = plan[0][1]
    nudged = [
        parameters.nudged(first, parameters.start, j) for j in np.flatnonzero(~parameters.in_driver).tolist()
    ]
    return plan + [(point, parameters.apply(first, point)) for point in nudged]


def _realizations(
    plan: Sequence[tuple[np.ndarray, Case]], runs: list[Result], parameters: Parameters, quantity: str
) -> Realizations:
    outside = np.flatnonzero(~parameters.in_driver).tolist()
    count, first = len(plan) - len(outside), plan[0][1]
    has_axes = any([*first.load.stresses, *first.restraint.ratios])
    surrogates, sensitivities = {}, {}
    for direction in ("mean", "x", "y", "z") if has_axes else ("mean",):
        made = [
            Surrogate(parameters, point, case, run, direction, quantity)
            for (point, case), run in zip(plan, runs, strict=True)
        ]
        surrogates[direction] = made[:count]
        sensitivities[direction] = {
            j: Sensitivity(made[0], after) for j, after in zip(outside, made[count:], strict=True)
        }
    return Realizations(runs[:count], runs[count:], surrogates, sensitivities)
