"""Keeping a run from spending its time on files that it writes again and again."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from mpi4py import MPI

_WORK_PER_WRITE = 20  # times as long as the last write took


class Throttle:
    """A file that holds all days so far costs more each time, so it is written less often once it is long.

    Args:
        comm: The ranks that must agree.
        short: Up to this many entries it is written whenever it is asked for.
        least_seconds: The shortest pause between two writes past that.
    """

    def __init__(self, comm: MPI.Comm, short: int, least_seconds: float = 0.0) -> None:
        self._comm, self._short, self._least_seconds = comm, short, least_seconds
        self._due_at = 0.0

    def is_due(self, entries: int) -> bool:
        return entries <= self._short or bool(self._comm.bcast(time.monotonic() >= self._due_at))

    @contextmanager
    def writing(self) -> Iterator[None]:
        started = time.monotonic()
        yield
        ended = time.monotonic()
        self._due_at = ended + max(_WORK_PER_WRITE * (ended - started), self._least_seconds)
