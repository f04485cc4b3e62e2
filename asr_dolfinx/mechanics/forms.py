"""The UFL forms that define the momentum balance, and their compilation."""

from functools import reduce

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
CORNERS = np.vstack([np.zeros(3), np.eye(3)])  # of the reference tetrahedron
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


def dx(space: fem.FunctionSpace) -> ufl.Measure:
    """The volume integral by the one point of `quadrature_space`."""
    return ufl.dx(domain=space.mesh, metadata={"quadrature_degree": 1})


def internal_force(space: fem.FunctionSpace, stress: Expr) -> ufl.Form:
    """∫ σ : ε(v). For a uniform σ this is also the load of the tractions σn on the whole boundary."""
    return ufl.dot(stress, strain(ufl.TestFunction(space))) * dx(space)


def uniform_traction(space: fem.FunctionSpace, stresses_mpa: tuple[float, ...]) -> ufl.Form:
    """The load of uniform normal stresses along x, y and z, on the whole surface."""
    stress = fem.Constant(space.mesh, np.array([*stresses_mpa, 0, 0, 0], dtype=float))
    return internal_force(space, ufl.as_vector(stress))


def lumped_mass(space: fem.FunctionSpace, density: Expr) -> ufl.Form:
    """The row sums of the mass matrix."""
    return density * ufl.dot(ufl.as_vector([1, 1, 1]), ufl.TestFunction(space)) * dx(space)


def scaled_density(mesh: Mesh, lame: Expr, shear: Expr) -> Expr:
    """Selective mass scaling: at this density a wave crosses each element's least height in unit time."""
    inverse_squared_heights = (ufl.dot(gradient, gradient) for gradient in shape_gradients(mesh))
    return (lame + 2 * shear) * reduce(ufl.max_value, inverse_squared_heights)


def stiffness_diagonal(space: fem.FunctionSpace, lame: Expr, shear: Expr) -> ufl.Form:
    """The diagonal of Hooke's stiffness matrix, as a linear form, so that the matrix is never made."""
    test, jacobian = ufl.TestFunction(space), ufl.Jacobian(space.mesh)
    integrand = 0
    for corner, gradient in zip(CORNERS, shape_gradients(space.mesh), strict=True):
        # At a corner only that node's test function is not zero, so each node gets its own entry.
        arm = jacobian * ufl.as_vector(corner - CENTROID[0])
        test_at_corner = test + ufl.grad(test) * arm
        for i in range(3):
            entry = shear * ufl.dot(gradient, gradient) + (lame + shear) * gradient[i] ** 2
            integrand += entry * test_at_corner[i]
    return integrand * dx(space)


def shape_gradients(mesh: Mesh) -> list[Expr]:
    """The gradient of each of an element's four shape functions. Its length is one over a height."""
    last_three = [ufl.JacobianInverse(mesh)[a, :] for a in range(3)]
    return [-(last_three[0] + last_three[1] + last_three[2]), *last_three]


def cell_volume(mesh: Mesh) -> Expr:
    return abs(ufl.JacobianDeterminant(mesh)) / 6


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


def evaluate(expression: fem.Expression, mesh: Mesh, cells: np.ndarray) -> np.ndarray:
    """The values of an expression from `at_centroids`, shape (cells, components)."""
    return expression.eval(mesh, cells).reshape(len(cells), expression.value_size)
