"""A whole case, and how it is read, changed and written."""

import copy
import datetime
import os
import tomllib
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, Literal, TypeAlias

import numpy as np
import tomli_w
from pydantic import PrivateAttr, ValidationError

from asr_dolfinx.case import sections
from asr_dolfinx.case.materials import build_materials
from asr_dolfinx.case.messages import all_keys, describe, unknown_key
from asr_dolfinx.case.periodic import check_periodic
from asr_dolfinx.case.presets import with_preset
from asr_dolfinx.errors import InputError
from asr_dolfinx.inputs.text import read_text
from asr_dolfinx.materials.material import Material

FILE_KEYS = (
    "specimen.mesh",
    "specimen.image",
    "specimen.spheres_file",
    "grading.sieve_file",
    "grading.shapes_folder",
    "exposure.temperature_file",
    "exposure.humidity_file",
    "exposure.x_min.temperature_file",
    "exposure.x_min.humidity_file",
    "exposure.x_max.temperature_file",
    "exposure.x_max.humidity_file",
)

# A case as TOML holds it: nested tables of values that have not been validated, and so may be anything.
Tables: TypeAlias = dict[str, Any]

# Pairs of keys of which a case may give only one, such as temperature_c and temperature_file.
_PAIRS = [
    pair for section in vars(sections).values() for pair in getattr(section, "alternatives", {}).items()
]
_ALTERNATIVE_OF = dict(_PAIRS) | {other: usual for usual, other in _PAIRS}


class Case(sections.Section):
    """What to simulate: the validated contents of a case file, with all defaults filled in.

    Make one with `load_case`, and read a key as `case.gel.young_gpa`. A case never changes, but
    `replace` makes a changed copy.
    """

    format_version: Literal[1] = 1
    preset: Literal["paper", "realistic"] = "paper"
    specimen: sections.SpecimenSection = sections.SpecimenSection()
    grading: sections.GradingSection = sections.GradingSection()
    paste: sections.PasteSection = sections.PasteSection()
    aggregate: sections.AggregateSection = sections.AggregateSection()
    gel: sections.GelSection = sections.GelSection()
    exposure: sections.ExposureSection = sections.ExposureSection()
    load: sections.LoadSection = sections.LoadSection()
    restraint: sections.RestraintSection = sections.RestraintSection()
    stiffness: sections.StiffnessSection = sections.StiffnessSection()
    solver: sections.SolverSection = sections.SolverSection()
    output: sections.OutputSection = sections.OutputSection()

    # Only what the user wrote, so that `replace` can tell it from the preset's defaults.
    _given: Tables = PrivateAttr(default_factory=dict)

    def replace(self, values: Mapping[str, object]) -> "Case":
        """Make a copy with other values for some keys.

        Args:
            values: By dotted key, such as `{"gel.young_gpa": 12}`. A key displaces its alternative,
                and None restores a key's default. Paths start in the working folder.

        Raises:
            InputError: A key is unknown, or the changed case is not valid.
        """
        return _validate(_override(self._given, values), "")

    def materials(self) -> dict[int, Material]:
        """Build the materials for a `Model`, under the tags 1 (paste), 2 (aggregate) and 3 (gel)."""
        return build_materials(self.paste, self.aggregate, self.gel, self.specimen.element_size_mm)

    def to_toml(self) -> str:
        """Write the text of a case file, with every key that has a value."""
        return tomli_w.dumps(resolved(self))


KEYS = list(all_keys(Case))


def load_case(
    path: str | os.PathLike[str] | None = None, overrides: Mapping[str, object] | None = None
) -> Case:
    """Read and validate a case file. With no file, start from the paper's free-expansion prism.

    Args:
        path: A TOML file. The paths in it are relative to its folder.
        overrides: Values by dotted key, as for `Case.replace`. Their paths start in the working folder.

    Raises:
        InputError: The case is not valid. The message names each key at fault, and the remedy.
    """
    if path is None:
        return _validate(_override({}, overrides or {}), "")
    given = read_toml(Path(path))
    _anchor_files(given, Path(path).parent)
    return _validate(_override(given, overrides or {}), f"{path}: ")


def read_toml(path: Path) -> Tables:
    """Read a TOML file in any common encoding. Its dates become text."""
    text = read_text(path)
    try:
        return _plain(tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Write key = value, with a decimal point in numbers, "
            "straight quotes around text, and / in paths."
        ) from None


def resolved(case: Case) -> Tables:
    """Every key that has a value, defaults included, in types that JSON and TOML can hold."""
    return case.model_dump(mode="json", exclude_none=True)


@cache
def defaults_of(preset: str) -> Mapping[str, Any]:
    """A preset's value of each dotted key that has one."""
    return flatten(resolved(load_case(overrides={"preset": preset})))


def is_given(case: Case, key: str) -> bool:
    """Whether the user set a dotted key, rather than leaving it to its default."""
    return key in flatten(case._given)


def value_of(case: Case, key: str) -> Any:
    """The value of a dotted key, whose type depends on the key. An unknown key raises `InputError`."""
    if key not in KEYS:
        raise InputError(unknown_key(key, KEYS))
    value: Any = case
    for name in key.split("."):
        value = getattr(value, name)
    return value


def flatten(tables: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Turn nested tables into values by dotted key, each of which begins with `prefix`."""
    flat: dict[str, Any] = {}
    for name, value in tables.items():
        # mesh_phases is written as a table, but it is the value of one key.
        if isinstance(value, Mapping) and name != "mesh_phases":
            flat |= flatten(value, f"{prefix}{name}.")
        else:
            flat[prefix + name] = value
    return flat


def _plain(value: object) -> Any:
    """Convert a value to TOML's types: arrays and tuples become lists, and paths and dates text."""
    if isinstance(value, Mapping):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    return str(value) if isinstance(value, os.PathLike | datetime.date) else value


def _override(given: Tables, values: Mapping[str, object]) -> Tables:
    """A copy of the tables with `values` set in it, as `Case.replace` describes."""
    given = copy.deepcopy(given)
    flat = flatten(_plain(values))
    for key, value in flat.items():
        *tables, name = key.split(".")
        if key not in KEYS and tables[-1:] != ["mesh_phases"]:
            raise InputError(unknown_key(key, KEYS))
        table = given
        for part in tables:
            if not isinstance(table.get(part), dict):
                table[part] = {}
            table = table[part]
        if value is None:
            table.pop(name, None)
            continue
        # If `values` has both keys of a pair, both stay, and validation refuses them.
        alternative = _ALTERNATIVE_OF.get(name)
        if alternative and ".".join([*tables, alternative]) not in flat:
            table.pop(alternative, None)
        table[name] = value
    _anchor_files(given, Path.cwd())
    return given


def _anchor_files(given: Tables, folder: Path) -> None:
    """Make the paths in the tables absolute, in place. Relative ones start in `folder`."""
    for key in FILE_KEYS:
        *parents, name = key.split(".")
        table: object = given
        for parent in parents:
            table = table.get(parent) if isinstance(table, dict) else None
        if isinstance(table, dict) and isinstance(table.get(name), str):
            # Unlike pathlib, this leaves alone a name such as "~site.csv", which names no user's home.
            path = folder / os.path.expanduser(table[name])  # noqa: PTH111
            table[name] = str(path.resolve())


def _validate(given: Tables, source: str) -> Case:
    """Make a case of the tables, or raise an `InputError` whose message begins with `source`."""
    version = given.get("format_version")
    if isinstance(version, int) and version > 1:
        raise InputError(
            f"{source}format_version = {version} is newer than this program. Upgrade asr-dolfinx."
        )
    try:
        case = Case.model_validate(with_preset(given))
        case.materials()  # the laws make checks of their own, such as that of the crack band
        check_periodic(case.specimen, case.grading)
    except ValidationError as error:
        raise InputError(source + describe(error, KEYS)) from None
    except InputError as error:
        raise InputError(f"{source}{error}") from None
    case._given.update(given)
    return case
