"""Resuming a run whose case or files have changed."""

import json
import shutil

import h5py
import meshio
import numpy as np
import pytest
from specimens import ROOT, small_case

import asr_dolfinx as asr
from asr_dolfinx.running.resuming.fingerprint import SIDE_FILES, changed_keys, mesh_name, physics
from asr_dolfinx.storage.specimen_file import load_specimen

pytestmark = pytest.mark.usefixtures("no_pictures")

STORED = ROOT / "tests" / "stored" / "format_1"
BRIEF = {"exposure.duration_days": 10, "output.fields_every_days": 0, "solver.refinement": 0.01}


def test_fingerprints_are_those_of_the_first_release():
    case = asr.load_case(STORED / "case.toml")
    assert json.dumps(physics(case)) == json.dumps(asr.load_result(STORED).summary["physics"])
    assert mesh_name(case) == "d2d17782f46757f5.h5"


def test_a_key_that_a_stored_run_lacks_had_its_default():
    now = physics(small_case({"grading.sieve_table.decimal": ","}))
    older = {key: value for key, value in now.items() if "sieve_table" not in key and "creep" not in key}
    assert changed_keys(older, now) == {"grading.sieve_table.decimal": (None, ",")}


@pytest.mark.parametrize("first_release", [False, True])
def test_a_meshs_side_file_must_still_hold_the_same_mesh(tmp_path, capsys, first_release):
    specimen, _ = load_specimen(STORED / "specimen.h5")
    tags, mesh = np.minimum(specimen.tags, 2), tmp_path / "mesh.xdmf"

    def write(tags):
        meshio.write(mesh, meshio.Mesh(specimen.points, [("tetra", specimen.cells)], cell_data={"t": [tags]}))

    write(tags)
    case = small_case(
        BRIEF | {"specimen.mesh": mesh, "specimen.mesh_phases": {"paste": [1], "aggregate": [2]}}
    )
    (run,) = asr.sweep(case, tmp_path / "out").runs.values()
    (report,) = run.summary["inputs"]
    assert report["line"] in capsys.readouterr().out
    if first_release:  # which stored no digest of side files
        del run.summary["physics"][SIDE_FILES]
        (run.folder / "summary.json").write_text(json.dumps(run.summary))
        with h5py.File(run.folder / "checkpoint.h5", "r+") as file:
            file["notes"][()] = json.dumps(
                json.loads(file["notes"][()]) | {"physics": run.summary["physics"]}
            )
    longer = case.replace({"exposure.duration_days": 15})
    write(3 - tags)
    for study in (
        lambda: asr.sweep(case, tmp_path / "out"),
        lambda: asr.run(longer, run.folder, resume=True),
    ):
        with pytest.raises(asr.InputError, match="now holds another mesh"):
            study()
    write(tags)
    resumed = asr.run(longer, run.folder, resume=True)
    assert resumed.days[-1] == 15 and resumed.summary["inputs"] == [report]
    assert report["line"] in capsys.readouterr().out


@pytest.mark.long
def test_stiffness_tests_that_are_added_later_refer_to_day_0(tmp_path):
    case = small_case(BRIEF | {"exposure.duration_days": 90, "load.axial_stress_mpa": -1, "load.twin": False})
    later = {"exposure.duration_days": 100, "stiffness.days": [45, 90, 100]}
    unbroken = asr.run(case.replace(later), tmp_path / "unbroken").stiffness
    asr.run(case, tmp_path / "out")
    resumed = asr.run(case.replace(later), tmp_path / "out", resume=True)
    expected = unbroken["modulus_ratio"][unbroken["time_days"] != 45]
    assert resumed.stiffness["modulus_ratio"] == pytest.approx(expected, rel=1e-9) and expected[-1] < 0.99
    assert any("[45.0] had passed" in warning for warning in resumed.summary["warnings"])


def test_a_finished_run_makes_the_test_of_its_last_day_and_names_those_it_cannot(tmp_path):
    folder = shutil.copytree(STORED, tmp_path / "out")
    case = asr.load_case(folder / "case.toml")
    missed = asr.run(case.replace({"stiffness.days": [*case.stiffness.days, 7]}), folder, resume=True)
    assert any("[7.0] had passed" in warning for warning in missed.summary["warnings"])
    asr.run(small_case(BRIEF), tmp_path / "new")
    tested = asr.run(small_case(BRIEF | {"stiffness.days": [10]}), tmp_path / "new", resume=True)
    assert set(tested.stiffness["time_days"]) == {0, 10} and tested.days.tolist() == [0, 5, 10]


def test_an_extended_run_keeps_the_pace_of_the_papers_scheme(tmp_path):
    case = small_case(
        BRIEF | {"solver.simulation_time_s": 1e-5, "solver.refinement": 1, "output.history_every_days": 10}
    )
    for days in (10, 20, 30):
        result = asr.run(case.replace({"exposure.duration_days": days}), tmp_path, resume=True)
    assert sum("keeps its pace" in warning for warning in result.summary["warnings"]) == 1
    assert np.ptp(np.diff(result.history["steps"])) <= 1 < result.history["steps"][1]
