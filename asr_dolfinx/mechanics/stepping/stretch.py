"""The three uniform stretches of a body, along x, y and z, and how they are made light.

A specimen that swells moves mostly by these, so their inertia causes most of its lag, and it grows with
the square of the specimen's size. Masses need not be physical, so most of that inertia is taken away.
Equilibrium stays as it is, and so do the fast vibrations that set the stable step.
"""

import math
from importlib import import_module

import numpy as np

from asr_dolfinx.mechanics.body import Body
from asr_dolfinx.platform.parallel import total

_SUMS = {"numpy": "asr_dolfinx.mechanics.vectors", "numba": "asr_dolfinx.mechanics.compiled.axis_sums"}


class Stretches:
    """Each starts from the supports that act along its axis, or else from the centre of mass.

    Args:
        body: The solid.
        mobility: Δt² over the mass of each owned degree of freedom, and zero where it is held.

    Attributes:
        shapes: In column k, the displacement in mm of a unit strain along axis k. Shape (owned nodes, 3).
        are_free: Whether the supports allow all three.
        lightness: For each, its inertia by the nodal masses over the inertia that is left.
    """

    def __init__(self, body: Body, mobility: np.ndarray) -> None:
        self._body = body
        sums = import_module(_SUMS[body.backend_name])
        self._dot_by_axis, self._add_by_axis = sums.dot_by_axis, sums.add_by_axis
        is_held = mobility == 0
        mass = np.divide(1.0, mobility, out=np.zeros_like(mobility), where=~is_held)
        has_support = total(body.comm, is_held.sum(axis=0)) > 0
        anchors = np.where(has_support, is_held, mass)
        moments, weights = total(body.comm, np.array([anchors * body.points, anchors]).sum(axis=1))
        distances = body.points - moments / weights
        self.are_free = not body.comm.allreduce(np.count_nonzero(np.abs(distances[is_held]) > 1e-9))
        self.shapes = distances * ~is_held
        self._levers = mass * self.shapes
        self._inertias = total(body.comm, self._dot_by_axis(self._levers, self.shapes))
        self.lightness = np.ones(3)
        self._added_mobility: np.ndarray | None = None

    def lighten(self, period: float) -> None:
        """Leave each stretch no more inertia than lets the intact body vibrate in `period` steps."""
        stiffness = 0.0
        for tag, phase in self._body.phases.items():
            lame, shear = phase.material.law.lame
            stiffness += (lame + 2 * shear) * self._body.phase_volumes[tag]
        wanted_inertia = stiffness * (period / (2 * math.pi)) ** 2
        self.lightness = np.maximum(self._inertias / wanted_inertia, 1.0)
        if self.lightness.max() > 1:
            self._added_mobility = (self.lightness - 1) / np.maximum(self._inertias, wanted_inertia)

    def accelerate(self, velocity: np.ndarray, force: np.ndarray) -> None:
        """Add to the owned nodes' velocity what the lightness adds in one step, under a net force."""
        if self._added_mobility is not None:
            stretching_forces = total(self._body.comm, self._dot_by_axis(self.shapes, force))
            self._add_by_axis(velocity, self.shapes, -self._added_mobility * stretching_forces)

    def own_momenta(self, velocity: np.ndarray) -> np.ndarray:
        """This rank's part of each stretch's momentum, over the volume: a mean stress in MPa times steps."""
        return self._dot_by_axis(self._levers, velocity) / (self.lightness * self._body.volume)

    def own_strains(self, displacement: np.ndarray) -> np.ndarray:
        """This rank's part of the mean strains along x, y and z."""
        return self._dot_by_axis(self._body.mean_gradients, displacement) / self._body.volume
