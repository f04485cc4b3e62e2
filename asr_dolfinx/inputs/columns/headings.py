"""Which of the rows above the data are the headings, and what a legend says of them."""

import re

from asr_dolfinx.inputs.grid.cells import carried_on, is_missing
from asr_dolfinx.inputs.grid.rows import Row
from asr_dolfinx.inputs.units import TIME, is_unit, without_unit
from asr_dolfinx.inputs.words import QUANTITIES, TIMES

NO_HEADER = Row(0, [])
# Loggers say under the units how each channel was sampled.
_SAMPLING = {"", "smp", "avg", "min", "max", "tot", "std", "wvc", "tmx", "tmn", "med"}
# An abbreviation needs no sign before its meaning, but "RH and temperature" is a title.
_LEGEND = re.compile(r"[-#/\d ]*(?:([^:=]{1,40}?) ?(?:[:=]| - )|([A-Z]\w+),? (?![au]nd |et |& )) ?(.+)")
# The Dutch weather service's files are often passed on without their legend.
_DUTCH_LEGEND = {"RH": "precipitation", "U": "relative humidity", "UG": "relative humidity"}


def is_comment(row: Row) -> bool:
    return bool(re.match(r"#(?!\d+$|N/A|[A-Z/0]+[!?]$)|//", row.cells[0]))  # not "#4" or "#REF!"


def is_headings(row: Row) -> bool:
    """Whether a row has several texts and no value."""
    filled = [cell for cell in row.cells if re.search(r"[^-=_:]", cell)]  # a rule of dashes is no heading
    if len(filled) == 1:  # a title, unless it is the only unit in a row of units
        return len(row.cells) > 1 and _is_units(row)
    return not all(map(is_missing, filled)) and not row.value_columns()


def names_a_time(row: Row) -> bool:
    return any(map(TIMES.any_in, row.cells))


def names_a_measurement(heading: str) -> bool:
    has_unit = is_unit(heading) or heading != without_unit(heading)
    return has_unit or QUANTITIES.any_in(heading)


def header_rows(above: list[Row], width: int) -> list[Row]:
    """The last row of headings above the data, then the rows of units and sub-headings that complete it."""
    texts = [row for row in above if is_headings(row) or not (row.cells[0] or row.value_columns())]
    # A comment holds the headings only if it alone has the width of the data, or there is nothing else.
    plain = [row for row in texts if not is_comment(row) or row.cells[0] == "#"]
    if any(map(is_headings, plain)) and (plain[-1].width == width or texts[-1].width != width):
        texts = plain
    # Station data between two rows of texts part them.
    data = [row.line for row in above if row.value_columns() and not is_comment(row)]
    last = [row for row in texts if row.line > max(data, default=0)][-4:]
    for start, names in enumerate(last[:-1]):
        first, *further = last[start + 1 :]
        # Under a title, the headings themselves may look like units, as "day, %" does.
        is_title = further and first.cells[0] and not names_a_time(names)
        if is_headings(names) and not is_title and all(_completes(names, row) for row in (first, *further)):
            return last[start:]
    return list(filter(is_headings, texts))[-1:]


def joined(headings: list[Row]) -> Row:
    """One row in which each heading is followed by its sub-heading, and by its unit in brackets."""
    if not headings:
        return NO_HEADER
    width = max(len(row.cells) for row in headings)
    names, *below = ([row.cell(index).lstrip("# ") for index in range(width)] for row in headings)
    for row, cells in zip(headings[1:], below, strict=True):
        if _is_sampling(row) and all(names) and len(set(names)) == len(names):
            continue
        if not _is_sampling(row) and (_is_units(row) or _has_units_of(headings[0], row)):
            units = [f"({unit})" if unit and unit == without_unit(unit) else unit for unit in cells]
            names = [f"{name} {unit}".strip() for name, unit in zip(names, units, strict=True)]
        else:
            names = _with_sub_headings(names, cells)
    return Row(headings[0].line, names)


def legend(above: list[Row], header: Row) -> dict[str, str]:
    """What lines such as "RH = precipitation" say of each heading."""
    entries = (_LEGEND.fullmatch(" ".join(row.cells)[:500]) for row in above if row.line < header.line)
    found = {without_unit(entry[1] or entry[2]): entry[3] for entry in entries if entry}
    is_dutch = "UG" in header.cells or {"STN", "YYYYMMDD"} <= set(header.cells)
    return found | _DUTCH_LEGEND if is_dutch else found


def _completes(names: Row, row: Row) -> bool:
    """Whether a row holds the units or the sub-headings of one above it."""
    is_covered = names.cells[0] and (names_a_time(names) or names.width >= len(row.cells))
    has_time = any(
        TIMES.any_in(cell) or TIME.units_in(cell) for cell in row.cells[1:] if cell.lower() != "min"
    )
    is_sub_headings = is_covered and not without_unit(row.cells[0]) and not has_time
    return is_sub_headings or _is_sampling(row) or _is_units(row) or _has_units_of(names, row)


def _with_sub_headings(names: list[str], subs: list[str]) -> list[str]:
    """A heading spans the empty ones to its right. If it also stands alone, its sub-headings are details."""
    alone = {name for name, sub in zip(names, subs, strict=True) if not sub}
    return [
        f"{span}: {sub}" if sub and span not in alone else sub or name
        for name, span, sub in zip(names, carried_on(names), subs, strict=True)
    ]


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
