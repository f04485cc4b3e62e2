"""What a forecast's band counts, and what it says of that."""

import json

import numpy as np
import pytest
from specimens import small_case
from stand_in import ENERGY, TRUTH, C, K, closed_form, expansion, fit, forecast, laboratory, strains  # noqa: F401

import asr_dolfinx as asr

DAYS = np.linspace(26, 364, 14)
COLD = {"exposure.temperature_c": 10}
LARIVE = {"model": "larive", "final_strain": 0.03, "latency_days": 80, "characteristic_days": 30}


@pytest.fixture
def exact(tmp_path, closed_form):  # noqa: F811
    return fit(laboratory(), asr.Series(DAYS, expansion(laboratory(), DAYS)), tmp_path, [K, C])


@pytest.mark.usefixtures("closed_form")
@pytest.mark.parametrize("deviation", [None, 8000])
@pytest.mark.parametrize(("gel", "key"), [({}, K), (LARIVE, "gel.final_strain")], ids=["paper", "Larive"])
def test_an_unfitted_energy_spreads_the_date_as_arrhenius_says(tmp_path, gel, key, deviation):
    case = laboratory({"gel": gel})
    fitted = fit(case, asr.Series(DAYS, expansion(case, DAYS)), tmp_path, [key])
    found = forecast(fitted, tmp_path, 20, COLD, energy_sd_j_per_mol=deviation).summary
    earliest, median, latest = found["limit_passed_on_day"].values()
    factor = np.exp(1.96 * (deviation or 4200) / 8.314462618 * (1 / 283.15 - 1 / 311.15))
    assert (median / earliest, latest / median) == pytest.approx((factor, factor), rel=0.01)
    assert found["width_shares"]["limit_passed_on_day"]["activation_energy"] > 0.98
    assert any(f"{deviation or 4200} J/mol" in text for text in found["assumptions"])


def test_but_not_at_the_tests_temperature_nor_when_it_is_switched_off(tmp_path, exact):
    for site, deviation in (({}, None), (COLD, 0)):
        days = forecast(exact, tmp_path, 5, site, energy_sd_j_per_mol=deviation).summary[
            "limit_passed_on_day"
        ]
        assert days["earliest"] == pytest.approx(days["latest"], rel=1e-3)


@pytest.mark.usefixtures("closed_form")
def test_nor_when_it_was_fitted(tmp_path):
    series = [
        asr.Series(DAYS, expansion(laboratory({"exposure.temperature_c": one}), DAYS), temperature_c=one)
        for one in (25, 45)
    ]
    found = forecast(fit(laboratory(), series, tmp_path, [K, C, ENERGY]), tmp_path, 5, COLD).summary
    days = found["limit_passed_on_day"]
    assert found["energy_sd_j_per_mol"] == 0 and days["earliest"] == pytest.approx(days["latest"], rel=0.01)


@pytest.mark.parametrize("deviation", [4.2, -1, 1e6, float("nan")])
def test_an_implausible_deviation_is_refused(tmp_path, deviation):
    with pytest.raises(asr.InputError, match=r"--energy-sd-j-per-mol.*4200"):
        forecast(tmp_path, tmp_path, 5, energy_sd_j_per_mol=deviation)


@pytest.mark.usefixtures("closed_form")
def test_the_band_holds_a_shape_that_the_model_lacks(tmp_path):
    """Three prisms that agree with each other leave narrow intervals, however wrong the model is."""
    true = expansion(laboratory(), DAYS) * (1 + 0.08 * np.sin(DAYS / 30))
    noise = np.random.default_rng(0).normal(0, 0.002 * true.max(), (3, len(DAYS)))
    fitted = fit(laboratory(), [asr.Series(DAYS, true + one) for one in noise], tmp_path, [K, C])
    found = forecast(fitted, tmp_path, 1)
    low, high = (np.interp(DAYS, found.table["time_days"], found.table[edge]) for edge in ("low", "high"))
    assert np.all((low < true) & (true < high)) and np.all(high < 2 * low)
    assert found.table["low"].min() == found.table["high"][0] == 0
    assert found.summary["width_shares"]["final_expansion"]["systematic_miss"] > 0.9


def test_each_axis_has_its_band_under_steel_and_load(tmp_path, exact, capsys):
    site = {"restraint.steel_ratio_x": 0.01, "load.axial_stress_mpa": -5, "load.twin": False}
    found = forecast(exact, tmp_path, 1, site, quiet=False)
    days, printed = found.table["time_days"], capsys.readouterr().out
    total, net = (strains(laboratory(site), days, net) for net in (False, True))
    for k, axis in enumerate("xyz"):
        assert found.table[f"median_{axis}"] == pytest.approx(total[k], abs=1e-5)
        passed = found.summary["axes"][axis]["limit_passed_on_day"]["median"]
        assert (
            passed == pytest.approx(np.interp(4e-4, net[k], days), rel=0.01) and f"Along {axis}, " in printed
        )
    assert found.table["reaction_median"] == pytest.approx(net.mean(axis=0), abs=1e-5)
    assert "axes" not in forecast(exact, tmp_path, 1).summary


def test_a_spread_that_was_not_fitted_is_named(tmp_path, exact, capsys):
    assumptions = forecast(exact, tmp_path, 1, quiet=False).summary["assumptions"]
    printed = capsys.readouterr().out
    assert any("gel.duration_spread = 0 was not fitted" in text for text in assumptions)
    assert [printed.count(text) for text in assumptions] == [1] * len(assumptions)


@pytest.mark.long
def test_the_weather_of_day_0_does_not_move_the_date(tmp_path):
    """A day's cold start leaves a thermal strain as large as the limit, and hardly any less reaction."""
    changes = TRUTH | {"solver.refinement": 0.2}
    changes |= {f"{phase}.damage.model": "none" for phase in ("paste", "aggregate")}
    changes |= {f"{phase}.thermal_expansion_per_c": 1e-5 for phase in ("paste", "aggregate", "gel")}
    (tmp_path / "fitted.toml").write_text(small_case(changes).to_toml())
    summary = {"format_version": 1, "vary": [K], "log_covariance": [[0.05**2]], "warnings": []}
    (tmp_path / "fit.json").write_text(json.dumps(summary))
    found = []
    for first in (30, 20):
        (tmp_path / "air.csv").write_text(f"day,Temperature (C)\n0,{first}\n0.5,30\n400,30\n")
        found.append(
            forecast(tmp_path, tmp_path, 1, {"exposure.temperature_file": tmp_path / "air.csv"}, limit=5e-5)
        )
    mild, cold = (one.summary for one in found)
    assert cold["final_expansion"]["median"] - mild["final_expansion"]["median"] == pytest.approx(
        1e-4, rel=0.05
    )
    assert mild["limit_passed_on_day"]["median"] > 50
    assert cold["limit_passed_on_day"] == pytest.approx(mild["limit_passed_on_day"], rel=0.02)
