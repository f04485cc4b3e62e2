"""The parts of a fit's uncertainty, each against its textbook value."""

from types import SimpleNamespace

import numpy as np
import pytest
import stand_in
from scipy.signal import lfilter
from stand_in import SPREAD, C, K, closed_form, expansion, fit, forecast, laboratory  # noqa: F401

import asr_dolfinx as asr
from asr_dolfinx.studies.calibration import inner_runs
from asr_dolfinx.studies.calibration.misfit import Misfit, Trial
from asr_dolfinx.studies.calibration.uncertainty import Origin, covariance, widened

DAYS = np.linspace(26, 364, 14)


@pytest.mark.parametrize("correlation", [0, 0.6])
def test_the_mean_of_autoregressive_noise_has_its_known_variance(correlation):
    count = 20_000
    noise = lfilter([1], [1, -correlation], np.random.default_rng(0).normal(size=count))
    variance, _ = covariance(np.ones((count, 1)), [noise])
    assert variance.item() == pytest.approx(1 / (count * (1 - correlation) ** 2), rel=0.1)


@pytest.mark.parametrize(("zeroed", "readings"), [(False, 1), (True, 2)])
def test_a_single_reading_is_taken_to_be_5_per_cent_off_and_so_is_its_zero(zeroed, readings):
    variance, quantile = covariance(np.ones((1, 1)), [np.zeros(1)], [Origin(shares_zero=zeroed)])
    assert (variance.item(), quantile.item()) == pytest.approx((readings * 0.05**2, 1.96), rel=1e-3)


def test_a_widened_covariance_has_students_intervals_and_the_same_correlation():
    wide = widened(np.array([[4, 3], [3, 9]]), np.array([4.303, 2.228]))
    deviations = np.sqrt(np.diag(wide))
    assert 1.96 * deviations == pytest.approx([2 * 4.303, 3 * 2.228], rel=1e-4)
    assert wide[0, 1] / deviations.prod() == pytest.approx(0.5)


def test_a_nearby_run_corrects_the_slope_of_a_surrogate():
    """The reading is twice the parameter's logarithm, but each run's surrogate has a slope of one."""
    readings = SimpleNamespace(values=np.zeros(1), specimens=[[0]], modelled=lambda predict: predict(DAYS))
    study = SimpleNamespace(weights=[1], readings=[readings])

    def misfit(anchor, *neighbours):
        surrogate = SimpleNamespace(predict=lambda logarithms, days, sensitivities: anchor + logarithms)
        return Misfit(study, Trial(np.array([anchor]), [], [surrogate]), [{}], neighbours)

    assert misfit(0.0, misfit(0.45)).jacobian(np.zeros(1)).item() == pytest.approx(2, rel=0.05)
    assert misfit(0.0, misfit(3.0)).jacobian(np.zeros(1)).item() == pytest.approx(1)


@pytest.mark.usefixtures("closed_form")
def test_prisms_that_differ_only_in_size_show_no_systematic_miss(tmp_path):
    curve = expansion(laboratory(), DAYS)
    series = [asr.Series(DAYS, size * curve) for size in np.linspace(0.8, 1.2, 8)]
    miss = fit(laboratory(), series, tmp_path).summary["systematic_miss"]
    assert max(miss["deviations"], default=0) < 1e-3 * curve[-1]


@pytest.mark.usefixtures("closed_form")
def test_each_seed_of_a_forecast_keeps_the_pace_of_its_own_pockets(tmp_path, monkeypatch):
    def run(case, folder, history_days):
        """The pockets of seed 2 lie where drying halves the rate."""
        result = stand_in.run(case, folder, history_days)
        days = result.history["reaction_days"] = result.days / case.specimen.seed
        result.history.update({f"expansion_{axis}": expansion(case, days) for axis in "xyz"})
        return result

    fitted = fit(laboratory(), asr.Series(DAYS, expansion(laboratory(), DAYS)), tmp_path)
    monkeypatch.setattr(
        inner_runs, "run_cases", lambda cases, folder, comm, days: [run(one, folder, days) for one in cases]
    )
    final = forecast(fitted, tmp_path, 0.4, seeds=[1, 2]).summary["final_expansion"]
    assert [final["low"], final["high"]] == pytest.approx(expansion(laboratory(), [73.05, 146.1]), rel=0.01)


@pytest.mark.long
@pytest.mark.usefixtures("closed_form")
def test_a_kink_in_early_readings_does_not_settle_the_spread(tmp_path):
    """Prisms that agree leave no scatter, so only their common miss can keep the interval open."""
    days = np.linspace(10, 150, 15)
    kinked = expansion(laboratory({SPREAD: 1.5}), days) * np.where(days < 45, 0.6, 1)
    noise = np.random.default_rng(0).normal(0, 0.001 * kinked.max(), (3, len(days)))
    found = fit(laboratory(), [asr.Series(days, kinked + one) for one in noise], tmp_path, [K, C, SPREAD])
    spread = found.summary["parameters"][SPREAD]
    assert spread["low"] < 1.5 < spread["high"]
