"""XDMF, as meshio writes it (one grid with cell data) and as DOLFINx does (a further grid for the tags)."""

from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from asr_dolfinx.inputs.text import read_bytes
from asr_dolfinx.mesh_import.arrays import leading_records, parse_numbers
from asr_dolfinx.mesh_import.problems import MeshProblem
from asr_dolfinx.mesh_import.raw import CellList, Group, RawMesh, node_indices
from asr_dolfinx.mesh_import.splitting import as_hexahedra
from asr_dolfinx.mesostructure.topology import first_listings
from asr_dolfinx.platform import hdf5

# For each shape, the number of nodes of each type code in a mixed topology.
_NODES_BY_CODE = {
    "point": {1: 1},
    "line": {2: 2, 34: 3},
    "triangle": {4: 3, 36: 6},
    "quadrilateral": {5: 4, 35: 9, 37: 8},
    "tetrahedron": {6: 4, 38: 10},
    "pyramid": {7: 5, 39: 13},
    "wedge": {8: 6, 40: 15, 41: 18},
    "hexahedron": {9: 8, 48: 20, 49: 24, 50: 27},
}
_MIXED = {code: (shape, nodes) for shape, codes in _NODES_BY_CODE.items() for code, nodes in codes.items()}


def read_xdmf(path: Path) -> RawMesh:
    """Read an XDMF file. The values of its arrays of cell data are the groups."""
    root = ElementTree.fromstring(read_bytes(path))
    grids = [(grid, topology) for grid in root.iter("Grid") for topology in grid.findall("Topology")]
    geometries = [geometry for grid, _ in grids for geometry in grid.findall("Geometry")]
    if len({"".join(geometry.itertext()).strip() for geometry in geometries}) != 1:
        raise MeshProblem(
            f"the file holds {len(geometries)} meshes. Write one, with its cell tags, to a file."
        )
    cell_list = _cells(path, grids[0][1])
    cells = cell_list.corners()
    groups = _groups(path, grids[0][0], cell_list, np.arange(len(cells)))
    for grid, topology in grids[1:]:
        if tagged := _cells(path, topology):  # or else they are facet tags
            groups += _groups(path, grid, tagged, _find_cells(grid, tagged.corners(), cells))
    points = _array(path, geometries[0]).reshape(-1, 3)
    return cell_list.mesh(points, node_indices(np.arange(len(points)), cells), groups)


def data_files(path: Path) -> list[Path]:
    """List the HDF5 and binary files that hold an XDMF file's arrays, and those that they link to."""
    files = []
    for item in ElementTree.parse(path).iter("DataItem"):
        # An array that cannot be found matters only if the mesh needs it, and then reading reports it.
        with suppress(MeshProblem, OSError, KeyError):
            if item.get("Format", "XML") != "XML":
                data_file, dataset = _locate(path, item)
                files.append(data_file)
                if dataset:
                    with hdf5.h5py.File(data_file, "r", locking=False) as file:
                        files.append(Path(file[dataset].file.filename))
    return files


def _find_cells(grid: Element, tagged: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """The index in `cells` of each tagged cell. DOLFINx lists those anew, by their nodes."""
    if tagged.shape[1] != cells.shape[1]:
        tagged, cells = as_hexahedra(tagged), as_hexahedra(cells)
    found = first_listings(np.vstack([cells, tagged]))[len(cells) :]
    if found.max() >= len(cells):
        raise MeshProblem(f'the tags "{grid.get("Name")}" are of another mesh. Write both from the same one.')
    return found


def _groups(path: Path, grid: Element, cell_list: CellList, cells: np.ndarray) -> list[Group]:
    """The groups in a grid's cell data. `cells` has the index in the mesh of each cell in its list."""
    groups = []
    for attribute in grid.findall("Attribute[@Center='Cell']"):
        groups += cell_list.groups(attribute.get("Name", ""), _array(path, attribute), cells)
    return groups


def _cells(path: Path, topology: Element) -> CellList:
    kind = topology.get("TopologyType") or topology.get("Type", "")
    values = _array(path, topology).astype(np.int64)
    if kind.lower() == "mixed":
        return _mixed_cells(values.ravel())
    cell_list = CellList()
    values -= int(topology.get("BaseOffset", 0))
    if count := int(topology.get("NumberOfElements", len(values))):
        cell_list.add(kind, values.reshape(count, -1))
    return cell_list


def _mixed_cells(values: np.ndarray) -> CellList:
    """Read a list in which each cell begins with its type code."""
    cell_list = CellList()
    while len(values):
        code = int(values[0])
        if code not in _MIXED:
            raise MeshProblem(f"XDMF cell type {code} is not read. Mesh with first-order cells.")
        shape, node_count = _MIXED[code]
        lead = 1
        if code <= 2:  # points and lines also state their number of nodes
            lead, node_count = 2, int(values[1])
        records = leading_records(values, lead + node_count, slice(0, lead))
        cell_list.add(shape, records[:, lead:])
        values = values[records.size :]
    return cell_list


def _locate(path: Path, item: Element) -> tuple[Path, str]:
    """The file that holds a DataItem's array, and the name of the dataset if it is an HDF5 file."""
    name, dataset = (item.text or "").strip(), ""
    if item.get("Format") == "HDF":
        name, _, dataset = name.rpartition(":")
    # A mesh that was moved may still name the folder in which it was written.
    for place in (path.parent / name, path.parent / Path(name.replace("\\", "/")).name):
        if place.is_file():
            return place, dataset
    raise MeshProblem(f"its data file {name} is missing. Copy it into the same folder.")


def _array(path: Path, parent: Element) -> np.ndarray:
    """The array of a Geometry, Topology or Attribute, wherever it is stored."""
    item = parent.find("DataItem")
    if item is None or not (text := (item.text or "").strip()):
        raise ValueError(f"its {parent.tag} has no data")
    shape = [int(size) for size in item.get("Dimensions", "-1").split()]
    storage = item.get("Format", "XML")
    if storage == "XML":
        return parse_numbers(text).reshape(shape)
    data_file, dataset = _locate(path, item)
    if storage == "HDF":
        with hdf5.h5py.File(data_file, "r", locking=False) as file:
            return np.asarray(file[dataset])
    number_type = item.get("DataType") or item.get("NumberType") or "Float"
    kind = {"Float": "f", "Int": "i", "UInt": "u"}[number_type]
    byte_order = ">" if item.get("Endian") == "Big" else "<"
    return np.fromfile(data_file, f"{byte_order}{kind}{item.get('Precision', 4)}").reshape(shape)
