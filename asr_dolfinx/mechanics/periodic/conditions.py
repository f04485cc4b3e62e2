"""What acts on a periodic cell: a mean stress on some components, and a mean strain on the others."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg.blas import daxpy

from asr_dolfinx.mechanics.body import Body
from asr_dolfinx.mechanics.loads.platens import AxialLoad, Platens
from asr_dolfinx.mechanics.periodic.means import BASIS, uniform_displacement
from asr_dolfinx.mechanics.periodic.ties import Ties


class Ramp:
    """A mean strain that grows at a steady rate. The interior is stretched along, so no wave sets out.

    Args:
        body: The cell.
        strain_per_day: A Mandel vector.
        mismatch_per_day: The rate of strain for which the pace should provide steps.

    Attributes:
        normal_per_day: The rate along x, y and z.
    """

    def __init__(self, body: Body, strain_per_day: np.ndarray, mismatch_per_day: float) -> None:
        self.normal_per_day, self.mismatch_per_day = strain_per_day[:3], mismatch_per_day
        self._mm_per_day = uniform_displacement(body, strain_per_day).ravel()

    def stretch(self, displacement: np.ndarray, days: float) -> None:
        """Add the strain of some days to the owned nodes' displacement, in place."""
        if displacement.size:
            daxpy(self._mm_per_day, displacement.reshape(-1), a=days)


class PeriodicConditions:
    """Turns the internal force of a periodic cell into its out-of-balance force.

    Args:
        body: The cell.
        ties: Of its faces.
        platens: Their stresses are the first mean stress, and their steel is smeared over the cell.

    Attributes:
        stress: The mean stress in MPa that concrete and steel carry together; 0 where the strain is held.
        is_held: For each Mandel component, whether the mean strain is prescribed instead.
        ramp: How the held components change, if they do.
    """

    def __init__(self, body: Body, ties: Ties, platens: Sequence[Platens]) -> None:
        self._body, self._ties = body, ties
        self.axial_loads = [AxialLoad(pair) for pair in platens]
        self._reinforced = [load for load in self.axial_loads if load.platens.steel_ratio]
        self.ramp: Ramp | None = None
        stress = np.zeros(6)
        for load in self.axial_loads:
            stress[load.axis] = load.platens.stress_mpa
        self.control(stress, is_held=np.zeros(6, dtype=bool))

    def control(self, stress: np.ndarray, is_held: np.ndarray) -> None:
        """Set `stress` and `is_held`. A held component keeps the strain that the displacement has."""
        self.stress, self.is_held = np.where(is_held, 0.0, stress), is_held
        self._load = self._body.volume * self.stress
        free = np.ix_(~is_held, ~is_held)
        self._mobility = np.zeros((6, 6))
        self._mobility[free] = np.linalg.inv(self._ties.strain_inertia[free])

    def act(self, displacement: np.ndarray, force: np.ndarray, may_yield: bool) -> None:
        """Add the load and the steel, and share the faces' forces so that the motion stays periodic."""
        ties = self._ties
        ties.collect(force, displacement if self._reinforced else None)
        for load in self._reinforced:
            steel = load.stretch_steel(ties.normal_strains.item(load.axis), may_yield)
            ties.strain_forces[load.axis] += self._body.volume * steel
        ties.hand_back(self._load, self._mobility, force)

    def tractions(self) -> np.ndarray:
        """The nodal forces in N of `stress` as a uniform traction, shape (owned nodes, 3)."""
        return self._body.mean_gradients @ np.tensordot(self.stress, BASIS, 1)

    def steel_stress(self, strain: np.ndarray) -> np.ndarray:
        """What the steel adds to the mean stress at a mean strain, in MPa. It does not yield further."""
        stress = np.zeros(6)
        for load in self._reinforced:
            stress[load.axis] = load.platens.steel_ratio * load.elastic_steel_stress(strain[load.axis])
        return stress
