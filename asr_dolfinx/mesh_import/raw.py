"""A mesh as its file gives it: what every format's reader returns."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from asr_dolfinx.errors import InputError
from asr_dolfinx.mesh_import.arrays import stack
from asr_dolfinx.mesh_import.problems import MeshProblem
from asr_dolfinx.mesh_import.splitting import as_hexahedra

# The formats name the types of cells alike, in their first letters.
_SOLIDS = {"tet": "tetrahedra", "hex": "hexahedra", "wed": "wedges", "pyr": "pyramids"}
_CORNER_COUNTS = {"tet": 4, "hex": 8, "wed": 6, "pyr": 5}
_LOWER_DIMENSIONAL = "(?i)poi|ver|sph|cir|lin|cur|edg|bar|bea|tru|tri|qua|pix|she|poly[vlg]"
_MOST_TAGS = 100_000  # an array with more distinct whole numbers than this holds cell numbers


@dataclass(frozen=True)
class Group:
    """Volume cells to which the file gives a name, a number or both.

    Attributes:
        name: The group's name, if it has one.
        number: The group's number, if it has one.
        cells: Indices into `RawMesh.cells`. A file may name a group and put nothing in it.
        fault: What is wrong with the group's definition. It is raised only if a phase needs the group.
    """

    name: str | None
    number: int | None
    cells: np.ndarray
    fault: InputError | None = None

    @property
    def is_empty(self) -> bool:
        """Whether it has no cells, and no fault that would explain that."""
        return not (len(self.cells) or self.fault)

    def __str__(self) -> str:
        if self.name is None:
            return str(self.number)
        return f'"{self.name}"' if self.number is None else f'"{self.name}" ({self.number})'


@dataclass(frozen=True)
class RawMesh:
    """A mesh before it is checked and mended.

    Attributes:
        points: Node coordinates in the file's unit, shape (nodes, 3).
        cells: Indices into `points`. The shape is (cells, 4) if all cells are tetrahedra. Otherwise it is
            (cells, 8), and each cell is written as a hexahedron (see `splitting.as_hexahedra`).
        groups: The groups from which the phases are chosen.
        shapes: Those of its cells, such as "wedges".
        notes: What the reader has to tell the user.
    """

    points: np.ndarray
    cells: np.ndarray
    groups: list[Group]
    shapes: list[str]
    notes: tuple[str, ...]


class CellList:
    """Collects the volume cells of a file in their order, and counts all the others."""

    def __init__(self) -> None:
        self._blocks: list[np.ndarray] = []
        self._is_solid: list[np.ndarray] = []
        self._solids: Counter[str] = Counter()
        self._unsupported: Counter[str] = Counter()
        self._higher_order = 0

    def __len__(self) -> int:
        return self._solids.total()

    def add(self, kind: str, nodes: np.ndarray) -> np.ndarray:
        """Add a block of cells of one type.

        Args:
            kind: The name of the type, such as "tetra10" or "HEX8".
            nodes: Node numbers, shape (cells, nodes of a cell). The corners come first.

        Returns:
            The indices that the cells have in the list. There are none unless they are volume cells.
        """
        start, count = len(self), len(nodes)
        shape = kind[:3].lower()
        self._is_solid.append(np.full(count, shape in _SOLIDS))
        if count and shape in _SOLIDS:
            corner_count = _CORNER_COUNTS[shape]
            if nodes.shape[1] < corner_count:
                raise ValueError(f"a {kind} has only {nodes.shape[1]} nodes")
            if nodes.shape[1] > corner_count:
                self._higher_order += count
            self._solids[shape] += count
            self._blocks.append(nodes[:, :corner_count])
        elif count and not re.match(_LOWER_DIMENSIONAL, kind):
            self._unsupported[kind] += count
        return np.arange(start, len(self))

    def corners(self) -> np.ndarray:
        """Return the corners as in `RawMesh.cells`. Refuse other shapes, and a lack of cells."""
        if self._unsupported:
            listing = ", ".join(f"{count} of type {kind}" for kind, count in self._unsupported.items())
            raise MeshProblem(
                f"it has cells that are not read: {listing}. "
                "Mesh with solid tetrahedra, hexahedra, wedges or pyramids."
            )
        if not self._solids:
            raise MeshProblem(
                "it has no tetrahedra or other volume cells. Mesh the volume in 3D; gmsh saves "
                "only the cells in physical groups, so give each volume one."
            )
        if set(self._solids) == {"tet"}:
            return stack(self._blocks, 4)
        return stack([as_hexahedra(block) for block in self._blocks], 8)

    def groups(self, name: str, values: np.ndarray, cells: np.ndarray) -> list[Group]:
        """Call `tag_groups` on an array that has a value for the other cells too."""
        is_solid = stack(self._is_solid, dtype=bool)
        if values.size != len(is_solid):  # it has several components
            return []
        return tag_groups(name, values.ravel()[is_solid], cells)

    def mesh(self, points: np.ndarray, cells: np.ndarray, groups: list[Group], *notes: str) -> RawMesh:
        """Return the mesh, with further notes on what is left out of it."""
        if points.shape[1:] != (3,):
            raise MeshProblem("its nodes do not have three coordinates. Mesh the volume in 3D.")
        if left_out := sum(map(len, self._is_solid)) - len(self):
            notes += (f"Left out {left_out} surface, line and point cells.",)
        if self._higher_order:
            notes += (f"Reduced {self._higher_order} higher-order cells to their corners.",)
        shapes = [name for shape, name in _SOLIDS.items() if shape in self._solids]
        return RawMesh(points, cells, groups, shapes, notes)


def tag_groups(name: str, values: np.ndarray, cells: np.ndarray) -> list[Group]:
    """Make a group of each value in an array of cell data.

    Args:
        name: The name of the array. Value 2 of the array "tags" becomes group 2, named "tags=2".
        values: One value for each of `cells`.
        cells: Indices into `RawMesh.cells`.

    Returns:
        The groups, or none if the array is a field and does not hold tags.
    """
    if name == "gmsh:geometrical" or not len(values):  # meshio adds it beside the physical groups
        return []
    order = np.argsort(values, kind="stable")
    tags, starts = np.unique(values[order], return_index=True)
    if len(tags) > _MOST_TAGS or not np.isfinite(tags).all() or (tags % 1).any():
        return []
    members = np.split(cells[order], starts[1:])
    return [Group(f"{name}={int(tag)}", int(tag), part) for tag, part in zip(tags, members, strict=True)]


def node_indices(numbers: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """Turn a file's node numbers, which may start anywhere and have gaps, into indices.

    Args:
        numbers: The number of each node, in the order of the points.
        cells: Node numbers, of any shape.

    Returns:
        Indices into the points, in the shape of `cells`.
    """
    known, first = require_distinct(numbers, "node")
    missing = cells[~np.isin(cells, known)]
    if len(missing):
        raise MeshProblem(f"a cell uses node {missing[0]}, which is not defined. Export the mesh again.")
    return first[np.searchsorted(known, cells)]


def require_distinct(numbers: np.ndarray, kind: str) -> tuple[np.ndarray, np.ndarray]:
    """Refuse nodes or elements that share a number. Return the numbers ascending, and their places."""
    ascending, places = np.unique(numbers, return_index=True)
    if len(ascending) < len(numbers):
        twice = np.delete(numbers, places)[0]
        raise MeshProblem(f"{kind} {twice:.0f} is defined twice. Renumber the {kind}s and export again.")
    return ascending, places
