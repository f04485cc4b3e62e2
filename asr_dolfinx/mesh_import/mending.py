"""From a mesh as its file gives it to a specimen. Each mend adds a sentence to `notes`."""

from dataclasses import replace

import numpy as np
import scipy

from asr_dolfinx.inputs.units import Unit
from asr_dolfinx.mesh_import import checks
from asr_dolfinx.mesh_import.phases import PhaseGroups, assign_phases
from asr_dolfinx.mesh_import.problems import MeshProblem
from asr_dolfinx.mesh_import.raw import Group, RawMesh
from asr_dolfinx.mesh_import.splitting import Split, split_into_tetrahedra
from asr_dolfinx.mesostructure.specimen import Specimen, signed_volumes
from asr_dolfinx.mesostructure.topology import connected_labels, first_listings

_LARGEST_COORDINATE = 1e30
_SAME_POINT = 1e-4  # of the typical edge; covers coordinates rounded to seven digits
_FLAT = 1e-12  # of the cube of the typical edge


def mend(raw: RawMesh, phases: PhaseGroups | None, unit: Unit, element_size_mm: float | None) -> Specimen:
    """Check a mesh, mend what can be mended in only one way, and split its cells into tetrahedra.

    Args:
        raw: What a reader returned.
        phases: The groups of each phase, as for `read_mesh`.
        unit: The unit of the coordinates.
        element_size_mm: The size that the cells should have, if it is known.

    Raises:
        MeshProblem: The mesh has a fault that the user must correct.
    """
    notes = list(raw.notes)
    points, cells = _drop_unused_nodes(raw.points, raw.cells)
    if len(points) < len(raw.points):
        notes.append(f"Left out {len(raw.points) - len(points)} nodes that are the corner of no volume cell.")
    points = points.astype(np.float64)
    if not (abs(points) < _LARGEST_COORDINATE).all():
        raise MeshProblem("some coordinates are not finite numbers. Export the mesh again.")
    points = points * unit.times / unit.per

    # A crack runs through one layer of the file's own cells, so their edges are the ones to check.
    edge_mm = checks.typical_edge(points, cells)
    checks.check_stray_nodes(points, edge_mm)
    if element_size_mm is not None:
        checks.check_scale(edge_mm, unit, element_size_mm, notes)

    points, cells = _merge_coincident_nodes(points, cells, edge_mm, notes)
    cells, groups = _merge_repeated_cells(cells, raw.groups, notes)
    tags = assign_phases(groups, len(cells), phases, notes)
    if cells.shape[1] > 4:
        points, cells, parents = _split(points, cells, raw.shapes, notes)
        tags = tags[parents]
    cells = _orient_cells(points, cells, edge_mm, notes)
    checks.check_one_body(points, cells)
    return Specimen(points, np.ascontiguousarray(cells), tags, tuple(notes))


def _drop_unused_nodes(points: np.ndarray, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    is_used = np.zeros(len(points), bool)
    is_used[cells] = True
    new_index = (np.cumsum(is_used) - 1).astype(np.int32)
    return points[is_used], new_index[cells]


def _merge_coincident_nodes(
    points: np.ndarray, cells: np.ndarray, edge_mm: float, notes: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    tolerance = _SAME_POINT * edge_mm
    # One node stands for all in a tiny box, or thousands in one place would make millions of pairs.
    boxes = np.floor(points / (tolerance / 4))
    _, stand_ins, box_of_node = np.unique(boxes, axis=0, return_index=True, return_inverse=True)
    pairs = scipy.spatial.KDTree(points[stand_ins]).query_pairs(tolerance, output_type="ndarray")
    labels = connected_labels(len(stand_ins), pairs[:, 0], pairs[:, 1])[box_of_node.ravel()]
    first = np.unique(labels, return_index=True)[1]
    if len(first) == len(points):
        return points, cells
    notes.append(f"Merged {len(points) - len(first)} duplicate nodes, which bonds the cells that meet there.")
    return _drop_unused_nodes(points, first[labels][cells])


def _merge_repeated_cells(
    cells: np.ndarray, groups: list[Group], notes: list[str]
) -> tuple[np.ndarray, list[Group]]:
    """Keep the first listing of each cell, in the groups of all: MSH 2.2 lists a cell once per group."""
    first = first_listings(cells)
    is_kept = first == np.arange(len(cells))
    if is_kept.all():
        return cells, groups
    notes.append(f"Merged {np.count_nonzero(~is_kept)} repeated listings of cells.")
    new_index = (np.cumsum(is_kept) - 1)[first]
    return cells[is_kept], [replace(group, cells=new_index[group.cells]) for group in groups]


def _split(points: np.ndarray, cells: np.ndarray, shapes: list[str], notes: list[str]) -> Split:
    """Call `split_into_tetrahedra`, and refuse the cells that vanish in it."""
    points, tetrahedra, parents = split_into_tetrahedra(points, cells)
    _refuse_flat_cells(points, cells[np.bincount(parents, minlength=len(cells)) == 0])
    *others, last = (shape for shape in shapes if shape != "tetrahedra")
    kinds = f"{', '.join(others)} and {last}" if others else last
    notes.append(f"Split the {kinds}: the {len(cells)} cells became {len(tetrahedra)} tetrahedra.")
    return points, tetrahedra, parents


def _orient_cells(points: np.ndarray, cells: np.ndarray, edge_mm: float, notes: list[str]) -> np.ndarray:
    """Give the tetrahedra positive volumes. `check_one_body` then tells a tangle from a node order."""
    volumes = signed_volumes(points, cells)
    _refuse_flat_cells(points, cells[abs(volumes) <= _FLAT * edge_mm**3])
    is_inverted = volumes < 0
    if is_inverted.any():
        notes.append(f"Reordered the nodes of {np.count_nonzero(is_inverted)} inverted cells.")
    return np.where(is_inverted[:, None], cells[:, [0, 1, 3, 2]], cells)


def _refuse_flat_cells(points: np.ndarray, flat: np.ndarray) -> None:
    if len(flat):
        raise MeshProblem(f"{len(flat)} cells have no volume, {checks.place(points, flat[0])}. Remesh there.")
