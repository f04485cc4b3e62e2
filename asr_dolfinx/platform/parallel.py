"""Keeping ranks together when one of them fails."""

import pickle
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import TypeVar

import numpy as np
from mpi4py import MPI

from asr_dolfinx.errors import AsrError, OutputError

T = TypeVar("T")


@contextmanager
def together(comm: MPI.Comm, kinds: tuple[type[Exception], ...] = (Exception,)) -> Iterator[None]:
    """Raise on every rank an error that any rank meets.

    Args:
        comm: The ranks, which must not communicate in the block.
        kinds: The errors to share. Where some ranks do communicate, name only those that they raise alike.
    """
    failure: Exception | None = None
    try:
        yield
    except kinds as error:
        failure = _in_plain_words(error)
    first_to_fail = np.array(comm.size if failure is None else comm.rank, dtype=np.int32)
    comm.Allreduce(MPI.IN_PLACE, first_to_fail, MPI.MIN)
    if first_to_fail < comm.size:
        reported = comm.bcast(_for_other_ranks(failure, comm.rank), root=int(first_to_fail))
        raise reported if failure is None else failure


def on_root(comm: MPI.Comm, work: Callable[[], T]) -> T:
    """Do the work on rank 0 alone, and give every rank its result or its error."""
    result, failure = None, None
    try:
        result = work() if comm.rank == 0 else None
    except Exception as error:
        failure = _in_plain_words(error)
    shared, reported = comm.bcast((result, _for_other_ranks(failure, comm.rank)))
    if reported is not None:
        raise reported if failure is None else failure
    return shared


def _in_plain_words(error: Exception) -> Exception:
    if isinstance(error, AsrError) or not isinstance(error, OSError):
        return error
    return OutputError(
        f"Cannot use {error.filename or 'a results file'}: {error.strerror or error}. "
        "Free some disk space or check the permissions, then run again with --resume."
    )


def _for_other_ranks(error: Exception | None, rank: int) -> Exception | None:
    """A copy that can be sent. That of an unexpected error says where it arose."""
    if error is None:
        return None
    try:
        copy = pickle.loads(pickle.dumps(error))
    except Exception:  # it holds what cannot be pickled, or its class takes other arguments than it keeps
        copy = RuntimeError(f"{type(error).__name__}: {error}")
    if not isinstance(error, AsrError):
        copy.add_note(f"It arose on rank {rank}:\n{''.join(traceback.format_tb(error.__traceback__))}")
    return copy


def warn_once(comm: MPI.Comm, note: str | None) -> None:
    """Give a note, if there is one, as a warning on rank 0, at the user's call into the package."""
    if not note or comm.rank != 0:
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith("asr_dolfinx."):
        frame, level = frame.f_back, level + 1
    warnings.warn(note, stacklevel=level)


def total(comm: MPI.Comm, local: np.ndarray | list[float]) -> np.ndarray:
    """The element-wise sum over ranks."""
    summed = np.array(local, dtype=float)
    comm.Allreduce(MPI.IN_PLACE, summed)
    return summed
