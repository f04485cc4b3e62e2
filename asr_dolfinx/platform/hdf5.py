"""Keeping h5py, netCDF4 and PyTables each to its own HDF5 library.

Their wheels each carry a copy of HDF5. Importing `dolfinx.fem.petsc` makes PETSc's copy visible to the whole
process, and a library that is loaded later would call that one, although it was built for another version.
h5py then fails with "Not a datatype", and netCDF4 with "HDF error".

Importing `asr_dolfinx` prevents this for every later import, be it in meshio or in a user's program.
"""

import ctypes
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ExtensionFileLoader, ModuleSpec, PathFinder
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import h5py as h5py

_CARRIERS = ("h5py", "netCDF4", "tables")  # the packages that bring an HDF5 library along


def keep_libraries_apart() -> None:
    """From now on, have each package that carries an HDF5 library bind to its own."""
    if _Finder not in sys.meta_path:
        sys.meta_path.insert(0, _Finder)


def is_any_visible() -> bool:
    """Whether some HDF5 library is visible to the whole process, and would capture those loaded later."""
    return hasattr(os, "RTLD_DEEPBIND") and hasattr(ctypes.CDLL(None), "H5open")


class _Finder:
    """Hands the compiled modules of those packages to `_Loader`, and leaves every other import alone."""

    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name.partition(".")[0] not in _CARRIERS or not is_any_visible():
            return None
        spec = PathFinder.find_spec(name, path, target)
        if spec is None or not isinstance(spec.loader, ExtensionFileLoader):
            return None
        spec.loader = _Loader(name, spec.loader.path)
        return spec


class _Loader(ExtensionFileLoader):
    """Loads a compiled module so that it prefers the libraries that it was linked with."""

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        usual_flags = sys.getdlopenflags()
        sys.setdlopenflags(usual_flags | os.RTLD_DEEPBIND)
        try:
            return super().create_module(spec)
        finally:
            sys.setdlopenflags(usual_flags)


def __getattr__(name: str) -> ModuleType:
    """Load `hdf5.h5py` on first use. Only rank 0 reads and writes files, so the others never do."""
    if name == "h5py":
        return import_module(name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
