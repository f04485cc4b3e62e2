"""From the command line of `inspect` to its text and its picture."""

import argparse
import json
from pathlib import Path

from asr_dolfinx.cli.arguments import ALL_TABLE_FLAGS, IMAGE_FLAGS
from asr_dolfinx.cli.inspection.contents import Contents, refuse_flags
from asr_dolfinx.cli.inspection.shapes import scanned_shapes
from asr_dolfinx.cli.inspection.specimens import mesh_or_image
from asr_dolfinx.cli.inspection.tables import TABLES, modulus_ratios
from asr_dolfinx.errors import InputError
from asr_dolfinx.inputs.source import TableOptions
from asr_dolfinx.results.plots import picture

_MESH_ONLY_FLAGS = ["phase", "element_size_mm", *IMAGE_FLAGS]
_ALL_FLAGS = {"quantity", *ALL_TABLE_FLAGS, *_MESH_ONLY_FLAGS}
# Each other kind takes the flags of a table.
_FLAGS_OF_KIND = {
    "mesh": ["length_unit", *_MESH_ONLY_FLAGS],
    "moduli": ["quantity", *ALL_TABLE_FLAGS],
    "shapes": [],
}


def inspect_file(arguments: argparse.Namespace) -> str:
    """Read the file that the command line names, plot it if asked, and return the text to print.

    Raises:
        InputError: The file is refused, or a flag does not apply to it.
    """
    own_flags = _FLAGS_OF_KIND.get(arguments.kind, ALL_TABLE_FLAGS)
    refuse_flags(arguments, _ALL_FLAGS.difference(own_flags), arguments.kind)
    if arguments.plot and arguments.plot.suffix.lower() != ".png":
        raise InputError(f"--plot writes a PNG picture. End {arguments.plot} with .png.")
    contents = _read(arguments)
    if arguments.plot:
        _plot(contents, arguments.plot, arguments.file.name)
    report = contents.report
    if arguments.json:
        return json.dumps(contents.values | {"line": report.line, "notes": list(report.notes)})
    return "\n".join([report.line.replace("; ", "\n  "), *(f"Note: {note}" for note in report.notes)])


def _read(arguments: argparse.Namespace) -> Contents:
    if arguments.kind == "mesh":
        return mesh_or_image(arguments)
    if arguments.kind == "shapes":
        return scanned_shapes(arguments.file)
    options = TableOptions(**{name: getattr(arguments, name) for name in ALL_TABLE_FLAGS})
    if arguments.quantity == "modulus_ratio":
        return modulus_ratios(arguments.file, options)
    return TABLES[arguments.kind](arguments.file, options)


def _plot(contents: Contents, path: Path, title: str) -> None:
    try:
        with picture(path, size=(7.5, 4)) as (panel,):
            contents.draw(panel)
            panel.set_title(title)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Give --plot another name.") from None
