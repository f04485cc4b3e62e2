"""Time mapping: on which days the steps fall.

A plan spreads steps over the swelling and creep that lie ahead. Cracking cannot be foreseen, so a throttle
slows the clock as the body softens, and until its measured lag is well within the tolerance.
Neither looks at an end day: a run can be extended, or advanced in pieces, at the same accuracy.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from asr_dolfinx.mechanics.reaction import Reaction
from asr_dolfinx.mechanics.stepping.clock import Clock
from asr_dolfinx.mechanics.stepping.lag import Reading, read_motion
from asr_dolfinx.mechanics.stepping.plan import PER_MISMATCH, Plan, Planner
from asr_dolfinx.mechanics.stepping.solver import Solver
from asr_dolfinx.mechanics.stepping.stepper import Stepper

AIM = 0.2  # the share of the tolerance at which the throttle holds the lag, for it answers late
SLOWING, HASTENING = 0.5, 1.0  # e-folds of the throttle in a response time, for each e-fold off that aim
MOST_THROTTLE = 100.0
BATCH_STEPS = 96  # between two checks of the body, and two chances to stop
_STAGES_PER_RESPONSE = 8  # the lag is measured after each stage
_SAMPLES = 16
_SIDE_SHARE = 0.2  # of creep and mismatch, which cracks magnify much less than they do swelling
_MOST_SPEED_RATIO = 10.0  # a greater one would mostly magnify ringing


class Imposed(NamedTuple):
    """Thermal strain, shrinkage or a prescribed mean strain, as rates a day.

    Attributes:
        mismatch: The root mean square of the part that the body resists.
        stretch: The mean strain along x, y and z that is given to the body outright.
    """

    mismatch: float = 0.0
    stretch: np.ndarray = np.zeros(3)

    @property
    def signed_mismatch(self) -> float:
        """Negative while the body shrinks by more than round-off, so that a turn of a cycle shows."""
        return -self.mismatch if self.stretch.sum() < -1e-6 * self.mismatch else self.mismatch


class StrainIncrements(NamedTuple):
    """The mean strains that would move the intact body in some steps, by their cause."""

    swelling: float
    creep: float
    mismatch: float

    def weighted(self) -> np.ndarray:
        """The three, each by how much cracks magnify it."""
        return np.array([self.swelling, _SIDE_SHARE * self.creep, _SIDE_SHARE * self.mismatch])


class Pace:
    """Chooses the days of a stepper's steps, and keeps its velocity in proportion to them."""

    def __init__(self, reaction: Reaction, stepper: Stepper, solver: Solver) -> None:
        self._stepper, self._scheme, self._solver = stepper, stepper.scheme, solver
        self.planner = Planner(reaction)
        self._is_automatic = not (solver.steps or solver.simulation_time_s)
        # The lag of inertia falls with the square of the steps, and that of bursts only in proportion.
        self._order = 1 if self.planner.burstiness else 2
        strictness = (Solver.tolerance / solver.tolerance) ** (1 / self._order) if self._is_automatic else 1.0
        self._usual_scale = solver.refinement * strictness
        self.clock = Clock(self._usual_scale)
        cycle = self._scheme.update_every
        self._stage_steps = cycle * round(self._scheme.response / _STAGES_PER_RESPONSE / cycle + 0.01)
        self._stage_steps = min(self._stage_steps, BATCH_STEPS // 2)
        self._was_idle, self._last_due = False, 0.0

    def expected(self, start: float, end: float) -> tuple[np.ndarray, np.ndarray]:
        """Days from `start`, which is the present, to `end`; and about how many steps each is away."""
        plan = self.planner.plan(start, end, 16 * _SAMPLES, self.clock.loaded_on)
        return plan.days, self._due_steps(plan, with_cracking=True)

    def spread(self, steps: float, days: float) -> None:
        """Take about so many steps in so many days from day 0."""
        due = self.expected(0, days)[1][-1]
        self._was_idle = due < 1e-3 * self.clock.scale
        self.clock.scale *= steps / due

    def drop_idle_steps(self) -> None:
        """Forget a stated number of steps that had neither swelling nor creep to be spent on."""
        if self._was_idle:
            self.clock.scale = self._usual_scale

    def batch(self, end: float, imposed: Imposed) -> Iterator[np.ndarray]:
        """Lead the stepper through the next batch of steps, in stages.

        Args:
            end: The day that no step may pass.
            imposed: What is imposed on the body until then.

        Yields:
            The days of a stage, beginning with the present. The caller steps through them before the next.
        """
        stepper, clock = self._stepper, self.clock
        plan, due = self._plan_batch(end, imposed.mismatch)
        self._last_due = float(due[-1])
        reading, done, last_step = read_motion(stepper), 0.0, stepper.steps + BATCH_STEPS
        while stepper.day < plan.days[-1] and stepper.steps < last_step:
            steps, reached = self._next_stage(done, self._last_due)
            days = np.interp(np.linspace(done, reached, steps + 1), due, plan.days)
            days[0] = stepper.day
            length = float(days[-1] - days[0])
            swelling = float(np.ptp(np.interp([done, reached], due, plan.swelling)))
            creep = np.ptp(np.interp([done, reached], due, plan.creep)) * np.array(clock.load_strain)
            mean_creep = float(np.abs(creep).mean())
            mismatch = imposed.signed_mismatch * length
            drives = StrainIncrements(swelling=swelling, creep=mean_creep, mismatch=mismatch).weighted()
            foreseen = imposed.stretch * length + (1 - _SIDE_SHARE) * creep

            ratio = self._change_speed(drives / steps, steps)
            stepper.scale_trend(ratio)
            yield days
            before, reading = reading.scaled(ratio), read_motion(stepper)
            self._measure_lag(before, reading, foreseen, float(np.abs(drives).sum()), steps)
            done, clock.days_per_step = reached, length / max(reached - done, 1e-30)

    def is_too_short_to_settle(self) -> bool:
        """Whether the program chose the last plan's steps, and they span less than one response time."""
        return self._is_automatic and self._last_due < self.clock.scale * self._scheme.response

    def has_come_to_an_end(self) -> bool:
        """Whether the program chooses the steps, and has nothing left to spend any on."""
        return self._is_automatic and self.planner.is_spent(self._stepper.day)

    def is_lagging(self) -> bool:
        return abs(self.clock.lag.error) > self._solver.tolerance

    def _due_steps(self, plan: Plan, with_cracking: bool, mismatch_per_day: float = 0.0) -> np.ndarray:
        """The steps to each day of a plan, before the throttle."""
        scheme, scale, days_ahead = self._scheme, self.clock.scale, plan.days - plan.days[0]
        if scheme.steps_per_day:
            return scale * scheme.steps_per_day * days_ahead
        times = scale * (plan.intact + with_cracking * plan.cracking)
        # A stated number of steps cannot foresee the mismatch, so it may thin these but adds none.
        mismatch = mismatch_per_day * days_ahead / self.planner.elastic_limit
        times += min(scale, self._usual_scale) * PER_MISMATCH * mismatch
        return scheme.response * times

    def _plan_batch(self, end: float, mismatch_per_day: float) -> tuple[Plan, np.ndarray]:
        """Plan a few batches ahead, or to `end`; a longer plan would be too coarse. Also give its steps."""
        start = self._stepper.day
        horizon = start + 4 * BATCH_STEPS * self.clock.days_per_step
        if not start < horizon < (start + end) / 2:
            horizon = end
        while True:
            plan = self.planner.plan(start, horizon, _SAMPLES, self.clock.loaded_on)
            due = self._due_steps(plan, not self._is_automatic, mismatch_per_day)
            nearer = float(np.interp(4 * BATCH_STEPS, due, plan.days))
            if due[-1] < 8 * BATCH_STEPS or not start < nearer < horizon:
                return plan, due
            horizon = nearer

    def _next_stage(self, done: float, due: float) -> tuple[int, float]:
        """The steps of the next stage, and how many of a plan's `due` steps are done after it."""
        clock, cycle = self.clock, self._scheme.update_every
        steps_left = cycle * max(1, round(((due - done) * clock.throttle + clock.remainder) / cycle))
        steps = min(steps_left, self._stage_steps)
        reached = due if steps == steps_left else done + (due - done) * steps / steps_left
        clock.remainder = max(clock.remainder + (reached - done) * clock.throttle - steps, -cycle)
        return steps, reached

    def _change_speed(self, speeds: np.ndarray, steps: int) -> float:
        """Take the next stage's `Clock.speeds`, and give the factor by which the body's own should change."""
        if not self._scheme.memory:
            return 1.0
        clock, old = self.clock, np.array(self.clock.speeds)
        # Swelling moves a cracked body more than the rest does, so its speed counts for more.
        weighted = old * np.array([clock.lag.softness, 1 / _SIDE_SHARE, 1 / _SIDE_SHARE]) ** 2
        ratio = float(weighted @ speeds / (weighted @ old)) if weighted @ old else 1.0
        # A few steps in almost no time, as between two close days of output, must not stop the body.
        least = math.exp(-steps / self._scheme.update_every)
        clock.speeds = (least * old if 0 <= ratio < least else speeds).tolist()
        return min(max(ratio, least), _MOST_SPEED_RATIO)

    def _measure_lag(
        self, before: Reading, after: Reading, foreseen: np.ndarray, driven: float, steps: int
    ) -> None:
        """Follow the lag over a stage, and set the throttle by it.

        Args:
            before, after: The readings at the stage's two ends.
            foreseen: The part of its mean strains that is no sign of cracking.
            driven: About how large the rest would be in the intact body.
            steps: In the stage.
        """
        lag, planner = self.clock.lag, self.planner
        old_softness, response_times = lag.softness, steps / self._scheme.response
        stress = (after.momentum - before.momentum) / steps
        moved = np.abs(after.strain - before.strain - foreseen)
        lag.follow(stress / (3 * planner.bulk_modulus), moved / steps, driven / steps, response_times)
        lag.compare_with(after.strain, planner.elastic_limit, has_bursts=planner.burstiness > 0)
        if self._is_automatic:
            self._set_throttle(lag.softness / old_softness, response_times)

    def _set_throttle(self, softening: float, response_times: float) -> None:
        """Slow the clock at once by the factor by which the body has softened, and gradually by its lag."""
        clock, lag = self.clock, self.clock.lag
        aim = AIM * self._solver.tolerance / self._solver.refinement**self._order
        excess = max(abs(lag.error) / aim, 0.1)
        # A soft body is slow to show that the clock runs too fast again.
        gain = SLOWING if excess > 1 else HASTENING / math.sqrt(lag.softness)
        throttle = clock.throttle * softening * excess ** (gain * response_times)
        # A burst is local, so the lag hardly shows it before it is over. It must be given the time.
        least = 1 + self.planner.burstiness * (math.sqrt(lag.softness) - 1)
        clock.throttle = min(max(throttle, least), MOST_THROTTLE)
