"""Writing into a model's state, going back to an earlier one, and stepping it with one's own forms."""

import sys

import numpy as np
import pytest
import ufl
from dolfinx import fem, la
from points import paper_law
from specimens import ROOT, box, launch, small_case, three_phases, values

import asr_dolfinx as asr
from asr_dolfinx.mechanics import backend_choice as choice
from asr_dolfinx.mechanics.compiled import numba_check

PAPER = asr.load_case().materials()
ELASTIC = asr.Material(asr.Elastic(20_000, 0.2))


def quick(backend="auto"):
    return asr.Solver(backend=backend, steps=300, duration_days=60)


@pytest.mark.parametrize("backend", ["numpy", "numba"])
def test_an_eigenstrain_from_another_code_swells_any_phase_at_once(backend):
    model = asr.Model(*box(4, tag=three_phases), PAPER, solver=quick(backend))
    unswollen = model.snapshot()
    model.field("eigenstrain").x.array[:] = 1e-3
    model.advance(0)
    assert model.expansion() == pytest.approx(1e-3) and np.abs(values(model, "stress")).max() < 1e-5
    # The reaction adds its strain to what was written.
    model.advance(2)
    gel = model.cell_values("phase") == 3
    expected = 1e-3 + gel * PAPER[3].swelling.strain_on(2, 30)
    assert values(model, "eigenstrain") == pytest.approx(expected, rel=1e-9)
    model.restore(unswollen)
    assert not values(model, "eigenstrain").any() and not model.expansion().any()


def test_a_written_extent_moves_the_eigenstrain_with_it():
    gel = asr.Material(ELASTIC.law, swelling=asr.Larive(2e-3, 50, 10))
    model = asr.Model(*box(2), {1: gel})
    model.field("reaction_extent").x.array[:] = 0.25
    model.advance(0)
    assert model.expansion() == pytest.approx(5e-4)


@pytest.mark.parametrize(("law", "elastic_share"), [("mazars", 1), ("orthotropic", 1), ("propped", 0.03)])
def test_a_written_damage_adds_a_grown_cracks_compliance_in_tension(law, elastic_share):
    material = asr.Material(paper_law("paste", model=law))
    model = asr.Model(*box(2), {1: material}, platens=[asr.Platens("z", 0.5)])
    for damage in (0.6, 0.2):
        model.field("damage").x.array[:] = damage
        model.advance(0)
        compliance = (1 + elastic_share * damage / (1 - damage)) / 20_000
        assert model.expansion()[2] == pytest.approx(0.5 * compliance, rel=1e-5)


def test_written_creep_state_is_stepped_on():
    loaded = asr.Model(*box(2), {1: PAPER[1]}, platens=[asr.Platens("z", -2)])
    loaded.advance(10)
    unloaded = asr.Model(*box(2), {1: PAPER[1]})
    unloaded.field("creep_strain").x.array[:] = loaded.field("creep_strain").x.array
    unloaded.advance(0)
    assert unloaded.expansion()[2] == pytest.approx(loaded.expansion()[2] + 2 / 20_000, rel=0.01)


def test_what_cannot_be_taken_is_never_dropped_in_silence():
    model = asr.Model(*box(4, tag=three_phases), PAPER, solver=quick())
    for wrong, words in ((np.nan, "NaN"), (30, "per cent")):
        model.field("damage").x.array[:] = wrong
        with pytest.raises(asr.InputError, match=words):
            model.advance(1)
    model.field("damage").x.array[:] = 0.3
    with pytest.warns(UserWarning, match="phases whose material has no such state"):
        model.advance(0)
    assert [model.damaged_share(tag) for tag in (1, 2, 3)] == pytest.approx([1, 1, 0])
    model.field("stress").x.array[:] = 1
    with pytest.warns(UserWarning, match='"stress" is no state'):
        model.advance(0)


@pytest.mark.parametrize("preset", ["paper", "realistic"])
def test_a_snapshot_and_a_file_go_on_to_the_same_bits_after_the_load_has_changed(tmp_path, preset):
    materials = asr.load_case(overrides={"preset": preset, "gel.rate_per_day": 5000}).materials()

    def build():
        space, tags = box(4, tag=three_phases)
        stress = fem.Constant(space.mesh, 0.0)
        load = stress * ufl.TestFunction(space)[2].dx(2) * ufl.dx
        platens = [asr.Platens("x", steel_ratio=0.01)]
        return asr.Model(space, tags, materials, load=load, platens=platens, solver=quick()), stress

    def go_on(model, stress):
        stress.value = -1.0
        model.advance(20)
        return np.concatenate([model.displacement.x.array, values(model, "damage").ravel(), [model.steps]])

    model, stress = build()
    model.advance(20)
    saved = model.snapshot()
    model.save(tmp_path / "state.h5", {"mine": [1, 2]})
    first = go_on(model, stress)
    for _ in range(2):
        model.restore(saved)
        assert model.day == 20 and np.array_equal(go_on(model, stress), first)
    other, stress = build()
    assert other.load(tmp_path / "state.h5") == {"mine": [1, 2]}
    assert np.array_equal(go_on(other, stress), first)


def test_a_state_of_another_mesh_or_material_is_refused(tmp_path):
    model = asr.Model(*box(2), {1: PAPER[1]})
    model.save(tmp_path / "state.h5")
    others = [
        (box(3), PAPER[1], "mesh"),
        (box(2, size=(9, 9, 9)), PAPER[1], "mesh"),
        (box(2), ELASTIC, "materials"),
    ]
    for mesh, material, words in others:
        with pytest.raises(asr.InputError, match=words):
            asr.Model(*mesh, {1: material}).load(tmp_path / "state.h5")
    with pytest.raises(asr.InputError, match="another mesh"):
        asr.Model(*box(3), {1: PAPER[1]}).restore(model.snapshot())


def test_a_callback_sees_current_fields_may_stop_the_advance_and_changes_nothing():
    plain, watched = (asr.Model(*box(4, tag=three_phases), PAPER, solver=quick()) for _ in range(2))
    eigenstrain, seen = watched.field("eigenstrain"), {}
    plain.advance(60)
    watched.advance(60, lambda model: model.day > 10)
    assert 10 < watched.day < 60
    watched.advance_to(60, lambda model: seen.update({model.day: eigenstrain.x.array.max()}))
    assert max(seen) == 60 and list(seen.values()) == pytest.approx(
        PAPER[3].swelling.strain_on(list(seen), 30)
    )
    assert np.array_equal(plain.displacement.x.array, watched.displacement.x.array)


def test_the_ufl_balance_stepped_with_petsc_vectors_gives_the_fast_paths_answer():
    days, damping_per_s = 60, 2e5
    solver = asr.Solver(
        simulation_time_s=1e-4, duration_days=days, viscous_damping_per_s=damping_per_s, precision="double"
    )
    space, tags = box(4, tag=three_phases)
    fast, own = (asr.Model(space, tags, PAPER, temperature=38, solver=solver) for _ in range(2))
    day_of_step = {0: 0.0}  # the steps are even within a batch
    fast.advance(days, lambda model: day_of_step.update({model.steps: model.day}))
    step_days = np.interp(np.arange(fast.steps + 1), list(day_of_step), list(day_of_step.values()))

    displacement, velocity, force, mass = (fem.Function(space) for _ in range(4))
    u, v, f, m = (function.x.petsc_vec for function in (displacement, velocity, force, mass))
    fem.assemble_vector(mass.x.array, fem.form(own.lumped_mass_form()))
    residual = fem.form(own.internal_force_form())
    scheme = fast._stepper.scheme
    dt = float(np.sqrt(scheme.mobility * scheme.mass).max())
    for length in np.diff(step_days):
        # Central differences on m a + c m v + f = 0.
        f.pointwiseDivide(f, m)
        v.axpby(-dt, 1 - damping_per_s * dt / 2, f)
        v.scale(1 / (1 + damping_per_s * dt / 2))
        u.axpy(dt, v)
        own.impose(displacement, length)
        f.zeroEntries()
        fem.assemble_vector(force.x.array, residual)
        force.x.scatter_reverse(la.InsertMode.add)
    assert fast.damaged_share(2) > 0.2 and fast.steps > 200
    assert displacement.x.array == pytest.approx(fast.displacement.x.array, rel=1e-7, abs=1e-12)
    assert values(own, "damage") == pytest.approx(values(fast, "damage"), abs=1e-7)


def test_a_cases_specimen_and_model_are_those_of_its_run(tmp_path):
    case = small_case(
        {"exposure.duration_days": 20, "output.history_every_days": 20, "restraint.steel_ratio_z": 0.01}
    )
    result = asr.run(case, tmp_path, quiet=True)
    mesh, tags = asr.create_specimen(case)
    assert mesh.topology.index_map(3).size_global == result.summary["cells"] and set(tags.values) == {1, 2, 3}
    model = asr.create_model(case)
    model.advance(20)
    assert model.expansion()[2] == result.expansion("z")[-1]
    model.load(tmp_path / "checkpoint.h5")
    assert model.steel_stresses() == {"z": result.history["steel_stress_z_mpa"][-1]}


def test_a_write_on_one_rank_is_taken_by_all_and_a_file_opens_on_another_number(tmp_path):
    script = f"""
import sys; sys.path.insert(0, {str(ROOT / "tests")!r})
from specimens import MPI, asr, box, np
model = asr.Model(*box(4, comm=MPI.COMM_WORLD), {{1: asr.Material(asr.Elastic(20_000, 0.2))}})
eigenstrain, volumes = model.field("eigenstrain"), model.cell_values("volume")
if model.comm.rank == 1:
    eigenstrain.x.array[:] = 1e-3
model.advance(0)
# The mean strain of a uniform, free body is its mean eigenstrain.
expected = 1e-3 * model.comm.bcast(volumes.sum(), root=1) / 1000
assert np.allclose(model.expansion(), expected, rtol=1e-6, atol=0)
model.save("state.h5", {{"expected": expected}})
"""
    launch(2, sys.executable, "-c", script, cwd=tmp_path, timeout=120)
    model = asr.Model(*box(4), {1: ELASTIC})
    expected = model.load(tmp_path / "state.h5")["expected"]
    model.advance(1)
    assert model.expansion() == pytest.approx(expected)


@pytest.mark.long
def test_the_demo_rolls_back_to_the_same_bits_on_two_ranks():
    assert "the same bits" in launch(2, sys.executable, ROOT / "demos" / "roll_back.py", timeout=300).stdout


def test_a_numba_whose_private_parts_have_changed_gives_way_to_numpy(monkeypatch):
    def changed(function):
        raise AttributeError("no attribute '_impl_cache'")

    assert choice.choose_backend("auto") == ("numba", None)
    monkeypatch.setattr(numba_check, "forget", changed)
    monkeypatch.setattr(choice, "numba_fault", choice.numba_fault.__wrapped__)
    with pytest.warns(UserWarning, match="_impl_cache.*numpy back end"):
        assert asr.Model(*box(2), {1: ELASTIC}).backend == "numpy"


def test_a_body_whose_load_is_taken_off_comes_to_rest():
    space, tags = box(2)
    stress = fem.Constant(space.mesh, -2.0)
    model = asr.Model(space, tags, {1: ELASTIC}, load=stress * ufl.TestFunction(space)[2].dx(2) * ufl.dx)
    stress.value = 0.0
    model.advance(1)
    assert model.expansion() == pytest.approx(0, abs=1e-11) and max(model.balance()) < 1e-3


def test_a_program_that_has_used_petsc_solvers_can_still_save(tmp_path):
    script = f"""
import sys; sys.path.insert(0, {str(ROOT / "tests")!r})
import mpi4py.MPI, dolfinx.fem.petsc
from specimens import asr, box
model = asr.Model(*box(1), {{1: asr.Material(asr.Elastic(1, 0))}}, solver=asr.Solver(backend="numpy"))
model.save("state.h5", {{"answer": 42}})
print(model.load("state.h5"))
"""
    assert "42" in launch(1, sys.executable, "-c", script, cwd=tmp_path, timeout=120).stdout
