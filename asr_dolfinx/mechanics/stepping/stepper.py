"""A body in motion: its day, its explicit and static steps, and its distance from equilibrium."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from asr_dolfinx.errors import UnstableError
from asr_dolfinx.mechanics.body import Body
from asr_dolfinx.mechanics.loads.loading import Loading
from asr_dolfinx.mechanics.phase import FROZEN, Update
from asr_dolfinx.mechanics.stepping.scheme import Scheme
from asr_dolfinx.mechanics.stepping.statics import equilibrate
from asr_dolfinx.mechanics.vectors import Motion, NodalVector
from asr_dolfinx.platform.parallel import total

if TYPE_CHECKING:
    from asr_dolfinx.mechanics.compiled.compiled_step import CompiledStep


class Balance(NamedTuple):
    """The distance from equilibrium.

    Attributes:
        out_of_balance: The unbalanced nodal forces over those that the stresses stand for.
        kinetic_ratio: Kinetic over strain energy.
    """

    out_of_balance: float
    kinetic_ratio: float


class Stepper:
    """Between steps, `force` is the out-of-balance force of the present displacement and state.

    Attributes:
        creep_day: The day that the creep strain has reached, which may be some steps behind `day`.
        creep_every: The steps between two updates of creep.
        load_energy: The most that a load or a static step has put the body out of balance, in N mm.
    """

    def __init__(self, body: Body, loading: Loading, scheme: Scheme) -> None:
        self.body, self.loading, self.scheme = body, loading, scheme
        self._motion = motion = Motion(*(NodalVector(body.space, name) for name in Motion._fields))
        motion.inverse_mass.owned[:] = scheme.mobility
        self.displacement, self.force = motion.displacement, motion.force
        self.velocity, self.trend = motion.velocity.owned, motion.trend.owned
        self.day = self.creep_day = 0.0
        self.steps = 0
        self.creep_every = scheme.creep_every
        self.load_energy = 0.0

    def find_force(self, update: Update = FROZEN) -> None:
        """Find the out-of-balance force anew, where the body stands."""
        self.body.internal_force(self.displacement, self.force, update)
        self._subtract_loads(update)

    def settle(self) -> None:
        """A static step: find equilibrium without passing time."""
        # Under load, what creep relaxes between two updates is stress that the body should be bearing.
        self.creep_every = 1
        self.find_force()
        unbalanced = self.body.dot(self.force.owned, self.scheme.mobility * self.force.owned) / 2
        self.load_energy = max(self.load_energy, self.loading.energy(self.scheme.mobility), unbalanced)
        equilibrate(self.body, self.displacement, self.force, self.find_force, self.scheme.mobility, 1e-9)

    @contextmanager
    def many_steps(self) -> Iterator[None]:
        """Take steps in the body's own precision. Meanwhile leave the laws' state and the energies alone."""
        if self.body.precision == "double":
            yield
            return
        with cast("CompiledStep", self.body.backend).mixed_precision():
            yield
        self.find_force()  # as a restored state does, which must go on in exactly the same way

    def step(self, day: float) -> None:
        """Take one step, which ends on `day`. The eigenstrain must be that day's already."""
        scheme = self.scheme
        scheme.stretches.accelerate(self.velocity, self.force.owned)
        step_days = self.day, day
        self.day, self.steps = day, self.steps + 1
        creep_days = None
        if self.steps % self.creep_every == 0:
            creep_days, self.creep_day = (self.creep_day, day), day
        # A cell whose damage waits for a later step holds the body back, like a dashpot.
        update = Update(history=True, creep_days=creep_days, step_days=step_days)
        self._take(scheme.damping, scheme.memory, update)

    def scale_trend(self, ratio: float) -> None:
        """Change the steady part of the velocity by a factor, as when the steps change their length."""
        self.velocity += (ratio - 1) * self.trend
        self.trend *= ratio

    def step_in_no_time(self, damping: float, memory: float) -> None:
        """Take one step with these rates a step, in which the laws act but nothing swells or creeps."""
        self.steps += 1
        self._take(damping, memory, Update(history=self.steps % self.scheme.update_every == 0))

    def halt(self) -> None:
        """Take away the present velocity."""
        # The stored one is half a step old. Zeroing that would feed the fastest vibrations.
        self.velocity[:] = self.scheme.mobility * self.force.owned / 2
        self.trend.fill(0.0)

    def is_moving_uphill(self) -> bool:
        """Whether the present velocity, half a step on from the stored one, is against the net force."""
        force = self.force.owned
        return self.body.dot(self.velocity - self.scheme.mobility * force / 2, force) > 0

    def catch_up_creep(self) -> None:
        """Creep up to the present day, at the present displacement."""
        if self.creep_day < self.day:
            self.find_force(Update(creep_days=(self.creep_day, self.day)))
            self.creep_day = self.day

    def balance(self) -> Balance:
        """Measure the distance from equilibrium, and raise `UnstableError` if the run is diverging."""
        body, mobility, force = self.body, self.scheme.mobility, self.force.owned
        momentum = np.divide(self.velocity, mobility, out=np.zeros_like(mobility), where=mobility > 0)
        own_energies = [
            float(np.vdot(self.velocity, momentum)) / 2,
            float(np.vdot(force, mobility * force)) / 2,
            body.backend.strain_energy(self.displacement),
            body.own_swelling_energy(),
        ]
        kinetic, unbalanced, stored, swelling = total(body.comm, own_energies).tolist()
        # In a vibration of frequency ω, unbalanced / stored is (ω Δt)², and 4 is the limit of stability.
        # A broken body stores little and leaves its whole load unbalanced, which is no instability.
        if not unbalanced <= 2 * (stored + swelling + self.load_energy) + 1e-20:
            raise UnstableError(
                f"The run went unstable by day {self.day:.4g}, at step {self.steps}. A law of your own may "
                "be stiffer than its young_mpa and poisson say; if so, raise them. Otherwise take more steps."
            )
        # A body that swells freely, or has been unloaded, stores nothing but round-off.
        scale = max(stored, 1e-3 * swelling, 1e-9 * self.load_energy) or 1.0
        return Balance((unbalanced / scale) ** 0.5, kinetic / scale)

    def _take(self, damping: float, memory: float, update: Update) -> None:
        self.body.backend.take(self._motion, damping, memory, update, lambda: self._subtract_loads(update))

    def _subtract_loads(self, update: Update) -> None:
        self.loading.subtract(self.displacement.owned, self.force.owned, may_yield=update.history)
