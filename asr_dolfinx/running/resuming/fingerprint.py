"""Telling by their content whether two cases describe the same specimen, or the same physics.

Stored runs and meshes are named and compared by these fingerprints. So a key that was added after the
first release is left out of them while it has its default, and what that release stored is still found.
"""

import hashlib
import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from asr_dolfinx.case.case import Case, flatten, load_case
from asr_dolfinx.case.images import image_of
from asr_dolfinx.case.input_reports import scans_folder
from asr_dolfinx.errors import InputError
from asr_dolfinx.mesh_import.reading import mesh_files
from asr_dolfinx.mesostructure.shapes.scans import scans_digest

SIDE_FILES = "specimen.mesh_side_files"  # the digest of the files that a mesh refers to
_GEOMETRY_FILES = (("specimen", "mesh"), ("specimen", "spheres_file"), ("grading", "sieve_file"))
# A resumed run may change these. Temperatures and humidities are compared by value, up to the day reached.
_FREE = (
    "output.",
    "stiffness.days",
    *(
        f"{table}.{start}"
        for table in ("exposure", "exposure.x_min", "exposure.x_max")
        for start in ("temperature_", "humidity_", "relative_humidity")
    ),
    "exposure.duration_days",
    "exposure.beyond_record",
    "solver.backend",
    "solver.precision",
    "solver.check_memory",
    "format_version",
)

# The keys of the first release. Never add to these.
_TABLE = (
    "sheet encoding decimal date_format start_date time_column value_column time_unit value_unit length_unit"
)
_PHASE = "young_gpa poisson density_kg_per_m3"
_DAMAGE = "model k0 a_t b_t a_c b_c beta fracture_energy_n_per_m ultimate_strain"
_FIRST_TABLES = {
    "specimen": "shape size_mm radius_mm height_mm element_size_mm seed mesh mesh_unit mesh_phases "
    "spheres_file",
    "specimen.spheres_table": _TABLE,
    "grading": "volume_fraction batch_volume_fraction d_min_mm d_max_mm fuller_exponent sieve_file",
    "grading.sieve_table": _TABLE,
    "paste": _PHASE,
    "paste.creep": "model moduli_gpa retardation_days alpha age_at_start_days",
    "paste.damage": _DAMAGE,
    "aggregate": _PHASE,
    "aggregate.damage": _DAMAGE,
    "gel": f"model fraction {_PHASE} rate_per_day saturation_days activation_energy_j_per_mol final_strain "
    "latency_days characteristic_days reference_temperature_c latency_activation_energy_j_per_mol "
    "characteristic_activation_energy_j_per_mol",
    "load": "axial_stress_mpa stress_x_mpa stress_y_mpa platens twin",
    "restraint": "steel_ratio_x steel_ratio_y steel_ratio_z steel_young_gpa steel_yield_mpa",
    "stiffness": "compression_mpa tension_mpa",
    "solver": "steps refinement simulation_time_s viscous_damping_per_s",
}
_FIRST_KEYS = {f"{table}.{name}" for table, names in _FIRST_TABLES.items() for name in names.split()}


def file_digest(key: str, path: str | Path) -> str:
    """The SHA-256 of a file. An error names the case key that led to it."""
    try:
        with Path(path).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{key}: cannot read {path}: {error.strerror}. Check the path.") from None


def geometry_keys(case: Case) -> dict[str, Any]:
    """The tables that fix the mesh, with the content of every file that is read in place of its path."""
    tables = _without_later_defaults(case.model_dump(mode="json", include={"specimen", "grading"}))
    for table, name in _GEOMETRY_FILES:
        if tables[table][name]:
            tables[table][name] = "sha256 " + file_digest(f"{table}.{name}", tables[table][name])[:16]
    tables["grading"].pop("shapes_folder", None)  # which counts only where it is read
    if folder := scans_folder(case):
        tables["grading"]["shapes_folder"] = "sha256 " + scans_digest(folder)[:16]
    if case.specimen.mesh and (side_files := mesh_files(Path(case.specimen.mesh))[1:]):
        digests = [file_digest("specimen.mesh", path) for path in side_files]
        tables["specimen"][SIDE_FILES.removeprefix("specimen.")] = "sha256 " + _short_hash(digests)
    if case.specimen.image:
        digests = [file_digest("specimen.image", path) for path in image_of(case.specimen).files()]
        tables["specimen"]["image"] = "sha256 " + _short_hash(digests)
    return tables


def mesh_name(case: Case) -> str:
    """The file name under which a study keeps this case's mesh."""
    tables = geometry_keys(case)
    if case.specimen.imported or case.specimen.spheres_file:  # the seed then places only the gel
        tables["specimen"]["seed"] = _defaults()["specimen.seed"]
    return _short_hash(tables) + ".h5"


def physics(case: Case) -> dict[str, Any]:
    """The values, by dotted key, that a resumed run must share with the first."""
    tables = _without_later_defaults(case.model_dump(mode="json")) | geometry_keys(case)
    return {key: value for key, value in flatten(tables).items() if not key.startswith(_FREE)}


def changed_keys(earlier: Mapping[str, Any], now: Mapping[str, Any]) -> dict[str, tuple[Any, Any]]:
    """The old and new value of each key in which two results of `physics` differ.

    A key that either lacks has its default there.
    """
    defaults = _defaults()
    keys = dict.fromkeys([*now, *earlier])
    values = {key: (earlier.get(key, defaults.get(key)), now.get(key, defaults.get(key))) for key in keys}
    return {key: (old, new) for key, (old, new) in values.items() if old != new}


@cache
def _defaults() -> dict[str, Any]:
    return flatten(load_case().model_dump(mode="json"))


def _without_later_defaults(tables: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    kept = {}
    for name, value in tables.items():
        key = prefix + name
        if key in _FIRST_KEYS:
            kept[name] = value
        elif isinstance(value, Mapping):
            if inner := _without_later_defaults(value, f"{key}."):
                kept[name] = inner
        elif value != _defaults().get(key):
            kept[name] = value
    return kept


def _short_hash(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:16]
