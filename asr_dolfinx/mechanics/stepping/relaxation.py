"""Stepping to rest while no time passes, for what a load does at once: cracking, yielding or collapse."""

import math
from collections.abc import Callable

from asr_dolfinx.errors import UnstableError
from asr_dolfinx.mechanics.phase import Update
from asr_dolfinx.mechanics.stepping.scheme import DAMPING, MEMORY, UPDATE_EVERY
from asr_dolfinx.mechanics.stepping.stepper import Stepper

FAR_FROM_REST = 0.05  # in either measure of `Balance`
_UNCARRIED_SHARE = 1e-3  # of the load, at which the body counts as at rest
_MOST_PERIODS = 200
_CYCLES_PER_CHECK = 6


def is_at_rest(stepper: Stepper) -> bool:
    """Whether the body carries all but a thousandth of its load, or of the stress of its swelling."""
    # In the slowest mode, a share s of the load that is not carried gives an out_of_balance of s ω Δt.
    return stepper.balance().out_of_balance <= _UNCARRIED_SHARE * 2 * math.pi / stepper.scheme.period


def relax(stepper: Stepper, check_collapse: Callable[[], None]) -> None:
    """Update the laws, and step until the body is in equilibrium with their new state. It ends at rest.

    The body is halted whenever it moves against the force, so it does not swing past equilibrium
    and take damage that the load would not cause.

    Args:
        stepper: Its day, gel strain and creep strain stay as they are.
        check_collapse: Raises if the body has collapsed, and so will never come to rest.
    """
    period = stepper.scheme.period
    frequency = 2 * math.pi / period
    last_step = stepper.steps + _MOST_PERIODS * period
    stepper.find_force(Update(history=True))
    stepper.halt()
    while not is_at_rest(stepper) and stepper.steps < last_step:
        check_collapse()
        for _ in range(_CYCLES_PER_CHECK):
            for _ in range(UPDATE_EVERY):
                stepper.step_in_no_time(DAMPING * frequency, MEMORY * frequency)
            if stepper.is_moving_uphill():
                stepper.halt()
    stepper.halt()
    check_collapse()
    if stepper.steps >= last_step and stepper.balance().out_of_balance > FAR_FROM_REST:
        raise UnstableError(
            f"The body does not come to rest under its load on day {stepper.day:.4g}. Lower the load, "
            "or check that a law of your own settles under a constant strain."
        )
