"""The pictures of a tabulation."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from asr_dolfinx.mechanics.loads.platens import AXES
from asr_dolfinx.results.plots import picture
from asr_dolfinx.storage.files import as_columns
from asr_dolfinx.studies.tabulation.larive import Constants, larive_curve
from asr_dolfinx.studies.tabulation.responses import Response, stiffness_rows

_THREE_PANELS = (12, 3.9)  # inches


def plot_expansions(path: Path, responses: Sequence[Response]) -> None:
    """A panel for each axis and a line for each state, which ends in a cross if it collapsed."""
    with picture(path, len(AXES), _THREE_PANELS, sharey=True) as panels:
        for column, (axis, panel) in enumerate(zip(AXES, panels, strict=True)):
            for response in responses:
                label = response.state.label
                if response.has_collapsed:
                    label += f", collapsed on day {response.collapse_day:.4g}"
                curve = 100 * response.expansion.mean(axis=0)[:, column]
                (line,) = panel.plot(response.days, curve, label=None if column else label)
                if response.has_collapsed:
                    panel.plot(response.days[-1:], curve[-1:], "x", color=line.get_color())
            panel.set(xlabel="Day", title=f"Along {axis}")
        panels[0].set_ylabel("Expansion, net of the twin's strain, %")


def plot_moduli(path: Path, responses: Sequence[Response]) -> None:
    """The modulus in compression along each axis, against the mean expansion."""
    with picture(path, len(AXES), _THREE_PANELS, sharey=True) as panels:
        for number, response in enumerate(responses):
            if not (table := as_columns(stiffness_rows(response))):
                continue
            for axis, panel in zip(AXES, panels, strict=True):
                chosen = (table["axis"] == axis) & (table["sense"] == "compression")
                points = 100 * table["expansion"][chosen], 100 * table["modulus_ratio"][chosen]
                label = response.state.label if axis == "z" else None
                panel.plot(*points, "o-", color=f"C{number}", markersize=4, label=label)
        for axis, panel in zip(AXES, panels, strict=True):
            panel.set(xlabel="Mean expansion, %", title=f"Along {axis}")
        panels[0].set(ylabel="Modulus in compression, % of that on day 0", ylim=(0, None))


def plot_larive(path: Path, days: np.ndarray, expansion: np.ndarray, constants: Constants) -> None:
    """The free expansion, and the curve that was matched to it."""
    strain, latency, time = (
        constants[name] for name in ("final_strain", "latency_days", "characteristic_days")
    )
    label = f"Larive: ε∞ = {100 * strain:.3g} %, τl = {latency:.3g} d, τc = {time:.3g} d"
    with picture(path) as (panel,):
        panel.plot(days, 100 * expansion, label="free concrete, mean of the three axes")
        panel.plot(days, 100 * larive_curve(days, strain, latency, time), "--", label=label)
        panel.set(xlabel=f"Day at {constants['reference_temperature_c']:g} °C", ylabel="Expansion, %")
