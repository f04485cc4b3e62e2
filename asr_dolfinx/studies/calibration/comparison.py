"""A fit's readings beside its model, as a table and as a picture."""

from pathlib import Path
from typing import Any

import numpy as np

from asr_dolfinx.results.plots import picture
from asr_dolfinx.storage.files import as_rows, write_table
from asr_dolfinx.studies.calibration.misfit import Misfit

# For each kind of reading: the label of its axis, its unit, and the factor to that unit.
SHOWN_AS = {
    "strain": ("Strain", "%", 100.0),
    "modulus": ("Modulus", "GPa", 1.0),
    "modulus_ratio": ("Modulus ratio", "%", 100.0),
}


def write_comparison(path: Path, best: Misfit) -> None:
    """One row for each reading, with the model's value beside it."""
    rows = []
    for k, readings in enumerate(best.study.readings):
        series = readings.series
        columns = {
            "time_days": series.days,
            "measured": readings.values,
            "model": best.modelled(k),
            "fitted": series.fitted,
        }
        rows += [{"series": series.name} | row | {"quantity": readings.quantity} for row in as_rows(columns)]
    write_table(path, rows)


def plot_comparison(path: Path, best: Misfit) -> None:
    """Data and model above, residuals below, and one such column for each kind of reading."""
    kinds = [one.quantity if one.is_modulus else "strain" for one in best.study.readings]
    shown = list(dict.fromkeys(kinds))
    layout: dict[str, Any] = {"nrows": 2, "sharex": "col", "height_ratios": (3, 1)}
    with picture(path, len(shown), (6 * len(shown), 5.2), **layout) as panels:
        for k, (kind, readings) in enumerate(zip(kinds, best.study.readings, strict=True)):
            top, bottom = panels[shown.index(kind) :: len(shown)]
            label, unit, factor = SHOWN_AS[kind]
            series, colour = readings.series, f"C{k % 10}"
            days = np.linspace(series.start_day, series.days.max(), 400)
            top.plot(days, factor * best.modelled_on(k, days), colour, label=f"{series.name}, model")
            measured, misfit = factor * readings.values, factor * (best.modelled(k) - readings.values)
            for rows, use, face in (
                (series.fitted, "measured", None),
                (~series.fitted, "not fitted", "none"),
            ):
                if rows.any():
                    style = {"color": colour, "markersize": 3.5, "markerfacecolor": face}
                    top.plot(series.days[rows], measured[rows], "o", label=f"{series.name}, {use}", **style)
                    bottom.plot(series.days[rows], misfit[rows], "o", **style)
            top.set(ylabel=f"{label}, {unit}")
            bottom.axhline(0, color="black", linewidth=0.6)
            bottom.set(xlabel="Day", ylabel=f"Model less data, {unit}")
