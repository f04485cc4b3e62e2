"""Forecasts: their dates, their band, their site's record, and fits that an earlier release stored."""

import json

import numpy as np
import pytest
import stand_in
from scipy.optimize import brentq
from scipy.stats import norm
from specimens import ROOT, small_case
from stand_in import TRUTH, C, K, closed_form, expansion, fit, forecast, laboratory  # noqa: F401

import asr_dolfinx as asr
from asr_dolfinx.studies.calibration import inner_runs
from asr_dolfinx.studies.calibration.sampling import normal_samples

DAYS = np.linspace(26, 364, 14)
STORED_FIT = ROOT / "tests" / "stored" / "fit_format_1"


@pytest.fixture
def fitted(tmp_path, closed_form):  # noqa: F811
    case = laboratory({"exposure.beyond_record": "hold"})
    curve = expansion(case, DAYS)
    series = asr.Series(DAYS, curve + np.random.default_rng(0).normal(0, 0.02 * curve[-1], len(DAYS)))
    return fit(case, series, tmp_path, [K, C])


def passing_day(case, limit=4e-4):
    return brentq(lambda day: expansion(case, [day])[0] - limit, 0, case.exposure.duration_days)


@pytest.mark.parametrize("celsius", [38, 20])
def test_the_date_does_not_depend_on_the_horizon(tmp_path, fitted, celsius):
    site = {"exposure.temperature_c": celsius}
    near, far = (forecast(fitted, tmp_path, years, site).summary["limit_passed_on_day"] for years in (1, 100))
    assert near == pytest.approx(far, rel=0.002)
    assert far["median"] == pytest.approx(passing_day(fitted.case.replace(site)), rel=0.005)


@pytest.mark.long
def test_nor_does_it_on_a_specimen_that_cracks(tmp_path):
    case = small_case(TRUTH | {"exposure.temperature_c": 38})
    (tmp_path / "fitted.toml").write_text(case.to_toml())
    summary = {"format_version": 1, "vary": [K], "log_covariance": [[0.05**2]], "warnings": []}
    (tmp_path / "fit.json").write_text(json.dumps(summary))
    near, far = (forecast(tmp_path, tmp_path, years).summary["limit_passed_on_day"] for years in (0.5, 100))
    assert near["median"] and near == pytest.approx(far, rel=0.02)


@pytest.mark.parametrize("size", [1, 2, 3, 5])
def test_the_samples_put_95_per_cent_between_the_edges(size):
    generator = np.random.default_rng(size)
    root, directions = generator.normal(size=(size, size)), generator.normal(size=(size, 50))
    edges = np.percentile(normal_samples(root @ root.T) @ directions, [2.5, 97.5], axis=0, method="hazen")
    low, high = norm.cdf(edges / np.linalg.norm(root.T @ directions, axis=0))
    assert high - low == pytest.approx(np.full(50, 0.95), abs=0.001 if size == 1 else 0.015)


@pytest.mark.usefixtures("closed_form")
@pytest.mark.parametrize("key", [K, "paste.damage.k0"])
def test_the_band_of_one_parameter_runs_between_the_ends_of_its_interval(tmp_path, key):
    series = [asr.Series(DAYS, size * expansion(laboratory(), DAYS)) for size in (0.97, 1.0, 1.04)]
    fitted = fit(laboratory(), series, tmp_path, [key])
    final = forecast(fitted, tmp_path, 1, seeds=[1, 2, 3]).summary["final_expansion"]
    ends = [
        expansion(laboratory({key: value}), [365.25])[0]
        for value in fitted.summary["parameters"][key].values()
    ]
    assert list(final.values()) == pytest.approx(sorted(ends), rel=0.003)


def test_a_site_record_does_not_inherit_how_the_laboratorys_ended(tmp_path, fitted):
    rows = [f"{day},{10 - 15 * np.cos(2 * np.pi * day / 365):.2f}" for day in range(0, 366, 5)]
    (tmp_path / "site.csv").write_text("\n".join(["day,Temperature (C)", *rows]))
    site = {"exposure.temperature_file": tmp_path / "site.csv"}
    with pytest.raises(asr.InputError, match=r"exposure\.beyond_record"):
        forecast(fitted, tmp_path, 5, site)
    held = forecast(fitted, tmp_path, 2, site | {"exposure.beyond_record": "hold"})
    assert "last -5 °C is held" in " ".join(held.summary["warnings"])
    site["exposure.beyond_record"] = "repeat"
    expected = passing_day(fitted.case.replace(site | {"exposure.duration_days": 1000}), 0.0018)
    found = forecast(fitted, tmp_path, 3, site, limit=0.0018).summary["limit_passed_on_day"]
    assert found["median"] == pytest.approx(expected, rel=0.01)


def test_the_warnings_of_its_runs_are_passed_on(tmp_path, fitted, monkeypatch, capsys):
    def run_cases(cases, folder, comm, history_days):
        runs = [stand_in.run(case, folder, history_days) for case in cases]
        runs[-1].summary["warnings"].append("It lags.")
        return runs

    monkeypatch.setattr(inner_runs, "run_cases", run_cases)
    assert "It lags." in forecast(fitted, tmp_path, 1, seeds=[1, 2], quiet=False).summary["warnings"]
    assert "It lags." in capsys.readouterr().out


@pytest.mark.long
def test_a_fit_of_the_first_release_still_forecasts(tmp_path):
    """That release's forecast from the same folder is stored in it. The specimen does not crack."""
    then = json.loads((STORED_FIT / "forecast.json").read_text())
    now = forecast(STORED_FIT, tmp_path, 1, limit=then["limit"]).summary
    assert set(now) >= set(then) - {"format_version"}
    assert now["final_expansion"] == pytest.approx(then["final_expansion"], rel=0.02)
    assert now["limit_passed_on_day"] == pytest.approx(then["limit_passed_on_day"], rel=0.03)
