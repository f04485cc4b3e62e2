"""The runs of a forecast, and the bands that they give: at each depth, and over a member's thickness."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from mpi4py import MPI

from asr_dolfinx.case.case import Case
from asr_dolfinx.platform.parallel import on_root
from asr_dolfinx.studies.calibration.band import EVEN_ROWS, PERCENTILES, geometric_days, realize
from asr_dolfinx.studies.calibration.confirmation import Confirmed, confirm
from asr_dolfinx.studies.calibration.depths import Table
from asr_dolfinx.studies.calibration.forecast_results import Outcome, outcome_of
from asr_dolfinx.studies.calibration.inner_runs import run_warnings
from asr_dolfinx.studies.calibration.parameters import Parameters
from asr_dolfinx.studies.calibration.thickness_mean import depth_to_add, layers_of, mean_curves
from asr_dolfinx.studies.calibration.unknowns import Unknowns

_ROWS_PER_DOUBLING = 32


@dataclass(frozen=True)
class Prediction:
    """The columns of forecast.csv and of each depth, the entries of forecast.json, and the runs' warnings."""

    table: Table
    tables_by_depth: dict[float, Table]
    summary: dict[str, Any]
    warnings: list[str]


def look_ahead(
    cases: Sequence[Case],
    parameters: Parameters,
    unknowns: Unknowns,
    seeds: Sequence[int],
    limit: float,
    folder: Path,
    comm: MPI.Comm,
) -> Prediction:
    """Run and sum up the site's case, or its cases at some depths. Call it on every rank."""
    duration = cases[0].exposure.duration_days
    days = np.union1d(np.linspace(0, duration, EVEN_ROWS + 1), geometric_days(duration, _ROWS_PER_DOUBLING))

    realized, layers = realize(cases, parameters, seeds, folder, comm), []
    is_member = cases[0].exposure.member_thickness_mm is not None
    if is_member:
        layers = layers_of(realized[0], days)
        if (depth := on_root(comm, lambda: depth_to_add(layers, realized))) is not None:
            further = cases[0].replace({"exposure.depth_mm": depth})
            realized += realize([cases[0], further], parameters, seeds, folder, comm)[1:]
    places = confirm(realized, unknowns, days, folder, comm)

    def sum_up() -> Prediction:
        outcomes = []
        for place in places[: len(cases)]:
            outcome = outcome_of(place.realizations.curves(unknowns, days), days, limit, unknowns)
            outcomes.append(Outcome(outcome.table, outcome.summary | {"confirmed_edges": place.edges}))
        table, summary = outcomes[0].table, outcomes[0].summary
        if not is_member:
            return Prediction(table, {}, summary, _warnings(places))

        by_depth = {
            float(case.exposure.depth_mm or 0): one for case, one in zip(cases, outcomes, strict=True)
        }
        curves = mean_curves(layers, [place.realizations for place in places], unknowns, days)
        mean = outcome_of({"mean": curves}, days, limit, unknowns)
        of_depths = [{"depth_mm": depth} | one.summary for depth, one in by_depth.items()]
        return Prediction(
            table | {f"thickness_{edge}": mean.table[edge] for edge in PERCENTILES},
            {depth: one.table for depth, one in by_depth.items()},
            summary | {"depths": of_depths, "thickness_mean": mean.summary},
            _warnings(places),
        )

    return on_root(comm, sum_up)


def _warnings(places: Sequence[Confirmed]) -> list[str]:
    warnings = []
    for place in places:
        warnings += run_warnings(place.realizations.runs, place.realizations.nudged_runs) + place.warnings
    return warnings
