"""The time series that ParaView opens: one HDF5 file a day, and an XDMF index."""

import xml.etree.ElementTree as xml
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from asr_dolfinx.model import Model
from asr_dolfinx.platform.parallel import on_root
from asr_dolfinx.results.result import FIELDS, FIELDS_INDEX, SPECIMEN
from asr_dolfinx.storage.files import write_text
from asr_dolfinx.storage.hdf import Archive

_CELL_FIELDS = ("damage", "stress", "crack_direction", "crack_opening_mm")
_EXPOSURE_FIELDS = ("humidity", "temperature", "alkali")
_KINDS = {1: "Scalar", 3: "Vector", 6: "Tensor6"}
# From Mandel's order and weights to XDMF's xx, xy, xz, yy, yz, zz.
_TENSOR_ORDER, _TENSOR_WEIGHTS = [0, 3, 4, 1, 5, 2], np.sqrt([1, 0.5, 0.5, 1, 0.5, 1]).astype(np.float32)


def _file_name(day: float) -> str:
    return f"{FIELDS}/day_{day:.10g}.h5"


def _sizes(model: Model) -> dict[str, int]:
    available = model.field_sizes()
    exposure = [name for name in _EXPOSURE_FIELDS if name in available]
    names = [*_CELL_FIELDS, *exposure, "reaction_extent"] if exposure else _CELL_FIELDS
    if "reaction_extent" in available:
        available["reaction_extent"] = 1  # that of the median grain, where a law follows several
    return {"nodes/displacement": 3} | {
        f"cells/{name}": available[name] for name in names if name in available
    }


@dataclass(frozen=True)
class _AsStored:
    """A field's rows as the file holds them: in single precision, and a tensor in XDMF's order."""

    values: np.ndarray

    def __getitem__(self, rows: np.ndarray) -> np.ndarray:
        stored = self.values.take(rows, axis=0).astype(np.float32, copy=False)
        is_tensor = stored.shape[1] == len(_TENSOR_ORDER)
        return stored.take(_TENSOR_ORDER, axis=1) * _TENSOR_WEIGHTS if is_tensor else stored


def write_fields(folder: Path, model: Model, archive: Archive) -> None:
    """Write the file of the model's present day. Call it on every rank."""

    def arrays() -> Iterator[tuple[str, _AsStored]]:
        for name in _sizes(model):
            if name == "nodes/displacement":
                values = model.displacement.x.array.reshape(-1, 3)  # the owned come first
            else:
                values = model.cell_values(name.removeprefix("cells/"), np.float32)
            if name == "cells/reaction_extent":
                values = values[:, [values.shape[1] // 2]]
            yield name, _AsStored(values)

    archive.write(folder / _file_name(model.day), arrays(), {"day": model.day})


def write_index(folder: Path, model: Model, archive: Archive, days: Sequence[float]) -> None:
    """List the fields of these days, and no others."""
    if not days:
        return
    counts = {kind: numbering.size for kind, numbering in archive.numberings.items()}
    root = xml.Element("Xdmf", Version="3.0")
    series = xml.SubElement(
        xml.SubElement(root, "Domain"),
        "Grid",
        Name="specimen",
        GridType="Collection",
        CollectionType="Temporal",
    )
    for day in days:
        grid = xml.SubElement(series, "Grid", Name="specimen", GridType="Uniform")
        xml.SubElement(grid, "Time", Value=f"{day:.10g}")
        cells = xml.SubElement(
            grid, "Topology", TopologyType="Tetrahedron", NumberOfElements=str(counts["cells"])
        )
        _data(cells, f"{SPECIMEN}:/cells", f"{counts['cells']} 4", "Int", 4)
        points = xml.SubElement(grid, "Geometry", GeometryType="XYZ")
        _data(points, f"{SPECIMEN}:/points", f"{counts['nodes']} 3", "Float", 8)
        phase = xml.SubElement(grid, "Attribute", Name="phase", AttributeType="Scalar", Center="Cell")
        _data(phase, f"{SPECIMEN}:/phase", str(counts["cells"]), "Int", 4)
        for path, size in _sizes(model).items():
            kind, name = path.split("/")
            centre = "Node" if kind == "nodes" else "Cell"
            field = xml.SubElement(grid, "Attribute", Name=name, AttributeType=_KINDS[size], Center=centre)
            _data(field, f"{_file_name(day)}:/{path}", f"{counts[kind]} {size}", "Float", 4)
    xml.indent(root)
    text = xml.tostring(root, encoding="unicode", xml_declaration=True)
    on_root(archive.comm, lambda: write_text(folder / FIELDS_INDEX, text))


def _data(parent: xml.Element, source: str, shape: str, number: str, size: int) -> None:
    item = xml.SubElement(
        parent, "DataItem", Dimensions=shape, NumberType=number, Precision=str(size), Format="HDF"
    )
    item.text = source
