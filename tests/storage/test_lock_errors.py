"""A second job whose `flock` fails, as on some network file systems, while the first one's works."""

import errno
import fcntl
import os

import pytest
from mpi4py import MPI

from asr_dolfinx.errors import InputError
from asr_dolfinx.storage import lock


@pytest.mark.parametrize("code", [errno.EACCES, errno.ENOLCK, errno.ENOSYS], ids=errno.errorcode.get)
def test_it_does_not_take_the_folder_of_a_running_job(tmp_path, monkeypatch, code):
    def failing(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(lock, "_HEARTBEAT_SECONDS", 0.1)
    with lock.locked(tmp_path, MPI.COMM_SELF):
        monkeypatch.setattr(fcntl, "flock", failing)
        with pytest.raises(InputError, match="Another job"), lock.locked(tmp_path, MPI.COMM_SELF):
            pass


def test_a_lock_that_also_bars_reading_counts_as_held(tmp_path, monkeypatch):
    def denied(*_):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))

    with lock.locked(tmp_path, MPI.COMM_SELF), monkeypatch.context() as smb:
        smb.setattr(fcntl, "flock", denied)
        smb.setattr(type(tmp_path), "read_bytes", denied)
        with pytest.raises(InputError, match="Another job"), lock.locked(tmp_path, MPI.COMM_SELF):
            pass
