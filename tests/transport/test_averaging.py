"""Averaging the air's cycles keeps the mean flux and the mean rate, and spares the days of readings."""

import numpy as np
import pytest
from test_exposed_model import HELD, uniform

import asr_dolfinx as asr

DAYS = np.arange(0, 3000, 0.25)
SUN, SEASON = np.sin(2 * np.pi * DAYS), np.sin(2 * np.pi * DAYS / 365.25)
DAMP = {"humidity": asr.HumidityHistory(DAYS, 0.75 - 0.2 * SUN)}  # a triangular wave
WARM = {"temperature": asr.TemperatureHistory(DAYS, 15 + 10 * SUN)}
STEADY_GEL = asr.Arrhenius(2500, 1.0)  # it never nears its end
STRAINING = {"thermal_expansion_per_c": 1e-5, "drying_shrinkage": 1e-3}
EVENLY = np.linspace(0.55, 0.95, 4001)  # a triangular wave spends as long at each


def kirchhoff_mean():
    potential = np.cumsum(0.02 + 0.98 / (1 + ((1 - EVENLY) / 0.225) ** 5))
    return np.interp(potential.mean(), potential, EVENLY)


def settled(air, **settings):
    """The means, and the rate, once years of cycles have been averaged."""
    model = uniform(1, STEADY_GEL, transport=asr.Transport(**settings), **air)
    model.advance(1000)
    before = model.exposure_means()["reaction_days"]
    model.advance(300)
    means = model.exposure_means()
    return means["mean_humidity"], (means["reaction_days"] - before) / 300


def test_the_core_behind_a_held_face_has_kirchhoffs_mean():
    humidity, rate = settled(DAMP, moisture_faces=HELD, member_thickness_mm=60)
    assert humidity == pytest.approx(kirchhoff_mean(), abs=1e-3)
    assert rate == pytest.approx(kirchhoff_mean() ** 4, rel=5e-3)


@pytest.mark.parametrize(("film", "right"), [(0.2, 0.75), (1e4, kirchhoff_mean())])
def test_a_weak_film_passes_the_plain_mean_and_a_strong_one_kirchhoffs(film, right):
    humidity, _ = settled(DAMP, moisture_faces={"other": film}, member_thickness_mm=30)
    assert humidity == pytest.approx(right, abs=1e-3)


@pytest.mark.parametrize("where", [{}, {"moisture_faces": HELD, "member_thickness_mm": 60, "depth_mm": 0}])
def test_pockets_in_the_air_itself_react_at_the_mean_of_the_rate(where):
    assert settled(DAMP, **where)[1] == pytest.approx(np.mean(EVENLY**4), rel=3e-3)


def averaged_and_followed(air, law=STEADY_GEL, cells=1, days=(12, 24), **settings):
    """What the means gain over some days, with averaging and without."""
    gains = []
    for averages in (True, False):
        transport = asr.Transport(average_cycles=averages, **settings)
        model = uniform(cells, law, transport=transport, **air)
        model.advance(days[0])
        before = model.exposure_means()
        model.advance_to(days[1])
        assert (model.averaged_since_day is not None) == averages
        gains.append({name: value - before[name] for name, value in model.exposure_means().items()})
    return gains


WALL = {"member_thickness_mm": 12, "initial_humidity": 0.78}


@pytest.mark.parametrize(
    ("air", "settings"),
    [
        (DAMP, {"moisture_faces": {"other": 15.0}, **WALL}),
        (DAMP | WARM, {}),
        (DAMP | WARM, {"moisture_faces": HELD, "depth_mm": 1, **WALL}),
        (DAMP | WARM, {"moisture_faces": HELD, "heat_faces": HELD, "depth_mm": 1, **WALL}),
        (WARM, {"heat_faces": {"other": 10.0}, "member_thickness_mm": 150}),
        (WARM, {"heat_faces": HELD, "member_thickness_mm": 50, "law": asr.Larive(0.01, 10, 5)}),
        (DAMP | WARM, {"moisture_faces": HELD, "heat_faces": HELD, "cells": 4}),
    ],
    ids=["film", "in the air", "near a face", "with heat", "damped heat", "larive", "meshed"],
)
def test_the_gel_gains_what_it_does_when_every_turn_is_followed(air, settings):
    averaged, followed = averaged_and_followed(air, **settings)
    print(averaged["gel_strain"] / followed["gel_strain"] - 1)
    assert averaged["gel_strain"] == pytest.approx(followed["gel_strain"], rel=0.03)


@pytest.mark.parametrize("moisture_faces", [None, HELD])
def test_alkalis_leach_at_the_mean_of_the_diffusivity(moisture_faces):
    faces = {"alkali_faces": HELD, "moisture_faces": moisture_faces}
    averaged, followed = averaged_and_followed(DAMP, days=(0, 60), depth_mm=2, **faces, **WALL)
    print(averaged["mean_alkali"] / followed["mean_alkali"] - 1)
    assert averaged["mean_alkali"] == pytest.approx(followed["mean_alkali"], rel=0.02)


SEASONS = {
    "temperature": asr.TemperatureHistory(DAYS, 12 + 10 * SEASON + 5 * SUN),
    "humidity": asr.HumidityHistory(DAYS, 0.8 - 0.1 * SEASON - 0.08 * SUN),
}


def strains_on(days, air=SEASONS, properties=STRAINING, **settings):
    model = uniform(1, properties=properties, transport=asr.Transport(**settings), **air)
    strains = []
    for day in days:
        model.advance_to(day)
        strains.append(model.expansion().mean())
    return np.array(strains)


def test_a_reading_has_its_own_strain_and_the_days_between_have_the_mean():
    readings = [40.3, 500.25, 500.25 + 1e-12, 1900.1, 2650.6, 2651]
    days = sorted([*readings, 2400])
    celsius, humidity = (np.interp(days, DAYS, v) for v in (10 * SEASON + 5 * SUN, 0.1 * SEASON + 0.08 * SUN))
    own = 1e-5 * celsius - 1e-3 * humidity / 2
    properties = STRAINING | {"drying_shrinkage": 5e-4}
    strains = strains_on(days, properties=properties, reading_days=readings)
    assert np.delete(strains, 4) == pytest.approx(np.delete(own, 4), abs=1e-10)
    assert strains[4] != pytest.approx(own[4], abs=1e-6)


@pytest.mark.parametrize(("depth", "name"), [(2, "drying_shrinkage"), (60, "thermal_expansion_per_c")])
def test_a_reading_in_a_member_has_the_strain_of_a_run_that_follows_every_turn(depth, name):
    readings = [14.1, 25.35, 26.6, 35.85]
    wall = {"moisture_faces": HELD, "heat_faces": HELD, "member_thickness_mm": 300, "depth_mm": depth}
    settings = {"properties": {name: STRAINING[name]}, "air": DAMP | WARM, **wall}
    followed = strains_on(readings, average_cycles=False, refinement=3, **settings)
    found = strains_on(readings, reading_days=readings, **settings)
    print(np.abs(found - followed).max() / np.ptp(followed))
    assert found == pytest.approx(followed, abs=0.03 * np.ptp(followed))


def test_readings_change_nothing_if_nothing_strains_or_is_averaged():
    wall = {"moisture_faces": HELD, "member_thickness_mm": 50}
    models = [
        uniform(1, STEADY_GEL, transport=asr.Transport(reading_days=days, **wall), **DAMP)
        for days in ([], [20.2])
    ]
    for model in models:
        model.advance(30)
    assert models[0].exposure_means() == models[1].exposure_means()
    assert strains_on([5], **wall) == strains_on([5], reading_days=[2.2], **wall)


def test_each_reading_adds_a_few_dozen_steps():
    steps = []
    for readings in ([], 1000.3 + 365 * np.arange(3)):
        transport = asr.Transport(moisture_faces=HELD, member_thickness_mm=50, reading_days=readings)
        model = uniform(1, STEADY_GEL, properties=STRAINING, transport=transport, **SEASONS)
        model.pocket_log.start()
        model.advance(2000)
        steps.append(np.count_nonzero(model.pocket_log.arrays()["ends"] < 2000))
    assert 0 < steps[1] - steps[0] < 3 * 45


@pytest.mark.parametrize("is_old", [False, True])
def test_an_averaged_model_goes_on_exactly_from_a_snapshot(is_old):
    wall = {"moisture_faces": HELD, "heat_faces": HELD, "member_thickness_mm": 50, "reading_days": [300, 330]}
    first, second = (
        uniform(1, STEADY_GEL, properties=STRAINING, transport=asr.Transport(**wall), **SEASONS)
        for _ in range(2)
    )
    first.advance(302)
    saved = first.snapshot()
    if is_old:
        del saved.numbers["exposure"]["position"][5:]
    second.restore(saved)
    assert second.averaged_since_day == (300 if is_old else first.averaged_since_day)
    for model in (first, second):
        model.advance_to(340)
    assert second.exposure_means() == first.exposure_means()
    assert np.array_equal(second.expansion(), first.expansion())
