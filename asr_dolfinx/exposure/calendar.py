"""The date of a run's day 0, and the day of each record on which it starts.

A record with a start day of its own keeps it. The other dated records meet on one date, and those with
day numbers start on `exposure.temperature_start_day`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from asr_dolfinx.case.case import Case
from asr_dolfinx.errors import InputError
from asr_dolfinx.exposure.records import AirRecord, read_records
from asr_dolfinx.exposure.sources import START_DAY

_SAME_DAY = 1e-6


@dataclass(frozen=True)
class Calendar:
    """Where a run lies on its records.

    Attributes:
        start_date: That of day 0, if a record has dates.
        start_days: For each record, its own day on which the run starts.
    """

    start_date: datetime | None
    start_days: dict[AirRecord, float]

    def date_on(self, air: AirRecord) -> datetime | None:
        """The date that a record shows on the run's day 0."""
        origin = air.record.origin
        try:
            return origin and origin + timedelta(days=self.start_days[air])
        except OverflowError:
            raise InputError(
                f"Day {self.start_days[air]:g} of {air.name} has no date. Check the start days in [exposure]."
            ) from None


def calendar_of(case: Case) -> Calendar:
    records, common_day = read_records(case), case.exposure.temperature_start_day
    start_days: dict[AirRecord, float] = {}
    first_dated = next(iter(following_dates(records)), None)
    for air in records:
        origin = air.record.origin
        if air.source.start_day is not None:
            start_days[air] = air.source.start_day
        elif earlier := [one for one in start_days if _share_their_times(one, air)]:
            start_days[air] = start_days[earlier[0]]
        elif origin and first_dated and first_dated.record.origin:
            start_days[air] = days_between(origin, first_dated.record.origin) + common_day
        else:
            start_days[air] = common_day
    undated = Calendar(None, start_days)
    dates = (undated.date_on(air) for air in [*following_dates(records), *records])
    return Calendar(next(filter(None, dates), None), start_days)


def following_dates(records: Sequence[AirRecord]) -> list[AirRecord]:
    """The records that the date of day 0 places: they have dates, and no start day of their own."""
    return [air for air in records if air.record.origin and air.source.start_day is None]


def covers(air: AirRecord, date: datetime) -> bool:
    """Whether a date lies within a dated record."""
    assert air.record.origin
    return bool(air.record.days[0] <= days_between(air.record.origin, date) < air.record.days[-1])


def started_on(case: Case, date: datetime | None, days: float | Mapping[str | None, float]) -> Case:
    """The case with its records moved to another start, by as few keys as will do.

    Args:
        case: Its records with a start day of their own stay where they are.
        date: Where the dated records start, if that is known.
        days: Where the others start: one day for all, or the day of each file, which is 0 if left out.
    """
    wanted = {}
    for air in read_records(case):
        if air.source.start_day is not None:
            continue
        if air.record.origin and date:
            wanted[air.source.key("start_day")] = days_between(air.record.origin, date)
        else:
            day = days.get(air.source.file, 0.0) if isinstance(days, Mapping) else days
            wanted[air.source.key("start_day")] = day
    case = case.replace({START_DAY: next(iter(wanted.values()), 0.0)})
    for key, day in wanted.items():
        reached = {air.source.key("start_day"): day for air, day in calendar_of(case).start_days.items()}
        if abs(reached[key] - day) > _SAME_DAY:
            case = case.replace({key: day})
    return case


def off_the_calendar(case: Case, date: datetime | None) -> list[str]:
    """A note on each dated record that its own start day keeps from starting on a date."""
    calendar, notes = calendar_of(case), []
    for air in calendar.start_days:
        own = calendar.date_on(air)
        if own and date and abs(days_between(own, date)) > _SAME_DAY * 100:
            notes.append(
                f"The reaction starts on {spell(date)}, but {air.source.key('start_day')} reads {air.name} "
                f"from {spell(own)}. Remove that key for the dates to meet."
            )
    return notes


def days_between(first: datetime, second: datetime) -> float:
    """Where only one of the two has a time zone, the other is taken to be in it too."""
    if (first.tzinfo is None) != (second.tzinfo is None):
        first, second = first.replace(tzinfo=None), second.replace(tzinfo=None)
    return (second - first) / timedelta(days=1)


def spell(moment: datetime) -> str:
    """A date for a message, with its time of day unless that is midnight."""
    return f"{moment:%Y-%m-%d %H:%M}".removesuffix(" 00:00")


def _share_their_times(one: AirRecord, other: AirRecord) -> bool:
    return one.source.file == other.source.file and one.record.origin == other.record.origin
