"""The conduction matrix of linear elements: on a specimen's tetrahedra, or on a member's intervals."""

from importlib import import_module

import numpy as np
import scipy

from asr_dolfinx.errors import UnstableError
from asr_dolfinx.mechanics import forms

# isort: split
import ufl
from dolfinx import fem, la
from petsc4py import PETSc

# The linear solver's relative and absolute tolerances. A sealed body would add up its errors for ever.
_OPEN_TOLERANCES, _SEALED_TOLERANCES = (1e-5, 1e-9), (1e-9, 1e-14)


class Tetrahedra:
    """Assembled by DOLFINx, and solved by conjugate gradients on any number of ranks."""

    def __init__(self, space: fem.FunctionSpace) -> None:
        mesh = space.mesh
        self._node_count = space.dofmap.index_map.size_local
        self._cell_nodes = space.dofmap.list[: mesh.topology.index_map(3).size_local]
        self._on_nodes = fem.Function(space)
        self._on_cells = fem.Function(fem.functionspace(mesh, ("DG", 0)))
        self._cell_dofs = self._on_cells.function_space.dofmap.list[: len(self._cell_nodes), 0]

        trial, test = ufl.TrialFunction(space), ufl.TestFunction(space)
        dx = ufl.dx(domain=mesh, metadata={"quadrature_degree": 1})
        self._storage = forms.compile_form(self._on_cells * test * dx)
        self._conduction = forms.compile_form(self._on_cells * ufl.dot(ufl.grad(trial), ufl.grad(test)) * dx)
        # Loaded late, for it brings numba along, and most runs do without it.
        self._fem_petsc = import_module("dolfinx.fem.petsc")
        self._matrix = self._fem_petsc.create_matrix(self._conduction)
        self._matrix.setOption(PETSc.Mat.Option.KEEP_NONZERO_PATTERN, True)
        self._solution, self._right_side = self._matrix.createVecs()
        self._solver = PETSc.KSP().create(mesh.comm)
        self._solver.setType("cg")
        # Jacobi's is the same on any number of ranks.
        self._solver.getPC().setType("jacobi")
        self._solver.setTolerances(max_it=20_000)

    def lumped(self, cell_values: np.ndarray) -> np.ndarray:
        """Integrate what is constant in each owned cell onto the owned nodes."""
        self._on_cells.x.array[self._cell_dofs] = cell_values
        vector = fem.assemble_vector(self._storage)
        vector.scatter_reverse(la.InsertMode.add)
        return vector.array[: self._node_count].copy()

    def in_cells(self, values: np.ndarray, cells: np.ndarray | slice) -> np.ndarray:
        """The mean, in each of some owned cells, of values on the owned nodes."""
        self._on_nodes.x.array[: self._node_count] = values
        self._on_nodes.x.scatter_forward()
        return self._on_nodes.x.array[self._cell_nodes[cells]] @ np.full(4, 1 / 4)

    def assemble(self, conductivity: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Fill the matrix, and return what flows out of each node at these values."""
        self._on_cells.x.array[self._cell_dofs] = conductivity
        self._matrix.zeroEntries()
        self._fem_petsc.assemble_matrix(self._matrix, self._conduction)
        self._matrix.assemble()
        self._solution.array[:] = values
        self._matrix.mult(self._solution, self._right_side)
        return self._right_side.array.copy()

    def solve(
        self, diagonal: np.ndarray, inflow: np.ndarray, is_held: np.ndarray, is_open: bool
    ) -> np.ndarray:
        """The change of each node, once `diagonal` is added to the matrix; 0 where it is held."""
        self._solution.array[:] = diagonal
        self._matrix.setDiagonal(self._solution, PETSc.InsertMode.ADD)
        self._matrix.zeroRowsColumnsLocal(np.flatnonzero(is_held).astype(PETSc.IntType))
        self._right_side.array[:] = np.where(is_held, 0.0, inflow)
        self._solver.setTolerances(*(_OPEN_TOLERANCES if is_open else _SEALED_TOLERANCES))
        self._solver.setOperators(self._matrix)
        self._solver.solve(self._right_side, self._solution)
        if self._solver.getConvergedReason() < 0:
            raise UnstableError(
                "The diffusion solver did not converge. Check the diffusivities, and the mesh for slivers."
            )
        return self._solution.array.copy()


class Intervals:
    """The same operations on one rank. The matrix is tridiagonal, and costs less than a call to PETSc."""

    def __init__(self, space: fem.FunctionSpace) -> None:
        positions = space.tabulate_dof_coordinates()[:, 0]
        self._along = np.argsort(positions)  # the nodes from face to face; each cell joins two in turn
        self._places = np.argsort(self._along)
        self._lengths = np.diff(positions[self._along])
        self._conductances = np.zeros_like(self._lengths)

    def lumped(self, cell_values: np.ndarray) -> np.ndarray:
        halves = cell_values * self._lengths / 2
        return _from_both_sides(halves, halves)[self._places]

    def in_cells(self, values: np.ndarray, cells: np.ndarray | slice) -> np.ndarray:
        along = values[self._along]
        return (along[1:] + along[:-1])[cells] / 2

    def assemble(self, conductivity: np.ndarray, values: np.ndarray) -> np.ndarray:
        along = values[self._along]
        self._conductances = conductivity / self._lengths
        flow = self._conductances * (along[:-1] - along[1:])
        return _from_both_sides(flow, -flow)[self._places]

    def solve(
        self, diagonal: np.ndarray, inflow: np.ndarray, is_held: np.ndarray, is_open: bool
    ) -> np.ndarray:
        is_free, conductances = ~is_held[self._along], self._conductances
        middle = diagonal[self._along] + _from_both_sides(conductances, conductances)
        beside = -conductances * (is_free[1:] & is_free[:-1])
        _, _, change, failure = scipy.linalg.lapack.dptsv(middle, beside, inflow[self._along] * is_free)
        if failure:
            raise UnstableError("The diffusion across the member has no solution. Check the diffusivities.")
        return change[self._places]


def _from_both_sides(to_first: np.ndarray, to_second: np.ndarray) -> np.ndarray:
    """On each node along a line, the sum of what each cell gives to its first node and to its second."""
    sums = np.zeros(len(to_first) + 1)
    sums[:-1] = to_first
    sums[1:] += to_second
    return sums
