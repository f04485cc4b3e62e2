"""Runs that share a specimen mesh it once, and the runs inside a fit or a forecast draw nothing."""

import sys

import numpy as np
import pytest
from mpi4py import MPI
from specimens import case_file, launch, small_case

import asr_dolfinx as asr
from asr_dolfinx.running.specimen import building, generation
from asr_dolfinx.studies.calibration import inner_runs

BRIEF = {"exposure.duration_days": 4, "output.fields_every_days": 0, "output.checkpoint_every_days": 0}
LARIVE = {"gel": {"model": "larive", "final_strain": 0.05, "latency_days": 100, "characteristic_days": 20}}
READINGS = asr.Series([1, 2, 3, 4], [1e-6, 2e-6, 3e-6, 4e-6])


@pytest.fixture
def meshings(monkeypatch):
    """A list that grows by one whenever spheres or voxels are meshed."""
    calls = []

    def count(module, name):
        original = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *given: (calls.append(name), original(*given))[1])

    count(generation, "mesh_specimen")
    count(building, "mesh_voxels")
    return calls


def scanned_case(folder, voxels=5):
    labels = np.ones((voxels, 5, 5), dtype=np.uint8)
    labels[1:4, 1:4, 1:4] = 2
    np.save(folder / "scan.npy", labels)
    phases = {"paste": [1], "aggregate": [2]}
    image = {"image": folder / "scan.npy", "voxel_size_mm": 2, "mesh_phases": phases}
    return asr.load_case(overrides={"specimen": image, "solver.refinement": 0.05, **BRIEF})


def test_a_sweep_meshes_an_image_once_for_all_seeds_and_again_when_it_changes(
    tmp_path, meshings, no_pictures
):
    case = scanned_case(tmp_path)
    first, second = asr.sweep(case, tmp_path / "sweep", seeds=[1, 2]).runs.values()
    assert len(meshings) == 1
    alone = asr.run(case.replace({"specimen.seed": 2}), tmp_path / "alone")
    assert np.array_equal(second.expansion(), alone.expansion())
    assert second.summary["inputs"] == alone.summary["inputs"]
    assert first.expansion()[-1] != second.expansion()[-1]

    (longer,) = asr.sweep(scanned_case(tmp_path, 6), tmp_path / "sweep", seeds=[3]).runs.values()
    assert 5 * longer.summary["cells"] == 6 * first.summary["cells"]


@pytest.mark.long
@pytest.mark.parametrize("kind", ["image", "spheres"])
def test_a_fit_and_its_forecast_mesh_once_and_draw_only_their_own_pictures(tmp_path, meshings, kind):
    case = scanned_case(tmp_path) if kind == "image" else small_case(BRIEF)
    fitted = asr.fit(case, READINGS, tmp_path / "fit", vary=["gel.rate_per_day"], max_runs=2)
    asr.forecast(fitted, tmp_path / "site", years=0.002, seeds=[1])
    runs = 2 + 1 + 2  # the fit's, the seed's, and those at the edges of the band
    assert len(meshings) == 1 and len(list(tmp_path.glob("*/runs/*/history.csv"))) == runs
    assert sorted(path.name for path in tmp_path.rglob("*.png")) == ["fit.png", "forecast.png"]

    (kept,) = tmp_path.glob("fit/runs/meshes/*")
    kept.write_bytes(b"damaged")
    again = asr.forecast(fitted, tmp_path / "again", years=0.002, seeds=[1])
    assert len(meshings) == 2 and again.table["median"][-1] > 0


@pytest.mark.parametrize("gel", [{}, pytest.param(LARIVE, marks=pytest.mark.long)])
def test_trials_that_differ_only_in_the_swelling_share_a_twin(tmp_path, no_pictures, gel):
    case = inner_runs.lean(scanned_case(tmp_path).replace(gel | {"load.axial_stress_mpa": -1}), 4, rows=4)
    faster = case.replace({"gel.latency_days": 50} if gel else {"gel.rate_per_day": 5000})

    def twins_after(trial):
        (run,) = inner_runs.run_cases([trial], tmp_path / "fit", MPI.COMM_SELF)
        return run, len(list(tmp_path.glob("fit/runs/twins/*/history.csv")))

    first, _ = twins_after(case)
    second, count = twins_after(faster)
    assert count == 1 and second.expansion()[-1] > first.expansion()[-1]
    alone = asr.run(faster, tmp_path / "alone")
    assert np.array_equal(second.history["net_expansion_z"], alone.history["net_expansion_z"])
    assert twins_after(case.replace({"gel.young_gpa": 5}))[1] == 2
    assert twins_after(case.replace({"exposure.temperature_c": 20}))[1] == 3


def test_the_check_of_the_steps_and_the_twins_take_the_runs_own_mesh(tmp_path, meshings, no_pictures):
    case = scanned_case(tmp_path).replace({"load.axial_stress_mpa": -1})
    asr.run(case, tmp_path / "out", check_convergence=True)
    assert len(meshings) == 1 and len(list(tmp_path.rglob("history.csv"))) == 4


@pytest.mark.long
def test_two_ranks_mesh_once_and_the_second_loads_only_what_it_uses(tmp_path):
    script = """
import sys
from mpi4py import MPI
import asr_dolfinx as asr
from asr_dolfinx.running.specimen import generation

meshings, mesh = [], generation.mesh_specimen
generation.mesh_specimen = lambda *given: (meshings.append(1), mesh(*given))[1]
asr.run(asr.load_case("case.toml"), "run", quiet=True)
heavy = ["gmsh", "h5py", "matplotlib", "meshio", "openpyxl", "scipy.io", "scipy.ndimage", "scipy.stats"]
loaded = MPI.COMM_WORLD.bcast([name for name in heavy if name in sys.modules], root=1)
meshings.clear()
asr.sweep(asr.load_case("case.toml"), "sweep", vary={"gel.young_gpa": [8, 10, 12]}, quiet=True)
count = MPI.COMM_WORLD.reduce(len(meshings))
if MPI.COMM_WORLD.rank == 0:
    print(count, loaded)
"""
    case_file(tmp_path, BRIEF)
    assert launch(2, sys.executable, "-c", script, cwd=tmp_path, timeout=300).stdout.strip() == "1 []"
