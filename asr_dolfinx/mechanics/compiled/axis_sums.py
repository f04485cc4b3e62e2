"""`vectors.dot_by_axis` and `vectors.add_by_axis`, compiled."""

import numpy as np

from asr_dolfinx.mechanics.compiled.numba_kernels import compile_cached


def dot_by_axis(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.array(_dot_by_axis(a, b))


@compile_cached
def _dot_by_axis(a: np.ndarray, b: np.ndarray) -> tuple[float, float, float]:
    x = y = z = 0.0
    for node in range(len(a)):
        x, y, z = x + a[node, 0] * b[node, 0], y + a[node, 1] * b[node, 1], z + a[node, 2] * b[node, 2]
    return x, y, z


@compile_cached
def add_by_axis(target: np.ndarray, shapes: np.ndarray, factors: np.ndarray) -> None:
    x, y, z = factors[0], factors[1], factors[2]
    for node in range(len(target)):
        target[node, 0] += x * shapes[node, 0]
        target[node, 1] += y * shapes[node, 1]
        target[node, 2] += z * shapes[node, 2]
