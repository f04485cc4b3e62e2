"""What a step reads of a phase's cells, in single precision."""

import numpy as np

from asr_dolfinx.mechanics.compiled.element import GEOMETRY_ROWS
from asr_dolfinx.mechanics.compiled.numba_kernels import compile_cached
from asr_dolfinx.mechanics.compiled.numba_memory import AHEAD, BLOCK, fetch
from asr_dolfinx.mechanics.compiled.packed_phase import PackedPhase, aligned_zeros


class WorkingCopy:
    """Three groups of rows in one array of blocks, which streams from memory faster than three would.

    Attributes:
        blocks: Their rows are the geometry, the law's state and the creep strain.
        creep_rows: There are none if creep acts at every step, for the phase's own are read then anyway.
    """

    def __init__(self, phase: PackedPhase) -> None:
        self._phase = phase
        creep = phase.material.creep
        self.creep_rows = 6 if creep and not creep.every_step else 0
        self.first_creep_row = GEOMETRY_ROWS + phase.history.shape[1]
        rows = self.first_creep_row + self.creep_rows
        self.blocks = aligned_zeros(len(phase.geometry), rows, BLOCK, dtype=np.float32)
        self.blocks[:, :GEOMETRY_ROWS] = phase.geometry

    def take_state(self) -> None:
        """Round the phase's present state into the copy."""
        phase = self._phase
        _round_rows(phase.history, phase.history.shape[1], self.blocks, GEOMETRY_ROWS)
        _round_rows(phase.inelastic, self.creep_rows, self.blocks, self.first_creep_row)

    def give_state_back(self) -> None:
        """Write what the law has changed into the phase. All other values keep their full precision."""
        _copy_changes(self.blocks, GEOMETRY_ROWS, self._phase.history)


@compile_cached
def _round_rows(source: np.ndarray, rows: int, copy: np.ndarray, first_row: int) -> None:
    for b in range(len(source)):
        for row in range(rows):
            fetch(source[b + AHEAD, row], 1, 0)
            fetch(copy[b + AHEAD, first_row + row], 1, 0, 16)
            old, new = source[b, row], copy[b, first_row + row]
            for i in range(BLOCK):
                new[i] = old[i]


@compile_cached
def _copy_changes(copy: np.ndarray, first_row: int, state: np.ndarray) -> None:
    for b in range(len(state)):
        for row in range(state.shape[1]):
            fetch(state[b + AHEAD, row], 1, 0)
            fetch(copy[b + AHEAD, first_row + row], 1, 0, 16)
            old, new = state[b, row], copy[b, first_row + row]
            for i in range(BLOCK):
                old[i] = old[i] if np.float32(old[i]) == new[i] else np.float64(new[i])
