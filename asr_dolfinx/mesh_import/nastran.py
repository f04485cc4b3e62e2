"""Nastran bulk data, through meshio.

meshio passes over what it does not know in silence: large-field elements, lower case, coordinate
systems, included files. So it gets the cards in the one form that it reads safely, or not at all.
"""

import io
import re
from pathlib import Path

from asr_dolfinx.inputs.text import read_text
from asr_dolfinx.mesh_import.meshio_formats import raw_mesh, read_with_meshio
from asr_dolfinx.mesh_import.problems import MeshProblem
from asr_dolfinx.mesh_import.raw import RawMesh, require_distinct

_SOLIDS = ("CTETRA", "CPYRA", "CPYRAM", "CPENTA", "CHEXA")
_UNREAD = ("INCLUDE", "=", "CHEX", "CPEN", "CTET", "CIF")  # the last four begin other solids


def read_nastran(path: Path) -> RawMesh:
    """Read a Nastran file. The property numbers of its solid elements are the groups."""
    text = re.sub(r"\$.*", "", read_text(path).upper())
    text = re.split(r"BEGIN +BULK.*", text, maxsplit=1)[-1]
    bulk, end, _ = text.partition("ENDDATA")
    lines = ["BEGIN BULK", "PARAM"]  # meshio never returns from bulk data with no card
    for name, *fields in _cards(bulk):
        if name in ("GRID", "GRDSET") and fields[1].strip("0"):
            raise MeshProblem("it has nodes in a local coordinate system. Export them in the basic one.")
        if name == "GRID":
            coordinates = [field.replace("D", "E") or "0" for field in [*fields, ""][2:5]]
            lines.append(",".join([name, fields[0], "", *coordinates]))
        elif name in _SOLIDS:
            lines.append(",".join([name, *fields]))
        elif name.startswith(_UNREAD):
            raise MeshProblem(f"{name} is not read. Write all nodes and plain solids out in one file.")
    source = io.StringIO("\n".join([*lines, "ENDDATA\n"]))
    mesh = read_with_meshio("nastran", source, "as Abaqus (.inp)")
    require_distinct(mesh.points_id, "node")
    mesh.cell_data = {"property": mesh.cell_data.get("nastran:ref", [])}
    if end:
        return raw_mesh(mesh)
    return raw_mesh(mesh, "It has no ENDDATA, so it may be cut short. Check the volumes.")


def _cards(bulk: str) -> list[list[str]]:
    """The name and the fields of each card, with those of its continuation lines."""
    cards: list[list[str]] = [[""]]
    for line in filter(str.strip, bulk.expandtabs(8).splitlines()):
        name = line[:8].partition(",")[0].strip()
        width = 16 if "*" in name else 8
        count = 64 // width  # the field after these only marks a continuation
        if "," in line:  # free fields
            fields = line.split(",")[1:]
            if len(fields) <= count + 1:
                fields = (fields + count * [""])[:count]
        else:
            fields = [line[start : start + width] for start in range(8, 72, width)]
        # A continuation has no name.
        if name and name[0] not in "+*":
            cards.append([name.rstrip("* ")])
        cards[-1] += map(str.strip, fields)
    return cards
