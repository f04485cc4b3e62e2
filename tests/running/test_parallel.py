"""Real runs under mpirun."""

import sys

import h5py
import numpy as np
import pytest
from specimens import PROGRAM, ROOT, case_file, launch, small_case

import asr_dolfinx as asr

pytestmark = pytest.mark.usefixtures("no_pictures")


def expansions(result):
    return np.array([result.expansion(axis) for axis in "xyz"])


def run_on(ranks, backend, folder, changes):
    out = folder / f"{ranks}-{backend}"
    launch(ranks, *PROGRAM, "run", case_file(folder, changes | {"solver.backend": backend}), "--out", out)
    return asr.load_result(out)


LOADED = {"restraint.steel_ratio_x": 0.01, "load.axial_stress_mpa": -0.01, "load.twin": False}


@pytest.mark.parametrize(
    ("ranks", "backend", "conditions"),
    [
        (2, "numba", LOADED),
        pytest.param(2, "numba", {}, marks=pytest.mark.long),
        pytest.param(2, "numpy", {"solver.mass": "lumped"}, marks=pytest.mark.long),
        pytest.param(3, "numpy", LOADED, marks=pytest.mark.long),
        pytest.param(3, "numpy", {}, marks=pytest.mark.long),
    ],
)
def test_ranks_and_back_ends_agree_before_cracking(tmp_path, ranks, backend, conditions):
    brief = {"exposure.duration_days": 2, "output.history_every_days": 0.5, "solver.refinement": 0.1}
    brief["solver.precision"] = "double"
    serial = asr.run(small_case(conditions | brief), tmp_path / "serial")
    assert serial.history["damaged_aggregate"][-1] == 0 < serial.expansion()[-1]
    other = run_on(ranks, backend, tmp_path, conditions | brief)
    assert expansions(other) == pytest.approx(expansions(serial), rel=1e-8, abs=1e-17)
    with (
        h5py.File(other.folder / "specimen.h5") as theirs,
        h5py.File(serial.folder / "specimen.h5") as ours,
    ):
        assert all(np.array_equal(theirs[name], ours[name]) for name in ("points", "cells", "phase"))


@pytest.mark.long
def test_ranks_and_back_ends_agree_with_cracking(tmp_path):
    changes = {"exposure.duration_days": 270, "solver.refinement": 0.1}
    serial = asr.run(small_case(changes), tmp_path / "serial")
    assert serial.history["cracked_paste"][-1] > 0.1
    for ranks, backend in ((2, "numpy"), (3, "numba")):
        assert run_on(ranks, backend, tmp_path, changes).expansion()[-1] == pytest.approx(
            serial.expansion()[-1], rel=0.02
        )


def test_a_component_on_ghosted_cells_sub_communicators_and_a_rank_without_gel():
    script = """
import numpy as np, asr_dolfinx as asr
from mpi4py import MPI
from dolfinx import fem, mesh
def expansion(comm, backend):
    box = mesh.create_box(comm, [[0, 0, 0], [40, 6, 6]], [20, 3, 3], ghost_mode=mesh.GhostMode.shared_facet)
    cells = np.arange(len(box.topology.original_cell_index), dtype=np.int32)
    gel = np.linalg.norm(mesh.compute_midpoints(box, 3, cells) - 3, axis=1) < 1.5
    space = fem.functionspace(box, ("Lagrange", 1, (3,)))
    held = fem.dirichletbc(np.zeros(3), fem.locate_dofs_geometrical(space, lambda x: x[0] > 39.9), space)
    tags = mesh.meshtags(box, 3, cells, 1 + 2 * gel.astype(np.int32))
    temperature = fem.Function(fem.functionspace(box, ("Lagrange", 1)))
    temperature.interpolate(lambda x: 20 + x[0])
    materials = asr.load_case().materials()
    solver = asr.Solver(backend=backend, refinement=0.1, precision="double")
    model = asr.Model(space, tags, materials, bcs=[held], temperature=temperature, solver=solver)
    model.advance(3)
    assert np.array_equal(model.field("eigenstrain").x.array > 0, gel)
    return model.expansion()
world = MPI.COMM_WORLD
apart = expansion(world.Split(world.rank == 2), "numba")
for backend in ("numpy", "numba"):
    np.testing.assert_allclose(expansion(world, backend), apart, rtol=1e-8)
print("agreed")
"""
    assert launch(3, sys.executable, "-c", script, cwd=ROOT).stdout.count("agreed") == 3


def test_a_rank_without_cells():
    script = """
import numpy as np, asr_dolfinx as asr
from mpi4py import MPI
from dolfinx import fem, mesh
from asr_dolfinx.platform.compat import create_mesh
first = MPI.COMM_WORLD.rank == 0
cells, points = np.array([[0, 1, 2, 3], [1, 2, 3, 4]]), np.vstack([np.zeros(3), np.eye(3), np.ones(3)])
solid = create_mesh(MPI.COMM_WORLD, cells[: 2 * first], points[: 5 * first], np.zeros(2 * first))
owned = np.arange(2 * first, dtype=np.int32)
gel = asr.Material(asr.Elastic(10_000, 0.2), swelling=asr.Arrhenius(2500, 1e-5))
space = fem.functionspace(solid, ("Lagrange", 1, (3,)))
tags = mesh.meshtags(solid, 3, owned, np.ones_like(owned))
for backend in ("numpy", "numba"):
    model = asr.Model(space, tags, {1: gel}, solver=asr.Solver(backend=backend))
    model.advance(450)  # past saturation, at K C / 2
    np.testing.assert_allclose(model.expansion(), 0.0125, rtol=1e-6)
print("swelled")
"""
    assert launch(2, sys.executable, "-c", script, cwd=ROOT).stdout.count("swelled") == 2


def test_bad_input_is_told_once_and_ends_every_rank(tmp_path):
    done = launch(
        2,
        *PROGRAM,
        "run",
        case_file(tmp_path),
        "--out",
        tmp_path,
        "--set",
        "gel.youngs=1",
        expect=2,
        timeout=60,
    )
    assert done.stderr.count("Did you mean gel.young_gpa?") == 1 and "Traceback" not in done.stderr


def test_a_surprise_on_one_rank_ends_every_rank(tmp_path):
    script = f"""
import asr_dolfinx as asr
from mpi4py import MPI
if MPI.COMM_WORLD.rank == 1:
    asr.Model.damaged_shares = lambda *arguments: 1 / 0
asr.run(asr.load_case({str(case_file(tmp_path))!r}), {str(tmp_path)!r})
"""
    done = launch(2, sys.executable, "-c", script, expect=None, timeout=120)
    assert done.returncode != 0 and "Rank 1 failed" in done.stderr and "ZeroDivisionError" in done.stderr


def test_ranks_may_free_a_model_at_different_times():
    """As the garbage collector does, once a form has held the displacement."""
    script = """
import gc
from mpi4py import MPI
from specimens import asr, box
space, tags = box(2, comm=MPI.COMM_WORLD)
materials, solver = {1: asr.Material(asr.Elastic(1000, 0.2))}, asr.Solver(backend="numpy")
first = asr.Model(space, tags, materials, solver=solver)
kept = first.displacement if MPI.COMM_WORLD.rank else None
del first
gc.collect()
print(round(asr.Model(space, tags, materials, solver=solver, load=(0, 0, 1)).expansion()[2], 9))
"""
    assert launch(2, sys.executable, "-c", script, cwd=ROOT / "tests", timeout=120).stdout.count("0.001") == 2
