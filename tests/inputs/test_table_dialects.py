"""Random records in random dialects are read back equal. Only a doubtful date may need its format stated."""

import csv
import io
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import event, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from asr_dolfinx.errors import InputError
from asr_dolfinx.inputs.records import TableOptions, read_strains, read_temperatures

DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%m.%d.%Y", "%d.%m.%y", "%m.%d.%y", "%y.%m.%d"]
DATES += ["%y/%m/%d", "%m/%d/%y", "%d-%b-%y", "%y-%b-%d", "%b %d, %Y", "%Y%m%d"]
PLAIN_DATES = [None, "%Y-%m-%d", "%b %d, %Y"]  # these leave no doubt; None is a column for each part
CLOCKS = ["%H:%M", "%H:%M:%S", "%I:%M %p"]
TEMPERATURES = {"T (°C)": (1, 0), "Temp [K]": (1, 273.15), "temperature_degF": (1.8, 32)}


@st.composite
def files(draw, headings, rows):
    """The bytes of a table whose floats are written in a random dialect, among other rows and columns."""
    delimiter, mark = draw(st.sampled_from([",.", ",,", ";.", ";,", "\t.", "\t,", "|."]))
    rows = [
        [f"{cell:.4f}".replace(".", mark) if isinstance(cell, float) else cell for cell in row]
        for row in rows
    ]
    if draw(st.booleans()):
        headings, rows = ["No.", *headings], [[number, *row] for number, row in enumerate(rows, 1)]
    above = draw(st.sampled_from([[], [["Room 2"], []], [["lat", "lon"], [47, 8], []], [["# exported"]]]))
    below = draw(st.sampled_from([[], [["End of data"]], [[], ["Mean", *[""] * (len(headings) - 2), 12]]]))
    text = io.StringIO()
    quoting, ending = (
        draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
        draw(st.sampled_from(["\n", "\r\n"])),
    )
    csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator=ending).writerows(
        [*above, headings, *rows, *below]
    )
    return text.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))


def time_cells(draw, moments):
    """The headings, each row's cells and the format of the date, for times in a random layout."""
    day, clock = draw(st.sampled_from(DATES)), draw(st.sampled_from(CLOCKS))
    layouts = [
        {"Date Time": f"{day} {clock}"},
        {"Timestamp": f"{clock} {day}"},
        {"Date": day, "Time": clock},
        {"Date": day, "Hour": "%H"},
        {"Year": "%Y", "Month": "%m", "Day": "%d", "Hour": "%H"},
    ]
    layout = draw(st.sampled_from(layouts))
    rows = [[moment.strftime(form) for form in layout.values()] for moment in moments]
    return list(layout), rows, None if "Year" in layout else day


def check(folder, content, reader, expected, date_format=None):
    (folder / "dialect.csv").write_bytes(content)
    try:
        found = reader(folder / "dialect.csv")
    except InputError as error:
        assert date_format not in PLAIN_DATES and "date_format = " in str(error)
        event("asked for the format")
        found = reader(folder / "dialect.csv", TableOptions(date_format=date_format))
    assert_allclose(found, expected, atol=1e-9)


@settings(max_examples=200)
@given(st.data())
def test_a_log_is_read_back(tmp_path_factory, data):
    draw = data.draw
    start = datetime(2001, 1, 1) + timedelta(hours=draw(st.integers(0, 250_000)))
    step = draw(st.sampled_from([1, 3, 6, 12]))
    celsius = np.array(draw(st.lists(st.integers(-300, 600), min_size=4, max_size=30))) / 10
    hours = step * np.arange(len(celsius))
    headings, rows, date_format = time_cells(draw, [start + timedelta(hours=int(hour)) for hour in hours])
    heading, (scale, zero) = draw(st.sampled_from(list(TEMPERATURES.items())))
    rows = [[*row, float(scale * value + zero)] for row, value in zip(rows, celsius, strict=True)]
    kept = np.ones(len(rows), dtype=bool)
    if draw(st.booleans()):
        rows[2][-1], kept[2] = draw(st.sampled_from(["", "NaN", "#N/A"])), False
    content = draw(files([*headings, heading], rows[:: draw(st.sampled_from([1, -1]))]))
    expected = [hours[kept] / 24, celsius[kept]]
    check(tmp_path_factory.getbasetemp(), content, read_temperatures, expected, date_format)


@given(st.data())
def test_a_prism_test_is_read_back(tmp_path_factory, data):
    draw = data.draw
    weeks = sorted(draw(st.sets(st.integers(0, 104), min_size=2, max_size=8)))
    prisms = draw(st.integers(1, 3))
    count = len(weeks) * prisms
    micro = np.reshape(draw(st.lists(st.integers(-200, 5000), min_size=count, max_size=count)), (-1, prisms))
    unit, per_micro = draw(st.sampled_from([("%", 1e-4), ("mm/m", 1e-3), ("µm/m", 1.0)]))
    readings = list(zip(weeks, (micro * per_micro).tolist(), strict=True))
    if draw(st.booleans()):
        headings = ["Age (weeks)", *(f"Prism {prism + 1} ({unit})" for prism in range(prisms))]
        rows = [[week, *values] for week, values in readings]
    else:
        headings = ["Specimen", "Age (weeks)", f"Expansion ({unit})"]
        rows = [["ABC"[prism], week, values[prism]] for prism in range(prisms) for week, values in readings]
    expected = [7 * np.repeat(weeks, prisms), 1e-6 * micro.ravel()]
    check(tmp_path_factory.getbasetemp(), draw(files(headings, rows)), read_strains, expected)


def test_station_data_of_the_same_shape_as_the_readings_are_skipped(tmp_path):
    content = b"lat,lon\n47,8\n\nAge (weeks),Expansion (%)\n0,0.00\n1,0.01\n4,0.03\n"
    check(tmp_path, content, read_strains, [[0, 7, 28], [0, 1e-4, 3e-4]])


def test_a_refusal_offers_the_order_in_which_the_dates_follow_each_other(tmp_path):
    (tmp_path / "log.csv").write_text("Date,T (C)\n01/01/30,4\n01/01/31,5\n01/02/01,6\n")
    with pytest.raises(InputError, match='or "%y/%m/%d"'):
        read_temperatures(tmp_path / "log.csv")


@pytest.mark.parametrize(
    ("headings", "row"),
    [
        ("lat,lon\n47,8\n\nYear,Month,Day,Hour,T (C)", "2001,1,1,{},{}"),
        ("Date\tTime\tT (C)\tRH (%)", "2001-01-01\t{:02}:00\t{}\t50"),
        ("Timestamp,T (C)", "{:02}:00 20010101,{}"),
    ],
    ids=["headings that are units under station data", "a tab before the clock", "digits after the clock"],
)
def test_layouts_that_the_random_logs_seldom_reach(tmp_path, headings, row):
    content = "\n".join([headings, *map(row.format, (0, 6, 12), (4, 5, 6))]).encode()
    check(tmp_path, content, read_temperatures, [[0, 0.25, 0.5], [4, 5, 6]])
