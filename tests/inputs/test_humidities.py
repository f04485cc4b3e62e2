"""Records of relative humidity, and how a case puts them on its clock."""

import pytest

import asr_dolfinx as asr
from asr_dolfinx.exposure.resolved import resolve
from asr_dolfinx.inputs.humidities import humidity_record
from asr_dolfinx.inputs.source import TableOptions


def written(folder, text, name="air.csv"):
    path = folder / name
    path.write_text(text)
    return path


@pytest.mark.parametrize(
    "text",
    [
        "day,RH (%)\n0,85\n1,60\n",
        "day,humidity\n0,0.85\n1,0.6\n",
        "day,relative_humidity\n0,85\n1,60\n",
        "day,Humidity (%RH)\n0,85\n1,60\n",
        "day,rh\n0,85 %\n1,60 %\n",
        "day,Temp (°C),RH (-),Dew point (°C)\n0,20,0.85,17\n1,21,0.6,13\n",
        "day,Battery (%),Humidity (%)\n0,99,85\n1,98,60\n",
        "Zeit (Tage);Temperatur (°C);rel. Feuchte (%)\n0;20,5;85,0\n1;21,5;60,0\n",
        "day,RH (%)\n1,60\n0.5,\n0,85\n",
    ],
)
def test_per_cent_and_fractions_read_alike(tmp_path, text):
    record = humidity_record(written(tmp_path, text))
    assert record.days.tolist() == [0, 1]
    assert record.values == pytest.approx([0.85, 0.6])


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("day,RH (fraction)\n0,85\n1,60\n", "85 % is 0.85"),
        ("day,RH (%)\n0,0.85\n1,0.6\n", "seems to hold fractions"),
        ("day,RH\n0,0.85\n1,60\n", "look like per cent"),
        ("day,RH (%)\n0,85\n1,999\n", "no_reading"),
        ("day,RH (%)\n0,85\n1,-5\n", "outside 0 to 100"),
        ("day,Absolute humidity\n0,8.5\n1,6\n", "no relative humidity"),
        ("day,Temperature (°C)\n0,20\n1,30\n", "relative humidity"),
        ("day,temp\n0,20\n1,30\n", "relative humidity"),
    ],
)
def test_what_is_no_relative_humidity_is_refused(tmp_path, text, complaint):
    with pytest.raises(asr.InputError, match=complaint):
        humidity_record(written(tmp_path, text))


def test_a_wet_sensor_is_taken_as_saturated(tmp_path):
    record = humidity_record(written(tmp_path, "day,x\n0,102\n1,99\n"), TableOptions(value_unit="%"))
    assert record.values == pytest.approx([1, 0.99])
    assert "taken as 100 %" in record.report.notes[0]


def test_one_file_holds_both_records_and_repeats(tmp_path):
    path = written(tmp_path, "time,temp,rh\n0,10,90\n12,20,50\n24,10,90\n")
    table = {"time_unit": "h", "value_unit": "C"}
    keys = {"temperature_file": path, "humidity_file": path, "temperature_table": table}
    case = asr.load_case(overrides={"exposure": keys | {"beyond_record": "repeat", "duration_days": 3}})
    history = resolve(case).humidity
    assert history.fractions[history.days == 2.5] == pytest.approx([0.5])


def test_dated_records_are_joined_by_their_dates(tmp_path):
    warmth = written(tmp_path, "date,T (°C)\n2024-03-11,10\n2024-03-31,20\n", "t.csv")
    moisture = written(tmp_path, "date,RH (%)\n2024-03-01,90\n2024-03-31,60\n")
    keys = {"temperature_file": warmth, "humidity_file": moisture, "temperature_start_day": 5}
    history = resolve(asr.load_case(overrides={"exposure": keys | {"duration_days": 15}})).humidity
    assert history.days.tolist() == [-15, 15]
