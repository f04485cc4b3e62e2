"""Giving back to the system the memory that a finished stage of a run leaves behind."""

import ctypes
import mmap
import re
import sys
from contextlib import suppress
from pathlib import Path

# The mesher, and the compiler behind numba. Their 100 MB of code are not used again once a model is made.
_SET_UP_LIBRARIES = ("/libgmsh", "/libllvmlite")
_READ_ONLY_MAPPING = re.compile(r"([0-9a-f]+)-([0-9a-f]+) r-[x-]p ")
_NEXT_MAPPING = re.compile(r"\n(?=[0-9a-f]+-)")


def release_freed_memory() -> None:
    """Return what the C library's allocator keeps of freed blocks. Only GNU's keeps much."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(ctypes.c_size_t(0))


def release_set_up_code() -> None:
    """Take the code of the set-up's libraries out of this process's resident memory, on Linux.

    Its pages stay in the system's cache of files, and come back by themselves if they are called again.
    So this frees little for the machine, but schedulers that sum the ranks' resident memory count less.
    """
    with suppress(OSError):
        for mapping in _NEXT_MAPPING.split(Path("/proc/self/smaps").read_text(errors="replace")):
            if span := _unchanged_code(mapping):
                start, end = span
                ctypes.CDLL(None).madvise(
                    ctypes.c_void_p(start), ctypes.c_size_t(end - start), mmap.MADV_DONTNEED
                )


def _unchanged_code(mapping: str) -> tuple[int, int] | None:
    """The addresses of an entry of /proc/self/smaps, if it is a set-up library's and equals its file."""
    heading, *lines = mapping.splitlines()
    found = _READ_ONLY_MAPPING.match(heading)
    if not (found and any(name in heading for name in _SET_UP_LIBRARIES)):
        return None
    # The loader writes into some pages before it protects them, and those exist nowhere else.
    sizes = dict(line.split()[:2] for line in lines)
    if sizes.get("Anonymous:") != "0" or sizes.get("Swap:") != "0":
        return None
    return int(found[1], 16), int(found[2], 16)
