"""From a case's [exposure] to the air's temperature and humidity on the run's own clock."""

import math
from dataclasses import asdict, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from asr_dolfinx.case.case import Case
from asr_dolfinx.case.materials import swelling
from asr_dolfinx.errors import InputError
from asr_dolfinx.inputs.humidities import humidity_record
from asr_dolfinx.inputs.records import Record, temperature_record
from asr_dolfinx.inputs.sense import is_evenly_spaced, usual_step
from asr_dolfinx.materials.gel import Arrhenius
from asr_dolfinx.materials.humidity import HumidityHistory
from asr_dolfinx.materials.temperature import ZERO_CELSIUS, TemperatureHistory

LARGEST_GEL_STRAIN = 0.5
_TOLERATED_GAP = 0.02  # of the duration, at either end of a record
_YEAR_DAYS = 365.25
_MOST_REPEATED_ROWS = 20_000_000


class Air(NamedTuple):
    """What surrounds a case's specimen. It has no humidity if the specimen stays saturated."""

    temperature: TemperatureHistory
    humidity: HumidityHistory | None


def air_of(case: Case) -> Air:
    return Air(temperature_history(case), humidity_history(case))


def temperature_history(case: Case) -> TemperatureHistory:
    """The case's constant temperature or its record, with day 0 at the start of the run."""
    exposure = case.exposure
    if exposure.temperature_c is not None:
        return TemperatureHistory([0], [exposure.temperature_c])
    return TemperatureHistory(*_on_clock(case, _temperature_record(case), exposure.temperature_start_day))


def humidity_history(case: Case) -> HumidityHistory | None:
    """The air's humidity, with day 0 at the start of the run; None if the specimen stays saturated."""
    exposure = case.exposure
    if exposure.humidity_file is not None:
        record = read_humidity_file(case)
        history = HumidityHistory(*_on_clock(case, record, _humidity_start_day(case, record)))
    elif exposure.relative_humidity is not None:
        history = HumidityHistory([0], [exposure.relative_humidity])
    else:
        return None
    return None if min(history.fractions.min(), exposure.initial_humidity) == 1 else history


def read_humidity_file(case: Case) -> Record:
    """The case's humidity record. In the temperatures' own file, it shares how their times are read."""
    exposure = case.exposure
    options = exposure.humidity_table
    if exposure.humidity_file == exposure.temperature_file:
        shared = replace(exposure.temperature_table, value_column=None, value_unit=None)
        options = replace(shared, **{name: one for name, one in asdict(options).items() if one is not None})
    return humidity_record(Path(str(exposure.humidity_file)), options, "exposure.humidity_table.")


def leading_record(case: Case) -> Record | None:
    """The record on which `temperature_start_day` counts: the temperatures', or else the humidities'."""
    if case.exposure.temperature_file is not None:
        return _temperature_record(case)
    return None if case.exposure.humidity_file is None else read_humidity_file(case)


def has_thermal_strain(case: Case) -> bool:
    return any(phase.thermal_expansion_per_c for phase in (case.paste, case.aggregate, case.gel))


def days_between(first: datetime, second: datetime) -> float:
    """Where only one of the two has a time zone, the other is taken to be in it too."""
    if (first.tzinfo is None) != (second.tzinfo is None):
        first, second = first.replace(tzinfo=None), second.replace(tzinfo=None)
    return (second - first) / timedelta(days=1)


def _temperature_record(case: Case) -> Record:
    path = Path(str(case.exposure.temperature_file))
    return temperature_record(path, case.exposure.temperature_table, "exposure.temperature_table.")


def _humidity_start_day(case: Case, record: Record) -> float:
    """The day of the humidity record on which the run starts: by default, when the temperatures do."""
    exposure = case.exposure
    if exposure.humidity_start_day is not None:
        return exposure.humidity_start_day
    if record.origin and exposure.temperature_file and (origin := _temperature_record(case).origin):
        return days_between(record.origin, origin) + exposure.temperature_start_day
    return exposure.temperature_start_day


def _on_clock(case: Case, record: Record, start: float) -> tuple[np.ndarray, np.ndarray]:
    """A record's days and values, counted from its day `start`, and repeated if the case says so."""
    exposure, duration = case.exposure, case.exposure.duration_days
    days, values = record.days, record.values
    if exposure.beyond_record == "repeat" and days[-1] > days[0]:
        # The transport's last interval may reach up to a year past the end of the run.
        looks_ahead = exposure.has_humidity or exposure.heat_conduction or has_thermal_strain(case)
        days, values = _repeated(record, start, start + duration + looks_ahead * _YEAR_DAYS)
    gap = max(days[0] - start, start + duration - days[-1])
    if exposure.beyond_record == "refuse" and gap > _TOLERATED_GAP * duration:
        raise InputError(
            f"{record.report.file} covers days {days[0]:.4g} to {days[-1]:.4g}, and the run needs "
            f"{start:g} to {start + duration:g}. Check its time unit, shorten exposure.duration_days, or set "
            'exposure.beyond_record = "hold" or "repeat".'
        )
    return days - start, values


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
    years = round(span / _YEAR_DAYS)
    shortfall = years * _YEAR_DAYS - span
    is_closed = ends_as_it_starts and _is_whole(span) and shortfall < step / 2
    if is_log and years and step < 100 and -1 <= shortfall <= 1.25 * step + 1:
        return span if is_closed and not record.dated else years * _YEAR_DAYS
    if is_log and step < 0.99:  # whole days repeat with the sun
        for period in (span, span + step):
            if _is_whole(period, tolerance=step / 4):
                return float(round(period))
    return span + step if is_log and len(days) > 3 and not ends_as_it_starts else span


def _is_whole(days: float, tolerance: float = 1e-6) -> bool:
    return round(days) > 0 and abs(days - round(days)) <= tolerance


def _repeated(record: Record, first_day: float, last_day: float) -> tuple[np.ndarray, np.ndarray]:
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
    repeated = np.maximum.accumulate((days + starts[:, None]).ravel())  # against rounding at the joints
    return repeated, np.tile(values, len(starts))


def gel_strain(case: Case, temperature: TemperatureHistory, days: np.ndarray) -> np.ndarray:
    """The gel strain on some days, in saturated concrete with all its alkalis."""
    law = swelling(case.gel)
    return law.strain_on(days, temperature) if law else np.zeros_like(days, dtype=float)


def mean_reaction_temperature(case: Case, days: float) -> float:
    """The air's temperature in °C over the first days, with each hour weighted by the reaction's rate.

    It is the mean of 1 / T. A rate that was measured over those days holds at it for any activation energy.
    """
    celsius, lengths, _ = temperature_history(case).spells(np.array([0.0, days]))
    (doses,) = Arrhenius(activation_energy_j_per_mol=case.gel.activation_energy_j_per_mol).doses(
        celsius, lengths
    )
    return round(float(1 / np.average(1 / (celsius + ZERO_CELSIUS), weights=doses)) - ZERO_CELSIUS, 9)


def require_small_gel_strain(case: Case, temperature: TemperatureHistory) -> None:
    reached = float(gel_strain(case, temperature, np.array(case.exposure.duration_days)))
    if reached > LARGEST_GEL_STRAIN:
        raise InputError(
            f"The gel would swell by {reached:.0%}, far beyond small strains. Check gel.rate_per_day and "
            "gel.saturation_days (or gel.final_strain), or shorten exposure.duration_days."
        )
