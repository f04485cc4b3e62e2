"""Inspecting a folder of scanned particles."""

import math
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from asr_dolfinx.cli.inspection.contents import Contents
from asr_dolfinx.errors import InputError
from asr_dolfinx.mesostructure.shapes.particle import StarShape, dimensions, grid_directions
from asr_dolfinx.mesostructure.shapes.scans import KEY, Scans, read_scans

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_DRAWN = 18
_LONGEST_LABEL = 18  # characters
_DRAWN_ROWS = 33  # of the grid on each particle
_TOWARDS_LIGHT = np.array([-0.4, 0.5, 0.77])


def scanned_shapes(folder: Path) -> Contents:
    """Read a folder as `grading.shapes_folder` is read, and give each particle's proportions."""
    try:
        scans = read_scans(folder)
    except InputError as error:
        raise InputError(str(error).removeprefix(f"{KEY}: ")) from None
    lengths, widths, thicknesses = np.array([dimensions(form) for form in scans.forms]).T
    values: dict[str, object] = {
        "files": [path.name for path in scans.paths],
        "elongation": (widths / lengths).tolist(),
        "flatness": (thicknesses / widths).tolist(),
    }
    return Contents(values, scans.report, lambda panel: _draw_gallery(panel, scans))


def _draw_gallery(panel: "Axes", scans: Scans) -> None:
    """Draw the first particles in rows, all at the same sieve size, each above its file's name."""
    from matplotlib.collections import PolyCollection

    forms = scans.forms[:_MOST_DRAWN]
    columns = min(len(forms), math.ceil(math.sqrt(2 * len(forms))))
    spacing = 1.25 * max(dimensions(form)[0] for form in forms)
    for index, (form, path) in enumerate(zip(forms, scans.paths, strict=False)):
        row, column = divmod(index, columns)
        x, y = spacing * column, -spacing * row
        outlines, brightness = _lit_facets(form)
        colours = np.outer(brightness, [0.85, 0.8, 0.7])
        panel.add_collection(PolyCollection(list(outlines + np.array([x, y])), color=colours, linewidth=0.3))
        label = path.name if len(path.name) <= _LONGEST_LABEL else "…" + path.name[1 - _LONGEST_LABEL :]
        panel.text(x, y + outlines[..., 1].min() - 0.03 * spacing, label, ha="center", va="top", size=7)
    panel.margins(0.05, 0.15)
    panel.set(aspect="equal", xticks=[], yticks=[], frame_on=False)
    panel.set_xlabel(f"{len(forms)} of {len(scans.forms)}, seen along their thickness, at equal sieve size")


def _lit_facets(form: StarShape) -> tuple[np.ndarray, np.ndarray]:
    """A particle as it lies flat: quadrilaterals from back to front, and their brightness from 0 to 1."""
    length, width = np.linalg.svd(form.points - form.points.mean(axis=0), full_matrices=False)[2][:2]
    frame = np.array([length, width, np.cross(length, width)])
    directions = grid_directions(_DRAWN_ROWS)
    points = form.surface(directions.reshape(-1, 3)) @ frame.T
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    grid = (points - middle).reshape(directions.shape)
    facets = np.stack([grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]], axis=2).reshape(-1, 4, 3)
    facets = facets[np.argsort(facets[..., 2].mean(axis=1))]
    normals = np.cross(facets[:, 2] - facets[:, 0], facets[:, 3] - facets[:, 1])
    cosines = normals @ _TOWARDS_LIGHT / np.linalg.norm(normals, axis=1)
    return facets[..., :2], 0.3 + 0.7 * np.clip(cosines, 0, 1)
