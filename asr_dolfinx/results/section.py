"""A cut through the middle of the specimen, showing aggregates, gel and cracks."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, cast

import numpy as np
from mpi4py import MPI

from asr_dolfinx.materials.tensors import principal_values
from asr_dolfinx.mesostructure.specimen import PHASE_COLOURS, PHASE_TAGS
from asr_dolfinx.model import Model
from asr_dolfinx.platform.compat import geometry_dofmap
from asr_dolfinx.platform.parallel import on_root
from asr_dolfinx.results.plots import picture

_CRACKED = 0.9  # the damage from which a cell is shaded as a crack
_FAINT, _BLACK = 5e-3, 6e-2  # the strains between which a crack's shade deepens
_OFF_CENTRE = 1e-4  # of the width; the middle of an image is a plane of nodes, or of voxels' centres
# With a cell's corners sorted by height, the edges that the plane cuts when 1, 2 or 3 lie below it.
_CUT_EDGES = np.array(
    [[(0, 1), (0, 2), (0, 3), (0, 3)], [(0, 2), (0, 3), (1, 3), (1, 2)], [(0, 3), (1, 3), (2, 3), (2, 3)]]
)


class Section(NamedTuple):
    """The cells in the middle plane across y.

    Attributes:
        polygons: The x and z of four corners of each cut, in mm, shape (cells, 4, 2).
        tags, damage: Of each cell.
        stretch: Its largest principal strain.
    """

    polygons: np.ndarray
    tags: np.ndarray
    damage: np.ndarray
    stretch: np.ndarray


def plot_section(path: Path, model: Model) -> None:
    """Draw the phases, cracks and damage in the middle plane across y. Call it on every rank.

    Args:
        path: The PNG file.
        model: Its tags must be those of `PHASE_TAGS`.
    """
    section = cut_section(model)
    on_root(model.comm, lambda: draw_section(path, model.day, section))


def cut_section(model: Model) -> Section:
    """The whole section on rank 0, and its own part on any other. Call it on every rank."""
    mesh, comm = model.displacement.function_space.mesh, model.comm
    points, tags = mesh.geometry.x, model.cell_values("phase")[:, 0].astype(np.int32)
    low = comm.allreduce(points[:, 1].min(initial=np.inf), MPI.MIN)
    high = comm.allreduce(points[:, 1].max(initial=-np.inf), MPI.MAX)
    level = (low + high) / 2 + _OFF_CENTRE * (high - low)
    cells, polygons = _cut(points, geometry_dofmap(mesh)[: len(tags)], level)
    stretch = principal_values(tuple(model.cell_values("strain", np.float32)[cells].T.astype(float)))[0]
    own = Section(polygons, tags[cells], model.cell_values("damage")[cells, 0], np.asarray(stretch))
    parts = comm.gather(own)
    return own if parts is None else Section(*map(np.concatenate, zip(*parts, strict=True)))


def _cut(points: np.ndarray, cells: np.ndarray, level: float) -> tuple[np.ndarray, np.ndarray]:
    """The cells that the plane y = level cuts, and the x and z of four corners of each cut."""
    corners_below = (points[:, 1] < level)[cells].sum(axis=1)
    chosen = np.flatnonzero((corners_below > 0) & (corners_below < 4))
    corners = points[cells[chosen]]
    corners = np.take_along_axis(corners, corners[:, :, 1:2].argsort(axis=1), axis=1)
    cut_edges = _CUT_EDGES[corners_below[chosen] - 1]
    ends = corners[np.arange(len(chosen))[:, None, None], cut_edges]
    low, high = ends[:, :, 0], ends[:, :, 1]
    share = (level - low[..., 1:2]) / (high[..., 1:2] - low[..., 1:2])
    crossings = low + share * (high - low)
    return chosen, crossings[..., [0, 2]]


def draw_section(path: Path, day: float, section: Section) -> None:
    """Save a day's section as a PNG file. Serial."""
    from matplotlib.collections import Collection, PolyCollection
    from matplotlib.colors import to_rgb
    from matplotlib.patches import Patch

    polygons, tags, damage, stretch = section
    if not len(polygons):
        return
    openness = np.log(np.maximum(stretch, _FAINT) / _FAINT) / np.log(_BLACK / _FAINT)
    shade = (damage > _CRACKED) * np.minimum(openness, 1)
    palette = np.zeros((max(PHASE_COLOURS) + 1, 3))
    for tag, colour in PHASE_COLOURS.items():
        palette[tag] = to_rgb(colour)
    colours = palette[tags] * (1 - 0.9 * shade[:, None])
    outlines = cast("Sequence[np.ndarray]", polygons)  # matplotlib is faster with one array than with a list
    phases = PolyCollection(outlines, facecolors=colours, edgecolors="face", linewidths=0.2)
    damages = PolyCollection([], array=damage, cmap="magma_r", clim=(0, 1), edgecolors="face", linewidths=0.2)
    Collection.set_paths(damages, phases.get_paths())  # shared, since each polygon is a Python object
    legend = [Patch(color=PHASE_COLOURS[tag], label=name) for name, tag in PHASE_TAGS.items()]
    legend.append(Patch(color="black", label="open crack"))

    corners = polygons.reshape(-1, 2)
    width, height = np.ptp(corners, axis=0)
    inches = (np.clip(2 * 4.0 * width / height + 1.8, 6, 12), 5.5)
    with picture(path, 2, inches, sharey=True) as (left, right):
        for panel, shown, title in ((left, phases, f"Cracks on day {day:.6g}"), (right, damages, "Damage")):
            panel.add_collection(shown, autolim=False)
            panel.update_datalim(corners)
            shown.set_in_layout(False)  # it fills its panel, and would be measured polygon by polygon
            panel.grid(False)
            panel.margins(0)
            panel.autoscale_view()
            panel.set(aspect="equal", xlabel="x, mm", title=title)
        left.set_ylabel("z, mm")
        left.figure.colorbar(damages, ax=right, label="D", shrink=0.8)
        left.figure.legend(handles=legend, loc="outside lower center", ncols=4, frameon=False)
