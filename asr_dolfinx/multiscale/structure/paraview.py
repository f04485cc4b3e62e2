"""A structure's time series for ParaView: one HDF5 file a day, and an XDMF index."""

import xml.etree.ElementTree as xml
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np

from asr_dolfinx.errors import InputError
from asr_dolfinx.multiscale.structure.state import State
from asr_dolfinx.platform.compat import geometry_dofmap
from asr_dolfinx.platform.parallel import on_root
from asr_dolfinx.storage.files import write_text
from asr_dolfinx.storage.hdf import creating, hdf_errors, opening, read_notes, require_room

# isort: split
from dolfinx import fem

INDEX, _FOLDER = "structure.xdmf", "structure"
_CORNERS = {"tetrahedron": [0, 1, 2, 3], "hexahedron": [0, 1, 3, 2, 4, 5, 7, 6]}  # in XDMF's order
_TOPOLOGIES = {4: "Tetrahedron", 8: "Hexahedron"}
_KINDS = {1: "Scalar", 3: "Vector", 6: "Tensor6"}
# From Mandel's order and weights to XDMF's xx, xy, xz, yy, yz, zz.
_TENSOR_ORDER, _TENSOR_WEIGHTS = [0, 3, 4, 1, 5, 2], np.sqrt([1, 0.5, 0.5, 1, 0.5, 1])


def write_day(
    folder: Path, state: State, displacement: fem.Function, fields: Mapping[str, np.ndarray]
) -> Path:
    """Add a day to the series, which then ends on that day. Call it on every rank.

    Args:
        folder: Holds the series.
        state: Gives the day and the elements.
        displacement: It is written at the elements' corners.
        fields: By name, with shape (elements, components).

    Returns:
        The index, which ParaView opens.
    """
    elements = state.elements
    geometry, corners = elements.mesh.geometry, _CORNERS[elements.mesh.topology.cell_name()]
    nodes = geometry_dofmap(elements.mesh)[: elements.count, corners]
    numbers = elements.gather(np.asarray(geometry.input_global_indices)[nodes])
    points = elements.gather(geometry.x[nodes])
    moved = elements.gather(elements.nodal(displacement)[:, corners])
    gathered = {name: elements.gather(_for_xdmf(values)) for name, values in fields.items()}

    def write() -> None:
        assert numbers is not None and points is not None and moved is not None
        _, first, connectivity = np.unique(numbers.ravel(), return_index=True, return_inverse=True)
        arrays = {
            "points": points.reshape(-1, 3)[first],
            "connectivity": connectivity.reshape(numbers.shape),
            "Node/displacement": moved.reshape(-1, 3)[first],
        } | {f"Cell/{name}": np.asarray(values) for name, values in gathered.items()}
        path = folder / _FOLDER / f"day_{state.day:.10g}.h5"
        with hdf_errors(path), creating(path, {"day": state.day, "identity": state.identity}) as file:
            require_room(path, sum(values.nbytes for values in arrays.values()))
            for name, values in arrays.items():
                file[name] = values
        _write_index(folder, state)

    on_root(elements.comm, write)
    return folder / INDEX


def _for_xdmf(values: np.ndarray) -> np.ndarray:
    ordered = values[:, _TENSOR_ORDER] * _TENSOR_WEIGHTS if values.shape[1] == 6 else values
    return ordered.astype(np.float32)


def _write_index(folder: Path, state: State) -> None:
    """List the days until today that this structure wrote, also before it was resumed."""
    root = xml.Element("Xdmf", Version="3.0")
    series = xml.SubElement(
        xml.SubElement(root, "Domain"), "Grid", GridType="Collection", CollectionType="Temporal"
    )
    paths = {}
    for path in (folder / _FOLDER).glob("day_*.h5"):
        with suppress(InputError):  # a damaged file is left out
            notes = read_notes(path)
            if notes.get("identity") == state.identity and notes["day"] <= state.day:
                paths[notes["day"]] = path
    for day, path in sorted(paths.items()):
        _describe_day(xml.SubElement(series, "Grid", Name="structure", GridType="Uniform"), day, path)
    xml.indent(root)
    write_text(folder / INDEX, xml.tostring(root, encoding="unicode", xml_declaration=True))


def _describe_day(grid: xml.Element, day: float, path: Path) -> None:
    with opening(path) as file:

        def add_data(parent: xml.Element, name: str) -> None:
            array = file[name]
            item = xml.SubElement(parent, "DataItem", Dimensions="{} {}".format(*array.shape), Format="HDF")
            item.set("NumberType", "Int" if array.dtype.kind == "i" else "Float")
            item.set("Precision", str(array.dtype.itemsize))
            item.text = f"{_FOLDER}/{path.name}:/{name}"

        count, corners = file["connectivity"].shape
        xml.SubElement(grid, "Time", Value=f"{day:.10g}")
        topology = xml.SubElement(
            grid, "Topology", TopologyType=_TOPOLOGIES[corners], NumberOfElements=str(count)
        )
        add_data(topology, "connectivity")
        add_data(xml.SubElement(grid, "Geometry", GeometryType="XYZ"), "points")
        for centre in ("Node", "Cell"):
            for name, array in file[centre].items():
                kind = _KINDS[array.shape[1]]
                field = xml.SubElement(grid, "Attribute", Name=name, AttributeType=kind, Center=centre)
                add_data(field, f"{centre}/{name}")
