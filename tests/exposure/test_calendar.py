"""All records of a case lie on one calendar."""

from datetime import date, datetime, timedelta

import pytest
from air_files import record
from hypothesis import given
from hypothesis import strategies as st

import asr_dolfinx as asr
from asr_dolfinx.exposure.calendar import off_the_calendar, started_on
from asr_dolfinx.exposure.records import values_of
from asr_dolfinx.exposure.resolved import resolve

PLACES = {
    "temperature": ("exposure.temperature_file", "T (C)"),
    "humidity": ("exposure.humidity_file", "RH (%)"),
    "temperature at x_min": ("exposure.x_min.temperature_file", "T (C)"),
    "humidity at x_max": ("exposure.x_max.humidity_file", "RH (%)"),
}
MEMBER = {"exposure": {"member_thickness_mm": 500, "heat_conduction": True, "duration_days": 50}}
# For each place: no record, one with day numbers, or one whose first date is so many days into 2020.
KINDS = st.tuples(*[st.one_of(st.just("none"), st.just("numbered"), st.integers(0, 90))] * len(PLACES))


def ramp(day):
    return 20 + day / 10


@given(KINDS, st.integers(100, 300), st.integers(0, 40))
def test_dated_records_meet_on_the_date_and_the_others_start_on_the_day(tmp_path_factory, kinds, later, day):
    folder, keys, expected = tmp_path_factory.mktemp("air"), {}, {}
    for (name, (key, heading)), kind in zip(PLACES.items(), kinds, strict=True):
        if kind != "none":
            first = None if kind == "numbered" else date(2020, 1, 1) + timedelta(kind)
            keys[key] = record(folder / f"{name}.csv", heading, ramp, range(0, 500, 25), first)
            expected[name] = ramp(later - kind if first else day) / (100 if "RH" in heading else 1)
    start = datetime(2020, 1, 1) + timedelta(later)
    case = started_on(asr.load_case(overrides=MEMBER | keys), start, day)

    exposure = resolve(case)
    for name, value in expected.items():
        history = exposure.histories()[name]
        slope = (values_of(history)[1] - values_of(history)[0]) / 25
        assert values_of(history)[0] - slope * history.days[0] == pytest.approx(value)
    assert exposure.calendar.start_date == (start if any(isinstance(one, int) for one in kinds) else None)
    assert not off_the_calendar(case, start)


def test_a_record_with_its_own_start_day_keeps_it_and_says_so(tmp_path):
    path = record(tmp_path / "rh.csv", "RH (%)", ramp, range(0, 500, 25), date(2020, 1, 1))
    case = asr.load_case(overrides={"exposure": {"humidity_file": path, "humidity_start_day": 31}})
    moved = started_on(case, datetime(2020, 6, 1), 0.0)
    assert moved.exposure.humidity_start_day == 31
    (note,) = off_the_calendar(moved, datetime(2020, 6, 1))
    assert "exposure.humidity_start_day reads rh.csv from 2020-02-01" in note


def test_a_file_that_changes_is_read_again(tmp_path):
    case = asr.load_case(overrides={"exposure.temperature_file": tmp_path / "air.csv"})
    for celsius in (20, 30):
        (tmp_path / "air.csv").write_text(f"Day,T (C)\n0,{celsius}\n450,{celsius}\n")
        assert resolve(case).temperature.celsius[0] == celsius


@pytest.mark.parametrize("key", ["exposure.temperature_file", "exposure.x_min.temperature_file"])
def test_a_name_that_begins_with_a_tilde_is_a_file_like_any_other(tmp_path, monkeypatch, key):
    monkeypatch.chdir(tmp_path)
    record(tmp_path / "~site.csv", "T (C)", ramp, [0, 50])
    (air,) = resolve(asr.load_case(overrides=MEMBER | {key: "~site.csv"})).calendar.start_days
    assert air.name == "~site.csv"
