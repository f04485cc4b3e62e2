"""Exodus II, through netCDF4.

meshio drops the numbers and names of element blocks, which are the phases. Hence this reader.
"""

import io
import re
from collections import defaultdict
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import scipy

from asr_dolfinx.inputs.text import read_bytes
from asr_dolfinx.mesh_import.arrays import stack
from asr_dolfinx.mesh_import.libraries import in_new_process, require
from asr_dolfinx.mesh_import.problems import MeshProblem
from asr_dolfinx.mesh_import.raw import CellList, Group, RawMesh, node_indices, tag_groups

if TYPE_CHECKING:
    from netCDF4 import Dataset

_PADDING = b"\xff" * 65536  # netCDF reads ahead; these bytes make no valid node or coordinate
# Exodus tells element types apart by their first three letters.
_SHAPES = {
    **{"TET": "tetrahedron", "PYR": "pyramid", "WED": "wedge", "HEX": "hexahedron"},
    **dict.fromkeys(("TRI", "QUA", "SHE"), "polygon"),
    **dict.fromkeys(("BAR", "BEA", "TRU", "EDG"), "line"),
    **dict.fromkeys(("SPH", "CIR"), "point"),
}


def read_exodus(path: Path) -> RawMesh:
    """Read an Exodus file. Its element blocks, and the values of its element variables, are the groups."""
    require("netCDF4", "meshes")
    data = read_bytes(path)
    if not data.startswith(b"CDF"):
        # An HDF5 file. A netCDF4 that a user imported after PETSc's HDF5 library opens none.
        return in_new_process(_read, data)[0]
    if data.startswith((b"CDF\x01", b"CDF\x02")):  # scipy does not know the rare third version
        _read_with_scipy(data)
    return _read(data + _PADDING)


def _read_with_scipy(data: bytes) -> None:
    """netCDF does not notice that a classic file is cut short, and a damaged header can crash it."""
    try:
        scipy.io.netcdf_file(io.BytesIO(data)).close()
    except (ValueError, LookupError, ArithmeticError, TypeError):
        raise ValueError("it is cut short, or its header is damaged") from None


def _read(data: bytes) -> RawMesh:
    import netCDF4

    try:
        with netCDF4.Dataset("mesh", memory=data) as dataset:
            dataset.set_auto_mask(False)
            dataset.set_auto_chartostring(False)
            return _read_dataset(dataset)
    except (OSError, RuntimeError, AttributeError, TypeError):  # from damaged headers or data
        raise ValueError("it is cut short, or is not in the Exodus format") from None


def _read_dataset(dataset: "Dataset") -> RawMesh:
    variables = dataset.variables
    if len(dataset.dimensions["num_dim"]) != 3:
        raise MeshProblem("its nodes do not have three coordinates. Mesh the volume in 3D.")
    if "coord" in variables:
        points = variables["coord"][:].T
    else:
        points = np.column_stack([variables[f"coord{axis}"][:] for axis in "xyz"])

    names = _names(dataset, "eb_names")
    cell_list = CellList()
    groups = []
    cells_of_blocks = {}
    for block, number in enumerate(variables["eb_prop1"][:].tolist(), 1):
        cells = stack([])
        if f"connect{block}" in variables:  # an empty block has none
            nodes = variables[f"connect{block}"]
            kind = nodes.elem_type.upper()
            cells = cell_list.add(_SHAPES.get(kind[:3], kind), nodes[:])
        cells_of_blocks[block] = cells
        groups.append(Group(names.get(block) or None, number, cells))

    groups += _variable_groups(dataset, cells_of_blocks)
    cells = node_indices(np.arange(1, len(points) + 1), cell_list.corners())
    return RawMesh(points, cells, groups, cell_list.census)


def _variable_groups(dataset: "Dataset", cells_of_blocks: dict[int, np.ndarray]) -> list[Group]:
    """Groups such as "material=2" from the element variables at the first time step."""
    values, cells = defaultdict(list), defaultdict(list)
    names = _names(dataset, "name_elem_var")
    for key, variable in dataset.variables.items():
        match = re.fullmatch(r"vals_elem_var(\d+)eb(\d+)", key)
        if match and len(variable) and len(cells_of_blocks[int(match[2])]):
            name = names[int(match[1])]
            values[name].append(variable[0])
            cells[name].append(cells_of_blocks[int(match[2])])
    groups = []
    for name in values:
        groups += tag_groups(name, np.concatenate(values[name]), stack(cells[name]))
    return [Group(group.name, None, group.cells) for group in groups]  # a bare number means a block


def _names(dataset: "Dataset", key: str) -> dict[int, str]:
    """The names in an array of characters, by their position from 1."""
    rows = dataset.variables[key][:] if key in dataset.variables else []
    texts = [row.tobytes().partition(b"\0")[0] for row in rows]
    return {position: text.decode(errors="replace").strip() for position, text in enumerate(texts, 1)}
