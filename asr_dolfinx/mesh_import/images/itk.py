"""MetaImage, NIfTI and VTK images, through SimpleITK."""

import gzip
import math
import os
import re
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from asr_dolfinx.inputs.text import read_bytes
from asr_dolfinx.mesh_import.images.stack import Stack, three_axes
from asr_dolfinx.mesh_import.libraries import in_new_process, require
from asr_dolfinx.mesh_import.problems import MeshProblem, unreadable

_READERS = {".nhdr": "Nrrd", ".mha": "Meta", ".mhd": "Meta", ".nii": "Nifti", ".gz": "Nifti", ".vtk": "VTK"}
_FAILURE = "Uncompress failed|not read|cannot open"  # which MetaImage only prints


def open_with_itk(path: Path) -> Stack:
    """Open an image in a new process, since these readers print, and may crash."""
    require("SimpleITK", "images")
    files = _files(path)
    (sizes, edges, fields), _ = in_new_process(read_with_itk, path, False)
    shape = three_axes(sizes[::-1])
    is_kept = (np.array(sizes) > 1) | (len(sizes) == 3)
    edges = edges[is_kept][:, is_kept]
    if "nifti_type" in fields and fields["qform_code"] + fields["sform_code"] != "00":
        edges *= [-1, -1, 1]  # NIfTI's own x and y run against ITK's
    # ITK turns NIfTI's units into mm. The others have none, and an edge of 1 is their default.
    units = 3 * ["mm"] if int(fields.get("xyzt_units", 0)) % 8 else []
    is_stated = units or (edges != np.eye(3)).any()

    def slices(numbers: range) -> np.ndarray:
        voxels, printed = in_new_process(read_with_itk, path, True)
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
        first, last, step = int(series[2]), int(series[3]), int(series[4] or 1)
        numbers = range(first, last + np.sign(step), step)
        names = [series[1] % number for number in numbers[:100_000]]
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
        return len(data.split()) < voxels.size if b"\nASCII" in header else len(data) < voxels.nbytes
    return False


def read_with_itk(path: Path, with_voxels: bool) -> Any:
    """Return the voxels; or else the sizes from x on, a voxel's edges, and the header's fields."""
    import SimpleITK as sitk

    reader = sitk.ImageFileReader()
    reader.SetFileName(str(path))
    reader.SetImageIO(_READERS[path.suffix.lower()] + "ImageIO")
    try:
        reader.ReadImageInformation()
        sizes = reader.GetSize()
        if not with_voxels:
            directions = np.reshape(reader.GetDirection(), (len(sizes), -1))
            fields = {key: reader.GetMetaData(key) for key in reader.GetMetaDataKeys()}
            if reader.GetNumberOfComponents() > 1:
                sizes = (reader.GetNumberOfComponents(), *sizes)
            return sizes, (directions * reader.GetSpacing()).T, fields
        voxel_bytes = sitk.Image([1, 1], reader.GetPixelID()).GetSizeOfPixelComponent()
        if 2 * voxel_bytes * math.prod(sizes) > psutil.virtual_memory().available:
            raise MeshProblem(
                "this format is loaded whole, and it does not fit into memory. "
                "Save it as .tif, .npy or .raw, which are read a slice at a time."
            )
        return sitk.GetArrayFromImage(reader.Execute())
    except RuntimeError as error:
        cause = str(error).strip().splitlines()[-1].rpartition("): ")[2]
        raise unreadable("SimpleITK", cause, "as .tif or .npy") from None
