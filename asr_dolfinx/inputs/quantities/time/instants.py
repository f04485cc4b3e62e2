"""The instant of each row, however the table spells it."""

import calendar
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from asr_dolfinx.inputs.columns.choices import chosen
from asr_dolfinx.inputs.columns.table import Column, Table, named, without
from asr_dolfinx.inputs.grid.cells import CLOCK
from asr_dolfinx.inputs.quantities.numbers import bare_numbers
from asr_dolfinx.inputs.quantities.time.columns import (
    clock_columns,
    compact_format,
    date_parts,
    dated,
    hour_column,
    hours_of_day,
    matching,
)
from asr_dolfinx.inputs.quantities.time.dates import UNIX_FORMAT, Stamp, read_stamps, time_of_day
from asr_dolfinx.inputs.units import TIME
from asr_dolfinx.inputs.words import Words, words_in

MICROSECOND = timedelta(microseconds=1)
HOUR = 3_600_000_000  # in microseconds
DAY = 24 * HOUR
_SERIAL_ZERO = date(1899, 12, 30).toordinal()  # day 0 of a spreadsheet
_SERIALS = (20_000, 80_000)  # the years 1954 to 2119


@dataclass(frozen=True)
class Instants:
    """When each row was read.

    Attributes:
        microseconds: Since ordinal day 0, int64, shape (rows,). In UTC if there is an offset.
        offset: From UTC, on the earliest row; None if the table names no time zone.
    """

    microseconds: np.ndarray
    offset: timedelta | None = None


def read_instants(table: Table, column: Column) -> Instants | None:
    """The instants of a table whose times are in `column`, or None if it counts time from a day 0."""
    parts = date_parts(table)
    offsets: list[timedelta | None] = [None]
    if column in parts.values():
        days, clock = _from_parts(table, parts)
    elif table.options.date_format or dated(table, [column]):
        table.chose(f"time from {column}")
        stamps = _stamps(table, column)
        days = np.array([day.toordinal() for day, _, _ in stamps])
        clock = np.array([since // MICROSECOND for _, since, _ in stamps])
        offsets = [offset for _, _, offset in stamps]
    elif (counted := _from_numbers(table, column)) is not None:
        days, clock = counted
    else:
        return None
    if not clock.any():
        clock = _clock_beside(table, column)

    zoned = np.array([offset is not None for offset in offsets])
    table.require(
        zoned == zoned[0], column, "differs from the first row: give all rows a time zone, or none."
    )
    if zoned[0]:
        clock = clock - np.array([(offset or timedelta(0)) // MICROSECOND for offset in offsets])
    microseconds = _in_one_year(table, days, clock) * DAY + clock
    return Instants(microseconds, offsets[int(microseconds.argmin())] if zoned[0] else None)


def _stamps(table: Table, column: Column) -> list[Stamp]:
    texts = table.cells(column)
    listed = chosen(table, "time_column")[1:]
    if not table.options.date_format and hour_column(table, column):
        listed = []  # plain numbers, which are added later
    beside = listed or clock_columns(table, column)
    has_clock = any(CLOCK.search(text.removesuffix(" 00:00:00")) for text in texts[:50])
    if has_clock and not listed:
        beside = without(beside, *matching(table, CLOCK))
    for each in beside:
        table.chose(f"time of day from {each}")
        table.require(list(map(bool, table.cells(each))), each, "is empty. Fill it in.")
        texts = [
            f"{text.removesuffix(' 00:00:00')} {cell}"
            for text, cell in zip(texts, table.cells(each), strict=True)
        ]
    return read_stamps(table, column, texts)


def _clock_beside(table: Table, column: Column) -> np.ndarray:
    """Microseconds since midnight from other columns, for dates that give no time of day."""
    for each in set(clock_columns(table, column)) & set(matching(table, CLOCK)):
        clocks = [time_of_day(cell) for cell in table.cells(each)]
        table.require([clock is not None for clock in clocks], each, "is no time of day. Correct it.")
        table.chose(f"time of day from {each}")
        return np.array([clock[0] // MICROSECOND for clock in clocks if clock])
    hours = hour_column(table, column)
    if hours is None:
        return np.zeros(len(table.rows), dtype=np.int64)
    after = named(Words("^min$ ^mm$"), table.columns[hours.index + 1 :][:1])
    minutes = chosen(table, "time_column")[2:] or named(Words("minute mn mi"), table.numeric) or after
    return _clock_from_parts(table, dict(zip(("hour", "minute"), [hours, *minutes], strict=False)))


def _from_parts(table: Table, parts: dict[str, Column]) -> tuple[np.ndarray, np.ndarray]:
    """Ordinal days and microseconds since midnight, from columns for the year, the month and so on."""
    names: list[str] = [name for name in ("year", "month", "day", "day of year") if name in parts]
    if {"month", "day"} <= set(names):
        names = names[:3]
    table.chose("dates from " + ", ".join(str(parts[name]) for name in names))
    days = np.empty(len(table.rows), dtype=np.int64)
    for index, row in enumerate(table.rows):
        cells = {name: row.cell(parts[name].index) for name in names}
        try:
            days[index] = _ordinal({name: int(cell) for name, cell in cells.items()})
        except (ValueError, OverflowError):
            spelled = ", ".join(f'{name} "{cell}"' for name, cell in cells.items())
            raise table.error(f"{spelled} is no date. Correct it or delete the row.", row.line) from None
    return days, _clock_from_parts(table, parts)


def _ordinal(given: dict[str, int]) -> int:
    year = given["year"]
    if year < 100:
        year += 2000 if year < 69 else 1900
    if "month" in given and "day of year" not in given:
        return date(year, given["month"], given.get("day", 1)).toordinal()
    day = given.get("day of year", given.get("day", 0))
    if not 1 <= day <= 365 + calendar.isleap(year):
        raise ValueError("no such day of the year")
    return date(year, 1, 1).toordinal() + day - 1


def _clock_from_parts(table: Table, parts: dict[str, Column]) -> np.ndarray:
    hours = np.zeros(len(table.rows))
    for name, per_hour in (("hour", 1), ("minute", 60), ("second", 3600)):
        if name not in parts:
            continue
        column = parts[name]
        numbers = bare_numbers(table, column)
        table.require(abs(numbers) <= (2400 if name == "hour" else 60), column, f"is no {name}. Correct it.")
        share = hours_of_day(numbers, column.heading) if name == "hour" else numbers / per_hour
        if share is None:
            raise table.error(f"{column} holds no hours of the day. Correct or rename it.")
        table.chose(f"{name} from {column}")
        hours += share
    return np.round(hours * 3600).astype(np.int64) * 1_000_000


def _from_numbers(table: Table, column: Column) -> tuple[np.ndarray, np.ndarray] | None:
    """Ordinal days and microseconds since midnight, if a column's numbers are dates in disguise."""
    if form := compact_format(table, column):
        remedy = f"Set {table.setting('date_format', form)}"
        if table.options.time_unit:
            remedy += f", and remove {table.setting('time_unit')}"
        raise table.cell_error(0, column, f"looks like a date. {remedy}.")
    numbers, words = bare_numbers(table, column), words_in(column.heading)
    unit = next(iter(column.units(TIME)), None) or TIME.unit(table.options.time_unit or "")
    says_date = column.has(Words("date datum datetime timestamp"))
    is_serial = (numbers > _SERIALS[0]).all() and (numbers < _SERIALS[1]).all()
    may_be_seconds = words == "timestamp" and not unit and not (numbers % 1).any()
    may_be_days = unit in (None, TIME.unit("days")) and not may_be_seconds
    if is_serial and may_be_days and (says_date or table.options.start_date):
        table.chose(f"time from {column} as a spreadsheet's serial dates")
        days, seconds = np.divmod(np.round(numbers * 86400).astype(np.int64), 86400)
        return days + _SERIAL_ZERO, seconds * 1_000_000
    if unit == TIME.unit("years") and (numbers > 1800).all() and (numbers < 2300).all():
        table.chose(f"time from {column} as calendar years")
        new_years = np.array([date(int(year), 1, 1).toordinal() for year in numbers])
        return new_years, np.round(numbers % 1 * 365.25 * DAY).astype(np.int64)
    is_unix = (numbers > 5e8).all() and (numbers < 4e9).all()
    if words == "date" or (not unit and (says_date or is_unix) and not table.first(column)[-1:].isalpha()):
        remedy = f"Write dates as 2024-03-01, or set {table.setting('date_format')} to their strptime format"
        if is_unix:
            remedy = f"If it counts seconds since 1970, set {table.setting('date_format', UNIX_FORMAT)}"
        raise table.cell_error(0, column, f"is not a date. {remedy}.")
    if is_serial and not unit and (numbers % 1).any():
        remedy = 'Head the column "Date" if it is, or put its unit in the heading'
        raise table.cell_error(0, column, f"may be a spreadsheet's serial date. {remedy}.")
    return None


def _in_one_year(table: Table, days: np.ndarray, clock: np.ndarray) -> np.ndarray:
    """The ordinal days, moved into one year if they are a typical year whose months come from several."""
    if len(days) < 3 or abs(np.diff(days)).max() < 360:
        return days
    distinct, inverse = np.unique(days, return_inverse=True)
    dates = [date.fromordinal(day) for day in distinct]
    leap_years = [day.year for day in dates if (day.month, day.day) == (2, 29)]
    first = dates[inverse[0]].year
    year = leap_years[0] if leap_years else first - calendar.isleap(first)
    moved = np.array([day.replace(year=year).toordinal() for day in dates])[inverse]
    steps = np.diff(moved * DAY + clock)
    if steps.min() <= 0 or steps.max() > 1.5 * steps.min() or steps.max() >= DAY + (len(days) > 300):
        return days
    table.note(f"The months come from different years, as in a typical year. All were put in {year}.")
    return moved
