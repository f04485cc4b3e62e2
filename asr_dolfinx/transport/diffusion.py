"""One implicit solver of c ∂u/∂t = ∇·(k ∇u), for humidity, heat and alkalis alike."""

from importlib import import_module
from typing import NamedTuple

import numpy as np
from mpi4py import MPI

from asr_dolfinx.errors import UnstableError
from asr_dolfinx.mechanics import forms
from asr_dolfinx.platform.parallel import total

# isort: split
import ufl
from dolfinx import fem, la
from petsc4py import PETSc

# The linear solver's relative and absolute tolerances. A sealed body would add up its errors for ever.
_OPEN_TOLERANCES, _SEALED_TOLERANCES = (1e-5, 1e-9), (1e-9, 1e-14)
_LARGEST_STEP_RATIO = 2.0  # past it, the step before says too little of this one


class Field(NamedTuple):
    """A diffusing quantity on the owned nodes.

    Attributes:
        values: Shape (nodes,).
        trend: Their change a day, over the step that led to them.
    """

    values: np.ndarray
    trend: np.ndarray


class Medium(NamedTuple):
    """What a quantity diffuses through, in mm and days.

    Attributes:
        conductivity: k in each owned cell.
        capacity: The integral of c over each owned node's share of the volume.
        films: As `Surface.films` gives them.
    """

    conductivity: np.ndarray
    capacity: np.ndarray
    films: np.ndarray


class Diffusion:
    """Linear elements with a lumped capacity, and backward differences of second order in time.

    Args:
        space: Scalar and linear, on tetrahedra or intervals.
    """

    def __init__(self, space: fem.FunctionSpace) -> None:
        mesh = space.mesh
        self.comm = mesh.comm
        self.node_count = space.dofmap.index_map.size_local
        self._cell_nodes = space.dofmap.list[: mesh.topology.index_map(mesh.topology.dim).size_local]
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
        self._solver = PETSc.KSP().create(self.comm)
        self._solver.setType("cg")
        # Jacobi's is the same on any number of ranks. A member's tridiagonal matrix factors at no cost.
        self._solver.getPC().setType("jacobi" if mesh.topology.dim == 3 else "lu")
        self._solver.setTolerances(max_it=20_000)

    def lumped(self, cell_values: np.ndarray) -> np.ndarray:
        """Integrate what is constant in each owned cell onto the owned nodes."""
        self._on_cells.x.array[self._cell_dofs] = cell_values
        vector = fem.assemble_vector(self._storage)
        vector.scatter_reverse(la.InsertMode.add)
        return vector.array[: self.node_count].copy()

    def in_cells(self, values: np.ndarray) -> np.ndarray:
        """The mean, in each owned cell, of values on the owned nodes."""
        self._on_nodes.x.array[: self.node_count] = values
        self._on_nodes.x.scatter_forward()
        corners = self._cell_nodes.shape[1]
        return self._on_nodes.x.array[self._cell_nodes] @ np.full(corners, 1 / corners)

    def step(self, field: Field, medium: Medium, outside: float, days: float, days_before: float) -> Field:
        """Take one step. No value leaves the range of the old ones and `outside`.

        Args:
            field: At the start of the step.
            medium: During the step.
            outside: The value beyond the faces, at the end of the step.
            days: The length of the step.
            days_before: The length of the step before it; 0 if there was none.
        """
        ratio = days / days_before if days <= _LARGEST_STEP_RATIO * days_before else 0.0
        memory = ratio / (1 + ratio)  # at 0 this is the backward Euler method
        is_held = np.isinf(medium.films)
        films = np.where(is_held, 0.0, medium.films)
        start = np.where(is_held, outside, field.values)

        outflow = self._assemble_conduction(medium.conductivity, start)
        inflow = films * (outside - start) - outflow + memory * medium.capacity * field.trend
        diagonal = (1 + memory) * medium.capacity / days + films
        is_open = self.comm.allreduce(bool(medium.films.any()), MPI.LOR)
        self._solver.setTolerances(*(_OPEN_TOLERANCES if is_open else _SEALED_TOLERANCES))
        values = start + self._solve(diagonal, inflow, is_held)

        lowest = self.comm.allreduce(field.values.min(initial=outside if is_open else np.inf), MPI.MIN)
        highest = self.comm.allreduce(field.values.max(initial=outside if is_open else -np.inf), MPI.MAX)
        values = self._within(values, lowest, highest, np.where(is_held, 0.0, medium.capacity))
        return Field(values, (values - field.values) / days)

    def _assemble_conduction(self, conductivity: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Fill the matrix, and return what flows out of each node at these values."""
        self._on_cells.x.array[self._cell_dofs] = conductivity
        self._matrix.zeroEntries()
        self._fem_petsc.assemble_matrix(self._matrix, self._conduction)
        self._matrix.assemble()
        self._solution.array[:] = values
        self._matrix.mult(self._solution, self._right_side)
        return self._right_side.array.copy()

    def _solve(self, diagonal: np.ndarray, inflow: np.ndarray, is_held: np.ndarray) -> np.ndarray:
        """The change of each node, once `diagonal` is added to the matrix; 0 where it is held."""
        self._solution.array[:] = diagonal
        self._matrix.setDiagonal(self._solution, PETSc.InsertMode.ADD)
        self._matrix.zeroRowsColumnsLocal(np.flatnonzero(is_held).astype(PETSc.IntType))
        self._right_side.array[:] = np.where(is_held, 0.0, inflow)
        self._solver.setOperators(self._matrix)
        self._solver.solve(self._right_side, self._solution)
        if self._solver.getConvergedReason() < 0:
            raise UnstableError(
                "The diffusion solver did not converge. Check the diffusivities, and the mesh for slivers."
            )
        return self._solution.array.copy()

    def _within(self, values: np.ndarray, lowest: float, highest: float, capacity: np.ndarray) -> np.ndarray:
        """Clip values to their bounds, and keep the amount.

        Obtuse tetrahedra let a sharp front overshoot, even with a lumped capacity. Dropping their couplings
        would change the diffusivity on any mesh, however fine. So what is cut off is given back instead,
        to each node in proportion to its distance from the bound.
        """
        clipped = np.clip(values, lowest, highest)
        below, above = clipped - lowest, highest - clipped
        sums = [capacity @ (values - clipped), capacity @ below, capacity @ above]
        cut_off, room_below, room_above = total(self.comm, sums)
        room, distance = (room_above, above) if cut_off > 0 else (room_below, below)
        if room == 0:
            return clipped
        share = np.clip(cut_off / room, -1, 1)
        return np.clip(clipped + share * distance * (capacity > 0), lowest, highest)
