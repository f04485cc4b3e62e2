"""Repeating a record of one year, one day or one programme for as long as a run lasts."""

import math

import numpy as np

from asr_dolfinx.errors import InputError
from asr_dolfinx.inputs.quantities.sense import is_evenly_spaced, usual_step
from asr_dolfinx.inputs.records import Record

YEAR_DAYS = 365.25
_MOST_REPEATED_ROWS = 20_000_000


def repeat_period(record: Record) -> float:
    """The days after which a repeated record starts again.

    The last row of an even log stands for one more step, unless it is a closing row that already
    begins the next cycle. An uneven record is a programme, whose last row ends the cycle.
    """
    days = record.days
    span, step = float(days[-1] - days[0]), usual_step(days)
    is_log = is_evenly_spaced(days) and days[-1] > days[-2]
    ends_as_it_starts = record.values[0] == record.values[-1]

    # Whole years repeat with the seasons, whichever leap days they hold.
    years = round(span / YEAR_DAYS)
    shortfall = years * YEAR_DAYS - span
    is_closed = ends_as_it_starts and _is_whole(span) and shortfall < step / 2
    if is_log and years and step < 100 and -1 <= shortfall <= 1.25 * step + 1:
        return span if is_closed and not record.dated else years * YEAR_DAYS
    if is_log and step < 0.99:  # whole days repeat with the sun
        for period in (span, span + step):
            if _is_whole(period, tolerance=step / 4):
                return float(round(period))
    return span + step if is_log and len(days) > 3 and not ends_as_it_starts else span


def _is_whole(days: float, tolerance: float = 1e-6) -> bool:
    return round(days) > 0 and abs(days - round(days)) <= tolerance


def repeated(record: Record, first_day: float, last_day: float) -> tuple[np.ndarray, np.ndarray]:
    """Days and values of a record, repeated until they cover the days from the first to the last."""
    period, begin = repeat_period(record), record.days[0]
    in_cycle = record.days - begin <= period * (1 + 1e-12)  # a leap year is longer than the period
    days, values = record.days[in_cycle], record.values[in_cycle]
    if (last_day - first_day) * len(days) > _MOST_REPEATED_ROWS * period:
        raise InputError(
            f"{record.report.file} would be repeated to over {_MOST_REPEATED_ROWS:,} rows. Check its time "
            "unit, thin its rows, or shorten exposure.duration_days."
        )
    first_cycle = math.floor((first_day - begin) / period)
    last_cycle = math.ceil((last_day - days[-1]) / period)
    starts = period * np.arange(first_cycle, max(first_cycle, last_cycle) + 1)
    all_days = np.maximum.accumulate((days + starts[:, None]).ravel())  # against rounding at the joints
    return all_days, np.tile(values, len(starts))
