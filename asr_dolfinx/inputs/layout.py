"""The one table reader: finds the header and the data among a file's rows."""

from collections import Counter
from itertools import islice

from asr_dolfinx.inputs.cells import is_label, is_missing, is_value, split_date
from asr_dolfinx.inputs.header import header_rows, is_comment, is_headings, joined, names_a_time
from asr_dolfinx.inputs.report import Findings
from asr_dolfinx.inputs.rows import Row, read_rows
from asr_dolfinx.inputs.source import Source
from asr_dolfinx.inputs.table import Table
from asr_dolfinx.inputs.units import LENGTH, TIME

_SAMPLE_ROWS = 300
_EPW_HEADINGS = [
    "Year",
    "Month",
    "Day",
    "Hour",
    "Minute",
    "Dry bulb temperature (°C)",
    "Dew point (°C)",
    "Relative humidity (%)",
]
_EPW_NO_TEMPERATURE = "99.9"

Shape = frozenset[tuple[int, bool]]  # the columns of a row that hold values, and whether each is a date


def read_table(source: Source) -> Table:
    """Read a CSV or xlsx file, leaving out titles, comments, repeated headers and closing notes."""
    return find_table(source, *read_rows(source))


def find_table(source: Source, rows: list[Row], delimiter: str | None) -> Table:
    """The table among the rows that `read_rows` gives."""
    if rows and rows[0].cells[0] == "LOCATION" and len(rows) > 8 and rows[7].cells[0] == "DATA PERIODS":
        return _weather_table(source, rows)
    findings = Findings()
    first = _first_data_row(source, rows)
    headings = header_rows(rows[:first])
    if not headings and _names_a_quantity(rows[first]) and source.options.time_column is None:
        if all(is_label(row.cells[0]) for row in rows[first:]):
            return _turned_table(source, rows[first:], delimiter)
        headings = [rows[first]]  # such as "Age (days), 1, 2, 3"
    after = headings[-1].line if headings else 0
    body = _body([row for row in rows if row.line > after], headings, findings)
    if not body:
        raise source.error("there are no rows under the headings. Add the data.", after)
    if delimiter == "\t" and _is_padded([*headings, *body]):
        headings, body = _unpadded(headings), _unpadded(body)
        findings.notes.append(
            "Tabs that follow each other were read as one, since they only align the columns."
        )
    header = joined(headings)
    if headings and is_comment(headings[0]) and delimiter != "," and len(header.cells) < len(body[0].cells):
        header = Row(0, [])  # only a remark
    preamble = [row for row in rows[: first + 1] if row.line < body[0].line]
    findings.choices.append(f"data from line {body[0].line}")
    table = Table(source, header, body, delimiter, preamble, findings)
    _require_headings(table)
    return table


def _shape(row: Row) -> Shape:
    columns = () if is_comment(row) else row.value_columns()
    return frozenset((column, split_date(row.cells[column]) is not None) for column in columns)


def _first_data_row(source: Source, rows: list[Row]) -> int:
    """The index of the first row that is like most, past any station numbers above the headings."""
    shapes = ((index, _shape(row)) for index, row in enumerate(rows))
    sample = dict(islice(((index, shape) for index, shape in shapes if len(shape) >= 2), _SAMPLE_ROWS))
    if not sample:
        raise source.error(
            "no row has two or more numbers. Separate the cells by commas, semicolons or tabs."
        )
    # A full row counts for more than a pair of numbers, and on a tie the later rows win.
    counts = Counter(reversed(sample.values()))
    usual = max(counts, key=lambda shape: counts[shape] * min(len(shape), 4))
    columns = {column for column, _ in usual}
    first = next(index for index in sample if len(rows[index].value_columns() & columns) >= 2)
    typical = next(index for index, shape in sample.items() if shape == usual)
    earlier = header_rows(rows[:first])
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


def _names_a_quantity(row: Row) -> bool:
    """Whether a row of numbers starts with a heading such as "Age" or "Sieve (mm)"."""
    heading = row.cells[0]
    has_unit = TIME.units_in(heading) or LENGTH.units_in(heading)
    return is_label(heading) and bool(has_unit or names_a_time(Row(row.line, [heading])))


def _turned_table(source: Source, rows: list[Row], delimiter: str | None) -> Table:
    """A table whose headings stand in its first column."""
    width = max(len(row.cells) for row in rows)
    header, *body = (Row(rows[0].line, [row.cell(column) for row in rows]) for column in range(width))
    findings = Findings(choices=["rows read as columns"])
    return Table(source, header, [row for row in body if any(row.cells)], delimiter, findings=findings)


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
    return len(places) > 1 and len(set(map(len, places))) == 1


def _unpadded(rows: list[Row]) -> list[Row]:
    return [Row(row.line, list(filter(None, row.cells))) for row in rows]


def _require_headings(table: Table) -> None:
    """Refuse a value with no heading: a decimal comma may have split a cell in two."""
    if table.delimiter is None or not (table.header.cells or table.delimiter == ","):
        return
    end = len(table.rows)
    if is_value(table.rows[0].cells[0]):
        while not is_value(table.rows[end - 1].cells[0]):  # closing rows may be of any width
            end -= 1
    rows = table.rows[:end]
    width = len(table.header.cells) or min((len(row.cells) for row in rows if len(row.cells) > 1), default=1)
    for row in rows:
        if any(map(is_value, row.cells[width:])):
            raise table.source.error(
                f"this row has {len(row.cells)} cells where {width} are expected. Give every column a "
                "heading; with decimal commas, separate cells by semicolons.",
                row.line,
            )


def _weather_table(source: Source, rows: list[Row]) -> Table:
    """An EnergyPlus weather file (EPW), whose format fixes the columns and gives them no headings."""
    body = []
    hourly = rows[7].cell(2) == "1"
    for row in rows[8:]:
        year, month, day, hour, minute, _, dry_bulb, dew_point, humidity = map(row.cell, range(9))
        # The hour is the one that ends next, so minute 60 of hour 1 is 01:00.
        offset = "0" if hourly or not minute.isdecimal() else str(int(minute) - 60)
        dry_bulb = "" if dry_bulb == _EPW_NO_TEMPERATURE else dry_bulb
        body.append(Row(row.line, [year, month, day, hour, offset, dry_bulb, dew_point, humidity]))
    return Table(source, Row(0, _EPW_HEADINGS), body, ",")
