"""Equilibrium at a frozen state, by preconditioned conjugate gradients on the same force operator."""

from collections.abc import Callable

import numpy as np

from asr_dolfinx.errors import UnstableError
from asr_dolfinx.mechanics.body import Body
from asr_dolfinx.mechanics.vectors import NodalVector

_MOST_ITERATIONS = 20_000


def equilibrate(
    body: Body,
    displacement: NodalVector,
    force: NodalVector,
    balance: Callable[[], None],
    mobility: np.ndarray,
    tolerance: float,
) -> None:
    """Move `displacement` until the out-of-balance force has fallen by the factor `tolerance`.

    `balance` must write that force, for the present displacement, into `force`. It may be
    piecewise linear, as with cracks that close: each line search takes a secant.
    """
    u = displacement.owned
    balance()
    descent = -mobility * force.owned
    direction = descent.copy()
    size = first_size = -body.dot(descent, force.owned)
    # Below this the force is round-off, whatever it started from.
    floor = 1e-26 * body.dot(u, np.divide(u, mobility, out=np.zeros_like(u), where=mobility > 0))
    step = 1.0
    for _ in range(_MOST_ITERATIONS):
        if size <= max(tolerance**2 * first_size, floor):
            return
        slope = body.dot(direction, force.owned)
        u += step * direction
        balance()
        rise = body.dot(direction, force.owned) - slope
        if not rise > 0:
            break
        correction = step * (-slope / rise - 1)
        u += correction * direction
        step += correction
        balance()
        previous_size, overlap = size, body.dot(descent, force.owned)
        descent = -mobility * force.owned
        size = -body.dot(descent, force.owned)
        direction *= max((size + overlap) / previous_size, 0.0)  # Polak and Ribière
        direction += descent
        if body.dot(direction, force.owned) >= 0:
            direction[:] = descent
    raise UnstableError(
        "The static step found no equilibrium. Check that the supports hold the body against its load."
    )
