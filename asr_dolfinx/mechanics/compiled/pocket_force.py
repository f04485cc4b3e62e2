"""The force of a shared pocket pressure, by one sparse matrix and its transpose."""

import numpy as np
from scipy.sparse import csr_array

from asr_dolfinx.mechanics import forms
from asr_dolfinx.mechanics.compiled.packed_phase import cell_geometry
from asr_dolfinx.mechanics.pocket_pressure import PocketPressure

# isort: split
from dolfinx import fem


class PocketForce:
    """Applies `PocketPressure` to nodal arrays of shape (nodes, 3), ghosts included. Call it on all ranks."""

    def __init__(self, pockets: PocketPressure, space: fem.FunctionSpace) -> None:
        self._pockets = pockets
        count, index_map = len(pockets.cells), space.dofmap.index_map
        gradients = forms.evaluate(cell_geometry(space.mesh), space.mesh, pockets.cells)[:, :-1]
        columns = 3 * space.dofmap.list[pockets.cells, :, None] + np.arange(3, dtype=np.int32)
        row_starts = np.arange(0, 12 * count + 1, 12, dtype=np.int32)
        shape = count, 3 * (index_map.size_local + index_map.num_ghosts)
        self._divergence = csr_array((gradients.ravel(), columns.ravel(), row_starts), shape)
        self._gradient = self._divergence.T

    def add_force(self, displacement: np.ndarray, force: np.ndarray) -> None:
        """Add to the internal force."""
        added_stress = self._pockets.added_stress(self._divergence @ displacement.ravel())
        force += (self._gradient @ (self._pockets.volumes * added_stress)).reshape(-1, 3)
