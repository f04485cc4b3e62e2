"""One explicit step of the momentum balance, in DOLFINx, numpy and PETSc alone.

    M (ü + c (u̇ − trend)) + ∫ σ : ε(v) dx = f

UFL gives the strain ε, the internal force and the diagonal mass M (`forms.py`). Quadrature functions hold
the stress σ and the state: the Kelvin chain's viscous stresses, the law's history and the gel's eigenstrain.
numpy kernels (`materials/`) update them, and PETSc moves the nodes.

This file is `solver.backend = "numpy"`, and it defines the method. The loops in `compiled/` accelerate it.
"""

from collections.abc import Callable, Mapping

import numpy as np

from asr_dolfinx.materials.kernels import Constants, Tensor
from asr_dolfinx.materials.material import Material
from asr_dolfinx.materials.tensors import contract
from asr_dolfinx.mechanics import forms
from asr_dolfinx.mechanics.phase import Phase, Points, QuadraturePhase, Update
from asr_dolfinx.mechanics.pocket_pressure import PocketPressure
from asr_dolfinx.mechanics.vectors import Motion, NodalVector

# isort: split
from dolfinx import fem


class ExplicitStep:
    """Steps the elements that this rank owns. Every rank must make the same calls.

    Args:
        space: That of the displacement.
        tags: The tag of each owned element.
        materials: By tag.
    """

    def __init__(self, space: fem.FunctionSpace, tags: np.ndarray, materials: Mapping[int, Material]) -> None:
        self.space = space
        self.pockets: list[PocketPressure] = []
        self.phases = self._make_phases(tags, materials)

    def prepare(self) -> None:
        """Make what a step works with. The body calls this whenever it has laid out the state."""
        self._stress = fem.Function(forms.quadrature_space(self.space.mesh, 6), name="stress")
        self._force_form = forms.compile_form(forms.internal_force(self.space, self._stress))
        self._acceleration = NodalVector(self.space)

    def take(
        self,
        motion: Motion,
        damping: float,
        memory: float,
        update: Update,
        subtract_loads: Callable[[], None],
    ) -> None:
        """Take the whole step. `Reaction` has set the gel's eigenstrain for the day on which it ends.

        Args:
            motion: The vectors, which are advanced in place.
            damping: The rate c, per step.
            memory: The weight of this step in the trend.
            update: What the laws are to update.
            subtract_loads: Takes f off the force, and ties the nodes on platens or periodic faces.
        """
        self.move(motion, damping, memory)
        self.internal_force(motion.displacement, motion.force, update)
        subtract_loads()

    def move(self, motion: Motion, damping: float, memory: float) -> None:
        """Move the nodes by central differences. Steady swelling follows the trend, and so meets no drag."""
        acceleration = self._acceleration.petsc
        velocity, trend = motion.velocity.petsc, motion.trend.petsc

        acceleration.pointwiseMult(motion.inverse_mass.petsc, motion.force.petsc)
        acceleration.scale(-1.0)
        acceleration.axpy(-damping, velocity)
        acceleration.axpy(damping, trend)
        velocity.axpy(1 / (1 + damping / 2), acceleration)  # the damping acts at the middle of the step
        trend.axpby(memory, 1 - memory, velocity)
        motion.displacement.petsc.axpy(1.0, velocity)

    def internal_force(self, displacement: NodalVector, force: NodalVector, update: Update) -> None:
        """From the displacement to the strain, through the laws to the stress, and on to the force."""
        displacement.refresh_ghosts()
        stress = self._stress.x.array.reshape(-1, 6)
        for phase in self.phases.values():
            creep_step = update.creep_step(phase.material)
            for points in phase.points():
                strain = tuple(displacement.strain(points.cells).T)
                _update_state(phase, points, strain, creep_step, update.history)
                stress[points.cells] = np.transpose(phase.stress(points, strain))
        for pockets in self.pockets:
            pockets.add_stress(displacement, stress)

        force.local.fill(0.0)
        fem.assemble_vector(force.function.x.array, self._force_form)
        force.collect_ghosts()

    def strain_energy(self, displacement: NodalVector) -> float:
        """This rank's part of ½ ∫ σ : ε_elastic dx, in N mm. The ghosts must be current."""
        energy = 0.0
        for phase in self.phases.values():
            for points in phase.points():
                strain = tuple(displacement.strain(points.cells).T)
                work = contract(phase.stress(points, strain), phase.elastic_strain(points, strain))
                energy += float(points.volumes @ work) / 2
        return energy + sum(pockets.added_energy(displacement) for pockets in self.pockets)

    def _make_phases(self, tags: np.ndarray, materials: Mapping[int, Material]) -> Mapping[int, Phase]:
        return {
            tag: QuadraturePhase(material, self.space.mesh, np.flatnonzero(tags == tag))
            for tag, material in materials.items()
        }


def _update_state(phase: Phase, points: Points, strain: Tensor, creep_step: Constants, history: bool) -> None:
    """Let the material creep, and then the law take its damage. The kernels write into the functions."""
    law = phase.material.law
    if creep_step:
        driving = law.creeping_strain(phase.elastic_strain(points, strain), points.history, phase.constants)
        phase.inelastic_kernels.creep(driving, points.inelastic, points.chain, creep_step)
    if history:
        law._update_kernel()(phase.elastic_strain(points, strain), points.history, phase.constants)
