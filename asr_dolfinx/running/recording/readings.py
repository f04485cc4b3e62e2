"""What is read off a specimen: a row of the history, a stiffness test, and whether the run lags."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from asr_dolfinx.case.case import Case
from asr_dolfinx.case.materials import MPA_PER_GPA
from asr_dolfinx.mechanics.loads.platens import AXES
from asr_dolfinx.mesostructure.specimen import AGGREGATE, PASTE
from asr_dolfinx.model import Model
from asr_dolfinx.results.result import Result
from asr_dolfinx.running.experiment import platen_axes

Row = dict[str, Any]
CRACKED = 0.9
_DAMAGE_COLUMNS = {
    "damaged_aggregate": (AGGREGATE, 0.0),
    "damaged_paste": (PASTE, 0.0),
    "cracked_aggregate": (AGGREGATE, CRACKED),
    "cracked_paste": (PASTE, CRACKED),
}
_LARGE_STRAIN = 0.05
_RATIOS = {"modulus_gpa": "modulus_ratio", "strength_mpa": "strength_ratio"}


def history_row(model: Model, gel_strain: float, twin: Result | None) -> Row:
    """The columns of history.csv for the model's present day.

    `gel_strain` is that in the air's temperature. The pockets' own mean replaces it where they feel more.
    """
    expansion = dict(zip(AXES, model.expansion().tolist(), strict=True))
    row = {
        "time_days": model.day,
        "gel_strain": gel_strain,
        **{f"expansion_{axis}": strain for axis, strain in expansion.items()},
        **dict(zip(_DAMAGE_COLUMNS, model.damaged_shares(list(_DAMAGE_COLUMNS.values())), strict=True)),
        **model.balance()._asdict(),
        "steps": model.steps,
    }
    row |= model.exposure_means()
    row |= net_columns(row, twin)
    for axis, stress in model.steel_stresses().items():
        row[f"steel_stress_{axis}_mpa"] = stress
    return row | {"lag": model.lag()}


def net_columns(row: Row, twin: Result | None) -> Row:
    """A row's strains less those of the non-reactive control specimen; none if there is none."""
    if twin is None:
        return {}
    return {
        f"net_expansion_{axis}": row[f"expansion_{axis}"] - _twin_strain(twin, axis, row["time_days"])
        for axis in AXES
    }


def _twin_strain(twin: Result, axis: str, day: float) -> float:
    days, strains = twin.days, twin.expansion(axis)
    if twin.summary["status"] == "collapsed" and len(days) > 1:  # its last row is no creep strain
        return float(np.interp(day, days[:-1], strains[:-1]))
    return float(np.interp(day, days, strains, right=np.nan))


def stiffness_rows(case: Case, model: Model) -> list[Row]:
    """Test along each axis, both ways."""
    rows = []
    stresses = {"compression": -case.stiffness.compression_mpa, "tension": case.stiffness.tension_mpa}
    for axis in filter(model.has_flat_faces, platen_axes(case)):
        for sense, stress in stresses.items():
            modulus = model.modulus(axis, stress) / MPA_PER_GPA
            rows.append(
                {
                    "time_days": model.day,
                    "expansion": float(model.expansion().mean()),
                    "axis": axis,
                    "sense": sense,
                    "modulus_gpa": modulus,
                }
            )
            if case.stiffness.tensile_strength:
                rows[-1]["strength_mpa"] = model.tensile_strength(axis) if sense == "tension" else math.nan
    return rows


def with_ratios(rows: list[Row]) -> list[Row]:
    """Set each test against that of day 0 along the same axis and in the same sense."""
    initial = {(row["axis"], row["sense"]): row for row in rows if row["time_days"] == 0}
    compared = []
    for row in rows:
        first = initial[row["axis"], row["sense"]]
        compared.append(
            row | {ratio: row[name] / first[name] for name, ratio in _RATIOS.items() if name in row}
        )
    return compared


def large_strain_warning(row: Row) -> str | None:
    """Warn of a row of the history that the theory of small strains does not cover."""
    if max(abs(row[f"expansion_{axis}"]) for axis in AXES) <= _LARGE_STRAIN:
        return None
    return (
        f"The specimen's strain passes {_LARGE_STRAIN:.0%}. The model is one of small strains, so do not "
        "trust the rows from there on. Check the gel's fraction and strain, and the load."
    )


def step_error(so_far: Mapping[str, float] | None, row: Row) -> dict[str, float]:
    """Add a row's estimate of the lag to their summary, under the names of the check with more steps."""
    day, lag = row["time_days"], row["lag"]
    summary = dict(so_far or {"first_day": day, "largest_error": lag, "largest_error_day": day})
    if abs(lag) > abs(summary["largest_error"]):
        summary |= {"largest_error": lag, "largest_error_day": day}
    return summary | {"final_day": day, "final_error": lag}


def cracks_in_bursts(case: Case) -> bool:
    """Whether a damage law's cracks run suddenly, so that their path is partly a matter of chance."""
    return bool({case.paste.damage.model, case.aggregate.damage.model} - {"propped", "none"})


def lag_warning(case: Case, history: list[Row]) -> str | None:
    """Warn if the estimated lag of the history's last row is beyond the tolerance."""
    solver, row = case.solver, history[-1]
    # Where cracks run in bursts, one row alone may catch a burst, however many steps are taken.
    recent = history[-2:] if cracks_in_bursts(case) else [row]
    if any(abs(one.get("lag", 0.0)) <= solver.tolerance for one in recent):
        return None
    if solver.simulation_time_s:
        remedy = "raise solver.simulation_time_s"
    else:
        remedy = "raise or remove solver.steps" if solver.steps else "raise solver.refinement"
    return (
        f"On day {row['time_days']:g} the run lags behind equilibrium: its mean expansion is off by about "
        f"{100 * row['lag']:+.1f} %, where solver.tolerance allows {100 * solver.tolerance:g} %. "
        f"To take more steps, {remedy}. --check-convergence measures the error."
    )
