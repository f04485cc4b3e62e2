"""A column is read only if its heading, its legend or its being alone speaks for it."""

import re
import shlex
from functools import partial

import pytest
from numpy.testing import assert_allclose
from table_files import read_as

from asr_dolfinx.errors import InputError
from asr_dolfinx.inputs.records import (
    TableOptions,
    humidity_record,
    modulus_record,
    sieve_curve,
    strain_record,
    temperature_record,
)

ratio_record = partial(modulus_record, ratio=True)
CELSIUS, HUMIDITIES = [18.2, 18.9, 20.1], [0.81, 0.78, 0.72]


def log(top, row):
    """Three hourly rows. `row` may use the number n, the hour h, T, its tenths and RH."""
    readings = zip((1, 2, 3), (8, 9, 10), CELSIUS, (182, 189, 201), (81, 78, 72), strict=True)
    rows = (row.format(n=n, h=h, T=t, tenths=tenths, RH=rh) for n, h, t, tenths, rh in readings)
    return "\n".join([top, *rows])


@pytest.mark.parametrize(
    ("top", "row"),
    [
        ("Datum\tUhrzeit\tFeuchte [%]\tTemperatur [°C]", "13.03.2024\t{h}:00:00\t{RH}\t{T}"),
        ("Date Time RH (%) T (°C)", "2024-03-13 {h}:00 {RH} {T}"),
        ("Date\tTime\tRH (%)\tT (°C)", "2024-03-13 {h}:00\t{RH}\t{T}"),
        ("Date Time\tRH (%)\tT (°C)", "2024-03-13\t{h}:00\t{RH}\t{T}"),
        ("Chamber 2 probe 4\nTime (h)\tAir temp (°C)\tRH (%)", "{h}\t{T}\t{RH}"),
        ("Time (h)   Air temp (°C)   Rel. humidity (%)", "{h:<8}   {T:<13}   {RH}"),
        ("Time (h) Air temp (°C) Rel. humidity (%)", "{h} {T} {RH}"),
        (
            "Logger 4 in gallery 2\nMounted 3 m up, floor 1\nTime (h),  RH (%),  T (°C)",
            "{h:3},   {RH},   {T}",
        ),
        ('"date","T_C","Humidity"', '"{n}","2024-03-13 {h}:00",{T},{RH}'),
        ('"hours" "T_C" "rh"', '"{n}" {h} {T} {RH}'),
        ("   hours   T_C  rh", "{n}  {h:5}  {T}  {RH}"),
        (",Town,Town,Town\nDate,T (°C),Humidity (%),Humidity (%)\n,,,Quality", "2024/3/13 {h}:00,{T},{RH},8"),
        (
            "年月日時,気温(℃),気温(℃),相対湿度(％),相対湿度(％)\n,,品質情報,,均質番号",
            "2024/3/13 {h}:00,{T},8,{RH},1",
        ),
        ("hour,T (°C),,RH (%),\n,Mean,Max,Mean,Min", "{h},{T},30,{RH},20"),
        ("hour,Dew point (°C),Air (°C),Cloud cover (%),HR (%)", "{h},1{n},{T},5{n},{RH}"),
        ("hour,T (°C),,,RH (%),,\n,Max,Avg,Min,Max,Avg,Min", "{h},30,{T},10,99,{RH},20"),
        ("hours temp_C   RH", "{h:5}   {T} {RH:4}"),
        ("Date         Time   RH (%)  T (°C)", "13 Mar 2024  {h:02}:00  {RH}      {T}"),
        ("\tTime (h)\tT (°C)\tRH (%)\tNote", "{n}\t{h}\t{T}\t{RH}\t"),
        ('"temp_C" "RH"', '"2024-03-13 {h}:00" {T} {RH}'),
        ("hour,temp_C,Rel_Humid,Pressure (hPa)", "{h},{T},{RH}"),
        ("# Temp: at depth 200 mm\n# RH: temperature compensated\nhour,Temp (°C),RH (%)", "{h},{T},{RH}"),
        ("Date,Value,Unit,Value,Unit", "2024-03-13 {h}:00,{T},C,{RH},%RH"),
        ("hour,°C,%RH,Battery (%)", "{h},{T},{RH},9{n}"),
    ],
)
def test_one_log_in_many_layouts_gives_both_its_channels(top, row):
    for reader, values in ((temperature_record, CELSIUS), (humidity_record, HUMIDITIES)):
        record = read_as(reader, log(top, row))
        assert_allclose(record.values, values)
        assert_allclose(24 * (record.days - record.days[0]), [0, 1, 2])


@pytest.mark.parametrize(
    "legend",
    [
        "",
        "# RH : precipitation in 0.1 mm\n# U : relative humidity in percent\n",
        "HH = hour, from 1 to 24\nT = air temperature in 0.1 degrees Celsius, 1.50 m up\n\n",
    ],
)
def test_in_the_dutch_weather_service_s_files_rh_is_rain(legend):
    text = log(legend + "# STN,YYYYMMDD,  HH,   T,  RH,   U", "  999,20240313,  {h},  {tenths},  4{n},  {RH}")
    assert_allclose(read_as(humidity_record, text, date_format="%Y%m%d").values, HUMIDITIES)
    assert_allclose(
        read_as(temperature_record, text, date_format="%Y%m%d", value_unit="0.1C").values, CELSIUS
    )


def test_a_legend_or_many_zeros_tell_rain_from_humidity():
    with pytest.raises(InputError, match="no column is headed as the relative humidity"):
        read_as(humidity_record, "RH = rainfall\nday,RH\n0,12\n1,45")
    with pytest.raises(InputError, match="like rain"):
        read_as(humidity_record, "day,RH\n0,12\n1,0\n2,45\n3,0\n4,8")


OTHERS = {
    humidity_record: "Cloud cover (%);Battery;Wind speed;T;Soil humidity (%);Bewölkung (%);Humidex;RH SD (%)",
    temperature_record: "Dew point (°C);Wet bulb temperature (°C);Temperature rise (°C);Wind chill (°C)",
    strain_record: "Mass change (%);Weight gain (%);Δm (%);Masseänderung (%);Water uptake (%);Damage (%)",
    modulus_record: "Shear modulus (GPa);Bulk modulus (GPa);G (GPa);Modulus of rupture (MPa);Strength (MPa)",
    ratio_record: "Modulus loss (%);Poisson's ratio (-);Strength ratio (%);w/c ratio (-);ΔE/E0 (%)",
}


@pytest.mark.parametrize(
    ("reader", "heading"), [(reader, each) for reader, others in OTHERS.items() for each in others.split(";")]
)
def test_another_quantity_is_neither_taken_nor_offered(reader, heading):
    with pytest.raises(InputError, match="no column is headed as") as refusal:
        read_as(reader, f"day,{heading}\n7,2.5\n28,2.4")
    assert "value_" not in str(refusal.value)
    assert f"line 1: day | {heading}\n  line 2: 7 | 2.5" in str(refusal.value)


def test_a_column_that_is_asked_for_is_read_with_a_note():
    record = read_as(strain_record, "day,Mass change (%)\n7,0.3", value_column=2)
    assert record.values.tolist() == [0.003]
    assert "seems to hold no strain" in record.report.notes[0]


def test_a_ratio_that_rises_from_near_nothing_is_a_loss():
    with pytest.raises(InputError, match="like a loss"):
        read_as(ratio_record, "day,1 - E/E0 (%)\n28,4\n90,15\n180,30")


@pytest.mark.parametrize(
    ("reader", "heading", "value"),
    [
        (humidity_record, "Gallery 3 (%)", 0.025),
        (temperature_record, "Sensor 7 (°C)", 2.5),
        (humidity_record, "RH drift (%)", 0.025),
        (temperature_record, "Kastepistetemperatur (°C)", 2.5),
        (strain_record, "Granite (%)", 0.025),
        (modulus_record, "Result (GPa)", 2.5),
    ],
)
def test_a_lone_unknown_heading_is_read_and_quoted(reader, heading, value):
    record = read_as(reader, f"No.,day,{heading}\n1,7,2.5")
    assert record.values.tolist() == [value]
    assert f'"{heading}"' in record.report.notes[0]


@pytest.mark.parametrize("heading", ["Expansion (%)", "Prism 3 (%)", "%", "Length change (%)"])
def test_a_telling_heading_gets_no_note(heading):
    assert read_as(strain_record, f"day,{heading},Mass change (%)\n7,0.02,0.4").report.notes == ()


def test_an_unknown_heading_among_other_weather_is_only_offered():
    with pytest.raises(InputError, match=re.escape('number: 3 "Xyz (%)".')):
        read_as(humidity_record, "day,T (°C),Xyz (%),Cloud cover (%)\n0,20,80,50")


@pytest.mark.parametrize(
    "headings", ["RH container (%),RH lab (%)", "RH (%),RH (%)", '"RH ""$a"" (%)","RH, b (%)"', "RH -1,RH -2"]
)
def test_each_offered_flag_reads_its_own_column(tmp_path, headings):
    path = tmp_path / "air.csv"
    path.write_text(f"day,{headings}\n0,100,81\n1,100,78\n2,100,72")
    with pytest.raises(InputError, match="several columns") as refusal:
        humidity_record(path, key="--")
    offers = [shlex.split(line)[1] for line in re.findall(r"\n  (--value-column .*)", str(refusal.value))]
    found = [humidity_record(path, TableOptions(value_column=offer)).values for offer in offers]
    assert_allclose(found, [[1, 1, 1], HUMIDITIES])


@pytest.mark.parametrize(
    ("values", "note"),
    [
        ([96.2, 96.4, 0, 96.1, 95.8], "1 spike .*line 4"),
        ([0, 66, 97, 71, 88], "1 spike .*line 2"),
        ([96, 0, 0, 95, 96, 94], "2 spikes .*line 3, line 4"),
        ([60, 61, 100, 61, 60], "1 spike .*line 4"),
    ],
)
def test_a_dropout_or_spike_in_a_humidity_record_is_named(values, note):
    rows = (f"{hour},{value}" for hour, value in enumerate(values))
    record = read_as(humidity_record, "\n".join(["hour,RH", *rows]))
    assert re.search(note, record.report.notes[0])


def test_a_column_s_number_counts_the_time_of_day_and_says_so():
    record = read_as(
        temperature_record, log("Date Time A(C) B(C)", "2024-03-13 {h}:00 {T} 5"), value_column=3
    )
    assert_allclose(record.values, CELSIUS)
    assert "count as two columns" in record.report.notes[0]


@pytest.mark.parametrize("heading", ["Room (°C)", "Room", "Code"])
def test_a_second_channel_with_few_values_is_no_second_sensor(heading):
    rows = (f"{hour},38,{other}" for hour, other in enumerate([20, 20, 21, 20, 21, 21, 20, 20]))
    record = read_as(temperature_record, "\n".join([f"hour,Core (°C),{heading}", *rows]), value_column="Core")
    assert record.values.tolist() == [38] * 8


def two_series(heading, first, second, order):
    rows = [f"{name},{day},{value}" for name, value in ((first, 0.1), (second, 0.01)) for day in (7, 28, 56)]
    return "\n".join([f"{heading},Age (d),Expansion (%)", *(rows[index] for index in order)])


@pytest.mark.parametrize("order", [range(6), [0, 3, 1, 4, 2, 5], [0, 3, 4, 1, 5]])
@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [("Mix", "Control", "Fly ash"), ("T (°C)", 38, 60), ("w/c", 0.4, 0.5), ("Mix no.", 1, 2)],
)
def test_series_that_were_not_treated_alike_are_not_pooled(heading, first, second, order):
    with pytest.raises(InputError, match=re.escape(f'"{heading}" sets several series apart')) as refusal:
        read_as(strain_record, two_series(heading, first, second, order))
    assert "specimen_column" not in str(refusal.value)


def test_an_unknown_column_that_tells_the_rows_apart_is_offered_as_the_specimens():
    text = two_series("Mould", 4, 9, range(6))
    with pytest.raises(InputError, match='specimen_column = "Mould"'):
        read_as(strain_record, text)
    assert read_as(strain_record, text, specimen_column="Mould").specimens.tolist() == [0, 1] * 3


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (strain_record, "Mix,Bar,day,%\nA,1,7,1\nA,1,9,2\nB,1,7,0\nB,1,9,1", '"Mix"'),
        (strain_record, ",Control,,Ash\nday,Bar 1 (%),Bar 2 (%),Bar 3 (%)\n7,1,1,0", "several columns"),
        (strain_record, ",Mass change\nday,Bar 1 (%),Bar 2 (%)\n7,1,1", "no column is headed as"),
        (
            strain_record,
            "Mix,A,A,B,B\nday,Bar 1 (%),Bar 2 (%),Bar 3 (%),Bar 4 (%)\n7,1,1,0,0\n9,2,2,1,1",
            "several",
        ),
        (strain_record, "Age,Mass change,\n(days),Bar 1 (%),Bar 2 (%)\n7,1,1", "no column is headed as"),
        (strain_record, "T (C),day,%\n38.1,7,1\n60.2,7,2\n37.9,9,1\n59.8,9,3", "T .C."),
        (strain_record, "Mix,day,%\nA,7,1\nA,9,2\nB,28,0\nB,56,1", '"Mix"'),
        (modulus_record, "Mix,day,E (GPa)\nControl,28,35\nAsh,28,30", '"Mix"'),
        (temperature_record, "min,Sensor,T (C)\n0,A,20\n1,B,38\n2,A,20\n3,B,38", '"Sensor"'),
    ],
)
def test_other_ways_of_setting_series_apart(reader, text, message):
    with pytest.raises(InputError, match=message):
        read_as(reader, text)


@pytest.mark.parametrize(
    "other",
    ["Mix,A,A,A,A", "L0 (mm),250,250,251,251", "Mass (g),61,62,63,64", "T (°C),20,38,20,38", "Mould,4,4,9,9"],
)
def test_a_column_that_only_describes_the_specimens_does_not_part_them(other):
    rows = ["Prism,day,Strain (%)", "A,7,0.01", "A,28,0.03", "B,7,0.02", "B,28,0.04"]
    record = read_as(strain_record, "\n".join(map(",".join, zip(rows, other.split(","), strict=True))))
    assert record.specimens.tolist() == [0, 1, 0, 1]


@pytest.mark.parametrize(
    "text",
    [
        "Size class (mm);Share (%)\n0/2;35\n2/8;30\n8/16;35",
        "Fraction;Mass (g)\n0,063 - 2 mm;35\n2 - 8 mm;30",
        "Size (mm),Share (%)\n1/2,20\n2/4,30\n4/8,50",
        "From (mm),To (mm),Share (%)\n0,2,35\n2,8,65",
    ],
)
def test_size_classes_are_called_so(text):
    with pytest.raises(InputError, match="size classes"):
        read_as(sieve_curve, text)


def test_a_sieve_table_needs_a_heading_that_may_be_the_share_passing():
    with pytest.raises(InputError, match="no column is headed as the share"):
        read_as(sieve_curve, "Sieve (mm),Absorption (%)\n2,3\n8,4")
    curve = read_as(sieve_curve, "Class,Sieve (mm),Share (%)\n0/2,2,35\n2/8,8,100")
    assert curve.passing.tolist() == [0.35, 1]
    assert '"Share (%)"' in curve.report.notes[0]
