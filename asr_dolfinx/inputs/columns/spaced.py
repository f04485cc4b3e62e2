"""The headings of a table that spaces split, where a heading too may have spaces."""

import re

from asr_dolfinx.inputs.columns.headings import is_comment, names_a_measurement
from asr_dolfinx.inputs.columns.table import Table
from asr_dolfinx.inputs.grid.cells import CLOCK, is_label, is_value, split_date
from asr_dolfinx.inputs.grid.rows import Row
from asr_dolfinx.inputs.units import TIME, without_unit
from asr_dolfinx.inputs.words import HOURS, REMARKS, TIMES

# A unit in brackets ends a heading, and so does a word for the time that has none.
_TIME_WORD = r"dat[eu]m?|time(?:stamp)?|(?:uhr)?zeit|days?|hours?|weeks?"
_CLOSED = re.compile(rf"(?:{_TIME_WORD})(?= [^(\[])|[^ (\[][^(\[]*[(\[].*?[)\]]", re.I)


def spaced_headings(table: Table, rows: list[Row]) -> list[str] | None:
    """One heading for each column; no headings if they are not needed; else None."""
    words, line = table.header.cells, table.header.line
    if _fit(words, rows):
        return words
    text = " ".join(words)
    closed = _CLOSED.findall(text[:2000])
    if " ".join(closed) == text and _fit(closed, rows):
        return closed
    if rows[0].width == 2 and len(words) > 2 and not HOURS.make_up(words[1]):
        if TIMES.any_in(words[0]):
            return [words[0], " ".join(words[1:])]
        if split_date(rows[0].cells[0]):
            return ["", text]
    is_title = not TIMES.any_in(text) and not any(map(names_a_measurement, text.split()))
    is_remark = any(is_comment(row) for row in table.grid.rows if row.line == line)
    is_by_number = str(table.options.value_column).replace(",", "").isdigit()
    if is_title or is_remark or is_by_number:
        table.note(f"Line {line} does not fit the columns, and was not taken as headings.")
        return []
    return None


def _fit(headings: list[str], rows: list[Row]) -> bool:
    """Whether there is one heading for each column. Only remarks may be left blank."""
    narrowest = min(row.width for row in rows)
    widest = max(row.width for row in rows)
    if not all(map(REMARKS.make_up, headings[narrowest:])):
        return False
    if widest < len(headings) and any(is_label(row.cell(widest - 1)) for row in rows):
        return False  # the remarks stand under another heading
    cells = rows[0].cells
    if any(map(is_value, cells[len(headings) :])):
        return False
    return all(map(_suits, headings, cells, ["", *cells]))


def _suits(heading: str, cell: str, cell_before: str) -> bool:
    """Two wrong splits can cancel in the count, so see whether a heading suits its cell."""
    name = without_unit(heading)
    if CLOCK.fullmatch(cell):
        return not heading or (HOURS | TIMES).any_in(name)
    if CLOCK.search(cell_before) and HOURS.make_up(heading):
        return bool(TIME.units_in(heading))
    is_word = is_label(cell) and len(cell) > 2  # a shorter one may mark a gap, as "MM" does
    return name == heading or not is_word
