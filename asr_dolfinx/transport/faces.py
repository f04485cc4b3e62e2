"""The outer surface of a mesh, its faces by name, and what each node exchanges through them."""

import math
from collections.abc import Collection

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from asr_dolfinx.errors import InputError
from asr_dolfinx.transport.settings import FLAT_FACES, HELD, OTHER, SEALED, Faces

# isort: split
from dolfinx import fem
from dolfinx.mesh import exterior_facet_indices

_FLATNESS = 1e-6  # of the mesh's length along the axis


class Surface:
    """The facets that the air can reach. Every rank holds them all, for they are few.

    A named face is the part of the surface that lies in a side of the bounding box.
    The wall of a closed pore is no part of the surface.

    Args:
        space: Scalar and linear, on tetrahedra or intervals.
    """

    def __init__(self, space: fem.FunctionSpace) -> None:
        comm, dimension = space.mesh.comm, space.mesh.topology.dim
        self._index_map = space.dofmap.index_map
        local = _boundary_facets(space)
        numbers = self._index_map.local_to_global(local.ravel()).reshape(local.shape)
        nodes = np.concatenate(comm.allgather(numbers))  # shape (facets, corners)
        points = np.concatenate(comm.allgather(space.tabulate_dof_coordinates()[local]))

        lowest, highest = points.min(axis=(0, 1)), points.max(axis=(0, 1))
        on_side = {}  # for each corner of each facet
        for number, name in enumerate(FLAT_FACES[: 2 * dimension]):
            axis = number // 2
            side = (lowest, highest)[number % 2][axis]
            on_side[name] = np.abs(points[..., axis] - side) <= _FLATNESS * (highest - lowest)[axis]
        is_outer = _joined_to(nodes, np.any(list(on_side.values()), axis=0))

        self._nodes, points = nodes[is_outer], points[is_outer]
        in_side = {name: corners[is_outer].all(axis=1) for name, corners in on_side.items()}
        self._areas = np.ones(len(points))
        if dimension == 3:
            normals = np.cross(points[:, 1] - points[:, 0], points[:, 2] - points[:, 0])
            self._areas = np.linalg.norm(normals, axis=1) / 2
        self._faces = {name: facets for name, facets in in_side.items() if facets.any()}

    def films(self, faces: Faces, key: str) -> np.ndarray:
        """For each owned node, the film coefficient times its share of the area; infinite where it is held.

        Args:
            faces: The condition of each face.
            key: How a message names `faces`.
        """
        return self._on_nodes(self._coefficients(faces, key))

    def air_shares(self, faces: Faces, own: Collection[str], key: str) -> np.ndarray:
        """The share of each air in what lies beyond each owned node, shape (nodes, 1 + len(own)).

        On an edge, a held face prevails over a film. Otherwise two faces count by what they exchange.

        Args:
            faces: The condition of each face.
            own: The faces that have their own air. The first air is that of the rest.
            key: How a message names `own`.
        """
        airs = np.zeros(len(self._areas), dtype=int)
        for number, name in enumerate(own, start=1):
            facets = self._facets(name, {*faces, *own}, key)
            if not facets.any():
                raise InputError(f'{key}: all of the surface is named, so "{OTHER}" is none of it.')
            airs[facets] = number
        coefficients = self._coefficients(faces, key)
        is_held = np.isinf(coefficients)
        films = np.where(is_held, 0.0, coefficients)
        numbers = range(1 + len(own))
        by_holding = np.column_stack([self._on_nodes(is_held & (airs == number)) for number in numbers])
        by_films = np.column_stack([self._on_nodes(films * (airs == number)) for number in numbers])
        weights = np.where(by_holding.any(axis=1, keepdims=True), by_holding, by_films)
        sums = weights.sum(axis=1, keepdims=True)
        return weights / np.where(sums > 0, sums, 1.0)

    def _facets(self, name: str, named: Collection[str], key: str) -> np.ndarray:
        """Which facets make up a face. "other" is what the `named` faces leave."""
        if name == OTHER:
            taken = [facets for one, facets in self._faces.items() if one in named]
            return ~np.any([np.zeros(len(self._areas), dtype=bool), *taken], axis=0)
        if name not in self._faces:
            raise InputError(
                f'{key}: the specimen has no flat face "{name}". Use {", ".join([*self._faces, OTHER])}.'
            )
        return self._faces[name]

    def _coefficients(self, faces: Faces, key: str) -> np.ndarray:
        """The film coefficient of each facet."""
        coefficients = np.zeros(len(self._areas))
        for name, condition in faces.items():
            coefficients[self._facets(name, faces, key)] = _coefficient(condition)
        return coefficients

    def _on_nodes(self, per_area: np.ndarray) -> np.ndarray:
        """Integrate what is constant in each facet onto the owned nodes."""
        corners = self._nodes.shape[1]
        shares = np.repeat(per_area * self._areas / corners, corners)
        first, end = self._index_map.local_range
        nodes = self._nodes.ravel()
        is_owned = (nodes >= first) & (nodes < end)
        return np.bincount(nodes[is_owned] - first, shares[is_owned], minlength=end - first).astype(float)


def _coefficient(condition: str | float) -> float:
    return math.inf if condition == HELD else 0.0 if condition == SEALED else float(condition)


def _boundary_facets(space: fem.FunctionSpace) -> np.ndarray:
    """The local nodes of this rank's boundary facets, shape (facets, corners)."""
    topology = space.mesh.topology
    dimension = topology.dim
    topology.create_connectivity(dimension - 1, dimension)
    facets = exterior_facet_indices(topology)
    cell_vertices = topology.connectivity(dimension, 0).array
    node_of_vertex = np.zeros(cell_vertices.max(initial=0) + 1, dtype=np.int32)
    node_of_vertex[cell_vertices] = space.dofmap.list.ravel()
    if dimension == 1:
        return node_of_vertex[facets, None]
    return node_of_vertex[topology.connectivity(dimension - 1, 0).array.reshape(-1, dimension)[facets]]


def _joined_to(nodes: np.ndarray, is_marked: np.ndarray) -> np.ndarray:
    """Which facets are joined, through others, to a marked corner. Both have shape (facets, corners)."""
    distinct, compact = np.unique(nodes, return_inverse=True)
    compact = compact.reshape(nodes.shape)
    edges = compact.ravel(), np.roll(compact, 1, axis=1).ravel()
    graph = coo_matrix((np.ones(nodes.size), edges), shape=(len(distinct),) * 2)
    _, pieces = connected_components(graph, directed=False)
    return np.isin(pieces[compact[:, 0]], pieces[compact[is_marked]])
