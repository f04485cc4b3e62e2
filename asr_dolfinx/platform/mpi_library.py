"""Letting DOLFINx and PETSc find their MPI library, in whatever order a program imports them.

The binary wheels do not know where that library is, and fail with "libmpi.so.12: cannot open shared object
file" unless `mpi4py.MPI` has loaded it. Importing that starts MPI, so it waits until one of them is loaded.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from types import ModuleType

_LINKED_WITH_MPI = ("dolfinx.cpp", "petsc4py.lib")


def load_when_needed() -> None:
    """From now on, import `mpi4py.MPI` just before a module that needs its library."""
    if _Finder not in sys.meta_path:
        sys.meta_path.insert(0, _Finder)


class _Finder:
    """Watches the imports, and leaves finding them to the others."""

    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> None:
        if name in _LINKED_WITH_MPI:
            import_module("mpi4py.MPI")
