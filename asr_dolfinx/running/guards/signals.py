"""Putting off SIGTERM and Ctrl-C until every running case has written a checkpoint."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from mpi4py import MPI

from asr_dolfinx.errors import AsrError

_POLL_SECONDS = 0.01


class StopRequest:
    """Whether a signal has asked the study to stop. Ranks that work on different runs tell one another."""

    def __init__(self) -> None:
        self._received = False
        self._comm: MPI.Comm | None = None
        self._messages: list[MPI.Request] = []

    def receive(self, *_: object) -> None:
        """The signal handler."""
        self._received = True

    def is_set(self) -> bool:
        """Whether this rank has had a signal, or has heard of one. It does not wait for other ranks."""
        comm = self._comm
        if comm is None:
            return self._received
        if comm.Iprobe():
            return True
        if self._received and not self._messages:
            self._messages = [comm.isend(None, rank) for rank in range(comm.size)]
        return self._received

    def is_set_on_any(self, comm: MPI.Comm) -> bool:
        """The same answer on every rank of `comm`, all of which must call it."""
        return comm.allreduce(self.is_set(), MPI.LOR)

    def wait_for_all(self) -> None:
        """A barrier inside `shared`, in which an idle rank still passes on a signal."""
        assert self._comm is not None
        barrier = self._comm.Ibarrier()
        while not barrier.Test():
            self.is_set()
            time.sleep(_POLL_SECONDS)

    @contextmanager
    def shared(self, comm: MPI.Comm) -> Iterator[None]:
        """Let a signal to any rank reach all. Each must leave the block alike, or abort."""
        self._comm = private = comm.Dup()
        try:
            yield
        except AsrError:
            self._close(private)
            raise
        else:
            self._close(private)
        finally:
            self._comm, self._messages = None, []

    def _close(self, comm: MPI.Comm) -> None:
        for rank, has_sent in enumerate(comm.allgather(bool(self._messages))):
            if has_sent:
                comm.recv(source=rank)
        MPI.Request.waitall(self._messages)
        comm.Free()


@contextmanager
def deferred_signals() -> Iterator[StopRequest]:
    """Turn the signals that would end the process into a request. Nested blocks share one request."""
    if threading.current_thread() is not threading.main_thread():  # only that one may handle signals
        yield StopRequest()
        return
    outer = getattr(signal.getsignal(signal.SIGTERM), "__self__", None)
    if isinstance(outer, StopRequest):
        yield outer
        return
    request, numbers = StopRequest(), [signal.SIGTERM, signal.SIGINT]
    # Open MPI's launcher passes SIGUSR1 on, whereas it follows SIGTERM with SIGKILL at once.
    if signal.getsignal(signal.SIGUSR1) == signal.SIG_DFL:
        numbers.append(signal.SIGUSR1)
    previous = {number: signal.signal(number, request.receive) for number in numbers}
    try:
        yield request
    finally:
        for number, handler in previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
