"""A record of the air's relative humidity."""

from pathlib import Path

import numpy as np

from asr_dolfinx.inputs.columns.table import Column, Table
from asr_dolfinx.inputs.grid.cells import number_readings
from asr_dolfinx.inputs.quantities import sense
from asr_dolfinx.inputs.quantities.evidence import Measurand
from asr_dolfinx.inputs.quantities.logs import log_record, read_channel
from asr_dolfinx.inputs.quantities.numbers import bare_numbers, read_numbers, stated_unit
from asr_dolfinx.inputs.quantities.record import Record
from asr_dolfinx.inputs.source import NO_OPTIONS, Source, TableOptions
from asr_dolfinx.inputs.units import HUMIDITY, Unit
from asr_dolfinx.inputs.words import Words

_RELATIVE_HUMIDITY = Measurand(
    "relative humidity",
    HUMIDITY,
    names=Words("""
        rh rh(?:air|in|int|out|ext|avg|mean|pct) r_h r_f relh rhum relhum* hum humi
        humid humidit* *humidit* hygro* feuchte feuchtigkeit luftf luftfeucht*
        *feuchte *feuchtigkeit humedad* umid* *vochtigheid vocht fukt* *fuktighet
        *fugtighed *kosteus wilgotno* vlhkost vlaga páratartalom nem kelembaban
        влажность υγρασία 湿度 相対湿度 相对湿度 *湿度* *습도*"""),
    symbols=Words("u h f r rf lf hr ur rv phi φ rel relativ*"),
    unlike=Words("""
        abs absolu* specific spezifisch* mixing humidity_ratio humidex deficit index
        soil boden*feuchte* suelo solo suolo du_sol *土壤* wood holzfeuchte*
        materialfeuchte content contenido teor gravimetric volumetric
        mass(?!_concrete) massique cm batt* offset anomaly diff accuracy
        ^t$ ^t_m$ *絶対*"""),
    is_one_of_many=True,
)
_HIGHEST = 1.1  # a wet sensor reads a little over saturation, and weather files allow 110 %
_LEAST_SPIKE = 0.15


def humidity_record(path: Path, options: TableOptions = NO_OPTIONS, key: str = "") -> Record:
    """Read relative humidities, as fractions, on ascending days. A repeated time is a step change."""
    table, column, times = read_channel(Source(path, options, key), _RELATIVE_HUMIDITY)
    fractions = read_numbers(table, column, HUMIDITY, default=_unit_by_size(table, column))
    plausible = (fractions >= 0) & (fractions <= _HIGHEST)
    mark = table.setting("no_reading", table.rows[plausible.argmin()].cell(column.index))
    remedy = f"Check the unit: as a fraction, 85 % is 0.85. If it marks a missing reading, set {mark}."
    table.require(plausible, column, f"is outside 0 to 100 %. {remedy}")
    if 0 < fractions.max() <= _HIGHEST / 100:
        raise table.error(f"{column} never passes 1 %, so it seems to hold fractions. Correct its unit.")
    if fractions.max() > 1:
        note = f"Humidities of up to {100 * fractions.max():.4g} % are taken as 100 %."
        table.findings.notes.insert(0, note)  # first, since it alters the values
        fractions = np.minimum(fractions, 1.0)
    sense.note_spikes(table, times.days, fractions, _LEAST_SPIKE, 3 * _LEAST_SPIKE, fractions == 0)
    extent = f"{100 * fractions.min():.3g} to {100 * fractions.max():.3g} %"
    return log_record(table, column, times, fractions, extent)


def _unit_by_size(table: Table, column: Column) -> Unit | None:
    """Tell per cent from fractions by their size, where nothing states the unit."""
    has_suffix = any(number_readings(cell)[1] for cell in set(table.cells(column)))
    if stated_unit(table, column, HUMIDITY) or has_suffix:
        return None
    numbers = bare_numbers(table, column)
    is_often_zero = np.sum(numbers <= 0) > max(1, len(numbers) / 5)
    is_often_low = np.sum(numbers < 30) > len(numbers) / 2
    if is_often_zero and is_often_low and numbers.max() > _HIGHEST and not table.options.value_column:
        raise table.error(
            f"{column} is often 0, like rain. If it is a relative humidity, give its heading the unit."
        )
    is_large = numbers > _HIGHEST
    if is_large.any() and ((numbers > 0) & ~is_large).any():
        raise table.error(
            f"{column} has values that look like fractions and values that look like per cent. "
            f"Correct them, or set {table.setting('value_unit', '%', 'fraction')}."
        )
    return HUMIDITY.unit("%" if is_large.any() else "fraction")
