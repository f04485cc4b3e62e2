"""A folder with one picture for each slice."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from asr_dolfinx.mesh_import.images.pictures import Picture, alike
from asr_dolfinx.mesh_import.images.stack import ONE_CHANNEL, Stack
from asr_dolfinx.mesh_import.images.tiff import read_page, reading_tiff, with_stated_voxel
from asr_dolfinx.mesh_import.problems import MeshProblem

TIFF_SUFFIXES = (".tif", ".tiff")
SLICE_SUFFIXES = (*TIFF_SUFFIXES, ".png", ".bmp", ".gif")


def open_folder(folder: Path) -> Stack:
    """Open a folder of slices, in the order of the numbers in their names."""
    files = [file for file in folder.glob("[!.]*") if file.suffix.lower() in SLICE_SUFFIXES]
    # A GIF among other pictures is a preview.
    files = [file for file in files if file.suffix.lower() != ".gif"] or files
    files.sort(key=_name_parts)
    if len(files) < 2:
        raise MeshProblem(
            f"the folder has {len(files)} files that end in {', '.join(SLICE_SUFFIXES)}. "
            "Put one in it for each slice, or set specimen.image to a file that holds the whole stack."
        )
    _require_one_series(files)
    shape = _read_slice(files[0]).values.shape

    def slices(numbers: range) -> Iterator[np.ndarray]:
        return alike((_read_slice(files[number]) for number in numbers), shape)

    stack = Stack((len(files), *shape), slices, tuple(files))
    if files[0].suffix.lower() not in TIFF_SUFFIXES:
        return stack
    with reading_tiff(files[0]) as tiff:
        return with_stated_voxel(stack, tiff)


def _name_parts(file: Path) -> list[Any]:
    """The texts and the numbers of a name, in turn. As a key, it puts slice_2 before slice_10."""
    return [int(part) if part.isdecimal() else part for part in re.split(r"(\d+)", file.name.lower())]


def _require_one_series(files: list[Path]) -> None:
    """Refuse a stray picture or a missing slice, either of which would distort the specimen unseen."""
    names = [_name_parts(file) for file in files]
    counters = set(range(1, len(names[0]), 2))  # the numbers that have risen from each name to the next
    for index in range(1, len(files)):
        before, name = names[index - 1 : index + 1]
        if before[::2] != name[::2]:
            counters.clear()
        counters = {place for place in counters if before[place] < name[place]}
        if not counters:
            raise MeshProblem(
                f"the pictures in the folder are not one numbered series: see {files[index - 1].name} "
                f"and {files[index].name}. Name the slices like slice_001.tif, and move other pictures away."
            )
    # The others are times or positions.
    steps = min((np.diff([name[place] for name in names]) for place in counters), key=sum)
    if (steps != steps.min()).any():
        gap = int(steps.argmax())
        raise MeshProblem(f"a slice is missing between {files[gap].name} and {files[gap + 1].name}. Add it.")


def _read_slice(file: Path) -> Picture:
    if file.suffix.lower() in TIFF_SUFFIXES:
        with reading_tiff(file) as tiff:
            if len(tiff.pages) > 1:
                raise MeshProblem(f"{file.name} is a whole stack. Set specimen.image to that file.")
            picture = read_page(tiff, 0, file.name)
    else:
        picture = _read_with_pillow(file)
    if picture.values.ndim != 2:
        raise MeshProblem(f"{file.name} is in colour. {ONE_CHANNEL}")
    return picture


def _read_with_pillow(file: Path) -> Picture:
    from PIL import Image

    try:
        with Image.open(file) as image:
            values = np.asarray(image)
            palette = None
            if image.mode in ("P", "L", "1"):  # a program that packs slices may mix these
                greys = [0, 255] if image.mode == "1" else range(256)
                palette = np.reshape(image.getpalette() or np.repeat(greys, 3), (-1, 3))
    except (OSError, SyntaxError) as error:
        raise ValueError(f"{file.name}: {error}") from None
    return Picture(file.name, values, palette)
