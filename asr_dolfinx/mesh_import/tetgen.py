"""TetGen's pair of a .node and an .ele file.

meshio never returns from an empty file, and refuses second-order cells and region attributes that are
written with a decimal point. Hence this reader.
"""

import re
from pathlib import Path

import numpy as np

from asr_dolfinx.inputs.text import read_text
from asr_dolfinx.mesh_import.arrays import parse_numbers
from asr_dolfinx.mesh_import.problems import MeshProblem
from asr_dolfinx.mesh_import.raw import CellList, RawMesh, node_indices, tag_groups


def tetgen_files(path: Path) -> list[Path]:
    """Return the .node and the .ele file, given either of them."""
    suffixes = (".NODE", ".ELE") if path.suffix.isupper() else (".node", ".ele")
    files = [path.with_suffix(suffix) for suffix in suffixes]
    for file in files:
        if not file.is_file():
            raise MeshProblem(f"its companion {file.name} is missing. Copy it into the same folder.")
    return files


def read_tetgen(path: Path) -> RawMesh:
    """Read a TetGen mesh. The values of its region attribute are the groups."""
    node_file, element_file = tetgen_files(path)
    dimension, nodes = _read_table(node_file)
    node_count, elements = _read_table(element_file)
    if (elements[:, : 1 + node_count] % 1).any():
        raise ValueError(f"{element_file.name} does not list tetrahedra")

    cell_list = CellList()
    shape = "tetrahedron" if node_count in (4, 10) else "triangle"
    indices = cell_list.add(shape, elements[:, 1 : 1 + node_count])
    cells = node_indices(nodes[:, 0], cell_list.corners())
    attributes = elements[:, 1 + node_count :]
    # TetGen appends the region to any other attributes.
    groups = tag_groups("region", attributes[:, -1], indices) if attributes.size else []
    return cell_list.mesh(nodes[:, 1 : 1 + dimension], cells, groups)


def _read_table(path: Path) -> tuple[int, np.ndarray]:
    """Read either file.

    Its first line holds the number of rows, the number of coordinates or nodes in a row, and the numbers
    of further columns. Each row begins with its own number.

    Returns:
        The number of coordinates or nodes, and the rows.
    """
    text = re.sub(r"#.*", "", read_text(path)).replace(",", " ")
    header, _, body = text.lstrip().partition("\n")
    sizes = parse_numbers(header, np.int64).tolist()
    values = parse_numbers(body)
    if len(sizes) < 2 or min(sizes) < 0:
        raise ValueError(f"{path.name} does not begin with its sizes")
    count, width = sizes[0], 1 + sum(sizes[1:])
    if len(values) != count * width:
        raise ValueError(f"{path.name} does not hold the {count} rows that it announces")
    return sizes[1], values.reshape(count, width)
