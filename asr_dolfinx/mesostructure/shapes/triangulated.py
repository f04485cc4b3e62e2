"""A scanned particle from the triangles of its surface."""

import numpy as np
import scipy

from asr_dolfinx.errors import InputError
from asr_dolfinx.mesostructure.shapes.particle import StarShape, grid_directions
from asr_dolfinx.mesostructure.topology import connected_labels

_FARTHEST = 1e100  # a coordinate beyond this would overflow
_SAME_POINT = 1e-6  # of the particle's extent
_GRID_ROWS = 65
_SPECKS = 0.05  # the share of the volume that loose parts may have
_NOTED_HOLLOWS, _MOST_HOLLOWS = 0.03, 0.5  # the volume that filling may add, over the particle's


class NotClosedError(InputError):
    """Triangles are missing from a surface."""


def enclosed_particle(corners: np.ndarray) -> tuple[StarShape, list[str]]:
    """The one particle that triangles enclose, in any unit and anywhere in space.

    Args:
        corners: Those of each triangle, shape (triangles, 3, 3).

    Returns:
        The particle at an arbitrary scale, and notes on what was changed.

    Raises:
        InputError: They form no single closed surface. The caller names the file.
    """
    if len(corners) < 4 or not (np.abs(corners) < _FARTHEST).all() or np.ptp(corners, axis=(0, 1)).min() == 0:
        raise NotClosedError(
            "it holds no solid: too few triangles, or no usable coordinates. Export it again."
        )
    corners = (corners - corners.mean(axis=(0, 1))) / np.ptp(corners, axis=(0, 1)).max()
    points, triangles = _merge_points(corners)
    if not len(triangles):
        raise InputError("a stray vertex lies far from all the others. Delete it in a mesh editor.")
    corners, notes = _outer_surface(points, triangles)
    volume = np.linalg.det(corners).sum() / 6
    particle = StarShape(_farthest_hits(corners - _viewpoint(corners)))
    added = particle.volume / volume - 1
    if added > _MOST_HOLLOWS or particle.radii.min() <= 0:
        raise InputError(
            "it is too hollow or bent for an aggregate: no point inside it sees most of its surface. "
            "Take it out of the folder."
        )
    if added > _NOTED_HOLLOWS:
        notes.append(
            f"Filled the hollows that are hidden from its middle, which adds {added:.0%} to its volume."
        )
    return particle, notes


def _merge_points(corners: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Points and triangles of their indices. STL repeats a point for each triangle, at times inexactly."""
    points, index = np.unique(corners.reshape(-1, 3), axis=0, return_inverse=True)
    twins = scipy.spatial.cKDTree(points).query_pairs(_SAME_POINT, output_type="ndarray")
    labels = connected_labels(len(points), *twins.T)
    triangles = labels[index].reshape(-1, 3)
    triangles = triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)]
    distinct = np.unique(np.sort(triangles, axis=1), axis=0, return_index=True)[1]
    return points[np.unique(labels, return_index=True)[1]], triangles[distinct]


def _outer_surface(points: np.ndarray, triangles: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """The corners of the largest closed surface, anticlockwise from outside, and a note on any others."""
    starts, ends = triangles.ravel(), np.roll(triangles, -1, axis=1).ravel()
    edges = np.minimum(starts, ends).astype(np.int64) * len(points) + np.maximum(starts, ends)
    if open_edges := np.count_nonzero(np.unique(edges, return_counts=True)[1] % 2):
        raise NotClosedError(
            f"its surface is open: {open_edges} edges lack a triangle on one side. "
            "Close the holes in a mesh editor, or take it out of the folder."
        )
    one, other = np.argsort(edges, kind="stable").reshape(-1, 2).T
    parts = connected_labels(len(triangles), one // 3, other // 3)

    # Link each triangle, and its reversed twin, to the neighbours that turn the same way.
    count, disagree = len(triangles), starts[one] == starts[other]
    sides = connected_labels(
        2 * count,
        np.r_[one // 3, one // 3 + count],
        np.r_[other // 3 + count * disagree, other // 3 + count * ~disagree],
    )
    corners = points[np.where((sides[:count] < sides[count:])[:, None], triangles, triangles[:, ::-1])]
    volumes = np.bincount(parts, np.linalg.det(corners)) / 6
    main = np.abs(volumes).argmax()
    if abs(volumes[main]) < 1e-4:
        raise InputError("its surface encloses next to no volume. Take it out of the folder.")
    outer = corners[parts == main][:, :: int(np.sign(volumes[main]))]

    notes = []
    if len(volumes) > 1:
        large = np.flatnonzero(np.abs(volumes) > _SPECKS * abs(volumes[main]))
        if any(part != main and not _is_inside(corners[parts == part][0, 0], outer) for part in large):
            raise InputError("it holds several particles. Save each in a file of its own.")
        notes.append(f"Kept the outer surface, and left out {len(volumes) - 1} pores or loose specks.")
    return outer, notes


def _is_inside(point: np.ndarray, corners: np.ndarray) -> bool:
    """Whether the triangles' solid angles, seen from the point, add up to a whole sphere."""
    arms = corners - point
    units = arms / np.maximum(np.linalg.norm(arms, axis=2, keepdims=True), 1e-300)
    cosines = (units * np.roll(units, 1, axis=1)).sum(axis=(1, 2))
    return bool(np.arctan2(np.linalg.det(units), 1 + cosines).sum() > np.pi)


def _viewpoint(corners: np.ndarray) -> np.ndarray:
    """A point inside the particle from which little of its surface is hidden: the centroid, if that does."""
    cones = np.linalg.det(corners)
    centroid = cones @ corners.sum(axis=1) / (4 * cones.sum())
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    if np.maximum(normals @ centroid - cones, 0).sum() < 0.005 * cones.sum():
        return centroid
    # A face counts as hidden a little early, which keeps the point away from the surface.
    margins = 0.1 * np.cbrt(cones.sum() / 6) * np.linalg.norm(normals, axis=1)
    low, high = corners.min(axis=(0, 1)), corners.max(axis=(0, 1))
    candidates = np.random.default_rng(0).uniform(low, high, (1000, 3))
    some = slice(None, None, 1 + len(corners) // 20_000)  # a sample does for a fine scan
    hidden = [
        np.maximum(normals[some] @ point - cones[some] + margins[some], 0).sum() for point in candidates
    ]
    return next((point for point in candidates[np.argsort(hidden)] if _is_inside(point, corners)), centroid)


def _farthest_hits(corners: np.ndarray) -> np.ndarray:
    """`StarShape.radii`: how far from the origin each ray of the grid last crosses a triangle."""
    grid = grid_directions(_GRID_ROWS)
    rays = grid.reshape(-1, 3)
    corners = corners[np.linalg.det(corners) > 1e-15]  # a ray leaves by a triangle that faces outwards
    units = corners / np.linalg.norm(corners, axis=2, keepdims=True)
    middles = units.sum(axis=1)
    middles /= np.linalg.norm(middles, axis=1, keepdims=True)
    spreads = np.linalg.norm(units - middles[:, None], axis=2).max(axis=1)
    spreads[spreads > 1.4] = 2  # past a hemisphere, the corners no longer bound the triangle
    near = scipy.spatial.cKDTree(rays).query_ball_point(middles, spreads + 1e-9)
    triangle = np.repeat(np.arange(len(corners)), [len(found) for found in near])
    ray = np.concatenate(near).astype(int)
    # A ray that is a sum of the corners with positive weights meets the triangle, at 1 over their sum.
    weights = np.einsum("ni,nij->nj", rays[ray], np.linalg.inv(corners)[triangle])
    hits = weights.min(axis=1) >= -1e-9 * np.abs(weights).sum(axis=1)
    radii = np.zeros(len(rays))
    np.maximum.at(radii, ray[hits], 1 / weights[hits].sum(axis=1))
    return radii.reshape(grid.shape[:2])
