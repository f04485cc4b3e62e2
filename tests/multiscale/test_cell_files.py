"""Which states a cell takes, and its series for ParaView after it has been resumed."""

import json
import pickle
import re
import sys

import h5py
import numpy as np
import pytest
from cells import ELASTIC, block, cell_of, one_material
from specimens import ROOT, launch

import asr_dolfinx as asr


def plain_cell(changes=None):
    return cell_of(ELASTIC | (changes or {}), block(one_material, 2))


def days_after_writing(cell, days, folder):
    cell.advance(days)
    return [float(day) for day in re.findall(r'Time Value="(.+?)"', cell.write_fields(folder).read_text())]


@pytest.fixture(params=["file", "snapshot"])
def keep(request, tmp_path):
    """Keep a cell's state, and return what puts it into another."""

    def in_a_file(cell):
        cell.save(tmp_path / "cell.h5")
        return lambda other: other.load(tmp_path / "cell.h5")

    def in_a_pickle(cell):
        pickled = pickle.dumps(cell.snapshot())
        return lambda other: other.restore(pickle.loads(pickled))

    return in_a_file if request.param == "file" else in_a_pickle


def test_a_resumed_cell_continues_its_series_and_another_cell_does_not(tmp_path, keep):
    first, resumed = plain_cell(), plain_cell()
    days_after_writing(first, 5, tmp_path)
    first.advance(5)
    put_into = keep(first)
    first.write_fields(tmp_path)
    assert days_after_writing(first, 10, tmp_path) == [5, 10, 20]
    put_into(resumed)
    assert days_after_writing(resumed, 5, tmp_path) == [5, 10, 15]
    assert days_after_writing(resumed, 0, tmp_path) == [5, 10, 15]
    assert days_after_writing(plain_cell(), 30, tmp_path) == [30]


@pytest.mark.parametrize("key", ["paste.young_gpa", "gel.young_gpa", "restraint.steel_ratio_z"])
def test_the_state_of_another_concrete_is_refused(keep, key):
    first, other = plain_cell({key: 0.02 if "steel" in key else 15}), plain_cell()
    first.advance(1)
    with pytest.raises(asr.InputError, match=key):
        keep(first)(other)
    assert other.day == 0


def test_the_air_the_load_and_the_solver_may_differ(keep):
    first = plain_cell({"load.axial_stress_mpa": -2})
    other = plain_cell({"load.axial_stress_mpa": -5, "exposure.temperature_c": 20, "solver.refinement": 2})
    keep(first)(other)
    other.advance(1)
    assert other.stress[2] == pytest.approx(-2, rel=1e-3) and other.temperature == 30


def test_a_change_of_control_after_a_resume_gives_the_same_bits(keep):
    first, other = (cell_of({"gel.rate_per_day": 5000, "solver.refinement": 0.1}) for _ in range(2))
    first.advance(3, stress=[0, 0, -1, 0, 0, 0])
    keep(first)(other)
    for cell in (first, other):
        cell.advance(2, stress=[0, 0, None, 0, 0, 0], strain=[None, None, 0, None, None, None])
    assert np.array_equal(first.model.displacement.x.array, other.model.displacement.x.array)


def test_the_files_of_a_release_that_stored_no_case_go_on(tmp_path):
    first, resumed = plain_cell(), plain_cell()
    days_after_writing(first, 5, tmp_path)
    first.save(tmp_path / "cell.h5")
    for name, table in (("cell.h5", "cell"), ("specimen.h5", "facts")):
        with h5py.File(tmp_path / name, "r+") as file:
            notes = json.loads(file.pop("notes")[()])
            notes[table] = {
                key: one for key, one in notes[table].items() if key not in ("concrete", "identity")
            }
            file["notes"] = json.dumps(notes)
    resumed.load(tmp_path / "cell.h5")
    assert days_after_writing(resumed, 5, tmp_path) == [5, 10]


@pytest.mark.long
def test_two_ranks_continue_the_series_of_one(tmp_path):
    first = plain_cell()
    days_after_writing(first, 5, tmp_path)
    first.save(tmp_path / "cell.h5")
    script = f"""
import sys; sys.path.insert(0, {str(ROOT / "tests")!r})
from cells import ELASTIC, MPI, block, cell_of, one_material
cell = cell_of(ELASTIC, block(one_material, 2), MPI.COMM_WORLD)
cell.load("cell.h5")
cell.advance(5)
cell.write_fields(".")
"""
    launch(2, sys.executable, "-c", script, cwd=tmp_path, timeout=120)
    assert re.findall(r'Time Value="(.+?)"', (tmp_path / "fields.xdmf").read_text()) == ["5", "10"]
