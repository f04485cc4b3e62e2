"""The loops over cells and nodes, in numpy."""

from collections.abc import Sequence

import numpy as np

from asr_dolfinx.materials.kernels import Constants
from asr_dolfinx.materials.tensors import contract
from asr_dolfinx.mechanics.compiled.stages import Stage
from asr_dolfinx.mechanics.element import cell_forces, damped_step
from asr_dolfinx.mechanics.phase import CHUNK, Phase, rows


class Backend:
    """Works on this rank's cells. Nodal arrays have shape (nodes, 3), ghosts included."""

    width, paired = CHUNK, False

    def __init__(self, phases: Sequence[Phase], order: np.ndarray) -> None:
        self.phases = phases

    def add_forces(
        self,
        stage: Stage,
        displacement: np.ndarray,
        force: np.ndarray,
        update: bool,
        creeps: Sequence[Constants | None],
    ) -> None:
        """Add the internal forces of a stage's cells, after their creep and their laws' update if asked."""
        if stage != Stage.AT_THE_GHOSTS:
            return  # messages take no time beside numpy's loops
        components, summed = displacement.T.copy(), np.zeros(force.T.shape)
        for phase, creep in zip(self.phases, creeps, strict=True):
            for chunk in phase.chunks():
                strain = phase.strain(chunk, components)
                elastic = phase.elastic_strain(chunk, strain)
                if creep is not None:
                    driving = phase.material.law.creeping_strain(
                        elastic, rows(phase.state, chunk), phase.constants
                    )
                    phase.inelastic_kernels.creep(
                        driving, rows(phase.inelastic, chunk), rows(phase.chain, chunk), creep
                    )
                    elastic = phase.elastic_strain(chunk, strain)
                if update:
                    phase.material.law._update_kernel()(elastic, rows(phase.state, chunk), phase.constants)
                f = cell_forces(rows(phase.geometry, chunk), phase.stress(chunk, elastic))
                phase.scatter(chunk, (*(-(f[i] + f[3 + i] + f[6 + i]) for i in range(3)), *f), summed)
        force += summed.T

    def strain_energy(self, displacement: np.ndarray) -> float:
        energy, components = 0.0, displacement.T.copy()
        for phase in self.phases:
            for chunk in phase.chunks():
                elastic = phase.elastic_strain(chunk, phase.strain(chunk, components))
                energy += float(
                    np.sum(phase.volumes[chunk] * contract(elastic, phase.stress(chunk, elastic)))
                )
        return energy / 2

    @staticmethod
    def move(
        displacement: np.ndarray,
        velocity: np.ndarray,
        trend: np.ndarray,
        force: np.ndarray,
        mobility: np.ndarray,
        damping: float,
        memory: float,
    ) -> None:
        """Step the owned degrees of freedom, given as flat arrays."""
        velocity[:], trend[:] = damped_step(velocity, trend, -mobility * force, damping, memory)
        displacement += velocity

    @staticmethod
    def dot_by_axis(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        """The three products of the columns of two arrays of shape (nodes, 3)."""
        return (a.T @ b).diagonal()  # three times as fast as einsum, for it goes through BLAS

    @staticmethod
    def add_by_axis(target: np.ndarray, shapes: np.ndarray, factors: np.ndarray) -> None:
        """Add to each column of `target` that of `shapes` times its factor."""
        target += shapes @ np.diag(factors)
