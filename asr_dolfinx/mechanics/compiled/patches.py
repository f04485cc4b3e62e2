"""Runs of the mesh's cells whose nodes fit the cache, so that all phases share one fetch of each node."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from asr_dolfinx.mechanics.compiled.numba_memory import BLOCK
from asr_dolfinx.mechanics.compiled.ordering import slab_count
from asr_dolfinx.mechanics.compiled.packed_phase import PackedPhase

MOST_NODES = 1 << 14  # at four numbers a node, an offset then fits 16 bits


class Patch(NamedTuple):
    """A run of blocks from each phase.

    Attributes:
        nodes: The rank's numbers of the nodes that those blocks touch.
        blocks: The run in each phase.
        corners: For each phase, `PackedPhase.nodes` on its run, as offsets into the patch's own nodal array.
    """

    nodes: np.ndarray
    blocks: list[slice]
    corners: list[np.ndarray]


class Stages(NamedTuple):
    """The patches of one pass over a rank's cells, between which its messages are sent and received."""

    while_ghosts_arrive: list[Patch]
    at_the_ghosts: list[Patch]
    while_forces_leave: list[Patch]


def make_patches(phases: Sequence[PackedPhase], order: np.ndarray) -> Stages:
    """Cut a rank's cells into patches.

    Args:
        phases: Whose cells are roughly in that order.
        order: From `visiting_order`.

    Returns:
        Half of the interior, the cells at the ghosts, and the rest.
    """
    place_of_cell = np.empty(len(order), np.int32)
    place_of_cell[order] = np.arange(len(order))
    places = [place_of_cell[phase.cells[::BLOCK]] for phase in phases]  # a block goes with its first

    def patches_of(runs: list[slice], pieces: int) -> list[Patch]:
        # Only the last block of a run can be out of turn.
        turns = [np.maximum.accumulate(place[run]) for place, run in zip(places, runs, strict=True)]
        merged = np.sort(np.concatenate(turns))
        cuts = [0, *(merged[len(merged) * k // pieces] for k in range(1, pieces) if len(merged)), len(order)]
        edges = [run.start + np.searchsorted(turn, cuts) for turn, run in zip(turns, runs, strict=True)]
        pieces_by_phase = [[slice(*ends) for ends in pairwise(edge.tolist())] for edge in edges]
        return [
            patch for blocks in zip(*pieces_by_phase, strict=True) for patch in _cover(phases, list(blocks))
        ]

    interior = [slice(0, phase.interior_blocks) for phase in phases]
    at_ghosts = [slice(phase.interior_blocks, len(phase.nodes)) for phase in phases]
    halo = patches_of(at_ghosts, slab_count(_block_count(at_ghosts) * BLOCK, False))
    inner = patches_of(interior, slab_count(_block_count(interior) * BLOCK, bool(halo)))
    return Stages(inner[: len(inner) // 2], halo, inner[len(inner) // 2 :])


def _block_count(runs: list[slice]) -> int:
    return sum(run.stop - run.start for run in runs)


def _cover(phases: Sequence[PackedPhase], blocks: list[slice]) -> Iterator[Patch]:
    """One patch of these blocks, or as many as their nodes need."""
    parts = [phase.nodes[run] for phase, run in zip(phases, blocks, strict=True)]
    is_touched = np.bincount(np.concatenate(parts).ravel()) > 0
    nodes = np.flatnonzero(is_touched).astype(np.uint32)
    if len(nodes) > MOST_NODES:
        longest = max(range(len(parts)), key=lambda k: len(parts[k]))
        middles = [(run.start + run.stop + (k == longest)) // 2 for k, run in enumerate(blocks)]
        yield from _cover(phases, [slice(run.start, end) for run, end in zip(blocks, middles, strict=True)])
        yield from _cover(
            phases, [slice(start, run.stop) for run, start in zip(blocks, middles, strict=True)]
        )
    elif len(nodes):
        offsets = (4 * np.cumsum(is_touched) - 4).astype(np.uint16)
        yield Patch(nodes, blocks, [offsets[part] for part in parts])
