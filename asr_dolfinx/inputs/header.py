"""Which of the rows above the data are the headings."""

import re

from asr_dolfinx.inputs.cells import is_missing
from asr_dolfinx.inputs.rows import Row
from asr_dolfinx.inputs.units import TIME, TIME_WORDS, is_unit, without_unit, words_in

# Loggers say under the units how each channel was sampled.
_SAMPLING = {"", "smp", "avg", "min", "max", "tot", "std", "wvc", "tmx", "tmn", "med"}


def is_comment(row: Row) -> bool:
    return bool(re.match(r"#(?!\d+$|N/A|[A-Z/0]+[!?]$)|//", row.cells[0]))  # not "#4" or "#REF!"


def is_headings(row: Row) -> bool:
    """Whether a row has several texts and no value."""
    filled = [cell for cell in row.cells if re.search(r"[^-=_:]", cell)]  # a rule of dashes is no heading
    if len(filled) == 1:  # a title, unless it is the only unit in a row of units
        return len(row.cells) > 1 and _is_units(row)
    return not all(map(is_missing, filled)) and not row.value_columns()


def names_a_time(row: Row) -> bool:
    return any(TIME_WORDS.intersection(words_in(cell)) for cell in row.cells)


def header_rows(above: list[Row]) -> list[Row]:
    """The last row of headings above the data, then its rows of units and of sampling if it has them."""
    texts = [row for row in above if is_headings(row) or _is_sampling(row)]
    texts = [row for row in texts if not is_comment(row) or row.cells[0] == "#"] or texts
    if len(texts) > 2 and _is_sampling(texts[-1]):
        return texts[-3:]
    texts = [row for row in texts if is_headings(row)]
    if len(texts) > 1 and (_is_units(texts[-1]) or _has_units_of(*texts[-2:])):
        between = (row for row in above if texts[-2].line < row.line < texts[-1].line)
        if not any(row.value_columns() and not is_comment(row) for row in between):  # such as station data
            return texts[-2:]
    return texts[-1:]


def joined(headings: list[Row]) -> Row:
    """One row in which each heading is followed by its unit in brackets."""
    if not headings:
        return Row(0, [])
    names, *units = (Row(row.line, [cell.lstrip("# ") for cell in row.cells]) for row in headings[:2])
    cells = [names.cell(column) for column in range(max(len(row.cells) for row in headings))]
    for column, unit in enumerate(units[0].cells if units else ()):
        if unit:
            cells[column] += f" ({unit})" if unit == without_unit(unit) else f" {unit}"
    return Row(names.line, [cell.strip() for cell in cells])


def _is_sampling(row: Row) -> bool:
    return not row.cells[0] and _SAMPLING.issuperset(map(str.lower, row.cells))


def _is_units(row: Row) -> bool:
    """Whether most cells are units, something in brackets, or a date pattern such as "dd/mm/yyyy"."""
    filled = [cell.lstrip("# ") for cell in row.cells if cell]
    units = [c for c in filled if is_unit(c) or not without_unit(c) or re.search("(?i)yy|hh:", c)]
    return 2 * len(units) > len(filled)


def _has_units_of(names: Row, row: Row) -> bool:
    """Whether a row holds the units of the one above, though most of them, such as volts, are unknown."""
    has_unit = any(is_unit(cell) and not TIME.unit(cell) for cell in row.cells)
    return has_unit and len(row.cells) <= len(names.cells) and names_a_time(names) and not names_a_time(row)
