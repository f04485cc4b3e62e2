"""The gel laws with a spread of durations, against the mean of many grains that each follow the plain law."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.integrate import quad_vec
from scipy.stats import norm

import asr_dolfinx as asr

FINAL = 0.01
LAWS = {
    "paper": asr.Arrhenius(2000, 1e-5),
    "Larive": asr.Larive(FINAL, 100, 50),
    "steep Larive": asr.Larive(FINAL, 120, 15),
    "Larive without latency": asr.Larive(FINAL, 0, 40),
}
HISTORIES = {
    "38 °C": asr.TemperatureHistory([0], [38]),
    "8 °C": asr.TemperatureHistory([0], [8]),
    "cold, then hot": asr.TemperatureHistory([0, 150, 150, 400], [2, 2, 50, 20]),
}
DAYS = np.array([0, 1, 10, 60, 160, 200, 400, 3000, 1e5])


def grain(law, factor):
    """The plain law of a grain that takes `factor` times as long to reach the same strain."""
    if isinstance(law, asr.Arrhenius):
        return asr.Arrhenius(law.rate_per_day / factor, law.saturation_days * factor)
    return asr.Larive(law.final_strain, law.latency_days * factor, law.characteristic_days * factor)


def by_quadrature(law, spread, days, history):
    def share(z):
        return norm.pdf(z) * grain(law, np.exp(spread * z)).strain_on(days, history)

    return quad_vec(share, -7, 7, epsabs=1e-7 * FINAL, epsrel=0)[0]


@pytest.mark.parametrize("spread", [0.3, 1.5, 3.0])
@pytest.mark.parametrize("history", HISTORIES.values(), ids=HISTORIES)
@pytest.mark.parametrize("law", LAWS.values(), ids=LAWS)
def test_the_strain_is_the_mean_over_the_grains(law, history, spread):
    found = replace(law, duration_spread=spread).strain_on(DAYS, history)
    tolerance = 1e-6 if isinstance(law, asr.Arrhenius) else 1e-3  # a closed form, and a quadrature
    assert found == pytest.approx(by_quadrature(law, spread, DAYS, history), abs=tolerance * FINAL)


@pytest.mark.parametrize("law", LAWS.values(), ids=LAWS)
def test_a_vanishing_spread_gives_the_plain_law(law):
    for history in HISTORIES.values():
        found = replace(law, duration_spread=1e-9).strain_on(DAYS, history)
        assert found == pytest.approx(law.strain_on(DAYS, history), abs=1e-9 * FINAL)


def hourly(years):
    days = np.arange(0, 365.25 * years, 1 / 24)
    return asr.TemperatureHistory(
        days, 12 - 14 * np.cos(2 * np.pi * days / 365.25) + 4 * np.sin(2 * np.pi * days)
    )


def test_merging_the_hours_of_a_long_record_changes_nothing():
    """A month at a time is too few spells to be merged."""
    law, history = replace(LAWS["Larive"], duration_spread=1.5), hourly(8)
    months, extents = np.linspace(0, 2900, 101), [0.0]
    for first in range(100):
        *_, last = law.extents(extents[-1], history, months[first : first + 2])
        extents.append(last)
    expected = [law.strain(extent) for extent in extents[::20]]
    assert law.strain_on(months[::20], history) == pytest.approx(expected, abs=1e-5 * FINAL)


@pytest.mark.parametrize("count", [3, 400], ids=["few", "so many that they are interpolated"])
@pytest.mark.parametrize("law", LAWS.values(), ids=LAWS)
def test_each_element_may_react_at_its_own_rate(law, count):
    law, rates = replace(law, duration_spread=1.5), np.linspace(0, 1, count)
    celsius, lengths = np.array([5.0, 45, 20]), np.array([40.0, 70, 100])
    in_turn = 0.0
    for spell, days in zip(celsius, lengths, strict=True):
        in_turn = law.react(in_turn, *law.doses(spell, days * rates))
    at_once = law.after_spells(0.0, celsius, lengths, rates)
    assert law.strain(at_once) == pytest.approx(law.strain(in_turn), abs=1e-4 * FINAL)


@given(st.lists(st.floats(-20, 80), min_size=2, max_size=8), st.floats(0, 5))
@example(celsius=[20.0, 20.0], spread=5e-324)
def test_the_gel_starts_at_zero_and_rises_to_the_same_final_strain(celsius, spread):
    history = asr.TemperatureHistory(np.linspace(0, 400, len(celsius)), celsius)
    for law in LAWS.values():
        strain = replace(law, duration_spread=spread).strain_on([*np.linspace(0, 500, 40), 1e20], history)
        assert strain[0] == 0 and np.all(np.diff(strain) >= -1e-16) and strain[-1] == pytest.approx(FINAL)


@pytest.mark.parametrize("spread", [-0.1, 150, float("nan")])
def test_an_impossible_spread_is_refused(spread):
    for law in LAWS.values():
        with pytest.raises(asr.InputError, match="duration_spread must lie from 0 to 5"):
            replace(law, duration_spread=spread)
    with pytest.raises(asr.InputError, match=r"gel\.duration_spread"):
        asr.load_case(overrides={"gel.duration_spread": spread})
