"""The command line's grammar. It imports nothing heavy, so that --help is quick."""

import argparse
import tomllib
from dataclasses import fields
from importlib import metadata
from pathlib import Path
from typing import Any

from asr_dolfinx.case.presets import PRESETS
from asr_dolfinx.inputs.source import TableOptions

_TABLE_HELP = {
    "sheet": "the worksheet, by name or number",
    "encoding": "such as cp850",
    "decimal": "the decimal mark: . or ,",
    "date_format": "such as %%d/%%m/%%Y",
    "start_date": "the date of day 0",
    "time_column": "by heading or number; or those of the year, month, day and hour, such as 1,2,3,4",
    "value_column": "by heading or number; or those of several specimens, such as 2,3,4",
    "time_unit": "s, min, h, days, weeks, months or years",
    "value_unit": "such as C, K, F; %%, mm/m, microstrain, plain; fraction",
    "length_unit": "mm, m, cm, um or in",
    "no_reading": "the logger's mark for a missing value, such as -999",
    "specimen_column": "the column that names each row's specimen",
    "gauge_length_mm": "turns a comparator's readings into strains",
    "retained": "whether a sieve table gives what is retained on each sieve, or cumulative",
    "sphere_size": "radius or diameter",
}
ALL_TABLE_FLAGS = [field.name for field in fields(TableOptions)]
TABLE_FLAGS = [name for name in ALL_TABLE_FLAGS if name not in ("retained", "sphere_size")]  # those of a fit
IMAGE_FLAGS = ["voxel_size_mm", "voxel_height_mm", "image_crop", "image_coarsening", "raw_voxels", "raw_type"]


def toml_value(text: str) -> Any:
    """A TOML value, or a bare word as a string."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text


def _split(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} has no value: write KEY=VALUE, as in gel.young_gpa=12")
    return key.strip(), value.strip()


def _case_value(key: str, value: Any) -> Any:
    """TOML has no null, so the word none takes a key away. Only a model can be called that."""
    return None if value == "none" and not key.endswith(".model") else value


def _setting(text: str) -> tuple[str, Any]:
    key, value = _split(text)
    return key, _case_value(key, toml_value(value))


def _settings(text: str) -> tuple[str, list[Any]]:
    key, values = _split(text)
    listed = toml_value(f"[{values}]")
    if not isinstance(listed, list):  # bare words are no TOML
        listed = [toml_value(word.strip()) for word in values.split(",")]
    return key, [_case_value(key, value) for value in listed]


def _seeds(text: str) -> list[int]:
    try:
        spans = [[int(end) for end in part.split("-", 1)] for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of seeds, such as 1,2,3 or 1-8") from None
    return [seed for span in spans for seed in range(span[0], span[-1] + 1)]


def _strain(text: str) -> float:
    try:
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a strain, such as 0.04% or 0.0004") from None


def _phase(text: str) -> tuple[str, list[str | int]]:
    phase, equals, groups = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} names no group: write it like aggregate=Gravel,Sand")
    names = [name.strip() for name in groups.split(",")]
    return phase.strip(), [int(name) if name.isdecimal() else name for name in names]


def _crop(text: str) -> list[list[int]]:
    try:
        return [[int(end) for end in span.split(":")] for span in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not three ranges, such as 0:80,0:80,20:100") from None


def _counts(text: str) -> list[int]:
    try:
        return [int(count) for count in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not three numbers, such as 400,400,800") from None


def _add_table_flags(group: argparse._ArgumentGroup, names: list[str]) -> None:
    for name in names:
        kind = float if name == "gauge_length_mm" else str
        group.add_argument("--" + name.replace("_", "-"), type=kind, help=_TABLE_HELP.get(name))


def _add_inspect_arguments(inspect: argparse.ArgumentParser) -> None:
    kinds = ("temperatures", "humidities", "strains", "moduli", "sieves", "spheres", "shapes", "mesh")
    inspect.add_argument("kind", choices=kinds, metavar="KIND", help=", ".join(kinds))
    inspect.add_argument("file", type=Path, metavar="FILE", help="or the folder of shapes or of slices")
    inspect.add_argument("--json", action="store_true", help="print the values as JSON")
    inspect.add_argument("--plot", type=Path, metavar="PNG", help="draw what was read")
    tables = inspect.add_argument_group("for tables")
    tables.add_argument(
        "--quantity", choices=("modulus", "modulus_ratio"), help="what moduli are given as (default: modulus)"
    )
    _add_table_flags(tables, ALL_TABLE_FLAGS)
    mesh = inspect.add_argument_group("for a mesh, with --length-unit (default: mm)")
    mesh.add_argument(
        "--element-size-mm", type=float, help="the typical edge, to check the unit (default: 2)"
    )
    mesh.add_argument(
        "--phase",
        type=_phase,
        action="append",
        metavar="PHASE=A,B",
        help="the groups of paste, aggregate or gel; or an image's labels of those and of pore",
    )
    image = inspect.add_argument_group("for an image as the mesh, with --phase")
    image.add_argument("--voxel-size-mm", type=float, help="the edge of a voxel")
    image.add_argument("--voxel-height-mm", type=float, help="the distance between slices, if it differs")
    image.add_argument("--image-crop", type=_crop, metavar="X0:X1,Y0:Y1,Z0:Z1", help="the voxels to keep")
    image.add_argument("--image-coarsening", type=int, metavar="N", help="merge N x N x N voxels into one")
    image.add_argument("--raw-voxels", type=_counts, metavar="X,Y,Z", help="the shape of a raw file")
    image.add_argument("--raw-type", help="the type of its voxels (default: uint8)")


def parser() -> argparse.ArgumentParser:
    main = argparse.ArgumentParser(
        prog="asr-dolfinx",
        description="Simulate alkali-silica reaction in concrete. Put mpirun -n N in front to use N cores.",
    )
    version = next((found.version for found in metadata.distributions(name="asr_dolfinx")), "unknown")
    main.add_argument("--version", action="version", version=f"asr-dolfinx {version}")
    commands = main.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def study(name: str, purpose: str, source: str = "case", about: str = "a TOML case file") -> Any:
        # No abbreviations: one that works today would become ambiguous when a flag is added.
        command = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        command.add_argument(source, type=Path, metavar=source.upper(), help=about)
        command.add_argument(
            "--out", type=Path, required=True, metavar="DIR", help="the folder for the results"
        )
        command.add_argument(
            "--set", type=_setting, action="append", default=[], metavar="KEY=VALUE", help="change a case key"
        )
        command.add_argument("--overwrite", action="store_true", help="replace the results in DIR")
        command.add_argument("--quiet", action="store_true", help="print errors only")
        return command

    init = commands.add_parser("init", help="write a commented case to start from")
    init.add_argument("path", type=Path, nargs="?", default=Path("case.toml"), help="default: case.toml")
    init.add_argument(
        "--preset",
        choices=list(PRESETS),
        default="paper",
        help="realistic is for measurements, loads and steel (default: paper)",
    )

    purpose = "show what is read from a table, a mesh, an image or a folder of scans"
    _add_inspect_arguments(
        commands.add_parser("inspect", help=purpose, description=purpose, allow_abbrev=False)
    )

    run = study("run", "simulate one case")
    run.add_argument(
        "--resume", action="store_true", help="go on from the checkpoint in DIR, if there is one"
    )
    run.add_argument(
        "--check-convergence",
        action="store_true",
        help="run again with four times the steps, and report the error",
    )
    run.add_argument(
        "--check-mesh", action="store_true", help="run again with half the element size, and report the error"
    )

    sweep = study("sweep", "run several seeds and values; finished runs are skipped")
    sweep.add_argument(
        "--vary", type=_settings, action="append", default=[], metavar="KEY=A,B", help="values to combine"
    )
    sweep.add_argument("--seeds", type=_seeds, help="such as 1,2,3 or 1-8")

    tabulate = study("tabulate", "tabulate expansion and stiffness under stress, for a structural code")
    tabulate.add_argument(
        "--stress-mpa",
        type=float,
        nargs=3,
        action="append",
        metavar=("X", "Y", "Z"),
        help="a stress state, such as 0 0 -5; repeat it for more (default: five states of compression)",
    )
    tabulate.add_argument("--seeds", type=_seeds, help="aggregate realizations to average, such as 1-4")

    fit = study("fit", "fit case keys to measured strains")
    fit.add_argument(
        "measurements",
        type=Path,
        nargs="+",
        metavar="MEASUREMENTS",
        help="CSV or xlsx tables, or a TOML list of series",
    )
    fit.add_argument(
        "--vary",
        action="append",
        metavar="KEY",
        help="such as gel.rate_per_day (default: what the readings can fix of the gel)",
    )
    fit.add_argument("--max-runs", type=int, default=12, help="finite-element runs to spend (default: 12)")
    tables = fit.add_argument_group("for tables named on the command line")
    tables.add_argument("--start-day", type=float, help="when the reaction or the load began (default: 0)")
    tables.add_argument("--zero-day", type=float, help="when the gauge was zeroed, if later")
    tables.add_argument("--until-day", type=float, help="leave later readings out, and report their error")
    tables.add_argument(
        "--direction", choices=("x", "y", "z", "mean"), help="along which the strain was read"
    )
    tables.add_argument(
        "--quantity",
        choices=("total_strain", "net_strain", "modulus", "modulus_ratio"),
        help="what the table holds; under load, say whether strains are total or net of creep",
    )
    _add_table_flags(tables, TABLE_FLAGS)

    forecast = study(
        "forecast", "predict from a fit, under another temperature", "fit", "the folder of a fit"
    )
    forecast.add_argument("--years", type=float, required=True, help="how far to look")
    forecast.add_argument(
        "--limit", type=_strain, default=0.0004, help="the strain to date (default: 0.04%%)"
    )
    forecast.add_argument("--seeds", type=_seeds, help="aggregate realizations (default: three)")
    forecast.add_argument(
        "--energy-sd-j-per-mol",
        type=float,
        help="the standard deviation of an activation energy that was not fitted (default: 4200)",
    )
    forecast.add_argument(
        "--thickness-mm", type=float, help="the thickness of a member that is exposed on both faces"
    )
    forecast.add_argument(
        "--depths-mm",
        type=float,
        nargs="+",
        help="the depths in it at which to forecast; the first gives the dates",
    )
    return main
