"""What the concrete does under one stress state, as the mean over the seeds, and the rows that say so."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from asr_dolfinx.mechanics.loads.platens import AXES
from asr_dolfinx.results.result import Result
from asr_dolfinx.storage.files import as_rows
from asr_dolfinx.studies.tabulation.states import StressState

Row = dict[str, float | str]
_TESTED = ("modulus_gpa", "modulus_ratio", "strength_mpa", "strength_ratio")


@dataclass(frozen=True)
class Response:
    """The runs of one stress state, up to the last row before any of them collapsed.

    Attributes:
        state: The stresses.
        runs: One for each seed.
        collapse_day: When the first of them or of their twins collapsed, or infinity.
        days: Those of the rows, shape (days,). There may be none.
        expansion: The strain less the twin's, shape (seeds, days, 3).
        total_strain: With the twin's, in the same shape.
    """

    state: StressState
    runs: Sequence[Result]
    collapse_day: float
    days: np.ndarray
    expansion: np.ndarray
    total_strain: np.ndarray

    @property
    def has_collapsed(self) -> bool:
        return self.collapse_day < math.inf

    def gel_strain(self) -> np.ndarray:
        """The pockets' mean strain on its own days, as the mean over the seeds."""
        return np.mean(
            [np.interp(self.days, run.days, run.history["gel_strain"]) for run in self.runs], axis=0
        )

    def mean_expansion(self, days: np.ndarray) -> np.ndarray:
        """The mean over the seeds on some days within its own, shape (days, 3)."""
        return np.column_stack([np.interp(days, self.days, axis) for axis in self.expansion.mean(axis=0).T])


def response_of(state: StressState, runs: Sequence[Result]) -> Response:
    """Gather the runs of a state."""
    ends = [run.summary["day"] for run in runs if run.summary["status"] == "collapsed"]
    collapse_day = min(ends, default=math.inf)
    days = runs[0].days[runs[0].days < collapse_day]
    net = [[np.interp(days, run.days, run.expansion(axis)) for axis in AXES] for run in runs]
    total = [[np.interp(days, run.days, run.history[f"expansion_{axis}"]) for axis in AXES] for run in runs]
    return Response(state, runs, collapse_day, days, np.swapaxes(net, 1, 2), np.swapaxes(total, 1, 2))


def expansion_rows(response: Response, free: Response) -> list[Row]:
    """The rows of expansion_table.csv: one for each day."""
    expansion = response.expansion.mean(axis=0)
    columns = {
        "time_days": response.days,
        "free_expansion": free.mean_expansion(response.days).mean(axis=1),
        **_by_axis("expansion", expansion),
        "expansion_volume": expansion.sum(axis=1),
        **_by_axis("total_strain", response.total_strain.mean(axis=0)),
    }
    if len(response.runs) > 1:
        columns |= _by_axis("deviation", response.expansion.std(axis=0, ddof=1))
    return [{**response.state.columns, **row} for row in as_rows(columns)]


def state_row(response: Response, free: Response) -> Row:
    """The row of states.csv. A state that has collapsed has no last expansion."""
    row: Row = {**response.state.columns, "status": "collapsed" if response.has_collapsed else "complete"}
    row["time_days"] = min(response.collapse_day, free.days[-1])
    last_day = free.days[-1:]
    last = np.full((1, 3), np.nan) if response.has_collapsed else response.mean_expansion(last_day)
    last_free = free.mean_expansion(last_day)
    with np.errstate(divide="ignore", invalid="ignore"):
        columns = _by_axis("expansion", last) | {"expansion_volume": last.sum(axis=1)}
        columns |= _by_axis("ratio", last / last_free) | {"ratio_volume": last.sum(axis=1) / last_free.sum()}
    return row | as_rows(columns)[0]


def stiffness_rows(response: Response) -> list[Row]:
    """The rows of stiffness_table.csv: one for each day, axis and sense that all the seeds reached."""
    by_test: dict[tuple[float, str, str], list[dict[str, float]]] = {}
    for run in response.runs:
        for test in as_rows(run.stiffness):
            by_test.setdefault((test["time_days"], test["axis"], test["sense"]), []).append(test)
    rows: list[Row] = []
    for (day, axis, sense), tests in by_test.items():
        if len(tests) < len(response.runs) or day > response.days.max(initial=-1):
            continue
        expansion = response.mean_expansion(np.array([day]))[0]
        row: Row = {**response.state.columns, "time_days": day, "expansion": float(expansion.mean())}
        row |= {"axis": axis, "expansion_on_axis": float(expansion[AXES.index(axis)]), "sense": sense}
        row |= {name: float(np.mean([test[name] for test in tests])) for name in _TESTED if name in tests[0]}
        rows.append(row)
    return rows


def _by_axis(name: str, values: np.ndarray) -> dict[str, np.ndarray]:
    return {f"{name}_{axis}": column for axis, column in zip(AXES, values.T, strict=True)}
