"""The loop over a phase's cells for the package's own laws, in vector instructions of either precision.

Mixed precision has twice the lanes and half the traffic. Its strains, stresses, forces and updates of
the laws are single. What accumulates is not: the displacement, the creep and the eigenstrain.
"""

from collections.abc import Callable

import numpy as np

from asr_dolfinx.materials.kernels import Constants, State, Tensor
from asr_dolfinx.materials.tensors import contract
from asr_dolfinx.mechanics.compiled.element import GEOMETRY_ROWS, VOLUME, cell_forces, cell_strain
from asr_dolfinx.mechanics.compiled.lanes import DOUBLE, SINGLE
from asr_dolfinx.mechanics.compiled.numba_kernels import compile_cached
from asr_dolfinx.mechanics.compiled.numba_lanes import in_lanes
from asr_dolfinx.mechanics.compiled.numba_memory import AHEAD, BLOCK, fetch, register_lanes, scratch
from asr_dolfinx.mechanics.compiled.numba_nodes import gather_edges, scatter_forces
from asr_dolfinx.mechanics.compiled.packed_phase import PackedPhase
from asr_dolfinx.mechanics.compiled.working_copy import WorkingCopy

# A block's geometry, edges, inelastic strains and state, and the law's constants. In mixed precision
# the geometry is the working copy's, and goes on with that copy's other rows.
Cells = tuple[State, State, State, State, Constants]


def compile_vector_loop(phase: PackedPhase, copy: WorkingCopy | None) -> Callable[..., float]:
    """The loop over some blocks of a phase. It is compiled, or loaded from the cache, on its first call.

    Args:
        phase: Whose laws and sizes are compiled in.
        copy: For a loop in mixed precision, the working copy that it will be given.
    """
    law = phase.material.law
    stress, update, creeping_strain = law.stress, law._update_kernel(), law.creeping_strain
    subtract_inelastic, creep = phase.inelastic_kernels
    inelastic_rows, chain_rows, state_rows = (
        g.shape[1] for g in (phase.inelastic, phase.chain, phase.history)
    )
    is_double = copy is None
    rounded_rows, first_rounded_row = (copy.creep_rows, copy.first_creep_row) if copy else (0, 0)
    main_rows = copy.blocks.shape[1] if copy else GEOMETRY_ROWS
    lanes = register_lanes() // 2 if is_double else register_lanes()

    def elastic_strain(cells: Cells) -> Tensor:
        geometry, edges, inelastic, _, _ = cells
        inelastic = inelastic.prefetching(inelastic_rows)
        rows = [geometry[first_rounded_row + k] for k in range(rounded_rows)]
        rows += [inelastic[k] for k in range(rounded_rows, inelastic_rows)]
        rows = [row.astype(DOUBLE if is_double else SINGLE) for row in rows]
        return subtract_inelastic(cell_strain(geometry, edges), rows)

    @in_lanes(lanes)
    def step_creep(cells: Cells, chain: State, coefficients: Constants) -> None:
        geometry, _, inelastic, state, constants = cells
        driving = creeping_strain(elastic_strain(cells), state, constants)
        creep(driving, inelastic.prefetching(inelastic_rows), chain.prefetching(chain_rows), coefficients)
        for k in range(rounded_rows):
            geometry[first_rounded_row + k] = inelastic[k]

    @in_lanes(lanes)
    def find_forces(cells: Cells, forces: State) -> None:
        geometry, _, _, state, constants = cells
        sigma = stress(elastic_strain(cells), state.prefetching(state_rows if is_double else 0), constants)
        for row, force in enumerate(cell_forces(geometry, sigma)):
            forces[row] = force

    # Several registers at once, for an update is one long chain of steps that wait for each other.
    @in_lanes(min(4 * lanes, BLOCK))
    def update_law(cells: Cells) -> None:
        _, _, _, state, constants = cells
        update(elastic_strain(cells), state.prefetching(state_rows if is_double else 0), constants)

    @in_lanes(lanes)
    def add_energy(cells: Cells, energies: State) -> None:
        geometry, edges, inelastic, state, constants = cells
        elastic = elastic_strain((geometry.prefetching(GEOMETRY_ROWS), edges, inelastic, state, constants))
        sigma = stress(elastic, state.prefetching(state_rows), constants)
        energies[0] += 0.5 * geometry.prefetching(GEOMETRY_ROWS)[VOLUME] * contract(elastic, sigma)

    def cell_loop(
        corners: np.ndarray,
        paired: np.ndarray,
        geometry: np.ndarray,
        inelastic: np.ndarray,
        chain: np.ndarray,
        state: np.ndarray,
        constants: Constants,
        displacement: np.ndarray,
        force: np.ndarray,
        coefficients: Constants,
        updating: bool,
        creeping: bool,
        measuring: bool,
    ) -> float:
        """Add the internal forces or, if `measuring` in double precision, return the strain energy."""
        edges, forces, energies = scratch(9, force), scratch(9, force), scratch(1, force)
        for i in range(BLOCK):
            energies[0, 0, i] = 0.0
        for b in range(len(corners)):
            gather_edges(displacement, corners, edges, b, paired[b])
            own_state = state[b] if is_double else geometry[b, GEOMETRY_ROWS:]
            cells = geometry[b], edges, inelastic[b], own_state, constants
            fetch(corners, 4, b + AHEAD, 32)
            if is_double and measuring:
                add_energy(cells, energies)
                continue
            if creeping:
                step_creep(cells, chain[b], coefficients)
            if updating:
                update_law(cells)
            find_forces(cells, forces)
            scatter_forces(force, corners, forces, b, paired[b], geometry[b + AHEAD], main_rows)
        energy = 0.0
        for i in range(BLOCK):
            energy += energies[0, 0, i]
        return energy

    return compile_cached(cell_loop)
