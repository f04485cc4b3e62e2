"""The diagonal mass of the explicit steps, assembled from a UFL form.

The process is slow, so inertia is only a means of finding equilibrium. With physical masses the thinnest
element would set the step for all. Mass scaling brings every node about equally close to its limit.
"""

import numpy as np

from asr_dolfinx.mechanics import forms
from asr_dolfinx.mechanics.body import Body
from asr_dolfinx.mechanics.intact import intact_moduli
from asr_dolfinx.mechanics.stepping.solver import Solver

# isort: split
import ufl

TONNE_PER_MM3 = 1e-12  # per kg/m³; with mm and MPa, the second is then the unit of time


def nodal_mass(body: Body, solver: Solver) -> np.ndarray:
    """The mass of each owned degree of freedom, shape (nodes, 3)."""
    return forms.assemble(_mass_form(body, solver))


def physical_mass_form(body: Body) -> ufl.Form:
    """The lumped mass from the materials' densities, in tonnes."""
    density = body.by_material(lambda material: material.density_kg_per_m3 * TONNE_PER_MM3)
    return forms.lumped_mass(body.space, density)


def _mass_form(body: Body, solver: Solver) -> ufl.Form:
    if solver.simulation_time_s:
        return physical_mass_form(body)
    lame, shear = intact_moduli(body)
    if solver.mass == "lumped":
        return forms.lumped_mass(body.space, forms.scaled_density(body.mesh, lame, shear))
    return forms.stiffness_diagonal(body.space, lame, shear)
