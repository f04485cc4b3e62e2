"""The realistic preset, and what it brings: exact volumes, the mesh check, slip and the strength test."""

import numpy as np
import pytest
from points import paper_law
from specimens import PROGRAM, ROOT, box, case_file, launch, small_case, three_phases, values

import asr_dolfinx as asr
from asr_dolfinx.case.template import template
from asr_dolfinx.cli import main
from asr_dolfinx.mesostructure.specimen import PASTE
from asr_dolfinx.running import simulation
from asr_dolfinx.running.recording.notes import model_cautions
from asr_dolfinx.running.specimen.building import build_specimen
from asr_dolfinx.storage.specimen_file import load_specimen

REALISTIC = {"preset": "realistic", "gel.fraction": None, "exposure.duration_days": 150}


def test_a_preset_changes_defaults_only_and_survives_a_file(tmp_path):
    case = asr.load_case(overrides={"preset": "realistic", "gel.fraction": 0.2})
    assert case.gel.fraction == 0.2 and case.paste.damage.model == "propped"
    assert case.replace({"preset": "paper", "gel.fraction": None}).to_toml() == asr.load_case().to_toml()
    (tmp_path / "case.toml").write_text(case.to_toml())
    assert asr.load_case(tmp_path / "case.toml").to_toml() == case.to_toml()
    with pytest.raises(asr.InputError, match=r"preset = 'best'.*'paper' or 'realistic'"):
        case.replace({"preset": "best"})
    with pytest.raises(asr.InputError, match='propping needs model = "propped"'):
        asr.load_case(overrides={"paste.damage.propping": 0.5})


@pytest.mark.parametrize("written", ["paper", "realistic"])
def test_a_new_case_file_follows_its_preset_when_that_word_is_changed(tmp_path, written):
    path = tmp_path / "case.toml"
    assert main(["init", str(path), "--preset", written]) == 0
    assert path.read_text() == template(written) and asr.load_case(path).preset == written
    for preset in ("paper", "realistic"):
        expected = asr.load_case(overrides={"preset": preset})
        assert asr.load_case(path, {"preset": preset}).to_toml() == expected.to_toml()


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"load.axial_stress_mpa": -5}, 'preset = "realistic"'),
        ({"restraint.steel_ratio_x": 0.01}, 'preset = "realistic"'),
        ({"preset": "realistic", "paste.damage.model": "mazars"}, "paste.damage.model, which wins"),
        ({"preset": "realistic", "restraint.steel_ratio_x": 0.01}, "slip_strain"),
        ({"preset": "realistic", "load.axial_stress_mpa": -5}, None),
        ({}, None),
    ],
)
def test_a_case_says_where_its_laws_mislead(keys, words):
    notes = model_cautions(asr.load_case(overrides=keys))
    assert [words in note for note in notes] == ([True] if words else [])


@pytest.mark.parametrize(
    "shape", [{"size_mm": [20, 20, 20]}, {"shape": "quarter_cylinder", "radius_mm": 19, "height_mm": 20}]
)
def test_any_element_size_gives_the_same_aggregates_with_the_asked_volumes(shape):
    centres = []
    for size in (5, 3, 1.7):
        case = asr.load_case(overrides={"preset": "realistic", "specimen": shape | {"element_size_mm": size}})
        specimen, facts = build_specimen(case)
        assert facts["meshed_aggregate_fraction"] == pytest.approx(0.4, rel=0.01)
        assert facts["meshed_gel_fraction"] == pytest.approx(case.gel.fraction, rel=0.001)
        stone = specimen.tags != PASTE
        midpoints = specimen.points[specimen.cells[stone]].mean(axis=1)
        centres.append(np.average(midpoints, axis=0, weights=specimen.volumes()[stone]))
    assert np.ptp(centres, axis=0).max() < 0.03


def test_both_back_ends_give_the_same_cracks():
    materials = asr.load_case(overrides={"preset": "realistic", "gel.rate_per_day": 5000}).materials()
    stresses = []
    for backend in ("numpy", "numba"):
        solver = asr.Solver(backend=backend, steps=200, duration_days=30, precision="double")
        model = asr.Model(*box(4, tag=three_phases), materials, solver=solver)
        model.advance(30)
        stresses.append(values(model, "stress"))
    assert values(model, "permanent_opening").max() > 1e-4
    assert stresses[0] == pytest.approx(stresses[1], abs=1e-6)


def test_propped_cracks_are_said_to_lag_only_when_they_do(tmp_path, monkeypatch):
    # A hasty run's error swings from day to day, so what is left of it on the last depends on gmsh's mesh.
    stored = ROOT / "tests" / "stored" / "meshes" / "realistic14.h5"
    monkeypatch.setattr(simulation, "build_specimen", lambda *_: load_specimen(stored))
    case = small_case(REALISTIC | {"specimen.size_mm": [14] * 3, "output.fields_every_days": 0})
    hasty, usual = (
        asr.run(case.replace({"solver.refinement": share}), tmp_path / str(share), quiet=True)
        for share in (0.02, 1)
    )
    assert abs(hasty.expansion()[-1] / usual.expansion()[-1] - 1) > 0.05
    assert hasty.summary.get("lagged") and not usual.summary.get("lagged")
    assert np.abs(usual.history["lag"]).max() < 0.03 < np.abs(hasty.history["lag"]).max()


def test_steel_is_stretched_by_what_its_slip_leaves():
    swelling = asr.Material(asr.Elastic(30_000, 0.2), swelling=asr.Larive(2e-3, 0, 5))
    platens = asr.Platens("z", steel_ratio=0.1, slip_strain=2e-3)
    model = asr.Model(*box(2), {1: swelling}, platens=[platens], solver=asr.Solver(refinement=0.2))
    model.advance(100)
    strain = model.expansion()[2]
    steel_stress = 200_000 * (strain - 2e-3 * np.tanh(strain / 2e-3))
    assert 30_000 * (2e-3 - strain) == pytest.approx(0.1 * steel_stress, rel=0.01)


@pytest.mark.parametrize("model_name", ["mazars", "propped"])
@pytest.mark.parametrize("platens", [[], [asr.Platens("z", -2), asr.Platens("x", -3)]])
def test_a_uniform_bar_has_the_strength_of_its_law(model_name, platens):
    law = paper_law("paste", model=model_name)
    model = asr.Model(*box(2, size=(4, 4, 8)), {1: asr.Material(law)}, platens=platens)
    # σ = E (k0 (1 − A) + A ε exp(−B (ε − k0))) peaks at ε = 1 / B.
    peak = 20_000 * (2e-4 * 0.35 + 0.65 / 3100 * np.exp(3100 * 2e-4 - 1))
    assert model.tensile_strength("z") == pytest.approx(peak, rel=0.005)


def test_the_tests_of_strength_and_mesh_leave_a_run_as_it_was(tmp_path):
    case = small_case(REALISTIC | {"specimen.size_mm": [14] * 3, "specimen.element_size_mm": 5})
    plain = asr.run(case, tmp_path / "plain", quiet=True)
    tests = {"stiffness.days": [100], "stiffness.tensile_strength": True}
    tested = asr.run(case.replace(tests), tmp_path / "tested", check_mesh=True, quiet=True)
    assert np.array_equal(plain.expansion(), tested.expansion())
    table = tested.stiffness
    assert np.all(table["strength_ratio"][(table["time_days"] > 0) & (table["sense"] == "tension")] < 0.95)
    finer = asr.load_result(tmp_path / "tested" / "finer_mesh")
    assert finer.summary["cells"] > 2 * tested.summary["cells"]
    expected = tested.expansion()[-1] / finer.expansion()[-1] - 1
    assert tested.summary["mesh_convergence"]["final_error"] == pytest.approx(expected)


def test_a_mesh_check_that_cannot_follow_is_refused_before_the_run(tmp_path):
    (tmp_path / "mine.msh").touch()
    for keys in ({"specimen.mesh": tmp_path / "mine.msh"}, {"specimen.element_size_mm": 0.001}):
        with pytest.raises(asr.InputError, match=r"--check-mesh|element_size_mm"):
            asr.run(small_case(keys), tmp_path / "out", check_mesh=True)
        assert not (tmp_path / "out" / "summary.json").exists()


@pytest.mark.long
def test_a_restrained_run_resumes_on_two_ranks(tmp_path):
    keys = REALISTIC | {"restraint.steel_ratio_z": 0.01, "stiffness.days": [150]}
    keys |= {"stiffness.tensile_strength": True, "specimen.size_mm": [14] * 3}
    whole = asr.run(small_case(keys), tmp_path / "whole", quiet=True)
    asr.run(small_case(keys | {"exposure.duration_days": 90}), tmp_path / "parts", quiet=True)
    launch(2, *PROGRAM, "run", case_file(tmp_path, keys), "--out", tmp_path / "parts", "--resume")
    parts = asr.load_result(tmp_path / "parts")
    assert parts.expansion("z") == pytest.approx(whole.expansion("z"), rel=1e-3)
    assert parts.stiffness["strength_mpa"] == pytest.approx(
        whole.stiffness["strength_mpa"], rel=0.01, nan_ok=True
    )


@pytest.mark.long
def test_the_preset_behaves_like_concrete_under_load_and_keeps_its_stiffness(tmp_path):
    keys = {"preset": "realistic", "specimen.size_mm": [22] * 3, "exposure.duration_days": 250}
    case = asr.load_case(overrides=keys | {"output.fields_every_days": 0})
    free = asr.run(case.replace({"stiffness.days": [100, 150, 200, 250]}), tmp_path / "free", quiet=True)
    slopes = np.diff(free.expansion())
    assert slopes[0] < slopes.max() / 4
    squeezed = (free.stiffness["sense"] == "compression") & (free.stiffness["axis"] == "z")
    expansion, ratio = (free.stiffness[name][squeezed] for name in ("expansion", "modulus_ratio"))
    assert 0.4 < np.interp(0.002, expansion, ratio, right=np.nan) < 0.8

    loads = {"load.axial_stress_mpa": [-5, -10]}
    runs = [free, *asr.sweep(case, tmp_path / "loaded", vary=loads, quiet=True).runs.values()]
    assert all(run.summary["status"] == "complete" for run in runs)
    along = [run.expansion("z")[-1] for run in runs]
    across = [run.expansion("x")[-1] + run.expansion("y")[-1] for run in runs]
    assert along[0] > along[1] > along[2] and across[0] < min(across[1:])
