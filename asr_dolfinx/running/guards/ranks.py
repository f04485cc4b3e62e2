"""The conditions under which a study runs: threads, and errors on one rank."""

import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from mpi4py import MPI
from threadpoolctl import threadpool_limits

from asr_dolfinx.errors import AsrError


@contextmanager
def guarded(comm: MPI.Comm | None) -> Iterator[MPI.Comm]:
    """Keep BLAS to one thread a rank, and end every rank if one meets an error alone."""
    comm = MPI.COMM_WORLD if comm is None else comm
    try:
        with threadpool_limits(1):
            yield comm
    except AsrError:
        raise
    except (Exception, KeyboardInterrupt):
        if comm.size == 1:
            raise
        print(
            f"Rank {comm.rank} failed, which ends all ranks:\n{traceback.format_exc()}",
            file=sys.stderr,
            flush=True,
        )
        time.sleep(0.3)  # an abort discards what the launcher has not yet forwarded
        comm.Abort(1)
