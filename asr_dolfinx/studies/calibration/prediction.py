"""The runs of a forecast, and the bands that they give: at each depth, and over a member's thickness."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from mpi4py import MPI

from asr_dolfinx.case.case import Case
from asr_dolfinx.platform.parallel import on_root
from asr_dolfinx.studies.calibration.band import geometric_days, realize
from asr_dolfinx.studies.calibration.confirmation import Confirmed, confirm
from asr_dolfinx.studies.calibration.depths import Table
from asr_dolfinx.studies.calibration.forecast_results import Outcome, outcome_of
from asr_dolfinx.studies.calibration.inner_runs import run_warnings
from asr_dolfinx.studies.calibration.parameters import Parameters
from asr_dolfinx.studies.calibration.thickness_mean import depth_to_add, layers_of, mean_curves
from asr_dolfinx.studies.calibration.unknowns import Unknowns

_EVEN_ROWS, _ROWS_PER_DOUBLING = 200, 32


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
    days = np.union1d(np.linspace(0, duration, _EVEN_ROWS + 1), geometric_days(duration, _ROWS_PER_DOUBLING))

    def run(case: Case) -> Confirmed:
        return confirm(realize(case, parameters, seeds, folder, comm), unknowns, days, folder, comm)

    def sum_up(one: Confirmed) -> Outcome:
        outcome = outcome_of(one.realizations.curves(unknowns, days), days, limit, unknowns)
        return Outcome(outcome.table, outcome.summary | {"confirmed_edges": one.edges})

    places = [run(case) for case in cases]
    outcomes = on_root(comm, lambda: [sum_up(one) for one in places])
    table, summary, tables_by_depth = dict(outcomes[0].table), dict(outcomes[0].summary), {}

    if cases[0].exposure.member_thickness_mm is not None:
        depths = [float(case.exposure.depth_mm or 0) for case in cases]
        tables_by_depth = {depth: one.table for depth, one in zip(depths, outcomes, strict=True)}
        summary["depths"] = [
            {"depth_mm": depth} | one.summary for depth, one in zip(depths, outcomes, strict=True)
        ]
        layers = layers_of(places[0].realizations, days)
        depth = on_root(comm, lambda: depth_to_add(layers, [one.realizations for one in places]))
        if depth is not None:
            places.append(run(cases[0].replace({"exposure.depth_mm": depth})))
        by_depth = [one.realizations for one in places]
        mean = on_root(
            comm,
            lambda: outcome_of(
                {"mean": mean_curves(layers, by_depth, unknowns, days)}, days, limit, unknowns
            ),
        )
        table |= {f"thickness_{name}": values for name, values in mean.table.items() if name != "time_days"}
        summary["thickness_mean"] = mean.summary

    warnings = []
    for one in places:
        warnings += run_warnings(one.realizations.runs, one.realizations.nudged_runs) + one.warnings
    return Prediction(table, tables_by_depth, summary, warnings)
