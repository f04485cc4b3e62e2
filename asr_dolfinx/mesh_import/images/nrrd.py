"""NRRD images, whose voxels SimpleITK reads.

It tells neither the data files nor the units, and refuses headers that other programs take. So it
gets a header of its own, with only the fields that say how the voxels are stored.
"""

import bz2
import os
import re
from itertools import takewhile
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from asr_dolfinx.mesh_import.images.itk import data_files, read_with_itk
from asr_dolfinx.mesh_import.images.stack import Stack, three_axes
from asr_dolfinx.mesh_import.libraries import require

_STORAGE = ("type", "encoding", "endian", "lineskip", "byteskip")


def open_nrrd(path: Path) -> Stack:
    """Open a NRRD file, or a detached header. The first of its sizes is along x."""
    require("SimpleITK", "images")
    with path.open("rb") as file:
        lines = [os.fsdecode(line) for line in takewhile(bytes.strip, file)]
    fields = {"endian": "little", "lineskip": "0", "byteskip": "0"}
    for number, line in enumerate(lines, 1):
        name, _, value = line.replace("datafile", "data file", 1).partition(":")
        if not value.startswith("="):  # := marks a field of the user's own
            fields[name.replace(" ", "")] = value.strip()
        if name == "data file":
            files = data_files(path.parent, value.strip(), lines[number:])
    if missing := {"sizes", *_STORAGE} - set(fields):
        raise ValueError(f"its header lacks {', '.join(sorted(missing))}")
    if "datafile" not in fields:
        files = [path.resolve()]
        fields["lineskip"] = str(int(fields["lineskip"]) + len(lines) + 1)
    sizes = [int(size) for size in fields["sizes"].split()]
    shape = three_axes(sizes[::-1])

    def slices(numbers: range) -> np.ndarray:
        return _voxels(fields, shape, files)[numbers.start : numbers.stop]

    units = re.findall(r'[^"\s]+', fields.get("spaceunits") or fields.get("units", ""))
    others = [file for file in files if file != path.resolve()]
    return Stack(shape, slices, (path, *others), _edges(fields, sizes), units[:3])


def _edges(fields: dict[str, str], sizes: list[int]) -> np.ndarray | None:
    vectors = re.findall(r"\((.*?)\)", fields.get("spacedirections", ""))
    edges = np.array([vector.split(",") for vector in vectors], float)
    if not vectors:
        edges = np.diag(np.array(fields.get("spacings", "").split(), float))
    if len(edges) == len(sizes) > 3:
        is_kept = np.array(sizes) > 1
        edges = edges[is_kept] if vectors else edges[is_kept][:, is_kept]
    return edges if len(edges) == 3 else None


def _voxels(fields: dict[str, str], shape: tuple[int, ...], files: list[Path]) -> np.ndarray:
    with TemporaryDirectory() as folder:
        if fields["encoding"].lower() in ("bzip2", "bz2"):  # which SimpleITK is built without
            unpacked = Path(folder, "voxels.raw")
            packed = (file.read_bytes().split(b"\n", int(fields["lineskip"]))[-1] for file in files)
            unpacked.write_bytes(b"".join(map(bz2.decompress, packed)))
            fields, files = fields | {"encoding": "raw", "lineskip": "0"}, [unpacked]
        lines = ["NRRD0004", "dimension: 3", "sizes: {2} {1} {0}".format(*shape)]
        lines += [f"{name}: {fields[name]}" for name in _STORAGE]
        lines += ["data file: LIST 3", *map(str, files), ""]
        header = Path(folder, "voxels.nhdr")
        header.write_bytes(os.fsencode("\n".join(lines)))
        return read_with_itk(header, True)
