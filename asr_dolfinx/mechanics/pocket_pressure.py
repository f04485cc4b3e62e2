"""One pressure for all the cells of a gel pocket: the mean dilatation method.

A fluid resists only a change of volume. Linear tetrahedra have about five cells to a node, so if each
cell had to keep its own volume, a pocket could hardly change its shape: it would lock. Here the energy
½ K Σ V θ² of the cells' elastic dilatations θ is replaced by that of each pocket's mean.

The back ends apply the cells' own laws, and this module adds the difference. That is the gradient of
-½ K Σ V (θ - mean θ)², so energy is kept, and the body is only softened: its stable step still holds.
"""

import numpy as np
from mpi4py import MPI
from scipy.sparse import csr_array

from asr_dolfinx.errors import InputError
from asr_dolfinx.materials.kelvin import KelvinChain
from asr_dolfinx.materials.law import Elastic
from asr_dolfinx.mechanics.phase import Phase, rows
from asr_dolfinx.platform.parallel import total

_ALL = slice(None)


class PocketPressure:
    """The pockets of one phase. Every method must be called on all ranks.

    Args:
        phase: An elastic phase, which may relax in shear.
        pockets: The pocket of each of its cells, in the order of `phase.cells`. Those with 0 are in none.
        node_count: This rank's nodes, ghosts included.
        comm: The ranks, over which a pocket may be spread.
    """

    def __init__(self, phase: Phase, pockets: np.ndarray, node_count: int, comm: MPI.Comm) -> None:
        material = phase.material
        if type(material.law) is not Elastic or isinstance(material.creep, KelvinChain):
            raise InputError("Only an Elastic law, with no creep but ShearRelaxation, can share a pressure.")
        self.phase, self.comm = phase, comm
        lame, shear = material.law.lame
        self._bulk_modulus = lame + 2 / 3 * shear

        self._members = np.flatnonzero(pockets)
        self._volumes = phase.volumes.ravel()[self._members]
        self._divergence = _divergence(phase, node_count)[self._members]
        self._gradient = self._divergence.T

        numbers, self._pocket_of = np.unique(pockets[self._members], return_inverse=True)
        # Only the pockets that several ranks hold need a message at each step.
        everywhere, holders = np.unique(np.concatenate(comm.allgather(numbers)), return_counts=True)
        split = everywhere[holders > 1]
        self._split_count = len(split)
        _, self._own_split, self._split_places = np.intersect1d(numbers, split, return_indices=True)
        self._pocket_volumes = self._pocket_sums(self._volumes)

    def add_force(self, displacement: np.ndarray, force: np.ndarray) -> None:
        """Add to the internal force. Both arrays have shape (nodes, 3), ghosts included."""
        added_stress = self._bulk_modulus * self._shortfalls(displacement)
        force += (self._gradient @ (self._volumes * added_stress)).reshape(-1, 3)

    def added_energy(self, displacement: np.ndarray) -> float:
        """What sharing adds to this rank's strain energy, in N mm. It is never positive."""
        return -0.5 * self._bulk_modulus * float(self._volumes @ self._shortfalls(displacement) ** 2)

    def add_stress(self, displacement: np.ndarray, stress: np.ndarray) -> None:
        """Add to the stress in the owned cells, which has shape (cells, 6)."""
        added_stress = self._bulk_modulus * self._shortfalls(displacement)
        stress[self.phase.cells[self._members], :3] += added_stress[:, None]

    def _shortfalls(self, displacement: np.ndarray) -> np.ndarray:
        """For each cell in a pocket, the pocket's mean elastic dilatation less its own."""
        dilatations = self._divergence @ displacement.ravel()
        # Creep in shear changes no volume, which leaves the eigenstrain.
        if (eigenstrain := self.phase.variables.get("eigenstrain")) is not None:
            dilatations -= 3 * eigenstrain[:, 0].ravel()[self._members]
        means = self._pocket_sums(self._volumes * dilatations) / self._pocket_volumes
        return means[self._pocket_of] - dilatations

    def _pocket_sums(self, values: np.ndarray) -> np.ndarray:
        """Sum the cells' values over each pocket of which this rank holds a part."""
        sums = np.bincount(self._pocket_of, values).astype(float)
        if self._split_count:
            parts = np.zeros(self._split_count)
            parts[self._split_places] = sums[self._own_split]
            sums[self._own_split] = total(self.comm, parts)[self._split_places]
        return sums


def _divergence(phase: Phase, node_count: int) -> csr_array:
    """The matrix that takes the flattened displacement to the dilatation of each of a phase's cells."""
    cell_count = len(phase.cells)
    gradients = phase.gradients(_ALL).reshape(12, -1).T[:cell_count]
    nodes = rows(phase.nodes, _ALL).reshape(4, -1).T[:cell_count].astype(np.int32)
    columns = 3 * nodes[:, :, None] + np.arange(3, dtype=np.int32)
    row_starts = np.arange(0, 12 * cell_count + 1, 12, dtype=np.int32)
    return csr_array((gradients.ravel(), columns.ravel(), row_starts), (cell_count, 3 * node_count))
