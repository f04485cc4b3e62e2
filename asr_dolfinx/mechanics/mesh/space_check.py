"""Refusing a displacement space that the stepping was not made for."""

import numpy as np

from asr_dolfinx.errors import InputError

# isort: split
from dolfinx import fem
from petsc4py import PETSc


def check_space(space: fem.FunctionSpace) -> None:
    """Raise `InputError` unless the space holds continuous, linear vectors on straight tetrahedra."""
    mesh, dofmap = space.mesh, space.dofmap
    straight = mesh.topology.dim == 3 and mesh.ufl_domain().is_piecewise_linear_simplex_domain()
    vectors = tuple(space.value_shape) == (3,) and dofmap.bs == dofmap.index_map_bs == 3
    # Crouzeix-Raviart, discontinuous and quadrature elements may have four nodes too, but not at the corners.
    at_corners = dofmap.list.shape[1] == 4 and len(dofmap.dof_layout.entity_dofs(0, 0)) == 1
    if not (straight and vectors and at_corners):
        raise InputError(
            'The model needs linear tetrahedra and the space fem.functionspace(mesh, ("Lagrange", 1, (3,))).'
        )
    if mesh.geometry.x.dtype != np.float64 or PETSc.ScalarType != np.float64:
        raise InputError("The model needs a float64 mesh, and DOLFINx built for real float64 numbers.")
