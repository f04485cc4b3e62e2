"""Giving memory back must lose nothing."""

import numpy as np
import pytest

from asr_dolfinx.mesostructure.meshing import mesh_specimen
from asr_dolfinx.mesostructure.outlines import Prism
from asr_dolfinx.platform import footprint


@pytest.mark.parametrize(
    ("permissions", "library", "anonymous", "swap", "is_released"),
    [
        ("r-xp", "libgmsh.so.4.15", 0, 0, True),
        ("r--p", "libllvmlite.so", 0, 0, True),
        ("r--p", "libllvmlite.so", 4, 0, False),
        ("r--p", "libllvmlite.so", 0, 4, False),
        ("rw-p", "libgmsh.so.4.15", 0, 0, False),
        ("r-xp", "libc.so.6", 0, 0, False),
    ],
)
def test_only_pages_that_the_file_holds_too_are_released(permissions, library, anonymous, swap, is_released):
    mapping = (
        f"1000-3000 {permissions} 0 fe:00 7 /my lib/{library}\nAnonymous: {anonymous} kB\nSwap: {swap} kB\n"
    )
    assert footprint._unchanged_code(mapping) == ((0x1000, 0x3000) if is_released else None)


def test_gmsh_meshes_alike_after_its_code_was_released():
    arguments = Prism((10, 10, 10)), np.array([[5, 5, 5, 3.0]]), 3.0
    before = mesh_specimen(*arguments)
    footprint.release_set_up_code()
    footprint.release_freed_memory()
    assert np.array_equal(mesh_specimen(*arguments).cells, before.cells)
