"""A CSV file or a worksheet as rows of text."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from asr_dolfinx.inputs.cells import CLOCK, is_value, tidy
from asr_dolfinx.inputs.source import Source
from asr_dolfinx.inputs.text import read_bytes, read_text
from asr_dolfinx.inputs.workbook import MOST_COLUMNS, read_sheets

_DELIMITERS = "\t;|, "  # on a tie the first wins: "0,5;20,5" splits at the semicolon
_SAMPLE_LINES = (300, 5000)  # the second is for files with a long preamble
_LONGEST_CELL = 300  # characters; the rest of a remark is of no use
_SPACED_CELL = re.compile(
    r'"([^"]{0,300})"|(\S+(?:\s+(?:\(.{0,99}?\)|\[.{0,99}?\]|\d\d?:\d\d\S*(?: [AaPp][Mm]\b)?))?)'
)


class Row(NamedTuple):
    """A row that is not empty, without its trailing empty cells."""

    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def value_columns(self) -> frozenset[int]:
        return frozenset(column for column, cell in enumerate(self.cells) if is_value(cell))


def read_rows(source: Source, is_datum: Callable[[str], bool] = is_value) -> tuple[list[Row], str | None]:
    """Return the rows and their delimiter, which is None for a workbook.

    Args:
        source: The file.
        is_datum: Tells the cells of the data from headings and remarks, to find the delimiter.
    """
    signature = read_bytes(source.path, 4)
    if signature == b"PK\x03\x04":
        return _workbook_rows(source), None
    if signature == b"\xd0\xcf\x11\xe0":
        raise source.error("this is an old or password-protected workbook. Save it as plain xlsx or as CSV.")
    text = read_text(source.path, source.options.encoding)
    if declared := re.match(r'"?sep=([^"\n])"?\n', text, re.I):
        return _split(source, text[declared.end() - 1 :], declared[1]), declared[1]
    for count in _SAMPLE_LINES:
        sample = "".join(islice(filter(str.strip, io.StringIO(text)), count))
        fitness = {
            candidate: _fitness(_split(source, sample, candidate), is_datum) for candidate in _DELIMITERS
        }
        delimiter = max(fitness, key=fitness.__getitem__)
        if fitness[delimiter][0]:
            break
    return _split(source, text, delimiter), delimiter


def _fitness(rows: list[Row], is_datum: Callable[[str], bool]) -> tuple[int, int]:
    """The right delimiter gives many rows of values, with few leftovers among them."""
    # A time of day is no leftover. Else spaces, which join it to its date, would win over tabs.
    kept = ([cell for cell in row.cells if cell and not CLOCK.fullmatch(cell)] for row in rows)
    counts = [(sum(map(is_datum, cells)), len(cells)) for cells in kept]
    leftovers = [filled - values for values, filled in counts if values >= 2]
    return len(leftovers), -sum(leftovers)


def _split(source: Source, text: str, delimiter: str) -> list[Row]:
    if delimiter == " ":
        return _rows(source, enumerate(map(_split_at_spaces, text.split("\n")), 1))
    return _rows(source, _csv_records(source, text, delimiter))


def _csv_records(source: Source, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    line = 1
    try:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        for cells in reader:
            # An unclosed quote swallows the rows below it.
            if any(_holds_row(cell, delimiter) for cell in cells if "\n" in cell):
                raise source.error("a quotation mark is not closed. Close or remove it.", line)
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise source.error(f"this is not CSV ({error}). Check the quotation marks.", line) from None


def _split_at_spaces(line: str) -> list[str]:
    """A unit in brackets stays with its heading, a time of day with its date, and "#" with the first cell."""
    text = line.lstrip("# \t")
    cells = text.split()
    is_units = all(cell[0] in "([" and cell[-1] in ")]" for cell in cells)
    if not is_units:
        cells = [quoted or bare for quoted, bare in _SPACED_CELL.findall(text)]
    if cells:
        cells[0] = line.removesuffix(text) + cells[0]
    return cells


def _holds_row(cell: str, delimiter: str) -> bool:
    lines = cell.split("\n")[1:]
    return any(sum(is_value(tidy(part)) for part in line.split(delimiter)) >= 2 for line in lines)


def _rows(source: Source, records: Iterable[tuple[int, list[str]]]) -> list[Row]:
    rows = []
    for line, texts in records:
        cells = [tidy(text)[:_LONGEST_CELL] for text in texts]
        while cells and not cells[-1]:
            cells.pop()
        if len(cells) > MOST_COLUMNS:
            raise source.error(
                f"this row has over {MOST_COLUMNS} cells. Put each reading in a row of its own.", line
            )
        if cells:
            rows.append(Row(line, cells))
    return rows


def _workbook_rows(source: Source) -> list[Row]:
    sheets, hidden = read_sheets(source)
    rows = {name: _rows(source, records) for name, records in sheets.items()}
    return rows[_choose_sheet(source, rows, hidden)]


def _choose_sheet(source: Source, sheets: dict[str, list[Row]], hidden: set[str]) -> str:
    wanted = source.options.sheet
    if wanted is not None:
        names = {str(number): name for number, name in enumerate(sheets, 1)}
        names |= {name.strip().casefold(): name for name in sheets}
        if name := names.get(str(wanted).strip().casefold()):
            return name
        raise source.error(f'there is no sheet "{wanted}". Set {source.setting("sheet", *sheets)}.')
    filled = [name for name, rows in sheets.items() if any(len(row.value_columns()) >= 2 for row in rows)]
    filled = [name for name in filled if name not in hidden] or filled
    if not filled:
        raise source.error("no sheet has rows of numbers. If they are formulas, open and save the workbook.")
    if len(filled) > 1:
        raise source.error(f"several sheets hold numbers. Set {source.setting('sheet', *filled)}.")
    return filled[0]
