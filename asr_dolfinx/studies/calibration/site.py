"""The case that a forecast runs: the fitted one, under a site's exposure, load and steel."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from asr_dolfinx.case.case import Case, defaults_of, flatten, resolved
from asr_dolfinx.case.sections.exposure import MEMBER_FACES, unmet_needs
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
from asr_dolfinx.exposure.resolved import resolve
from asr_dolfinx.exposure.sources import START_DAY, forgotten_records, sources_of
from asr_dolfinx.transport.settings import FACES_OF, TEMPERATURE

CONDITIONS = ("exposure", "load", "restraint")  # the tables of a case that describe a place, not a concrete
_THICKNESS, _BEYOND_RECORD = "exposure.member_thickness_mm", "exposure.beyond_record"
_OF_ONE_MEMBER = tuple(f"exposure.{name}" for name in ("depth_mm", *FACES_OF.values(), *MEMBER_FACES))


@dataclass(frozen=True)
class Site:
    """Where a forecast is made.

    Attributes:
        case: What it runs.
        start: The date of day 0, if that is known.
        settings: The keys of its `CONDITIONS` that do not have their default, and its temperature.
        from_laboratory: Those of them that the fitted case gave, and the user did not.
        notes: What the user should know of its records.
    """

    case: Case
    start: datetime | None
    settings: dict[str, Any]
    from_laboratory: list[str]
    notes: list[str]


def site_of(
    laboratory: Case,
    overrides: Mapping[str, object],
    thickness_mm: float | None,
    duration_days: float,
    fit_start: datetime | None,
) -> Site:
    """Change a fitted case for a site, and put all its records on one calendar. Serial.

    Args:
        laboratory: The fitted case.
        overrides: Values by dotted key.
        thickness_mm: That of a new member, which shares neither depth nor faces with the laboratory's.
        duration_days: How far the forecast looks.
        fit_start: When the reaction began in the fit, if that had dates.
    """
    case, changes = site_case(laboratory, overrides, thickness_mm, duration_days)
    notes: list[str] = []
    if START_DAY not in overrides:
        case = _on_one_calendar(case, laboratory, changes, fit_start, notes)
    try:
        start = resolve(case).calendar.start_date or fit_start
    except InputError as error:
        raise InputError(" ".join([str(error), "The duration is set by --years.", *notes])) from None
    notes += off_the_calendar(case, start) + _short_records(case, overrides)

    settings, before = _settings(case), _settings(laboratory)
    inherited = [key for key, value in settings.items() if key not in changes and before.get(key) == value]
    return Site(case, start, settings, inherited, notes)


def site_case(
    laboratory: Case, overrides: Mapping[str, object], thickness_mm: float | None, duration_days: float
) -> tuple[Case, dict[str, object]]:
    """The case of `site_of` before its records are read, and the keys that were changed for it."""
    changes = forgotten_records(laboratory, overrides) | {"exposure.reading_days": None}
    if thickness_mm is not None:
        changes |= {key: None for key in _settings(laboratory) if key.startswith(_OF_ONE_MEMBER)}
        overrides = {**overrides, _THICKNESS: thickness_mm}
    if not _kept_files(laboratory, changes | dict(overrides)):
        changes[_BEYOND_RECORD] = None
    changes |= {**overrides, "exposure.duration_days": duration_days}
    return laboratory.replace(_left_idle(laboratory, changes) | changes), changes


def _settings(case: Case) -> dict[str, Any]:
    defaults = {**defaults_of(case.preset), "exposure.temperature_c": None}  # a site always shows it
    values = flatten(resolved(case))
    del values["exposure.duration_days"]
    return {
        key: value
        for key, value in values.items()
        if key.startswith(CONDITIONS) and value != defaults.get(key)
    }


def _kept_files(laboratory: Case, changes: Mapping[str, object]) -> dict[str | None, float]:
    """The laboratory's records that pass to the site, each with the day on which it started there."""
    return {
        source.file: laboratory.exposure.temperature_start_day
        for source in sources_of(laboratory)
        if source.file and source.key("file") not in changes and changes.get(source.constant_key) is None
    }


def _left_idle(laboratory: Case, changes: Mapping[str, object]) -> dict[str, object]:
    """Overrides that drop the laboratory's keys which need something that the site has turned off."""
    values = _settings(laboratory) | dict(changes)
    defaults = defaults_of(laboratory.preset)
    active = {
        key.removeprefix("exposure.")
        for key, value in values.items()
        if key.startswith("exposure.") and value is not None and value != defaults.get(key)
    }
    dropped: dict[str, object] = {}
    while True:  # a member goes with its leaching, and then its depth goes with the member
        lacking = tuple(f"{name}." for name in unmet_needs(active))
        idle = {key for key in active if f"{key}.".startswith(lacking) and f"exposure.{key}" not in changes}
        if not idle:
            return dropped
        active -= idle
        dropped |= {f"exposure.{key}": None for key in idle}


def _on_one_calendar(
    case: Case, laboratory: Case, changes: Mapping[str, object], fit_start: datetime | None, notes: list[str]
) -> Case:
    """Start the dated records on one date. Of the others, the laboratory's start as they did there."""
    dated, kept = following_dates(read_records(case)), _kept_files(laboratory, changes)
    if not dated:
        return started_on(case, None, kept)
    for air in dated:
        if changes.get(air.source.key("table.start_date")):
            return started_on(case, air.record.origin, kept)

    date = fit_start
    if any(air.source.file in kept for air in dated):
        with suppress(InputError):  # a record that the site replaces need not exist any more
            date = calendar_of(laboratory).start_date
    new = [air for air in dated if air.source.key("file") in changes]
    if not (new or date):
        return case
    if new and date and case.exposure.beyond_record != "repeat" and not all(covers(air, date) for air in new):
        latest = _beginning_last(new)
        why = f"the first date of {latest.name}, which does not cover the fit's {spell(date)}"
        date = latest.record.origin
    elif date:
        why = "as in the fit"
    else:
        date, why = _beginning_last(dated).record.origin, None
    if new and date and why:
        key = new[0].source.key("table.start_date")
        notes.append(f"The reaction starts on {spell(date)}, {why}. {key} sets another date.")
    return started_on(case, date, kept)


def _beginning_last(dated: list[AirRecord]) -> AirRecord:
    origins = {air: air.record.origin for air in dated if air.record.origin}
    return max(origins, key=lambda air: days_between(origins[dated[0]], origins[air]))


def _short_records(case: Case, overrides: Mapping[str, object]) -> list[str]:
    """A note on each record that is held, and on each of the site's that is repeated unasked."""
    notes, duration = [], case.exposure.duration_days
    for air, start_day in calendar_of(case).start_days.items():
        if not air.falls_short(start_day, duration):
            continue
        days, values = air.record.days - start_day, air.record.values
        if case.exposure.beyond_record == "hold":
            ends_early = duration - days[-1] >= days[0]
            value = values[-1] if ends_early else values[0]
            shown = f"{value:.3g} °C" if air.source.quantity == TEMPERATURE else f"{value:.0%}"
            held = (
                f"ends on day {days[-1]:.0f}, and its last {shown} is held from then on"
                if ends_early
                else f"begins on day {days[0]:.0f}, and its first {shown} is held until then"
            )
            notes.append(f'{air.name} {held}. For a climate, set {_BEYOND_RECORD} = "repeat".')
        elif air.source.key("file") in overrides and _BEYOND_RECORD not in overrides:
            notes.append(f"{air.name} is repeated, for {_BEYOND_RECORD} comes from the laboratory.")
    return notes
