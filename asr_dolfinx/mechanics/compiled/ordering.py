"""The order in which the compiled loops visit a rank's cells."""

import numpy as np

from asr_dolfinx.platform.compat import geometry_dofmap

# isort: split
from dolfinx import fem

MOST_CELLS = 48_000  # in a slab, whose nodes then fit the second-level cache
_BITS = 10  # of each coordinate


def visiting_order(space: fem.FunctionSpace) -> np.ndarray:
    """The owned cells, slab by slab. Those that touch a ghost node come last.

    DOLFINx numbers cells and nodes along one front, so the nodes of a slab of cells are close in memory.
    Within a slab the cells follow a Z-shaped curve, on which most nodes are cached from a cell just before.
    """
    mesh = space.mesh
    count = mesh.topology.index_map(mesh.topology.dim).size_local
    points = mesh.geometry.x
    lowest = points.min(axis=0, initial=np.inf)
    extent = np.max(points - lowest, initial=0.0) or 1.0
    # A point's place on a grid, at a quarter of the resolution: the sum over a cell is its centre's.
    quarters = ((points - lowest) * ((1 << _BITS) - 1) / extent / 4).astype(np.float32)
    corners = geometry_dofmap(mesh)[:count]
    is_interior = ~touches_ghosts(space, np.arange(count))
    interior_count = int(is_interior.sum())
    slabs = slab_count(interior_count, has_ghosts=interior_count < count)
    keys = np.full(count, slabs)
    keys[is_interior] = np.arange(interior_count) * slabs // max(interior_count, 1)
    keys <<= 3 * _BITS
    for axis in range(3):
        places = quarters[:, axis][corners].sum(axis=1).astype(np.uint16)
        keys |= _spread_bits()[places] << axis
    return np.argsort(keys, kind="stable").astype(np.int32)


def slab_count(cells: int, has_ghosts: bool) -> int:
    """Into how many equal slabs so many cells are cut. Both exchanges of ghosts need one to overlap."""
    return max(cells // MOST_CELLS + 1, 2 if has_ghosts else 1)


def touches_ghosts(space: fem.FunctionSpace, cells: np.ndarray) -> np.ndarray:
    """Which of these cells have a node that another rank owns."""
    return (space.dofmap.list >= space.dofmap.index_map.size_local).any(axis=1)[cells]


def _spread_bits() -> np.ndarray:
    """Each number up to the grid's size, with two zeros put between any two of its bits."""
    numbers = np.arange(1 << _BITS, dtype=np.uint32)
    return np.bitwise_or.reduce([(numbers >> bit & 1) << 3 * bit for bit in range(_BITS)])
