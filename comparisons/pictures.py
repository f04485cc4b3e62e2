"""The pictures of the page. Strains come plain, and are drawn in %."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from simulations import FITTED_UNTIL, Hindsight, shared_as
from specimens import Specimen

_DPI = 130


def late_expansions(
    path: Path, names: Sequence[str], measured: np.ndarray, models: Mapping[str, np.ndarray]
) -> None:
    """Bars of the measured strains, of shape (cubes, 3), with each model's beside them."""
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    panel = figure.subplots()
    places = (4 * np.arange(len(names))[:, None] + np.arange(3)).ravel()
    panel.bar(places, 100 * measured.ravel(), color="lightgrey", label="measured")
    for shift, marker, (label, strains) in zip((-0.25, 0, 0.25), "osx", models.items(), strict=True):
        panel.plot(places + shift, 100 * strains.ravel(), marker, markersize=5, label=label)
    panel.set_xticks(places, [f"{axis}\n{name}" if axis == "y" else axis for name in names for axis in "xyz"])
    panel.set(xlabel="Axis and cube", ylabel="Late expansion, %", title="Series A1, with the free cube's gel")
    panel.legend(frameon=False, fontsize="small", ncols=2, loc="upper left")
    figure.savefig(path, dpi=_DPI)


def sharing(path: Path, specimens: Sequence[Specimen], runs: Mapping[tuple[str, bool], np.ndarray]) -> None:
    """Each axis' readings, and the model at the measured volume. `runs` go by name and by slipping."""
    figure = Figure(figsize=(3.1 * len(specimens), 3.9), layout="constrained")
    panels = figure.subplots(ncols=len(specimens), squeeze=False)[0]
    for panel, specimen in zip(panels, specimens, strict=True):
        days = specimen.mean_curve()[0]
        measured = specimen.strains(days)
        bonded, slipping = (shared_as(runs[specimen.name, slips], measured) for slips in (False, True))
        for k, axis in enumerate("xyz"):
            panel.plot(days, 100 * measured[k], ".", color=f"C{k}", label=f"{axis}, measured")
            panel.plot(days, 100 * bonded[k], "-", color=f"C{k}", label=f"{axis}, bonded")
            panel.plot(days, 100 * slipping[k], ":", color=f"C{k}", label=f"{axis}, with slip")
        steel = " / ".join(f"{100 * ratio:.2g}" for ratio in specimen.steel)
        panel.set(xlabel="Age, days", title=f"{specimen.name}: steel {steel} %")
    panels[0].set_ylabel("Expansion, %")
    figure.legend(
        *panels[0].get_legend_handles_labels(),
        loc="outside lower center",
        ncols=9,
        frameon=False,
        fontsize="small",
    )
    figure.savefig(path, dpi=_DPI)


def forecasts(path: Path, with_spread: Sequence[Hindsight], without: Sequence[Hindsight]) -> None:
    figure = Figure(figsize=(12.5, 5.8), layout="constrained")
    panels = figure.subplots(2, -(-len(with_spread) // 2), squeeze=False)
    for panel, own, plain in zip(panels.ravel(), with_spread, without, strict=False):
        low, median, high = 100 * own.band
        days, strains = own.specimen.mean_curve()
        panel.fill_between(own.days, low, high, alpha=0.25, lw=0, label="95 % band")
        panel.plot(own.days, median, label="forecast")
        panel.plot(plain.days, 100 * plain.band[1], "--", label="forecast without a spread")
        panel.plot(days, 100 * strains, "k.", markersize=3, label="measured")
        panel.axvline(FITTED_UNTIL, color="grey", lw=0.8, label="end of the fitted readings")
        panel.set(title=own.specimen.name, xlim=(0, own.days[-1] + 10))
    figure.supylabel("Mean expansion, %", fontsize="medium")
    for panel in panels[-1]:
        panel.set_xlabel("Age, days")
    figure.legend(
        *panels[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False
    )
    figure.savefig(path, dpi=_DPI)
