"""From the command line of `inspect` to its text and its picture."""

import argparse
import json
from pathlib import Path
from typing import TYPE_CHECKING

from asr_dolfinx.cli.arguments import ALL_TABLE_FLAGS, IMAGE_FLAGS
from asr_dolfinx.cli.inspection.contents import Contents, refuse_flags
from asr_dolfinx.cli.inspection.specimens import mesh_or_image
from asr_dolfinx.cli.inspection.tables import TABLES
from asr_dolfinx.errors import InputError
from asr_dolfinx.inputs.source import TableOptions
from asr_dolfinx.results.plots import picture

if TYPE_CHECKING:
    pass


def inspect_file(arguments: argparse.Namespace) -> str:
    """Read the file that the command line names, plot it if asked, and return the text to print.

    Raises:
        InputError: The file is refused, or a flag does not apply to it.
    """
    is_mesh = arguments.kind == "mesh"
    foreign = (
        set(ALL_TABLE_FLAGS) - {"length_unit"} if is_mesh else {"phase", "element_size_mm", *IMAGE_FLAGS}
    )
    refuse_flags(arguments, foreign, arguments.kind)
    if arguments.plot and arguments.plot.suffix.lower() != ".png":
        raise InputError(f"--plot writes a PNG picture. End {arguments.plot} with .png.")
    if is_mesh:
        contents = mesh_or_image(arguments)
    else:
        options = TableOptions(**{name: getattr(arguments, name) for name in ALL_TABLE_FLAGS})
        contents = TABLES[arguments.kind](arguments.file, options)
    if arguments.plot:
        _plot(contents, arguments.plot, arguments.file.name)
    report = contents.report
    if arguments.json:
        return json.dumps(contents.values | {"line": report.line, "notes": list(report.notes)})
    return "\n".join([report.line.replace("; ", "\n  "), *(f"Note: {note}" for note in report.notes)])


def _plot(contents: Contents, path: Path, title: str) -> None:
    try:
        with picture(path, size=(7.5, 4)) as (panel,):
            contents.draw(panel)
            panel.set_title(title)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Give --plot another name.") from None
