"""Driving a periodic cell by its mean stress and strain, and reading them."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

import numpy as np

from asr_dolfinx.mechanics.periodic.conditions import Ramp
from asr_dolfinx.mechanics.periodic.means import mean_strain, mean_stress, uniform_displacement
from asr_dolfinx.mechanics.periodic.tangent import Tangent
from asr_dolfinx.mechanics.phase import Update
from asr_dolfinx.mechanics.stepping.integrator import Integrator
from asr_dolfinx.mechanics.stepping.statics import equilibrate
from asr_dolfinx.mechanics.vectors import NodalVector

# A held strain is paced as if it changed by at least so many elastic limits, for creep relaxes its stress.
_LEAST_RAMP = 0.5
_ROUND_OFF_STRAIN = 1e-14
_UNBALANCED_SHARE = 1e-4  # of the stress, at the end of an advance


class MeanControl:
    """The means of a periodic model. All are Mandel vectors, and stresses are in MPa."""

    def __init__(self, integrator: Integrator) -> None:
        self._integrator, self._stepper, self._body = integrator, integrator.stepper, integrator.body
        assert integrator.loading.periodic
        self.conditions = integrator.loading.periodic

    @cached_property
    def tangent(self) -> Tangent:
        return Tangent(self._stepper)

    def strain(self) -> np.ndarray:
        return mean_strain(self._body, self._stepper.displacement.owned)

    def stress(self) -> np.ndarray:
        """That of the concrete and the steel together."""
        concrete = mean_stress(self._body, self._stepper.displacement, self._scratch)
        return concrete + self.conditions.steel_stress(self.strain())

    @contextmanager
    def applying(self, stress: np.ndarray, strain: np.ndarray, days: float) -> Iterator[None]:
        """Set the control for one advance, which the block makes.

        Args:
            stress: Acts at once. It is NaN where the strain rules.
            strain: Is reached by the end of the days. It is NaN where the stress rules.
            days: The length of the advance.
        """
        stepper, is_held = self._stepper, np.isnan(stress)
        stepper.catch_up_creep()  # the days before passed under the old control
        self._switch(stress, is_held)
        change = np.where(is_held, strain - self.strain(), 0.0)
        change[np.abs(change) < _ROUND_OFF_STRAIN] = 0.0  # the pace reads its sign, which must not be chance
        if is_held.any():
            # When the strain returns to zero, the ringing that is left must not be taken for an instability.
            stepper.load_energy = max(stepper.load_energy, self._body.strain_energy(stepper.displacement))
        if days and is_held.any():
            stepper.creep_every = 1
            self.conditions.ramp = Ramp(self._body, change / days, self._paced_strain(change) / days)
        elif change.any():
            stepper.displacement.owned += uniform_displacement(self._body, change)
            self._integrator.needs_static_step = True
        try:
            yield
        finally:
            self.conditions.ramp = None

    def resume(self, stress: np.ndarray) -> None:
        """Put back the control under which a restored state was reached. `stress` is as for `applying`."""
        self.conditions.control(stress, is_held=np.isnan(stress))
        loading = self._integrator.loading
        if not loading.is_rearranged():
            loading.restored = None  # `applying` judges the next control, as it does in an unbroken run
        self._stepper.find_force()

    def remove_lag(self) -> None:
        """Move to equilibrium at the present state. The explicit steps always trail it a little."""
        stepper = self._stepper
        stepper.catch_up_creep()
        # In the slowest mode, a share s of the stress that is unbalanced gives an out_of_balance of s ω Δt.
        goal = _UNBALANCED_SHARE * 2 * np.pi / stepper.scheme.period
        out_of_balance = stepper.balance().out_of_balance
        if out_of_balance <= goal:
            return
        motion = stepper.displacement, stepper.force, stepper.find_force, stepper.scheme.mobility
        equilibrate(self._body, *motion, tolerance=goal / out_of_balance)
        # A viscous gel must know that this strain came at once, and not over the next step.
        stepper.find_force(Update(step_days=(stepper.day, stepper.day)))

    @cached_property
    def _scratch(self) -> NodalVector:
        return NodalVector(self._body.space)

    def _switch(self, stress: np.ndarray, is_held: np.ndarray) -> None:
        conditions, stepper = self.conditions, self._stepper
        is_released, is_caught = conditions.is_held & ~is_held, is_held & ~conditions.is_held
        if is_released.any() or (stress != conditions.stress)[~is_held].any():
            self._integrator.needs_static_step = True
        conditions.control(stress, is_held)
        if is_caught.any():  # nothing would ever stop a held component that is on the move
            for motion in (stepper.velocity, stepper.trend):
                motion -= uniform_displacement(self._body, is_caught * mean_strain(self._body, motion))
        stepper.find_force()

    def _paced_strain(self, change: np.ndarray) -> float:
        """A change of the mean strain, as the linear strain on all three axes that has the same norm."""
        elastic_limit = min(phase.material.law.elastic_limit for phase in self._body.phases.values())
        return max(float(np.linalg.norm(change)) / 3**0.5, _LEAST_RAMP * elastic_limit)
