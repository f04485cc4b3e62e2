"""The table of days at each temperature gives a gel's strain as the whole history does."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import asr_dolfinx as asr
from asr_dolfinx.exposure.felt import Felt

LAWS = [
    asr.Arrhenius(5000, 1e-5),
    asr.Arrhenius(5000, 1e-5, duration_spread=1.5),
    asr.Larive(0.01, 40, 20),
    asr.Larive(0.01, 40, 20, duration_spread=1.0),
]
WARM = asr.TemperatureHistory([0], [38])


def strain(felt, law, days):
    return felt.spells(np.array(days, dtype=float)).gel_strain(law)


@pytest.mark.parametrize("law", LAWS)
def test_slowed_gel_has_the_strain_of_fewer_days_and_goes_on_at_its_last_rate(law):
    felt = Felt(WARM, 100.0, ends=np.array([50, 100.0]), rates=np.array([0.8, 0.2]))
    assert strain(felt, law, [75, 0, 25, 150]) == pytest.approx(law.strain_on([45, 0, 20, 60], 38.0))


@pytest.mark.parametrize("law", LAWS)
def test_conducted_heat_takes_the_place_of_the_airs(law):
    felt = Felt(WARM, 900.0, ends=np.array([300, 900.0]), rates=np.ones(2), celsius=np.array([10, 25.0]))
    core, days = asr.TemperatureHistory([300, 300], [10, 25]), [100, 350, 500, 900]
    assert strain(felt, law, days) == pytest.approx(law.strain_on(days, core), rel=1e-3)


def test_years_of_hourly_weather_give_the_solution_of_larives_equation():
    def weather(day):
        return 12 - 12 * np.cos(2 * np.pi * day / 365.25) + 6 * np.sin(2 * np.pi * day)

    law, days, hours = asr.Larive(0.01, 60, 20), np.linspace(0, 1500, 7), np.arange(0, 1501, 1 / 24)

    def rate(day, extent):
        latency, time = law.times(weather(day))
        seed = np.exp(-latency / time)
        return (1 - extent) * (extent + seed) / (time * (1 + seed))

    exact = 0.01 * solve_ivp(rate, (0, 1500), [0.0], t_eval=days, max_step=0.25, rtol=1e-6, atol=1e-12).y[0]
    felt = Felt(asr.TemperatureHistory(hours, weather(hours)), 1500.0)
    assert exact[2] < 0.005 < exact[-1]
    assert strain(felt, law, days) == pytest.approx(exact, abs=5e-5)
    assert felt.spells(days).lengths.size < len(hours)
