"""The explicit step with its loops fused and compiled. They call the laws, and hold no physics."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

import numpy as np
from numba.core.errors import NumbaError

from asr_dolfinx.errors import InputError
from asr_dolfinx.materials.kernels import Constants
from asr_dolfinx.materials.material import Material, is_built_in
from asr_dolfinx.mechanics.compiled.element import damped_step
from asr_dolfinx.mechanics.compiled.numba_kernels import compile_cached, compiled_for
from asr_dolfinx.mechanics.compiled.numba_memory import BLOCK
from asr_dolfinx.mechanics.compiled.ordering import visiting_order
from asr_dolfinx.mechanics.compiled.packed_phase import PackedPhase, aligned_zeros, cell_geometry
from asr_dolfinx.mechanics.compiled.pairing import is_paired
from asr_dolfinx.mechanics.compiled.patches import Patch, make_patches
from asr_dolfinx.mechanics.compiled.pocket_force import PocketForce
from asr_dolfinx.mechanics.compiled.scalar_loop import compile_scalar_loop
from asr_dolfinx.mechanics.compiled.vector_loop import compile_vector_loop
from asr_dolfinx.mechanics.compiled.working_copy import WorkingCopy
from asr_dolfinx.mechanics.explicit_step import ExplicitStep
from asr_dolfinx.mechanics.phase import Update
from asr_dolfinx.mechanics.vectors import Motion, NodalVector
from asr_dolfinx.platform.parallel import together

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
    inverse_mass: np.ndarray,
    damping: float,
    memory: float,
) -> None:
    for i in range(len(velocity)):
        speed, mean = damped_step(velocity[i], trend[i], -inverse_mass[i] * force[i], damping, memory)
        velocity[i], trend[i] = speed, mean
        displacement[i] += speed


class _PhaseLoop(NamedTuple):
    """A compiled loop, the arrays of blocks that it takes, and its law's constants."""

    loop: CellLoop
    arrays: tuple[np.ndarray, ...]
    constants: Constants


def _in_double_precision(phase: PackedPhase) -> _PhaseLoop:
    arrays = phase.geometry, phase.inelastic, phase.chain, phase.history
    if is_built_in(phase.material):
        constants = _converted(phase.constants, float)
        return _PhaseLoop(compile_vector_loop(phase, None), arrays, constants)
    loop, quads = compile_scalar_loop(phase), aligned_zeros(1, 4)
    no_cells = np.zeros((0, 4, BLOCK), np.uint16), np.zeros(0, bool), *arrays
    try:
        compiled_for(loop, *no_cells, phase.constants, quads, quads, phase.idle_creep, False, False, True)
    except (NumbaError, ValueError) as error:
        raise InputError(
            f"numba cannot compile the law {type(phase.material.law).__name__}. "
            'Mark its functions with @kernel and keep them branch-free, or use backend = "numpy". '
            f"numba says: {error}"
        ) from error
    return _PhaseLoop(loop, arrays, phase.constants)


def _in_mixed_precision(phase: PackedPhase, copy: WorkingCopy) -> _PhaseLoop:
    arrays = copy.blocks, phase.inelastic, phase.chain, phase.history
    return _PhaseLoop(compile_vector_loop(phase, copy), arrays, _converted(phase.constants, np.float32))


def _converted(constants: Constants, kind: type) -> Constants:
    """The same tuple, with its names, in which each number is of this kind."""
    items = (_converted(one, kind) if isinstance(one, tuple) else kind(one) for one in constants)
    return getattr(constants, "_make", tuple)(items)


class _Loops(NamedTuple):
    """The loops of one precision.

    Attributes:
        displacement, force: The quads of the patch in hand.
        stages: For each patch of each of the `Stages`, its nodes and each phase's loop, which lacks only the
            arguments that change from step to step.
    """

    displacement: np.ndarray
    force: np.ndarray
    stages: list[list[tuple[np.ndarray, list[CellLoop]]]]


class CompiledStep(ExplicitStep):
    """Gives the results of `ExplicitStep`. It works patch by patch, on a copy of the patch's nodes."""

    def _make_phases(self, tags: np.ndarray, materials: Mapping[int, Material]) -> Mapping[int, PackedPhase]:
        order, geometry = visiting_order(self.space), cell_geometry(self.space.mesh)
        phases = {
            tag: PackedPhase(material, self.space, order[tags[order] == tag], geometry)
            for tag, material in materials.items()
        }
        self._packed = list(phases.values())
        self._stages = make_patches(self._packed, order)
        return phases

    def prepare(self) -> None:
        self._pocket_forces = [PocketForce(pockets, self.space) for pockets in self.pockets]
        self._copies: list[WorkingCopy] = []
        self._mixed: _Loops | None = None  # made on first use, since statics never need them
        with together(self.space.mesh.comm):
            phase_loops = [_in_double_precision(phase) for phase in self._packed]
        self._loops = self._double = self._bind(phase_loops, np.float64)

    @contextmanager
    def mixed_precision(self) -> Iterator[None]:
        """Meanwhile forces are found in single precision, and the laws' state is in a working copy."""
        if self._mixed is None:
            self._copies = [WorkingCopy(phase) for phase in self._packed]
            self._mixed = self._bind(list(map(_in_mixed_precision, self._packed, self._copies)), np.float32)
        for copy in self._copies:
            copy.take_state()
        self._loops = self._mixed
        try:
            yield
        finally:
            self._loops = self._double
            for copy in self._copies:
                copy.give_state_back()

    def move(self, motion: Motion, damping: float, memory: float) -> None:
        displacement, velocity, trend, force, inverse_mass = motion
        _move(displacement.flat, velocity.flat, trend.flat, force.flat, inverse_mass.flat, damping, memory)

    def internal_force(self, displacement: NodalVector, force: NodalVector, update: Update) -> None:
        """In three stages, so that no rank waits for a message."""
        loops = self._loops
        arriving, at_the_ghosts, leaving = loops.stages
        arguments = []
        for phase in self._packed:
            creep_step = update.creep_step(phase.material)
            arguments.append((creep_step or phase.idle_creep, update.history, creep_step is not None, False))

        def add_forces(stage: list[tuple[np.ndarray, list[CellLoop]]]) -> None:
            for nodes, cell_loops in stage:
                _copy_in(displacement.local, nodes, loops.displacement)
                for cell_loop, of_this_step in zip(cell_loops, arguments, strict=True):
                    cell_loop(*of_this_step)
                _empty_onto(loops.force, nodes, force.local)

        force.local.fill(0.0)
        displacement.refresh_ghosts_during(lambda: add_forces(arriving))
        add_forces(at_the_ghosts)
        for pockets in self._pocket_forces:
            pockets.add_force(displacement.local, force.local)
        force.collect_ghosts_during(lambda: add_forces(leaving))

    def strain_energy(self, displacement: NodalVector) -> float:
        assert self._loops is self._double, "the phases' own state is out of date"
        energy = 0.0
        for stage in self._double.stages:
            for nodes, cell_loops in stage:
                _copy_in(displacement.local, nodes, self._double.displacement)
                for phase, cell_loop in zip(self._packed, cell_loops, strict=True):
                    energy += cell_loop(phase.idle_creep, False, False, True)
        return energy + sum(pockets.added_energy(displacement) for pockets in self.pockets)

    def _bind(self, phase_loops: Sequence[_PhaseLoop], precision: type) -> _Loops:
        """Give each phase's loop its constants, and each patch's part of its arrays of blocks."""
        most = max((len(patch.nodes) for stage in self._stages for patch in stage), default=1)
        displacement, force = aligned_zeros(most, 4, dtype=precision), aligned_zeros(most, 4, dtype=precision)

        def bound(patch: Patch, k: int) -> CellLoop:
            loop, arrays, constants = phase_loops[k]
            corners, blocks = patch.corners[k], (array[patch.blocks[k]] for array in arrays)
            fixed = corners, is_paired(corners), *blocks, constants, displacement, force
            of_a_step = self._packed[k].idle_creep, False, False, False
            return partial(compiled_for(loop, *fixed, *of_a_step), *fixed)

        stages = [
            [(patch.nodes, [bound(patch, k) for k in range(len(phase_loops))]) for patch in stage]
            for stage in self._stages
        ]
        return _Loops(displacement, force, stages)
