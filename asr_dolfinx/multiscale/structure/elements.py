"""This rank's elements of a structure's mesh, and values on them.

Here an element is one of the structure's tetrahedra or hexahedra, and a cell is a periodic piece of concrete.
"""

from numbers import Real
from typing import TypeAlias

import numpy as np
from mpi4py import MPI

from asr_dolfinx.errors import InputError
from asr_dolfinx.platform.form_cache import compiling
from asr_dolfinx.platform.parallel import total
from asr_dolfinx.storage.mesh_numbers import element_numbers

# isort: split
import basix
import ufl
from dolfinx import fem
from ufl.core.expr import Expr

Scalar: TypeAlias = float | Expr  # a fem.Function and a fem.Constant are expressions too

# The quadrature degree that integrates the stiffness, for each shape and degree of element.
_QUADRATURE_DEGREES = {
    ("tetrahedron", 1): 1,
    ("tetrahedron", 2): 2,
    ("hexahedron", 1): 2,
    ("hexahedron", 2): 4,
}


class Elements:
    """The elements that this rank owns, with their quadrature points.

    Args:
        space: The displacement space.

    Attributes:
        numbers: Each element's number in the mesh as it was given, which no partition changes.
        weights: The volume in mm³ that each quadrature point stands for, shape (elements, points).
        volumes: In mm³, shape (elements,).
        centres: In mm, shape (elements, 3).
    """

    def __init__(self, space: fem.FunctionSpace) -> None:
        self.quadrature_degree = _quadrature_degree(space)
        self.space, self.mesh, self.comm = space, space.mesh, space.mesh.comm
        index_map = self.mesh.topology.index_map(3)
        self.count, self.global_count = index_map.size_local, index_map.size_global
        self.owned = np.arange(self.count, dtype=np.int32)
        self.numbers = element_numbers(self.mesh)
        self._points, weights = basix.make_quadrature(self.mesh.basix_cell(), self.quadrature_degree)
        self._compiled: dict[str, tuple[Expr, fem.Expression]] = {}

        position = ufl.SpatialCoordinate(self.mesh)
        scale = abs(ufl.JacobianDeterminant(self.mesh))
        geometry = self.evaluate("geometry", ufl.as_vector([*position, scale]))
        self.weights = weights * geometry[:, :, 3]
        self.volumes = self.weights.sum(axis=1)
        self.volume = float(total(self.comm, [self.volumes.sum()])[0])
        self.centres = self.mean(geometry[:, :, :3])

    def evaluate(self, name: str, expression: Expr) -> np.ndarray:
        """An expression at the quadrature points, shape (elements, points, components).

        It is compiled again only if another one has been given under this name.
        """
        if name not in self._compiled or self._compiled[name][0] is not expression:
            with compiling() as options:
                compiled = fem.Expression(expression, self._points, comm=MPI.COMM_SELF, jit_options=options)
            self._compiled[name] = expression, compiled
        values = self._compiled[name][1].eval(self.mesh, self.owned)
        return values.reshape(self.count, len(self._points), int(np.prod(expression.ufl_shape)))

    def sample(self, name: str, source: Scalar) -> np.ndarray:
        """The mean of a user's number or scalar expression in each element, shape (elements,)."""
        if isinstance(source, Real):
            return np.full(self.count, float(source))
        is_scalar = isinstance(source, Expr) and not source.ufl_shape
        if not is_scalar or set(ufl.domain.extract_domains(source)) != {self.mesh.ufl_domain()}:
            raise InputError(
                f"{name} must be a number, or a scalar function or UFL expression on the structure's mesh."
            )
        return self.mean(self.evaluate(name, source))[:, 0]

    def mean(self, values: np.ndarray) -> np.ndarray:
        """From shape (elements, points, components) to (elements, components)."""
        return np.einsum("ep,epc->ec", self.weights, values) / self.volumes[:, None]

    def nodal(self, function: fem.Function) -> np.ndarray:
        """A function of the space at each element's nodes, the corners first; shape (elements, nodes, 3)."""
        return function.x.array.reshape(-1, 3)[self.space.dofmap.list[: self.count]]

    def set_nodal(self, function: fem.Function, values: np.ndarray) -> None:
        """The inverse of `nodal`. Call it on every rank."""
        function.x.array.reshape(-1, 3)[self.space.dofmap.list[: self.count]] = values
        function.x.scatter_forward()

    def gather(self, values: np.ndarray) -> np.ndarray | None:
        """On rank 0, the rows of all ranks in the mesh's own order of elements. Call it on every rank."""
        pieces = self.comm.gather((self.numbers, values))
        if pieces is None:
            return None
        whole = np.empty((self.global_count, *values.shape[1:]), values.dtype)
        for numbers, rows in pieces:
            whole[numbers] = rows
        return whole

    def scatter(self, whole: np.ndarray | None) -> np.ndarray:
        """The inverse of `gather`."""
        numbers = self.comm.gather(self.numbers)
        return self.comm.scatter(None if whole is None else [whole[some] for some in numbers])


def _quadrature_degree(space: fem.FunctionSpace) -> int:
    if isinstance(space, fem.FunctionSpace) and tuple(space.value_shape) == (3,):
        element = space.ufl_element()
        kind = space.mesh.topology.cell_name(), element.degree
        if kind in _QUADRATURE_DEGREES and element.family_name == "P" and not element.discontinuous:
            return _QUADRATURE_DEGREES[kind]
    raise InputError(
        'A structure needs fem.functionspace(mesh, ("Lagrange", degree, (3,))), with a degree of 1 or 2, '
        "on tetrahedra or hexahedra."
    )
