"""A fit that is given no keys and no guess, and what every fit says of the time past its readings."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq
from specimens import PROGRAM, case_file, launch, small_case
from stand_in import ENERGY, SPREAD, TRUTH, C, K, closed_form, expansion, fit, laboratory, values  # noqa: F401

import asr_dolfinx as asr

DAYS = np.linspace(26, 364, 14)
SLIP = "restraint.slip_strain"
LARIVE = {"model": "larive", "final_strain": 0.03, "latency_days": 80, "characteristic_days": 30}
stand_in = pytest.mark.usefixtures("closed_form")


def readings(truth, days=DAYS, **options):
    return asr.Series(days, expansion(truth, days), **options)


@stand_in
@pytest.mark.parametrize("spread", [0, 0.8, 2.5])
def test_k_c_and_the_spread_are_found_whatever_the_case_guesses(tmp_path, spread):
    found = fit(laboratory({K: 0, C: 1}), readings(laboratory({SPREAD: spread})), tmp_path, vary=None)
    assert found.summary["vary"] == [K, C, SPREAD] and not found.summary["warnings"]
    assert values(found)[:2] == pytest.approx(list(TRUTH.values()), rel=0.005)
    assert found.case.gel.duration_spread == pytest.approx(spread, abs=0.03)


@stand_in
def test_so_are_the_constants_of_larives_law(tmp_path):
    guess = LARIVE | {"final_strain": 1e-3, "latency_days": 0, "characteristic_days": 3000}
    series = readings(laboratory({"gel": LARIVE, SPREAD: 1}))
    assert values(fit(laboratory({"gel": guess}), series, tmp_path, vary=None)) == pytest.approx(
        [0.03, 80, 30, 1], rel=0.01
    )


@stand_in
@pytest.mark.parametrize("energy", [30_000, 80_000])
def test_two_temperatures_add_the_activation_energy(tmp_path, energy):
    factor = np.exp((energy - 43_500) / (8.314462618 * 311.15))  # keeps the pace at 38 °C
    truth = laboratory({SPREAD: 1.2, ENERGY: energy, K: TRUTH[K] * factor, C: TRUTH[C] / factor})
    series = [readings(truth.replace({"exposure.temperature_c": one}), temperature_c=one) for one in (23, 50)]
    gel = fit(laboratory(), series, tmp_path, vary=None).case.gel
    assert (gel.activation_energy_j_per_mol, gel.duration_spread) == pytest.approx((energy, 1.2), rel=0.005)


@stand_in
def test_the_seasons_of_one_test_do_not(tmp_path):
    (tmp_path / "air.csv").write_text("day,Temperature (C)\n0,40\n180,10\n400,40\n")
    case = laboratory({"exposure.temperature_file": tmp_path / "air.csv", "exposure.duration_days": 364})
    assert fit(case, readings(case), tmp_path, vary=None).summary["vary"] == [K, C, SPREAD]


@stand_in
@pytest.mark.parametrize("spread", [0, 1.5])
def test_the_milestones_are_those_of_the_true_curve(tmp_path, spread, capsys):
    truth = laboratory({SPREAD: spread})
    series = asr.Series(DAYS + 28, expansion(truth, DAYS), start_day=28)
    found = asr.fit(laboratory(), series, tmp_path).summary
    final = 0.003 * 0.03 + 0.08 * 0.03**2 / 0.04  # the stand-in's, at a gel strain of K C / 2
    assert found["final_expansion"]["value"] == pytest.approx(final, rel=0.01)
    for name, share in (("half_day", 0.5), ("nine_tenths_day", 0.9)):
        day = brentq(lambda day, share=share: expansion(truth, [day])[0] - share * final, 1, 1e5)
        assert found[name]["value"] == pytest.approx(day + 28, rel=0.05)
    printed = re.search(r"Final expansion under the test's conditions: (\S+) %", capsys.readouterr().out)
    assert float(printed[1]) == pytest.approx(100 * final, rel=0.015)


@stand_in
def test_readings_that_have_not_bent_leave_the_end_open_and_say_so(tmp_path):
    early = readings(laboratory({C: 1e-4, SPREAD: 1}), np.linspace(4, 40, 10))
    noise = np.random.default_rng(0).normal(0, 0.01 * early.strain.max(), 10)
    found = fit(laboratory(), replace(early, strain=early.strain + noise), tmp_path, vary=None).summary
    assert found["final_expansion"]["high"] > 5 * found["final_expansion"]["low"]
    assert ["do not fix the final expansion" in text for text in found["warnings"]] == [True]


@stand_in
def test_the_hindcast_is_what_a_fit_to_two_thirds_would_have_missed(tmp_path):
    series = readings(laboratory({SPREAD: 1.5}), DAYS[:12])
    (hindcast,) = fit(laboratory(), series, tmp_path, [K, C]).summary["hindcast"]
    early = fit(laboratory(), replace(series, until_day=DAYS[7]), tmp_path, [K, C])
    assert (hindcast["until_day"], hindcast["last_day"]) == (DAYS[7], DAYS[11])
    assert hindcast["rms_error"] == pytest.approx(early.summary["series"][0]["held_out_rms_error"], rel=0.03)
    missed = expansion(early.case, DAYS[[11]])[0] - series.strain[-1]
    assert missed < 0 and hindcast["last_error"] == pytest.approx(missed, rel=0.03)  # for want of a tail


@stand_in
def test_a_fit_says_when_it_cannot_make_a_hindcast(tmp_path, capsys):
    assert asr.fit(laboratory(), readings(laboratory(), DAYS[2::5]), tmp_path).summary["hindcast"] == []
    assert "too few readings for a hindcast" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("changes", "vary", "message"),
    [
        ({"gel.model": "none"}, None, "no gel to fit"),
        ({}, [SLIP], "needs readings of a reinforced specimen"),
        ({}, [], "or leave vary out"),
    ],
)
def test_what_cannot_be_chosen_or_fitted_is_refused(tmp_path, changes, vary, message):
    with pytest.raises(asr.InputError, match=message):
        fit(laboratory(changes), readings(laboratory()), tmp_path, vary)


@pytest.mark.long
@pytest.mark.usefixtures("no_pictures")
@pytest.mark.parametrize("slip", [0.0, 0.003])
def test_one_reinforced_specimen_gives_its_slip_on_two_ranks(tmp_path, slip):
    changes = {"preset": "realistic", "gel.fraction": 0.3, "solver.refinement": 1, K: 3000, C: 1e-5}
    changes |= {"restraint.steel_ratio_z": 0.01, "exposure": {"temperature_c": 38, "duration_days": 150}}
    changes["output.history_every_days"] = 150 / 200  # the fit's own rows, which give the same steps
    truth = asr.run(small_case(changes | {SLIP: slip}), tmp_path / "truth", quiet=True)
    table = np.column_stack([truth.days, truth.expansion("z")])
    np.savetxt(tmp_path / "lab.csv", table, delimiter=",", header="day,strain (-)", comments="")
    options = "--vary", SLIP, "--direction", "z", "--out", tmp_path / "fit"
    printed = launch(2, *PROGRAM, "fit", case_file(tmp_path, changes), tmp_path / "lab.csv", *options).stdout
    assert asr.load_case(tmp_path / "fit" / "fitted.toml").restraint.slip_strain == pytest.approx(
        slip, abs=1e-4
    )

    # The reading supports the steel, so neither the fit nor its forecast doubts it.
    site = asr.forecast(
        tmp_path / "fit", tmp_path / "site", years=150 / 365.25, seeds=[1], quiet=True
    ).summary
    assert "Warning" not in printed and not any(SLIP in text for text in site["warnings"])
    assert site["axes"]["z"]["final_expansion"]["median"] == pytest.approx(table[-1, 1], rel=0.03)


@pytest.mark.long
@pytest.mark.usefixtures("no_pictures")
@pytest.mark.parametrize("slip", [0.0, 0.0035])
def test_readings_support_bonded_bars_only_if_they_agree_with_them(tmp_path, slip):
    changes = {"preset": "realistic", "gel.fraction": 0.3, "solver.refinement": 1, K: 3000, C: 1e-5}
    case = small_case(changes | {"restraint.steel_ratio_z": 0.01, "exposure.duration_days": 200})
    truth = asr.run(case.replace({SLIP: slip}), tmp_path / "truth", quiet=True)
    series = [asr.Series(truth.days, truth.expansion(axis), direction=axis) for axis in "xz"]
    fitted = fit(case, series, tmp_path)
    site = asr.forecast(fitted, tmp_path / "site", years=0.5, seeds=[1], quiet=True)
    for warnings in (fitted.summary["warnings"], site.summary["warnings"]):
        assert any("That would take the last expansion along z" in text for text in warnings) == bool(slip)


@stand_in
def test_the_milestones_follow_a_step_in_the_temperature(tmp_path):
    (tmp_path / "air.csv").write_text("day,Temperature (C)\n0,10\n100,10\n100,45\n400,45\n")
    truth = laboratory({"exposure.temperature_file": tmp_path / "air.csv", "exposure.duration_days": 364})
    found = fit(truth, readings(truth), tmp_path, [K, C]).summary
    half = expansion(truth, [364])[0] / 2  # the gel is spent by then
    day = brentq(lambda day: expansion(truth, [day])[0] - half, 1, 364)
    assert found["half_day"]["value"] == pytest.approx(day, rel=0.01)
