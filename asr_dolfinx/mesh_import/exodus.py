"""Exodus II, through netCDF4.

meshio drops the numbers and names of element blocks, which are the phases. Hence this reader.
"""

import io
import os
import pickle
import re
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import scipy

from asr_dolfinx.inputs.text import read_bytes
from asr_dolfinx.mesh_import.arrays import stack
from asr_dolfinx.mesh_import.raw import (
    CellList,
    Group,
    MeshProblem,
    RawMesh,
    missing_extra,
    node_indices,
    tag_groups,
)
from asr_dolfinx.platform import hdf5

if TYPE_CHECKING:
    from netCDF4 import Dataset

_PADDING = 1 << 16  # bytes
# Exodus tells element types apart by their first three letters.
_SHAPES = {
    **{"TET": "tetrahedron", "PYR": "pyramid", "WED": "wedge", "HEX": "hexahedron"},
    **dict.fromkeys(("TRI", "QUA", "SHE"), "polygon"),
    **dict.fromkeys(("BAR", "BEA", "TRU", "EDG"), "line"),
    **dict.fromkeys(("SPH", "CIR"), "point"),
}


def read_exodus(path: Path) -> RawMesh:
    """Read an Exodus file. Its element blocks, and the values of its element variables, are the groups."""
    data = read_bytes(path)
    try:
        return _read(data)
    except ValueError as error:
        # A netCDF4 that was imported after PETSc's HDF5, but before this package, opens no HDF5 file.
        if isinstance(error.__cause__, OSError) and not _is_classic(data) and hdf5.is_any_visible():
            return _read_in_new_process(data)
        raise


def _is_classic(data: bytes) -> bool:
    """Whether a file has one of netCDF's classic formats. If not, it is an HDF5 file."""
    return data.startswith(b"CDF")


def _read_in_new_process(data: bytes) -> RawMesh:
    """Run this module as a program, in which netCDF4 has its own HDF5 library."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, "-P", "-m", __name__]
    child = subprocess.run(command, input=data, capture_output=True, env=environment)
    if child.returncode:
        raise ValueError("it is cut short, or is not in the Exodus format")
    outcome = pickle.loads(child.stdout)
    if isinstance(outcome, MeshProblem):
        raise outcome
    return outcome


def _read(data: bytes) -> RawMesh:
    try:
        if not _is_classic(data):  # an HDF5 file checks its own length
            with _open(data) as dataset:
                return _read_dataset(dataset)
        _check_header(data)
        # netCDF does not notice that a file in its classic format is cut short. If it is, the last values
        # depend on the bytes that follow it. The library also reads ahead, and so needs some there.
        with _open(data + b"\xff" * _PADDING) as dataset:
            last_values = _last_values(dataset)
        with _open(data + b"\x00" * _PADDING) as dataset:
            if _last_values(dataset) != last_values:
                raise ValueError("it is cut short")
            return _read_dataset(dataset)
    except (OSError, RuntimeError, AttributeError, TypeError) as error:  # from damaged headers or data
        raise ValueError("it is cut short, or is not in the Exodus format") from error


def _check_header(data: bytes) -> None:
    """Have scipy parse a classic file first: a damaged header can crash netCDF's C library."""
    if data.startswith((b"CDF\x01", b"CDF\x02")):  # scipy does not know the rare third version
        try:
            scipy.io.netcdf_file(io.BytesIO(data)).close()
        except (ValueError, LookupError, ArithmeticError) as error:
            raise ValueError("it is cut short, or its header is damaged") from error


def _open(data: bytes) -> "Dataset":
    try:
        import netCDF4
    except ImportError:
        raise missing_extra("netCDF4") from None
    dataset = netCDF4.Dataset("mesh", memory=data)
    dataset.set_auto_mask(False)
    dataset.set_auto_chartostring(False)
    return dataset


def _last_values(dataset: "Dataset") -> list[bytes]:
    """The last value of each array."""
    arrays = [variable for variable in dataset.variables.values() if variable.size]
    return [np.asarray(array[(-1,) * array.ndim]).tobytes() for array in arrays]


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


if __name__ == "__main__":
    try:
        pickle.dump(_read(sys.stdin.buffer.read()), sys.stdout.buffer)
    except MeshProblem as problem:
        pickle.dump(problem, sys.stdout.buffer)
