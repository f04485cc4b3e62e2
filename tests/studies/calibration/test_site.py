"""What passes from the laboratory to a forecast's site, and how its records lie on the calendar."""

from datetime import date, datetime

import numpy as np
import pytest
from air_files import record, seasons
from stand_in import TRUTH, K, closed_form, expansion, fit, forecast, laboratory  # noqa: F401

import asr_dolfinx as asr
from asr_dolfinx.cli import main
from asr_dolfinx.exposure.resolved import resolve
from asr_dolfinx.storage.files import read_json
from asr_dolfinx.studies.calibration.dates import share_calendar
from asr_dolfinx.studies.calibration.site import site_of

pytestmark = pytest.mark.usefixtures("closed_form")
DAYS = np.linspace(26, 364, 14)
YEAR, JUNE = range(0, 365, 5), datetime(2023, 6, 1)
PRISM = {
    "exposure": {
        "leaching": True,
        "member_thickness_mm": 75.0,
        "depth_mm": 15.0,
        "alkali_faces.x_max": "sealed",
    },
    "restraint": {"steel_ratio_z": 0.01},
}


def site(case, overrides, start=None, days=300.0):
    return site_of(case, overrides, None, days, start)


def start_days(case):
    return {air.name: day for air, day in resolve(case).calendar.start_days.items()}


@pytest.fixture
def prism(tmp_path):
    case = laboratory(PRISM)
    return fit(laboratory(), asr.Series(DAYS, expansion(case, DAYS), **PRISM), tmp_path)


def test_a_forecast_states_its_site_and_marks_what_the_laboratory_gave(tmp_path, prism, capsys):
    found = forecast(prism, tmp_path, 2, {"exposure.temperature_c": 8}, depths_mm=[15], quiet=False).summary
    printed, warnings = capsys.readouterr().out, " ".join(found["warnings"])
    assert "exposure.temperature_c = 8.0\n" in printed and "no drying" in printed
    assert "exposure.leaching = true (from the laboratory)" in printed
    assert found["site"]["exposure"]["temperature_c"] == 8 and found["site"]["load"]["axial_stress_mpa"] == 0
    assert {"exposure.leaching", "restraint.steel_ratio_z"} <= set(found["from_laboratory"])
    assert "exposure.temperature_c" not in found["from_laboratory"]
    assert "--set exposure.leaching=false" in warnings and "--set restraint.steel_ratio_z=0" in warnings


def test_each_remedy_that_it_offers_works(tmp_path, prism):
    for key, value in [("exposure.leaching", "false"), ("exposure.member_thickness_mm", "none")]:
        command = ["forecast", str(prism.folder), "--out", str(tmp_path / key), "--years", "1", "--quiet"]
        assert main([*command, "--seeds", "1", "--set", f"{key}={value}"]) == 0
        found = read_json(tmp_path / key / "forecast.json")
        assert "member_thickness_mm" not in found["site"]["exposure"] and "depths" not in found
        assert found["site"]["exposure"]["leaching"] == (key != "exposure.leaching")


@pytest.mark.parametrize("off", [{"exposure.relative_humidity": None}, {"exposure.heat_conduction": False}])
def test_what_depends_on_a_key_goes_with_it(off):
    keys = {"relative_humidity": 0.9, "initial_humidity": 0.95, "moisture_faces.other": 3.0}
    keys |= {"heat_conduction": True, "initial_temperature_c": 20, "x_min.temperature_c": 5}
    found = site(laboratory({"exposure": keys | {"member_thickness_mm": 100}}), off).case.exposure
    assert found.member_thickness_mm == 100
    assert (found.initial_humidity == 1) == ("exposure.relative_humidity" in off)
    assert (found.x_min.temperature_c is None) == ("exposure.heat_conduction" in off)


def test_but_a_key_that_the_user_sets_in_vain_is_refused():
    with pytest.raises(asr.InputError, match="depth_mm has no effect"):
        site(laboratory(PRISM), {"exposure.leaching": False, "exposure.depth_mm": 10})


@pytest.mark.parametrize("oven", ["constant", "numbered", "dated"])
@pytest.mark.parametrize("change", [{}, {"exposure.temperature_c": 12}])
def test_dated_readings_meet_their_humidities_in_the_fit_and_on_the_site(tmp_path, oven, change):
    humidity = record(tmp_path / "rh.csv", "RH (%)", seasons(80, 15), range(0, 730, 5), date(2023, 1, 1))
    keys = {"humidity_file": humidity, "duration_days": 300}
    if oven != "constant":
        first = date(2013, 1, 1) if oven == "dated" else None
        keys["temperature_file"] = record(
            tmp_path / "oven.csv", "T (C)", seasons(30, 5), range(0, 5000, 50), first
        )
    readings = asr.Series([30, 60], [1e-4, 2e-4], start_date=JUNE)
    (fitted,) = share_calendar(laboratory({"exposure": keys}), [readings])[1]
    assert start_days(fitted)["rh.csv"] == 151
    assert start_days(fitted).get("oven.csv") == {"numbered": 0, "dated": 3803}.get(oven)

    found = site(fitted, change, JUNE)
    assert start_days(found.case)["rh.csv"] == 151 and found.start == JUNE and not found.notes


def test_a_series_in_an_oven_keeps_the_cases_date_on_the_humidity_record(tmp_path):
    keys = {
        "temperature_file": record(tmp_path / "t.csv", "T (C)", seasons(9, 9), YEAR, date(2013, 1, 1)),
        "humidity_file": record(tmp_path / "rh.csv", "RH (%)", seasons(80, 9), YEAR, date(2023, 1, 1)),
        "temperature_start_day": 3803,
        "beyond_record": "repeat",
    }
    readings = asr.Series([30, 60], [1e-4, 2e-4], temperature_c=38)
    (placed,), (fitted,), _ = share_calendar(laboratory({"exposure": keys}), [readings])
    assert placed.start_date == JUNE and start_days(fitted) == {"rh.csv": 151}


def test_a_numbered_humidity_beside_dated_temperatures_is_on_the_clock_of_the_readings(tmp_path):
    air = record(tmp_path / "air.csv", "T (C)", seasons(20, 5), range(0, 730, 5), date(2023, 1, 1))
    keys = {
        "temperature_file": air,
        "humidity_file": record(tmp_path / "rh.csv", "RH (%)", seasons(80, 5), YEAR),
    }
    readings = asr.Series([30, 60], [1e-4, 2e-4], start_day=7, start_date=JUNE)
    (fitted,) = share_calendar(laboratory({"exposure": keys | {"duration_days": 60}}), [readings])[1]
    assert start_days(fitted) == {"air.csv": 158, "rh.csv": 7}


@pytest.mark.parametrize("key", ["exposure.humidity_file", "exposure.x_max.humidity_file"])
@pytest.mark.parametrize(("beyond", "told"), [("hold", "last 65% is held"), ("repeat", "is repeated")])
def test_a_short_record_of_the_site_is_never_stretched_in_silence(tmp_path, key, beyond, told):
    core = record(tmp_path / "core.csv", "T (C)", seasons(12, 0), [0, 4000])
    case = laboratory({"exposure": {"temperature_file": core, "beyond_record": beyond}})
    humidity = record(tmp_path / "rh.csv", "RH (%)", seasons(80, 15), YEAR)
    (note,) = site_of(case, {key: humidity}, 150.0, 3650.0, None).notes
    assert note.startswith("rh.csv") and told in note


def test_a_sites_own_dated_records_meet_on_a_date_that_all_of_them_cover(tmp_path):
    keys = {
        "exposure.temperature_file": record(
            tmp_path / "t.csv", "T (C)", seasons(9, 9), range(900), date(2001, 1, 1)
        ),
        "exposure.humidity_file": record(
            tmp_path / "rh.csv", "RH (%)", seasons(80, 9), YEAR, date(2001, 3, 1)
        ),
    }
    found = site(laboratory(), keys, JUNE)
    assert found.start == datetime(2001, 3, 1) and start_days(found.case) == {"t.csv": 59, "rh.csv": 0}
    stated = site(laboratory(), keys | {"exposure.humidity_table.start_date": "2001-04-01"}, JUNE)
    assert stated.start == datetime(2001, 4, 1) and start_days(stated.case)["t.csv"] == 90


@pytest.mark.parametrize(("key", "heading"), [("temperature_file", "T (C)"), ("humidity_file", "RH (%)")])
def test_a_record_need_only_last_as_long_as_the_readings(tmp_path, key, heading):
    case = laboratory({f"exposure.{key}": record(tmp_path / "air.csv", heading, seasons(38, 0), [0, 364])})
    fitted = fit(case, asr.Series(DAYS, expansion(laboratory(), DAYS)), tmp_path)
    assert fitted.case.gel.rate_per_day == pytest.approx(TRUTH[K], rel=1e-3)
    assert fitted.case.exposure.duration_days == 364 and resolve(asr.load_case(fitted.folder / "fitted.toml"))
