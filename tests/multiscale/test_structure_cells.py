"""Structures of real cells."""

import re
import sys

import h5py
import numpy as np
import pytest
from mpi4py import MPI
from specimens import ROOT, launch
from structures import UNCRACKING, block, function, on_top, rollers, values

# isort: split
from dolfinx import fem

import asr_dolfinx as asr
from asr_dolfinx.running import factories
from asr_dolfinx.storage.specimen_file import load_specimen

SMALL = {
    "specimen.size_mm": [16, 16, 16],
    "specimen.element_size_mm": 4.0,
    "grading.d_min_mm": 5,
    "grading.d_max_mm": 8,
    "grading.volume_fraction": 0.25,
    "exposure.temperature_c": 38,
}


def column(changes, stress=0.0, **options):
    space = block(counts=(2, 1, 1))
    options = {"temperature": 38, "max_cells": 1, "quiet": True} | options
    load = on_top(space, fem.Constant(space.mesh, stress))
    return asr.Structure(
        space, asr.load_case(None, SMALL | changes), bcs=rollers(space), load=load, **options
    )


@pytest.mark.parametrize("backend", ["auto", pytest.param("numpy", marks=pytest.mark.long)])
def test_thermal_strain_counts_from_each_points_own_start_and_survives_a_checkpoint(backend, tmp_path):
    expanding = {f"{phase}.thermal_expansion_per_c": 1e-5 for phase in ("paste", "aggregate", "gel")}
    changes = UNCRACKING | expanding | {"gel.model": "none", "solver.backend": backend}
    first, resumed = (column(changes, max_cells=2) for _ in range(2))
    first.temperature = function(first.displacement.function_space, lambda x: 10 + 0.2 * x[0])
    first.advance(0, checkpoint=tmp_path / "state.h5")
    resumed.load(tmp_path / "state.h5")
    resumed.temperature = function(resumed.displacement.function_space, lambda x: 40 + 0.2 * x[0])
    resumed.advance(0)
    assert values(resumed, "strain")[:, :3] == pytest.approx(30 * 1e-5, rel=0.01)
    assert values(resumed, "stiffness") == pytest.approx(1, abs=0.01)


# The concrete of tests/stored/structure_format_1.h5, a column that has borne 1 MPa for 60 days.
STORED = {
    "preset": "realistic",
    "specimen.size_mm": [12, 12, 12],
    "specimen.element_size_mm": 3.0,
    "grading.d_max_mm": 6,
    "grading.volume_fraction": 0.2,
}


@pytest.mark.parametrize("backend", ["auto", pytest.param("numpy", marks=pytest.mark.long)])
def test_a_stored_structure_goes_on_in_its_own_mesh_where_the_case_now_gives_another(
    monkeypatch, tmp_path, backend
):
    stored, build_specimen = ROOT / "tests" / "stored" / "structure_format_1.h5", factories.build_specimen
    with h5py.File(stored) as file:
        file["specimen"][()].tofile(tmp_path / "specimen.h5")
    monkeypatch.setattr(factories, "build_specimen", lambda case: load_specimen(tmp_path / "specimen.h5"))
    unbroken = column(STORED, -1.0)
    monkeypatch.setattr(
        factories, "build_specimen", lambda case: build_specimen(case.replace({"specimen.seed": 2}))
    )
    resumed, other = column(STORED | {"solver.backend": backend}, -1.0), column(STORED, -1.0)
    resumed.load(stored)
    assert resumed.day == 60 and values(resumed, "stress")[:, 2].mean() == pytest.approx(-1, abs=1e-4)
    assert values(resumed, "damage").min() > 0 and values(resumed, "stiffness").max() < 1
    resumed.advance(30, checkpoint=tmp_path / "again.h5")
    unbroken.advance(90)
    assert values(resumed, "expansion") == pytest.approx(values(unbroken, "expansion"), rel=0.03)
    other.advance(90)  # so that it has a state of its own to give up
    other.load(tmp_path / "again.h5")
    assert np.array_equal(values(other, "strain"), values(resumed, "strain"))


@pytest.mark.long
def test_a_loaded_column_does_what_its_cell_does_under_that_stress(tmp_path):
    """The structure drives its cell by the strain, and so reaches the answer by another way."""
    realistic = {"preset": "realistic"}
    loaded, cell = column(realistic, -2.0), asr.Cell(asr.load_case(None, SMALL | realistic), MPI.COMM_SELF)
    intact = np.diag(np.linalg.inv(cell.tangent()))[:3]
    loaded.advance(150)
    # The rollers leave the block no room to shear.
    cell.advance(150, stress=[0, 0, -2, None, None, None], strain=[None] * 3 + [0] * 3)
    assert cell.strain[0] > 0.002
    assert values(loaded, "strain").mean(axis=0)[:3] == pytest.approx(
        cell.strain[:3], abs=0.05 * cell.strain[0]
    )
    left = intact / np.diag(np.linalg.inv(cell.tangent()))[:3]
    assert left.max() < 0.8 and values(loaded, "stiffness")[0] == pytest.approx(left, abs=0.03)
    normal = values(loaded, "crack_direction")[0]
    assert abs(normal[2]) < 0.3 * np.linalg.norm(normal)  # the cracks run along the load

    assert loaded.write_cell((10, 10, 10), tmp_path).exists() and (tmp_path / "section.png").exists()
    cell.load(tmp_path / "cell.h5")
    assert cell.day == 150 and cell.stress[2] == pytest.approx(-2, abs=0.1)


@pytest.mark.long
def test_the_papers_concrete_cracks_across_a_tension():
    pulled = column({"gel.fraction": 0.04, "solver.refinement": 0.2}, 1.0)
    pulled.advance(20)
    normal = values(pulled, "crack_direction")[0]
    assert values(pulled, "damage").min() > 0 and normal[2] > 0.9 * np.linalg.norm(normal) > 0


@pytest.mark.long
def test_the_wall_demo_on_two_ranks(tmp_path):
    script = ROOT / "demos" / "reinforced_wall.py"
    printed = launch(2, sys.executable, script, "--size", "small", "--out", tmp_path).stdout
    lean, rise = map(float, re.search(r"leans by (\S+) mm and rises by (\S+) mm", printed).groups())
    expansion = float(re.search(r"Year 30: expansion up to (\S+) %", printed)[1])
    assert lean > 0 and 0 < rise < 3000 * expansion / 100 and 0.1 < expansion < 1
    assert (tmp_path / "reinforced_wall" / "reinforced_wall.png").exists()
