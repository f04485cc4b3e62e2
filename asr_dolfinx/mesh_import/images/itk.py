"""MetaImage, NIfTI and VTK images, through SimpleITK."""

import gzip
import math
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from asr_dolfinx.inputs.text import read_bytes
from asr_dolfinx.mesh_import.images.stack import ONE_CHANNEL, Stack, three_axes
from asr_dolfinx.mesh_import.libraries import in_new_process, require
from asr_dolfinx.mesh_import.problems import MeshProblem, unreadable

_READERS = {
    ".nhdr": "NrrdImageIO",
    ".mha": "MetaImageIO",
    ".mhd": "MetaImageIO",
    ".nii": "NiftiImageIO",
    ".gz": "NiftiImageIO",
    ".vtk": "VTKImageIO",
}
_MOST_FILES = 100_000
_FAILURE = "Uncompress failed|not read|cannot open"  # which MetaImage only prints


def open_with_itk(path: Path) -> Stack:
    """Open an image in a new process, since these readers print, and may crash."""
    require("SimpleITK", "images")
    files = _files(path)
    (sizes, edges, fields), _ = in_new_process(_read_header, path)
    shape = three_axes(sizes[::-1])
    is_kept = (np.array(sizes) > 1) | (len(sizes) == 3)
    edges = edges[is_kept][:, is_kept]
    if "nifti_type" in fields and fields["qform_code"] + fields["sform_code"] != "00":
        edges *= [-1, -1, 1]  # NIfTI's own x and y run against ITK's
    # ITK turns NIfTI's units into mm. The others have none, and an edge of 1 is their default.
    units = 3 * ["mm"] if int(fields.get("xyzt_units", 0)) % 8 else []
    is_stated = units or (edges != np.eye(3)).any()

    def slices(numbers: range) -> np.ndarray:
        voxels, printed = in_new_process(read_voxels, path)
        if re.search(_FAILURE, printed) or _is_cut_short(path, fields, voxels):
            raise ValueError("some voxels are missing")
        if re.search(rb"\nASCII.*\nCOLOR_SCALARS", read_bytes(path, 1024), re.S):
            voxels = np.round(255 * voxels)  # VTK writes bytes as shares of 255
        return voxels.reshape(shape)[numbers.start : numbers.stop]

    return Stack(shape, slices, files, edges if is_stated else None, units)


def data_files(folder: Path, field: str, lines_below: list[str]) -> list[Path]:
    """List the files that a NRRD or MetaImage header names: one, a numbered series, or a LIST."""
    names = [field]
    if re.fullmatch(r"LIST( +\dD?)?", field):
        names = [line.strip() for line in lines_below if line.strip()]
    elif series := re.fullmatch(r"(.*%\d*[di]\S*) +(-?\d+) +(-?\d+) *(-?\d+)?( +\d)?", field):
        first, last = int(series[2]), int(series[3])
        step = int(series[4] or 1)
        numbers = range(first, last + np.sign(step), step)
        names = [series[1] % number for number in numbers[:_MOST_FILES]]
    return [(folder / name).resolve(strict=True) for name in names]


def _files(path: Path) -> tuple[Path, ...]:
    """The image's file, and those to which it points."""
    head = os.fsdecode(read_bytes(path, 1 << 20))
    field = re.search(r"(?m)^\s*ElementDataFile\s*[=:]\s*(.*\S)", head)
    if not field or field[1].upper() == "LOCAL":
        return (path,)
    return path, *data_files(path.parent, field[1], head[field.end() :].splitlines())


def _is_cut_short(path: Path, fields: dict[str, str], voxels: np.ndarray) -> bool:
    """ITK makes up the voxels that a NIfTI or VTK file lacks."""
    if "nifti_type" in fields:
        with (gzip.open if path.suffix.lower() == ".gz" else open)(path, "rb") as file:
            data_bytes = file.seek(0, os.SEEK_END) - float(fields["vox_offset"])
        return 8 * data_bytes < voxels.size * int(fields["bitpix"])
    if path.suffix.lower() == ".vtk":
        header, data = re.split(rb"SCALARS .*\n(?:LOOKUP_TABLE.*\n)?", read_bytes(path), maxsplit=1)
        if b"\nASCII" in header:
            return len(data.split()) < voxels.size
        return len(data) < voxels.nbytes
    return False


def read_voxels(path: Path) -> np.ndarray:
    """Load a whole image, indexed [z, y, x], unless it is too large for that."""
    import SimpleITK as sitk

    with _reader(path) as reader:
        sample = sitk.Image([1, 1], reader.GetPixelID())
        size = sample.GetSizeOfPixelComponent() * math.prod(reader.GetSize())
        if 2 * size > psutil.virtual_memory().available:
            raise MeshProblem(
                "this format is loaded whole, and it does not fit into memory. "
                "Save it as .tif, .npy or .raw, which are read a slice at a time."
            )
        return sitk.GetArrayFromImage(reader.Execute())


def _read_header(path: Path) -> tuple[tuple[int, ...], np.ndarray, dict[str, str]]:
    """The sizes from x on, a voxel's edges as rows, and the other fields."""
    with _reader(path) as reader:
        if reader.GetNumberOfComponents() > 1:
            raise MeshProblem(f"it has several channels. {ONE_CHANNEL}")
        sizes = reader.GetSize()
        directions = np.reshape(reader.GetDirection(), (len(sizes), -1))
        edges = (directions * reader.GetSpacing()).T
        keys = filter(str.isascii, reader.GetMetaDataKeys())
        fields = {key: reader.GetMetaData(key) for key in keys}
        return sizes, edges, fields


@contextmanager
def _reader(path: Path) -> Iterator[Any]:
    import SimpleITK as sitk

    reader = sitk.ImageFileReader()
    reader.SetFileName(str(path))
    reader.SetImageIO(_READERS[path.suffix.lower()])
    try:
        reader.ReadImageInformation()
        yield reader
    except RuntimeError as error:
        last_line = str(error).strip().splitlines()[-1]
        cause = last_line.rpartition("): ")[2]
        raise unreadable("SimpleITK", cause, "as .tif or .npy") from None
