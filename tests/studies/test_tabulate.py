"""The tables for another structural code."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from specimens import PROGRAM, case_file, launch, small_case

import asr_dolfinx as asr
from asr_dolfinx.storage.files import read_columns
from asr_dolfinx.studies.tabulation.larive import (
    larive_notes,
    match_larive,
    temperature_constants,
    unfinished_notes,
)
from asr_dolfinx.studies.tabulation.states import StressState, loaded, plain_concrete

TINY = {"specimen.size_mm": [14, 14, 14], "grading.d_min_mm": 5, "grading.d_max_mm": 9, "gel.fraction": 0.3}
LINEAR = TINY | {
    "paste.damage.model": "none",
    "aggregate.damage.model": "none",
    "load.platens": False,  # platens would keep the loaded faces flat, unlike those of the free run
    "gel.model": "larive",
    "gel.final_strain": 0.01,
    "gel.latency_days": 30,
    "gel.characteristic_days": 10,
    "exposure.temperature_c": 38,
    "exposure.duration_days": 100,
    "stiffness.days": [100],
    "solver.refinement": 0.5,
}


@settings(max_examples=15)
@given(st.floats(1e-4, 1e-2), st.floats(0, 250), st.floats(5, 80))
def test_the_constants_of_a_larive_curve_are_recovered(strain, latency, time):
    days = np.linspace(0, 600, 121)
    found = match_larive(days, asr.Larive(strain, latency, time).strain_on(days, 38))
    assert found["final_strain"] == pytest.approx(strain, rel=1e-3)
    assert (found["latency_days"], found["characteristic_days"]) == pytest.approx((latency, time), abs=0.3)
    assert found["largest_misfit"] < 1e-3 * strain


def test_a_curve_of_another_shape_and_an_unfinished_one_are_noted():
    days = np.linspace(0, 100, 51)
    root, unfinished = 1e-4 * np.sqrt(days), asr.Larive(0.002, 90, 20).strain_on(days, 38)
    assert "misses the free expansion" in larive_notes(match_larive(days, root), root[-1])[0]
    (note,) = larive_notes(match_larive(days, unfinished), unfinished[-1])
    assert "only 62 % of" in note  # (1 - exp(-5)) / (1 + exp(-0.5))


def test_a_gel_that_is_still_swelling_is_noted_with_the_days_that_it_needs():
    # At 30 °C the paper's gel is spent after 15,640 days; its strain is s (2 - s) at a share s of those.
    def notes_after(duration):
        days = np.linspace(0, duration, 51)
        case = small_case({"exposure.duration_days": duration})
        return unfinished_notes(case, days, asr.Arrhenius().strain_on(days, 30))

    (note,) = notes_after(small_case().exposure.duration_days)
    assert "only 6 %" in note and "about 13000" in note
    assert notes_after(13000) == []


def test_a_slowed_gel_needs_more_days_and_a_stopped_one_none():
    case, days = small_case(LINEAR), np.linspace(0, 100, 51)
    gel = asr.Larive(0.01, 30, 10)
    # Larive's curve reaches 98 % after 10 ln((1 + 0.98 e³) / 0.02) = 69.4 days at the full rate.
    (slowed,) = unfinished_notes(case, days, gel.strain_on(days / 4, 38))
    assert "only 35 %" in slowed and "about 280" in slowed
    (stopped,) = unfinished_notes(case, days, gel.strain_on(np.minimum(days, 25), 38))
    assert "only 35 %" in stopped and "stopped" in stopped and "duration_days" not in stopped


UNTESTED = LINEAR | {"stiffness.days": [], "solver.refinement": 0.05}
DRY = {"exposure.relative_humidity": 0.8, "exposure.initial_humidity": 0.8}


def assert_tested_at_the_shares(folder):
    free = asr.load_result(folder / "x=0,y=0,z=0,seed=1")
    days, gel = np.unique(free.stiffness["time_days"]), free.history["gel_strain"]
    assert np.interp(days, free.days, gel) / gel[-1] == pytest.approx([0, 0.1, 0.25, 0.5, 0.75, 1], abs=0.02)
    return days


def test_the_tests_and_the_warning_follow_a_dry_gel_and_stored_days_are_kept(tmp_path):
    case = small_case(UNTESTED | DRY)
    tables = asr.tabulate(case, tmp_path / "new", stresses=[], seeds=[1], quiet=True)
    assert_tested_at_the_shares(tmp_path / "new")
    assert any("By day 100 the gel has only" in warning for warning in tables.warnings)

    # An earlier release chose the days of a saturated gel.
    asr.tabulate(case.replace({"stiffness.days": [30, 100]}), tmp_path, stresses=[], seeds=[1], quiet=True)
    tables = asr.tabulate(case, tmp_path, stresses=[], seeds=[1, 2], quiet=True)
    assert set(tables.stiffness["time_days"]) == {0, 30, 100}
    assert not any("stiffness.days" in warning for warning in tables.warnings)


@pytest.mark.long
@pytest.mark.parametrize(
    ("ranks", "exposure"),
    [
        (2, {"leaching": True}),
        (
            1,
            {
                "member_thickness_mm": 4000,
                "depth_mm": 2000,
                "initial_temperature_c": 5,
                "heat_conduction": True,
            },
        ),
    ],
)
def test_the_tests_follow_leaching_and_conducted_heat(tmp_path, ranks, exposure):
    changes = UNTESTED | {f"exposure.{key}": value for key, value in exposure.items()}
    options = "--out", tmp_path, "--seeds", 1, "--stress-mpa", 0, 0, 0
    launch(ranks, *PROGRAM, "tabulate", case_file(tmp_path, changes), *options, timeout=300)
    assert_tested_at_the_shares(tmp_path)


def test_the_activation_energy_carries_the_times_of_an_arrhenius_gel_to_another_temperature():
    warm, cool = (
        match_larive(days, asr.Arrhenius().strain_on(days, celsius))
        for days, celsius in ((np.linspace(0, 300, 301), 38), (np.linspace(0, 842, 301), 20))
    )
    kelvin = temperature_constants(small_case())["characteristic_activation_temperature_k"]
    slowing = np.exp(kelvin * (1 / 293.15 - 1 / 311.15))
    assert cool["characteristic_days"] == pytest.approx(slowing * warm["characteristic_days"], rel=0.01)


@pytest.mark.parametrize("periodic", [False, pytest.param(True, marks=pytest.mark.long)])
def test_a_linear_concrete_expands_alike_under_any_stress_and_as_its_gel_does(tmp_path, periodic):
    changes = {"specimen.periodic": periodic, "restraint.steel_ratio_z": 0.05, "paste.creep.model": "none"}
    tables = asr.tabulate(small_case(LINEAR | changes), tmp_path, stresses=[(0, -1, -8)], quiet=True)

    assert tables.states["stress_z_mpa"].tolist() == [0, -8]
    for axis in "xyz":  # by superposition
        assert tables.states[f"ratio_{axis}"] == pytest.approx(1, abs=0.01)
    is_start = (tables.expansion["time_days"] == 0) & (tables.expansion["stress_z_mpa"] == -8)
    modulus = 1000 * tables.stiffness["modulus_gpa"][tables.stiffness["axis"] == "z"][0]
    assert tables.expansion["total_strain_z"][is_start] == pytest.approx((-8 + 0.2) / modulus, rel=0.02)
    assert tables.expansion["expansion_z"][is_start] == pytest.approx(0, abs=1e-7)
    assert tables.stiffness["modulus_ratio"] == pytest.approx(1, abs=0.005)

    larive = tables.larive
    assert (larive["latency_days"], larive["characteristic_days"]) == pytest.approx((30, 10), rel=0.02)
    assert larive["latency_activation_temperature_k"] == pytest.approx(9400)
    assert read_columns(tmp_path / "larive.csv")["final_strain"] == larive["final_strain"]
    assert "steel are left out" in tables.warnings[0]
    assert len(list(tmp_path.glob("*.png"))) == 3


@pytest.mark.long
def test_creep_is_taken_off_and_seeds_are_averaged_on_two_ranks(tmp_path):
    command = *PROGRAM, "tabulate", case_file(tmp_path, LINEAR), "--out", tmp_path, "--seeds", "1-2"
    assert "Larive at 38" in launch(2, *command, "--stress-mpa", 0, 0, -8, timeout=300).stdout
    table = read_columns(tmp_path / "expansion_table.csv")
    is_loaded = table["stress_z_mpa"] == -8
    twin = (table["total_strain_z"] - table["expansion_z"])[is_loaded]
    assert twin[-1] < 1.2 * twin[0] < 0
    assert table["expansion_z"][is_loaded][-1] == pytest.approx(
        table["expansion_z"][~is_loaded][-1], rel=0.01
    )

    seeds = [asr.load_result(tmp_path / f"x=0,y=0,z=-8,seed={seed}").expansion("x")[-1] for seed in (1, 2)]
    assert table["expansion_x"][-1] == pytest.approx(np.mean(seeds))
    assert table["deviation_x"][-1] == pytest.approx(np.std(seeds, ddof=1))
    assert json.loads((tmp_path / "tabulation.json").read_text())["seeds"] == [1, 2]


@pytest.mark.long
def test_a_collapse_is_told_and_leaves_no_row_after_it(tmp_path, capsys):
    case = small_case(TINY | {"gel.fraction": 0.04, "exposure.duration_days": 200, "stiffness.days": [200]})
    tables = asr.tabulate(case, tmp_path, stresses=[(0, 0, 20), (0, 0, -15)])
    assert tables.states["status"].tolist() == ["complete", "collapsed", "collapsed"]
    assert np.isnan(tables.states["expansion_z"][1:]).all()
    for stress, day in zip((20, -15), tables.states["time_days"][1:], strict=True):
        for table in (tables.expansion, tables.stiffness):
            assert (table["time_days"][table["stress_z_mpa"] == stress] < day).all()
        assert any(f"Under z = {stress} MPa the concrete collapsed" in text for text in tables.warnings)
    assert "collapsed on day" in capsys.readouterr().out


def test_a_cylinder_takes_lateral_stress_as_a_pressure():
    cylinder = {"specimen.shape": "cylinder", "specimen.radius_mm": 10, "specimen.height_mm": 20}
    concrete = plain_concrete(small_case(cylinder), [])
    assert loaded(concrete, StressState(0, 0, -5), 1).load.platens
    assert not loaded(concrete, StressState(-5, -5, 0), 1).load.platens


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"gel.model": "none"}, {}, "no expansion to tabulate"),
        ({"exposure.temperature_file": "site.csv"}, {}, "exposure.temperature_c=38"),
        ({}, {"stresses": (0, 0, -5)}, "three stresses"),
        ({}, {"stresses": [(0, -5)]}, "three stresses"),
        ({}, {"stresses": [(0, 0, -5e6)]}, "load.axial_stress_mpa"),
        ({}, {"stresses": [(np.nan, 0, 0)]}, "load.stress_x_mpa"),
        ({}, {"seeds": []}, "one or more seeds"),
    ],
)
def test_bad_input_is_refused_before_any_run(tmp_path, changes, options, message):
    with pytest.raises(asr.InputError, match=message):
        asr.tabulate(small_case(changes), tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()
