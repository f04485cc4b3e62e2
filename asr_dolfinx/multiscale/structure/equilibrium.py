"""The structure's own balance of forces, stated in UFL and solved with PETSc."""

from collections.abc import Callable, Sequence

import numpy as np
from mpi4py import MPI

from asr_dolfinx.errors import InputError
from asr_dolfinx.mechanics import forms
from asr_dolfinx.multiscale.structure.elements import Elements
from asr_dolfinx.platform import compat
from asr_dolfinx.platform.parallel import total

# isort: split
import basix.ufl
import ufl
from dolfinx import fem
from dolfinx.fem import petsc
from petsc4py import PETSc

_BALANCED_MPA = 1e-6  # the largest nodal force that may be left, over the face of an average element
_ROUND_OFF = 1e-12
_MOST_ITERATIONS = 300  # only steel that yields needs more than one or two


class Equilibrium:
    """Finds the displacement at which a given stress law carries the load.

    Args:
        elements: Those of the displacement space.
        bcs: The supports, which must prevent all rigid motion.
        load: A linear form on that space, or None.

    Attributes:
        displacement: Of the last accepted step, in mm.
        applied: The nodal forces in N that it carries.
    """

    def __init__(self, elements: Elements, bcs: Sequence[fem.DirichletBC], load: ufl.Form | None) -> None:
        self._elements, self._bcs = elements, list(bcs)
        space, mesh, degree = elements.space, elements.mesh, elements.quadrature_degree
        self._owned = 3 * space.dofmap.index_map.size_local
        self._held = np.zeros(self._owned, dtype=bool)
        for bc in self._bcs:
            self._held[self._dofs_of(bc)] = True
        self._require_no_rigid_motion()
        self._load_form = _compiled_load(space, load)
        self._tolerance = _BALANCED_MPA * (elements.volume / elements.global_count) ** (2 / 3)

        self.displacement = fem.Function(space, name="displacement")
        self.applied, self._change, self._strained = (fem.Function(space) for _ in range(3))
        self._load, self._supported = np.zeros(self._owned), self.displacement.x.array.copy()
        self.aim(0.0)
        self._strain = forms.strain(self._strained)
        at_points = basix.ufl.quadrature_element(mesh.topology.cell_name(), value_shape=(6,), degree=degree)
        self._stress = fem.Function(fem.functionspace(mesh, at_points))
        self._stiffness = fem.Function(fem.functionspace(mesh, ("DG", 0, (6, 6))))

        dx = ufl.dx(domain=mesh, metadata={"quadrature_degree": degree})
        trial_strain = forms.strain(ufl.TrialFunction(space))
        test_strain = forms.strain(ufl.TestFunction(space))
        self._force_form = forms.compile_form(ufl.dot(self._stress, test_strain) * dx)
        self._matrix_form = forms.compile_form(ufl.dot(self._stiffness * trial_strain, test_strain) * dx)
        self._matrix = petsc.create_matrix(self._matrix_form)
        self._assembled = np.zeros(0)
        self._solver = _direct_solver(self._matrix)

    def strain(self, displacement: fem.Function) -> np.ndarray:
        """The Mandel strain at the quadrature points, shape (elements, points, 6)."""
        self._strained.x.array[:] = displacement.x.array
        return self._elements.evaluate("strain", self._strain)

    def read_changes(self) -> bool:
        """Read the load and the supports' values anew, and tell whether they are other than those applied."""
        if self._load_form is not None:
            self._load = forms.assemble(self._load_form).ravel()
        self._supported = self.displacement.x.array.copy()
        for bc in self._bcs:
            bc.set(self._supported)
        self.aim(1.0)
        added, moved = self._largest(self._added), self._largest(self._moved)
        if not np.isfinite(added + moved):
            raise InputError("The load or a Dirichlet value is NaN or infinite. Give it a finite value.")
        return added > _ROUND_OFF * self._largest(self._load) or moved > _ROUND_OFF * self._largest(
            self._supported
        )

    def aim(self, share: float) -> None:
        """Let `solve` apply a share of the change in the load and the supports that is not yet applied."""
        self._added = share * (self._load - self.applied.x.array[: self._owned])
        self._moved = share * self._held * (self._supported - self.displacement.x.array)[: self._owned]

    def solve(self, law: Callable[[np.ndarray], np.ndarray], stiffness: np.ndarray) -> np.ndarray | None:
        """Find a change of the displacement, by Newton's method with a fixed matrix.

        Args:
            law: Gives the stress for a change of strain, both of shape (elements, points, 6).
            stiffness: Its slope in each element, or an upper bound of that; shape (elements, 6, 6).

        Returns:
            The change of strain, or None if there is no equilibrium.
        """
        self._assemble_matrix(stiffness)
        force, correction = self._matrix.createVecs()
        load = self.applied.x.array[: self._owned] + self._added
        self._change.x.array[: self._owned] = self._moved
        previous, relaxation = np.zeros(self._owned), 1.0
        for iteration in range(_MOST_ITERATIONS):
            self._change.x.scatter_forward()
            strain_change = self.strain(self._change)
            force.array[:] = np.where(self._held, 0.0, load - self._internal_force(law(strain_change)))
            unbalanced = self._largest(force.array)
            if not np.isfinite(unbalanced):
                break
            if iteration and unbalanced <= self._tolerance:
                return strain_change
            self._solver.solve(force, correction)
            if iteration:  # Aitken's acceleration, for the matrix is too stiff where steel yields
                turn = correction.array - previous
                overlap, size = total(self._elements.comm, [previous @ turn, turn @ turn])
                relaxation = float(np.clip(-relaxation * overlap / (size or 1.0), 0.5, 20.0))
            previous = correction.array.copy()
            self._change.x.array[: self._owned] += relaxation * previous
        return None

    def accept(self) -> None:
        """Keep what the last `solve` found."""
        self.displacement.x.array[:] += self._change.x.array
        self.applied.x.array[: self._owned] += self._added
        self.applied.x.scatter_forward()

    def reaction(self, bc: fem.DirichletBC, stress: np.ndarray) -> np.ndarray:
        """The force in N that one support puts on the structure, along x, y and z."""
        if not any(bc is own for own in self._bcs):
            raise InputError(
                "reaction needs one of the Dirichlet conditions that the structure was made with."
            )
        dofs = self._dofs_of(bc)
        forces = self._internal_force(stress)[dofs] - self.applied.x.array[dofs]
        return total(self._elements.comm, np.bincount(dofs % 3, forces, minlength=3))

    def _internal_force(self, stress: np.ndarray) -> np.ndarray:
        """∫ σ : ε(v) in N on the owned degrees of freedom, for a stress of shape (elements, points, 6)."""
        self._fill(self._stress, stress, 6)
        return forms.assemble(self._force_form).ravel()

    def _assemble_matrix(self, stiffness: np.ndarray) -> None:
        """Leave the matrix alone if it is as before, for PETSc then keeps its factors."""
        if self._elements.comm.allreduce(np.array_equal(stiffness, self._assembled), MPI.LAND):
            return
        self._assembled = stiffness
        self._fill(self._stiffness, stiffness, 36)
        self._matrix.zeroEntries()
        petsc.assemble_matrix(self._matrix, self._matrix_form, bcs=self._bcs)
        self._matrix.assemble()

    def _fill(self, function: fem.Function, values: np.ndarray, components: int) -> None:
        dofs = function.function_space.dofmap.list[: self._elements.count].ravel()
        function.x.array.reshape(-1, components)[dofs] = values.reshape(-1, components)

    def _largest(self, values: np.ndarray) -> float:
        local = np.nan_to_num(np.abs(values).max(initial=0.0), nan=np.inf, posinf=np.inf)
        return self._elements.comm.allreduce(float(local), MPI.MAX)

    def _dofs_of(self, bc: fem.DirichletBC) -> np.ndarray:
        if not isinstance(bc, fem.DirichletBC) or not compat.constrains(bc, self._elements.space):
            raise InputError(
                "bcs must be a list of fem.dirichletbc on the structure's space, or its components."
            )
        return compat.owned_dofs(bc, self._owned)

    def _require_no_rigid_motion(self) -> None:
        elements = self._elements
        centre = total(elements.comm, elements.volumes @ elements.centres) / elements.volume
        nodes, axes = np.divmod(np.flatnonzero(self._held), 3)
        arms = (elements.space.tabulate_dof_coordinates()[nodes] - centre) / np.cbrt(elements.volume)
        # How far each of three translations and three rotations would move each support.
        directions = np.eye(3)[axes]
        movements = np.hstack([directions, np.cross(arms, directions)])
        resistances = np.linalg.eigvalsh(total(elements.comm, movements.T @ movements))
        if loose := np.count_nonzero(resistances <= 1e-12 * resistances[-1]):
            raise InputError(
                f"The supports leave {loose} of the structure's 6 rigid motions free. Add conditions "
                "to bcs: rollers on three planes of symmetry hold a body without restraining it."
            )


def _compiled_load(space: fem.FunctionSpace, load: ufl.Form | None) -> fem.Form | None:
    if load is None:
        return None
    if not isinstance(load, ufl.Form) or [one.ufl_function_space() for one in load.arguments()] != [space]:
        raise InputError(
            "load must be a UFL form that is linear in ufl.TestFunction of the structure's space."
        )
    return forms.compile_form(load)


def _direct_solver(matrix: PETSc.Mat) -> PETSc.KSP:
    solver = PETSc.KSP().create(matrix.comm)
    solver.setOperators(matrix)
    solver.setType("preonly")
    if PETSc.Sys.hasExternalPackage("mumps"):
        solver.getPC().setType("cholesky")
        solver.getPC().setFactorSolverType("mumps")
    else:
        solver.getPC().setType("redundant")  # PETSc's own LU, of the whole matrix on each rank
    solver.setOptionsPrefix("asr_structure_")
    solver.setFromOptions()
    return solver
