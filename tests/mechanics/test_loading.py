"""Creep tests, platens, steel, collapse and stiffness tests."""

import numpy as np
import pytest
from scipy.sparse import eye
from scipy.sparse.linalg import spsolve
from specimens import box, small_case, three_phases

# isort: split
import ufl
from dolfinx import fem

import asr_dolfinx as asr
from asr_dolfinx.mechanics import forms

pytestmark = pytest.mark.usefixtures("no_pictures")

PAPER = asr.load_case().materials()
INTACT = {"paste.damage.model": "none", "aggregate.damage.model": "none"}
CREEP_TEST = INTACT | {
    "specimen": {"shape": "quarter_cylinder", "radius_mm": 24, "height_mm": 24},
    "gel.fraction": 0,
    "load.axial_stress_mpa": -5,
    "exposure.duration_days": 350,
    "solver.refinement": 1,
}


@pytest.mark.parametrize("platens", [True, False])
@pytest.mark.parametrize(
    ("age", "expected"), [(0, [0.157795, 0.232194, 0.276252]), (28, [0.075171, 0.129581, 0.170500])]
)
def test_paste_alone_follows_the_closed_form_compliance(tmp_path, age, expected, platens):
    changes = {"grading.volume_fraction": 0, "paste.creep.age_at_start_days": age, "load.platens": platens}
    result = asr.run(small_case(CREEP_TEST | changes), tmp_path)
    compliance = np.interp([0, 10, 100, 350], result.days, result.expansion("z")) / -5e-3
    assert compliance == pytest.approx([0.05, *expected], rel=0.01)
    assert result.expansion("x") == pytest.approx(-0.2 * result.expansion("z"), rel=0.01)


def test_the_concretes_first_modulus_lies_between_the_hashin_shtrikman_bounds(tmp_path):
    changes = {"specimen.element_size_mm": 1.2, "exposure.duration_days": 1e-3, "load.platens": False}
    result = asr.run(small_case(CREEP_TEST | changes), tmp_path)
    shares = np.array([1, 0]) + result.summary["meshed_aggregate_fraction"] * np.array([-1, 1])
    bulk, shear = np.array([20, 60]) / 1.8, np.array([20, 60]) / 2.4
    bounds = []
    for k, g in zip(bulk, shear, strict=True):
        zeta = g * (9 * k + 8 * g) / (6 * (k + 2 * g))
        k_bound, g_bound = (
            1 / (shares @ (1 / (bulk + 4 * g / 3))) - 4 * g / 3,
            1 / (shares @ (1 / (shear + zeta))) - zeta,
        )
        bounds.append(9 * k_bound * g_bound / (3 * k_bound + g_bound))
    assert bounds[0] < -5e-3 / result.expansion("z")[0] < bounds[1]


@pytest.mark.parametrize("axis", "xyz")
def test_steel_restrains_elastically_then_yields(axis):
    space, tags = box(size=(10, 12, 15))
    gel = asr.Material(asr.Elastic(10_000, 0.2), swelling=asr.Arrhenius())
    model = asr.Model(space, tags, {1: gel}, platens=[asr.Platens(axis, stress_mpa=-1, steel_ratio=0.02)])
    for day in (20, 100):
        model.advance(day - model.day)
        free = gel.swelling.strain_on(day, 30) - 1 / 10_000
        expected = free / (1 + 0.02 * 200 / 10) if day == 20 else free - 0.02 * 420 / 10_000
        assert model.expansion()["xyz".index(axis)] == pytest.approx(expected, rel=3e-3)


@pytest.mark.parametrize("slip", [0, 2e-3])
@pytest.mark.parametrize(("stress", "steel"), [(-14, -200), (-40, -420)])
def test_steel_in_compression_does_not_slip_and_yields_as_in_tension(stress, steel, slip):
    platens = asr.Platens("z", stress, steel_ratio=0.02, slip_strain=slip)
    solid = {1: asr.Material(asr.Elastic(10_000, 0.2))}
    model = asr.Model(*box(2), solid, platens=[platens], solver=asr.Solver(backend="numpy"))
    model.advance(0)
    assert model.steel_stresses()["z"] == pytest.approx(steel, rel=3e-3)
    assert model.expansion()[2] == pytest.approx((stress - 0.02 * steel) / 10_000, rel=3e-3)


def test_platens_stay_flat():
    space, tags = box(5, tag=three_phases)
    model = asr.Model(space, tags, PAPER, platens=[asr.Platens("y", -1)], solver=asr.Solver(refinement=0.05))
    model.advance(60)
    u, y = model.displacement.x.array.reshape(-1, 3), space.tabulate_dof_coordinates()[:, 1]
    assert np.ptp(u[y > 9.999, 1]) < 1e-12 and np.ptp(u[y < 0.001, 1]) < 1e-12 < np.ptp(u[y < 0.001, 0])


def test_the_twin_takes_creep_out_of_the_expansion(tmp_path):
    """Without damage the problem is linear, so the net expansion does not depend on the load."""
    case = small_case(INTACT | {"exposure.duration_days": 100, "solver.refinement": 1})
    light, heavy = (asr.run(case.replace({"load.stress_x_mpa": s}), tmp_path / str(s)) for s in (-0.1, -10))
    assert heavy.history["expansion_x"][-1] < -1e-3
    assert heavy.expansion("x")[-1] == pytest.approx(light.expansion("x")[-1], rel=0.05)
    assert heavy.expansion("x")[-1] > 0 and (tmp_path / "-10" / "twin" / "history.csv").exists()


def test_a_tension_that_sound_concrete_carries_breaks_it_as_it_cracks(tmp_path, capsys):
    result = asr.run(small_case({"load.axial_stress_mpa": 2, "load.twin": False}), tmp_path)
    assert result.summary["status"] == "collapsed" and 0 < result.days[-1] < 450
    assert "The specimen collapsed on day" in capsys.readouterr().out


@pytest.mark.parametrize("stress", [-5, -10])
def test_mazars_law_collapses_under_a_compression_that_it_carries_without_gel(tmp_path, stress):
    case = small_case({"load.axial_stress_mpa": stress, "load.twin": False, "solver.refinement": 1})
    result = asr.run(case, tmp_path / "reactive")
    assert result.summary["status"] == "collapsed" and 0 < result.days[-1] < 450
    assert asr.run(case.replace({"gel.model": "none"}), tmp_path / "inert").summary["status"] == "complete"


def test_mazars_law_leaves_under_30_per_cent_of_the_modulus_at_a_tenth_of_a_per_cent_expansion():
    model = asr.create_model(small_case({"solver.refinement": 1}))
    sound = np.array([model.modulus(axis, -1) for axis in "xyz"])
    model.advance(450, callback=lambda model: model.expansion().mean() > 1e-3)
    assert 1e-3 < model.expansion().mean() < 1.2e-3
    assert 0 < np.mean([model.modulus(axis, -1) for axis in "xyz"] / sound) < 0.3


def test_orthotropic_cracks_carry_a_compression_and_open_across_it(tmp_path):
    both = {"paste.damage.model": "orthotropic", "aggregate.damage.model": "orthotropic"}
    loaded = {"load.axial_stress_mpa": -10, "gel.fraction": 0.1, "solver.refinement": 0.15}
    result = asr.run(small_case(both | loaded | {"load.twin": False}), tmp_path)
    assert result.summary["status"] == "complete" and (result.folder / "cracks.png").exists()
    x, y, z = result.summary["crack_normal_mean_square"]
    assert x + y + z == pytest.approx(1) and z < min(x, y)


@pytest.mark.parametrize("axis", [0, 2])
def test_a_stiffness_test_matches_a_static_solve(axis):
    space, tags = box(6, size=(10, 10, 14), tag=three_phases)
    young = fem.Function(fem.functionspace(space.mesh, ("DG", 0)))
    young.x.array[:] = np.array([0, 20e3, 60e3, 10e3])[tags.values]
    stress = ufl.as_vector(asr.hooke(forms.strain(ufl.TrialFunction(space)), young / 3.6, young / 2.4))
    form = fem.form(ufl.dot(stress, forms.strain(ufl.TestFunction(space))) * ufl.dx)
    stiffness = fem.assemble_matrix(form).to_scipy().tocsr()
    stiffness = stiffness + 1e-7 * eye(stiffness.shape[0])  # holds the rigid motions, and nothing else
    position = space.tabulate_dof_coordinates()[:, axis]
    low, high = (3 * np.flatnonzero(np.isclose(position, end)) + axis for end in (0, position.max()))
    u = np.zeros(stiffness.shape[0])
    u[high] = position.max()  # a strain of 1, so that twice the energy density is the modulus
    free = np.setdiff1d(np.arange(len(u)), [*low, *high])
    u[free] = spsolve(stiffness[free][:, free], -(stiffness @ u)[free])
    model = asr.Model(space, tags, PAPER)
    for load in (-10, 1):
        assert model.modulus("xyz"[axis], load) == pytest.approx(u @ stiffness @ u / 1400, rel=1e-4)


def test_stiffness_tests_do_not_disturb_the_run(tmp_path):
    case = small_case({"aggregate.damage.model": "orthotropic", "restraint.steel_ratio_z": 0.01})
    plain, tested = (
        asr.run(case, tmp_path / "a"),
        asr.run(case.replace({"stiffness.days": [90, 450]}), tmp_path / "b"),
    )
    assert all(np.array_equal(plain.history[name], tested.history[name]) for name in plain.history)
    ratio = tested.stiffness["modulus_ratio"].reshape(3, 3, 2)  # day, axis, compression then tension
    assert (
        np.all(ratio[0] == 1)
        and np.all(np.diff(ratio, axis=0) < 0)
        and np.all(ratio[2, :, 0] > ratio[2, :, 1])
    )
    assert (tested.folder / "stiffness.png").exists() and plain.history["steel_stress_z_mpa"][-1] > 0
