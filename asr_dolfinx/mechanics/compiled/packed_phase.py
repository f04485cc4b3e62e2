"""A phase as the compiled loops want it: in blocks that vectorize, beside its nodes and its geometry."""

import math

import numpy as np

from asr_dolfinx.materials.material import Material
from asr_dolfinx.mechanics import forms
from asr_dolfinx.mechanics.compiled.element import GEOMETRY_ROWS, VOLUME
from asr_dolfinx.mechanics.compiled.numba_memory import BLOCK
from asr_dolfinx.mechanics.compiled.ordering import touches_ghosts
from asr_dolfinx.mechanics.compiled.pairing import pair_up
from asr_dolfinx.mechanics.phase import Phase

# isort: split
import ufl
from dolfinx import fem
from dolfinx.mesh import Mesh


def aligned_zeros(*shape: int, dtype: type = np.float64) -> np.ndarray:
    """Zeros that start on a cache line, so that no vector load straddles two."""
    size = math.prod(shape)
    spare: np.ndarray = np.zeros(size + 16, dtype)
    start = -spare.ctypes.data % 64 // spare.itemsize
    return spare[start : start + size].reshape(shape)


def cell_geometry(mesh: Mesh) -> fem.Expression:
    """The gradients of an element's four shape functions, twelve numbers, and then its volume."""
    components = [gradient[i] for gradient in forms.shape_gradients(mesh) for i in range(3)]
    return forms.at_centroids(ufl.as_vector([*components, forms.cell_volume(mesh)]))


class PackedPhase(Phase):
    """The elements and their corners are put in the order of `pair_up`.

    Args:
        material: Of the phase.
        space: That of the displacement.
        cells: Those that touch a ghost node must come last.
        geometry: From `cell_geometry`.

    Attributes:
        interior_blocks: How many of the first blocks are known to touch no ghost node.
        nodes: The four nodes of each element.
        geometry: The gradients of its last three shape functions, and its volume.
        idle_creep: Coefficients for the steps in which creep is not due.
    """

    def __init__(
        self, material: Material, space: fem.FunctionSpace, cells: np.ndarray, geometry: fem.Expression
    ) -> None:
        cells, corners, self.interior_blocks = _pair_up_apart(cells, space)
        count = -(-len(cells) // BLOCK)
        self.nodes = np.zeros((count, 4, BLOCK), dtype=np.uint32)
        self.geometry = aligned_zeros(count, GEOMETRY_ROWS, BLOCK)
        self.idle_creep = material.creep.coefficients(material.law, 0.0, 0.0) if material.creep else ()
        super().__init__(material, cells, self.geometry[:, VOLUME])

        for blocks, part in self.chunks():
            turned = corners[blocks.start * BLOCK : blocks.stop * BLOCK]
            self.nodes[blocks] = self.pack(space.dofmap.list[part[:, None], turned])
            self.geometry[blocks] = self.pack(_turn(forms.evaluate(geometry, space.mesh, part), turned))

    def _zeros(self, name: str, rows: int) -> np.ndarray:
        return aligned_zeros(len(self.nodes), rows, BLOCK)


def _turn(geometry: np.ndarray, corners: np.ndarray) -> np.ndarray:
    """From values of `cell_geometry`, the rows of `PackedPhase.geometry` for corners in another order."""
    gradients, volumes = geometry[:, :-1].reshape(-1, 4, 3), geometry[:, -1]
    last_three = np.take_along_axis(gradients, corners[:, 1:, None], axis=1)
    return np.column_stack([last_three.reshape(-1, VOLUME), volumes])


def _pair_up_apart(cells: np.ndarray, space: fem.FunctionSpace) -> tuple[np.ndarray, np.ndarray, int]:
    """Pair the interior cells, then the others. Gives the cells, corners and interior blocks."""
    interior_count = len(cells) - int(touches_ghosts(space, cells).sum())
    order, corners = pair_up(space.dofmap.list[cells[:interior_count]], BLOCK)
    if interior_count == len(cells):
        return cells[order], corners, -(-len(cells) // BLOCK)
    whole = interior_count // BLOCK * BLOCK
    others = np.concatenate([cells[order[whole:]], cells[interior_count:]])
    other_order, other_corners = pair_up(space.dofmap.list[others], BLOCK)
    cells = np.concatenate([cells[order[:whole]], others[other_order]])
    return cells, np.concatenate([corners[:whole], other_corners]), whole // BLOCK
