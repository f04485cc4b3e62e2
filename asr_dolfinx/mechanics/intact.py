"""The linear elastic body that the laws' `young_mpa` and `poisson` describe, whatever their state."""

from asr_dolfinx.materials.law import Lame, hooke
from asr_dolfinx.mechanics import forms
from asr_dolfinx.mechanics.body import Body
from asr_dolfinx.mechanics.vectors import NodalVector

# isort: split
import ufl
from dolfinx import fem


def intact_moduli(body: Body) -> Lame:
    """Lamé's constants of each element in MPa, as quadrature functions."""
    return Lame(*ufl.split(body.by_material(lambda material: material.law.lame)))


class IntactBody:
    """Hooke's law on a body's mesh. Every rank must make the same calls."""

    def __init__(self, body: Body) -> None:
        self._body = body
        self._displacement = NodalVector(body.space)
        strain = forms.strain(self._displacement.function)
        self._stress = ufl.as_vector(hooke(strain, *intact_moduli(body)))
        self._force_form = forms.compile_form(forms.internal_force(body.space, self._stress))

    def internal_force(self, displacement: NodalVector, force: NodalVector) -> None:
        """Write the nodal forces in N into `force`."""
        self._displace(displacement)
        force.owned[:] = forms.assemble(self._force_form)

    def stress_integral(self, displacement: NodalVector) -> float:
        """The integral of the norm of the stress over the volume, in MPa mm³."""
        self._displace(displacement)
        norm = ufl.sqrt(ufl.dot(self._stress, self._stress))
        form = forms.compile_form(norm * forms.dx(self._body.space))
        return self._body.comm.allreduce(fem.assemble_scalar(form))

    def _displace(self, displacement: NodalVector) -> None:
        self._displacement.owned[:] = displacement.owned
        self._displacement.refresh_ghosts()
