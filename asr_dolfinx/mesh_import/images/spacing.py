"""Comparing the voxel that a header states with that of the case."""

from collections.abc import Iterable, Sequence

import numpy as np

from asr_dolfinx.inputs.units import LENGTH, Unit
from asr_dolfinx.mesh_import.images.stack import Stack

_NANOMETRE = Unit("nm", "", per=1e6)


def spacing_notes(stack: Stack, voxel_mm: Sequence[float]) -> list[str]:
    """Tell where a header differs from the case. An edge that it does not state is NaN."""
    if stack.edges is None:
        return []
    notes = []
    sizes = np.linalg.norm(stack.edges, axis=1)
    if (stack.edges.diagonal() < 0.9999 * sizes).any():
        notes.append("Its header flips or turns the axes. That is ignored: they are taken as stored.")
    units = [_NANOMETRE if name.startswith(("nm", "nano")) else LENGTH.unit(name) for name in stack.units]
    per_unit = [unit.convert(1) for unit in units if unit]
    if len(per_unit) == 3:
        sizes = sizes * per_unit
        scales = [1.0]
        stated = f"{by(1000 * sizes)} µm" if (sizes < 1).any() else f"{by(sizes)} mm"
    else:
        scales = [1, 1e3, 1e-3]  # mm, µm or m
        stated = by(sizes)
    ratios = (sizes / voxel_mm)[sizes > 0]
    if not any(np.allclose(ratios, scale, rtol=0.01, atol=0) for scale in scales):
        notes.append(
            f"Its header gives voxels of {stated}, but specimen.voxel_size_mm and "
            f"specimen.voxel_height_mm, which are used, give {by(voxel_mm)} mm."
        )
    return notes


def by(sides: Iterable[float]) -> str:
    """Write sizes as "8 x 7 x 6"."""
    return " x ".join(f"{side:.6g}" for side in sides).replace("nan", "?")
