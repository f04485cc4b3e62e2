"""Reading with meshio, and the formats that it needs little help with: Medit and MED."""

import io
import re
import warnings
from collections import defaultdict
from contextlib import ExitStack, redirect_stderr, redirect_stdout
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from asr_dolfinx.inputs.text import read_bytes
from asr_dolfinx.mesh_import.arrays import stack
from asr_dolfinx.mesh_import.libraries import require
from asr_dolfinx.mesh_import.problems import MeshProblem, unreadable
from asr_dolfinx.mesh_import.raw import CellList, Group, RawMesh, node_indices

if TYPE_CHECKING:
    from meshio import Mesh

# MED goes round the base of a cell in the other direction.
_MED_CORNERS = {
    "tet": [0, 2, 1, 3],
    "pyr": [0, 3, 2, 1, 4],
    "wed": [0, 2, 1, 3, 5, 4],
    "hex": [0, 3, 2, 1, 4, 7, 6, 5],
}
# Types that meshio 5.3 lacks in its tables. Without them it fails, or skips the cells.
_MISSING_NODE_COUNTS = {"voxel": 8, "wedge15": 15, "pyramid13": 13}
_VTK_TYPES = {
    "char": "i1",
    "signed_char": "i1",
    "unsigned_char": "u1",
    "short": "i2",
    "unsigned_short": "u2",
    "int": "i4",
    "vtkidtype": "i4",
    "unsigned_int": "u4",
    "long": "i8",
    "vtktypeint64": "i8",
    "unsigned_long": "u8",
    "vtktypeuint64": "u8",
}
_MISSING_ENTRIES = {
    "meshio.vtk._vtk_42.vtk_to_numpy_dtype_name": _VTK_TYPES,
    "meshio.vtk._vtk_51.vtk_to_numpy_dtype_name": _VTK_TYPES,
    "meshio._common.num_nodes_per_cell": _MISSING_NODE_COUNTS,
    "meshio._mesh.topological_dimension": dict.fromkeys(_MISSING_NODE_COUNTS, 3),
    "meshio._vtk_common.vtk_to_meshio_type": {11: "voxel"},
    "meshio.med._med.med_to_meshio_type": {"H27": "hexahedron27", "P18": "wedge18", "QU9": "quad9"},
}


def read_medit(path: Path) -> RawMesh:
    """Read a .mesh or .meshb file. The references of its cells are the groups."""
    mesh = read_with_meshio("medit", str(path), "with first-order cells")
    if path.suffix.lower() == ".meshb" or re.search(rb"\sEnd\b", read_bytes(path)):
        return raw_mesh(mesh)
    # SfePy writes no End, but a file that is cut between two sections has none either.
    return raw_mesh(mesh, 'It has no closing "End", so it may be cut short. Check the volumes.')


def read_med(path: Path) -> RawMesh:
    """Read a MED file. Its groups of cells, its families and the values of its fields are the groups."""
    content = io.BytesIO(read_bytes(path))  # HDF5 would lock a file, which not every file system can
    mesh = read_with_meshio("med", content, "with one mesh in the file")
    for block in mesh.cells:
        if order := _MED_CORNERS.get(block.type[:3]):
            block.data[:, : len(order)] = block.data[:, order]
    raw = raw_mesh(mesh)
    # Each cell is in one family, and each family is in any number of named groups.
    families = {group.name: group.cells for group in raw.groups}
    members = defaultdict(list)
    for family, names in mesh.cell_tags.items():
        for name in names:
            members[name].append(families.get(f"cell_tags={family}", stack([])))
    named = [Group(name, None, stack(blocks)) for name, blocks in members.items()]
    others = [group for group in raw.groups if group.name != "cell_tags=0"]  # family 0 is no group
    return replace(raw, groups=named + others)


def read_with_meshio(format_name: str, source: str | io.IOBase, remedy: str) -> "Mesh":
    """Call meshio's reader of a format, with its tables completed and what it prints caught.

    Args:
        format_name: meshio's name for the format.
        source: A path, or the content.
        remedy: How to save a file that meshio fails on.
    """
    require("meshio", "meshes")
    from unittest.mock import patch  # slow to import, and most runs read no such file

    import meshio

    printed = io.StringIO()
    with ExitStack() as contexts, redirect_stdout(printed), redirect_stderr(printed):
        contexts.enter_context(warnings.catch_warnings(action="ignore"))
        for table, entries in _MISSING_ENTRIES.items():
            contexts.enter_context(patch.dict(table, entries))
        try:
            # meshio.read would end the program on an error, so call the format's own reader.
            mesh = getattr(meshio, format_name).read(source)
        except (Exception, SystemExit) as error:  # a damaged file can raise almost anything in there
            raise unreadable("meshio", str(error) or type(error).__name__, remedy) from None
    complaints = " ".join(printed.getvalue().split())
    if "cannot handle" in complaints:
        raise MeshProblem("it has cells of a type that meshio skips. Mesh with first-order cells.")
    if "End-of-file" in complaints:
        raise ValueError("it is cut short")
    return mesh


def raw_mesh(mesh: "Mesh", *notes: str) -> RawMesh:
    """Take the volume cells of a mesh from meshio, with its cell data as the groups."""
    cell_list = CellList()
    for block in mesh.cells:
        cell_list.add(block.type.rpartition("_")[2], block.data)  # as in VTK_LAGRANGE_WEDGE
    cells = node_indices(np.arange(len(mesh.points)), cell_list.corners())
    groups = []
    for name, blocks in mesh.cell_data.items():
        # A field in a MED file may leave out some types of cells.
        parts = [
            np.full(len(block), np.nan) if part is None else np.ravel(part)
            for block, part in zip(mesh.cells, blocks, strict=False)
        ]
        values = stack(parts, dtype=float)
        groups += cell_list.groups(name, values, np.arange(len(cells)))
    return cell_list.mesh(mesh.points, cells, groups, *notes)
