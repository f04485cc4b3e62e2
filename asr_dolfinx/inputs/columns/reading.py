"""The table in a file, under the one way of splitting it that fits."""

from collections.abc import Callable

from asr_dolfinx.errors import InputError
from asr_dolfinx.inputs.columns.alignment import lined_up
from asr_dolfinx.inputs.columns.layout import find_table
from asr_dolfinx.inputs.columns.table import Table, measuring, named
from asr_dolfinx.inputs.grid.cells import IsDatum, is_value, values_differ
from asr_dolfinx.inputs.grid.reading import read_grids
from asr_dolfinx.inputs.grid.rows import Grid
from asr_dolfinx.inputs.source import Source
from asr_dolfinx.inputs.units import TIME
from asr_dolfinx.inputs.words import TIMES


def read_table(
    source: Source,
    find: Callable[[Grid], Table] = find_table,
    is_datum: IsDatum = is_value,
) -> Table:
    """Read a text file or a workbook. Sieves and spheres bring their own `find`."""
    tables, refusals = [], []
    for grid in read_grids(source, is_datum):
        try:
            tables.append(lined_up(find(grid)))
        except InputError as refusal:
            refusals.append(refusal)
            continue
        if _has_time_heading(tables[-1]) and not grid.is_contested:
            break
    if not tables:
        raise refusals[0]
    tables = list(filter(_has_time_heading, tables)) or tables
    best = max(tables, key=_rank)
    for other in tables:
        is_as_headed = other.has_headings >= best.has_headings
        if is_as_headed and other.grid.delimiter != best.grid.delimiter:
            _require_same_values(best, other)
    return best


def _has_time_heading(table: Table) -> bool:
    return bool(named(TIMES, table.columns) or measuring(TIME, table.columns))


def _rank(table: Table) -> tuple[bool, bool, int]:
    """Spaces split a title too, so their headings count for less than a delimiter."""
    values_found = 0 if table.has_headings else len(table.numeric)
    return table.grid.delimiter != " ", table.has_headings, values_found


def _require_same_values(table: Table, other: Table) -> None:
    shared = {row.line for row in table.rows} & {row.line for row in other.rows}
    others = {row.line: row for row in other.grid.rows}
    for row in table.grid.rows:
        if row.line in shared and values_differ(row.cells, others[row.line].cells):
            raise table.error(
                "this row can be split in two ways. Separate the cells by semicolons. "
                f"The other way is:{others[row.line].shown()}",
                row.line,
            )
