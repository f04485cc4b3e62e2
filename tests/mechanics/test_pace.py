"""The steps that follow from a tolerance, and the estimate of their error.

A body of one gel has a closed form for any size: it swells by its eigenstrain.
"""

import sys

import numpy as np
import pytest
from dolfinx import fem
from hypothesis import given, settings
from hypothesis import strategies as st
from specimens import ROOT, box, launch, small_case

import asr_dolfinx as asr
from asr_dolfinx.mechanics.vectors import NodalVector

SWELLING = asr.Larive(2e-3, 40, 8, reference_temperature_c=30)
GEL = {1: asr.Material(asr.Elastic(10_000, 0.2), swelling=SWELLING)}
DAYS = np.arange(20.0, 80.0, 4.0)


def errors_and_estimates(model):
    rows = []
    for day in DAYS:
        model.advance_to(day)
        rows.append((model.expansion().mean() / SWELLING.strain_on(day, 30.0) - 1, model.lag()))
    return np.array(rows).T


def gel_body(cells=6, size=(10, 10, 10), **solver):
    return asr.Model(*box(cells, size), GEL, solver=asr.Solver(**solver))


def test_the_estimate_follows_the_lag_that_viscous_damping_causes():
    model = gel_body(4, simulation_time_s=4e-4, viscous_damping_per_s=1e6, duration_days=80)
    errors, estimates = errors_and_estimates(model)
    assert errors.min() < -5e-3 and estimates[:10] == pytest.approx(errors[:10], rel=0.5)


def test_the_estimate_shows_the_lag_that_inertia_causes_in_a_hasty_run():
    errors, estimates = errors_and_estimates(gel_body(size=(10, 10, 60), refinement=0.15))
    # Ringing adds to the error, and the estimate leaves it out.
    assert errors.min() < -0.01 and 0.5 < estimates.min() / errors.min() < 2


@pytest.mark.parametrize("refinement", [0.15, 0.3, 1])
@pytest.mark.parametrize("size", [(10, 10, 10), (10, 10, 60)])
def test_on_every_row_the_estimate_leaves_out_less_than_the_swelling_of_one_step(size, refinement):
    model = gel_body(size=size, refinement=refinement)
    model.advance_to(DAYS[0] - 4)
    before = model.steps
    errors, estimates = errors_and_estimates(model)
    first, last = SWELLING.strain_on(np.array([DAYS[0] - 4, DAYS[-1]]), 30.0)
    assert np.abs(errors - estimates).max() < np.log(last / first) / (model.steps - before)
    assert np.abs(estimates).max() < 2 * np.abs(errors).max()


@pytest.mark.parametrize("tolerance", [0.03, 1e-3])
def test_the_error_stays_within_the_tolerance(tolerance):
    errors, _ = errors_and_estimates(gel_body(size=(10, 10, 60), tolerance=tolerance))
    assert np.abs(errors).max() < tolerance


@pytest.mark.long
def test_refinement_multiplies_the_steps_and_the_estimate_of_them_holds():
    case = small_case({"preset": "realistic", "gel.fraction": None, "solver.refinement": 1})
    steps = []
    for refinement in (1, 3):
        model = asr.create_model(case.replace({"solver.refinement": refinement}))
        expected = model.expected_steps(200)[1][-1]
        model.advance(200)
        assert model.damaged_share(1) > 0.2 and 2 / 3 < model.steps / expected < 1.5
        steps.append(model.steps)
    assert steps[1] / steps[0] == pytest.approx(3, rel=0.25)


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.lists(st.sampled_from([1e-9, 1e-3, 0.3, 2.0, 11.0]), min_size=1, max_size=25))
def test_uneven_pieces_cost_a_few_steps_each_and_no_accuracy(pieces):
    whole, pieced = gel_body(3), gel_body(3)
    pieced.advance(30)
    for days in pieces:
        pieced.advance(days)
        assert pieced.expansion() == pytest.approx(float(SWELLING.strain_on(pieced.day, 30.0)), rel=0.03)
    whole.advance_to(pieced.day)
    assert pieced.steps <= 1.1 * whole.steps + 8 * len(pieces)


def test_light_stretches_vibrate_as_planned_and_leave_the_step_stable():
    model = gel_body(4, (5, 5, 100))
    body, scheme = model._body, model._stepper.scheme
    displacement, force = NodalVector(body.space), NodalVector(body.space)

    def acceleration(shape):
        displacement.owned[:] = shape
        body.internal_force(displacement, force)
        velocity = -scheme.mobility * force.owned
        scheme.stretches.accelerate(velocity, force.owned)
        return velocity

    assert scheme.stretches.lightness[2] > 4
    units = np.eye(displacement.owned.size).reshape(-1, *displacement.owned.shape)
    squared_frequencies = -np.linalg.eigvals([acceleration(unit).ravel() for unit in units]).real
    assert squared_frequencies.max() < 4 and np.count_nonzero(squared_frequencies < 1e-10) == 6
    stretch = scheme.stretches.shapes * [0, 0, 1]
    squared = -np.sum(scheme.mass * stretch * acceleration(stretch)) / np.sum(scheme.mass * stretch**2)
    assert 2 * np.pi / squared**0.5 == pytest.approx(scheme.response / 2, rel=1e-6)


def test_a_clamped_body_keeps_its_inertia_and_is_paced_by_its_slowest_vibration():
    space, tags = box(4, (5, 5, 100))
    clamp = fem.dirichletbc(np.zeros(3), fem.locate_dofs_geometrical(space, lambda x: x[2] < 1e-9), space)
    scheme = asr.Model(space, tags, GEL, bcs=[clamp])._stepper.scheme
    assert scheme.response == scheme.period and np.all(scheme.stretches.lightness == 1)


@pytest.mark.parametrize("tolerance", [0, -0.1, 3, float("nan")])
def test_a_tolerance_that_is_no_share_is_refused(tolerance):
    with pytest.raises(asr.InputError, match=r"solver\.tolerance.*0\.03"):
        asr.Solver(tolerance=tolerance)


@pytest.mark.long
def test_two_ranks_lighten_and_measure_as_one_does():
    script = """
import numpy as np, asr_dolfinx as asr
from mpi4py import MPI
from specimens import box
gel = {1: asr.Material(asr.Elastic(10_000, 0.2), swelling=asr.Larive(2e-3, 40, 8))}
def reading(comm):
    solver = asr.Solver(backend="numpy", refinement=0.2)
    model = asr.Model(*box(4, (5, 5, 100), comm=comm), gel, solver=solver)
    model.advance(40)
    assert model._stepper.scheme.stretches.lightness[2] > 4
    return [*model.expansion(), model.lag(), model.steps]
np.testing.assert_allclose(reading(MPI.COMM_WORLD), reading(MPI.COMM_SELF), rtol=1e-6)
print("agreed")
"""
    assert (
        launch(2, sys.executable, "-c", script, cwd=ROOT / "tests", timeout=300).stdout.count("agreed") == 2
    )
