"""TIFF files, through tifffile."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from asr_dolfinx.mesh_import.images.pictures import Picture, alike
from asr_dolfinx.mesh_import.images.stack import ONE_CHANNEL, Stack, mapped_stack, three_axes
from asr_dolfinx.mesh_import.libraries import require
from asr_dolfinx.mesh_import.problems import MeshProblem

if TYPE_CHECKING:
    from tifffile import TiffFile

_RESOLUTION_UNITS = {2: "in", 3: "cm", 4: "mm", 5: "um"}
_DEFAULT_RESOLUTIONS = (0, 1, 72, 96)  # which programs write when they know no scale


def open_tiff(path: Path) -> Stack:
    """Open a TIFF file whose pages are the slices."""

    def pages(numbers: range) -> Iterator[Picture]:
        with reading_tiff(path) as tiff:
            for number in numbers:
                yield read_page(tiff, number, f"page {number + 1}")

    with reading_tiff(path) as tiff:
        page = tiff.pages.first
        series = tiff.series[0]
        if page.samplesperpixel > 1:
            raise MeshProblem(f"it is in colour. {ONE_CHANNEL}")
        # Pages that were appended one by one each form a series of their own.
        depths = [each.size // each.keyframe.size for each in tiff.series]
        if len(depths) > 1 and max(depths) > 1 and (tiff.is_ome or tiff.is_shaped):
            counts = " and ".join(map(str, dict.fromkeys(depths)))
            raise MeshProblem(f"it holds {len(depths)} stacks of {counts} slices each. {ONE_CHANNEL}")
        shape = three_axes(series.shape if len(depths) == 1 else (len(tiff.pages), *page.shape))
        stack = Stack(shape, lambda numbers: alike(pages(numbers), shape[1:]), (path,))
        if len(tiff.pages) != shape[0] and (offset := series.dataoffset):
            # ImageJ lists only the first page of a stack above 4 GB.
            dtype = series.dtype.newbyteorder(tiff.byteorder)
            stack = mapped_stack(path, lambda: np.memmap(path, dtype, "r", offset, shape))
        if len(depths) == 1 and series.axes in ("CYX", "TYX"):
            note = "Its pages are marked as channels or times, but were taken as slices."
            stack = replace(stack, notes=(note,))
        return with_stated_voxel(stack, tiff)


def with_stated_voxel(stack: Stack, tiff: "TiffFile") -> Stack:
    """Add the voxel that OME's metadata state, or else ImageJ's and the resolution tags."""
    if ome := dict(re.findall(r'PhysicalSize(\w+)="(.*?)"', tiff.ome_metadata or "")):
        sizes = [float(ome.get(axis, "nan")) for axis in "XYZ"]
        units = [ome.get(f"{axis}Unit", "um") for axis in "XYZ"]
    else:
        page = tiff.pages.first
        imagej = tiff.imagej_metadata or {}
        no_scale = () if "unit" in imagej else _DEFAULT_RESOLUTIONS
        sizes = [np.nan if dots in no_scale else np.divide(1, dots) for dots in page.resolution]
        sizes.append(imagej.get("spacing", np.nan))
        unit = imagej.get("unit") or _RESOLUTION_UNITS.get(page.resolutionunit, "")
        units = [str(imagej.get(f"{axis}unit", unit)) for axis in "xyz"]
    # Both may escape the µ.
    units = [re.sub(r"\\u00B5|&#\w+;", "µ", unit) for unit in units]
    return replace(stack, edges=np.diag(sizes), units=units)


def read_page(tiff: "TiffFile", number: int, name: str) -> Picture:
    """Decode one page, which messages call `name`."""
    page = tiff.pages[number].aspage()
    try:
        return Picture(name, page.asarray(), None if page.colormap is None else page.colormap.T)
    except (ValueError, ImportError) as error:
        if "imagecodecs" not in str(error):
            raise
        raise MeshProblem("its compression needs imagecodecs. Install it: pip install imagecodecs") from None


@contextmanager
def reading_tiff(path: Path) -> Iterator["TiffFile"]:
    """Open a TIFF file. tifffile only logs a broken list of pages, so raise what it logs."""
    require("tifffile", "images")
    import tifffile

    errors = []

    def collect(record: logging.LogRecord) -> bool:
        message = record.getMessage()
        if record.levelno >= logging.ERROR or re.search("invalid (page )?offset|corrupted", message):
            errors.append(re.sub(r"<.*?> ", "", message))
        return False

    # A handler also hears the child logger that older versions use.
    logger, handler = logging.getLogger("tifffile"), logging.Handler()
    handler.addFilter(collect)
    logger.addHandler(handler)
    try:
        with tifffile.TiffFile(path) as tiff:
            yield tiff
    except (MeshProblem, MemoryError, PermissionError):
        if not errors:
            raise
    except Exception as error:  # each decoder has its own kind of error
        errors.append(str(error))
    finally:
        logger.removeHandler(handler)
    if errors:
        raise ValueError(f"{path.name}: {errors[0]}")
