"""A short trial of every private part of numba that the back end relies on."""

import numpy as np

from asr_dolfinx.materials.kernels import exp, positive
from asr_dolfinx.mechanics.compiled.numba_kernels import compile_cached, forget, register_kernels
from asr_dolfinx.mechanics.compiled.numba_memory import BLOCK, cell, prefetch, scratch
from asr_dolfinx.mechanics.compiled.numba_nodes import gather_edges, scatter_forces
from asr_dolfinx.mechanics.compiled.packed_phase import aligned_zeros


def _trial(positions: np.ndarray, sums: np.ndarray, corners: np.ndarray) -> float:
    edges = scratch(9, positions)
    prefetch(positions, 0)
    gather_edges(positions, corners, edges, 0, False)
    scatter_forces(sums, corners, edges, 0, False, positions, 1)
    return exp(positive(cell(edges, 0, 1)[0]))


def check() -> None:
    """Raise an error unless a block of unit tetrahedra is gathered and scattered rightly."""
    register_kernels()
    forget(positive)
    positions, sums = aligned_zeros(4, 4), aligned_zeros(4, 4)
    positions[1:, :3] = np.eye(3)
    corners = np.repeat(4 * np.arange(4, dtype=np.uint16), BLOCK).reshape(1, 4, BLOCK)
    found = compile_cached(_trial)(positions, sums, corners)
    expected_sums = BLOCK * np.vstack([-np.ones(3), np.eye(3)])
    if not (np.isclose(found, np.e) and np.array_equal(sums[:, :3], expected_sums)):
        raise RuntimeError("its compiled code gives wrong numbers")
