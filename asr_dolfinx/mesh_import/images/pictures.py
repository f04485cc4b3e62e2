"""Slices that are pictures of their own, and so may not match each other."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from asr_dolfinx.mesh_import.problems import MeshProblem


class Picture(NamedTuple):
    """A page or a file. `palette` has the red, green and blue of each value, if it states them."""

    name: str
    values: np.ndarray
    palette: np.ndarray | None


def alike(pictures: Iterable[Picture], shape: tuple[int, ...]) -> Iterator[np.ndarray]:
    """Yield the values of pictures that have one shape, and in which a value keeps its colour."""
    colours: dict[int, object] = {}
    for name, values, palette in pictures:
        if values.shape != shape:
            raise MeshProblem(f"{name} has {values.shape} pixels, but the first {shape}. Make them alike.")
        if palette is not None:
            listed = dict(enumerate(palette.tolist()))
            indices = np.flatnonzero(np.bincount(values.ravel())).tolist()
            used = {index: listed.get(index) for index in indices}
            # Entries that a slice has no use for may be missing, or hold anything.
            changed = [index for index in colours if colours[index] != listed.get(index)]
            if any(index in used or colours[index] in used.values() for index in changed):
                raise MeshProblem(
                    f"the palettes differ: in {name}, a value has another colour than before. "
                    "Convert the slices to grey, and give the grey values as labels."
                )
            colours |= used
        yield values
