"""Telling when a body no longer carries its load.

A broken cell keeps a little stiffness, so an equilibrium always exists: collapse shows in the strain.
"""

import numpy as np

from asr_dolfinx.errors import CollapseError
from asr_dolfinx.mechanics.intact import IntactBody
from asr_dolfinx.mechanics.loads.platens import AXES, Platens
from asr_dolfinx.mechanics.periodic.means import COMPONENTS, mean_strain
from asr_dolfinx.mechanics.stepping.statics import equilibrate
from asr_dolfinx.mechanics.stepping.stepper import Stepper
from asr_dolfinx.mechanics.vectors import NodalVector
from asr_dolfinx.platform.parallel import total

COLLAPSE_STRAIN = 0.02  # along the load: several times what sound concrete reaches, creep included
RUNAWAY_STRAIN = 0.1  # in any direction, as when a loaded body splits or slides apart
_TOLERANCE = 1e-3  # on the force, for a stress field that serves only as a weight


class CollapseCheck:
    """Watches the strain of a loaded body.

    Attributes:
        load_is_uniform: Whether the load form is a uniform stress along each axis.
    """

    def __init__(self, stepper: Stepper) -> None:
        self._stepper, self._body, self._loading = stepper, stepper.body, stepper.loading
        self.load_is_uniform = self._loading.uniform_stresses is not None
        # The last load that was solved for, scaled to unit length, and its weights.
        self._unit_load = self._weights = np.zeros(0)

    def check(self) -> None:
        """Raise `CollapseError`, on every rank, if the body has collapsed."""
        stresses = self._uniform_stress()
        strains = mean_strain(self._body, self._stepper.displacement.owned)
        for axis, stress, strain in zip((*AXES, *COMPONENTS[3:]), stresses, strains, strict=True):
            if np.sign(stress) * strain > COLLAPSE_STRAIN:
                raise self._error(f"{stress:g} MPa along {axis}: its strain passed {COLLAPSE_STRAIN:.0%}")
        load = self._loading.external
        load_size = 0.0 if load is None or self.load_is_uniform else self._body.dot(load, load) ** 0.5
        if not (load_size or stresses.any()):
            return
        # Swelling is no collapse. A strain of e on each axis has the norm √3 e.
        swelling = 3**0.5 * self._mean_eigenstrain()
        along_load = self._strain_along(load / load_size) if load is not None and load_size else 0.0
        if along_load > COLLAPSE_STRAIN + swelling:
            raise self._error(f"its load: its strain along the load passed {COLLAPSE_STRAIN:.0%}")
        if not self._supports_have_moved() and self._largest_mean_strain() > RUNAWAY_STRAIN + swelling:
            raise self._error(f"its load: its largest principal strain passed {RUNAWAY_STRAIN:.0%}")

    def _uniform_stress(self) -> np.ndarray:
        """The Mandel stress in MPa that platens, periodic faces and uniform tractions apply."""
        stress = np.zeros(6)
        stress[:3] = self._loading.uniform_stresses or 0.0
        if self._loading.periodic:
            return stress + self._loading.periodic.stress
        for pair in self._loading.pairs:
            stress[pair.axis] += pair.platens.stress_mpa
        return stress

    def _error(self, cause: str) -> CollapseError:
        return CollapseError(f"The specimen collapsed on day {self._stepper.day:.4g} under {cause}.")

    def _strain_along(self, unit_load: np.ndarray) -> float:
        """∫ σ : ε / ∫ |σ|, where σ is the stress that the load causes in the intact body.

        For a uniaxial load this is the mean strain along it; in bending or shear, the like. A rigid
        motion adds nothing to it, nor does the elastic strain from a support that has moved.
        """
        body = self._body
        cosine = body.dot(unit_load, self._unit_load) if self._unit_load.ndim == 2 else 0.0
        if abs(cosine) < 1 - 1e-6:  # a load that was only scaled needs no new solution
            self._unit_load, self._weights, cosine = unit_load, self._nodal_weights(unit_load), 1.0
        return cosine * body.dot(self._weights, self._stepper.displacement.owned)

    def _nodal_weights(self, load: np.ndarray) -> np.ndarray:
        """The nodal forces of σ over ∫ |σ|, shape (owned nodes, 3), in 1/mm."""
        body, mass = self._body, self._stepper.scheme.mass
        loading = self._loading.with_platens([Platens(pair.platens.axis) for pair in self._loading.pairs])
        loading.external = load
        intact, displacement, force = IntactBody(body), NodalVector(body.space), NodalVector(body.space)

        def find_force() -> None:
            intact.internal_force(displacement, force)
            loading.subtract(displacement.owned, force.owned)

        equilibrate(body, displacement, force, find_force, loading.free / mass, _TOLERANCE)
        intact.internal_force(displacement, force)
        return force.owned / (intact.stress_integral(displacement) or 1.0)

    def _largest_mean_strain(self) -> float:
        body = self._body
        gradient = total(body.comm, body.mean_gradients.T @ self._stepper.displacement.owned) / body.volume
        return float(np.abs(np.linalg.eigvalsh((gradient + gradient.T) / 2)).max())

    def _mean_eigenstrain(self) -> float:
        integral = 0.0
        for phase in self._body.phases.values():
            if "eigenstrain" in phase.variables:
                integral += float(np.sum(phase.volumes * np.abs(phase.variables["eigenstrain"][:, 0])))
        return self._body.comm.allreduce(integral) / self._body.volume

    def _supports_have_moved(self) -> bool:
        if self._loading.periodic:
            return bool(self._loading.periodic.is_held.any())
        held = self._stepper.displacement.owned[~self._loading.free]
        return self._body.comm.allreduce(int(held.any())) > 0
