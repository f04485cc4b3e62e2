"""A periodic specimen in a model, a run, a sweep and a forecast, and on several ranks."""

import sys

import numpy as np
import pytest
from cells import TIMELESS, block, cell_of, one_material
from mpi4py import MPI
from specimens import PROGRAM, ROOT, box, case_file, launch, small_case

# isort: split
from dolfinx import fem

import asr_dolfinx as asr
from asr_dolfinx.mechanics.mesh.distribute import distribute
from asr_dolfinx.mesostructure.specimen import Specimen

pytestmark = pytest.mark.usefixtures("no_pictures")

PERIODIC = {"specimen.periodic": True, "specimen.size_mm": [24, 24, 24], "specimen.element_size_mm": 5}
UNCRACKED = PERIODIC | {"paste.damage.model": "none", "aggregate.damage.model": "none"}
ONE_SOLID = {1: asr.Material(asr.Elastic(20e3, 0.2))}


def model_of(specimen, **options):
    domain, tags = distribute(MPI.COMM_SELF, specimen)
    space = fem.functionspace(domain, ("Lagrange", 1, (3,)))
    return asr.Model(space, tags, ONE_SOLID, periodic=True, solver=asr.Solver(backend="numpy"), **options)


def test_faces_that_do_not_match_are_refused():
    whole = block(one_material, 2)
    moved = whole.points.copy()
    moved[np.all(moved == [10, 5, 5], axis=1), 1] += 0.5
    with pytest.raises(asr.InputError, match=r"node at \(.*\) mm lacks its one image"):
        model_of(Specimen(moved, whole.cells, whole.tags))
    with pytest.raises(asr.InputError, match="must fill a box"):
        model_of(Specimen(whole.points @ [[1, 0, 0], [0.2, 1, 0], [0, 0, 1]], whole.cells, whole.tags))

    # Five tetrahedra in a cube: the nodes match, but the diagonals of opposite faces cross.
    corners = np.array([[x, y, z] for x in (0.0, 1) for y in (0, 1) for z in (0, 1)])
    cells = np.array([[0, 3, 5, 6], [1, 0, 3, 5], [2, 0, 3, 6], [4, 0, 5, 6], [7, 3, 5, 6]], dtype=np.int32)
    mirrored = np.concatenate([corners[cells] * [1, y, z] for y in (1, -1) for z in (1, -1)])
    points, numbers = np.unique(mirrored.reshape(-1, 3) + 0.0, axis=0, return_inverse=True)
    with pytest.raises(asr.InputError, match="other triangles"):
        model_of(Specimen(points, numbers.reshape(-1, 4), np.ones(20, np.int32)))


def test_a_periodic_model_takes_a_load_but_no_supports_and_no_exposed_faces():
    model = model_of(block(one_material, 2), load=(0, 0, -2))
    assert model.expansion() == pytest.approx([2e-5, 2e-5, -1e-4])
    space, tags = box(2)
    base = fem.dirichletbc(np.zeros(3), np.array([0], np.int32), space)
    with pytest.raises(asr.InputError, match="Remove bcs"):
        asr.Model(space, tags, ONE_SOLID, periodic=True, bcs=[base])
    with pytest.raises(asr.InputError, match="member_thickness_mm"):
        model_of(block(one_material, 2), transport=asr.Transport(heat_faces={"other": "held"}))


@pytest.mark.parametrize(
    "changes",
    [
        {"heat_conduction": True},
        {"leaching": True},
        {"moisture_faces.x_min": "sealed"},
        {"initial_humidity": 0.9},
    ],
)
def test_a_run_refuses_transport_through_faces_before_it_meshes(tmp_path, changes):
    case = small_case(PERIODIC | {"exposure": changes | {"relative_humidity": 0.8}})
    with pytest.raises(asr.InputError, match=r"needs faces.*member_thickness_mm"):
        asr.run(case, tmp_path)
    assert not (tmp_path / "specimen.h5").exists()


def test_virtual_tests_of_one_material_give_its_modulus_and_strength():
    cell = cell_of(TIMELESS | {"restraint.steel_ratio_x": 0.02}, block(one_material, 2))
    cell.advance(0, stress=[-3, 0, -3, 0, 0, 0])
    before = cell.strain
    assert cell.model.modulus("y", -1) == pytest.approx(20e3, rel=1e-4)
    k0, a, b = 2e-4, 0.65, 3100
    mazars_peak = 20e3 * (k0 * (1 - a) + a / b * np.exp(b * k0 - 1))
    assert cell.model.tensile_strength("x") == pytest.approx(mazars_peak, rel=1e-3)
    assert np.array_equal(cell.strain, before)


def test_a_reinforced_run_under_load_is_in_equilibrium_and_is_the_cells(tmp_path):
    changes = {"restraint.steel_ratio_x": 0.02, "load.axial_stress_mpa": -3, "load.platens": False}
    changes |= {"exposure.duration_days": 20, "stiffness.days": [20], "solver.refinement": 0.2}
    case = small_case(UNCRACKED | changes)
    result = asr.run(case, tmp_path, quiet=True)
    cell = asr.Cell(case)
    cell.advance(20)
    last = {name: column[-1] for name, column in result.history.items()}
    assert [last[f"expansion_{axis}"] for axis in "xyz"] == pytest.approx(cell.strain[:3], rel=0.01)
    assert last["steel_stress_x_mpa"] == pytest.approx(200e3 * last["expansion_x"], rel=1e-6)
    assert last["net_expansion_z"] > 0 > last["expansion_z"]
    volumes, stresses = (cell.model.cell_values(name) for name in ("volume", "stress"))
    in_concrete = (volumes * stresses).sum(axis=0) / 24**3
    assert in_concrete == pytest.approx([-0.02 * 200e3 * cell.strain[0], 0, -3, 0, 0, 0], abs=1e-3)
    assert 20 < result.stiffness["modulus_gpa"].min() <= result.stiffness["modulus_gpa"].max() < 30


def test_dry_air_slows_the_whole_cell_at_once(tmp_path):
    dry = {"exposure.relative_humidity": 0.9, "exposure.duration_days": 10}
    history = asr.run(small_case(UNCRACKED | dry), tmp_path, quiet=True).history
    assert history["mean_humidity"] == pytest.approx(0.9)
    assert history["reaction_days"][-1] == pytest.approx(10 * 0.9**4)


ON_RANKS = """
import sys
import numpy as np
from mpi4py import MPI
sys.path.insert(0, sys.argv[1])
from cells import cell_of

CHANGES = {"restraint.steel_ratio_y": 0.02, "solver.refinement": 0.2, "solver.precision": "double"}
MIXED = {"stress": [None, 0, -1, 0.1, None, 0], "strain": [2e-5, None, None, None, -1e-5, None]}
shared = cell_of(CHANGES | {"solver.backend": sys.argv[2]}, comm=MPI.COMM_WORLD)
alone = cell_of(CHANGES)
for cell in (shared, alone):
    cell.advance(0.5, **MIXED, humidity=0.99)
assert np.allclose(shared.strain, alone.strain, rtol=1e-5, atol=1e-10), (shared.strain, alone.strain)
assert np.allclose(shared.stress, alone.stress, rtol=1e-5, atol=1e-6), (shared.stress, alone.stress)
assert np.allclose(shared.tangent(), alone.tangent(), atol=0.1)

saved = shared.snapshot()
shared.save("shared.h5")
shared.advance(0.2)
first = shared.stress
shared.restore(saved)
shared.advance(0.2)
assert np.array_equal(shared.stress, first)
alone.load("shared.h5")
alone.advance(0.2)
assert np.allclose(alone.stress, first, rtol=1e-5, atol=1e-6)
print("agreed", flush=True)
"""


@pytest.mark.parametrize(
    ("ranks", "backend"), [(2, "numba"), pytest.param(3, "numpy", marks=pytest.mark.long)]
)
def test_a_cell_on_several_ranks_is_the_cell_on_one(tmp_path, ranks, backend):
    done = launch(ranks, sys.executable, "-c", ON_RANKS, ROOT / "tests", backend, cwd=tmp_path, timeout=400)
    assert done.stdout.count("agreed") == ranks


@pytest.mark.long
def test_a_run_is_resumed_on_other_ranks(tmp_path):
    loaded = UNCRACKED | {"restraint.steel_ratio_z": 0.01, "load.stress_x_mpa": -1, "load.twin": False}
    loaded |= {"output.history_every_days": 2, "exposure.duration_days": 4}
    whole = asr.run(small_case(loaded), tmp_path / "whole", quiet=True)
    asr.run(small_case(loaded | {"exposure.duration_days": 2}), tmp_path / "parts", quiet=True)
    done = launch(2, *PROGRAM, "run", case_file(tmp_path, loaded), "--out", tmp_path / "parts", "--resume")
    assert "Resuming from day 2" in done.stdout + done.stderr
    for axis in "xyz":
        assert asr.load_result(tmp_path / "parts").expansion(axis) == pytest.approx(
            whole.expansion(axis), rel=1e-4
        )


@pytest.mark.long
def test_a_fit_finds_the_rate_and_a_forecast_at_depth_dries_from_the_face(tmp_path):
    changes = {"exposure.duration_days": 60, "gel.rate_per_day": 2000, "solver.refinement": 0.3}
    truth = small_case(UNCRACKED | changes)
    run = asr.run(truth, tmp_path / "truth", quiet=True)
    series = asr.Series(run.days[1:], run.expansion()[1:])
    guess = truth.replace({"gel.rate_per_day": 3000})
    fitted = asr.fit(guess, series, tmp_path / "fit", vary=["gel.rate_per_day"], quiet=True)
    assert fitted.case.gel.rate_per_day == pytest.approx(2000, rel=0.03)

    site = {"exposure.relative_humidity": 0.6, "exposure.twin": True, "exposure.temperature_c": 10}
    member = {"thickness_mm": 2000, "depths_mm": [1000, 10], "seeds": [1], "quiet": True}
    found = asr.forecast(tmp_path / "fit", tmp_path / "site", years=3, overrides=site, **member).summary
    core, cover = (depth["final_expansion"]["median"] for depth in found["depths"])
    assert 0.6**4 < cover / core < 0.8**4
