"""The step, damping and update intervals, in units in which a step takes one unit of pseudo-time."""

import math
from dataclasses import dataclass

import numpy as np

from asr_dolfinx.mechanics.body import Body
from asr_dolfinx.mechanics.loads.loading import Loading
from asr_dolfinx.mechanics.stepping.solver import Solver
from asr_dolfinx.mechanics.stepping.spectrum import frequency_range
from asr_dolfinx.mechanics.stepping.stretch import Stretches

SAFETY = 0.97  # of the stable step; covers what the Lanczos estimate misses
DAMPING, MEMORY = 0.6, 0.2  # rates, in lowest frequencies, with which a body comes to rest
MOVING_DAMPING = 0.4  # while time passes, for there damping adds to the lag
UPDATE_EVERY, CREEP_EVERY = 4, 8  # steps
# Lightening the stretches hastens neither bending nor what happens within a few aggregates.
SHORTEST_RESPONSE, MOST_HASTENING = 60.0, 4.0


@dataclass(frozen=True)
class Scheme:
    """The constants of the time integration.

    Attributes:
        mass: Of each owned degree of freedom.
        mobility: Δt² over the mass of each owned degree of freedom; zero where it is held.
        damping: The damping rate, per step.
        memory: The weight of a step in the running mean of the velocity.
        period: Steps in the intact body's slowest vibration.
        response: Steps in which the intact body follows a change. The pace counts in these.
        stretches: The body's uniform stretches, and their inertia.
        update_every: Steps between updates of the laws while no time passes. All are taken in such groups.
        creep_every: Steps between updates of creep with no load.
        steps_per_day: Set where pseudo-time maps evenly onto days.
    """

    mass: np.ndarray
    mobility: np.ndarray
    damping: float
    memory: float
    period: float
    response: float
    stretches: Stretches
    update_every: int
    creep_every: int
    steps_per_day: float | None = None


def choose_scheme(body: Body, mass: np.ndarray, loading: Loading, solver: Solver) -> Scheme:
    """Find the stable step and the slowest vibration of an unstrained body, and set all else by them."""
    slowest, fastest = frequency_range(body, mass, loading.free)
    step = SAFETY * 2 / fastest
    mobility, period = step**2 * loading.free / mass, 2 * math.pi / (step * slowest)
    stretches = Stretches(body, mobility)
    response = max(period, SHORTEST_RESPONSE)
    if solver.simulation_time_s and solver.duration_days:
        damping = solver.viscous_damping_per_s * step
        steps_per_day = solver.simulation_time_s / step / solver.duration_days
        return Scheme(mass, mobility, damping, 0.0, period, response, stretches, 1, 1, steps_per_day)

    may_bend = loading.form is not None and loading.uniform_stresses is None
    if stretches.are_free and not may_bend and not loading.periodic:
        response = max(period / MOST_HASTENING, SHORTEST_RESPONSE)
        stretches.lighten(response / 2)
    frequency = 2 * math.pi / min(period, response)  # in radians a step
    damping, memory = MOVING_DAMPING * frequency, MEMORY * frequency
    return Scheme(mass, mobility, damping, memory, period, response, stretches, UPDATE_EVERY, CREEP_EVERY)
