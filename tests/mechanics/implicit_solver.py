"""Equilibrium of the package's UFL forms and laws, found implicitly: no masses, no damping and no steps."""

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg, splu

# isort: split
import ufl
from dolfinx import fem

import asr_dolfinx as asr
from asr_dolfinx.materials.kelvin import creep_increment
from asr_dolfinx.mechanics import forms
from asr_dolfinx.mesostructure.specimen import AGGREGATE, GEL, PASTE

TRACE = np.array([1, 1, 1, 0, 0, 0])
CELSIUS = 30
STIFFNESS_TOLERANCE = 1e-3  # the relative change in any cell's stiffness at which a day's iteration ends
MOST_ITERATIONS = 100


class LinearSolver:
    """Conjugate gradients on the last factorization, which is renewed when it has grown stale."""

    inverse = None

    def solve(self, matrix, load, guess):
        if self.inverse is not None:
            solution, failed = cg(matrix, load, guess, rtol=1e-7, maxiter=8, M=self.inverse)
            if not failed:
                return solution
        factors = splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
        self.inverse = LinearOperator(matrix.shape, factors.solve)
        return factors.solve(load)


def free_dofs(space):
    """All but six supports at a cube's corners, which stop rigid motion and nothing else."""
    points = space.tabulate_dof_coordinates()
    side = points.max()
    corners = [0, 0, 0], [side, 0, 0], [0, side, 0]
    a, b, c = (np.linalg.norm(points - corner, axis=1).argmin() for corner in corners)
    held = [3 * a, 3 * a + 1, 3 * a + 2, 3 * b + 1, 3 * b + 2, 3 * c + 2]
    return np.setdiff1d(np.arange(points.size), held)


class ImplicitCube:
    """A free cube of creeping paste, aggregate and gel, with Mazars' damage in the first two."""

    def __init__(self, space, tags, materials):
        self.mesh, self.indices, self.materials = space.mesh, tags.indices, materials
        self.cells = {tag: tags.values == tag for tag in materials}
        self.states = {tag: np.zeros((2, cells.sum())) for tag, cells in self.cells.items()}  # D and κ
        self.chain = np.zeros((24, self.cells[PASTE].sum()))
        self.day = 0.0

        secant = fem.Function(forms.quadrature_space(self.mesh, 2))
        inelastic = fem.Function(forms.quadrature_space(self.mesh, 6))
        self.lame = secant.x.array.reshape(-1, 2)
        self.inelastic = inelastic.x.array.reshape(-1, 6)
        self.displacement = fem.Function(space)

        def force(strain):
            stress = ufl.as_vector(asr.hooke(strain, secant[0], secant[1]))
            return forms.compile_form(forms.internal_force(space, stress))

        self.matrix_form = force(forms.strain(ufl.TrialFunction(space)))
        self.load_form = force(inelastic)
        self.strain_expression = forms.at_centroids(forms.strain(self.displacement))
        volume = forms.at_centroids(forms.cell_volume(self.mesh))
        self.volumes = forms.evaluate(volume, self.mesh, self.indices)[:, 0]
        self.free, self.solver = free_dofs(space), LinearSolver()

    def expansion_on(self, day):
        """Go on to a day in one increment, and return the mean expansion."""
        self.inelastic[self.cells[GEL]] = self.materials[GEL].swelling.strain_on(day, CELSIUS) * TRACE
        self._creep(self._solve(), day)
        self.day = day
        for _ in range(MOST_ITERATIONS):
            strain = self._solve()
            if self._damage(strain) < STIFFNESS_TOLERANCE:
                return self.volumes @ strain[:, :3].mean(axis=1) / self.volumes.sum()
        raise AssertionError(f"No equilibrium was found on day {day}.")

    def _solve(self):
        """Each cell's strain in equilibrium, with the damage and the creep strain as they are."""
        for tag, material in self.materials.items():
            self.lame[self.cells[tag]] = np.outer(1 - self.states[tag][0], material.law.lame)
        free, u = self.free, self.displacement.x.array
        stiffness = fem.assemble_matrix(self.matrix_form).to_scipy().tocsr()[free][:, free]
        load = fem.assemble_vector(self.load_form).array[free]
        u[free] = self.solver.solve(stiffness, load, u[free])
        return self.strain_expression.eval(self.mesh, self.indices).reshape(-1, 6)

    def _creep(self, strain, day):
        paste, cells = self.materials[PASTE], self.cells[PASTE]
        coefficients = paste.creep.coefficients(paste.law, self.day, day)
        elastic = (strain - self.inelastic)[cells]
        self.inelastic[cells] += np.transpose(creep_increment(elastic.T, self.chain, coefficients))

    def _damage(self, strain):
        """Update the damage, and return the largest share of its stiffness that a cell has lost."""
        loss = 0.0
        for tag in (PASTE, AGGREGATE):
            law, state = self.materials[tag].law, self.states[tag]
            before = 1 - state[0]
            elastic = (strain - self.inelastic)[self.cells[tag]]
            law.update(tuple(elastic.T), state, law.constants)
            loss = max(loss, np.max(1 - (1 - state[0]) / before))
        return loss
