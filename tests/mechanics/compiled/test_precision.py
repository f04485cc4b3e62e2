"""Mixed precision against double, and the vector instructions against numpy."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from specimens import box, three_phases, values

import asr_dolfinx as asr
from asr_dolfinx.mechanics.body import Body
from asr_dolfinx.mechanics.phase import Update
from asr_dolfinx.mechanics.vectors import NodalVector

PRESETS = {
    "paper": {},
    "realistic": {"preset": "realistic"},
    "exponent": {"paste.damage.beta": 1.06},
    "orthotropic": {"paste.damage.model": "orthotropic"},
}


def materials_of(name):
    return asr.load_case(overrides=PRESETS[name]).materials()


def model_of(materials, **settings):
    solver = asr.Solver(steps=400, duration_days=100, **settings)
    return asr.Model(*box(4, tag=three_phases), materials, solver=solver)


def forces_after_an_update(materials, backend, displacement_of):
    space, tags = box(3, tag=three_phases)
    body = Body(space, tags, materials, backend, "mixed")
    displacement, force = NodalVector(space), NodalVector(space)
    displacement.owned[:] = displacement_of(body.points)
    update = Update(history=True, creep_days=(1.0, 2.0), step_days=(1.0, 2.0))
    if body.precision == "mixed":
        with body.backend.mixed_precision():
            body.internal_force(displacement, force, update)
    else:
        body.internal_force(displacement, force, update)
    return force.owned.copy(), body


@pytest.mark.parametrize(
    "name", ["paper", "realistic", *(pytest.param(n, marks=pytest.mark.long) for n in list(PRESETS)[2:])]
)
@settings(max_examples=10)
@given(seed=st.integers(0, 1000), exponent=st.floats(-9, -2.5), shift_mm=st.sampled_from([0.0, 1e5]))
def test_single_precision_gives_numpys_forces_and_damage(name, seed, exponent, shift_mm):
    """The shift is rigid. Rounded before the differences are taken, it would swamp any strain."""
    size = 10.0**exponent

    def displacement_of(points):
        return size * (shift_mm + np.random.default_rng(seed).normal(size=points.shape))

    mixed, fast = forces_after_an_update(materials_of(name), "numba", displacement_of)
    double, slow = forces_after_an_update(materials_of(name), "numpy", displacement_of)
    assert (fast.precision, slow.precision) == ("mixed", "double")
    assert fast.read_state("damage") == pytest.approx(slow.read_state("damage"), abs=2e-3)
    assert mixed == pytest.approx(double, abs=2e-3 * np.abs(double).max())


@pytest.mark.parametrize("stretches", [(0, 0, 0), (1, 1, 1), (1, 0, 0), (0, 1, 1), (1, 1, -1), (-1, 1, -1)])
def test_cracks_stay_orthonormal_where_principal_strains_are_equal(stretches):
    force, body = forces_after_an_update(materials_of("realistic"), "numba", lambda x: 1e-3 * x * stretches)
    solid = body.tags < 3
    first, second = (body.read_state(name)[solid] for name in ("crack_normal", "second_crack_normal"))
    assert np.isfinite(force).all()
    assert np.linalg.norm([first, second], axis=2) == pytest.approx(1, abs=1e-5)
    assert np.sum(first * second, axis=1) == pytest.approx(0, abs=1e-5)
    assert first**2 @ stretches == pytest.approx(max(stretches), abs=1e-3)


@pytest.mark.parametrize("name", ["paper", "realistic"])
def test_runs_agree_within_1e_4_before_cracking_and_2_per_cent_after(name):
    mixed, double = (model_of(materials_of(name), precision=one) for one in ("mixed", "double"))
    assert (mixed.precision, double.precision) == ("mixed", "double")
    for day, is_cracked, tolerance in ((0.5, False, 1e-4), (100, True, 0.02)):
        mixed.advance_to(day)
        double.advance_to(day)
        assert values(double, "damage").any() == is_cracked
        assert mixed.expansion() == pytest.approx(double.expansion(), rel=tolerance)
        stress = values(double, "stress")
        assert values(mixed, "stress") == pytest.approx(stress, abs=tolerance * np.abs(stress).max())


def test_a_written_state_keeps_its_digits_until_the_law_changes_it():
    model = model_of(materials_of("paper"))
    damage = model.field("damage")
    in_paste = box(4, tag=three_phases)[1].values == 1
    damage.x.array[in_paste] = 0.1
    model.advance(0.5)
    assert model.steps > 0 and np.all(damage.x.array[in_paste] == 0.1)


def test_a_users_law_and_numpy_stay_in_double_precision():
    class Own(asr.Elastic):
        pass

    materials = materials_of("paper")
    assert model_of(materials | {2: asr.Material(Own(60e3, 0.2))}).precision == "double"
    assert model_of(materials, backend="numpy").precision == "double"
    with pytest.raises(asr.InputError, match=r"solver\.precision"):
        asr.Solver(precision="single")
