"""Models and structures on a mesh from `create_submesh`. As a program, it is the script under mpirun."""

import sys
from pathlib import Path

import numpy as np
import pytest
from mpi4py import MPI
from specimens import ROOT, launch
from structures import RATE, block, function, structure, summary

# isort: split
from dolfinx import fem, mesh

import asr_dolfinx as asr

# A half that two ranks share, and a corner that one of them may lack.
PARTS = {"half": lambda x: x[0] + x[1] + x[2] < 201, "corner": lambda x: np.all(x < 26, axis=0)}


def space_on(part, comm):
    whole = block(counts=(4, 4, 4), shape="tetrahedron", comm=comm).mesh
    submesh = mesh.create_submesh(whole, 3, mesh.locate_entities(whole, 3, PARTS[part]))[0]
    return fem.functionspace(submesh, ("Lagrange", 1, (3,)))


def model_on(space):
    """An elastic model, and an eigenstrain that differs in all of its elements."""
    count = space.mesh.topology.index_map(3).size_local
    cells = np.arange(count, dtype=np.int32)
    tags = mesh.meshtags(space.mesh, 3, cells, np.ones_like(cells))
    strain = mesh.compute_midpoints(space.mesh, 3, cells) @ [1e-6, np.pi * 1e-6, np.e * 1e-6]
    return asr.Model(space, tags, {1: asr.Material(asr.Elastic(20_000, 0.2))}), strain


def structure_on(space):
    return structure(space, temperature=function(space, lambda x: 20 + 0.1 * x[0]), max_cells=4)


def save_both(part, comm, folder):
    space = space_on(part, comm)
    model, strain = model_on(space)
    model.field("eigenstrain").x.array[: len(strain)] = strain
    model.advance(0)
    model.save(folder / f"{part}_model.h5", {"expansion": model.expansion()})
    body = structure_on(space)
    body.advance(100, checkpoint=folder / f"{part}_structure.h5")
    body.write_fields(folder / part)


def test_a_structure_on_a_submesh_swells_freely():
    body = structure(space_on("half", MPI.COMM_SELF), max_cells=1)
    body.advance(100)
    points = body.displacement.function_space.tabulate_dof_coordinates()
    assert body.displacement.x.array == pytest.approx(100 * RATE * points.ravel(), abs=1e-8)


def test_one_rank_goes_on_from_what_two_saved(tmp_path):
    script = f"import sys, runpy; sys.path.insert(0, {str(ROOT / 'tests')!r}); "
    script += f"runpy.run_path({__file__!r}, run_name='__main__')"
    launch(2, sys.executable, "-c", script, cwd=tmp_path, timeout=240)
    for part in PARTS:
        space = space_on(part, MPI.COMM_SELF)
        model, strain = model_on(space)
        notes = model.load(tmp_path / f"{part}_model.h5")
        assert model.cell_values("eigenstrain")[:, 0] == pytest.approx(strain)
        assert model.expansion() == pytest.approx(notes["expansion"])
        assert model.balance().out_of_balance < 1e-4

        unbroken, resumed = structure_on(space), structure_on(space)
        unbroken.advance(100)
        resumed.load(tmp_path / f"{part}_structure.h5")
        assert summary(resumed)[3] == pytest.approx(summary(unbroken)[3], rel=1e-3)


if __name__ == "__main__":
    for name in PARTS:
        save_both(name, MPI.COMM_WORLD, Path())
