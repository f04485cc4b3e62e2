"""Seeded tables in users' layouts, with decoy columns, whose right values are known."""

import random
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial

import numpy as np

from asr_dolfinx.inputs import records

# Each kind's reader, its headings, and the factor from a cell to the record's value.
KINDS = {
    "temperature": (
        records.temperature_record,
        ["T (°C)", "Air temp (°C)", "Temperatur [°C]", "Mean air temperature (degC)", "temp_C"],
        1,
    ),
    "humidity": (
        records.humidity_record,
        ["RH (%)", "Rel. humidity (%)", "Feuchte [%]", "Relative humidity of air (%)", "rh_percent"],
        0.01,
    ),
    "strain": (
        records.strain_record,
        ["Strain (µm/m)", "Axial strain (µm/m)", "Dehnung [µm/m]", "Mean free expansion (microstrain)"],
        1e-6,
    ),
    "modulus": (records.modulus_record, ["E (GPa)", "Young's modulus (GPa)", "Static modulus [GPa]"], 1),
    "ratio": (partial(records.modulus_record, ratio=True), ["Relative modulus (%)", "E/E0 (%)"], 0.01),
}
DECOYS = [
    *("Cloud cover (%)", "Battery (%)", "Dew point (°C)", "Wet bulb temperature (°C)", "Mass change (%)"),
    *("Wind speed (m/s)", "Pressure (hPa)", "Absolute humidity (g/m3)", "Shear modulus (GPa)", "Rain (mm)"),
    *("Modulus loss (%)", "Compressive strength (MPa)", "Soil moisture (%)", "Poisson's ratio (-)"),
]
PREAMBLES = [
    *("Chamber 2 probe 4", "Logger 4 in gallery 2", "Mounted 3 m above floor 1", "# exported 12 of 14"),
    *("Site, north wall", "lat 47.1, lon 8.2, height 410", "Serial;1234;Firmware;2", "", "Channel\t1\tof\t4"),
]
FOOTERS = [[], [], ["End of data"], ["", "Logged 6 of 6"]]
MARKS = [",", ";", "\t", "|", ",   ", " ; "]
SEPARATORS = [*MARKS, "left", "right", " "]


@dataclass
class RandomTable:
    text: str
    kind: str
    days: np.ndarray
    values: np.ndarray

    def is_read_rightly(self, record):
        if len(record.days) != len(self.days):
            return False
        return np.allclose([record.days, record.values], [self.days, self.values], rtol=1e-9, atol=1e-12)


def random_table(seed, with_target=True):
    """A table with one column of its kind among decoys, or without `with_target` only the decoys."""
    draw = random.Random(seed)
    kind, separator, count = draw.choice(list(KINDS)), draw.choice(SEPARATORS), draw.randint(3, 12)
    headings, factor = KINDS[kind][1:]
    decimal = draw.choice(".,") if "," not in separator else "."

    def numbers():
        return [f"{draw.uniform(31, 95):.1f}" for _ in range(count)]

    times, days = _times(draw, count)
    decoys = draw.sample(DECOYS, draw.randint(0 if with_target else 1, 3))
    columns = [[heading, *numbers()] for heading in decoys]
    readings = numbers()
    kept = np.ones(count, dtype=bool)
    target = [draw.choice(headings), *readings]
    for column in (target, *columns):
        if draw.random() < 0.2:
            column[2] = draw.choice(["NaN", "", "n/a"])
            kept[1] &= column is not target
    if with_target:
        columns.insert(draw.randint(0, len(columns)), target)
    columns = [[heading, *(cell.replace(".", decimal) for cell in cells)] for heading, *cells in columns]
    if draw.random() < 0.2:
        times.insert(0, ["No.", *map(str, range(1, count + 1))])
    if draw.random() < 0.2:
        columns.append(["Remark", *(draw.choice(["", "", "ok", "door open"]) for _ in range(count))])
    lines = [*draw.sample(PREAMBLES, draw.randint(0, 4)), *_lines(times + columns, separator)]
    text = "\n".join(lines + draw.choice(FOOTERS)) + "\n"
    return RandomTable(text, kind, days[kept], factor * np.array(readings, dtype=float)[kept])


def _times(draw, count):
    """One or two columns of times, and their days."""
    days = np.arange(count) * draw.choice([1.25, 7.25])
    moments = [datetime(2024, 3, 13, 8) + timedelta(float(day)) for day in days]
    layout = draw.choice(
        [
            {"Date": "%Y-%m-%d", "Time": "%H:%M"},
            {"Datum": "%d.%m.%Y", "Uhrzeit": "%H:%M:%S"},
            {"Timestamp": "%Y-%m-%d %H:%M"},
            {"Date and time": "%Y-%m-%dT%H:%M:%S"},
            "Time (h)",
            "Elapsed time (h)",
            "age_hours",
        ]
    )
    if isinstance(layout, str):
        return [[layout, *(f"{24 * day:g}" for day in days)]], days
    return [[heading, *(each.strftime(form) for each in moments)] for heading, form in layout.items()], days


def _lines(columns, separator):
    if separator in ("left", "right"):
        pad = str.ljust if separator == "left" else str.rjust
        columns = [[pad(cell, max(map(len, column))) for cell in column] for column in columns]
        separator = "  "
    return [separator.join(row) for row in zip(*columns, strict=True)]


OTHER_TABLES = [
    "Mix,Specimen,Age (d),Expansion (%)\nA,1,7,0.01\nA,1,28,0.03\nA,2,7,0.01\nA,2,28,0.04\nMean,,,0.02\n",
    ",Control,\nAge (d),Bar 1 (%),Bar 2 (%)\n,left,right\n7,0.01,0.02\n28,0.03,0.04\n",
    "Age (d)  7  28\nPrism 1 (%)  0.01  0.05\nPrism 2 (%)  0.02  0.06\n",
    "Sieve;Retained (g)\n3/8 in;50\nNo. 4;200\n2/8;200\nPan;50\nTotal;500\n",
    "Sieve no.,Passing (%)\n3/8,90\n4,50\n8,10\n0,0\n",
    "# Count: 2\n# [n x y z d]\n1 5 6 7 4\n2 15 14 13 6\n",
    "# RH : rain\n# STN,YYYYMMDD,HH,T,RH,U\n9,20240313,23,182,0,81\n9,20240313,24,189,4,78\n",
    "Year,Month,Day,Hour,Minute,T\n,,,,,°C\n2021,12,31,18,0,4.5\n2022,1,1,0,30,-2\n",
    '"date" "temp" "rh"\n"1" 12/31/21 6:00 PM 4.5 80\n"2" 1/1/22 6:00 AM 7 81\n',
    "Date,Days,Reference (mm),Prism (mm)\n44628,7,1.0,2.5\n44649,28,1.02,2.62\n",
]
SPLINTERS = [
    *',;\t|"#()[]/:-.%0 \n',
    "  ",
    "NaN",
    "1e999",
    "9" * 30,
    "2024-02-30",
    "24:00",
    "Z",
    "sep=;\n",
    "٣",
    "²",
]
OPTIONS = {
    "time_column": [1, 2, "1,2", "2,1,3,4", "Date", "", ","],
    "value_column": [1, 2, 3, "2,3", "9", "T"],
    "specimen_column": [1, 2, "1,2"],
    "time_unit": ["days", "years", "s"],
    "value_unit": ["C", "%", "g", "0.1C"],
    "length_unit": ["mm"],
    "date_format": ["%Y%m%d", "%s", "%d/%m/%y", "%"],
    "start_date": ["2024-03-01", "0001-01-01T00:00+01:00"],
    "decimal": [".", ","],
    "no_reading": [0, "NaN"],
    "gauge_length_mm": [250],
    "retained": ["each", "cumulative"],
    "sphere_size": ["radius"],
}


def damaged_table(seed):
    """A table with pieces cut, added and moved, and options drawn at random."""
    draw = random.Random(seed)
    text = draw.choice([random_table(seed).text, draw.choice(OTHER_TABLES)])
    for _ in range(draw.randint(0, 5)):
        start, other = (draw.randint(0, len(text)) for _ in range(2))
        piece = draw.choice(["", draw.choice(SPLINTERS), text[other : other + draw.randint(1, 60)]])
        text = text[:start] + piece + text[start + draw.choice([0, 0, 1, 4, 40]) :]
    names = draw.sample(list(OPTIONS), draw.choice([0, 0, 1, 2, 4]))
    return text, records.TableOptions(**{name: draw.choice(OPTIONS[name]) for name in names})
