"""Measuring how far a body's mean strain lags behind equilibrium.

A mean stress that is out of balance shows as a change of momentum. The strain that it would still cause
is that stress over the body's present stiffness. Cracks lower that stiffness by about as much as they
raise the strain that a given swelling causes, and this ratio is measured too.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from asr_dolfinx.mechanics.stepping.stepper import Stepper
from asr_dolfinx.platform.parallel import total

AVERAGING = 0.25  # the span of the running means, in response times
MOST_SOFTNESS = 100.0  # the ratio has no limit where a body moves while nothing drives it
# A burst opens one band, whose motion the mean hardly shows. Its lag counts up to so many times as much.
BURST_FACTOR = 3.0
LEAST_STRAIN = 0.05  # in elastic limits; the lag of a smaller strain is counted against this one


class Reading(NamedTuple):
    """A body's motion at one step. Each item has a value for x, y and z.

    Attributes:
        strain: The mean strain.
        momentum: The sum over all steps so far of the unbalanced mean stress, in MPa.
        trend_momentum: The part of it that is in proportion to the velocity's running mean.
    """

    strain: np.ndarray
    momentum: np.ndarray
    trend_momentum: np.ndarray

    def scaled(self, ratio: float) -> "Reading":
        """What `Stepper.scale_trend` makes of this reading."""
        momentum = self.momentum + (ratio - 1) * self.trend_momentum
        return Reading(self.strain, momentum, ratio * self.trend_momentum)


def read_motion(stepper: Stepper) -> Reading:
    """Take a reading, with one sum over the ranks."""
    scheme, displacement = stepper.scheme, stepper.displacement.owned
    stretches = scheme.stretches
    momentum, trend = stretches.own_momenta(stepper.velocity), stretches.own_momenta(stepper.trend)
    # What the damping has taken is in proportion to the trend; or, if it is viscous, to the displacement.
    if scheme.memory:
        damped = scheme.damping / scheme.memory * trend
    else:
        damped = scheme.damping * stretches.own_momenta(displacement)
    own = np.array([stretches.own_strains(displacement), momentum + damped, trend + damped])
    return Reading(*total(stepper.body.comm, own))


@dataclass
class Lag:
    """Running means over the last steps, and the lag that follows from them.

    Attributes:
        unbalanced: The unbalanced mean stress along each axis, as the intact body's strain under it.
        moved: The mean strain that a step adds along each axis, whatever its sign.
        driven: What a step would add in the intact body.
        size: The largest mean strain so far.
        error: The mean strain less that of equilibrium, over `size`.
    """

    unbalanced: list[float] = field(default_factory=lambda: [0.0] * 3)
    moved: list[float] = field(default_factory=lambda: [0.0] * 3)
    driven: float = 0.0
    size: float = 0.0
    error: float = 0.0

    @property
    def softness(self) -> float:
        """The intact body's stiffness over the present one against further strain, from 1 upwards."""
        return sum(self._softnesses()) / 3

    def follow(self, unbalanced: np.ndarray, moved: np.ndarray, driven: float, response_times: float) -> None:
        """Take into the running means the values of some more steps, which span `response_times`."""
        weight = -math.expm1(-response_times / AVERAGING)
        self.unbalanced = (self.unbalanced + weight * (unbalanced - self.unbalanced)).tolist()
        self.moved = (self.moved + weight * (moved - self.moved)).tolist()
        self.driven += weight * (driven - self.driven)

    def compare_with(self, strain: np.ndarray, elastic_limit: float, has_bursts: bool) -> None:
        """Set `error`, for the present mean strains along x, y and z."""
        # Under a load the three may cancel.
        self.size = max(self.size, abs(float(strain.mean())), float(np.abs(strain).mean()) / 4)
        missing = float(np.dot(self._softnesses(), self.unbalanced)) / 3
        if has_bursts:
            missing *= min(self.softness, BURST_FACTOR)
        self.error = -missing / max(self.size, LEAST_STRAIN * elastic_limit)

    def come_to_rest(self) -> None:
        self.unbalanced, self.error = [0.0] * 3, 0.0

    def _softnesses(self) -> list[float]:
        driven = max(self.driven, 1e-30)
        return [min(max(moved / driven, 1.0), MOST_SOFTNESS) for moved in self.moved]
