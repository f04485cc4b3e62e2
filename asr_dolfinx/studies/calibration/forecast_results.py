"""What a forecast reports: its bands as a table, the day of the limit, its words and its picture."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from asr_dolfinx.exposure.repetition import YEAR_DAYS
from asr_dolfinx.results.plots import picture
from asr_dolfinx.studies.calibration.band import PERCENTILES, Curves, band
from asr_dolfinx.studies.calibration.unknowns import SOURCES, Unknowns

_EDGE_THAT_PASSES = {"earliest": "high", "median": "median", "latest": "low"}
_LEAST_SHOWN_SHARE = 0.005


@dataclass(frozen=True)
class Outcome:
    """A forecast at one place: the columns of forecast.csv, and its entries in forecast.json."""

    table: dict[str, np.ndarray]
    summary: dict[str, Any]


def outcome_of(curves: Mapping[str, Curves], days: np.ndarray, limit: float, unknowns: Unknowns) -> Outcome:
    """Sum up the curves of the "mean" expansion, and those of any axes."""
    table, found = {"time_days": days}, {}
    for direction, own in curves.items():
        reported, reaction = band(own.reported), band(own.reaction)
        suffix = "" if direction == "mean" else f"_{direction}"
        table |= {edge + suffix: values for edge, values in reported.items()}
        if not np.allclose(own.reported, own.reaction, rtol=0, atol=1e-9):
            table |= {f"reaction_{edge}{suffix}": values for edge, values in reaction.items()}
        found[direction] = {
            "limit_passed_on_day": {
                when: _passing_day(days, reaction[edge], limit) for when, edge in _EDGE_THAT_PASSES.items()
            },
            "final_expansion": {edge: float(reported[edge][-1]) for edge in PERCENTILES},
        }
    summary: dict[str, Any] = found.pop("mean")
    rows = {"final_expansion": -1}
    if (day := summary["limit_passed_on_day"]["median"]) is not None:
        rows["limit_passed_on_day"] = int(np.searchsorted(days, day))
    reaction_curves = curves["mean"].reaction
    summary["width_shares"] = {
        name: unknowns.shares(reaction_curves[:, :, row]) for name, row in rows.items()
    }
    return Outcome(table, summary | ({"axes": found} if found else {}))


def _passing_day(days: np.ndarray, curve: np.ndarray, limit: float) -> float | None:
    """The day on which a curve first reaches a limit, if it does."""
    if curve.max() < limit:
        return None
    after = int(np.argmax(curve >= limit))
    around = slice(max(after - 1, 0), after + 1)
    return float(np.interp(limit, curve[around], days[around]))


def in_words(summary: Mapping[str, Any], limit: float, years: float, start: datetime | None) -> list[str]:
    """The lines that tell an `Outcome`'s summary."""

    def when(day: float | None) -> str:
        if day is None:
            return f"not within {years:g} years"
        has_date = start is not None and start.year + day / YEAR_DAYS < datetime.max.year - 1
        return f"day {day:.0f}" + (f", {start + timedelta(days=day):%Y-%m-%d}" if start and has_date else "")

    def verdict(found: Mapping[str, Any]) -> str:
        earliest, median, latest = map(when, found["limit_passed_on_day"].values())
        return f"{100 * limit:g} % is passed: {median} (earliest: {earliest}; latest: {latest})."

    def ending(found: Mapping[str, Any]) -> str:
        low, median, high = (100 * value for value in found["final_expansion"].values())
        return f"After {years:g} years: {median:.3f} % (95 %: {low:.3f} to {high:.3f})."

    def causes(name: str) -> list[str]:
        shares = sorted(summary["width_shares"].get(name, {}).items(), key=lambda pair: -pair[1])
        listed = [
            f"{100 * share:.0f} % {SOURCES[source]}"
            for source, share in shares
            if share >= _LEAST_SHOWN_SHARE
        ]
        return [f"  Of that band's width: {', '.join(listed)}."] if listed else []

    def confirmation() -> list[str]:
        edges = summary.get("confirmed_edges", {})
        moved = [
            f"the {edge} edge by up to {100 * one['largest_correction']:+.1f} %"
            for edge, one in edges.items()
        ]
        return [f"  Real runs corrected {' and '.join(moved)}."] if moved else []

    return [
        verdict(summary),
        *causes("limit_passed_on_day"),
        ending(summary),
        *causes("final_expansion"),
        *confirmation(),
        *(f"Along {axis}, {verdict(own)} {ending(own)}" for axis, own in summary.get("axes", {}).items()),
    ]


def plot_forecast(path: Path, table: Mapping[str, np.ndarray], limit: float, title: str) -> None:
    years = table["time_days"] / YEAR_DAYS
    bands = {"mean, with its 95 % band": "{}", "mean of the reaction alone": "reaction_{}"}
    bands["mean of the reaction over the thickness"] = "thickness_{}"
    bands |= {f"along {axis}": f"{{}}_{axis}" for axis in "xyz"}
    with picture(path) as (panel,):
        for label, column in bands.items():
            if column.format("median") in table:
                low, median, high = (100 * table[column.format(edge)] for edge in PERCENTILES)
                (line,) = panel.plot(years, median, label=label)
                panel.fill_between(years, low, high, color=line.get_color(), alpha=0.25, lw=0)
        panel.axhline(100 * limit, color="black", linestyle=":", label="limit")
        panel.set(xlabel="Years", ylabel="Expansion, %")
        panel.set_title(title, fontsize="small")
