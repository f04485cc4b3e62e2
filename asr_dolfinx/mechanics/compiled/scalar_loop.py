"""The loop over a phase's cells for a user's law, in double precision. It takes all that numba compiles."""

from collections.abc import Callable

import numpy as np

from asr_dolfinx.materials.kernels import Constants
from asr_dolfinx.materials.tensors import contract, read_tensor, write_tensor
from asr_dolfinx.mechanics.compiled.element import GEOMETRY_ROWS, VOLUME, cell_forces, cell_strain
from asr_dolfinx.mechanics.compiled.numba_kernels import compile_cached
from asr_dolfinx.mechanics.compiled.numba_memory import AHEAD, BLOCK, cell, fetch, scratch
from asr_dolfinx.mechanics.compiled.numba_nodes import gather_edges, scatter_forces
from asr_dolfinx.mechanics.compiled.packed_phase import PackedPhase


def compile_scalar_loop(phase: PackedPhase) -> Callable[..., float]:
    """The loop over some blocks of a phase. It is compiled, or loaded from the cache, on its first call."""
    law = phase.material.law
    elastic_strain, creep = phase.inelastic_kernels
    stress, update, creeping_strain = law.stress, law._update_kernel(), law.creeping_strain
    inelastic_rows, chain_rows, state_rows = (
        g.shape[1] for g in (phase.inelastic, phase.chain, phase.history)
    )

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
        """Add the internal forces or, if `measuring`, return the strain energy."""
        edges, strains, forces = scratch(9, geometry), scratch(6, geometry), scratch(9, geometry)
        energy = 0.0
        for b in range(len(corners)):
            gather_edges(displacement, corners, edges, b, paired[b])
            for i in range(BLOCK):
                write_tensor(cell(strains, 0, i), 0, cell_strain(cell(geometry, b, i), cell(edges, 0, i)))
            if creeping:
                fetch(chain, chain_rows, b + AHEAD)
                for i in range(BLOCK):
                    elastic = elastic_strain(read_tensor(cell(strains, 0, i), 0), cell(inelastic, b, i))
                    driving = creeping_strain(elastic, cell(state, b, i), constants)
                    creep(driving, cell(inelastic, b, i), cell(chain, b, i), coefficients)
            if updating:
                for i in range(BLOCK):
                    elastic = elastic_strain(read_tensor(cell(strains, 0, i), 0), cell(inelastic, b, i))
                    update(elastic, cell(state, b, i), constants)
            if measuring:
                for i in range(BLOCK):
                    elastic = elastic_strain(read_tensor(cell(strains, 0, i), 0), cell(inelastic, b, i))
                    sigma = stress(elastic, cell(state, b, i), constants)
                    cell(strains, 0, i)[0] = contract(elastic, sigma)
                for i in range(BLOCK):
                    energy += 0.5 * geometry[b, VOLUME, i] * strains[0, 0, i]
                fetch(geometry, GEOMETRY_ROWS, b + AHEAD)
                continue
            for i in range(BLOCK):
                elastic = elastic_strain(read_tensor(cell(strains, 0, i), 0), cell(inelastic, b, i))
                f = cell_forces(cell(geometry, b, i), stress(elastic, cell(state, b, i), constants))
                out = cell(forces, 0, i)
                out[0], out[1], out[2], out[3], out[4], out[5], out[6], out[7], out[8] = f
            fetch(inelastic, inelastic_rows, b + AHEAD)
            fetch(state, state_rows, b + AHEAD)
            fetch(corners, 4, b + AHEAD, 32)
            scatter_forces(force, corners, forces, b, paired[b], geometry[b + AHEAD], GEOMETRY_ROWS)
        return energy

    return compile_cached(cell_loop)
