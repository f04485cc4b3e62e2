"""The log of what the pockets felt gives back the model's own reaction."""

import numpy as np
import pytest
from test_exposed_model import ARRHENIUS, HELD, uniform

import asr_dolfinx as asr


def logged(depth=None, thickness=100, **faces):
    transport = asr.Transport(member_thickness_mm=thickness, depth_mm=depth, **faces)
    air = {"humidity": 0.7, "temperature": asr.TemperatureHistory([0, 20], [20, 40])}
    model = uniform(swelling=ARRHENIUS, transport=transport, **air)
    model.pocket_log.start()
    return model


def reaction_days(model):
    log = model.pocket_log.arrays()
    return np.diff(np.minimum(log["ends"], model.day), prepend=0) @ log["rates"]


@pytest.mark.parametrize("thickness", [None, 100])
def test_the_log_adds_up_to_the_days_of_reaction(thickness):
    model = logged(thickness=thickness, moisture_faces=HELD, heat_faces=HELD)
    model.advance(10)
    model.humidity = 0.9
    model.advance(5)
    log = model.pocket_log.arrays()
    assert log["celsius"].shape == log["rates"].shape == (len(log["ends"]), 21 if thickness else 1)
    assert np.diff(log["ends"]).min() > 0 and log["celsius"][-1] == pytest.approx(35, abs=1)
    assert reaction_days(model)[0] == pytest.approx(model.exposure_means()["reaction_days"], rel=1e-10)


def test_a_place_across_a_member_is_what_a_model_there_feels():
    middle = logged(moisture_faces=HELD)
    log = middle.pocket_log.arrays()
    assert log["rates"].shape == (0, 21) and "celsius" not in log
    assert log["shares"] @ log["depths_mm"] == pytest.approx(50)
    shallow = logged(log["depths_mm"][3], moisture_faces=HELD)
    for model in (middle, shallow):
        model.advance(30)
    assert reaction_days(middle)[4] == pytest.approx(shallow.exposure_means()["reaction_days"], rel=1e-10)


def test_a_resumed_log_is_the_unbroken_one():
    whole, resumed = logged(moisture_faces=HELD), logged(moisture_faces=HELD)
    whole.advance(5)
    saved = whole.snapshot()
    whole.advance(5)
    resumed.restore(saved)
    resumed.pocket_log.start(whole.pocket_log.arrays())
    for model in (whole, resumed):
        model.advance_to(20)
    np.testing.assert_equal(resumed.pocket_log.arrays(), whole.pocket_log.arrays())


def test_nothing_is_logged_unasked_and_a_steady_air_is_one_step():
    assert uniform().pocket_log is None
    model = uniform(swelling=ARRHENIUS, humidity=0.8)
    model.advance(1)
    assert not len(model.pocket_log.arrays()["ends"])
    model.pocket_log.start()
    model.advance(1)
    assert model.pocket_log.arrays()["ends"] == [np.inf]
    assert model.pocket_log.arrays()["rates"] == pytest.approx(0.8**4)


def test_a_member_in_which_nothing_diffuses_is_alike_throughout():
    model = logged()
    model.advance(1)
    assert model.pocket_log.arrays()["rates"] == pytest.approx(np.full((1, 21), 0.7**4))
