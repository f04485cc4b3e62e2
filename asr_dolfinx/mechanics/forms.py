"""The UFL forms that define the mechanics. The fast paths apply operators derived from them."""

import numpy as np
from mpi4py import MPI

from asr_dolfinx.platform.form_cache import compiling

# isort: split
import basix.ufl
import ufl
from dolfinx import fem, la
from dolfinx.mesh import Mesh
from ufl.core.expr import Expr

ROOT_2 = 2.0**0.5
CENTROID = np.array([[0.25, 0.25, 0.25]])


def displacement_space(mesh: Mesh) -> fem.FunctionSpace:
    return fem.functionspace(mesh, ("Lagrange", 1, (3,)))


def quadrature_space(mesh: Mesh, components: int) -> fem.FunctionSpace:
    """One point a cell, which is exact for the constant strain of a linear tetrahedron."""
    shape = (components,) if components > 1 else ()
    return fem.functionspace(mesh, basix.ufl.quadrature_element("tetrahedron", value_shape=shape, degree=1))


def is_scalar_function(value: fem.Function, mesh: Mesh) -> bool:
    return isinstance(value, fem.Function) and value.function_space.mesh is mesh and not value.ufl_shape


def strain(u: Expr) -> Expr:
    """The small strain in Mandel notation."""
    e = ufl.sym(ufl.grad(u))
    return ufl.as_vector([e[0, 0], e[1, 1], e[2, 2], ROOT_2 * e[0, 1], ROOT_2 * e[0, 2], ROOT_2 * e[1, 2]])


def _dx(space: fem.FunctionSpace) -> ufl.Measure:
    return ufl.dx(domain=space.mesh, metadata={"quadrature_degree": 1})


def internal_force(space: fem.FunctionSpace, stress: Expr) -> ufl.Form:
    """∫ σ : ε(v). For a uniform σ this is also the load of the tractions σn on the whole boundary."""
    return ufl.dot(stress, strain(ufl.TestFunction(space))) * _dx(space)


def uniform_traction(space: fem.FunctionSpace, stresses_mpa: tuple[float, ...]) -> ufl.Form:
    """The load of uniform normal stresses along x, y and z, on the whole surface."""
    stress = fem.Constant(space.mesh, np.array([*stresses_mpa, 0, 0, 0], dtype=float))
    return internal_force(space, ufl.as_vector(stress))


def lumped_mass(space: fem.FunctionSpace, density: Expr) -> ufl.Form:
    """The row sums of the mass matrix."""
    return density * ufl.dot(ufl.as_vector([1, 1, 1]), ufl.TestFunction(space)) * _dx(space)


def compile_form(form: ufl.Form | fem.Form) -> fem.Form:
    """A form that DOLFINx can assemble. One that is compiled already is returned as it is."""
    if not isinstance(form, ufl.Form):
        return form
    with compiling() as options:
        return fem.form(form, jit_options=options)


def assemble(form: ufl.Form | fem.Form) -> np.ndarray:
    """A linear form's values on the owned nodes, shape (nodes, 3)."""
    vector = fem.assemble_vector(compile_form(form))
    vector.scatter_reverse(la.InsertMode.add)
    return vector.array.reshape(-1, 3)[: vector.index_map.size_local].copy()


def at_centroids(expression: Expr) -> fem.Expression:
    """A compiled expression, to be evaluated at the quadrature point of any cells."""
    with compiling() as options:
        return fem.Expression(expression, CENTROID, comm=MPI.COMM_SELF, jit_options=options)


def cell_geometry(mesh: Mesh) -> fem.Expression:
    """The gradients of a cell's last three shape functions, which define `strain`, then its volume."""
    gradients = ufl.JacobianInverse(mesh)
    volume = abs(ufl.JacobianDeterminant(mesh)) / 6
    return at_centroids(ufl.as_vector([*(gradients[a, i] for a in range(3) for i in range(3)), volume]))
