"""Operations on arrays of voxel tags, indexed [z, y, x]: coarsening, and finding the one solid body."""

from collections.abc import Iterable

import numpy as np
import scipy

from asr_dolfinx.mesh_import.images.labels import PORE, VOXEL_TAGS
from asr_dolfinx.mesh_import.problems import MeshProblem

_LEAST_BODY_SHARE = 0.5  # of the solid voxels


def count_in_blocks(slices: Iterable[np.ndarray], shape: tuple[int, ...], factor: int) -> np.ndarray:
    """Count each phase's voxels in cubic blocks, holding one slice at a time.

    Args:
        slices: The tags of each slice. The image's sides are `factor` times `shape`.
        shape: The number of blocks along z, y and x.
        factor: The voxels along a block's edge.

    Returns:
        The counts by tag, shape (4, *shape).
    """
    counts = np.zeros((len(VOXEL_TAGS), *shape), np.uint32)
    for number, tags in enumerate(slices):
        blocks = tags.reshape(shape[1], factor, shape[2], factor)
        for tag in VOXEL_TAGS.values():
            by_column = (blocks == tag).sum(axis=1, dtype=np.uint32)
            counts[tag, number // factor] += by_column.sum(axis=2, dtype=np.uint32)
    return counts


def coarsen(counts: np.ndarray) -> np.ndarray:
    """Give each block one phase, so that every phase keeps its volume to within one block.

    A majority vote would lose thin and scattered phases. So the rarest phase chooses first, and each
    takes as many blocks as its volume fills: those that hold most of it.

    Args:
        counts: The result of `count_in_blocks`.

    Returns:
        The tag of each block, uint8.
    """
    by_block = counts.reshape(len(counts), -1)
    due = by_block.sum(axis=1, dtype=np.int64) / by_block[:, 0].sum()
    quotas = np.floor(due).astype(np.int64)
    left_over = by_block.shape[1] - quotas.sum()
    quotas[np.argsort(quotas - due, kind="stable")[:left_over]] += 1

    # Shuffled, or equal blocks would be taken from one end of the specimen first.
    free = np.random.default_rng(0).permutation(by_block.shape[1])
    tags = np.empty(len(free), np.uint8)
    for tag in np.argsort(due, kind="stable"):
        richest_first = np.argsort(-by_block[tag, free].astype(np.int64), kind="stable")
        taken = richest_first[: quotas[tag]]
        tags[free[taken]] = tag
        free = np.delete(free, taken)
    return tags.reshape(counts.shape[1:])


def drop_islands(tags: np.ndarray, notes: list[str]) -> np.ndarray:
    """Turn into pores all that no face joins to the largest body. An edge or a corner is only a hinge.

    Args:
        tags: Values of `VOXEL_TAGS`.
        notes: Takes a note on what was dropped.
    """
    parts, part_count = scipy.ndimage.label(tags != PORE)
    if not part_count:
        raise MeshProblem("all its voxels are pores. Correct specimen.mesh_phases or specimen.image_crop.")
    if part_count == 1:
        return tags
    sizes = np.bincount(parts.ravel())[1:]
    share = sizes.max() / sizes.sum()
    if share <= _LEAST_BODY_SHARE:
        raise MeshProblem(
            f"its solid falls into {part_count:,} loose parts, and the largest is only {100 * share:.3g} % "
            "of it. Check in specimen.mesh_phases that the paste is not taken for pores, or choose one "
            "part with specimen.image_crop."
        )
    islands = "1 loose island" if part_count == 2 else f"{part_count - 1:,} loose islands"
    notes.append(
        f"Dropped {islands}, which no face joins to the specimen: {sizes.sum() - sizes.max():,} of the "
        f"{sizes.sum():,} solid voxels ({100 * (1 - share):.2g} %)."
    )
    return np.where(parts == sizes.argmax() + 1, tags, np.uint8(PORE))


def envelope(is_solid: np.ndarray) -> np.ndarray:
    """Tell the specimen with its pores from the air around it.

    Returns:
        For each voxel, whether it is solid or lies between two solid ones along some axis.
    """
    is_inside = np.zeros_like(is_solid)
    for axis in range(3):
        solid_before = np.logical_or.accumulate(is_solid, axis)
        solid_after = np.flip(np.logical_or.accumulate(np.flip(is_solid, axis), axis), axis)
        is_inside |= solid_before & solid_after
    return is_inside
