"""A folder of scanned particles, one to a file."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from asr_dolfinx.errors import InputError
from asr_dolfinx.inputs.report import Report, counted, first_few
from asr_dolfinx.mesostructure.shapes.formats.loading import decode
from asr_dolfinx.mesostructure.shapes.formats.obj import read_obj
from asr_dolfinx.mesostructure.shapes.formats.ply import read_ply
from asr_dolfinx.mesostructure.shapes.formats.stl import read_stl
from asr_dolfinx.mesostructure.shapes.harmonics import holds_coefficients, read_harmonics
from asr_dolfinx.mesostructure.shapes.particle import StarShape, dimensions
from asr_dolfinx.mesostructure.shapes.triangulated import NotClosedError, enclosed_particle

KEY = "grading.shapes_folder"
_HARMONICS = "spherical harmonics"
_SURFACE_READERS = {"STL": read_stl, "OBJ": read_obj, "PLY": read_ply}
# Scanners also leave their textured copies and raw point clouds in these formats, beside the particles.
_SIDE_FORMATS = ("OBJ", "PLY")
_TEXT_SUFFIXES = (".dat", ".txt", ".csv", ".anm", "")
_OTHER_SURFACES = (".off", ".wrl", ".vtk", ".vtp", ".3mf", ".glb", ".gltf", ".dae", ".fbx", ".x3d")
_MOST_SLENDER = 10  # length over thickness


@dataclass(frozen=True)
class Scans:
    """The particles of a folder, each of sieve size 1, their files, and what was read."""

    forms: tuple[StarShape, ...]
    paths: tuple[Path, ...]
    report: Report


# A run asks for its scans more than once, and a sweep for each of its runs.
_last_read: dict[tuple[Path, str, tuple[Path, ...]], Scans] = {}


def read_scans(folder: Path) -> Scans:
    """Read the STL, OBJ and PLY files and those of spherical harmonics in a folder, in order of name.

    Raises:
        InputError: Names the file at fault, or says that the folder holds no particle.
    """
    key = (folder, _digest(list(_scan_formats(folder))), tuple(_files(folder)))
    if key not in _last_read:
        _last_read.clear()
        _last_read[key] = _read_folder(folder)
    return _last_read[key]


def scans_digest(folder: Path) -> str:
    """The SHA-256 of the particles' files in their order. Names, and files left out, do not count."""
    formats = _scan_formats(folder)
    if any(name in _SIDE_FORMATS for name in formats.values()):
        return _digest(read_scans(folder).paths)  # only reading them tells which are left out
    return _digest(list(formats))


def side_scans(folder: Path) -> list[str]:
    """The names of the OBJ and PLY files that are read as particles. Earlier versions left them out."""
    return [path.name for path in read_scans(folder).paths if _format(path) in _SIDE_FORMATS]


def _digest(paths: Sequence[Path]) -> str:
    digest = hashlib.sha256()
    for path in paths:
        digest.update(hashlib.sha256(_content(path)).digest())
    return digest.hexdigest()


def _read_folder(folder: Path) -> Scans:
    formats = _scan_formats(folder)
    # A side file gives way to a file of its own name, and cannot spoil a folder of other particles.
    by_stem = {path.stem.lower(): path for path in formats if formats[path] not in _SIDE_FORMATS}
    has_main_files = bool(by_stem)
    forms, notes = {}, []
    for path, format_name in formats.items():
        is_side_file = format_name in _SIDE_FORMATS
        original = by_stem.get(path.stem.lower())
        if is_side_file and original:
            notes.append(f"{path.name}: Left out as a copy of {original.name}. If it is none, rename it.")
            continue
        content = _content(path)
        try:
            forms[path], changes = _read_particle(content, format_name)
        except InputError as error:
            if not (is_side_file and has_main_files):
                raise InputError(f"{KEY}: cannot use {path}: {error}") from None
            changes = [f"Left out, since {error}"]
        else:
            by_stem.setdefault(path.stem.lower(), path)
        notes += [f"{path.name}: {change}" for change in changes]
    return Scans(tuple(forms.values()), tuple(forms), _report(folder, forms, formats, notes))


def _read_particle(content: bytes, format_name: str) -> tuple[StarShape, list[str]]:
    """A particle of sieve size 1, and notes on what was changed."""
    changes: list[str] = []
    if format_name == _HARMONICS:
        form = read_harmonics(decode(content))
    else:
        surface = _SURFACE_READERS[format_name](content)
        try:
            form, changes = enclosed_particle(surface.corners)
        except NotClosedError as error:
            doubt = " But it ends abruptly, so first check that it is not truncated."
            raise InputError(str(error) + doubt * surface.ends_abruptly) from None
    length, _, thickness = dimensions(form)
    if length > _MOST_SLENDER * thickness:
        raise InputError(f"it is over {_MOST_SLENDER} times as long as thick. Take it out of the folder.")
    return form.sieved(), changes


def _report(folder: Path, forms: dict[Path, StarShape], formats: dict[Path, str], notes: list[str]) -> Report:
    name = folder.absolute().name
    used = [formats[path] for path in forms]
    counts = [f"{used.count(kind)} from {kind}" for kind in (*_SURFACE_READERS, _HARMONICS) if kind in used]
    sources = ", ".join([*counts[:-2], " and ".join(counts[-2:])])
    lengths, widths, thicknesses = np.array([dimensions(form) for form in forms.values()]).T
    others = [path for path in _files(folder) if path not in forms]
    line = (
        f"{name}: {counted(len(forms), 'particle')}, {sources}; "
        f"median elongation {np.median(widths / lengths):.2f} and flatness "
        f"{np.median(thicknesses / widths):.2f}; scaled to the grading; "
        f"{counted(len(others), 'other file')} left out"
    )
    if others:
        line += f" ({_names(others)})"
    if surfaces := [path for path in others if path.suffix.lower() in _OTHER_SURFACES]:
        notes = [
            *notes,
            f"{name}: Left out {counted(len(surfaces), 'file')} in other formats ({_names(surfaces)}). "
            "Save them as STL, OBJ or PLY to use them.",
        ]
    return Report(str(folder), line, tuple(notes))


def _names(paths: list[Path]) -> str:
    return first_few([path.name for path in paths])


def _files(folder: Path) -> list[Path]:
    try:
        paths = [path for path in folder.iterdir() if not path.is_dir() and not path.name.startswith(".")]
    except OSError as error:
        raise InputError(
            f"{KEY}: cannot read the folder {folder}: {error.strerror}. Name the folder that holds the scans."
        ) from None
    return sorted(paths, key=lambda path: path.name)


def _scan_formats(folder: Path) -> dict[Path, str]:
    """The format of each file that may hold a particle, in order of name."""
    files = _files(folder)
    formats = {path: name for path in files if (name := _format(path))}
    if not formats:
        only = f", only {_names(files)}" if files else ""
        raise InputError(
            f"{KEY}: {folder} holds no particle{only}. Put .stl, .obj or .ply files in it, or .dat files of "
            "spherical-harmonic coefficients with rows of n, m, real and imaginary part. "
            "Subfolders are not searched."
        )
    return formats


def _format(path: Path) -> str | None:
    name = path.suffix.removeprefix(".").upper()
    if name in _SURFACE_READERS:
        return name
    return _HARMONICS if _is_harmonic(path) else None


def _is_harmonic(path: Path) -> bool:
    """Tell coefficients from the tables and notes beside them. NIST puts "anm" in the names of the former."""
    if path.suffix.lower() not in _TEXT_SUFFIXES:
        return False
    content = _content(path)
    is_empty = path.suffix.lower() == ".dat" and not content.strip()
    return is_empty or "anm" in path.name.lower() or holds_coefficients(decode(content))


def _content(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{KEY}: cannot read {path}: {error.strerror}.") from None
