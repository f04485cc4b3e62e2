"""How often the band of an automatic fit holds the late truth, when the readings end early."""

from itertools import cycle, islice, product

import numpy as np
import pytest
from stand_in import SPREAD, C, K, closed_form, expansion, fit, forecast, laboratory  # noqa: F401

import asr_dolfinx as asr
from asr_dolfinx.studies.calibration import forecasting

DATA_SETS = 200
LAST_READINGS = (50, 120, 250, 600)  # the median grain is spent after about 240 days
LATE_DAY = 1500


def holds_the_truth(generator, folder, last_day, specimens):
    """The truth is not drawn from the fit's own priors. Prisms differ by 7 % in size and 5 % in pace."""
    longer = generator.lognormal(0, 0.5)
    truth = laboratory({SPREAD: generator.uniform(0.3, 3), K: 5000 / longer, C: 12e-6 * longer})
    days = np.linspace(0, last_day, 13)[1:]
    differences = 1 + generator.normal(0, [0.07, 0.05], (specimens, 2)) * (specimens > 1)
    curves = np.array([size * expansion(truth, pace * days) for size, pace in differences])
    noisy = curves + generator.normal(0, 0.01 * curves.max(), curves.shape)
    fitted = fit(laboratory(), asr.Series(np.tile(days, specimens), noisy.ravel()), folder, vary=None)
    late = forecast(fitted, folder, LATE_DAY / 365.25).summary["final_expansion"]
    return late["low"] < expansion(truth, [LATE_DAY])[0] < late["high"]


@pytest.mark.long
@pytest.mark.usefixtures("closed_form")
def test_the_band_covers_the_late_truth(tmp_path, monkeypatch):
    monkeypatch.setattr(forecasting, "plot_forecast", lambda *_: None)
    generator, layouts = np.random.default_rng(0), islice(cycle(product(LAST_READINGS, (1, 3))), DATA_SETS)
    held = np.array([holds_the_truth(generator, tmp_path, *layout) for layout in layouts])
    by_stage = held.reshape(-1, len(LAST_READINGS), 2).mean(axis=(0, 2))
    print(f"The band holds the truth in {held.mean():.1%} of the sets, and by stage in {by_stage}")
    assert 0.90 <= held.mean() <= 0.99 and by_stage.min() >= 0.84  # three standard errors under 95 %
