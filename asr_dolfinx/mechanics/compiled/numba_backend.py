"""The loops over cells and nodes, fused and compiled. They call the laws and hold no physics."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

import numpy as np
from numba.core.errors import NumbaError

from asr_dolfinx.errors import InputError
from asr_dolfinx.materials.kernels import Constants
from asr_dolfinx.materials.material import is_built_in
from asr_dolfinx.mechanics.compiled.numba_kernels import compile_cached
from asr_dolfinx.mechanics.compiled.numba_memory import BLOCK
from asr_dolfinx.mechanics.compiled.pairing import is_paired
from asr_dolfinx.mechanics.compiled.patches import Patch, make_patches
from asr_dolfinx.mechanics.compiled.scalar_loop import compile_scalar_loop
from asr_dolfinx.mechanics.compiled.stages import Stage
from asr_dolfinx.mechanics.compiled.vector_loop import compile_vector_loop
from asr_dolfinx.mechanics.compiled.working_copy import WorkingCopy
from asr_dolfinx.mechanics.element import damped_step
from asr_dolfinx.mechanics.phase import Phase, aligned_zeros

CellLoop = Callable[..., float]


@compile_cached
def _copy_in(nodal: np.ndarray, nodes: np.ndarray, quads: np.ndarray) -> None:
    """Copy the displacements less the middle node's. Strains need only differences, which round better."""
    middle = nodes[len(nodes) // 2]
    x, y, z = nodal[middle, 0], nodal[middle, 1], nodal[middle, 2]
    for k, node in enumerate(nodes):
        quads[k, 0], quads[k, 1], quads[k, 2] = nodal[node, 0] - x, nodal[node, 1] - y, nodal[node, 2] - z


@compile_cached
def _empty_onto(quads: np.ndarray, nodes: np.ndarray, nodal: np.ndarray) -> None:
    for k, node in enumerate(nodes):
        x, y, z = nodal[node, 0] + quads[k, 0], nodal[node, 1] + quads[k, 1], nodal[node, 2] + quads[k, 2]
        nodal[node, 0], nodal[node, 1], nodal[node, 2] = x, y, z
        quads[k, 0], quads[k, 1], quads[k, 2], quads[k, 3] = 0.0, 0.0, 0.0, 0.0


@compile_cached
def _move(
    displacement: np.ndarray,
    velocity: np.ndarray,
    trend: np.ndarray,
    force: np.ndarray,
    mobility: np.ndarray,
    damping: float,
    memory: float,
) -> None:
    for i in range(len(velocity)):
        speed, mean = damped_step(velocity[i], trend[i], -mobility[i] * force[i], damping, memory)
        velocity[i], trend[i] = speed, mean
        displacement[i] += speed


@compile_cached
def _dot_by_axis(a: np.ndarray, b: np.ndarray) -> tuple[float, float, float]:
    x = y = z = 0.0
    for node in range(len(a)):
        x, y, z = x + a[node, 0] * b[node, 0], y + a[node, 1] * b[node, 1], z + a[node, 2] * b[node, 2]
    return x, y, z


@compile_cached
def _add_by_axis(target: np.ndarray, shapes: np.ndarray, factors: np.ndarray) -> None:
    x, y, z = factors[0], factors[1], factors[2]
    for node in range(len(target)):
        target[node, 0] += x * shapes[node, 0]
        target[node, 1] += y * shapes[node, 1]
        target[node, 2] += z * shapes[node, 2]


class _PhaseLoop(NamedTuple):
    """A compiled loop, the arrays of blocks that it takes, and its law's constants."""

    loop: CellLoop
    arrays: tuple[np.ndarray, ...]
    constants: Constants


def _in_double_precision(phase: Phase) -> _PhaseLoop:
    arrays = phase.geometry, phase.inelastic, phase.chain, phase.state
    if is_built_in(phase.material):
        constants = _converted(phase.constants, float)
        return _PhaseLoop(compile_vector_loop(phase, None), arrays, constants)
    loop, quads = compile_scalar_loop(phase), aligned_zeros(1, 4)
    no_cells = np.zeros((0, 4, BLOCK), np.uint16), np.zeros(0, bool), *arrays
    try:
        loop(*no_cells, phase.constants, quads, quads, phase.idle_creep, False, False, True)
    except NumbaError as error:
        raise InputError(
            f"numba cannot compile the law {type(phase.material.law).__name__}. "
            'Mark its functions with @kernel and keep them branch-free, or use backend = "numpy". '
            f"numba says: {error}"
        ) from error
    return _PhaseLoop(loop, arrays, phase.constants)


def _in_mixed_precision(phase: Phase, copy: WorkingCopy) -> _PhaseLoop:
    arrays = copy.blocks, phase.inelastic, phase.chain, phase.state
    return _PhaseLoop(compile_vector_loop(phase, copy), arrays, _converted(phase.constants, np.float32))


def _converted(constants: Constants, kind: type) -> Constants:
    """The same tuple, with its names, in which each number is of this kind."""
    items = (_converted(one, kind) if isinstance(one, tuple) else kind(one) for one in constants)
    return getattr(constants, "_make", tuple)(items)


class _Loops(NamedTuple):
    """The loops of one precision.

    Attributes:
        displacement, force: The quads of the patch in hand.
        stages: For each patch of each stage, its nodes and each phase's loop, which lacks only the
            arguments that change from step to step.
    """

    displacement: np.ndarray
    force: np.ndarray
    stages: list[list[tuple[np.ndarray, list[CellLoop]]]]


class Backend:
    """The counterpart of `numpy_backend.Backend`. It works patch by patch, on a copy of the patch's nodes."""

    width, paired = BLOCK, True
    move = staticmethod(_move)
    add_by_axis = staticmethod(_add_by_axis)

    def __init__(self, phases: Sequence[Phase], order: np.ndarray) -> None:
        self.phases = phases
        self._stages = make_patches(phases, order)
        self._copies: list[WorkingCopy] = []
        self._mixed: _Loops | None = None  # made on first use, since statics never need them
        self._loops = self._double = self._bind([_in_double_precision(phase) for phase in phases], np.float64)

    @contextmanager
    def mixed_precision(self) -> Iterator[None]:
        """Meanwhile forces are found in single precision, and the laws' state is in a working copy."""
        if self._mixed is None:
            self._copies = [WorkingCopy(phase) for phase in self.phases]
            self._mixed = self._bind(list(map(_in_mixed_precision, self.phases, self._copies)), np.float32)
        for copy in self._copies:
            copy.take_state()
        self._loops = self._mixed
        try:
            yield
        finally:
            self._loops = self._double
            for copy in self._copies:
                copy.give_state_back()

    def add_forces(
        self,
        stage: Stage,
        displacement: np.ndarray,
        force: np.ndarray,
        update: bool,
        creeps: Sequence[Constants | None],
    ) -> None:
        loops = self._loops
        for nodes, cell_loops in loops.stages[stage]:
            _copy_in(displacement, nodes, loops.displacement)
            for phase, cell_loop, creep in zip(self.phases, cell_loops, creeps, strict=True):
                cell_loop(creep or phase.idle_creep, update, creep is not None, False)
            _empty_onto(loops.force, nodes, force)

    def strain_energy(self, displacement: np.ndarray) -> float:
        assert self._loops is self._double, "the phases' own state is out of date"
        energy = 0.0
        for stage in self._double.stages:
            for nodes, cell_loops in stage:
                _copy_in(displacement, nodes, self._double.displacement)
                for phase, cell_loop in zip(self.phases, cell_loops, strict=True):
                    energy += cell_loop(phase.idle_creep, False, False, True)
        return energy

    @staticmethod
    def dot_by_axis(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return np.array(_dot_by_axis(a, b))

    def _bind(self, phase_loops: Sequence[_PhaseLoop], precision: type) -> _Loops:
        """Give each phase's loop its constants, and each patch's part of its arrays of blocks."""
        most = max((len(patch.nodes) for stage in self._stages for patch in stage), default=1)
        displacement, force = aligned_zeros(most, 4, dtype=precision), aligned_zeros(most, 4, dtype=precision)

        def bound(patch: Patch, k: int) -> CellLoop:
            loop, arrays, constants = phase_loops[k]
            corners, blocks = patch.corners[k], (array[patch.blocks[k]] for array in arrays)
            return partial(loop, corners, is_paired(corners), *blocks, constants, displacement, force)

        stages = [
            [(patch.nodes, [bound(patch, k) for k in range(len(phase_loops))]) for patch in stage]
            for stage in self._stages
        ]
        return _Loops(displacement, force, stages)
