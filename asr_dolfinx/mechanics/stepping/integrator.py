"""Taking a body through time: static steps where its load or state has changed, then explicit steps."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from asr_dolfinx.mechanics.body import Body
from asr_dolfinx.mechanics.loads.imposed_strain import ImposedStrain
from asr_dolfinx.mechanics.loads.loading import Loading
from asr_dolfinx.mechanics.phase import Update
from asr_dolfinx.mechanics.reaction import Reaction
from asr_dolfinx.mechanics.stepping.pace import Imposed, Pace
from asr_dolfinx.mechanics.stepping.relaxation import FAR_FROM_REST, is_at_rest, relax
from asr_dolfinx.mechanics.stepping.scheme import choose_scheme
from asr_dolfinx.mechanics.stepping.solver import Solver
from asr_dolfinx.mechanics.stepping.stepper import Stepper
from asr_dolfinx.mechanics.strength.collapse import CollapseCheck

_SMALL_STRAIN = 0.005  # in elastic limits


class Integrator:
    """Joins the reaction, the pace and the stepper.

    Args:
        body: The solid, in its initial state.
        reaction: Gives the gel strain of each day.
        loading: The supports and loads.
        mass: Of each owned degree of freedom, shape (nodes, 3).
        solver: The user's settings.

    Attributes:
        needs_static_step: Whether the state was changed from outside, so that the body is out of balance.
        load_is_new: Whether the laws have yet to respond to the last static step.
    """

    def __init__(
        self, body: Body, reaction: Reaction, loading: Loading, mass: np.ndarray, solver: Solver
    ) -> None:
        self.body, self.reaction, self.loading = body, reaction, loading
        scheme = choose_scheme(body, mass, loading, solver)
        self.stepper = Stepper(body, loading, scheme)
        self.collapse = CollapseCheck(self.stepper)
        self.pace = Pace(reaction, self.stepper, solver)
        self.load_is_new = False
        self.needs_static_step = any(pair.platens.stress_mpa for pair in loading.pairs)
        self._take_static_step()
        if solver.steps and solver.duration_days:
            self.pace.spread(solver.steps * solver.refinement, solver.duration_days)

    def mean_strain(self) -> np.ndarray:
        return self.body.mean_strain(self.stepper.displacement.owned)

    def respond_to_changes(self) -> None:
        """Come to rest, if the supports, the load or the state have changed. No time passes."""
        self._take_static_step()
        if not self.load_is_new:
            return
        stepper = self.stepper
        velocity, trend = stepper.velocity.copy(), stepper.trend.copy()
        relax(stepper, self.collapse.check)
        # A viscous gel must know that this strain came at once, and not over the next step.
        stepper.find_force(Update(step_days=(stepper.day, stepper.day)))
        # Swelling and creep go on at the speed of before.
        stepper.velocity[:], stepper.trend[:] = velocity, trend
        self.load_is_new = False

    def batches(self, end: float) -> Iterator[None]:
        """Step to a day, and pause after each batch of steps, where a checkpoint could go on."""
        while end > self.stepper.day:
            self.take_batch(end)
            self.finish_batch(end)
            yield

    def take_batch(self, end: float, strain_per_day: np.ndarray | None = None) -> None:
        """Take the next batch of steps towards a day.

        Args:
            end: The day that no step may pass.
            strain_per_day: The thermal strain and shrinkage that each owned cell gains until then.
        """
        ramp = self.loading.ramp
        imposed = Imposed(ramp.mismatch_per_day, ramp.normal_per_day) if ramp else Imposed()
        if strain_per_day is not None:
            self._take_strained_batch(end, strain_per_day, imposed)
            return
        with self.stepper.many_steps():
            for days in self.pace.batch(end, imposed):
                self._step_through(days)

    def finish_batch(self, end: float) -> None:
        """Raise if the body is diverging or collapsing, and let it come to rest if `end` is reached."""
        self.stepper.balance()
        self.collapse.check()
        if self.stepper.day < end:
            return
        is_ringing = self.pace.has_come_to_an_end() and not is_at_rest(self.stepper)
        if is_ringing and not self.pace.planner.can_crack:
            self.stepper.settle()  # exact, and with no history the path does not matter
        if is_ringing or self._is_giving_way():
            relax(self.stepper, self.collapse.check)
            self.pace.clock.lag.come_to_rest()

    def strain_at_once(self, strain: np.ndarray) -> None:
        """Add a linear strain to each owned cell, to which the body will respond in no time."""
        self.stepper.catch_up_creep()  # the days before the change passed under the old strain
        self._imposed.add(self._imposed.pack(strain), 1.0)
        self.needs_static_step = True

    def pass_days(self, end: float, strain_per_day: np.ndarray | None = None) -> None:
        """Like `take_batch` up to `end`, but only the eigenstrain follows, and nothing moves or creeps."""
        start = self.stepper.day
        for day in self.reaction.follow(np.array([start, end])):
            self.stepper.day = day
        if strain_per_day is not None:
            self._imposed.add(self._imposed.pack(strain_per_day), end - start)

    def impose(self, displacement: np.ndarray, start: float) -> None:
        """Move the owned nodes there, in one step of the laws, with no regard to equilibrium.

        The step runs from `start` to the present day, which `pass_days` has reached.
        """
        stepper = self.stepper
        days = start, stepper.day
        stepper.displacement.owned[:] = displacement
        stepper.creep_day = stepper.day
        stepper.find_force(Update(history=True, creep_days=days, step_days=days))
        self.needs_static_step = True

    @cached_property
    def _imposed(self) -> ImposedStrain:
        return ImposedStrain(self.loading)

    def _step_through(self, days: np.ndarray) -> None:
        stepper, ramp = self.stepper, self.loading.ramp
        for day in self.reaction.follow(days):
            if ramp:
                ramp.stretch(stepper.displacement.owned, day - stepper.day)
            stepper.step(day)

    def _take_strained_batch(self, end: float, strain_per_day: np.ndarray, ramp: Imposed) -> None:
        stepper, imposed = self.stepper, self._imposed
        # When the strain returns to zero, the ringing that is left must not be taken for an instability.
        stepper.load_energy = max(stepper.load_energy, self.body.swelling_energy())
        mean_per_day, mismatch_per_day = imposed.measure(strain_per_day)
        both = Imposed(ramp.mismatch + mismatch_per_day, ramp.stretch + mean_per_day * imposed.free_axes)
        packed = imposed.pack(strain_per_day)
        small_strain = _SMALL_STRAIN * self.pace.planner.elastic_limit
        with stepper.many_steps():
            for days in self.pace.batch(end, both):
                # An increment is costly to add, so steps share one: a whole stage, if its strain is small.
                is_small = mismatch_per_day * (days[-1] - days[0]) < small_strain
                stride = len(days) - 1 if is_small else stepper.scheme.update_every
                for first in range(0, len(days) - 1, stride):
                    part = days[first : first + stride + 1]
                    imposed.add(packed, part[-1] - part[0])
                    imposed.stretch(stepper.displacement.owned, mean_per_day * (part[-1] - part[0]))
                    self._step_through(part)

    def _take_static_step(self) -> None:
        """Find equilibrium at frozen state, if anything has changed."""
        stepper = self.stepper
        supported = self.loading.refresh(stepper.displacement.local)
        if supported is None and not self.needs_static_step:
            return
        strain_before, clock = self.mean_strain(), self.pace.clock
        if supported is not None:
            stepper.catch_up_creep()  # the days before the change passed under the old strain
            stepper.displacement.local[:] = supported
        stepper.settle()
        self.needs_static_step, self.load_is_new = False, True
        clock.loaded_on = stepper.day
        clock.load_strain = (clock.load_strain + self.mean_strain() - strain_before).tolist()

    def _is_giving_way(self) -> bool:
        """Whether a loaded body is on the move, with too little swelling or creep to earn it steps."""
        if self.pace.clock.loaded_on is None or not self.pace.is_too_short_to_settle():
            return False
        balance = self.stepper.balance()
        # A cracked body that keeps up with its swelling has much kinetic energy too.
        is_running = balance.kinetic_ratio > FAR_FROM_REST and self.pace.is_lagging()
        return is_running or balance.out_of_balance > FAR_FROM_REST
