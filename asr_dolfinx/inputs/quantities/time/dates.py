"""Dates and times of day, from their text."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache

import numpy as np

from asr_dolfinx.inputs.columns.table import Column, Table
from asr_dolfinx.inputs.grid.cells import split_date

_USUAL_FORMATS = [
    *("%Y-%m-%d", "%d-%m-%Y", "%m-%d-%Y", "%d-%m-%y", "%m-%d-%y", "%y-%m-%d"),
    *("%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y", "%m/%d/%y"),
    *("%Y.%m.%d", "%d.%m.%Y", "%d.%m.%y", "%Y%m%d"),
]
# These are never assumed, but a table that makes better sense in one of them is not read in another.
_RARE_FORMATS = ["%y.%m.%d", "%y/%m/%d", "%y-%b-%d", "%y/%b/%d", "%y %b %d", "%m.%d.%y", "%m.%d.%Y"]
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
UNIX_FORMAT = "%s"

Stamp = tuple[date, timedelta, timedelta | None]  # the day, the time since its midnight, the offset from UTC


def read_stamps(table: Table, column: Column, texts: list[str]) -> list[Stamp]:
    """Read dates in the format that the options state, or in the only one that fits them all.

    Args:
        table: The table, whose findings gain the format.
        column: The column that messages name.
        texts: For each row, its date and any time of day.
    """
    if stated := table.options.date_format:
        stamps = [stamp(text, stated) for text in texts]
        complaint = f"does not fit {table.setting('date_format', stated)}. Correct one of them."
        table.require([each is not None for each in stamps], column, complaint)
        table.chose(f"dates as {stated}")
        return list(filter(None, stamps))

    spelled, clocks = [], []
    for row, text in zip(table.rows, texts, strict=True):
        day_text, clock_text = split_date(text) or ("", "")
        clock = time_of_day(clock_text)
        if clock is None:
            raise table.error(f'"{text[:60]}" has no known time of day. Write it like 18:30.', row.line)
        spelled.append(day_text)
        clocks.append(clock)
    days = _calendar(table, column, spelled)
    return [(days[text], *clock) for text, clock in zip(spelled, clocks, strict=True)]


def stamp(text: str, form: str) -> Stamp | None:
    """One date in a `strptime` format, which may leave out the time of day. None if it does not fit."""
    with suppress(ValueError, OverflowError, OSError, re.error):
        late = timedelta(0)
        whole = text
        if form.endswith("%d%H") and len(text) > 8 and text.endswith("24"):
            whole, late = text[:-2] + "00", timedelta(days=1)
        moment = (
            datetime.fromtimestamp(float(text), UTC)
            if form == UNIX_FORMAT
            else datetime.strptime(whole, form)
        )
        return moment.date(), _since_midnight(moment.time()) + late, moment.utcoffset()
    day_text, clock_text = split_date(text) or text.partition(" ")[::2]
    day, clock = _day(day_text, re.sub(r"[ T,]*%[HI].*", "", form)), time_of_day(clock_text)
    return (day, *clock) if day and clock else None


@lru_cache(maxsize=4096)
def time_of_day(text: str) -> tuple[timedelta, timedelta | None] | None:
    """The time since midnight, and the offset from UTC if the text has one. None if it is no time."""
    text = re.sub(r"([AP])\.?M\.?", r"\1M", text.upper().replace(" ", ""))
    text = re.sub(r"(?:(?<=[+-]\d{4})(?:UTC|GMT)$|(?:UTC|GMT)(?=[+-]))", "", text)
    text = re.sub(r"(UTC|GMT)$", "Z", text)
    half = re.search("[AP]M", text)
    text = re.sub(r"^(?=\d(:|$))", "0", re.sub("[AP]M", "", text)) or "00:00"
    is_end_of_day = text.startswith("24:00")
    if half or re.fullmatch(r"\d\d?\.\d\d\.\d\d", text):
        text = re.sub(r"^(\d\d?)\.(\d\d)\.?", lambda found: f"{found[1]:0>2}:{found[2]}:", text).rstrip(":")
    elif re.match(r"\d+\.", text):  # 12.30 may be half past, or 12:18
        return None
    try:
        clock = time.fromisoformat("00" + text[2:] if is_end_of_day else text)
    except ValueError:
        return None
    if half:
        clock = clock.replace(hour=clock.hour % 12 + 12 * (half[0] == "PM" or clock.hour > 12))
    return _since_midnight(clock) + timedelta(days=is_end_of_day), clock.utcoffset()


def _since_midnight(clock: time) -> timedelta:
    return timedelta(
        hours=clock.hour, minutes=clock.minute, seconds=clock.second, microseconds=clock.microsecond
    )


def _calendar(table: Table, column: Column, texts: list[str]) -> dict[str, date]:
    """The date that each text stands for."""
    distinct = list(dict.fromkeys(texts))
    readings = {form: _days_until_misfit(distinct, form) for form in (*_USUAL_FORMATS, *_RARE_FORMATS)}
    fitting = {form: days for form, days in readings.items() if len(days) == len(distinct)}
    usual = [form for form in fitting if form in _USUAL_FORMATS or list(fitting) == ["%m.%d.%Y"]]
    if not fitting:
        misfit = texts.index(distinct[max(map(len, readings.values()))])
        remedy = f"Correct or delete it, or set {table.setting('date_format')} to its strptime format"
        raise table.cell_error(misfit, column, f"is no known date. {remedy}.")
    if not usual:
        remedy = f"Correct them, or set {table.setting('date_format', *fitting)} if that is their order"
        raise table.error(f"the dates in {column} do not all fit day first. {remedy}.")

    form, days = usual[0], fitting[usual[0]]
    likelier = [each for each in fitting if 3 * _days_travelled(fitting[each]) < _days_travelled(days)]
    choices = [each for each in fitting if each in usual or each in likelier]
    for other in choices:
        its_days = fitting[other]
        if its_days == days:
            continue
        index = next(index for index in range(len(days)) if days[index] != its_days[index])
        doubt = f"may be {days[index]} or {its_days[index]}"
        # Day first is the rule for dates with points, and one row a month is a usual record.
        is_monthly = other.startswith("%m.") and len(distinct) == len(texts) and days == sorted(days)
        if not is_monthly:
            remedy = table.setting("date_format", *_spelled(choices, distinct[0], fitting))
            raise table.cell_error(texts.index(distinct[index]), column, f"{doubt}. Set {remedy}.")
        table.note(
            f'"{distinct[index]}" {doubt}, and was read day first, which puts months between the rows. '
            f"Set {table.setting('date_format', form, other)} to settle it."
        )
    table.chose(f"dates as {_spelled(usual, distinct[0], fitting)[0]}")
    return dict(zip(distinct, days, strict=True))


def _spelled(forms: list[str], text: str, fitting: dict[str, list[date]]) -> list[str]:
    """The formats as a user would set them. A date with a month's name fits all the numeric ones."""
    if not any(month in text.lower() for month in _MONTHS):
        return forms
    day = fitting[forms[0]][0]
    first = re.findall(r"\d+", text)[0]
    parts = iter(("%Y", "%d") if len(first) == 4 else ("%d", "%Y" if str(day.year) in text else "%y"))
    named = re.sub(r"[A-Za-z]{3,}|\d+", lambda part: next(parts) if part[0].isdigit() else "%b", text)
    return [named, *(form for form in forms if "%b" in form)]


def _days_travelled(days: list[date]) -> int:
    """The sum of the steps from row to row, which the right order of day, month and year keeps small."""
    return int(abs(np.diff([day.toordinal() for day in days])).sum())


def _days_until_misfit(texts: list[str], form: str) -> list[date]:
    days = []
    for text in texts:
        day = _day(text, form)
        if day is None:
            break
        days.append(day)
    return days


@lru_cache(maxsize=4096)
def _day(text: str, form: str) -> date | None:
    """The date in the given format, or in any spelling that leaves no doubt."""
    with suppress(ValueError, re.error):
        return datetime.strptime(text.replace(". ", "."), form).date()
    with suppress(ValueError):
        if "-" in text:
            return date.fromisoformat(text)
    # Month names are matched here because `strptime` reads them in the language of the locale.
    month = next((number for number, name in enumerate(_MONTHS, 1) if name in text.lower()), None)
    with suppress(ValueError):
        first, last = re.findall(r"\d+", text)
        year, day = (first, last) if len(first) == 4 else (last, first)
        return datetime.strptime(f"{year} {month} {day}", "%Y %m %d" if len(year) == 4 else "%y %m %d").date()
    return None
