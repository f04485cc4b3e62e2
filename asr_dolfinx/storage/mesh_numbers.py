"""Numbers for a mesh's elements and nodes that count from 0, and that no partition changes.

They are those of the mesh as it was given. A submesh has none for its elements, and its parent's for its
nodes, with gaps. Both are then counted in the order of the parent's nodes.
"""

import numpy as np
from mpi4py import MPI

from asr_dolfinx.platform.compat import geometry_dofmap, original_cell_index

# isort: split
from dolfinx import fem
from dolfinx.mesh import Mesh


def element_numbers(mesh: Mesh) -> np.ndarray:
    """That of each owned element. Call it on every rank."""
    index_map = mesh.topology.index_map(3)
    given = original_cell_index(mesh)[: index_map.size_local]
    is_whole = len(given) == index_map.size_local and np.all(given < index_map.size_global)
    if mesh.comm.allreduce(bool(is_whole), MPI.LAND):
        return given
    points = geometry_dofmap(mesh)[: index_map.size_local]
    nodes = np.asarray(mesh.geometry.input_global_indices)[points]
    return _places(mesh.comm, np.sort(nodes, axis=1))


def node_numbers(space: fem.FunctionSpace) -> np.ndarray:
    """That of each owned node of a linear space. Call it on every rank."""
    mesh, index_map = space.mesh, space.dofmap.index_map
    # The mesh's geometry knows each node's number, but orders nodes in its own way.
    points = np.empty(index_map.size_local + index_map.num_ghosts, dtype=np.int32)
    points[space.dofmap.list] = geometry_dofmap(mesh)
    given = np.asarray(mesh.geometry.input_global_indices, dtype=np.int64)[points[: index_map.size_local]]
    if mesh.comm.allreduce(bool(np.all(given < index_map.size_global)), MPI.LAND):
        return given
    return _places(mesh.comm, given[:, None])


def _places(comm: MPI.Comm, keys: np.ndarray) -> np.ndarray:
    """The place of each of this rank's rows of `keys` among the sorted rows of all ranks."""
    by_rank, places_by_rank = comm.gather(keys), None
    if by_rank is not None:
        order = np.lexsort(np.concatenate(by_rank).T)
        ends = np.cumsum([len(rows) for rows in by_rank])
        places_by_rank = np.split(np.argsort(order), ends[:-1])
    return comm.scatter(places_by_rank)
