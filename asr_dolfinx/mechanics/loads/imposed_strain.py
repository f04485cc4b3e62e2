"""Adding thermal strain and shrinkage to a body's eigenstrain."""

import numpy as np
from mpi4py import MPI

from asr_dolfinx.mechanics.loads.loading import Loading
from asr_dolfinx.mechanics.phase import Phase
from asr_dolfinx.platform.parallel import total


class ImposedStrain:
    """Where the supports allow it, the body is stretched along with the mean of the strain.

    A uniform solid then follows its temperature exactly, and the explicit steps have only the
    mismatch between the cells to resolve.

    Args:
        loading: The supports, and the body. Each phase that will be strained must have an eigenstrain.
    """

    def __init__(self, loading: Loading) -> None:
        self._body = body = loading.body
        self._periodic = loading.periodic
        self._volumes, bulk_moduli = np.zeros(body.cell_count), np.zeros(body.cell_count)
        for phase in body.phases.values():
            self._volumes[phase.cells] = phase.cell_volumes
            bulk_moduli[phase.cells] = phase.material.law.lame.bulk
        self._weights = self._volumes * bulk_moduli
        self._weights /= body.comm.allreduce(self._weights.sum())

        self._unit_stretch = np.zeros_like(body.points)  # the displacement of a unit strain
        self._unsupported_axes = np.zeros(3)
        for axis in range(3):
            held = body.points[~loading.free[:, axis], axis]
            lowest = body.comm.allreduce(held.min(initial=np.inf), MPI.MIN)
            highest = body.comm.allreduce(held.max(initial=-np.inf), MPI.MAX)
            if highest - lowest < 1e-9:  # no support, or supports in one plane across the axis
                distance = body.points[:, axis] - (lowest if np.isfinite(lowest) else 0.0)
                self._unit_stretch[:, axis] = distance * loading.free[:, axis]
                self._unsupported_axes[axis] = 1.0
        self._has_steel = any(pair.platens.steel_ratio for pair in loading.pairs)

    @property
    def free_axes(self) -> np.ndarray:
        """1 for each axis along which the body can stretch, and 0 for the others."""
        if self._periodic:
            return self._unsupported_axes * ~self._periodic.is_held[:3]
        return self._unsupported_axes

    def measure(self, strain: np.ndarray) -> tuple[float, float]:
        """Of a linear strain in each owned cell: its mean by stiffness, and the RMS of what is resisted."""
        comm = self._body.comm
        mean = comm.allreduce(float(self._weights @ strain))
        is_free = self.free_axes.all() and not self._has_steel
        resisted = strain - mean if is_free else strain
        squares, volume = total(comm, [self._volumes @ resisted**2, self._volumes.sum()])
        return mean, float(np.sqrt(squares / volume))

    def pack(self, strain: np.ndarray) -> dict[Phase, np.ndarray]:
        """A value for each owned cell, in the blocks of each phase that has an eigenstrain."""
        phases = (phase for phase in self._body.phases.values() if "eigenstrain" in phase.variables)
        return {phase: phase.pack(strain[phase.cells, None]) for phase in phases}

    @staticmethod
    def add(packed: dict[Phase, np.ndarray], factor: float) -> None:
        for phase, strain in packed.items():
            phase.variables["eigenstrain"] += factor * strain

    def stretch(self, displacement: np.ndarray, strain: float) -> None:
        """Add a uniform strain along the free axes to the owned nodes' displacement."""
        displacement += strain * self.free_axes * self._unit_stretch
