"""Faces with their own air or water, and the starting temperature, against closed forms."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest
from mpi4py import MPI

# isort: split
from specimens import box, launch
from test_exposed_model import ARRHENIUS, HELD, QUICK, STONE, slab_share, uniform

import asr_dolfinx as asr

ENDS = {"x_min": "held", "x_max": "held"}
HEAT_MM2_PER_DAY = 1.8 / (2400 * 900) * 86_400e6


def across(model):
    """The depths in a member, and its last logged temperatures and rates there."""
    log = model.pocket_log.arrays()
    return log["depths_mm"], log.get("celsius", log["rates"])[-1, 1:], log["rates"][-1, 1:]


def member(thickness, air, **settings):
    model = uniform(1, ARRHENIUS, transport=asr.Transport(member_thickness_mm=thickness, **settings), **air)
    model.pocket_log.start()
    return model


def test_heat_falls_linearly_from_water_through_a_film_to_the_air():
    model = member(500, {}, heat_faces={"x_min": "held", "x_max": 3.6}, face_temperatures={"x_min": 4})
    model.advance(100)
    depths, celsius, _ = across(model)
    # The film resists as much as 1.8 / 3.6 m of concrete.
    assert celsius == pytest.approx(4 + (30 - 4) * depths / 1000, abs=1e-4)


def test_between_water_and_dry_air_kirchhoffs_potential_is_linear():
    model = member(100, {"humidity": 0.5}, moisture_faces=HELD, face_humidities={"x_min": 1.0})
    model.advance(20_000)
    depths, _, rates = across(model)
    h = np.linspace(0.5, 1, 5001)
    potential = np.cumsum(0.02 + 0.98 / (1 + ((1 - h) / 0.225) ** 5))
    exact = np.interp(1 - depths / 100, potential / potential[-1], h)
    assert rates**0.25 == pytest.approx(exact, abs=1e-3)


def test_a_warm_slab_cools_as_the_series_says_and_shrinks_from_its_start():
    transport = asr.Transport(heat_faces=HELD, initial_temperature_c=50, member_thickness_mm=2000)
    model = uniform(1, properties={"thermal_expansion_per_c": 1e-5}, temperature=10.0, transport=transport)
    assert model.exposure_means()["mean_temperature_c"] == pytest.approx(50)
    model.advance(8)
    exact = 10 + 40 * slab_share(0.5, HEAT_MM2_PER_DAY * 8 / 2000**2)
    assert model.exposure_means()["mean_temperature_c"] == pytest.approx(exact, abs=0.15)
    assert model.expansion() == pytest.approx([1e-5 * (exact - 50)] * 3, rel=0.01)


@pytest.mark.parametrize("averages", [False, True])
def test_the_seasons_of_one_face_enter_as_a_damped_wave(averages):
    days, omega = np.arange(0, 4000.0, 5), 2 * np.pi / 365.25
    water = asr.TemperatureHistory(days, 10 + 8 * np.sin(omega * days))
    surveys = np.linspace(2200, 2500, 6)
    transport = asr.Transport(
        heat_faces=HELD,
        face_temperatures={"x_min": water},
        member_thickness_mm=20_000,
        depth_mm=2000,
        average_cycles=averages,
        reading_days=surveys,
    )
    model = uniform(1, properties={"thermal_expansion_per_c": 1e-5}, temperature=10.0, transport=transport)
    delay = 2000 * np.sqrt(omega / 2 / HEAT_MM2_PER_DAY)
    for day in surveys:
        model.advance_to(day)
        exact = 8 * np.exp(-delay) * np.sin(omega * day - delay)
        assert model.expansion().mean() / 1e-5 == pytest.approx(exact, abs=0.05)
    assert (model.averaged_since_day is not None) == averages


def test_a_meshed_bar_between_two_temperatures():
    faces = {"x_min": "held", "x_max": 180.0}
    transport = asr.Transport(heat_faces=faces, face_temperatures={"x_min": 0, "x_max": 40})
    space, tags = box(3)
    model = asr.Model(space, tags, {1: asr.Material(STONE)}, transport=transport, solver=QUICK)
    model.advance(1)
    x = space.tabulate_dof_coordinates()[space.dofmap.list, 0].mean(axis=1)
    assert model.cell_values("temperature")[:, 0] == pytest.approx(2 * x, abs=1e-3)


def test_other_is_the_surface_that_nothing_names():
    def mean(**airs):
        model = uniform(2, transport=asr.Transport(heat_faces=HELD, face_temperatures=airs), temperature=20.0)
        model.advance(1)
        return model.exposure_means()["mean_temperature_c"]

    assert mean(other=50) == pytest.approx(50)
    assert mean(x_min=50) + mean(x_min=20, other=50) == pytest.approx(70, abs=1e-3)


def cycling_dam(comm):
    """Water on one side and cycling air on the rest, until the cycles are averaged."""
    days = np.arange(0, 30, 0.25)
    sun = np.sin(2 * np.pi * days)
    transport = asr.Transport(
        heat_faces={"x_min": "held", "other": 10.0},
        moisture_faces={"x_min": "held", "other": 20.0},
        alkali_faces={"x_min": 0.05},
        face_temperatures={"x_min": 5.0},
        face_humidities={"x_min": 1.0},
        initial_temperature_c=25,
        reading_days=[11.3],
    )
    # All the gel lies in one corner, so that a rank may have none.
    space, tags = box(3, (30, 30, 30), lambda centres: 1 + (centres.max(axis=1) < 10), comm)
    materials = {
        1: asr.Material(STONE, thermal_expansion_per_c=1e-5),
        2: asr.Material(STONE, swelling=asr.Larive(0.01, 5, 5), thermal_expansion_per_c=1e-5),
    }
    air = {
        "temperature": asr.TemperatureHistory(days, 20 + 10 * sun),
        "humidity": asr.HumidityHistory(days, 0.7 - 0.2 * sun),
    }
    model = asr.Model(space, tags, materials, transport=transport, solver=QUICK, **air)
    model.pocket_log.start()
    model.advance(11.3)
    log = model.pocket_log.arrays()
    return [
        model.averaged_since_day,
        *model.exposure_means().values(),
        *log["rates"][-1],
        *log["celsius"][-1],
    ]


@pytest.mark.long
def test_two_ranks_equal_one():
    alone = cycling_dam(MPI.COMM_SELF)
    folder = Path(__file__).parent
    script = (
        f"import sys; sys.path[:0] = {[str(folder), str(folder.parent)]}; import test_faces_own_air as t\n"
        "figures = t.cycling_dam(t.MPI.COMM_WORLD)\n"
        "if t.MPI.COMM_WORLD.rank: print(t.json.dumps(figures))"
    )
    assert alone[0] < 9
    assert json.loads(launch(2, sys.executable, "-c", script).stdout) == pytest.approx(alone, rel=1e-6)


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"face_temperatures": {"x_min": 5}}, "Give heat_faces"),
        ({"face_humidities": {"x_min": 1}}, "Give moisture_faces"),
        ({"initial_temperature_c": 5}, "Give heat_faces"),
        ({"heat_faces": HELD, "initial_temperature_c": 290}, "initial_temperature_c: .* in °C"),
        ({"heat_faces": HELD, "face_temperatures": 5}, "a value for each face"),
        ({"heat_faces": HELD, "face_temperatures": {"top": 5}}, 'no face "top"'),
        ({"heat_faces": ENDS, "face_temperatures": {"z_max": 5}}, "sealed"),
        ({"heat_faces": HELD, "face_temperatures": {"x_min": "cold"}}, "a number or a TemperatureHistory"),
        ({"moisture_faces": HELD, "face_humidities": {"x_min": 85}}, r"x_min: .*85 % is 0\.85"),
        (
            {"heat_faces": ENDS | HELD, "face_temperatures": {"other": 5}, "member_thickness_mm": 9},
            "is named",
        ),
        ({"reading_days": [1, float("nan")]}, "reading_days"),
    ],
)
def test_bad_input_is_refused(settings, complaint):
    with pytest.raises(asr.InputError, match=complaint):
        uniform(1, transport=asr.Transport(**settings))
