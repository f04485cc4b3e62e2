"""Checks on the scale and the connections of an imported mesh."""

import numpy as np
import scipy

from asr_dolfinx.inputs.units import LENGTH, Unit
from asr_dolfinx.mesh_import.problems import MeshProblem
from asr_dolfinx.mesh_import.splitting import HEXAHEDRON_EDGES
from asr_dolfinx.mesostructure.topology import connected_labels, sort_rows

_FACES = np.array([[1, 2, 3], [0, 3, 2], [0, 1, 3], [0, 2, 1]])  # anticlockwise, seen from outside
_TETRAHEDRON_EDGES = np.column_stack(np.triu_indices(4, 1))
_EDGE_SAMPLE = 100_000  # cells
_SHORTEST_EDGE_MM = 1e-30
_FARTHEST = 1e6  # typical edges from the middle of the mesh
_NOTED_RATIO = 1.5
_REFUSED_RATIO = 5  # under the 10 between mm and cm, over what grading a mesh explains
_PROBE_DEPTH = 1e-3  # of the size of a face
_PROBE_NEIGHBOURS = 8
_CONFORM = "Mesh the volumes with shared interfaces (gmsh: BooleanFragments; Abaqus: merge the instances)."


def typical_edge(points: np.ndarray, cells: np.ndarray) -> float:
    """Return the median length of the cells' edges.

    Args:
        points: Node coordinates in mm, shape (nodes, 3).
        cells: As in `RawMesh.cells`. The diagonals that splitting adds later do not count.
    """
    edges = _TETRAHEDRON_EDGES if cells.shape[1] == 4 else HEXAHEDRON_EDGES
    sample = cells[:: 1 + len(cells) // _EDGE_SAMPLE]
    start, end = sample[:, edges].reshape(-1, 2).T
    lengths = np.linalg.norm(points[start] - points[end], axis=1)[start != end]
    median = float(np.median(lengths)) if len(lengths) else 0.0
    if median < _SHORTEST_EDGE_MM:
        raise MeshProblem("most of its edges have no length. Export the coordinates with more digits.")
    return median


def check_stray_nodes(points: np.ndarray, edge_mm: float) -> None:
    """Refuse a node so far from the others that the shape of its cells is lost in rounding."""
    distances = abs(points - np.median(points, axis=0)).max(axis=1)
    if distances.max() > _FARTHEST * edge_mm:
        stray = distances.argmax(keepdims=True)
        raise MeshProblem(f"nodes lie far from all the others, {place(points, stray)}. Correct them.")


def check_scale(edge_mm: float, unit: Unit, element_size_mm: float, notes: list[str]) -> None:
    """Compare the typical edge with the element size that the case states.

    Args:
        edge_mm: The typical edge, if the coordinates are in `unit`.
        unit: The unit that the case states.
        element_size_mm: The crack band width.
        notes: Takes a note if the two differ, but by too little to blame the unit.
    """

    def mismatch(candidate: Unit) -> float:
        ratio = candidate.convert(edge_mm) / unit.convert(1) / element_size_mm
        return max(ratio, 1 / ratio)

    found = f"typical edge is {edge_mm:.3g} mm, but specimen.element_size_mm is {element_size_mm:g}"
    if mismatch(unit) > _REFUSED_RATIO:
        likely = min(LENGTH.units, key=mismatch)
        remedy = "Correct specimen.element_size_mm or the scale of the mesh."
        if mismatch(likely) <= _REFUSED_RATIO:
            remedy = f'It is likely in {likely.name}: set specimen.mesh_unit = "{likely.name}", '
            remedy += "or else correct specimen.element_size_mm."
        raise MeshProblem(f'with specimen.mesh_unit = "{unit.name}", its {found}. {remedy}')
    if mismatch(unit) > _NOTED_RATIO:
        notes.append(f"The mesh's {found}. That is the crack band width, so it should match the cells.")


def check_one_body(points: np.ndarray, cells: np.ndarray) -> None:
    """Require that neighbours lie on opposite sides of their face, and that faces join all cells.

    Args:
        points: Node coordinates in mm, shape (nodes, 3).
        cells: Positively oriented tetrahedra, shape (cells, 4).
    """
    faces = cells[:, _FACES].reshape(-1, 3)  # face k belongs to cell k // 4
    order, repeats = sort_rows(np.sort(faces, axis=1))
    second = np.flatnonzero(repeats)
    one, other = order[second - 1], order[second]

    # Cells on opposite sides of a face go round it in opposite directions, and no third has that face.
    a, b, c = faces.T
    winding = (a > b) ^ (a > c) ^ (b > c)
    overlaps = (winding[one] == winding[other]) | repeats[second - 1]
    if overlaps.any():
        raise MeshProblem(
            f"cells are turned inside out or overlap at {np.count_nonzero(overlaps)} faces, "
            f"{place(points, faces[one[overlaps][0]])}. Remesh there."
        )

    labels = connected_labels(len(cells), one // 4, other // 4)
    sizes = np.bincount(labels)
    if len(sizes) > 1:
        in_smallest = cells[np.argmax(labels == sizes.argmin())]
        raise MeshProblem(
            f"it falls into {len(sizes)} unconnected parts that share no face; the smallest has "
            f"{sizes.min()} cells, {place(points, in_smallest)}. {_CONFORM}"
        )
    is_shared = repeats | np.roll(repeats, -1)
    _check_free_faces(points, cells, order[~is_shared])


def _check_free_faces(points: np.ndarray, cells: np.ndarray, free: np.ndarray) -> None:
    """Refuse a face that has no neighbour but has material just outside it: it would act as a crack."""
    owners = cells[free // 4]
    nodes = np.take_along_axis(owners, _FACES[free % 4], axis=1)
    a, b, c = points[nodes].transpose(1, 0, 2)
    normals = np.cross(b - a, c - a)
    centres = (a + b + c) / 3
    probes = centres + _PROBE_DEPTH * normals / np.sqrt(np.linalg.norm(normals, axis=1, keepdims=True))

    # Look for each probe in the cells behind the nearest free faces.
    corners = points[owners]
    try:
        to_barycentric = np.linalg.inv(corners[:, 1:] - corners[:, :1])
    except np.linalg.LinAlgError:
        raise MeshProblem("some cells at its surface have no volume. Remesh it.") from None
    _, nearest = scipy.spatial.KDTree(centres).query(probes, k=min(_PROBE_NEIGHBOURS, len(free)))
    is_covered = np.zeros(len(free), bool)
    for near in nearest.T:
        weights = np.einsum("ij,ijk->ik", probes - corners[near, 0], to_barycentric[near])
        is_covered |= (weights > -1e-9).all(axis=1) & (weights.sum(axis=1) < 1 + 1e-9)
    if is_covered.any():
        raise MeshProblem(
            f"cells touch or overlap without sharing a face in {np.count_nonzero(is_covered)} places, "
            f"{place(points, nodes[is_covered][0])}. {_CONFORM}"
        )


def place(points: np.ndarray, nodes: np.ndarray) -> str:
    """Say where the first faulty cell or face lies, given its nodes."""
    x, y, z = points[nodes].mean(axis=0)
    return f"the first near ({x:.4g}, {y:.4g}, {z:.4g}) mm"
