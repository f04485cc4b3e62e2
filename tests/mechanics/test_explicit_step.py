"""The numpy back end is DOLFINx's own way, and the compiled loops are held to it."""

import sys
from dataclasses import dataclass

import numpy as np
import pytest
from backend_pairs import LAWS, SUPPORTS, compare
from mpi4py import MPI
from specimens import ROOT, box, launch, small_case, three_phases

# isort: split
from dolfinx import fem

import asr_dolfinx as asr
from asr_dolfinx.mechanics import forms

NUMPY = asr.Solver(backend="numpy", steps=100, duration_days=60)


def pairs():
    """Each law and each support once among the quick tests, and all other pairs among the long ones."""
    for row, law in enumerate(LAWS):
        for column, support in enumerate(SUPPORTS):
            is_quick = row % len(SUPPORTS) == column
            yield pytest.param(law, support, marks=() if is_quick else pytest.mark.long)


@pytest.mark.parametrize(("law", "support"), list(pairs()))
def test_the_compiled_loops_give_the_forms_results(law, support):
    compare(law, support, MPI.COMM_SELF)


@pytest.mark.long
def test_every_pair_agrees_on_two_ranks():
    done = launch(2, sys.executable, "-m", "mpi4py", "-m", "mechanics.backend_pairs", cwd=ROOT / "tests")
    assert done.stdout.count("all agree") == 2


def test_quadrature_functions_hold_the_state():
    space, tags = box(4, tag=three_phases)
    model = asr.Model(space, tags, asr.load_case().materials(), solver=NUMPY)
    model.advance(60)
    # The group, the row and the phase of each. DOLFINx's own integral shows that each value is in its place.
    for name, group, row, tag in (
        ("viscous_stresses", "chain", 6, 1),
        ("kappa", "history", 1, 2),
        ("eigenstrain", "inelastic", 0, 3),
    ):
        function = model._body.phases[tag].functions[group]
        assert function.ufl_element().is_quadrature
        value = function[row] if function.ufl_shape else function
        stored = fem.assemble_scalar(forms.compile_form(value**2 * forms.dx(function.function_space)))
        reported = (
            (tags.values == tag) * model.cell_values(name)[:, 0] ** 2 @ model.cell_values("volume")[:, 0]
        )
        assert stored == pytest.approx(reported, rel=1e-12) and stored > 0


def test_every_step_assembles_the_force(monkeypatch):
    model = asr.Model(*box(2, tag=three_phases), asr.load_case().materials(), solver=NUMPY)
    calls, assemble = [], fem.assemble_vector
    monkeypatch.setattr(fem, "assemble_vector", lambda *arguments: calls.append(assemble(*arguments)))
    model.advance(60)
    assert len(calls) == model.steps > 50


def test_the_scaled_density_gives_each_element_the_same_critical_step():
    """A wave of speed √((λ + 2 G) / ρ) crosses the least height in unit time."""
    space, tags = box(3, size=(10, 4, 25))
    law = asr.Elastic(20_000, 0.2)
    model = asr.Model(space, tags, {1: asr.Material(law)}, solver=asr.Solver(mass="lumped"))
    corners = space.tabulate_dof_coordinates()[space.dofmap.list]
    volumes = np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])) / 6
    faces = [np.delete(corners, k, axis=1) for k in range(4)]
    areas = [np.linalg.norm(np.cross(f[:, 1] - f[:, 0], f[:, 2] - f[:, 0]), axis=1) / 2 for f in faces]
    densities = 20_000 * 0.8 / (1.2 * 0.6) / (3 * volumes / np.max(areas, axis=0)) ** 2
    lumped = np.bincount(space.dofmap.list.ravel(), np.repeat(densities * volumes / 4, 4))
    assert model._stepper.scheme.mass == pytest.approx(np.column_stack([lumped] * 3), rel=1e-12)


@pytest.mark.parametrize("backend", ["numpy", "numba"])
@pytest.mark.parametrize("periodic", [False, True])
def test_the_lumped_mass_leads_to_the_same_equilibrium(backend, periodic):
    """A swelling solid against steel: its strain is the free one over 1 + ρ E_s / E."""
    gel = asr.Material(asr.Elastic(10_000, 0.2), swelling=asr.Larive(1e-3, 1, 1))
    solver, steel = asr.Solver(backend=backend, mass="lumped"), asr.Platens("z", steel_ratio=0.05)
    model = asr.Model(*box(2), {1: gel}, platens=[steel], solver=solver, periodic=periodic)
    model.advance(100)
    assert model.expansion() == pytest.approx([1.1e-3, 1.1e-3, 0.5e-3], rel=2e-3)


@pytest.mark.usefixtures("no_pictures")
def test_a_case_chooses_the_mass_and_a_resumed_run_keeps_it(tmp_path):
    case = small_case({"exposure.duration_days": 5, "solver.mass": "lumped"})
    mass = asr.create_model(case)._stepper.scheme.mass
    assert np.array_equal(mass[:, 0], mass[:, 1])  # the stiffness's diagonal differs between the axes
    asr.run(case, tmp_path, quiet=True)
    with pytest.raises(asr.InputError, match=r"solver\.mass"):
        asr.run(case.replace({"solver.mass": "diagonal"}), tmp_path, resume=True)


def test_an_unknown_mass_is_refused():
    with pytest.raises(asr.InputError, match=r'solver\.mass must be "diagonal" or "lumped"'):
        asr.Solver(mass="consistent")


@dataclass(frozen=True)
class Capped(asr.Mazars):
    """It appends a constant to a plain tuple, and inherits `stress`."""

    @property
    def constants(self):
        return *super().constants, 0.25

    @staticmethod
    @asr.kernel
    def update(strain, state, constants):
        mazars_update(strain, state, constants)
        state[0] = np.minimum(state[0], constants[6])


mazars_update = asr.Mazars.update


@pytest.mark.parametrize("backend", ["numpy", "numba"])
def test_a_subclass_may_append_constants_and_inherit_kernels(backend):
    space, tags = box(1)
    law = Capped(20_000, 0.0, 1e-4, 1.0, 1e4, 1.2, 1500, ultimate_strain=0.1)
    model = asr.Model(space, tags, {1: asr.Material(law)}, solver=asr.Solver(backend=backend))
    stretched = fem.Function(space)
    stretched.interpolate(lambda x: np.diag([1e-3, 0, 0]) @ x)
    model.impose(stretched)
    assert model.cell_values("stress")[:, 0] == pytest.approx(0.75 * 20)
    force = forms.assemble(model.internal_force_form())
    assert model._stepper.force.owned == pytest.approx(force, abs=1e-9)
