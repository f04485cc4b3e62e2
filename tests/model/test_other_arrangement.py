"""A state that is taken into a model with another load, other supports or other platens."""

import sys

import pytest
from specimens import ROOT, box, launch
from structures import roller, rollers

import asr_dolfinx as asr

YOUNG, POISSON = 20_000, 0.2
CRACKING = asr.load_case(overrides={"preset": "realistic", "paste.creep.model": "none"}).materials()[1]
SPACE, TAGS = box(2)


def model_of(material=CRACKING, **options):
    return asr.Model(SPACE, TAGS, {1: material}, **options)


def platens(*arguments, **options):
    return {"platens": [asr.Platens("z", *arguments)], **options}


@pytest.fixture(params=["file", "snapshot"])
def hand_over(request, tmp_path):
    def through_a_file(first, second):
        first.save(tmp_path / "state.h5")
        second.load(tmp_path / "state.h5")

    return (
        through_a_file if request.param == "file" else lambda first, second: second.restore(first.snapshot())
    )


PRESSED = [*rollers(SPACE), roller(SPACE, 2, at=10, value=-5e-3)]
CHANGES = {  # the first model, the second, and the second's strain along z times Young's modulus
    "a load is put on": ({}, {"load": (0, 0, 3)}, 3),
    "a load is taken off": ({"load": (0, 0, -10)}, {}, 0),
    "a load is turned": ({"load": (0, 0, -2)}, {"load": (-14, 0, 0)}, 14 * POISSON),
    "platens pull": (platens(-10), platens(3), 3),
    "steel is added": (platens(-10), platens(-10, 0.1), -5),
    "a mean stress changes": (platens(-10, periodic=True), platens(3, periodic=True), 3),
    "a support is taken away": ({"bcs": PRESSED}, {"bcs": rollers(SPACE)}, 0),
    "a support is added": ({"bcs": rollers(SPACE)}, {"bcs": PRESSED}, -10),
}


@pytest.mark.parametrize("change", CHANGES)
def test_the_body_comes_to_rest_at_once_and_does_not_crack(hand_over, change):
    before, after, stress = CHANGES[change]
    first, second = model_of(**before), model_of(**after)
    first.advance(1)
    hand_over(first, second)
    hand_over(second, second)  # a state that is stored before it has responded keeps the change
    for days in (0, 10):
        second.advance(days)
        assert YOUNG * second.expansion()[2] == pytest.approx(stress, abs=1e-3)
    assert second.damaged_share(1) == 0


def test_another_stiffness_acts_at_once(hand_over):
    stiff, soft = (model_of(asr.Material(asr.Elastic(young, 0.2)), **platens(-2)) for young in (2e4, 1e4))
    hand_over(stiff, soft)
    soft.advance(0)
    assert soft.expansion()[2] == pytest.approx(-2 / 1e4)


def test_a_support_that_is_added_stops_its_nodes(hand_over):
    gel = asr.Material(asr.Elastic(YOUNG, POISSON), swelling=asr.Larive(2e-3, 50, 10))
    first, second = model_of(gel), model_of(gel, bcs=rollers(SPACE))
    first.advance(100, lambda model: model.day > 30)
    hand_over(first, second)
    second.advance(10)
    on_base = SPACE.tabulate_dof_coordinates()[:, 2] < 1e-9
    assert not second.displacement.x.array[2::3][on_base].any()


@pytest.mark.parametrize(
    ("options", "words"),
    [({"platens": [asr.Platens("x", -14)]}, "same axes"), (platens(-2, periodic=True), "periodic=False")],
)
def test_other_ties_are_refused(hand_over, options, words):
    with pytest.raises(asr.InputError, match=words):
        hand_over(model_of(**platens(-2)), model_of(**options))


def test_the_steel_of_each_axis_keeps_its_own_yield(hand_over):
    pairs = [asr.Platens("x", -30, 0.01, steel_yield_mpa=100), asr.Platens("z", 0, 0.01)]
    elastic = asr.Material(asr.Elastic(YOUNG, POISSON))
    first, second = model_of(elastic, platens=pairs), model_of(elastic, platens=pairs[::-1])
    first.advance(0)
    hand_over(first, second)
    assert second.steel_stresses() == pytest.approx(first.steel_stresses())
    assert second.steel_stresses()["x"] >= -100  # elastic bars would have -273 MPa


def test_two_ranks_tell_the_same_supports_from_others(tmp_path):
    elastic = asr.Material(asr.Elastic(YOUNG, POISSON))
    model_of(elastic, bcs=PRESSED).save(tmp_path / "state.h5")
    script = f"""
import sys; sys.path.insert(0, {str(ROOT / "tests")!r})
from specimens import MPI, asr, box
from structures import roller, rollers
space, tags = box(2, comm=MPI.COMM_WORLD)
for top, strain in (([roller(space, 2, 10, -5e-3)], -5e-4), ([], 0)):
    materials = {{1: asr.Material(asr.Elastic(20_000, 0.2))}}
    model = asr.Model(space, tags, materials, bcs=rollers(space) + top)
    model.load("state.h5")
    assert model._loading.is_rearranged() == (not top)
    model.advance(0)
    assert abs(model.expansion()[2] - strain) < 1e-9
"""
    launch(2, sys.executable, "-c", script, cwd=tmp_path, timeout=120)
