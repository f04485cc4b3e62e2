"""Writing files so that a kill at any moment leaves the old one or the new one."""

import csv
import io
import json
import os
import re
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from asr_dolfinx.errors import InputError
from asr_dolfinx.inputs.text import read_text
from asr_dolfinx.storage.flushing import current_flusher, failing_as, move_into_place

FORMAT_VERSION = 1  # of everything in a results folder
Row = Mapping[str, Any]
# What a spreadsheet would evaluate. Leading apostrophes count too, so that adding one can be undone.
_FORMULA = re.compile(r"'*(\t|\s*[=+\-@])")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path, and move it onto `path` once it is whole and on the disk."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(path.name + ".partial")
    flusher = current_flusher.get()
    if flusher:
        flusher.wait(path)  # an earlier version may still be in the scratch file
    with failing_as(path, scratch):
        yield scratch
    if flusher:
        flusher.add(scratch, path)
    else:
        move_into_place(scratch, path)


def require_writable(folder: Path) -> None:
    existing = next(path for path in (folder.absolute(), *folder.absolute().parents) if path.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError(
            f"Cannot write results in {folder}: {existing} is not a writable folder. Change --out."
        )
    if shutil.disk_usage(existing).free == 0:
        raise InputError(f"Cannot write results in {folder}: the disk is full. Free space, or change --out.")


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    write_text(path, json_text({"format_version": FORMAT_VERSION, **content}, indent=2) + "\n")


def json_text(content: Mapping[str, Any], indent: int | None = None) -> str:
    """Like `json.dumps`, but it takes numpy's numbers and arrays too."""
    with suppress(TypeError):  # most contents are plain, and a long history is slow to search
        return json.dumps(content, indent=indent)
    try:
        return json.dumps(_without_numpy(content), indent=indent)
    except TypeError as error:
        raise InputError(f"Cannot store the notes: {error}. Use numbers, text, lists and dicts.") from None


def _without_numpy(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, Mapping):
        return {_without_numpy(key): _without_numpy(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return tuple(map(_without_numpy, value))
    return value


def read_json(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(read_text(path))
        version = content["format_version"]
    except (json.JSONDecodeError, KeyError, TypeError):
        raise InputError(
            f"{path} is damaged, or not a file of asr-dolfinx. Restore it, or run again."
        ) from None
    require_known_version(path, version)
    return content


def require_known_version(path: Path, version: int) -> None:
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, newer than this program. Upgrade asr-dolfinx."
        )


def write_table(path: Path, rows: Sequence[Row]) -> None:
    """Write rows as CSV. Text that a spreadsheet would take for a formula gets a leading apostrophe."""
    names = list(dict.fromkeys(name for row in rows for name in row))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_escape, names))
    writer.writerows([_escape(row.get(name, "")) for name in names] for row in rows)
    write_text(path, text.getvalue())


def read_columns(path: Path) -> dict[str, np.ndarray]:
    """A table that `write_table` wrote, as arrays of numbers or of the text that it was given."""
    lines = csv.reader(io.StringIO(read_text(path)))
    names = [_unescape(name) for name in next(lines, [])]
    return as_columns([dict(zip(names, map(_unescape, line), strict=False)) for line in lines if line])


def _escape(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    text = cell.replace("\r", "\n")  # csv quotes only the line ending that it writes itself
    return "'" + text if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def _unescape(cell: str) -> str:
    return cell.removeprefix("'") if _FORMULA.match(cell) else cell


def as_columns(rows: Sequence[Row]) -> dict[str, np.ndarray]:
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: _as_array([row.get(name, np.nan) for row in rows]) for name in names}


def as_rows(columns: Mapping[str, np.ndarray]) -> list[dict[str, Any]]:
    lists: Iterable[list[float | str]] = (np.asarray(column).tolist() for column in columns.values())
    return [dict(zip(columns, values, strict=True)) for values in zip(*lists, strict=True)]


def _as_array(values: list[float | str]) -> np.ndarray:
    try:
        return np.array(values, dtype=float)
    except ValueError:
        return np.array(values, dtype=str)
