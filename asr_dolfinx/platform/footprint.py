"""Giving back to the system the memory that a finished stage of a run leaves behind."""

import ctypes
import sys


def release_freed_memory() -> None:
    """Return what the C library's allocator keeps of freed blocks. Only GNU's keeps much."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(ctypes.c_size_t(0))
