"""The stiffness of a periodic cell at its present strain, with its cracks and its creep frozen.

Each unit strain is applied with the periodic fluctuation that balances it. The stiffness is the energy
of pairs of those displacements, so its error is the square of theirs, and a loose solution will do.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from asr_dolfinx.mechanics.periodic.means import mean_strain, uniform_displacement
from asr_dolfinx.mechanics.stepping.stepper import Stepper
from asr_dolfinx.mechanics.vectors import NodalVector
from asr_dolfinx.platform.parallel import total

PROBE_STRAIN = 1e-9  # far above round-off, and too small to open or close many cracks
_MOST_PERIODS = 20  # in iterations, which matters only if cracks open and close under the probe
_LEAST_SOFTENING = 1e-3  # below this share of the intact stiffness, the tolerance is an absolute one
_LEAST_STIFFNESS = 1e-9  # in any direction, over the greatest


class Tangent:
    """Finds the stiffness of a stepper's cell, and leaves the stepper as it was.

    Attributes:
        fluctuations: For each unit strain, the last solution in mm, from which the next search starts.
            Single precision, shape (6, owned nodes, 3).
    """

    def __init__(self, stepper: Stepper) -> None:
        self._stepper, self._body = stepper, stepper.body
        self._trial, self._force = NodalVector(self._body.space), NodalVector(self._body.space)
        self._held = stepper.loading.with_platens([])
        assert self._held.periodic
        self._held.periodic.control(np.zeros(6), is_held=np.ones(6, dtype=bool))
        # The norm of a displacement whose nodes each move by the probe strain times the cell's size.
        node_count = self._body.comm.allreduce(len(self._body.points))
        self._probe_mm = PROBE_STRAIN * self._body.volume ** (1 / 3) * node_count**0.5
        self._intact_works = np.zeros(6)  # of each unit strain with no fluctuation, in N mm
        for tag, phase in self._body.phases.items():
            lame, shear = phase.material.law.lame
            self._intact_works += self._body.phase_volumes[tag] * (2 * shear + lame * (np.arange(6) < 3))
        self.fluctuations = np.zeros((6, *self._body.points.shape), dtype=np.float32)

    def stiffness(self, tolerance: float) -> np.ndarray:
        """The Mandel matrix in MPa, shape (6, 6), within about the relative `tolerance`."""
        body, stepper = self._body, self._stepper
        self._trial.owned[:] = stepper.displacement.owned
        body.internal_force(self._trial, self._force)
        present_force = self._force.owned.copy()

        def force_of(direction: np.ndarray) -> np.ndarray:
            size = self._probe_mm / body.dot(direction, direction) ** 0.5
            np.add(stepper.displacement.owned, size * direction, out=self._trial.owned)
            body.internal_force(self._trial, self._force)
            return (self._force.owned - present_force) / size

        displacements, forces = np.zeros((2, 6, body.points.size))
        solved = self.fluctuations.copy()  # a snapshot may hold the old array
        for k, unit_strain in enumerate(np.eye(6)):
            uniform = uniform_displacement(body, unit_strain)
            force = force_of(uniform + solved[k])
            work = body.dot(uniform + solved[k], force)
            is_small = partial(self._is_small, self._intact_works[k], tolerance)
            correction = self._correction(force_of, force, work, is_small)
            if correction is not None:
                solved[k] += correction
                force = force_of(uniform + solved[k])
            displacements[k], forces[k] = (uniform + solved[k]).ravel(), force.ravel()
        self.fluctuations = solved
        concrete = total(body.comm, displacements @ forces.T) / body.volume
        return _positive_definite(concrete + self._steel_stiffness())

    def _correction(
        self,
        force_of: Callable[[np.ndarray], np.ndarray],
        force: np.ndarray,
        work: float,
        is_small: Callable[[float, float], bool],
    ) -> np.ndarray | None:
        """By conjugate gradients, the periodic displacement that balances a force; None if none is needed.

        Args:
            force_of: The change of the internal force along a displacement.
            force: That of the first guess.
            work: Of that force on the guess, in N mm. It falls towards the stiffness times the volume.
            is_small: Whether a residual's size is small enough, at some work.
        """
        body, scheme = self._body, self._stepper.scheme
        residual = -self._tied(force.copy())
        direction = scheme.mobility * residual
        size = body.dot(residual, direction)
        if is_small(size, work):
            return None
        correction = np.zeros_like(direction)
        for _ in range(round(_MOST_PERIODS * scheme.period)):
            image = self._tied(force_of(direction))
            curvature = body.dot(direction, image)
            if not curvature > 0:
                break
            step = size / curvature
            correction += step * direction
            residual -= step * image
            work -= step * size
            descent = scheme.mobility * residual
            previous_size, size = size, body.dot(residual, descent)
            if is_small(size, work):
                break
            direction *= size / previous_size
            direction += descent
        return correction

    def _is_small(self, intact_work: float, tolerance: float, size: float, work: float) -> bool:
        """Whether a residual r of the `size` r · mobility r could lower the work by only its tolerance."""
        # It can lower it by its size over the slowest frequency squared, which falls as the cell cracks.
        softening = max(work / intact_work, _LEAST_SOFTENING)
        squared_frequency = softening * (2 * np.pi / self._stepper.scheme.period) ** 2
        return size / squared_frequency <= tolerance * softening * intact_work

    def _tied(self, force: np.ndarray) -> np.ndarray:
        """The part of a force that moves the fluctuation. The argument is overwritten."""
        self._held.subtract(self._trial.owned, force)
        return force

    def _steel_stiffness(self) -> np.ndarray:
        conditions = self._stepper.loading.periodic
        assert conditions
        strain = mean_strain(self._body, self._stepper.displacement.owned)
        gained = conditions.steel_stress(strain + PROBE_STRAIN) - conditions.steel_stress(strain)
        return np.diag(gained / PROBE_STRAIN)


def _positive_definite(stiffness: np.ndarray) -> np.ndarray:
    """The nearest symmetric matrix that is stiff in every direction, if only a little."""
    values, vectors = np.linalg.eigh((stiffness + stiffness.T) / 2)
    nearest = vectors * np.maximum(values, _LEAST_STIFFNESS * np.abs(values).max()) @ vectors.T
    return (nearest + nearest.T) / 2
