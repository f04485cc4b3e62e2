"""The file in which a run of a fit or a forecast keeps what its gel pockets felt."""

from collections.abc import Mapping
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from asr_dolfinx.errors import InputError
from asr_dolfinx.results.result import POCKET_LOG
from asr_dolfinx.storage.files import FORMAT_VERSION, replacing, require_known_version


def save_pocket_log(folder: Path, arrays: Mapping[str, np.ndarray]) -> None:
    """Store what `PocketLog.arrays` gave."""
    with replacing(folder / POCKET_LOG) as scratch, scratch.open("wb") as file:
        np.savez(file, format_version=FORMAT_VERSION, **arrays)  # type: ignore[arg-type]


def load_pocket_log(folder: Path) -> dict[str, np.ndarray]:
    """The arrays of a run's log; none if its gel felt the air's temperature and nothing else."""
    path = folder / POCKET_LOG
    if not path.exists():
        return {}
    try:
        with np.load(path) as file:
            arrays = dict(file)
        version = int(arrays.pop("format_version"))
    except (BadZipFile, EOFError, KeyError, ValueError):
        raise InputError(f"{path} is damaged. Delete the folder {folder}, and run again.") from None
    require_known_version(path, version)
    return arrays
