"""One phase's cells on one rank, with their state, packed in blocks that vectorize."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from asr_dolfinx.materials.kernels import Real, Tensor
from asr_dolfinx.materials.material import Material, declared_state, inelastic_kernels
from asr_dolfinx.mechanics.compiled.ordering import touches_ghosts
from asr_dolfinx.mechanics.compiled.pairing import pair_up
from asr_dolfinx.mechanics.element import GEOMETRY_ROWS, VOLUME, cell_strain

# isort: split
from dolfinx import fem

CHUNK = 4096  # cells that numpy takes at once; their temporaries fit the second-level cache


def aligned_zeros(*shape: int, dtype: type = np.float64) -> np.ndarray:
    """Zeros that start on a cache line, so that no vector load straddles two."""
    size = math.prod(shape)
    spare: np.ndarray = np.zeros(size + 16, dtype)
    start = -spare.ctypes.data % 64 // spare.itemsize
    return spare[start : start + size].reshape(shape)


def regular_edge(volume: np.ndarray) -> np.ndarray:
    """The edge of a regular tetrahedron of this volume."""
    return np.cbrt(72**0.5 * volume)


def rows(blocks: np.ndarray, chunk: slice) -> np.ndarray:
    """A view of some blocks in which [k] is row k of all their cells, as kernels expect."""
    return blocks[chunk].transpose(1, 0, 2)


def _all_gradients(geometry: np.ndarray) -> np.ndarray:
    """The four shape functions' gradients, shape (4, 3, ...), from geometry of shape (10, ...)."""
    last = geometry[:VOLUME].reshape(3, 3, *geometry.shape[1:])
    return np.concatenate([-last.sum(axis=0, keepdims=True), last])


def _turn(geometry: np.ndarray, corners: np.ndarray) -> np.ndarray:
    """Cells' geometry, shape (cells, 10), for their corners in another order."""
    with np.errstate(invalid="ignore"):  # the body refuses cells of no volume, in words
        gradients = _all_gradients(geometry.T).transpose(2, 0, 1)
    turned = np.take_along_axis(gradients, corners[:, 1:, None], axis=1)
    return np.column_stack([turned.reshape(-1, VOLUME), geometry[:, VOLUME]])


def _pair_up_apart(
    cells: np.ndarray, space: fem.FunctionSpace, width: int
) -> tuple[np.ndarray, np.ndarray, int]:
    """Pair the interior cells, then the others. Gives the cells, corners and interior blocks."""
    interior_count = len(cells) - int(touches_ghosts(space, cells).sum())
    order, corners = pair_up(space.dofmap.list[cells[:interior_count]], width)
    if interior_count == len(cells):
        return cells[order], corners, -(-len(cells) // width)
    whole = interior_count // width * width
    others = np.concatenate([cells[order[whole:]], cells[interior_count:]])
    other_order, other_corners = pair_up(space.dofmap.list[others], width)
    cells = np.concatenate([cells[order[:whole]], others[other_order]])
    return cells, np.concatenate([corners[:whole], other_corners]), whole // width


class Phase:
    """Arrays of shape (blocks, rows, width). The last block is padded with cells of no volume.

    If `paired`, the cells and their corners are put in the order of `pair_up`. The cells that touch
    a ghost node must then come last.

    Attributes:
        cells: The mesh's local number for each real cell.
        interior_blocks: How many of the first blocks are known to touch no ghost node.
        nodes: The four nodes of each cell.
        geometry: Shape-function gradients and volume.
        inelastic, chain, state: The state that the material declares.
    """

    def __init__(
        self,
        material: Material,
        cells: np.ndarray,
        space: fem.FunctionSpace,
        geometry: fem.Expression,
        width: int,
        paired: bool,
    ) -> None:
        self.material = material
        self.constants = material.law.constants
        self.idle_creep = material.creep.coefficients(material.law, 0.0, 0.0) if material.creep else ()
        corners = np.broadcast_to(np.arange(4), (len(cells), 4))
        self.interior_blocks = 0
        if paired:
            cells, corners, self.interior_blocks = _pair_up_apart(cells, space, width)
        self.cells, self.width = cells, width
        blocks = -(-len(cells) // width)
        self.nodes = np.zeros((blocks, 4, width), dtype=np.uint32)
        self.geometry = aligned_zeros(blocks, GEOMETRY_ROWS, width)
        for chunk in self.chunks():
            part, turned = self.cells_in(chunk), corners[chunk.start * width : chunk.stop * width]
            self.nodes[chunk] = self.pack(space.dofmap.list[part[:, None], turned])
            self.geometry[chunk] = self.pack(
                _turn(geometry.eval(space.mesh, part).reshape(len(part), -1), turned)
            )

        self.variables: dict[str, np.ndarray] = {}
        self.allocate_state(has_eigenstrain=material.swelling is not None)

    def allocate_state(self, has_eigenstrain: bool) -> None:
        """Lay the state out in new blocks, with or without an eigenstrain. Values that exist are kept."""
        material, old_variables = self.material, self.variables
        creep_kernel = material.creep.increment if material.creep else None
        self.inelastic_kernels = inelastic_kernels(creep_kernel, has_eigenstrain)
        self.variables, groups = {}, []
        for declared in declared_state(material, has_eigenstrain):
            group = aligned_zeros(len(self.nodes), sum(declared.values()), self.width)
            ends = np.cumsum(list(declared.values()), dtype=int)
            for (name, size), end in zip(declared.items(), ends, strict=True):
                self.variables[name] = group[:, end - size : end]
            groups.append(group)
        self.inelastic, self.chain, self.state, _ = groups
        for name, values in old_variables.items():
            self.variables[name][:] = values

    @property
    def extent(self) -> np.ndarray:
        """A view of the reaction's extent, of shape (blocks, width) and then the law's `extent_shape`."""
        assert self.material.swelling
        blocks = self.variables["reaction_extent"]
        return blocks.transpose(0, 2, 1) if self.material.swelling.extent_shape else blocks[:, 0]

    @property
    def volumes(self) -> np.ndarray:
        return self.geometry[:, VOLUME]

    @property
    def cell_volumes(self) -> np.ndarray:
        """For each real cell, in mm³."""
        return self.volumes.ravel()[: len(self.cells)]

    @property
    def cell_sizes(self) -> np.ndarray:
        """For each real cell, the edge of a regular tetrahedron of its volume, in mm."""
        return regular_edge(self.cell_volumes)

    def set_initial_state(self) -> None:
        for name, values in self.material.law.initial_state(self.cell_sizes).items():
            blocks = self.variables[name]
            blocks[:] = self.pack(np.reshape(values, (len(self.cells), blocks.shape[1])))

    def chunks(self) -> Iterator[slice]:
        blocks = CHUNK // self.width
        return (slice(start, start + blocks) for start in range(0, len(self.nodes), blocks))

    def cells_in(self, chunk: slice) -> np.ndarray:
        return self.cells[chunk.start * self.width : chunk.stop * self.width]

    def pack(self, values: np.ndarray) -> np.ndarray:
        """Blocks, from shape (cells, rows)."""
        padded = np.pad(values, ((0, -len(values) % self.width), (0, 0)))
        return padded.reshape(-1, self.width, values.shape[1]).transpose(0, 2, 1)

    def unpack(self, blocks: np.ndarray) -> np.ndarray:
        """Shape (cells, rows), in the order of `cells`."""
        return blocks.transpose(0, 2, 1).reshape(-1, blocks.shape[1])[: len(self.cells)]

    def strain(self, chunk: slice, components: np.ndarray) -> Tensor:
        """`components` is the displacement as a contiguous array of shape (3, nodes)."""
        corners = components.take(rows(self.nodes, chunk), axis=1, mode="wrap")  # "wrap" skips a slow check
        edges = [corners[i, a] - corners[i, 0] for a in (1, 2, 3) for i in range(3)]
        return cell_strain(np.ascontiguousarray(rows(self.geometry, chunk)), edges)

    def elastic_strain(self, chunk: slice, strain: Tensor) -> Tensor:
        return self.inelastic_kernels.elastic_strain(strain, rows(self.inelastic, chunk))

    def stress(self, chunk: slice, elastic_strain: Tensor) -> Tensor:
        return self.material.law.stress(elastic_strain, rows(self.state, chunk), self.constants)

    def scatter(self, chunk: slice, values: Iterable[Real], components: np.ndarray) -> None:
        """Add values[3 a + i] to component i of each cell's node a."""
        nodes = rows(self.nodes, chunk).astype(np.intp, order="C")
        for row, value in enumerate(values):
            np.add.at(components[row % 3], nodes[row // 3].ravel(), value.ravel())

    def gradients(self, chunk: slice) -> np.ndarray:
        """The gradients of all four shape functions, shape (4, 3, blocks, width)."""
        return _all_gradients(rows(self.geometry, chunk))
