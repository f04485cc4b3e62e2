"""Keeping a second job out of a folder that one is writing in.

The lock is the operating system's `flock` on a hidden file, so it ends with its process, even after
`kill -9`. The job also keeps rewriting that file, for the sake of a job whose own `flock` fails, as on some
network file systems. Such a job takes over only a file that no longer changes.
"""

import fcntl
import itertools
import os
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from mpi4py import MPI

from asr_dolfinx.errors import InputError
from asr_dolfinx.platform.parallel import together
from asr_dolfinx.storage.files import require_writable

LOCK = ".asr-dolfinx.lock"
_HEARTBEAT_SECONDS = 1.0
_MISSED_HEARTBEATS = 15  # after which a job counts as dead


@contextmanager
def locked(folder: Path, comm: MPI.Comm) -> Iterator[None]:
    """Hold a folder for this job alone. Call it on every rank, and do not nest it on one folder.

    Args:
        folder: It is made if need be, and removed again if nothing was written in it.
        comm: The ranks of the job. Rank 0 holds the lock.

    Raises:
        InputError: On every rank, if another job holds the folder or it cannot be written.
    """
    with ExitStack() as stack:
        with together(comm):
            if comm.rank == 0:
                require_writable(folder)
                stack.enter_context(_provisional_folder(folder))
                stack.enter_context(_holding(folder / LOCK))
        yield


@contextmanager
def _provisional_folder(folder: Path) -> Iterator[None]:
    """Make a folder, and leave none behind if the job's input is refused."""
    missing = [path for path in (folder, *folder.parents) if not path.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    try:
        yield
    finally:
        with suppress(OSError):  # it is not empty
            for path in missing:
                path.rmdir()


@contextmanager
def _holding(path: Path) -> Iterator[None]:
    owner = f"process {os.getpid()} on {socket.gethostname()}"
    with ExitStack() as stack:
        descriptor, has_flock = _open_and_lock(path)
        stack.callback(os.close, descriptor)
        if not has_flock and _keeps_changing(path):
            raise _refusal(path)
        os.ftruncate(descriptor, 0)
        _sign(descriptor, owner, 0)
        if not has_flock:
            # Of two jobs that start together, the one that signed last goes on.
            time.sleep(_HEARTBEAT_SECONDS)
            if _owner(path) != owner:
                raise _refusal(path)
        stack.enter_context(_heartbeat(descriptor, owner))
        try:
            yield
        finally:
            with suppress(OSError):
                path.unlink()


def _open_and_lock(path: Path) -> tuple[int, bool]:
    """The open lock file, and whether `flock` works on it."""
    while True:
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(descriptor)
            raise _refusal(path) from None
        except OSError:  # EACCES or ENOLCK may mean a held lock, or none at all: the heartbeat tells
            return descriptor, False
        # A job that ended just now may have removed the file that we opened.
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), path.stat()):
                return descriptor, True
        os.close(descriptor)


def _sign(descriptor: int, owner: str, beat: int) -> None:
    os.pwrite(descriptor, f"{owner}\n{beat}\n".encode(), 0)
    os.fsync(descriptor)


def _owner(path: Path) -> str:
    with suppress(OSError):
        return path.read_text(errors="replace").partition("\n")[0]
    return ""


def _keeps_changing(path: Path) -> bool:
    """Watch the file's content. Its date would not do, since the clocks of two machines may differ."""
    try:
        first = path.read_bytes()
    except PermissionError:  # on SMB, another job's lock also bars reading
        return True
    for _ in range(_MISSED_HEARTBEATS if first else 0):
        time.sleep(_HEARTBEAT_SECONDS)
        if not path.exists() or path.read_bytes() != first:
            return True
    return False


@contextmanager
def _heartbeat(descriptor: int, owner: str) -> Iterator[None]:
    ended = threading.Event()

    def keep_signing() -> None:
        beats = itertools.count(1)
        while not ended.wait(_HEARTBEAT_SECONDS):
            with suppress(OSError):  # the run itself reports a failing disk
                _sign(descriptor, owner, next(beats))

    thread = threading.Thread(target=keep_signing, daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()


def _refusal(path: Path) -> InputError:
    owner = _owner(path)
    job = f"Another job ({owner})" if owner else "Another job"
    return InputError(f"{job} is writing in {path.parent}. Wait until it ends, or choose another --out.")
