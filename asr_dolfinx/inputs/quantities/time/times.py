"""A table's times in days, and the date of its day 0."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta, timezone

import numpy as np

from asr_dolfinx.errors import InputError
from asr_dolfinx.inputs.columns.choices import unclear
from asr_dolfinx.inputs.columns.table import Column, Table, measuring, named, without
from asr_dolfinx.inputs.quantities.numbers import bare_numbers, read_numbers
from asr_dolfinx.inputs.quantities.time.columns import dated, hour_column
from asr_dolfinx.inputs.quantities.time.dates import stamp
from asr_dolfinx.inputs.quantities.time.instants import DAY, HOUR, MICROSECOND, Instants, read_instants
from asr_dolfinx.inputs.report import Findings
from asr_dolfinx.inputs.units import TIME
from asr_dolfinx.inputs.words import Words, words_in

_CLOCK_CHANGE_MONTHS = (3, 4, 9, 10, 11)  # in both hemispheres


@dataclass(frozen=True)
class Times:
    """The times of a table's rows.

    Attributes:
        days: Since day 0, in the order of the rows.
        origin: The instant of day 0, if the table or its options tell it.
        dated: Whether the days were counted from dates.
    """

    days: np.ndarray
    origin: datetime | None
    dated: bool


def read_times(table: Table, column: Column, *, is_log: bool) -> Times:
    """Read a table's times. Dates count from the option `start_date`, or else from the earliest.

    Args:
        table: The table.
        column: Its column of times, from `time_column`.
        is_log: Whether a logger wrote the rows one after another, as against readings taken by hand.
    """
    options = table.options
    if not options.start_date and options.time_column is None and not column.units(TIME):
        column = _column_of_ages(table, column, is_log)
    instants = read_instants(table, column)
    if instants is None:
        days = read_numbers(table, column, TIME)
        origin = _start(table, None) if options.start_date else _origin_of_ages(table, days)
        return Times(days, origin, dated=False)
    microseconds = instants.microseconds
    origin = (
        _start(table, instants) if options.start_date else _moment(table, microseconds.min(), instants.offset)
    )
    if is_log and instants.offset is None:
        microseconds = _without_clock_changes(table, microseconds)
    return Times((microseconds - _microseconds(origin)) / DAY, origin, dated=True)


def _column_of_ages(table: Table, dates: Column, is_log: bool) -> Column:
    """The column of ages that stands beside the dates, if it puts day 0 elsewhere; else the dates."""
    others = without(table.numeric, dates, hour_column(table, dates))
    with_unit = measuring(TIME, others)
    if is_log:  # its other channels may be in hours too, and "Day" is a part of the date
        others = with_unit = named(Words("days d"), with_unit)
    elapsed = _days_since_first(table, dates) if others else None
    if elapsed is None:
        return dates
    for column in others:
        unit_days = next((unit.convert(1) for unit in column.units(TIME)), 1)
        ages = bare_numbers(table, column) * unit_days
        known = ~np.isnan(ages)
        if words_in(column.heading) in ("year", "month") or not known.any() or np.ptp(ages[known]) == 0:
            continue
        offsets = (ages - elapsed)[known]
        if column in with_unit:
            keeps_pace = np.ptp(offsets) <= max(1.5, unit_days)
        else:  # only its values can tell, and they must not just number the rows
            keeps_pace = np.ptp(offsets) < 0.01 and elapsed.max() > len(elapsed) > 2
        if keeps_pace:
            return dates if abs(offsets).max() < 1 else column
        if column in with_unit and not is_log:
            raise unclear(table, "the dates and the ages do not agree", [dates, column], "time_column")
    return dates


def _days_since_first(table: Table, dates: Column) -> np.ndarray | None:
    instants = read_instants(replace(table, findings=Findings()), dates)
    return None if instants is None else (instants.microseconds - instants.microseconds.min()) / DAY


def _origin_of_ages(table: Table, days: np.ndarray) -> datetime | None:
    """The date of age 0, if a column of dates beside the ages tells it."""
    for column in dated(table, table.numeric):
        try:
            instants = read_instants(replace(table, findings=Findings()), column)
            if instants is not None and np.ptp(instants.microseconds / DAY - days) <= 1.5:
                return _moment(
                    table, instants.microseconds[0] - round(days[0] * 86400) * 1_000_000, instants.offset
                )
        except (InputError, OverflowError):
            continue  # the ages do not need the dates
    return None


def _start(table: Table, instants: Instants | None) -> datetime:
    text = str(table.options.start_date).strip()
    start = stamp(text, table.options.date_format or "%Y-%m-%d") or stamp(text, "%Y-%m-%d")
    table_offset = instants.offset if instants else None
    if start is None or (instants and start[2] is not None and table_offset is None):
        remedy = f"Write it like {table.setting('start_date', '2024-03-01 08:00')}"
        raise table.error(f'the start date "{text}" does not fit the table. {remedy}.')
    day, since_midnight, offset = start
    offset = table_offset if offset is None else offset
    in_utc = since_midnight - (offset or timedelta(0))
    return _moment(table, day.toordinal() * DAY + in_utc // MICROSECOND, offset)


def _moment(table: Table, microseconds: int, offset: timedelta | None) -> datetime:
    try:
        local = datetime.min + (int(microseconds - DAY) * MICROSECOND + (offset or timedelta(0)))
    except OverflowError:
        raise table.error("a date lies outside the years 1 to 9999. Correct it.") from None
    return local if offset is None else local.replace(tzinfo=timezone(offset))


def _microseconds(moment: datetime) -> int:
    since_min = moment.replace(tzinfo=None) - datetime.min - (moment.utcoffset() or timedelta(0))
    return since_min // MICROSECOND + DAY


def _without_clock_changes(table: Table, microseconds: np.ndarray) -> np.ndarray:
    """Keep a log running through the night on which the clocks go back, until they go forward again."""
    order = slice(None, None, -1 if microseconds[-1] < microseconds[0] - HOUR else 1)
    clock, rows = microseconds[order], table.rows[order]
    steps = np.diff(clock)
    if not (steps < 0).any() or not (steps > 0).any():
        return microseconds
    usual = np.median(steps[steps > 0])
    at_night = clock[1:] % DAY <= 4 * HOUR
    is_back = (steps < 0) & (abs(steps + HOUR - usual) <= usual / 2)
    is_forward = abs(steps - HOUR - usual) <= usual / 2
    shifts, is_shifted = np.zeros_like(clock), False
    for index in np.flatnonzero(at_night & (is_back | is_forward)) + 1:
        in_season = _moment(table, clock[index], None).month in _CLOCK_CHANGE_MONTHS
        if in_season and is_back[index - 1]:
            shifts[index], is_shifted = HOUR, True
            table.note(
                f"The clock goes back an hour on line {rows[index].line}, as at the end of summer time."
            )
        elif in_season and is_shifted:
            shifts[index], is_shifted = -HOUR, False
    return (clock + np.cumsum(shifts))[order]
