"""Keeping the forms that FFCx has compiled, from one process to the next.

FFCx's own cache takes a lock while it compiles. Runs that start together time out on that lock, and a
run that is killed leaves it for ever. So each process compiles in a temporary folder of its own, which
starts as a copy of a shared store. That store holds only finished libraries, and needs no lock.
"""

import hashlib
import os
import platform
import shutil
import sysconfig
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from pathlib import Path

_MOST_KEPT = 64  # libraries of about 25 kB; a run needs fewer than ten
_SUFFIX = sysconfig.get_config_var("EXT_SUFFIX")
_READY = ".c.cached"  # FFCx's mark on a library that is whole


class FormCache:
    """A private folder for FFCx, which exchanges its libraries with a store.

    A store that is missing, damaged or read-only costs only the time to compile.

    Args:
        store: The shared folder, or None for none. A file in it is named `<module>.<checksum>`.

    Attributes:
        folder: FFCx's `cache_dir`. It is removed when the process ends.
    """

    def __init__(self, store: Path | None) -> None:
        self._scratch = tempfile.TemporaryDirectory(prefix="asr_dolfinx_jit_")
        self.folder, self._store = Path(self._scratch.name), store
        self._known: set[str] = set()
        for stored in self._stored_files():
            with suppress(OSError):
                self._fetch(stored)

    def share(self) -> None:
        """Put what was newly compiled into the store, and drop the oldest files if it is full."""
        compiled = {mark.name.removesuffix(_READY) for mark in self.folder.glob(f"*{_READY}")}
        new, self._known = compiled - self._known, compiled
        if self._store is None or not new:
            return
        with suppress(OSError):
            self._store.mkdir(parents=True, exist_ok=True, mode=0o700)
            for module in new:
                self._put(self.folder / f"{module}{_SUFFIX}", self._store, module)
            by_age = sorted(self._stored_files(), key=lambda path: path.stat().st_mtime)
            for stored in by_age[:-_MOST_KEPT]:
                stored.unlink()

    def _stored_files(self) -> list[Path]:
        try:
            return list(self._store.iterdir()) if self._store else []
        except OSError:
            return []

    def _fetch(self, stored: Path) -> None:
        with stored.open("rb") as file:
            # The library will be run, and a home such as /tmp is open to other users.
            if os.fstat(file.fileno()).st_uid != os.getuid():
                return
            library = file.read()
        module, _, checksum = stored.name.partition(".")
        if checksum != _checksum(library):  # it is damaged, or another process is writing it
            return
        (self.folder / f"{module}{_SUFFIX}").write_bytes(library)
        # FFCx takes the source file for its lock, and looks for the library only if that is there.
        for suffix in (_READY, ".c"):
            (self.folder / f"{module}{suffix}").touch()
        self._known.add(module)

    @staticmethod
    def _put(library: Path, store: Path, module: str) -> None:
        scratch = store / f"{module}.partial-{uuid.uuid4().hex}"
        try:
            shutil.copyfile(library, scratch)
            scratch.replace(store / f"{module}.{_checksum(library.read_bytes())}")
        finally:
            scratch.unlink(missing_ok=True)


@contextmanager
def compiling() -> Iterator[dict[str, str | list[str]]]:
    """Yield the `jit_options` for DOLFINx, and afterwards keep whatever was compiled with them."""
    forms = _of_this_process()
    yield {"cache_dir": str(forms.folder), "cffi_extra_compile_args": ["-O2", "-g0"]}
    forms.share()


def store_folder() -> Path | None:
    """The user's store for these versions of the libraries, or None if there is no home to hold one."""
    try:
        caches = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    except RuntimeError:
        return None
    libraries = [import_module(name) for name in ("basix", "cffi", "dolfinx", "ffcx", "ufl")]
    versions = [library.__version__ for library in libraries]
    system = [_SUFFIX, platform.machine(), platform.libc_ver(), os.environ.get("CFLAGS")]
    return caches / "asr_dolfinx" / f"forms-{_checksum(repr([versions, system]).encode())}"


@cache
def _of_this_process() -> FormCache:
    return FormCache(store_folder())


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
