"""The functions that compiled laws call in place of numpy's."""

import numpy as np
import pytest


def test_the_compiled_exponential_is_numpys():
    numba = pytest.importorskip("numba")
    from asr_dolfinx.materials.kernels import exp
    from asr_dolfinx.mechanics.compiled import numba_kernels  # noqa: F401

    compiled = numba.njit(lambda x: exp(x))
    points = np.linspace(-690, 690, 2001)
    assert np.array([compiled(x) for x in points]) / np.exp(points) == pytest.approx(1, rel=1e-12)
