"""Which columns of a table hold its times."""

import re

import numpy as np

from asr_dolfinx.inputs.columns.choices import chosen, only
from asr_dolfinx.inputs.columns.table import Column, Table, measuring, named, without
from asr_dolfinx.inputs.grid.cells import CLOCK, HALF_DAY, number_readings, split_date
from asr_dolfinx.inputs.quantities.numbers import bare_numbers
from asr_dolfinx.inputs.quantities.time.dates import stamp
from asr_dolfinx.inputs.units import TIME, without_unit
from asr_dolfinx.inputs.words import HOURS, LABELS, QUANTITIES, SPECIMENS, TIMES, Words, words_in

_PART_NAMES = {
    "year": "year yr yyyy yy jahr année annee año",
    "month": "month mo mm mon monat mois mes",
    "day": "day dy dd da tag jour día dia",
    "day of year": "doy dayofyear julianday jday yday",
    "hour": "hour hr hh h hhmm time stunde heure hora",
    "minute": "minute min mn mi mm",
    "second": "second sec ss",
}
_TIME_OF_DAY = HOURS | Words("of day local utc gmt lst ending mm")
_COMPACT_FORMATS = {6: "%Y%m", 8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}


def time_column(table: Table, value_names: Words) -> Column:
    """The column that the options or the header mark as time; else, of two, the one without the values.

    Where a date is spread over several columns, this is the first of them.
    """
    if given := [*date_parts(table).values(), *chosen(table, "time_column")]:
        return given[0]
    free = without(table.numeric, *chosen(table, "value_column"))
    dates = dated(table, free) or [column for column in free if compact_format(table, column)]
    for calendar in (dates or named(Words("date datum"), free))[:1]:
        free = without(free, hour_column(table, calendar))
    headed = named(TIMES, free)
    found = (
        (table.options.start_date and dates)
        or _finest(measuring(TIME, headed))
        or headed
        or dates
        or _finest(measuring(TIME, free))
        or [column for column in free if column.heading == "t"]
    )
    if not found and (clocks := matching(table, CLOCK)):
        complaint = "is a time of day with no date. Add a column of dates, or of hours since the start."
        raise table.cell_error(0, clocks[0], complaint)
    if not found and len(table.numeric) == 2:
        found = without(free, *named(value_names | QUANTITIES | SPECIMENS | LABELS, free))[:1]
    return only(table, found, "time", "time_column")


def besides_times(table: Table, clock: Column) -> list[Column]:
    """The columns of numbers that take no part in the table's times."""
    parts = [*date_parts(table).values(), *chosen(table, "time_column"), *dated(table, table.numeric)]
    is_by_number = str(table.options.value_column).isdigit()
    if is_by_number and table.grid.delimiter in (" ", "\t") and matching(table, CLOCK):
        table.note("The date and the time of day count as two columns. Check the column's number.")
    if clock in chosen(table, "value_column"):
        raise table.error(f"{clock} holds the times. Set {table.setting('value_column')} to another.")
    return without(table.numeric, clock, hour_column(table, clock), *parts)


def dated(table: Table, among: list[Column]) -> list[Column]:
    """The columns that hold dates."""
    return [column for column in among if split_date(table.first(column))]


def matching(table: Table, pattern: re.Pattern[str]) -> list[Column]:
    """The columns whose cell in the first row fits a pattern."""
    return [column for column in table.columns if pattern.fullmatch(table.rows[0].cell(column.index))]


def date_parts(table: Table) -> dict[str, Column]:
    """The columns of the year, month, day and so on, if the table spreads its dates over several."""
    listed = chosen(table, "time_column")
    if len(listed) > 1:
        if table.options.date_format or dated(table, listed[:1]):
            return {}  # a date and its time of day
        return dict(zip(("year", "month", "day", "hour", "minute", "second"), listed, strict=False))
    parts: dict[str, Column] = {}
    for column in table.numeric:
        name = words_in(without_unit(column.heading)).replace(" ", "")
        fitting = [part for part, names in _PART_NAMES.items() if name in names.split() and part not in parts]
        if fitting:
            parts[fitting[0]] = column
    if "year" not in parts or not {"month", "day", "day of year"} & set(parts):
        return {}
    years = r"(1[89]|2\d)\d\d" + (r"|\d\d" if {"month", "day"} <= set(parts) else "")
    others = listed or dated(table, table.numeric) or named(Words("age elapsed"), table.numeric)
    if not re.fullmatch(years, table.first(parts["year"])) or without(others, parts["year"]):
        return {}
    if "hour" not in parts:  # "Min" is then the day's lowest
        parts = {part: column for part, column in parts.items() if part not in ("minute", "second")}
    return {"year": parts["year"]} | parts


def compact_format(table: Table, column: Column) -> str | None:
    """The format of dates that are written as one run of digits, such as 2024030118."""
    digits = len(table.first(column))
    form = _COMPACT_FORMATS.get(digits)
    if form is None or (form == "%Y%m" and column.units(TIME)):
        return None
    sample = {cell for cell in table.cells(column)[:50] if cell[:1].isdigit()}
    may_be_dates = len(sample) > 1 or len(table.rows) == 1 or column.has(TIMES | Words("*yy*"))
    pattern = re.compile(rf"(19|20)\d{{{digits - 2}}}")
    all_fit = all(pattern.fullmatch(cell) and stamp(cell, form) for cell in sample)
    return form if sample and may_be_dates and all_fit else None


def clock_columns(table: Table, dates: Column) -> list[Column]:
    """The columns that complete a column of dates: the time of day, and AM or PM."""
    clocks = sorted(matching(table, CLOCK), key=lambda clock: (abs(clock.index - dates.index), -clock.index))
    beside = [clock for clock in clocks if abs(clock.index - dates.index) == 1]
    return (beside or list(filter(_is_headed_as_hour, clocks)))[:1] + matching(table, HALF_DAY)[:1]


def hour_column(table: Table, dates: Column) -> Column | None:
    """The column, if there is one, that gives the time of day as a number beside a column of dates."""
    for column in chosen(table, "time_column")[1:2]:
        return column if number_readings(table.first(column))[0] else None
    for column in filter(_is_headed_as_hour, without(table.numeric, dates)):
        numbers = bare_numbers(table, column)
        present = ~np.isnan(numbers)
        numbers = numbers[present]
        if not present.any() or hours_of_day(numbers, "") is None:
            continue
        # Hours since the start rise without a break, and keep up with the dates.
        days = len({cell for cell, kept in zip(table.cells(dates), present, strict=True) if kept})
        least_span = 24 * (days - 1) - 23 * (numbers.max() > 24)
        are_elapsed = column.units(TIME) and (np.diff(numbers) >= 0).all() and np.ptp(numbers) >= least_span
        if not are_elapsed or (days == 1 and not column.has(TIMES)):
            return column
    return None


def hours_of_day(numbers: np.ndarray, heading: str) -> np.ndarray | None:
    """Hours from numbers such as 18, 18.5, 1830 or a spreadsheet's 0.77. None if they are none of these."""
    if not numbers.min() >= 0:
        return None
    if numbers.max() < 1 and not TIME.units_in(heading):
        return 24 * numbers
    says_minutes = "hhmm" in heading.lower()
    if numbers.max() <= 24 and not says_minutes:
        return numbers
    hours, minutes = np.divmod(numbers, 100)
    is_clock = (numbers.max() >= 100 or says_minutes) and numbers.max() <= 2400 and minutes.max() < 60
    return hours + minutes / 60 if is_clock else None


def _is_headed_as_hour(column: Column) -> bool:
    return column.has(HOURS) and _TIME_OF_DAY.make_up(column.heading)


def _finest(columns: list[Column]) -> list[Column]:
    """Months are only a rough age, where another column gives one too."""
    return [column for column in columns if column.units(TIME) != {TIME.unit("months")}] or columns
