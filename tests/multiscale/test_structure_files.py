"""A structure's checkpoints and fields, on one rank and on several, and what it refuses."""

import re
import sys

import numpy as np
import pytest
from mpi4py import MPI
from specimens import ROOT, launch
from structures import UNCRACKING, block, function, roller, rollers, structure, summary, values, wall

# isort: split
import ufl
from dolfinx import fem

import asr_dolfinx as asr
from asr_dolfinx.multiscale.structure import cell_maker
from asr_dolfinx.running import factories

PROGRAM = sys.executable, ROOT / "tests" / "structures.py"


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    """The wall on day 1000, its base, and a folder with its checkpoint of day 500 and its fields."""
    folder = tmp_path_factory.mktemp("wall")
    model, base = wall(MPI.COMM_SELF)
    model.advance(500, checkpoint=folder / "wall.h5")
    model.write_fields(folder)
    model.advance(500)
    return model, base, folder


def test_a_resumed_structure_goes_on_exactly_and_continues_its_series(serial):
    meshio = pytest.importorskip("meshio")
    first, first_base, folder = serial
    resumed, base = wall(MPI.COMM_SELF)
    resumed.load(folder / "wall.h5")
    resumed.advance(500)
    assert np.array_equal(resumed.displacement.x.array, first.displacement.x.array)
    assert resumed.reaction(base) == pytest.approx([0, 0, 100 * 200], abs=0.1)
    assert np.array_equal(resumed.reaction(base), first.reaction(first_base))

    with meshio.xdmf.TimeSeriesReader(resumed.write_fields(folder)) as series:
        points, (cells,) = series.read_points_cells()
        assert [series.read_data(k)[0] for k in range(series.num_steps)] == [500, 1000]
        _, on_nodes, on_cells = series.read_data(1)
    corners = points[cells.data]
    assert corners[:, 2] - corners[:, 1] == pytest.approx(corners[:, 3] - corners[:, 0])  # not twisted
    assert np.abs(on_nodes["displacement"][points[:, 2] == 0]).max() == 0
    assert on_nodes["displacement"].max() == first.displacement.x.array.max()
    assert on_cells["temperature"][0][:, 0] == pytest.approx(20 + 0.2 * corners[:, :, 0].mean(axis=1))
    assert np.sort(on_cells["expansion"][0], axis=0) == pytest.approx(
        np.sort(values(first, "expansion"), axis=0)
    )
    assert {"stiffness", "crack_direction"} < on_cells.keys()


def test_an_error_on_one_rank_ends_all_and_another_number_of_ranks_resumes(serial, tmp_path):
    failed = launch(2, *PROGRAM, tmp_path, 1000, "fault", expect=None, timeout=300)
    messages = re.findall(
        r"AsrError: On day \S+ the cell at \(.+\) mm failed, with ZeroDivision", failed.stderr
    )
    assert failed.returncode and len(messages) == 2 and messages[0] == messages[1], failed.stderr
    resumed, _ = wall(MPI.COMM_SELF)
    resumed.load(tmp_path / "wall.h5")
    assert resumed.day == 500
    resumed.advance(500)
    assert summary(resumed) == pytest.approx(summary(serial[0]), rel=1e-6)


@pytest.mark.long
def test_three_ranks_resume_what_one_saved(serial, tmp_path):
    (tmp_path / "wall.h5").write_bytes((serial[2] / "wall.h5").read_bytes())
    launch(3, *PROGRAM, tmp_path, 1000, timeout=300)
    assert np.load(tmp_path / "summary.npy") == pytest.approx(summary(serial[0]), rel=1e-6)


def test_a_series_leaves_out_the_days_of_another_structure(tmp_path):
    for days in (10, 20):
        body = structure(block())
        body.advance(days)
        index = body.write_fields(tmp_path).read_text()
    assert re.findall(r'Time Value="(.+?)"', index) == ["20"]


def test_a_save_that_fails_leaves_the_last_checkpoint(tmp_path, monkeypatch):
    body = structure(block())
    body.advance(10, checkpoint=tmp_path / "state.h5")
    body.advance(10)

    def full_disk(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("structures.StandIn.save", full_disk)
    with pytest.raises(asr.AsrError, match="No space left"):
        body.save(tmp_path / "state.h5")
    assert [path.name for path in tmp_path.iterdir()] == ["state.h5"]
    body.load(tmp_path / "state.h5")
    assert body.day == 10


def test_the_checkpoint_of_another_structure_is_refused(tmp_path):
    path = tmp_path / "state.h5"
    structure(block()).advance(1, checkpoint=path)
    others = {
        "another mesh": structure(block(counts=(2, 2, 1))),
        "other elements": structure(block(size=(100, 100, 90))),
        "other steel ratios": structure(block(), steel=(0.01, 0, 0)),
        "specimen.seed = 1, not 2": structure(
            block(), case=asr.load_case(None, UNCRACKING | {"specimen.seed": 2})
        ),
        "Raise max_cells": structure(block(), max_cells=3),
    }
    for message, other in others.items():
        with pytest.raises(asr.InputError, match=message):
            other.load(path)
        assert other.day == 0
    path.write_bytes(path.read_bytes()[:3000])
    with pytest.raises(asr.InputError, match="truncated or damaged"):
        other.load(path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (lambda space: {"bcs": []}, "leave 6 of"),
        (lambda space: {"bcs": [roller(space, 2)]}, "leave 3 of"),
        (lambda space: {"bcs": rollers(block())}, "on the structure's space"),
        (lambda space: {"temperature": 300.0}, "Give it in °C"),
        (lambda space: {"temperature": function(block(), lambda x: x[0])}, "on the structure's mesh"),
        (lambda space: {"temperature": asr.TemperatureHistory([0], [20])}, "temperature must be a number"),
        (lambda space: {"humidity": 85}, "Give a fraction"),
        (lambda space: {"steel": (1.5, 0, 0)}, "1 % is 0.01"),
        (lambda space: {"steel": 0.01}, "three ratios"),
        (lambda space: {"load": (0, 0, -1)}, "load must be a UFL form"),
        (lambda space: {"load": ufl.TestFunction(block())[0] * ufl.dx}, "load must be a UFL form"),
        (lambda space: {"elastic": {1: asr.Elastic(1e4, 0.2)}}, "needs cell_tags"),
        (lambda space: {"max_cells": 0}, "max_cells"),
        (lambda space: {"tolerance_mpa": np.nan}, "tolerance_mpa"),
        (
            lambda space: {"case": asr.load_case(None, {"load.axial_stress_mpa": -1})},
            "Give the structure a load",
        ),
        (lambda space: {"case": asr.load_case(None, {"restraint.steel_ratio_x": 0.01})}, "its steel"),
    ],
)
def test_bad_input_is_refused_before_a_cell_is_made(options, message, monkeypatch):
    monkeypatch.setattr(factories, "build_specimen", None)
    space = block()
    with pytest.raises(asr.InputError, match=message):
        asr.Structure(
            space, **{"case": asr.load_case(), "bcs": rollers(space), "temperature": 20} | options(space)
        )


def test_bad_calls_are_refused(tmp_path):
    space = block()
    weight = fem.Constant(space.mesh, np.nan)
    body = structure(space, load=weight * ufl.TestFunction(space)[2] * ufl.dx)
    (tmp_path / "file").touch()
    calls = {
        "days to advance by": lambda: body.advance(-1),
        "NaN or infinite": lambda: body.advance(1),
        "not a writable folder": lambda: body.advance(1, checkpoint=tmp_path / "file" / "state.h5"),
        "It has: expansion": lambda: body.field("swelling"),
        "outside the structure": lambda: body.write_cell((0, 0, 101), tmp_path),
        "three numbers": lambda: body.write_cell((0, 0), tmp_path),
        "one of the Dirichlet conditions": lambda: body.reaction(roller(space, 0, at=100)),
        "degree of 1 or 2": lambda: structure(block(degree=3), bcs=[]),
    }
    for message, call in calls.items():
        with pytest.raises(asr.InputError, match=message):
            call()


def test_a_structure_too_large_is_refused_before_meshing_with_a_budget_that_fits(monkeypatch):
    class Meshing(Exception):
        pass

    def build_specimen(case):
        raise Meshing

    monkeypatch.setattr(cell_maker, "available_bytes", lambda: 4e9)
    monkeypatch.setattr(factories, "build_specimen", build_specimen)
    space, case = block(counts=(6, 6, 6)), asr.load_case(overrides={"specimen.size_mm": [40, 40, 40]})
    with pytest.raises(asr.InputError, match=r"up to 216 cells .* 4.0 GB free") as refusal:
        asr.Structure(space, case, bcs=rollers(space), temperature=20, max_cells=10**6)
    fitting = int(re.search(r"max_cells = (\d+)", str(refusal.value))[1])
    with pytest.raises(Meshing):
        asr.Structure(space, case, bcs=rollers(space), temperature=20, max_cells=fitting)
