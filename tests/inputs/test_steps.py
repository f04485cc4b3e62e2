"""Each of the reader's first two steps alone: text to a grid, and a grid to named columns."""

from pathlib import Path

import pytest

from asr_dolfinx.errors import InputError
from asr_dolfinx.inputs.columns.alignment import lined_up
from asr_dolfinx.inputs.columns.layout import find_table
from asr_dolfinx.inputs.columns.reading import read_table
from asr_dolfinx.inputs.grid.reading import read_grids
from asr_dolfinx.inputs.grid.rows import Grid, Row
from asr_dolfinx.inputs.source import NO_OPTIONS, Source


@pytest.fixture
def source(tmp_path):
    def source(text):
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        return Source(tmp_path / "t.csv", NO_OPTIONS, "")

    return source


@pytest.mark.parametrize(
    ("text", "delimiter", "last_row"),
    [
        ("Chamber 2 probe 4\nt\tAir temp\n0\t18.2", "\t", ["0", "18.2"]),
        ("Logger 4 in gallery 2\nProbe 3 on floor 1\nt,  RH\n 0,   81.5", ",", ["0", "81.5"]),
        ("t;T\n0,5;20,5", ";", ["0,5", "20,5"]),
        ("47,8\nt T\n0,5 20,5\n1,5 21,5", " ", ["1,5", "21,5"]),
        ("t   A     B\n0   1.5   2.5\n1         3.5", " ", ["1", "", "3.5"]),
        ("Mix       t   A\nFly ash   7   0.1", " ", ["Fly ash", "7", "0.1"]),
    ],
)
def test_the_data_decide_the_delimiter(source, text, delimiter, last_row):
    grid = next(read_grids(source(text)))
    assert (grid.delimiter, grid.rows[-1].cells) == (delimiter, last_row)


def columns_of(*lines):
    rows = [Row(number, line.split(","), line.count(",") + 1) for number, line in enumerate(lines, 1)]
    return lined_up(find_table(Grid(Source(Path("t.csv"), NO_OPTIONS, ""), rows, ","))).columns


@pytest.mark.parametrize(
    ("lines", "headings"),
    [
        (["Room,North", "time,T", "h,°C", "0,20"], ["time (h)", "T (°C)"]),
        (["date,T", "13,2024-03-13,20"], ["", "date", "T"]),
        (["Date,RH,RH", ",,Quality", "2024-03-13,80,8"], ["Date", "RH", "Quality"]),
        (["Age,Strain,", ",Bar 1,Bar 2", "7,1,2"], ["Age", "Strain: Bar 1", "Strain: Bar 2"]),
        (["T = air, 2 m up", "# day,T,U", "0,20,80"], ["day", "T", "U"]),
        (["0,20", "1,21"], ["", ""]),
    ],
)
def test_each_column_gets_its_own_heading(lines, headings):
    assert [column.heading for column in columns_of(*lines)] == headings


def test_a_legend_goes_with_its_column():
    columns = columns_of("# RH : rain", "day,RH,U", "0,12,80")
    assert [column.legend for column in columns] == ["", "rain", ""]


@pytest.mark.parametrize(
    "text",
    [
        "Hours Air temp RH\n0 18.2 81.5\n1 18.9 78",
        "Date,Time,RH (%),T (°C)\n2024-03-13 08:00,81.5,18.2",
        "Age, days,Strain (%),Mass (%)\n7,0.01,0.3",
        "Hours T RH\n0 18.2 81.5\n1  78",
        "Date   A   B\n   °C   %\n2024-03-13 08:00   18.2   81.5",
        "Timestamp T (°C) RH Dew point (°C)\n2024-03-13 08:00 18.2 81.5 15",
    ],
)
def test_headings_and_cells_that_do_not_line_up_are_refused(source, text):
    with pytest.raises(InputError, match="do not line up"):
        read_table(source(text))


def test_two_splits_that_give_other_numbers_are_both_shown(source):
    with pytest.raises(InputError, match=r"(?s)two ways.*1 \| 100,5.*1 100 \| 5"):
        read_table(source("1 100,5\n2 101,5"))
    assert read_table(source("time,T\n1 100,5\n2 101,5")).rows[0].cells == ["1 100", "5"]
