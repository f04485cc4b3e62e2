"""NRRD images, whose voxels SimpleITK reads.

It tells neither the data files nor the units, and refuses headers that other programs take. So it
gets a header of its own, with only the fields that say how the voxels are stored.
"""

import bz2
import os
import re
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from asr_dolfinx.mesh_import.images.itk import data_files, read_voxels
from asr_dolfinx.mesh_import.images.stack import Stack, three_axes
from asr_dolfinx.mesh_import.libraries import require

_STORAGE = ("type", "encoding", "endian", "lineskip", "byteskip")


def open_nrrd(path: Path) -> Stack:
    """Open a NRRD file, or a detached header. The first of its sizes is along x."""
    require("SimpleITK", "images")
    fields, files = _read_header(path)
    sizes = [int(size) for size in fields["sizes"].split()]
    shape = three_axes(sizes[::-1])
    skip = int(fields["byteskip"])

    def slices(numbers: range) -> Iterator[np.ndarray]:
        if fields["encoding"] != "raw" or len(files) > 1 or skip < 0:
            yield from _voxels(fields, shape, files)[numbers.start : numbers.stop]
            return
        # One at a time, since such a file may be larger than the memory.
        one = (1, *shape[1:])
        slice_bytes = _voxels(fields, one, files).nbytes
        for number in numbers:
            start = skip + number * slice_bytes
            yield _voxels(fields | {"byteskip": str(start)}, one, files)[0]

    units = fields.get("spaceunits") or fields.get("units", "")
    return Stack(
        shape,
        slices,
        files=(path, *files) if "datafile" in fields else (path,),
        edges=_edges(fields, sizes),
        units=re.findall(r'[^"\s]+', units)[:3],
    )


def _read_header(path: Path) -> tuple[dict[str, str], list[Path]]:
    """The fields, by their names without blanks, and the files that hold the voxels."""
    with path.open("rb") as file:
        lines = [os.fsdecode(line) for line in takewhile(bytes.strip, file)]
    fields = {"endian": "little", "lineskip": "0", "byteskip": "0"}
    files = []
    for number, line in enumerate(lines, 1):
        name, _, value = line.partition(":")
        name = name.replace(" ", "")
        if not value.startswith("="):  # := marks a field of the user's own
            fields[name] = value.strip()
        if name == "datafile":
            files = data_files(path.parent, value.strip(), lines[number:])
    if missing := {"sizes", *_STORAGE} - set(fields):
        raise ValueError(f"its header lacks {', '.join(sorted(missing))}")
    if "datafile" in fields:
        return fields, files
    # The voxels follow the header and a blank line.
    fields["lineskip"] = str(len(lines) + 1 + int(fields["lineskip"]))
    return fields, [path.resolve()]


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
        # SimpleITK is built without bzip2.
        if fields["encoding"].lower() in ("bzip2", "bz2"):
            unpacked = Path(folder, "voxels.raw")
            packed = (file.read_bytes().split(b"\n", int(fields["lineskip"]))[-1] for file in files)
            unpacked.write_bytes(b"".join(map(bz2.decompress, packed)))
            fields = fields | {"encoding": "raw", "lineskip": "0"}
            files = [unpacked]
        lines = [
            "NRRD0004",
            "dimension: 3",
            "sizes: {2} {1} {0}".format(*shape),
            *(f"{name}: {fields[name]}" for name in _STORAGE),
            "data file: LIST 3",
            *map(str, files),
        ]
        header = Path(folder, "voxels.nhdr")
        header.write_bytes(os.fsencode("\n".join(lines) + "\n"))
        return read_voxels(header)
