"""A results folder, and what is read back from it."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from asr_dolfinx.errors import InputError
from asr_dolfinx.storage.files import read_columns, read_json, require_writable

HISTORY, SUMMARY, STIFFNESS, CONVERGENCE = "history.csv", "summary.json", "stiffness.csv", "convergence.csv"
SPECIMEN, CHECKPOINT, FIELDS, FIELDS_INDEX = "specimen.h5", "checkpoint.h5", "fields", "fields.xdmf"
TWIN, REFINED, FINER_MESH = "twin", "refined", "finer_mesh"
MESH_CONVERGENCE, POCKET_LOG = "mesh_convergence.csv", "pockets.npz"
_PICTURES = [f"{name}.png" for name in ("expansion", "damage", "section", "stiffness", "cracks")]
_RUN_FILES = [
    CHECKPOINT,
    SUMMARY,
    HISTORY,
    STIFFNESS,
    CONVERGENCE,
    MESH_CONVERGENCE,
    POCKET_LOG,
    SPECIMEN,
    FIELDS_INDEX,
    *_PICTURES,
]


@dataclass(frozen=True)
class Result:
    """A run's results.

    Attributes:
        folder: Where they are.
        history: The columns of history.csv, by name.
        summary: The contents of summary.json.
        stiffness: The columns of stiffness.csv; empty if the case asked for no test.
    """

    folder: Path
    history: dict[str, np.ndarray]
    summary: dict[str, Any]
    stiffness: dict[str, np.ndarray]

    @property
    def days(self) -> np.ndarray:
        """The days of the history."""
        return self.history["time_days"]

    def expansion(self, direction: str = "mean") -> np.ndarray:
        """The strain along "x", "y" or "z", or their "mean", on `days`; net of the twin's, if any."""
        if direction not in ("x", "y", "z", "mean"):
            raise InputError(f'direction must be "x", "y", "z" or "mean", not {direction!r}.')
        prefix = "net_expansion_" if "net_expansion_x" in self.history else "expansion_"
        return np.mean([self.history[prefix + axis] for axis in direction.replace("mean", "xyz")], axis=0)


def load_result(folder: str | os.PathLike[str]) -> Result:
    """Read the results of a run, finished or not."""
    folder = Path(folder)
    summary = read_json(folder / SUMMARY)
    history, stiffness = (
        read_columns(folder / name) if (folder / name).exists() else {} for name in (HISTORY, STIFFNESS)
    )
    return Result(folder, history, summary, stiffness)


def run_files(folder: Path) -> list[Path]:
    """The files of a run that are in the folder. Nothing else in it is ever touched."""
    files = [path for name in _RUN_FILES if (path := folder / name).exists()]
    files += (folder / FIELDS).glob("day_*.h5")
    for inner in (folder / TWIN, folder / REFINED, folder / FINER_MESH):
        files += run_files(inner) if inner.is_dir() else []
    return files


def clear(folder: Path) -> None:
    # Without its summary and checkpoint a half-cleared folder cannot be taken for a run.
    for path in run_files(folder):
        path.unlink()


def require_unused(folder: Path, names: Iterable[str], overwrite: bool) -> None:
    require_writable(folder)
    if not overwrite and (present := [name for name in names if (folder / name).exists()]):
        raise InputError(
            f"{folder} already holds {present[0]}. Replace it with --overwrite, or choose another --out."
        )
