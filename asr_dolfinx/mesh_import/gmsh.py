"""gmsh's MSH formats 2.2 and 4.1, text and binary.

meshio keeps only the first physical group of a volume, and gmsh itself reorders cells and runs a
file that is not a mesh as a script. Hence this reader.
"""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from asr_dolfinx.inputs.text import read_bytes, read_text
from asr_dolfinx.mesh_import.arrays import leading_records, parse_numbers, stack
from asr_dolfinx.mesh_import.problems import MeshProblem
from asr_dolfinx.mesh_import.raw import CellList, Group, RawMesh, node_indices

# For each shape, the number of nodes of each of gmsh's element types.
_NODES_BY_TYPE = {
    "point": {15: 1},
    "line": {1: 2, 8: 3, 26: 4, 27: 5, 28: 6},
    "triangle": {2: 3, 9: 6, 20: 9, 21: 10, 22: 12, 23: 15, 24: 15, 25: 21},
    "quadrilateral": {3: 4, 10: 9, 16: 8, 36: 16, 37: 25},
    "tetrahedron": {4: 4, 11: 10, 29: 20, 30: 35, 31: 56},
    "hexahedron": {5: 8, 12: 27, 17: 20, 92: 64, 93: 125},
    "wedge": {6: 6, 13: 18, 18: 15, 90: 40, 91: 75},
    "pyramid": {7: 5, 14: 14, 19: 13, 118: 30, 119: 55},
}
_TYPES = {code: (shape, nodes) for shape, codes in _NODES_BY_TYPE.items() for code, nodes in codes.items()}
_INT, _SIZE, _REAL = np.dtype("<i4"), np.dtype("<i8"), np.dtype("<f8")

Members = dict[int, list[np.ndarray]]  # blocks of cell indices, by physical number


class _Stream:
    """The numbers of a section, in order, whether it is text or binary."""

    def __init__(self, section: bytes, binary: bool) -> None:
        self.binary = binary
        self.rest = np.frombuffer(section, np.uint8) if binary else parse_numbers(section)

    def take(self, count: int, dtype: np.dtype) -> np.ndarray:
        """Take the next `count` numbers."""
        length = int(count) * (dtype.itemsize if self.binary else 1)
        if not 0 <= length <= len(self.rest):
            raise ValueError("a section ends early")
        taken, self.rest = self.rest[:length], self.rest[length:]
        return taken.view(dtype) if self.binary else taken.astype(dtype)

    def counted(self, dtype: np.dtype) -> np.ndarray:
        """Take a count, and then as many numbers."""
        return self.take(self.take(1, _SIZE)[0], dtype)


def read_gmsh(path: Path) -> RawMesh:
    """Read a .msh file. Its physical volumes are the groups."""
    data = read_bytes(path)
    if not re.search(rb"\$MeshFormat\s+\S+ 1 ", data[:4096]):
        data = read_text(path).encode()  # a text file may be in any encoding
    version, binary = _format(data)
    cell_list = CellList()
    if version == "4.1":
        numbers, points = _nodes_v4(data, binary)
        members = _elements_v4(data, binary, cell_list)
    else:
        numbers, points = _nodes_v2(data, binary)
        members = _elements_v2(data, binary, cell_list)

    named = re.findall(rb'(?m)^[ \t]*3\s+(\d+)\s+"(.*)"', _section(data, "PhysicalNames", required=False))
    names = {int(number): name.decode(errors="replace") for number, name in named}
    physical_numbers = sorted({*members, *names} - {0})  # 0 stands for no group
    groups = [Group(names.get(number), number, stack(members.get(number, []))) for number in physical_numbers]
    return cell_list.mesh(points, node_indices(numbers, cell_list.corners()), groups)


def _format(data: bytes) -> tuple[str, bool]:
    """The version of the format, and whether the file is binary."""
    header = re.search(rb"\$MeshFormat\s+(\S+)\s+([01])\s+(\d+)\s*(.{4})", data, re.S)
    if not header:
        raise MeshProblem(
            "this is not a gmsh mesh: it has no $MeshFormat. Save it from gmsh as MSH 4.1 or 2.2."
        )
    version, binary = header[1].decode(), header[2] == b"1"
    if version != "4.1" and not version.startswith("2"):
        raise MeshProblem(f"MSH version {version} is not read. Save the mesh from gmsh as MSH 4.1 or 2.2.")
    if binary and (header[3], header[4]) != (b"8", b"\x01\0\0\0"):
        raise MeshProblem("this binary mesh is from a 32-bit or big-endian machine. Save it as text.")
    return version, binary


def _section(data: bytes, name: str, required: bool = True) -> bytes:
    """What stands between $name and $Endname."""
    start = re.search(rf"\${name}[ \t\r]*\n".encode(), data)
    if not start and not required:
        return b""
    end = data.find(f"$End{name}".encode(), start.end()) if start else -1
    if not start or end < 0:
        raise ValueError(f"its ${name} section is missing or cut short")
    return data[start.end() : end]


def _element_type(code: int) -> tuple[str, int]:
    """The shape and the number of nodes."""
    if code not in _TYPES:
        raise MeshProblem(f"gmsh element type {code} is not read. Mesh with first-order cells.")
    return _TYPES[code]


def _nodes_v2(data: bytes, binary: bool) -> tuple[np.ndarray, np.ndarray]:
    if b"$ParametricNodes" in data:
        raise MeshProblem("its nodes are parametric. Save it as MSH 4.1, or with Mesh.SaveParametric = 0.")
    count, _, body = _section(data, "Nodes").lstrip().partition(b"\n")
    if binary:
        table = np.frombuffer(body, [("number", _INT), ("point", _REAL, 3)], int(count))
        return table["number"], table["point"]
    rows = parse_numbers(body).reshape(int(count), 4)
    return rows[:, 0].astype(np.int64), rows[:, 1:]


def _elements_v2(data: bytes, binary: bool, cell_list: CellList) -> Members:
    count, _, body = _section(data, "Elements").lstrip().partition(b"\n")
    values = np.frombuffer(body, _INT, len(body) // 4) if binary else parse_numbers(body, np.int64)
    physical = []
    remaining = int(count)
    while remaining > 0:
        # Text: number, type, tag count, tags, nodes. Binary: type, cell count, tag count, then the cells.
        shape, node_count = _element_type(int(values[0 if binary else 1]))
        tag_count = int(values[2])
        if binary:
            width = 1 + tag_count + node_count
            records = leading_records(values, 3 + int(values[1]) * width, slice(0, 3))
            block = records[:, 3:].reshape(-1, width)[:, 1:]
        else:
            records = leading_records(values, 3 + tag_count + node_count, slice(1, 3))
            block = records[:, 3:]
        values, remaining = values[records.size :], remaining - len(block)
        if len(cell_list.add(shape, block[:, tag_count:])):
            physical.append(abs(block[:, 0]) if tag_count else np.zeros(len(block), int))
    tags = stack(physical)
    return {int(tag): [np.flatnonzero(tags == tag)] for tag in np.unique(tags)}


def _nodes_v4(data: bytes, binary: bool) -> tuple[np.ndarray, np.ndarray]:
    stream = _Stream(_section(data, "Nodes"), binary)
    numbers, points = [], []
    block_count = stream.take(4, _SIZE)[0]
    for _ in range(block_count):
        dimension, _, parametric = stream.take(3, _INT).tolist()
        numbers.append(stream.counted(_SIZE))
        width = 3 + dimension * parametric  # parametric coordinates follow x, y and z
        rows = stream.take(len(numbers[-1]) * width, _REAL).reshape(-1, width)
        points.append(rows[:, :3])
    return stack(numbers), stack(points, 3, dtype=float)


def _elements_v4(data: bytes, binary: bool, cell_list: CellList) -> Members:
    if _section(data, "PartitionedEntities", required=False):
        raise MeshProblem("the mesh is partitioned. Save it whole: each run divides it among its own ranks.")
    entities = _section(data, "Entities", required=False)
    physical = _physical_volumes(_Stream(entities, binary)) if entities else {}
    stream = _Stream(_section(data, "Elements"), binary)
    members: Members = defaultdict(list)
    block_count = stream.take(4, _SIZE)[0]
    for _ in range(block_count):
        _, entity, code = stream.take(3, _INT).tolist()
        shape, node_count = _element_type(code)
        count = int(stream.take(1, _SIZE)[0])
        block = stream.take(count * (1 + node_count), _SIZE).reshape(count, 1 + node_count)
        cells = cell_list.add(shape, block[:, 1:])
        if len(cells):
            for number in physical.get(entity, ()):
                members[number].append(cells)
    return members


def _physical_volumes(stream: _Stream) -> dict[int, list[int]]:
    """The physical numbers of each volume entity."""
    volumes = {}
    for dimension, count in enumerate(stream.take(4, _SIZE)):
        for _ in range(count):
            entity = int(stream.take(1, _INT)[0])
            stream.take(6 if dimension else 3, _REAL)  # bounding box
            physical = stream.counted(_INT)
            if dimension:
                stream.counted(_INT)  # boundary
            if dimension == 3:
                volumes[entity] = abs(physical).tolist()
    return volumes
