"""Distributed arrays in files of several slabs."""

import sys

from specimens import launch

SCRIPT = """
import errno, sys
from pathlib import Path
import numpy as np, pytest
from mpi4py import MPI
from dolfinx import fem, mesh
from asr_dolfinx.errors import OutputError
from asr_dolfinx.platform.hdf5 import h5py
from asr_dolfinx.storage import hdf, numbering

numbering.SLAB_ROWS = 50
box, path = mesh.create_unit_cube(MPI.COMM_WORLD, 4, 4, 4), Path(sys.argv[1])
archive = hdf.Archive(fem.functionspace(box, ("Lagrange", 1, (3,))))
whole = np.arange(384 * 2.0).reshape(-1, 2)
whole[90:260] = 0  # some slabs are not written at all
own = whole[box.topology.original_cell_index[: box.topology.index_map(3).size_local]]
archive.write(path, [("cells/some", own), ("cells/none", 0 * own)], {})

calls = []
def fill_up(path, size):
    calls.append(size)
    if len(calls) == 3:
        raise OSError(errno.ENOSPC, "No space left on device")
hdf.require_room = fill_up
with pytest.raises(OutputError, match="No space"):
    archive.write(path, [("cells/some", own + 1), ("cells/none", own)], {})

with h5py.File(path, locking=False) as file:
    assert np.array_equal(file["cells/some"], whole) and np.array_equal(file["cells/none"], 0 * whole)
assert np.array_equal(archive.read(path, "cells/some"), own)
print("kept")
"""


def test_rows_are_in_the_meshs_order_and_a_full_disk_keeps_the_old_file(tmp_path):
    done = launch(2, sys.executable, "-c", SCRIPT, tmp_path / "arrays.h5", timeout=120)
    assert done.stdout.count("kept") == 2
    assert [path.name for path in tmp_path.iterdir()] == ["arrays.h5"]
