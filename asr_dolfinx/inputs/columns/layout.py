"""Where the headings and the data stand among a grid's rows."""

from collections import Counter
from itertools import islice

from asr_dolfinx.inputs.columns.headings import (
    NO_HEADER,
    header_rows,
    is_comment,
    is_headings,
    joined,
    legend,
    names_a_time,
)
from asr_dolfinx.inputs.columns.table import Table
from asr_dolfinx.inputs.grid.cells import is_label, is_missing, is_value, split_date
from asr_dolfinx.inputs.grid.rows import Grid, Row
from asr_dolfinx.inputs.report import Findings
from asr_dolfinx.inputs.units import LENGTH, TIME
from asr_dolfinx.inputs.words import TIMES

_SAMPLE_ROWS = 300
_EPW_HEADINGS = "Year,Month,Day,Hour,Minute,Dry bulb temperature (°C),Dew point (°C),Relative humidity (%)"
_EPW_NO_TEMPERATURE = "99.9"

Shape = frozenset[tuple[int, bool]]  # the columns of a row that hold values, and whether each is a date


def find_table(grid: Grid) -> Table:
    """The table in a grid, without its titles, comments, repeated headers and closing notes."""
    rows = grid.rows
    if len(rows) > 8 and rows[0].cells[0] == "LOCATION" and rows[7].cells[0] == "DATA PERIODS":
        return _weather_table(grid)
    first = _first_data_row(grid)
    headings = _headings(grid, first)
    may_be_turned = not headings and grid.source.options.time_column is None
    if may_be_turned and _names_a_quantity(rows[first].cells[0]):
        if all(is_label(row.cells[0]) for row in rows[first:]):
            return _turned_table(grid, [row for row in rows[first:] if not is_comment(row)])
        headings = [rows[first]]  # such as "Age (days), 1, 2, 3"
    after = headings[-1].line if headings else 0
    findings = Findings()
    body = _body([row for row in rows if row.line > after], headings, findings)
    if not body:
        raise grid.error("there are no rows under the headings. Add the data.", after)
    if grid.delimiter == "\t" and _is_padded([*headings, *body]):
        headings, body = _unpadded(headings), _unpadded(body)
        findings.notes.append("Tabs that only align the columns were read as one.")
    header = joined(headings)
    is_short = len(header.cells) < len(body[0].cells) and grid.delimiter not in (",", " ")
    if is_short and headings and is_comment(headings[0]):
        header = NO_HEADER  # only a remark
    findings.choices.append(f"data from line {body[0].line}")
    return Table(grid, header, body, legend(rows[:first], header), findings)


def _headings(grid: Grid, first: int) -> list[Row]:
    """The rows of headings above the row of index `first`."""
    above = grid.rows[:first]
    headings = header_rows(above, grid.rows[first].width)
    if grid.delimiter != " " or not above:
        return headings
    last = above[-1]
    if len(last.cells) == 1 and " " in last.cells[0] and not is_comment(last):
        return [last]  # it may be no title, but headings that the rule did not part
    _require_same_width(grid, headings)
    return headings


def _require_same_width(grid: Grid, rows: list[Row]) -> None:
    """Spaces do not show which cell a shorter row lacks."""
    if grid.delimiter == " " and len({row.width for row in rows}) > 1:
        message = "the rows do not line up. Separate their cells by commas or tabs."
        raise grid.error(message, rows[0].line, start=rows[0].line)


def _shape(row: Row) -> Shape:
    columns = () if is_comment(row) else row.value_columns()
    return frozenset((column, split_date(row.cells[column]) is not None) for column in columns)


def _first_data_row(grid: Grid) -> int:
    """The index of the first row that is like most, past any station numbers above the headings."""
    rows = grid.rows
    shapes = ((index, _shape(row)) for index, row in enumerate(rows))
    sample = dict(islice(((index, shape) for index, shape in shapes if len(shape) >= 2), _SAMPLE_ROWS))
    if not sample:
        raise grid.error("no row has two or more numbers. Separate the cells by commas, semicolons or tabs.")
    # A full row counts for more than a pair of numbers, and on a tie the later rows win.
    counts = Counter(reversed(sample.values()))
    usual = max(counts, key=lambda shape: counts[shape] * min(len(shape), 4))
    columns = {column for column, _ in usual}
    first = next(index for index in sample if len(rows[index].value_columns() & columns) >= 2)
    typical = next(index for index, shape in sample.items() if shape == usual)
    earlier = header_rows(rows[:first], rows[first].width)
    if typical == first and earlier and not any(map(names_a_time, earlier)):
        # Station data may have the shape of the readings. Then only the headings tell them apart.
        second = next((index for index in sample if index > first), first)
        if any(map(names_a_time, rows[first + 1 : second])):
            typical = second

    between = [index for index in range(first, typical) if is_headings(rows[index])]
    between = [index for index in between if not is_comment(rows[index])]
    if not between:
        return first
    is_repeat = any(rows[between[-1]].cells == row.cells for row in earlier)
    is_data = sample[first] < usual and not any(map(is_label, rows[first].cells))
    is_remark = len(rows[between[-1]].cells) <= max(columns)
    if is_repeat or (earlier and is_data and is_remark):
        return first
    return next(index for index in sample if index > between[-1])


def _names_a_quantity(cell: str) -> bool:
    """Whether the first cell in a row of numbers is a heading, such as "Age" or "Sieve (mm)"."""
    return is_label(cell) and bool(TIME.units_in(cell) or LENGTH.units_in(cell) or TIMES.any_in(cell))


def _turned_table(grid: Grid, rows: list[Row]) -> Table:
    """A table whose headings stand in its first column."""
    width = max(len(row.cells) for row in rows)
    _require_same_width(grid, rows)
    header, *body = (Row(rows[0].line, [row.cell(n) for row in rows], len(rows)) for n in range(width))
    findings = Findings(choices=["rows read as columns"])
    return Table(grid, header, [row for row in body if any(row.cells)], findings=findings)


def _body(rows: list[Row], headings: list[Row], findings: Findings) -> list[Row]:
    repeats = [row.cells for row in headings]
    body, commented = [], []
    for row in rows:
        if not is_comment(row):
            if row.cells not in repeats:
                body.append(row)
        elif (body or headings) and sum(is_value(cell.lstrip("#/ ")) for cell in row.cells) >= 2:
            commented.append(row.line)
    findings.leave_out(commented, "of numbers marked as a comment")
    start = next((index for index, row in enumerate(body) if not _is_note(row)), len(body))
    end = len(body)
    while end > start and _is_note(body[end - 1]):
        end -= 1
    findings.leave_out([row.line for row in body[end:]], "of text below the data")
    return body[start:end]


def _is_note(row: Row) -> bool:
    """Whether a row is prose or a rule."""
    opening = next(filter(None, row.cells))
    return not row.value_columns() and (is_label(opening) or is_missing(opening))


def _is_padded(rows: list[Row]) -> bool:
    """Whether the rows all have as many cells, and differ only in the number of tabs between them."""
    places = {tuple(column for column, cell in enumerate(row.cells) if cell) for row in rows}
    places = {filled for filled in places if len(filled) > 1}
    is_ragged = len({row.width for row in rows}) > 1
    return is_ragged and len(places) > 1 and len(set(map(len, places))) == 1


def _unpadded(rows: list[Row]) -> list[Row]:
    return [row._replace(cells=list(filter(None, row.cells))) for row in rows]


def _weather_table(grid: Grid) -> Table:
    """An EnergyPlus weather file (EPW), whose format fixes the columns and gives them no headings."""
    body = []
    hourly = grid.rows[7].cell(2) == "1"
    for row in grid.rows[8:]:
        year, month, day, hour, minute, _, dry_bulb, dew_point, humidity = map(row.cell, range(9))
        # The hour is the one that ends next, so minute 60 of hour 1 is 01:00.
        offset = "0" if hourly or not minute.isdecimal() else str(int(minute) - 60)
        dry_bulb = "" if dry_bulb == _EPW_NO_TEMPERATURE else dry_bulb
        body.append(Row(row.line, [year, month, day, hour, offset, dry_bulb, dew_point, humidity], 8))
    return Table(grid, Row(0, _EPW_HEADINGS.split(",")), body)
