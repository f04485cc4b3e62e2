"""A record of temperatures."""

import re
from pathlib import Path

import numpy as np

from asr_dolfinx.inputs.columns.table import Column, Table
from asr_dolfinx.inputs.quantities import sense
from asr_dolfinx.inputs.quantities.evidence import Measurand
from asr_dolfinx.inputs.quantities.logs import log_record, read_channel
from asr_dolfinx.inputs.quantities.numbers import read_numbers, stated_unit
from asr_dolfinx.inputs.quantities.record import Record
from asr_dolfinx.inputs.source import NO_OPTIONS, Source, TableOptions
from asr_dolfinx.inputs.units import TEMPERATURE
from asr_dolfinx.inputs.words import Words

_TEMPERATURE = Measurand(
    "temperature",
    TEMPERATURE,
    names=Words("""
        t temp temp*ratu* lufttemperatur *temp*ratu* температура 気温 温度 *気温* *温度*"""),
    symbols=Words("dry bulb ta tt tair tmp tc deg"),
    unlike=Words("""
        dew dewp* *dewpoint* [tm]dew dwpt dpt? td taupunkt* dauwpunt* daggpunkt*
        rosée rocío orvalho *露点* wet_bulb wetbulb mwet twb feucht(?:kugel|temp)*
        apparent feel* gefühl* ressentie *chill heat_index humidex potential virtual
        rise$ anomaly gradient δt delta_t* degree_days"""),
)
# Wide enough for any test on concrete; narrow enough to catch kelvins read as °C, and -999 for "no reading".
_COLDEST, _HOTTEST = -90, 200
_LEAST_SPIKE_C = 10
_TENTHS_AND_CODE = re.compile(r"([+-]\d{4}),\w")  # as weather services write them: +0034,1 is 3.4 °C
_SAYS_TENTHS = re.compile(r"\b0\.1 ?(°|deg|grad|C\b)|tenths", re.I)


def temperature_record(path: Path, options: TableOptions = NO_OPTIONS, key: str = "") -> Record:
    """Read temperatures in °C on ascending days. A repeated time is a step change."""
    table, column, times = read_channel(Source(path, options, key), _TEMPERATURE)
    table = _without_quality_codes(table, column)
    celsius = read_numbers(table, column, TEMPERATURE)
    _check_tenths(table, column, celsius)
    _require_plausible(table, column, celsius)
    sense.note_spikes(table, times.days, celsius, _LEAST_SPIKE_C, 4 * _LEAST_SPIKE_C)
    extent = f"{celsius.min():.4g} to {celsius.max():.4g} °C"
    return log_record(table, column, times, celsius, extent)


def _without_quality_codes(table: Table, column: Column) -> Table:
    cells = table.cells(column)
    has_decimal_commas = table.grid.delimiter == ";" or table.options.decimal == ","
    if has_decimal_commas or not all(map(_TENTHS_AND_CODE.fullmatch, cells)):
        return table
    if stated_unit(table, column, TEMPERATURE) != TEMPERATURE.unit("0.1C"):
        setting = table.setting("value_unit", "0.1C")
        raise table.cell_error(
            0, column, f"looks like tenths of a degree and a quality code. If so, set {setting}."
        )
    return table.with_cells(column, [cell[:5] for cell in cells])


def _require_plausible(table: Table, column: Column, celsius: np.ndarray) -> None:
    plausible = (celsius >= _COLDEST) & (celsius <= _HOTTEST)
    remedy = "Check the unit, or delete the row."
    wrong = table.rows[plausible.argmin()].cell(column.index)
    if re.match(r"-\d{3}|[+-]?\d?99", wrong) and plausible.any() and len(set(celsius[~plausible])) == 1:
        remedy += f" If it marks a missing reading, set {table.setting('no_reading', wrong)}."
    table.require(plausible, column, f"is outside {_COLDEST} to {_HOTTEST} °C. {remedy}")


def _check_tenths(table: Table, column: Column, celsius: np.ndarray) -> None:
    """Weather services give whole tenths of a degree, and say so in a legend or not at all."""
    if (celsius % 1).any() or stated_unit(table, column, TEMPERATURE) != TEMPERATURE.unit("C"):
        return
    setting = table.setting("value_unit", "0.1C")
    if _SAYS_TENTHS.search(column.legend):
        raise table.error(f"{column} is said to be in tenths. Set {setting}.")
    is_wild = len(np.unique(celsius)) > 2 and (celsius.max() > 60 or np.ptp(celsius) > 60)
    if is_wild and not column.units(TEMPERATURE):
        table.note(f"The values are whole and far apart. If they are tenths of a degree, set {setting}.")
