import codecs
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import asr_dolfinx as asr
from asr_dolfinx.case.case import KEYS, resolved
from asr_dolfinx.case.template import template
from asr_dolfinx.exposure.resolved import resolve

TEMPLATE = template("paper")


def load(folder, text, overrides=None):
    (folder / "case.toml").write_text(text, encoding="utf-8")
    return asr.load_case(folder / "case.toml", overrides)


def test_the_template_holds_the_defaults_which_are_the_papers(tmp_path):
    case = load(tmp_path, TEMPLATE)
    assert resolved(case) == resolved(asr.load_case())
    assert (case.specimen.size_mm, case.gel.rate_per_day, case.aggregate.damage.a_c) == (
        [70, 70, 140],
        2500,
        1.2,
    )


def test_a_part_of_a_table_keeps_that_phases_other_defaults(tmp_path):
    damage = load(tmp_path, "[aggregate.damage]\nb_t = 3000").aggregate.damage
    assert (damage.b_t, damage.k0, damage.fracture_energy_n_per_m) == (3000, 1.67e-4, 150)


@pytest.mark.parametrize(
    "encode",
    [lambda t: codecs.BOM_UTF8 + t.encode(), lambda t: t.encode("utf-16"), lambda t: t.encode("cp1252")],
)
def test_files_as_windows_saves_them(tmp_path, encode):
    (tmp_path / "case.toml").write_bytes(encode("[exposure]\r\ntemperature_c = 38 # °C\r\n"))
    assert asr.load_case(tmp_path / "case.toml").exposure.temperature_c == 38


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[gel]\nyoung = 12", "gel.young is not a known key. Did you mean gel.young_gpa?"),
        ("[gel]\nYoung_GPa = 12", "Did you mean gel.young_gpa?"),
        ("[specimen]\ntemperature_c = 38", "Did you mean exposure.temperature_c?"),
        ("[agregate]\npoisson = 0.2", "Did you mean aggregate?"),
        (
            "[exposure.temperature_table]\ntimeunit = 's'",
            "Did you mean exposure.temperature_table.time_unit?",
        ),
        (
            "[paste]\nyoung_gpa = 20000",
            "paste.young_gpa = 20000: it should be less than or equal to 1000. Check the unit",
        ),
        ("[gel]\nfraction = 2.5", "fractions are not in per cent"),
        ("[gel]\nfraction = '0.02'", "without quotes"),
        ("[gel]\nfraction = 0,02", "decimal point"),
        ("[gel]\nrate_per_day = nan", "gel.rate_per_day = nan"),
        ("[gel]\nactivation_energy_j_per_mol = 43.5", "gel.activation_energy_j_per_mol = 43.5"),
        ("[gel]\nmodel = 'larive'", "needs final_strain"),
        ("[exposure]\ntemperature_c = 303.15", "exposure.temperature_c = 303.15"),
        (
            "[exposure]\ntemperature_c = 30\ntemperature_file = 'a.csv'",
            "either temperature_c or temperature_file",
        ),
        ("[specimen]\nshape = 'cylinder'", "needs radius_mm and height_mm"),
        ("[specimen]\nsize_mm = [40, 40]", "specimen.size_mm"),
        ("[paste.creep]\nmoduli_gpa = [1]", "as many retardation_days"),
        ("[paste.damage]\nultimate_strain = 1e-5", "[paste.damage]: ultimate_strain must be above k0"),
        ("gel = 3", "gel is a table"),
        ("format_version = 2", "Upgrade asr-dolfinx"),
    ],
)
def test_a_mistake_is_named_with_its_file(tmp_path, text, message):
    with pytest.raises(asr.InputError, match=rf"(?s)case\.toml.*{re.escape(message)}"):
        load(tmp_path, text)


@given(
    st.sampled_from(KEYS),
    st.sampled_from([-1, 0, 1, 0.5, 1e300, float("inf"), True, "x", [], [1.0], ["x"], {"x": 1}]),
)
def test_any_value_is_taken_or_refused_clearly(key, value):
    try:
        case = asr.load_case(overrides={key: value})
    except asr.InputError as error:
        assert key.split(".")[0] in str(error)
    else:
        assert case.materials()[1].law.young_mpa > 0


def test_an_override_displaces_its_alternative_and_paths_follow_their_source(tmp_path, monkeypatch):
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(tmp_path / "elsewhere")
    text = TEMPLATE.replace("fuller_exponent = 0.5", 'sieve_file = "s.csv"')
    case = load(tmp_path, text, {"exposure.temperature_file": "t.csv"})
    assert case.grading.sieve_file == str(tmp_path / "s.csv")
    assert (case.exposure.temperature_c, case.exposure.temperature_file) == (
        None,
        str(tmp_path / "elsewhere" / "t.csv"),
    )
    assert case.replace({"exposure.temperature_c": np.float32(20)}).exposure.temperature_file is None


def test_a_written_case_reads_back_the_same(tmp_path):
    changes = {
        "paste.damage.ultimate_strain": 0.02,
        "specimen.mesh": "a.msh",
        "specimen.mesh_phases.paste": ["A", 2],
    }
    case = asr.load_case(overrides=changes | {"exposure.temperature_table.time_unit": "h"})
    assert resolved(load(tmp_path, case.to_toml())) == resolved(case)


def test_a_short_record_is_refused_held_or_repeated(tmp_path):
    (tmp_path / "t.csv").write_text("day,temperature (°C)\n0,10\n50,30\n100,20\n", encoding="utf-8")
    case = asr.load_case(
        overrides={"exposure.temperature_file": tmp_path / "t.csv", "exposure.temperature_start_day": 25}
    )
    with pytest.raises(asr.InputError, match=r"covers days 0 to 100.*beyond_record"):
        resolve(case)
    for choice, expected in (("hold", [20, 20, 20]), ("repeat", [20, 30, 25])):
        history = resolve(case.replace({"exposure.beyond_record": choice})).temperature
        assert np.interp([0, 125, 450], history.days, history.celsius) == pytest.approx(expected)
