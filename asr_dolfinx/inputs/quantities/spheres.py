"""A list of spheres, as spreadsheets and packing codes write it."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from asr_dolfinx.inputs.columns.choices import chosen, only
from asr_dolfinx.inputs.columns.layout import find_table
from asr_dolfinx.inputs.columns.reading import read_table
from asr_dolfinx.inputs.columns.table import Column, Table, named, without
from asr_dolfinx.inputs.grid.rows import Grid, Row
from asr_dolfinx.inputs.quantities.numbers import bare_numbers, read_numbers
from asr_dolfinx.inputs.report import Report, counted
from asr_dolfinx.inputs.source import NO_OPTIONS, Source, TableOptions
from asr_dolfinx.inputs.units import LENGTH
from asr_dolfinx.inputs.words import QUANTITIES, Words

_AXES = {axis: Words(f"{axis} c{axis} {axis}c pos{axis} {axis}pos") for axis in "xyz"}
_SIZES = {"radius": Words("r radius radii rad"), "diameter": Words("d diameter dia diam")}
_ANY_SIZE = _SIZES["radius"] | _SIZES["diameter"]
_NAME = re.compile(r"[^\s,;#()\[\]]+(?: ?[(\[]\w+[)\]])?")  # with its unit, as in "x [mm]"


@dataclass(frozen=True)
class SphereList:
    """Rows of x, y, z and radius in mm, shape (spheres, 4), and what was read."""

    spheres_mm: np.ndarray
    report: Report


def sphere_list(path: Path, options: TableOptions = NO_OPTIONS, key: str = "") -> SphereList:
    """Read the centres and sizes of spheres. Rows of size 0, which mark nodes, are left out."""
    table = read_table(Source(path, options, key), _find_spheres)
    if len(table.rows[0].cells) == 1 < len(table.rows):  # the number of spheres
        table = replace(table, rows=table.rows[1:])
    axes, size = _named_columns(table) if any(_axes(table)) else _unnamed_columns(table)
    kind = _kind_of_size(table, size)
    table = table.without_closing_rows(axes[0])
    columns = zip((*_AXES, kind), (*axes, size), strict=True)
    spheres = np.column_stack([read_numbers(table, column, LENGTH, role=role) for role, column in columns])
    spheres[:, 3] /= 2 if kind == "diameter" else 1
    is_sphere = spheres[:, 3] > 0
    is_node = (spheres[:, 3] == 0) & is_sphere.any()
    table.require(is_sphere | is_node, size, "is not positive. Correct it or delete the row.")
    table.keep(is_sphere, "of size 0")
    spheres = spheres[is_sphere]
    x, y, z, radii = (f"{values.min():.4g} to {values.max():.4g}" for values in spheres.T)
    facts = f"{counted(len(spheres), 'sphere')} of radius {radii} mm", f"centres at x {x}, y {y}, z {z} mm"
    return SphereList(spheres, table.report(*facts))


def _axes(table: Table) -> list[list[Column]]:
    """For each of x, y and z, the columns that are headed so."""
    return [named(words, table.numeric) for words in _AXES.values()]


def _find_spheres(grid: Grid) -> Table:
    """Packing codes name the columns at the end of a line of prose, such as "ITEM: ATOMS id x y z radius"."""
    table = find_table(grid)
    width = max(len(row.cells) for row in table.rows)
    if all(_axes(table)) and (grid.delimiter != " " or len(table.header.cells) == width):
        return table
    for row in reversed([row for row in grid.rows if row.line < table.rows[0].line][-100:]):
        text = re.sub(r"\S*x_y_z\S*", lambda joined: joined[0].replace("_", " "), " ".join(row.cells)[:300])
        names = _NAME.findall(text)[-width:]
        if len(names) == width and all(any(map(words.any_in, names)) for words in _AXES.values()):
            return replace(table, header=Row(row.line, names))
    return table


def _named_columns(table: Table) -> tuple[list[Column], Column]:
    axes = [only(table, found, axis) for axis, found in zip(_AXES, _axes(table), strict=True)]
    others = without(table.numeric, *axes)
    found = chosen(table, "value_column") or named(_ANY_SIZE, others) or named(Words("size"), others)
    return axes, only(table, found, "radius or diameter", "value_column" if found else None)


def _unnamed_columns(table: Table) -> tuple[list[Column], Column]:
    """Four columns, after any that numbers the rows. The size is the last, unless it is named."""
    columns = table.numeric
    first = bare_numbers(table, (columns or table.columns)[0])
    counts_rows = first[0] in (0, 1) and (np.diff(first) == 1).all()
    if counts_rows and (len(columns) > 4 or len(first) > 3):
        columns = columns[1:]
    found = chosen(table, "value_column") or named(_ANY_SIZE, columns) or columns[-1:]
    if len(columns) != 4 or len(found) != 1 or found[0] not in columns or named(QUANTITIES, columns):
        raise table.error(
            'the columns are not headed x, y and z. Add a line that names each, such as "id x y z radius".'
        )
    return without(columns, *found), found[0]


def _kind_of_size(table: Table, size: Column) -> str:
    stated = table.grid.source.choice("sphere_size", *_SIZES)
    headed = [kind for kind, words in _SIZES.items() if size.has(words)]
    if stated and headed and stated not in headed:
        raise table.error(f"{size} contradicts {table.setting('sphere_size', stated)}. Remove the wrong one.")
    if not stated and len(headed) != 1:
        raise table.error(
            f"{size} may hold the radius or diameter. Set {table.setting('sphere_size', *_SIZES)}."
        )
    return stated or headed[0]
