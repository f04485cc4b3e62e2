"""Keeping ranks together when one of them fails."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

import numpy as np
from mpi4py import MPI

from asr_dolfinx.errors import AsrError, OutputError

T = TypeVar("T")


@contextmanager
def together(comm: MPI.Comm) -> Iterator[None]:
    """Raise on every rank an expected error that any rank meets. The block must not communicate."""
    failure: AsrError | None = None
    try:
        yield
    except (AsrError, OSError) as error:
        failure = _expected(error)
    first_to_fail = np.array(comm.size if failure is None else comm.rank, dtype=np.int32)
    comm.Allreduce(MPI.IN_PLACE, first_to_fail, MPI.MIN)
    if first_to_fail < comm.size:
        reported = comm.bcast(failure, root=int(first_to_fail))
        raise failure or reported


def on_root(comm: MPI.Comm, work: Callable[[], T]) -> T:
    """Do the work on rank 0 alone, and give every rank its result or its expected error."""
    result, failure = None, None
    try:
        result = work() if comm.rank == 0 else None
    except (AsrError, OSError) as error:
        failure = _expected(error)
    shared, reported = comm.bcast((result, failure))
    if reported is not None:
        raise failure or reported
    return shared


def _expected(error: AsrError | OSError) -> AsrError:
    if isinstance(error, AsrError):
        return error
    return OutputError(
        f"Cannot use {error.filename or 'a results file'}: {error.strerror or error}. "
        "Free some disk space or check the permissions, then run again with --resume."
    )


def warn_once(comm: MPI.Comm, note: str | None) -> None:
    """Give a note, if there is one, as a warning on rank 0, at the user's call to the caller."""
    if note and comm.rank == 0:
        warnings.warn(note, stacklevel=3)


def total(comm: MPI.Comm, local: np.ndarray | list[float]) -> np.ndarray:
    """The element-wise sum over ranks."""
    summed = np.array(local, dtype=float)
    comm.Allreduce(MPI.IN_PLACE, summed)
    return summed
