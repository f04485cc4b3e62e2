"""Finding, from their coordinates, which nodes on the faces of a box are images of one another."""

from typing import NamedTuple

import numpy as np
import scipy
from mpi4py import MPI
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from asr_dolfinx.errors import InputError
from asr_dolfinx.mechanics.body import Body
from asr_dolfinx.platform.parallel import on_root

_TOLERANCE = 1e-6  # of the box's edges
_AREA_TOLERANCE = 1e-3  # of a node's mean share of the surface
_REMEDY = "Use a box whose opposite faces have the same mesh, or do not make the specimen periodic."


class Images(NamedTuple):
    """One rank's nodes on the faces, in families of images: two on a face, four on an edge, eight corners.

    Attributes:
        nodes: The owned nodes that lie on a face.
        families: The family of each. Those that several ranks share come first, numbered alike on all.
        shifts_mm: From the family's member on the low faces to each node, shape (nodes, 3).
        is_corner: Whether each is a corner of the box.
        edges_mm: The size of the box, shape (3,).
        shared_count: How many families are shared between any ranks.
        family_count: Those, and this rank's own.
    """

    nodes: np.ndarray
    families: np.ndarray
    shifts_mm: np.ndarray
    is_corner: np.ndarray
    edges_mm: np.ndarray
    shared_count: int
    family_count: int


def find_images(body: Body) -> Images:
    """Match the opposite faces of a box. Call it on every rank.

    Raises:
        InputError: The body is no box along x, y and z, or its faces do not match.
    """
    comm = body.comm
    low = np.array([comm.allreduce(x.min(initial=np.inf), MPI.MIN) for x in body.points.T])
    high = np.array([comm.allreduce(x.max(initial=-np.inf), MPI.MAX) for x in body.points.T])
    edges = high - low
    if abs(body.volume / edges.prod() - 1) > 10 * _TOLERANCE:
        raise InputError(
            f"A periodic specimen must fill a box along x, y and z, but this one fills "
            f"{body.volume / edges.prod():.2%} of its box. {_REMEDY}"
        )
    position = (body.points - low) / edges
    on_faces = np.minimum(position, 1 - position) < _TOLERANCE
    nodes = np.flatnonzero(on_faces.any(axis=1))
    by_rank = comm.gather((position[nodes], body.mean_gradients[nodes]))
    numbers, is_shared = on_root(comm, lambda: _number_families(by_rank or [], low, edges))

    own = numbers[comm.rank]
    shared = np.flatnonzero(is_shared)
    private = np.unique(own[~is_shared[own]])
    renumbered = np.zeros(len(is_shared), dtype=int)
    renumbered[np.concatenate([shared, private])] = np.arange(len(shared) + len(private))
    shifts = edges * (position[nodes] > 1 - _TOLERANCE)
    is_corner = on_faces[nodes].all(axis=1)
    return Images(nodes, renumbered[own], shifts, is_corner, edges, len(shared), len(shared) + len(private))


def _number_families(
    by_rank: list[tuple[np.ndarray, np.ndarray]], low: np.ndarray, edges: np.ndarray
) -> tuple[list[np.ndarray], np.ndarray]:
    """The family of each rank's nodes, and whether each family is shared between ranks.

    Args:
        by_rank: The nodes' positions in the unit cube, and their outward shares of the surface in mm².
        low, edges: The box's corner and size in mm, for messages.
    """
    position, areas = (np.concatenate(parts) for parts in zip(*by_rank, strict=True))
    folded = np.where(position > 1 - _TOLERANCE, 0.0, position)
    pairs = scipy.spatial.KDTree(folded).query_pairs(2 * _TOLERANCE, output_type="ndarray")
    links = coo_array((np.ones(len(pairs)), tuple(pairs.T)), (len(folded), len(folded)))
    count, families = connected_components(links, directed=False)

    def refuse(wrong: np.ndarray, fault: str) -> None:
        if wrong.any():
            place = ", ".join(f"{x:.6g}" for x in low + edges * position[wrong.argmax()])
            raise InputError(f"The specimen is not periodic: its node at ({place}) mm {fault}. {_REMEDY}")

    face_counts = (folded < _TOLERANCE).sum(axis=1)
    refuse(np.bincount(families)[families] != 2**face_counts, "lacks its one image on the opposite face")
    # A uniform stress is in equilibrium only if the shares of opposite faces cancel.
    net_areas = np.column_stack([np.bincount(families, part) for part in areas.T])
    uneven = np.abs(net_areas).max(axis=1) > _AREA_TOLERANCE * np.abs(areas).sum(axis=1).mean()
    refuse(uneven[families], "lies in other triangles than its image")

    numbers = np.split(families, np.cumsum([len(part) for part, _ in by_rank])[:-1])
    holders = np.bincount(np.concatenate([np.unique(part) for part in numbers]), minlength=count)
    return numbers, holders > 1
