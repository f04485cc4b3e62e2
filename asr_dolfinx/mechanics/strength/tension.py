"""A virtual tension test: rigid platens pull the body apart slowly, and its state is then put back."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
from mpi4py import MPI

from asr_dolfinx.mechanics.body import Body
from asr_dolfinx.mechanics.loads.loading import Loading
from asr_dolfinx.mechanics.loads.platens import PlatenPair, Platens, axis_number
from asr_dolfinx.mechanics.periodic.means import mean_stress
from asr_dolfinx.mechanics.stepping.scheme import DAMPING, MEMORY, UPDATE_EVERY
from asr_dolfinx.mechanics.stepping.statics import equilibrate
from asr_dolfinx.mechanics.stepping.stepper import Stepper
from asr_dolfinx.mechanics.vectors import NodalVector

# For the applied strain to grow by a factor e: slow beside the vibrations, and beside the laws' updates.
_PERIODS_PER_E_FOLD, _LEAST_STEPS_PER_E_FOLD = 10, 1500
_LARGEST_STRAIN = 0.01
_PAST_THE_PEAK = 0.85  # the share of the peak stress at which the test ends
_UNLOADING_TOLERANCE = 1e-3


def tensile_strength(running: Stepper, axis: str) -> float:
    """The peak of the mean stress in a tension test along an axis, in MPa.

    The body is first freed of its loads and its steel. Cracks grow in the test, but no time passes.

    Args:
        running: The model's stepper, which is left as it was.
        axis: "x", "y" or "z".
    """
    body, scheme = running.body, running.scheme
    grips = _PeriodicGrips(running, axis) if running.loading.periodic else _PlatenGrips(running, axis)
    test = grips.test
    test.displacement.owned[:] = running.displacement.owned
    if running.loading.pairs or running.loading.periodic or running.loading.external is not None:
        _unload(test, running.loading.with_platens([Platens(axis)]))

    frequency = 2 * math.pi / scheme.period
    steps_per_e_fold = max(_PERIODS_PER_E_FOLD * scheme.period, _LEAST_STEPS_PER_E_FOLD)
    peak = applied = 0.0
    with _state_kept(body), test.many_steps():
        test.find_force()
        for strain in _applied_strains(body, steps_per_e_fold):
            grips.pull(strain - applied)
            applied = strain
            test.step_in_no_time(DAMPING * frequency, MEMORY * frequency)
            if test.steps % UPDATE_EVERY:
                continue
            stress = grips.stress()
            peak = max(peak, stress)
            # Before the first e-fold, ringing that the run left behind could pass for a peak.
            if stress < _PAST_THE_PEAK * peak and test.steps > steps_per_e_fold:
                break
    return peak


class _PlatenGrips:
    """Platens that move as they are told, so the nodes on them do not answer to the force."""

    def __init__(self, running: Stepper, axis: str) -> None:
        body, scheme = running.body, running.scheme
        self._axis = axis_number(axis)
        supports = running.loading.with_platens([])
        pair = PlatenPair(Platens(axis), body, supports.free, scheme.mass)
        for face in pair.faces:
            supports.free[face, self._axis] = False
        self._moving_face, self._length = pair.faces[1], pair.length
        squared_step = body.comm.allreduce(np.max(scheme.mobility * scheme.mass, initial=0), MPI.MAX)
        mobility = squared_step * supports.free / scheme.mass
        self.test = Stepper(body, supports, replace(scheme, mobility=mobility))

    def pull(self, strain: float) -> None:
        self.test.displacement.owned[self._moving_face, self._axis] += strain * self._length

    def stress(self) -> float:
        """The mean stress along the axis, in MPa. The moment of the nodal forces is its volume integral."""
        body = self.test.body
        moment = body.comm.allreduce(self.test.force.owned[:, self._axis] @ body.points[:, self._axis])
        return float(moment) / body.volume


class _PeriodicGrips:
    """A periodic cell whose mean strain along the axis is prescribed. Its other mean stresses are zero."""

    def __init__(self, running: Stepper, axis: str) -> None:
        self._axis = axis_number(axis)
        loading = running.loading.with_platens([])
        assert loading.periodic
        loading.periodic.control(np.zeros(6), is_held=np.arange(6) == self._axis)
        self.test = Stepper(running.body, loading, running.scheme)
        self._scratch = NodalVector(running.body.space)

    def pull(self, strain: float) -> None:
        self.test.displacement.owned[:, self._axis] += strain * self.test.body.points[:, self._axis]

    def stress(self) -> float:
        return float(mean_stress(self.test.body, self.test.displacement, self._scratch)[self._axis])


def _applied_strains(body: Body, steps_per_e_fold: float) -> Iterator[float]:
    """The strain of each step. It starts from rest and then grows exponentially, to suit any peak."""
    elastic_limit = min(phase.material.law.elastic_limit for phase in body.phases.values())
    last_step = steps_per_e_fold * math.acosh(1 + _LARGEST_STRAIN / elastic_limit)
    for step in range(1, math.ceil(last_step)):
        yield elastic_limit * (math.cosh(step / steps_per_e_fold) - 1)


def _unload(test: Stepper, idle_platens: Loading) -> None:
    body, displacement, force = test.body, test.displacement, test.force

    def find_force() -> None:
        body.internal_force(displacement, force)
        idle_platens.subtract(displacement.owned, force.owned)

    mobility = idle_platens.free / test.scheme.mass
    equilibrate(body, displacement, force, find_force, mobility, _UNLOADING_TOLERANCE)


@contextmanager
def _state_kept(body: Body) -> Iterator[None]:
    saved = [phase.history.copy() for phase in body.phases.values()]
    try:
        yield
    finally:
        for phase, state in zip(body.phases.values(), saved, strict=True):
            phase.history[:] = state
