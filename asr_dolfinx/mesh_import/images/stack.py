"""What the readers of all image formats return: a header, and a way to read one slice at a time."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from asr_dolfinx.mesh_import.problems import MeshProblem

ONE_CHANNEL = "Save one stack of slices, with the labels as whole numbers in one channel."


@dataclass(frozen=True)
class Stack:
    """An image of which only the header has been read.

    Attributes:
        shape: The number of slices, rows and columns, which run along z, y and x.
        slices: Given a range of slice numbers, reads those slices in turn, each of shape (rows, columns).
        files: Every file that holds a part of the image.
        edges: If the header states them, a voxel's three edges as rows of x, y and z.
        units: The header's names for their units.
        notes: What the reader has to tell the user.
    """

    shape: tuple[int, ...]
    slices: Callable[[range], Iterable[np.ndarray]]
    files: tuple[Path, ...]
    edges: np.ndarray | None = None
    units: Sequence[str] = ()
    notes: tuple[str, ...] = ()


def three_axes(shape: Sequence[int]) -> tuple[int, ...]:
    """Drop any further axes of length 1, such as that of one channel, and refuse other shapes."""
    sides = tuple(side for side in shape if side != 1 or len(shape) == 3)
    if len(sides) != 3 or min(sides) < 1:
        several = ", and not several stacks, times or channels" if len(sides) > 3 else ""
        raise MeshProblem(
            f"it has the shape {tuple(shape)}, but a specimen needs three dimensions{several}. "
            f"{ONE_CHANNEL} Or name the folder that holds the slices."
        )
    return sides


def mapped_stack(path: Path, map_voxels: Callable[[], np.ndarray]) -> Stack:
    """Open uncompressed voxels, given a function that maps them into memory."""
    shape = three_axes(map_voxels().shape)

    def slices(numbers: range) -> Iterator[np.ndarray]:
        for number in numbers:
            # Mapped anew for each slice, so that the pages read so far do not count as used memory.
            yield np.asarray(map_voxels().reshape(shape)[number])

    return Stack(shape, slices, (path,))
