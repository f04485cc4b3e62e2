"""Numbers from numpy as days and in notes, and an unexpected error on one rank."""

import sys

import numpy as np
import pytest
from cells import ELASTIC, cell_of, one_material
from cells import block as cell_block
from specimens import box, launch
from structures import block, structure

import asr_dolfinx as asr

MATERIALS = {1: asr.Material(asr.Elastic(20_000, 0.2), swelling=asr.Larive(2e-3, 50, 10))}
MAKERS = {
    "model": lambda: asr.Model(*box(2), MATERIALS),
    "cell": lambda: cell_of(ELASTIC, cell_block(one_material, 2)),
    "structure": lambda: structure(block()),
}


@pytest.mark.parametrize("kind", MAKERS)
@pytest.mark.parametrize("days", [np.float32(1.5), np.int64(2)], ids=repr)
def test_days_from_numpy_are_saved(tmp_path, kind, days):
    first, second = MAKERS[kind](), MAKERS[kind]()
    first.advance(days)
    first.save(tmp_path / "state.h5")
    second.load(tmp_path / "state.h5")
    assert second.day == days


@pytest.mark.parametrize("kind", MAKERS)
def test_days_in_single_precision_leave_the_clock_in_double(kind):
    body = MAKERS[kind]()
    body.advance(0.1)
    body.advance(np.float32(1))
    assert type(body.day) is float and body.day == 1.1


def test_notes_may_come_from_numpy_and_others_are_refused(tmp_path):
    model, path = MAKERS["model"](), tmp_path / "state.h5"
    model.save(path, {"peak": np.float32(0.5), "rows": [np.arange(2), np.True_], "by_tag": {np.int32(1): 2}})
    with pytest.raises(asr.InputError, match=r"notes.*set"):
        model.save(path, {"tags": {1, 2}})
    assert model.load(path) == {"peak": 0.5, "rows": [[0, 1], True], "by_tag": {"1": 2}}


SCRIPT = """
from mpi4py import MPI
from asr_dolfinx.platform.parallel import on_root, together
comm = MPI.COMM_WORLD

def fail_on(rank, error):
    if comm.rank == rank:
        raise error

def in_a_block(rank, error):
    with together(comm):
        fail_on(rank, error)

def caught(work):
    try:
        work()
    except Exception as error:
        return error

for error, kind in ((TypeError("odd"), TypeError), (KeyError("odd", lambda: "no pickle"), RuntimeError)):
    for rank, work in (
        (0, lambda: on_root(comm, lambda: fail_on(0, error))),
        (0, lambda: in_a_block(0, error)),
        (1, lambda: in_a_block(1, error)),
    ):
        seen = caught(work)
        if comm.rank == rank:
            assert seen is error
        else:
            assert type(seen) is kind and "odd" in str(seen) and f"rank {rank}" in seen.__notes__[0]
"""


def test_an_unexpected_error_on_one_rank_is_raised_on_all():
    launch(2, sys.executable, "-c", SCRIPT, timeout=60)
