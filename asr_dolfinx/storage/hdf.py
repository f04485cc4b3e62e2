"""HDF5 files of distributed arrays, in the specimen's own order of nodes and cells.

Rank 0 does the reading and writing, a slab at a time. So h5py need not be built with MPI,
a file does not depend on the number of ranks, and no rank ever holds a whole array.
"""

from __future__ import annotations

import errno
import json
import os
import shutil
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from asr_dolfinx.errors import AsrError, InputError
from asr_dolfinx.platform import hdf5
from asr_dolfinx.platform.parallel import on_root, together
from asr_dolfinx.storage.files import FORMAT_VERSION, json_text, replacing, require_known_version
from asr_dolfinx.storage.mesh_numbers import element_numbers, node_numbers
from asr_dolfinx.storage.numbering import SLAB_ROWS, Numbering

# isort: split
from dolfinx import fem

_CHUNK_ROWS = 1 << 12  # a chunk of zeros takes no room
# An array's attribute, which tells damage on the disk. HDF5's own checksum, which the first release
# used, takes twice as long as the writing itself.
_CHECKSUM = "crc32"
_HEADROOM = 1 << 18  # bytes, for HDF5's own records


class Rows(Protocol):
    """An array of shape (owned nodes or cells, components), or what makes its rows as they are needed."""

    def __getitem__(self, rows: np.ndarray, /) -> np.ndarray: ...


class Archive:
    """Reads and writes arrays named "nodes/..." and "cells/..." for one displacement space."""

    def __init__(self, space: fem.FunctionSpace) -> None:
        mesh, node_map, cell_map = space.mesh, space.dofmap.index_map, space.mesh.topology.index_map(3)
        self.comm = mesh.comm
        self.numberings = {
            "nodes": Numbering(self.comm, node_numbers(space), node_map.size_global),
            "cells": Numbering(self.comm, element_numbers(mesh), cell_map.size_global),
        }

    def write(self, path: Path, arrays: Iterable[tuple[str, Rows]], notes: Mapping[str, Any]) -> None:
        """Write a whole file. Call it on every rank.

        Args:
            path: The file, which is replaced only once the new one is whole.
            arrays: Each name, with this rank's values.
            notes: Stored as JSON; those of rank 0 count.
        """
        with ExitStack() as stack:
            with together(self.comm), hdf_errors(path):
                file = stack.enter_context(creating(path, notes)) if self.comm.rank == 0 else None
            for name, values in arrays:
                self._write_array(path, file, name, values)
            with together(self.comm), hdf_errors(path):
                stack.close()

    def _write_array(self, path: Path, file: hdf5.h5py.File | None, name: str, values: Rows) -> None:
        numbering, dataset, failure, checksum = self.numberings[name.split("/")[0]], None, None, 0
        for slab in numbering.slabs:
            whole = numbering.gather(slab, values[slab.rows])
            if file is None or whole is None or failure:
                continue
            checksum = zlib.crc32(whole.data, checksum)
            try:
                if dataset is None:
                    dataset = _create_dataset(file, name, numbering.size, whole)
                # HDF5 reads what was never written as zeros, such as the aggregates' creep.
                if whole.view(bool).any():
                    require_room(path, whole.nbytes)
                    dataset[slab.span] = whole
            except Exception as error:
                failure = error  # the other ranks send on, and hear of it at the array's end
        with together(self.comm), hdf_errors(path):
            if failure:
                raise failure
            if dataset is not None:
                dataset.attrs[_CHECKSUM] = checksum

    def read(self, path: Path, name: str) -> np.ndarray:
        """This rank's rows of an array, shape (owned nodes or cells, components). Call it on every rank."""
        numbering, checksum = self.numberings[name.split("/")[0]], 0

        def read_rows(span: slice) -> np.ndarray:
            with opening(path) as file:
                return file[name][span]

        def verify() -> None:
            with opening(path) as file:
                if file[name].attrs.get(_CHECKSUM, checksum) != checksum:
                    raise _damaged(path)

        components = on_root(self.comm, lambda: read_rows(slice(0)).shape[1])
        values = np.empty((len(numbering.numbers), components))
        for slab in numbering.slabs:
            with together(self.comm):
                whole = read_rows(slab.span) if self.comm.rank == 0 else None
            if whole is not None:
                checksum = zlib.crc32(whole.data, checksum)
            values[slab.rows] = numbering.scatter(slab, whole, components)
        on_root(self.comm, verify)
        return values


def _create_dataset(file: hdf5.h5py.File, name: str, size: int, like: np.ndarray) -> hdf5.h5py.Dataset:
    """A dataset of `size` rows, with the components and the type of the array `like`."""
    components = like.shape[1]
    # HDF5 stores whole chunks, so those of a small array are cut to fit it.
    chunk_rows = _CHUNK_ROWS if size > SLAB_ROWS else size
    return file.create_dataset(name, (size, components), like.dtype, chunks=(chunk_rows, components))


def require_room(path: Path, size: int) -> None:
    # HDF5 recovers badly from a write that fails.
    if shutil.disk_usage(path.parent).free < size + _HEADROOM:
        raise OSError(errno.ENOSPC, "No space left on device", str(path))


@contextmanager
def hdf_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, RuntimeError) as error:
        code = getattr(error, "errno", None) or errno.EIO
        raise OSError(code, os.strerror(code), str(path)) from None


@contextmanager
def creating(path: Path, notes: Mapping[str, Any]) -> Iterator[hdf5.h5py.File]:
    with replacing(path) as scratch:
        text = json_text(notes)
        require_room(path, len(text))
        # With no chunk cache, a write fails where it is made and not when the file is closed.
        file = hdf5.h5py.File(scratch, "w", locking=False, rdcc_nbytes=0)
        try:
            file.attrs["format_version"] = FORMAT_VERSION
            file["notes"] = text
            yield file
        except BaseException:
            with suppress(OSError, RuntimeError):
                file.close()
            raise
        file.close()


@contextmanager
def opening(path: Path) -> Iterator[hdf5.h5py.File]:
    try:
        with hdf5.h5py.File(path, "r", locking=False) as file:
            require_known_version(path, int(file.attrs["format_version"]))
            yield file
    except AsrError:
        raise
    except (OSError, KeyError, RuntimeError, ValueError):
        raise _damaged(path) from None


def _damaged(path: Path) -> InputError:
    return InputError(
        f"{path} is missing, truncated or damaged. Restore a copy, or start again with --overwrite."
    )


def read_notes(path: Path) -> dict[str, Any]:
    with opening(path) as file:
        return json.loads(file["notes"][()])
