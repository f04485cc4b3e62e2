"""Exodus II, through netCDF4.

meshio drops the numbers and names of element blocks, which are the phases. Hence this reader.
"""

import io
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import scipy

from asr_dolfinx.inputs.text import read_bytes
from asr_dolfinx.mesh_import.arrays import stack
from asr_dolfinx.mesh_import.libraries import in_new_process, require
from asr_dolfinx.mesh_import.raw import CellList, Group, RawMesh, node_indices, tag_groups

if TYPE_CHECKING:
    from netCDF4 import Dataset

_AXES = ("coordx", "coordy", "coordz")
_PADDING = b"\xff" * 65536  # netCDF reads ahead; these bytes make no valid node or coordinate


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
    if "coord" in variables:
        points = variables["coord"][:].T
    else:
        points = np.column_stack([variables[name][:] for name in _AXES if name in variables])

    names = _names(dataset, "eb_names")
    cell_list = CellList()
    groups = []
    cells_of_blocks = {}
    for block, number in enumerate(variables["eb_prop1"][:].tolist(), 1):
        cells = stack([])
        if f"connect{block}" in variables:  # an empty block has none
            nodes = variables[f"connect{block}"]
            cells = cell_list.add(nodes.elem_type, nodes[:])
        cells_of_blocks[block] = cells
        groups.append(Group(names.get(block) or None, number, cells))

    groups += _variable_groups(dataset, cells_of_blocks)
    cells = node_indices(np.arange(1, len(points) + 1), cell_list.corners())
    return cell_list.mesh(points, cells, groups)


def _variable_groups(dataset: "Dataset", cells_of_blocks: dict[int, np.ndarray]) -> list[Group]:
    """Groups such as "material=2" from the element variables at the first time step."""
    groups = []
    for number, name in _names(dataset, "name_elem_var").items():
        values, members = [], []
        for block, cells in cells_of_blocks.items():
            key = f"vals_elem_var{number}eb{block}"
            if key in dataset.variables and len(dataset[key]) and len(cells):
                values.append(dataset[key][0])
                members.append(cells)
        groups += tag_groups(name, stack(values, dtype=float), stack(members))
    return [Group(group.name, None, group.cells) for group in groups]  # a bare number means a block


def _names(dataset: "Dataset", key: str) -> dict[int, str]:
    """The names in an array of characters, by their position from 1."""
    rows = dataset.variables[key][:] if key in dataset.variables else []
    texts = [row.tobytes().partition(b"\0")[0] for row in rows]
    return {position: text.decode(errors="replace").strip() for position, text in enumerate(texts, 1)}
