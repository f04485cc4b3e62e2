"""Values on the nodes, as PETSc vectors."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from asr_dolfinx.mechanics import forms

# isort: split
from dolfinx import fem, la
from petsc4py import PETSc


class NodalVector:
    """Three values for each node, in one piece of memory with several views.

    Attributes:
        function: For UFL forms.
        petsc: The ghosted PETSc vector.
        local: The array of this rank's nodes, ghosts included, shape (nodes, 3).
        owned: Its first rows, which this rank owns.
        flat: The same in one row.
    """

    def __init__(self, space: fem.FunctionSpace, name: str = "f") -> None:
        _keep_communicator(space)
        self.function = fem.Function(space, name=name)
        self.petsc = self.function.x.petsc_vec
        self.local = self.function.x.array.reshape(-1, 3)
        self.owned = self.local[: space.dofmap.index_map.size_local]
        self.flat = self.owned.reshape(-1)

    def strain(self, cells: np.ndarray) -> np.ndarray:
        """Evaluate `forms.strain` of this displacement, shape (cells, 6). The ghosts must be current."""
        return forms.evaluate(self._strain, self.function.function_space.mesh, cells)

    def refresh_ghosts(self) -> None:
        """Give each ghost its owner's value."""
        self.petsc.ghostUpdate(PETSc.InsertMode.INSERT, PETSc.ScatterMode.FORWARD)

    def collect_ghosts(self) -> None:
        """Add each ghost's value to its owner's."""
        self.petsc.ghostUpdate(PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)

    def refresh_ghosts_during(self, work: Callable[[], None]) -> None:
        """Do some work that reads no ghost while their messages travel."""
        self._exchange_during(work, PETSc.InsertMode.INSERT, PETSc.ScatterMode.FORWARD)

    def collect_ghosts_during(self, work: Callable[[], None]) -> None:
        """Do some work that adds to owned nodes only while the ghosts' messages travel."""
        self._exchange_during(work, PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)

    def _exchange_during(self, work: Callable[[], None], insert: int, direction: int) -> None:
        self.petsc.ghostUpdateBegin(insert, direction)
        work()
        self.petsc.ghostUpdateEnd(insert, direction)

    @cached_property
    def _strain(self) -> fem.Expression:
        return forms.at_centroids(forms.strain(self.function))


def _keep_communicator(space: fem.FunctionSpace) -> None:
    """Give the space a PETSc vector that lasts as long as it does.

    PETSc frees its copy of a communicator with the last vector on it. The garbage collector may do that on
    one rank alone, which would then wait for ever for the others to make a new copy.
    """
    if not hasattr(space, "_lasting_vector"):
        space._lasting_vector = la.vector(space.dofmap.index_map)
        _ = space._lasting_vector.petsc_vec


class Motion(NamedTuple):
    """The vectors of central differences, in units in which a step takes one unit of pseudo-time.

    Attributes:
        displacement: In mm.
        velocity: In mm a step, and half a step older than the displacement.
        trend: The running mean of the velocity.
        force: The out-of-balance force in N: internal less external.
        inverse_mass: Δt² over the mass, and zero where a support holds a node.
    """

    displacement: NodalVector
    velocity: NodalVector
    trend: NodalVector
    force: NodalVector
    inverse_mass: NodalVector


def dot_by_axis(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The three products of the columns of two arrays of shape (nodes, 3)."""
    return (a.T @ b).diagonal()  # three times as fast as einsum, for it goes through BLAS


def add_by_axis(target: np.ndarray, shapes: np.ndarray, factors: np.ndarray) -> None:
    """Add to each column of `target` that of `shapes` times its factor."""
    target += shapes @ np.diag(factors)
