"""One pressure for all the cells of a gel pocket: the mean dilatation method.

A fluid resists only a change of volume. Linear tetrahedra have about five cells to a node, so if each
cell had to keep its own volume, a pocket could hardly change its shape: it would lock. Here the energy
½ K Σ V θ² of the cells' elastic dilatations θ is replaced by that of each pocket's mean.

The back ends apply the cells' own laws, and this module adds the difference. That is the gradient of
-½ K Σ V (θ - mean θ)², so energy is kept, and the body is only softened: its stable step still holds.
"""

import numpy as np
from mpi4py import MPI

from asr_dolfinx.errors import InputError
from asr_dolfinx.materials.kelvin import KelvinChain
from asr_dolfinx.materials.law import Elastic
from asr_dolfinx.mechanics.phase import Phase
from asr_dolfinx.mechanics.vectors import NodalVector
from asr_dolfinx.platform.parallel import total


class PocketPressure:
    """The pockets of one phase. Every method must be called on all ranks.

    Args:
        phase: An elastic phase, which may relax in shear.
        pockets: The pocket of each of its cells, in the order of `phase.cells`. Those with 0 are in none.
        comm: The ranks, over which a pocket may be spread.

    Attributes:
        cells: The elements that are in a pocket.
        volumes: Theirs, in mm³.
    """

    def __init__(self, phase: Phase, pockets: np.ndarray, comm: MPI.Comm) -> None:
        material = phase.material
        if type(material.law) is not Elastic or isinstance(material.creep, KelvinChain):
            raise InputError("Only an Elastic law, with no creep but ShearRelaxation, can share a pressure.")
        self.phase, self.comm = phase, comm
        self._bulk_modulus = material.law.lame.bulk

        self._members = np.flatnonzero(pockets)
        self.cells, self.volumes = phase.cells[self._members], phase.cell_volumes[self._members]

        numbers, self._pocket_of = np.unique(pockets[self._members], return_inverse=True)
        # Only the pockets that several ranks hold need a message at each step.
        everywhere, holders = np.unique(np.concatenate(comm.allgather(numbers)), return_counts=True)
        split = everywhere[holders > 1]
        self._split_count = len(split)
        _, self._own_split, self._split_places = np.intersect1d(numbers, split, return_indices=True)
        self._pocket_volumes = self._pocket_sums(self.volumes)

    def add_stress(self, displacement: NodalVector, stress: np.ndarray) -> None:
        """Add to the stress in the owned cells, which has shape (cells, 6)."""
        stress[self.cells, :3] += self.added_stress(self._dilatations(displacement))[:, None]

    def added_energy(self, displacement: NodalVector) -> float:
        """What sharing adds to this rank's strain energy, in N mm. It is never positive."""
        added_stress = self.added_stress(self._dilatations(displacement))
        return -0.5 * float(self.volumes @ added_stress**2) / self._bulk_modulus

    def added_stress(self, dilatations: np.ndarray) -> np.ndarray:
        """For the trace of each element's strain, its pocket's mean stress less its own, in MPa."""
        # Creep in shear changes no volume, which leaves the eigenstrain.
        if (eigenstrain := self.phase.variables.get("eigenstrain")) is not None:
            dilatations = dilatations - 3 * eigenstrain[:, 0].ravel()[self._members]
        means = self._pocket_sums(self.volumes * dilatations) / self._pocket_volumes
        return self._bulk_modulus * (means[self._pocket_of] - dilatations)

    def _dilatations(self, displacement: NodalVector) -> np.ndarray:
        return displacement.strain(self.cells)[:, :3].sum(axis=1)

    def _pocket_sums(self, values: np.ndarray) -> np.ndarray:
        """Sum the cells' values over each pocket of which this rank holds a part."""
        sums = np.bincount(self._pocket_of, values).astype(float)
        if self._split_count:
            parts = np.zeros(self._split_count)
            parts[self._split_places] = sums[self._own_split]
            sums[self._own_split] = total(self.comm, parts)[self._split_places]
        return sums
