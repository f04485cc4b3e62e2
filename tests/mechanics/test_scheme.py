"""The explicit scheme's own dynamics, against closed forms: its damping, its inertia and its energies."""

import numpy as np
import pytest
from specimens import box

# isort: split
from dolfinx import fem

import asr_dolfinx as asr
from asr_dolfinx.mechanics.stepping.lag import Lag
from asr_dolfinx.mechanics.vectors import Motion, NodalVector

YOUNG, DENSITY, SIDE = 10_000, 2400e-12, 10  # MPa, t/mm³ and mm


def gel_cube(swelling, days, seconds, damping_per_s, **options):
    """In the paper's scheme, and with Poisson's ratio 0, so that each axis is a bar of its own."""
    gel = asr.Material(asr.Elastic(YOUNG, 0), swelling=swelling, density_kg_per_m3=2400)
    solver = asr.Solver(simulation_time_s=seconds, viscous_damping_per_s=damping_per_s, duration_days=days)
    return asr.Model(*box(5), {1: gel}, solver=solver, **options)


def derivatives(swelling, day, days_per_s):
    before, now, after = swelling.strain_on(day + np.array([-0.01, 0, 0.01]), 30.0)
    return now, (after - before) / 0.02 * days_per_s, (after - 2 * now + before) / 1e-4 * days_per_s**2


@pytest.mark.parametrize("backend", ["numpy", "numba"])
def test_a_step_damps_the_central_velocity_less_its_running_mean(backend):
    space, tags = box(1)
    model = asr.Model(
        space, tags, {1: asr.Material(asr.Elastic(YOUNG, 0))}, solver=asr.Solver(backend=backend)
    )
    motion = Motion(*(NodalVector(space) for _ in Motion._fields))
    start, old, trend, force, inverse_mass = drawn = np.random.default_rng(0).normal(size=(5, 8, 3))
    for vector, values in zip(motion, drawn, strict=True):
        vector.owned[:] = values
    model._body.backend.move(motion, damping=0.3, memory=0.1)
    new, new_trend, kick = motion.velocity.owned, motion.trend.owned, -inverse_mass * force
    assert motion.displacement.owned == pytest.approx(start + new)
    assert new - old == pytest.approx(kick - 0.3 * ((new + old) / 2 - trend))
    assert new_trend == pytest.approx(0.9 * trend + 0.1 * new)


@pytest.mark.parametrize(
    ("damping", "days", "final_strain"),
    [(1e6, [92, 100, 108], 2e-3), (1e6, [92, 100, 108], -2e-3), (0, [80, 90, 110, 120], 2e-3)],
    ids=["swelling", "shrinking", "undamped"],
)
def test_a_slow_bar_misses_equilibrium_by_its_drag_and_inertia_and_knows_it(damping, days, final_strain):
    """The miss is −ρ L² (c ε' + ε'') / 12 E. So an undamped bar runs ahead once its swelling slows."""
    swelling = asr.Larive(final_strain, 100, 8, reference_temperature_c=30)  # too gentle a start to ring
    seconds = 1.2e-3  # so slow that the estimate, a running mean, is less than a day old
    for day in days:
        model = gel_cube(swelling, 100, seconds, damping)  # a new one, for each pause sets it ringing
        model.advance_to(day)
        strain, speed, acceleration = derivatives(swelling, day, 100 / seconds)
        miss = -DENSITY * SIDE**2 * (damping * speed + acceleration) / (12 * YOUNG)
        # The lumped masses of five cells a side add 8 %.
        assert model.expansion().mean() - strain == pytest.approx(miss, rel=0.15)
        assert model.lag() == pytest.approx(miss / abs(strain), rel=0.25)


def test_the_kinetic_ratio_is_that_of_a_loaded_cube_that_swells():
    swelling = asr.Larive(2e-3, 80, 8, reference_temperature_c=30)
    model = gel_cube(swelling, 100, 4e-4, 1e5, platens=[asr.Platens("z", -10)])
    model.advance(80)
    masses = fem.assemble_vector(fem.form(model.lumped_mass_form())).array.reshape(-1, 3)
    points = model.displacement.function_space.tabulate_dof_coordinates()
    velocities = derivatives(swelling, 80, 100 / 4e-4)[1] * (points - SIDE / 2)
    kinetic, stored = np.sum(masses * velocities**2) / 2, 10**2 / (2 * YOUNG) * SIDE**3
    assert model.balance().kinetic_ratio == pytest.approx(kinetic / stored, rel=0.02)


def test_a_halted_body_starts_to_move_as_from_rest():
    """In its first step it covers half its acceleration, whatever its velocity was."""
    model = gel_cube(asr.Larive(2e-3, 0, 8), 100, 4e-4, 0)
    model.advance(1)
    stepper = model._stepper
    start, acceleration = stepper.displacement.owned.copy(), -stepper.scheme.mobility * stepper.force.owned
    stepper.halt()
    stepper.step_in_no_time(0.0, 0.0)
    assert np.abs(acceleration).max() > 1e-8
    assert stepper.displacement.owned - start == pytest.approx(acceleration / 2, abs=1e-12)


@pytest.mark.parametrize(
    ("softness", "has_bursts", "factor"), [(20, False, 20), (20, True, 60), (1, True, 1)]
)
def test_the_lag_grows_with_the_softness_and_counts_threefold_once_cracks_burst(softness, has_bursts, factor):
    lag = Lag(unbalanced=[1e-7] * 3, moved=[softness * 1e-6] * 3, driven=1e-6)
    lag.compare_with(np.full(3, 1e-3), 2e-4, has_bursts)
    assert lag.error == pytest.approx(-factor * 1e-4)
