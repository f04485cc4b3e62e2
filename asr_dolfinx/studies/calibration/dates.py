"""One calendar for all the dated tables of a study."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from asr_dolfinx.case.case import Case, flatten, is_given
from asr_dolfinx.errors import InputError
from asr_dolfinx.exposure.calendar import (
    calendar_of,
    covers,
    days_between,
    following_dates,
    off_the_calendar,
    spell,
    started_on,
)
from asr_dolfinx.exposure.records import AirRecord, read_records
from asr_dolfinx.exposure.sources import START_DAY, forgotten_records, sources_of
from asr_dolfinx.studies.calibration.series import Series

_DAY = timedelta(days=1)


def under_conditions(case: Case, series: Series) -> Case:
    """The case with the series' own exposure, load and steel."""
    exposure = dict(series.exposure or {})
    if series.temperature_c is not None:
        exposure["temperature_c"] = series.temperature_c
    if series.temperature_file is not None:
        exposure["temperature_file"] = series.temperature_file
        exposure["temperature_table"] = series.temperature_table or {}
    changes = flatten({"exposure": exposure, "load": series.load or {}, "restraint": series.restraint or {}})
    try:
        own = case.replace(forgotten_records(case, changes) | changes)
        if START_DAY not in changes and _has_lost_its_first_record(own, case):
            start_days = {air.source.file: day for air, day in calendar_of(case).start_days.items()}
            return started_on(own, None, start_days)
        return own
    except InputError as error:
        raise InputError(f"{series.name}: {error}") from None


def _has_lost_its_first_record(own: Case, case: Case) -> bool:
    """Whether the case's start day would now count on another record than the one that it was given for."""
    before, after = ([source.file for source in sources_of(one) if source.file] for one in (case, own))
    return bool(own.exposure.temperature_start_day and after and after[0] in before[1:])


def share_calendar(case: Case, series: Sequence[Series]) -> tuple[list[Series], list[Case], list[str]]:
    """Count the days of all dated tables from one date, and start each record at its reaction.

    Day 0 is a date that the user stated, or else that of the earliest dated reading.

    Returns:
        The series, with `start_date` set where it is known; the case of each; and notes for the user.
    """
    cases = [under_conditions(case, one) for one in series]
    stated = [_date_stated_by_case(one, own) for one, own in zip(series, cases, strict=True)]
    common = _common_date(series, stated)
    placed, exposed, notes = [], [], list[str]()
    for one, own, date_by_case in zip(series, cases, stated, strict=True):
        if one.temperature_table and one.temperature_file is None:
            notes.append(f"{one.name} has no temperature_file, so its temperature_table has no effect.")
        if one.awaits_calendar:
            assert common
            one = _count_from(one, date_by_case or common, binding=date_by_case is not None, notes=notes)
        elif one.start_date is None and (dated := following_dates(read_records(own))):
            one = _date_plain_days(one, dated, date_by_case, common, notes)
        date = one.start_date + one.start_day * _DAY if isinstance(one.start_date, datetime) else None
        day = own.exposure.temperature_start_day if is_given(own, START_DAY) else one.start_day
        placed.append(one)
        exposed.append(started_on(own, date, day))
        notes += off_the_calendar(exposed[-1], date)
    return placed, exposed, notes


def _date_stated_by_case(series: Series, case: Case) -> datetime | None:
    """The date of the readings' day 0, if [exposure] says where on its records the test lies."""
    records = read_records(case)
    dated = following_dates(records)
    if not dated:
        return None
    start_day, origin = case.exposure.temperature_start_day, dated[0].record.origin
    assert origin
    has_dates = series.awaits_calendar or series.start_date is not None
    if has_dates:
        # A written-out case holds a start day of 0 unasked, and a record with day numbers tells no date.
        is_stated = bool(start_day) and dated[0] is records[0]
    else:
        is_stated = bool(start_day or (is_given(case, START_DAY) and series.start_day))
    if is_stated:
        return origin + (start_day - series.start_day) * _DAY
    return next((air.record.origin for air in dated if air.source.table.start_date), None)


def _common_date(series: Sequence[Series], stated_by_cases: list[datetime | None]) -> datetime | None:
    stated = [*(one.start_date for one in series), *stated_by_cases]
    dates = [moment for moment in stated if isinstance(moment, datetime)]
    dates = dates or [one.record.origin for one in series if one.record and one.record.origin]
    return min(dates, key=lambda moment: days_between(dates[0], moment), default=None)


def _count_from(series: Series, day_0: datetime, binding: bool, notes: list[str]) -> Series:
    """Move dated readings onto the clock that starts at `day_0`."""
    assert series.record and series.record.origin
    first_date = series.record.origin
    shift = days_between(day_0, first_date)
    starts_at_zero = not np.any(series.strain[series.days == series.days.min()])
    if shift > max(series.start_day, series.zero_day or 0.0) and starts_at_zero and not binding:
        notes.append(
            f"{series.name} begins with a zero reading on {spell(first_date)}, which is taken as its own "
            f"day 0. If it began with the others on {spell(day_0)}, set its start_date and zero_day."
        )
        return replace(series, start_date=first_date)
    if shift:
        notes.append(
            f"{series.name}: day 0 is {spell(day_0)}, so its first reading is on day {shift:.4g}. "
            "If its days count from another date, set its start_date."
        )
    return replace(series, days=series.days + shift, start_date=day_0)


def _date_plain_days(
    series: Series, dated: list[AirRecord], stated: datetime | None, common: datetime | None, notes: list[str]
) -> Series:
    """Give a date to readings that have only day numbers, and some dated records."""
    if stated:
        return replace(series, start_date=stated)
    is_covered = common and all(covers(air, common + series.start_day * _DAY) for air in dated)
    day_0 = common if is_covered else dated[0].record.origin
    assert day_0
    notes.append(
        f"{series.name} has no dates, so its day 0 is taken as {spell(day_0)} on the "
        f"{dated[0].source.quantity} record. If that is wrong, set its start_date."
    )
    return replace(series, start_date=day_0)
