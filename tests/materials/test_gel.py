import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import asr_dolfinx as asr
from asr_dolfinx.materials.gel import Swelling
from asr_dolfinx.materials.humidity import rate_factor

R = 8.314462618


@pytest.mark.parametrize(
    ("rate", "saturation", "celsius", "day", "strain", "saturates"),
    [
        (2500, 50e-5, 30, 450, 0.0354554, 15636.7),
        (2500, 1e-5, 30, 450, 0.0125, 312.73),
        (6500, 17e-6, 38, 100, 0.0276448, 341.13),
        (6500, 17e-6, 50, 100, 0.0439292, 182.70),
    ],
)
def test_the_papers_gel_strains(rate, saturation, celsius, day, strain, saturates):
    law = asr.Arrhenius(rate, saturation, 43500)
    assert law.strain_on(day, celsius) == pytest.approx(strain, abs=5e-8)
    assert 1 / law.doses(celsius, 1.0)[0] == pytest.approx(saturates, rel=3e-5)
    assert law.strain_on(1.001 * saturates, celsius) == pytest.approx(rate * saturation / 2, rel=1e-14)


def integrate(rates, start, days):
    return solve_ivp(rates, (0, days[-1]), start, t_eval=days, rtol=1e-10, atol=1e-15, max_step=1).y


RECORD = [-5, 20, 21, 90, 200], [10, 50, 25, 45, 5]
DAYS = np.array([7.0, 20.5, 100, 300])


def test_arrhenius_follows_the_papers_rate_equation_under_any_history():
    def rates(day, y):
        factor = np.exp(-43500 / (R * (np.interp(day, *RECORD) + 273.15)))
        return [factor, 6500 * max(1 - y[0] / 1e-5, 0) * factor]

    found = asr.Arrhenius(6500, 1e-5).strain_on(DAYS, asr.TemperatureHistory(*RECORD))
    assert found == pytest.approx(integrate(rates, [0, 0], DAYS)[1], rel=1e-6)


def test_larive_is_the_published_sigmoid_with_two_activation_energies():
    coldness = 1 / 296.15 - 1 / 311.15
    latency, time = 110 * np.exp(9400 * coldness), 35 * np.exp(5400 * coldness)
    days = np.linspace(0, 1500, 16)
    sigmoid = (1 - np.exp(-days / time)) / (1 + np.exp((latency - days) / time))
    assert asr.Larive(0.05, 110, 35).strain_on(days, 23) == pytest.approx(0.05 * sigmoid, abs=1e-14)


def test_larive_follows_its_rate_equation_under_any_history():
    def rates(day, y):
        coldness = 1 / (np.interp(day, *RECORD) + 273.15) - 1 / 311.15
        latency, time = 60 * np.exp(9400 * coldness), 25 * np.exp(5400 * coldness)
        seed = np.exp(-latency / time)
        return (1 - y) * (y + seed) / (time * (1 + seed))

    found = asr.Larive(1.0, 60, 25).strain_on(DAYS, asr.TemperatureHistory(*RECORD))
    assert found == pytest.approx(integrate(rates, [0], DAYS)[0], rel=1e-3)


@given(st.lists(st.floats(-20, 80), min_size=2, max_size=8))
def test_the_gel_never_shrinks_nor_passes_its_plateau(celsius):
    history = asr.TemperatureHistory(np.linspace(0, 400, len(celsius)), celsius)
    for law in (asr.Arrhenius(6000, 2e-5), asr.Larive(0.06, 80, 30)):
        strain = law.strain_on(np.linspace(0, 500, 40), history)
        assert strain[0] == 0 and np.all(np.diff(strain) >= -1e-16) and strain[-1] <= 0.06 + 1e-16


def test_a_repeated_day_is_a_step_change():
    law, history = asr.Arrhenius(), asr.TemperatureHistory([0, 50, 50, 100], [20, 20, 40, 40])
    extent = law.doses(20, 50)[0] + law.doses(40, 50)[0]
    assert law.strain_on(100, history) == pytest.approx(law.strain(extent), rel=1e-12)


def test_kelvins_are_not_taken_for_celsius():
    with pytest.raises(asr.InputError, match="Give it in °C"):
        asr.TemperatureHistory([0], [303.15])


@pytest.mark.parametrize("law", [asr.Arrhenius(6000, 2e-4), asr.Larive(0.06, 200, 30)])
def test_a_long_record_at_once_is_the_same_as_spell_by_spell(law):
    days = np.arange(0, 1500, 1 / 8)
    history = asr.TemperatureHistory(days, 20 + 10 * np.sin(days / 58) + 5 * np.sin(2 * np.pi * days))
    spells = history.spells(np.linspace(0, 1400, 8))
    in_turn = list(Swelling.through_spells(law, 0.0, *spells))
    assert list(law.through_spells(0.0, *spells)) == pytest.approx(in_turn, rel=1e-7)
    assert law.after_spells(0.0, *spells[:2], np.array([1.0, 0.0])) == pytest.approx([in_turn[-1], 0])


def test_nothing_reacts_below_a_threshold_whatever_the_exponent():
    levels = np.array([0, 0.5, 0.9, 1])
    for exponent in (0, 1e-9):
        assert rate_factor(levels, 0.8, exponent) == pytest.approx([0, 0, 1, 1])
    assert rate_factor(levels, 0, 0) == pytest.approx(1)
