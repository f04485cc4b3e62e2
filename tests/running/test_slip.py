"""Bonded bars by default, what a result says of slip, and results that began with the preset's old slip."""

import json
import re
import shutil
import warnings

import numpy as np
import pytest
from mpi4py import MPI
from specimens import PROGRAM, ROOT, launch
from structures import block, rollers, structure, values

import asr_dolfinx as asr
from asr_dolfinx.storage.files import read_columns
from asr_dolfinx.storage.specimen_file import load_specimen

pytestmark = pytest.mark.usefixtures("no_pictures")
SLIP = "restraint.slip_strain"
STORED = ROOT / "tests" / "stored" / "realistic_format_1"
LONGER = {"exposure.duration_days": 120}
PERIODIC = {"specimen.element_size_mm": 3, "grading.d_min_mm": 5, "grading.d_max_mm": 7}


def stored_case(changes=None):
    return asr.load_case(STORED / "case.toml", changes)


def slip_of(result):
    return result.summary["case"]["restraint"]["slip_strain"]


def test_a_result_says_how_far_slip_would_move_it(tmp_path):
    bonded = asr.run(stored_case(LONGER), tmp_path / "bonded", quiet=True)
    slipping = asr.run(stored_case(LONGER | {SLIP: 0.0035}), tmp_path / "slipping", quiet=True)
    (note,) = [text for text in bonded.summary["warnings"] if SLIP in text]
    now, most = map(float, re.search(r"along z from (\S+) % to at most (\S+) %", note).groups())
    assert slip_of(bonded) == 0 and now == pytest.approx(100 * bonded.expansion("z")[-1], abs=5e-4)
    assert (now + most) / 2 < 100 * slipping.expansion("z")[-1] <= most
    assert bonded.history["steel_stress_z_mpa"][-1] == pytest.approx(2000 * now, rel=0.01)  # Hooke's law


@pytest.mark.parametrize(
    ("ranks", "backends"),
    [(1, ("numpy", "numba")), pytest.param(2, ("numba", "numpy"), marks=pytest.mark.long)],
)
def test_a_stored_run_goes_on_with_the_slip_that_it_began_with(tmp_path, ranks, backends):
    folder = shutil.copytree(STORED / "run", tmp_path / "run")
    # The second time, the checkpoint is today's.
    for last_day, backend in zip((90, 120), backends, strict=True):
        options = (
            "--resume",
            "--set",
            f"exposure.duration_days={last_day}",
            "--set",
            f"solver.backend={backend}",
        )
        printed = launch(ranks, *PROGRAM, "run", STORED / "case.toml", "--out", folder, *options).stdout
        assert f"began with {SLIP} = 0.0035" in printed
    then, now = read_columns(STORED / "history_to_day_120.csv"), asr.load_result(folder).history
    for column in ("expansion_z", "steel_stress_z_mpa"):
        assert now[column][-1] == pytest.approx(then[column][-1], rel=0.01)


def test_a_given_slip_is_never_overruled_and_a_new_start_is_bonded(tmp_path):
    folder = shutil.copytree(STORED / "run", tmp_path / "run")
    with pytest.raises(asr.InputError, match=rf"{SLIP} was 0.0035 and is 0"):
        asr.run(stored_case({SLIP: 0}), folder, resume=True)
    assert slip_of(asr.run(stored_case({"exposure.duration_days": 5}), folder, overwrite=True)) == 0


def test_a_stored_sweep_does_not_mix_the_two(tmp_path):
    shutil.copytree(STORED / "run", tmp_path / "seed=1")
    runs = asr.sweep(stored_case(), tmp_path, seeds=[1, 2], quiet=True).runs
    assert {name: slip_of(run) for name, run in runs.items()} == {"seed=1": 0.0035, "seed=2": 0.0035}


@pytest.mark.long
def test_a_stored_fit_forecasts_with_its_slip(tmp_path):
    then = json.loads((STORED / "fit" / "forecast.json").read_text())
    now = asr.forecast(STORED / "fit", tmp_path, years=1, seeds=[1], limit=then["limit"], quiet=True).summary
    assert now["final_expansion"] == pytest.approx(then["final_expansion"], rel=0.03)
    assert now["limit_passed_on_day"] == pytest.approx(then["limit_passed_on_day"], rel=0.03)
    assert now["axes"]["z"]["final_expansion"]["median"] > 0.0035


@pytest.mark.filterwarnings("ignore:The bars are bonded", "ignore:The steel slips")
@pytest.mark.parametrize("backend", ["numpy", "numba"])
def test_a_stored_cell_goes_on_with_its_slip(tmp_path, backend):
    specimen = load_specimen(STORED / "cell_specimen.h5")[0]
    case = stored_case(PERIODIC | {"solver.backend": backend})
    cell, again = (asr.Cell(case, MPI.COMM_SELF, specimen=specimen) for _ in range(2))
    with pytest.warns(UserWarning, match="The steel slips"):
        cell.load(STORED / "cell.h5")
    cell.save(tmp_path / "cell.h5")
    again.load(tmp_path / "cell.h5")
    again.advance(60)
    assert again.strain[:3] == pytest.approx([5.053e-3, 5.134e-3, 3.051e-3], rel=0.01)  # that release's


@pytest.mark.parametrize(
    ("slip", "steel", "words"),
    [(0.0035, 0.01, "does not apply to a structure"), (0, 0.01, "would add up to 0.35 %"), (0.0035, 0, None)],
)
def test_a_structure_says_that_its_bars_are_bonded(slip, steel, words):
    case = asr.load_case(overrides={"preset": "realistic", SLIP: slip})
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        structure(block(), case=case, steel=(0, 0, steel))
    assert [words in str(one.message) for one in caught] == ([True] if words else [])


@pytest.mark.long
@pytest.mark.filterwarnings("ignore:The bars are bonded")
def test_a_run_a_cell_and_a_structure_agree_along_and_across_the_bars(tmp_path):
    case = stored_case(PERIODIC | LONGER | {"specimen.periodic": True})
    run = asr.run(case, tmp_path, quiet=True)
    expected = np.array([run.expansion(axis)[-1] for axis in "xyz"])
    cell = asr.Cell(case, MPI.COMM_SELF)
    cell.advance(120)
    assert cell.strain[:3] == pytest.approx(expected, rel=0.03)

    space, plain = block(counts=(1, 1, 1)), case.replace({"restraint.steel_ratio_z": None})
    member = asr.Structure(space, plain, bcs=rollers(space), temperature=38, steel=(0, 0, 0.01), quiet=True)
    member.advance(120)
    assert values(member, "strain")[0, :3] == pytest.approx(expected, rel=0.05)
