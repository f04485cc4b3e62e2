"""Whether each heading stands over its own cells. Anything else would shift the readings."""

from dataclasses import replace

from asr_dolfinx.inputs.columns.headings import names_a_measurement
from asr_dolfinx.inputs.columns.spaced import spaced_headings
from asr_dolfinx.inputs.columns.table import Table
from asr_dolfinx.inputs.grid.cells import is_label, is_missing, is_value, split_date
from asr_dolfinx.inputs.grid.rows import Row
from asr_dolfinx.inputs.units import TIME, is_unit
from asr_dolfinx.inputs.words import HOURS, QUANTITIES, TIMES

_MISFIT = (
    "the headings do not line up with the cells. Give each column one heading, "
    "in quotation marks if it has spaces or commas, and each row all its cells."
)


def lined_up(table: Table) -> Table:
    """The table, if its rows and its headings have the same columns."""
    rows = _data_rows(table) if table.grid.delimiter else []
    if not rows:
        return table
    if _has_row_names(table, rows):
        table = _headed(table, ["", *table.header.cells])
    is_spaced = table.grid.delimiter == " " and table.has_headings
    headings = spaced_headings(table, rows) if is_spaced else table.header.cells
    if headings is None:
        raise table.error(_MISFIT)
    unused = headings[max(row.width for row in rows) :]
    if lacking := list(filter(names_a_measurement, unused)):
        if any(map(_may_end_a_heading, headings[1:])):
            raise table.error(_MISFIT)
        table.note(f'No row has a cell under "{lacking[0]}". Check that the headings line up.')
    table = _headed(table, _with_unit_columns(headings, rows))
    _require_headed_values(table, rows)
    return table


def _may_end_a_heading(heading: str) -> bool:
    """Whether a heading may be the rest of the one before, as in "Age, days" or "Date,Time"."""
    return bool(TIME.unit(heading)) or HOURS.make_up(heading) or heading in ("%", "°C")


def _headed(table: Table, headings: list[str]) -> Table:
    return replace(table, header=Row(table.header.line, headings))


def _with_unit_columns(headings: list[str], rows: list[Row]) -> list[str]:
    """Some loggers head a reading "Value", and give its unit in a column beside it."""
    headings = list(headings)
    for index in (index for index, heading in enumerate(headings) if heading.lower() == "unit"):
        units = {row.cell(index) for row in rows}
        beside = [n for n in (index - 1, index + 1) if [*headings, ""][n].lower() == "value"]
        if beside and len(units) == 1 and is_unit(unit := units.pop()):
            headings[beside[0]] += f" ({unit})"
    return headings


def _data_rows(table: Table) -> list[Row]:
    """The rows that have readings, up to the closing ones, which may be of any width."""
    end = len(table.rows)
    if is_value(table.rows[0].cells[0]):
        while not is_value(table.rows[end - 1].cells[0]):
            end -= 1
    for row in table.rows[:end]:
        cell = row.cells[0]
        if len(row.cells) == 1 and not (is_value(cell) or is_missing(cell) or is_label(cell)):
            problem = f'"{cell[:60]}" is not split like the other rows'
            raise table.error(f"{problem}. Correct it.", row.line)
    return [row for row in table.rows[:end] if any(map(is_value, row.cells[1:]))]


def _has_row_names(table: Table, rows: list[Row]) -> bool:
    """Whether each row begins with a name that has no heading, as R saves a table."""
    headings = table.header.cells
    if not headings or any(row.width != len(headings) + 1 for row in rows):
        return False
    if table.grid.quotes_names:
        return True
    first, second = rows[0].cells[:2]
    if split_date(first):
        return QUANTITIES.any_in(headings[0]) and not TIMES.any_in(headings[0])
    is_time = split_date(second) or (is_label(first) and is_value(second))
    is_headed_as_time = TIMES.any_in(headings[0]) or TIME.units_in(headings[0])
    return bool(is_time and is_headed_as_time)


def _require_headed_values(table: Table, rows: list[Row]) -> None:
    """Refuse a row with too many cells, as a decimal comma or another row's blank makes."""
    delimiter = table.grid.delimiter
    if table.has_headings:
        width = len(table.header.cells)
    elif delimiter in (",", " "):
        width = min(row.width if delimiter == " " else len(row.cells) for row in rows)
    else:
        return
    for row in rows:
        if any(map(is_value, row.cells[width:])):
            raise table.error(
                f"this row has {len(row.cells)} cells where {width} are expected. Give every "
                "column a heading; with decimal commas, separate cells by semicolons.",
                row.line,
            )
