"""Images that are one block of voxels: NumPy's .npy, and raw files with no header."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from asr_dolfinx.inputs.text import read_bytes
from asr_dolfinx.mesh_import.images.stack import ONE_CHANNEL, Stack, mapped_stack
from asr_dolfinx.mesh_import.problems import MeshProblem


def open_npy(path: Path) -> Stack:
    """Open an array that `numpy.save` wrote, indexed [z, y, x]."""
    if re.search(rb"'descr': (\[|'.[^biuf])", read_bytes(path, 64)):
        raise MeshProblem(f"its voxels are no real numbers. {ONE_CHANNEL}")
    return mapped_stack(path, lambda: np.lib.format.open_memmap(path, "r"))


def open_raw(path: Path, voxels: Sequence[int] | None, voxel_type: str) -> Stack:
    """Open a file with no header, in which x changes fastest.

    Args:
        path: The file.
        voxels: Their number along x, y and z.
        voxel_type: NumPy's name for their type, little-endian unless it ends in "be", as in "uint16be".
    """
    size = path.stat().st_size
    byte_order = ">" if voxel_type.endswith("be") else "<"
    dtype = np.dtype(voxel_type.removesuffix("be")).newbyteorder(byte_order)  # type: ignore[arg-type]
    needed = math.prod(voxels or [0]) * dtype.itemsize
    if voxels and size == needed:
        return mapped_stack(path, lambda: np.memmap(path, dtype, "r", shape=tuple(voxels[::-1])))
    if re.fullmatch(rb"[ -~\s]*\d\s[ -~\s]*", read_bytes(path, 256)):
        raise MeshProblem(
            "this is a text image, as VCCTL and CEMHYD3D write, which is not read. Load it with "
            "numpy.loadtxt, skipping its header, reshape it to [z, y, x], and save it as .npy."
        )
    if voxels is None:
        raise MeshProblem(
            f"a raw file does not tell its shape. Set specimen.raw_voxels to the voxels along x, y and z "
            f"that make up its {size:,} bytes, and specimen.raw_type unless they are uint8."
        )
    raise MeshProblem(
        f"it has {size:,} bytes, but {' x '.join(map(str, voxels))} voxels of {voxel_type} take "
        f"{needed:,}. Correct specimen.raw_voxels or specimen.raw_type"
        + ("; or the file is truncated, and must be copied again." if size < needed else ".")
    )
