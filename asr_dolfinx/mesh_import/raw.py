"""A mesh as its file gives it: what every format's reader returns."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from asr_dolfinx.errors import InputError
from asr_dolfinx.mesh_import.arrays import stack
from asr_dolfinx.mesh_import.problems import MeshProblem
from asr_dolfinx.mesh_import.splitting import as_hexahedra

CORNER_COUNTS = {"tetrahedron": 4, "pyramid": 5, "wedge": 6, "hexahedron": 8}
_LOWER_DIMENSIONAL = ("point", "line", "triangle", "quadrilateral", "polygon")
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

    def __str__(self) -> str:
        if self.name is None:
            return str(self.number)
        return f'"{self.name}"' if self.number is None else f'"{self.name}" ({self.number})'


@dataclass
class Census:
    """How many cells of each kind a file holds.

    Attributes:
        solids: Volume cells that are read, by their shape in `CORNER_COUNTS`.
        higher_order: Those of them that have more nodes than corners.
        lower_dimensional: Surface, line and point cells.
        unsupported: All other cells, by the file's name for their type.
    """

    solids: Counter[str] = field(default_factory=Counter)
    higher_order: int = 0
    lower_dimensional: int = 0
    unsupported: Counter[str] = field(default_factory=Counter)


class CellList:
    """Collects the volume cells of a file in their order, and counts all the others."""

    def __init__(self) -> None:
        self.census = Census()
        self._blocks: list[np.ndarray] = []

    def __len__(self) -> int:
        return self.census.solids.total()

    def add(self, shape: str, nodes: np.ndarray) -> np.ndarray:
        """Add a block of cells of one type.

        Args:
            shape: A key of `CORNER_COUNTS`, a lower-dimensional shape, or the name of any other type.
            nodes: Node numbers, shape (cells, nodes of a cell). The corners come first.

        Returns:
            The indices that the cells have in the list. There are none unless they are volume cells.
        """
        start, count = len(self), len(nodes)
        if shape in _LOWER_DIMENSIONAL:
            self.census.lower_dimensional += count
        elif count and shape not in CORNER_COUNTS:
            self.census.unsupported[shape] += count
        elif count:
            corner_count = CORNER_COUNTS[shape]
            if nodes.shape[1] < corner_count:
                raise ValueError(f"a {shape} has only {nodes.shape[1]} nodes")
            if nodes.shape[1] > corner_count:
                self.census.higher_order += count
            self.census.solids[shape] += count
            self._blocks.append(nodes[:, :corner_count])
        return np.arange(start, len(self))

    def corners(self) -> np.ndarray:
        """Return the corners of the volume cells, in the form of `RawMesh.cells`."""
        if set(self.census.solids) <= {"tetrahedron"}:
            return stack(self._blocks, 4)
        return stack([as_hexahedra(block) for block in self._blocks], 8)


@dataclass(frozen=True)
class RawMesh:
    """A mesh before it is checked and mended.

    Attributes:
        points: Node coordinates in the file's unit, shape (nodes, 3).
        cells: Indices into `points`. The shape is (cells, 4) if all cells are tetrahedra. Otherwise it is
            (cells, 8), and each cell is written as a hexahedron (see `splitting.as_hexahedra`).
        groups: The groups from which the phases are chosen.
        census: The kinds of cells in the file.
        notes: What the reader has to tell the user.
    """

    points: np.ndarray
    cells: np.ndarray
    groups: list[Group]
    census: Census
    notes: tuple[str, ...] = ()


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
