"""Inspecting each kind of table."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from asr_dolfinx.cli.inspection.contents import Contents
from asr_dolfinx.inputs import records
from asr_dolfinx.inputs.source import TableOptions

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _temperatures(path: Path, options: TableOptions) -> Contents:
    record = records.temperature_record(path, options, "--")

    def draw(panel: "Axes") -> None:
        panel.plot(record.days, record.values, marker="." if len(record.days) < 500 else None)
        panel.set(xlabel="Day", ylabel="Temperature, °C")

    return Contents({"days": record.days.tolist(), "celsius": record.values.tolist()}, record.report, draw)


def _humidities(path: Path, options: TableOptions) -> Contents:
    record = records.humidity_record(path, options, "--")

    def draw(panel: "Axes") -> None:
        panel.plot(record.days, 100 * record.values, marker="." if len(record.days) < 500 else None)
        panel.set(xlabel="Day", ylabel="Relative humidity, %")

    values: dict[str, object] = {"days": record.days.tolist(), "relative_humidity": record.values.tolist()}
    return Contents(values, record.report, draw)


def _strains(path: Path, options: TableOptions) -> Contents:
    record = records.strain_record(path, options, "--")
    return _measurements(record, "strain", "Strain, %", scale=100)


def _moduli(path: Path, options: TableOptions) -> Contents:
    record = records.modulus_record(path, options, "--", ratio=False)
    return _measurements(record, "modulus_gpa", "Modulus, GPa")


def modulus_ratios(path: Path, options: TableOptions) -> Contents:
    record = records.modulus_record(path, options, "--", ratio=True)
    return _measurements(record, "modulus_ratio", "Modulus over the undamaged modulus")


def _measurements(record: records.Record, key: str, label: str, scale: float = 1) -> Contents:
    """Readings on one or more specimens, under a JSON key. They are drawn times `scale`."""
    values: dict[str, object] = {"days": record.days.tolist(), key: record.values.tolist()}
    specimens = np.zeros(len(record.days), dtype=int)
    if record.specimens is not None:
        specimens = record.specimens
        values["specimens"] = specimens.tolist()

    def draw(panel: "Axes") -> None:
        for specimen in np.unique(specimens):
            own = specimens == specimen
            panel.plot(record.days[own], scale * record.values[own], marker="o")
        panel.set(xlabel="Day", ylabel=label)

    return Contents(values, record.report, draw)


def _sieves(path: Path, options: TableOptions) -> Contents:
    curve = records.sieve_curve(path, options, "--")

    def draw(panel: "Axes") -> None:
        panel.semilogx(curve.opening_mm, 100 * curve.passing, marker="o")
        panel.set_xticks(curve.opening_mm, [f"{opening:.3g}" for opening in curve.opening_mm])
        panel.minorticks_off()
        panel.set(xlabel="Opening, mm", ylabel="Passing, %")

    values: dict[str, object] = {"opening_mm": curve.opening_mm.tolist(), "passing": curve.passing.tolist()}
    return Contents(values, curve.report, draw)


def _spheres(path: Path, options: TableOptions) -> Contents:
    found = records.sphere_list(path, options, "--")

    def draw(panel: "Axes") -> None:
        from matplotlib.collections import PatchCollection
        from matplotlib.patches import Circle

        circles = [Circle((x, z), radius) for x, _, z, radius in found.spheres_mm]
        panel.add_collection(PatchCollection(circles, alpha=0.4, edgecolor="black"))
        panel.autoscale_view()
        panel.set(xlabel="x, mm", ylabel="z, mm", aspect="equal")

    return Contents({"spheres_mm": found.spheres_mm.tolist()}, found.report, draw)


TABLES = {
    "temperatures": _temperatures,
    "humidities": _humidities,
    "strains": _strains,
    "moduli": _moduli,
    "sieves": _sieves,
    "spheres": _spheres,
}
