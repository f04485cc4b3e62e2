"""A sieve curve, from the shares that pass or the amounts that are retained."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from asr_dolfinx.inputs.columns.choices import chosen, only
from asr_dolfinx.inputs.columns.layout import find_table
from asr_dolfinx.inputs.columns.reading import read_table
from asr_dolfinx.inputs.columns.table import Column, Table, measuring, named, without
from asr_dolfinx.inputs.grid.cells import is_missing, is_value
from asr_dolfinx.inputs.grid.rows import Grid, Row
from asr_dolfinx.inputs.quantities.numbers import read_numbers
from asr_dolfinx.inputs.quantities.sieves.amounts import (
    CUMULATIVE,
    PASSING,
    RETAINED,
    amounts_column,
    is_retained,
    read_passing,
)
from asr_dolfinx.inputs.quantities.sieves.names import SIZE_CLASS, spelled_out
from asr_dolfinx.inputs.report import Report
from asr_dolfinx.inputs.source import NO_OPTIONS, Source, TableOptions
from asr_dolfinx.inputs.units import LENGTH, MASS
from asr_dolfinx.inputs.words import Words

_OPENINGS = Words("sieves size opening aperture diameter")
_BOUNDS = Words("from to lower upper min max von bis")
_PAN = re.compile(r"(pan|receiver|bottom|base|rest|boden|schale|fond)\b|< ?\d|0([.,]0+)?$", re.I)
_TOTAL = re.compile(r"(total|sum|summe)\b", re.I)


@dataclass(frozen=True)
class SieveCurve:
    """Openings in mm, ascending; the fraction that passes each; and what was read."""

    opening_mm: np.ndarray
    passing: np.ndarray
    report: Report


def sieve_curve(path: Path, options: TableOptions = NO_OPTIONS, key: str = "") -> SieveCurve:
    """Read a sieve curve, whose rows may be in any order."""
    source = Source(path, options, key)
    table = read_table(source, _find_sieves, lambda cell: is_value(cell) or bool(spelled_out(cell)))
    rows = [row for row in table.grid.rows if row.line > table.header.line]  # as saved
    by_name = [column for column in table.columns[:2] if _holds_names(column, rows)]
    sizes = _sizes_column(table, by_name, rows)
    _refuse_unclear_names(table, sizes, rows)
    amounts = amounts_column(table, without(table.numeric, sizes, *by_name))

    pan, total = (_rows_named(table, pattern, sizes) for pattern in (_PAN, _TOTAL))
    set_apart = set(map(id, pan + total))
    table = replace(table, rows=[row for row in table.rows if id(row) not in set_apart])
    _require_two_sieves(table)
    table = table.without_closing_rows(sizes)
    if is_retained(table, amounts) and not amounts.has(CUMULATIVE):
        # A blank or a dash is an unused sieve. An amount that was lost would shift the whole curve.
        is_known = table.has_reading(amounts) | [not cell.strip("-") for cell in table.cells(amounts)]
        table.require(is_known, amounts, "is needed for the other sieves too. Give the amount.")
    table = table.with_readings(amounts)
    openings = _openings(table, sizes)
    table.require(openings > 0, sizes, "is not positive. Correct it.")
    _require_two_sieves(table)
    order = np.argsort(openings, kind="stable")
    table, openings = table.take(order), openings[order]
    table.require(np.diff(openings, prepend=0) > 0, sizes, "is listed twice. Keep one row for each sieve.")
    passing = read_passing(table, sizes, amounts, pan, total)
    span = f"{len(openings)} sieves of {openings[0]:.4g} to {openings[-1]:.4g} mm"
    extent = f"{100 * passing[0]:.4g} to {100 * passing[-1]:.4g} % passing"
    return SieveCurve(openings, passing, table.report(span, extent))


def _find_sieves(grid: Grid) -> Table:
    table = find_table(replace(grid, rows=list(map(_with_openings, grid.rows))))
    return replace(table, grid=grid)


def _with_openings(row: Row) -> Row:
    """The row with a sieve's name, in one of its first two cells, replaced by the opening."""
    if not any(map(is_value, row.cells)) and not all(map(is_missing, row.cells[1:])):
        return row
    return row._replace(cells=[spelled_out(cell) or cell for cell in row.cells[:2]] + row.cells[2:])


def _holds_names(column: Column, rows: list[Row]) -> bool:
    return any(_with_openings(row).cell(column.index) != row.cell(column.index) for row in rows)


def _require_two_sieves(table: Table) -> None:
    if len(table.rows) < 2:
        raise table.error("a sieve curve needs two sieves or more. Add the others.")


def _sizes_column(table: Table, by_name: list[Column], rows: list[Row]) -> Column:
    """The column of openings. Those in `by_name` held the names of sieves."""
    amounts = chosen(table, "value_column") + named(PASSING | RETAINED, table.numeric)
    free = without(table.numeric, *amounts, *measuring(MASS, table.numeric))
    found = measuring(LENGTH, free) or named(_OPENINGS | Words("sieve mesh"), free)
    found = without(found, *by_name) or found or [column for column in free if column in by_name]
    found = found or (free[:1] if len(table.numeric) == 2 else [])
    cells = [row.cell(column.index) for column in found[:1] for row in rows]
    if len(named(_BOUNDS, found)) == 2 or any(map(SIZE_CLASS.fullmatch, cells)):
        raise table.error(
            "the grading is given by size classes. Give each class's upper size as the "
            'opening, and the sum of the shares up to that size under "Passing (%)".'
        )
    return only(table, found, "sieve size")


def _refuse_unclear_names(table: Table, sizes: Column, rows: list[Row]) -> None:
    """Under a metric heading, "# 4" may be a row that is commented out, and "1/2" a range of sizes."""
    if sizes.units(LENGTH) - {LENGTH.unit("in")}:
        saved = replace(table, rows=[row for row in rows if row.value_columns()])
        is_clear = [
            not (re.fullmatch(r"# \d+|\d+/\d+", cell) and spelled_out(cell)) for cell in saved.cells(sizes)
        ]
        remedy = 'Write it like "No. 4", "1/2 in" or "4 mm", or delete the row'
        saved.require(is_clear, sizes, f"may or may not be an ASTM sieve. {remedy}.")


def _rows_named(table: Table, pattern: re.Pattern[str], sizes: Column) -> list[Row]:
    def is_named(row: Row) -> bool:
        opening = next(filter(None, row.cells))
        return bool(
            pattern.match(row.cell(sizes.index)) or (pattern.match(opening) and not is_value(opening))
        )

    return list(filter(is_named, table.rows))


def _openings(table: Table, sizes: Column) -> np.ndarray:
    if sizes.has(Words("no number")) and not (sizes.units(LENGTH) or sizes.has(_OPENINGS)):
        table = table.with_cells(sizes, [spelled_out(f"#{cell}") or cell for cell in table.cells(sizes)])
        has_unit = [not cell.isdigit() for cell in table.cells(sizes)]
        table.require(has_unit, sizes, "is no number of an ASTM sieve. Give the opening, with its unit.")
    return read_numbers(table, sizes, LENGTH, role="opening", mixed_units=True)
