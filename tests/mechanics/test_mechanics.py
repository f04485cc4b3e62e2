"""The discretization and the stepping, against the forms and against closed forms."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from mpi4py import MPI
from points import mandel
from specimens import box, three_phases, values

# isort: split
import ufl
from dolfinx import fem

import asr_dolfinx as asr
from asr_dolfinx.mechanics import forms
from asr_dolfinx.mechanics.mesh.distribute import distribute
from asr_dolfinx.mechanics.stepping.mass import nodal_mass
from asr_dolfinx.mechanics.stepping.spectrum import highest_frequency, lowest_frequency
from asr_dolfinx.mesostructure.meshing import mesh_specimen
from asr_dolfinx.mesostructure.outlines import Prism

PAPER = asr.load_case().materials()
ELASTIC = asr.Material(asr.Elastic(20_000, 0.2))
backends = pytest.mark.parametrize("backend", ["numpy", "numba"])


@backends
@pytest.mark.parametrize("law", ["mazars", "orthotropic"])
def test_the_fast_paths_apply_the_ufl_forms(backend, law):
    space, tags = box(5, tag=three_phases)
    materials = asr.load_case(overrides={"paste.damage.model": law}).materials()
    model = asr.Model(space, tags, materials, solver=asr.Solver(backend=backend, refinement=0.02))
    model.advance(120)
    assert model.damaged_share(1) > 0.1
    strain = forms.at_centroids(forms.strain(model.displacement)).eval(space.mesh, tags.indices)
    assert values(model, "strain") == pytest.approx(strain.reshape(-1, 6), abs=1e-15)
    assembled = forms.assemble(forms.internal_force(space, model.field("stress")))
    assert np.abs(assembled).max() > 1e-3 and model._stepper.force.owned == pytest.approx(
        assembled, abs=1e-10
    )


@backends
def test_patch(backend):
    space, tags = box(4)
    gradient = 1e-4 * np.array([[1, 2, -3], [0.5, -1, 4], [2, 1, 3]])
    exact = fem.Function(space)
    exact.interpolate(lambda x: gradient @ x)
    outer = fem.locate_dofs_geometrical(space, lambda x: np.abs(x - 5).max(axis=0) > 4.999)
    solver = asr.Solver(backend=backend, precision="double")
    model = asr.Model(space, tags, {1: ELASTIC}, bcs=[fem.dirichletbc(exact, outer)], solver=solver)
    model.advance(10)
    strain = (gradient + gradient.T) / 2
    stress = 20_000 / 1.2 * (strain + np.trace(strain) / 3 * np.eye(3))
    assert model.displacement.x.array == pytest.approx(exact.x.array, abs=1e-11)
    assert values(model, "stress") - mandel(stress) == pytest.approx(0, abs=1e-7)


@backends
@pytest.mark.parametrize("advances", [1, 7, 90])
def test_an_all_gel_body_swells_by_its_eigenstrain_without_stress(backend, advances):
    space, tags = box()
    gel = asr.Material(asr.Elastic(10_000, 0.2), swelling=asr.Arrhenius(2500, 1e-5))
    # Single precision's rounding alone leaves stresses of the size of the bound.
    model = asr.Model(space, tags, {1: gel}, solver=asr.Solver(backend=backend, precision="double"))
    for _ in range(advances):
        model.advance(450 / advances)  # in all past saturation, at K C / 2
    assert model.expansion() == pytest.approx(0.0125, rel=1e-6)
    assert np.abs(values(model, "stress")).max() < 1e-6 * 10_000 * 0.0125


@pytest.mark.parametrize("relaxation", [None, asr.ShearRelaxation(0), asr.ShearRelaxation(3)])
def test_a_gel_sphere_in_a_matrix_converges_to_the_closed_form(relaxation):
    """The boundary moves as the unbounded solution does, so that the mesh is the only error."""
    gel, radius = replace(PAPER[3], creep=relaxation), 4.0
    eigenstrain = float(gel.swelling.strain_on(10, 30))
    gel_bulk, shear = 10_000 / 1.8, 20_000 / 2.4
    inner = eigenstrain * 3 * gel_bulk / (3 * gel_bulk + 4 * shear)
    errors = []
    for size in (2.0, 1.0, 0.6):
        specimen = mesh_specimen(Prism((12, 12, 12)), np.array([[6, 6, 6, radius]]), size)
        mesh, tags = distribute(MPI.COMM_SELF, specimen)
        space = forms.displacement_space(mesh)
        far = fem.Function(space)
        far.interpolate(
            lambda x: inner * radius**3 * (x - 6) / np.maximum(np.linalg.norm(x - 6, axis=0), 1) ** 3
        )
        outer = fem.locate_dofs_geometrical(space, lambda x: np.abs(x - 6).max(axis=0) > 5.999)
        model = asr.Model(space, tags, {1: ELASTIC, 2: gel}, bcs=[fem.dirichletbc(far, outer)])
        model.advance(10)
        pressure = -values(model, "stress")[tags.values == 2, :3].mean()
        errors.append(abs(pressure / (4 * shear * inner) - 1))
    assert errors[0] > 2 * errors[1] > 4 * errors[2] and errors[2] < 0.01


def test_the_frequencies_bracket_those_of_the_assembled_matrices():
    space, tags = box(4, size=(10, 10, 20))
    body = asr.Model(space, tags, {1: ELASTIC})._body
    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    stress = ufl.as_vector(asr.hooke(forms.strain(u), *ELASTIC.law.lame))
    stiffness = fem.assemble_matrix(fem.form(ufl.dot(stress, forms.strain(v)) * ufl.dx)).to_dense()
    mass = nodal_mass(body, asr.Solver())
    assert mass.ravel() == pytest.approx(np.diag(stiffness))
    exact = np.linalg.eigvalsh(stiffness / np.sqrt(np.outer(mass, mass)))[6:] ** 0.5
    assert highest_frequency(body, mass) == pytest.approx(exact[-1], rel=1e-3)
    assert 1 <= lowest_frequency(body, mass, np.ones_like(mass, dtype=bool)) / exact[0] < 1.1


def test_the_papers_scheme_has_physical_masses_and_the_same_slow_limit():
    space, tags = box(4, tag=three_phases)
    materials = {1: ELASTIC, 2: ELASTIC, 3: PAPER[3]}
    solver = asr.Solver(simulation_time_s=6e-4, duration_days=100, viscous_damping_per_s=3e5)
    papers, ours = asr.Model(space, tags, materials, solver=solver), asr.Model(space, tags, materials)
    gel_volume = papers._body.phase_volumes[3]
    assert papers._stepper.scheme.mass[:, 0].sum() == pytest.approx(1e-12 * (2400_000 - 400 * gel_volume))
    papers.advance(50)
    half_way = papers.steps
    papers.advance(50)
    ours.advance(100)
    assert abs(papers.steps - 2 * half_way) <= 1
    assert papers.expansion() == pytest.approx(ours.expansion(), rel=0.01)


@dataclass(frozen=True)
class Stiffening(asr.Law):
    @staticmethod
    @asr.kernel
    def stress(strain, state, constants):
        factor = constants[2][0]
        return asr.hooke(strain, factor * constants[0], factor * constants[1])

    @property
    def constants(self):
        return *self.lame, FACTOR


FACTOR = [1.0]


def test_an_unstable_run_stops_and_says_so():
    space, tags = box(4, tag=three_phases)
    solid = asr.Material(Stiffening(20_000, 0.2))
    model = asr.Model(space, tags, {1: solid, 2: solid, 3: PAPER[3]}, solver=asr.Solver(backend="numpy"))
    FACTOR[0] = 1.5  # stiffer than the step was chosen for
    with pytest.raises(asr.AsrError, match="went unstable"):
        model.advance(100)
    assert model.steps <= 100


def test_a_stated_number_of_steps_is_taken():
    space, tags = box(tag=three_phases)
    model = asr.Model(space, tags, PAPER, solver=asr.Solver(steps=1500, duration_days=450))
    for _ in range(90):
        model.advance(5)
    assert model.steps == pytest.approx(1500, rel=0.01) and model.day == 450
