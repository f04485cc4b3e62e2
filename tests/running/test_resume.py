"""Nothing lost: checkpoints, signals, and disks that fail."""

import os
import shutil
import signal
import subprocess
import sys
import time
import xml.etree.ElementTree as xml
from contextlib import suppress

import h5py
import numpy as np
import psutil
import pytest
from specimens import ENVIRONMENT, PROGRAM, ROOT, case_file, launch, on_ranks, small_case

import asr_dolfinx as asr
from asr_dolfinx.mechanics.strength.collapse import CollapseCheck

pytestmark = pytest.mark.usefixtures("no_pictures")

CHANGES = {
    "solver.refinement": 0.25,
    "restraint.steel_ratio_z": 0.002,
    "stiffness.days": [90],
    "exposure.duration_days": 270,
}
HASTY = {"exposure.duration_days": 270, "solver.refinement": 0.01, "output.history_every_days": 90}
SHORT = {"exposure.duration_days": 90}
DOUBLE = {"solver.precision": "double"}  # to compare numbers of ranks, for cracks magnify their round-off


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    launch(2, *PROGRAM, "run", case_file(folder, CHANGES), "--out", folder / "out")
    return asr.load_result(folder / "out")


@pytest.fixture
def finished(tmp_path, no_pictures):
    """A run on one rank, in few steps."""
    return asr.run(small_case(HASTY), tmp_path / "finished", quiet=True)


def interrupt(folder, when, number, changes=CHANGES):
    """Resume a run on two ranks, and signal the ranks once a file exists."""
    command = on_ranks(2, *PROGRAM, "run", case_file(folder, changes), "--out", folder / "out", "--resume")
    process = psutil.Popen(
        command, env=ENVIRONMENT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    deadline = time.monotonic() + 300
    while not (folder / "out" / when).exists():
        assert process.poll() is None and time.monotonic() < deadline
        time.sleep(0.001)
    ranks = [child for child in process.children(recursive=True) if not child.children()]
    for rank in ranks if number == signal.SIGKILL else ranks[:1]:
        with suppress(psutil.NoSuchProcess):
            rank.send_signal(number)
    return process.communicate(timeout=120)[0]


def field_days(folder):
    return [float(time.get("Value")) for time in xml.parse(folder / "fields.xdmf").iter("Time")]


@pytest.mark.long
def test_kills_and_a_sigterm_leave_no_trace(tmp_path, unbroken):
    interrupt(tmp_path, "summary.json", signal.SIGKILL)
    interrupt(tmp_path, "fields/day_90.h5", signal.SIGKILL)  # as the next checkpoint is being written
    assert "continue with --resume" in interrupt(tmp_path, "fields/day_135.h5", signal.SIGTERM)
    assert asr.load_result(tmp_path / "out").summary["status"] == "stopped"
    log = launch(2, *PROGRAM, "run", tmp_path / "case.toml", "--out", tmp_path / "out", "--resume").stdout
    resumed = asr.load_result(tmp_path / "out")
    assert "Resuming from day" in log and field_days(resumed.folder) == field_days(unbroken.folder)
    for name, column in unbroken.history.items():
        assert resumed.history[name] == pytest.approx(column, rel=1e-10, abs=0)
    assert resumed.stiffness["modulus_gpa"] == pytest.approx(unbroken.stiffness["modulus_gpa"], rel=1e-10)


def test_a_killed_run_on_two_ranks_goes_on_from_its_checkpoint_on_one(tmp_path, capsys):
    changes = DOUBLE | {"exposure.duration_days": 180, "restraint.steel_ratio_z": 0.002}
    interrupt(tmp_path, "fields/day_90.h5", signal.SIGKILL, changes)
    assert asr.load_result(tmp_path / "out").summary["status"] != "complete"
    resumed = asr.run(small_case(changes), tmp_path / "out", resume=True)
    assert "Resuming from day" in capsys.readouterr().out
    whole = asr.run(small_case(changes), tmp_path / "whole")
    assert field_days(resumed.folder) == field_days(whole.folder)
    assert resumed.expansion() == pytest.approx(whole.expansion(), rel=1e-3)


def test_a_signal_between_two_rows_resumes_exactly(tmp_path, monkeypatch):
    case = small_case(SHORT | {"output.history_every_days": 90, "solver.refinement": 0.2})
    whole, check = asr.run(case, tmp_path / "whole"), CollapseCheck.check
    with monkeypatch.context() as patch:
        patch.setattr(
            CollapseCheck,
            "check",
            lambda m: (check(m), 50 < m._stepper.day < 90 and os.kill(os.getpid(), signal.SIGTERM)),
        )
        with pytest.raises(asr.AsrError, match="Stopped by a signal"):
            asr.run(case, tmp_path / "broken")
    assert asr.load_result(tmp_path / "broken").summary["day"] % 45 > 0
    assert asr.run(case, tmp_path / "broken", resume=True).expansion().tolist() == whole.expansion().tolist()


@pytest.mark.long
def test_a_run_is_extended_on_another_number_of_ranks(tmp_path):
    changes = CHANGES | DOUBLE
    unbroken = asr.run(small_case(changes), tmp_path / "unbroken")
    asr.run(small_case(changes | SHORT), tmp_path / "out")
    launch(3, *PROGRAM, "run", case_file(tmp_path, changes), "--out", tmp_path / "out", "--resume")
    extended = asr.load_result(tmp_path / "out")
    assert extended.days.tolist() == unbroken.days.tolist() and field_days(extended.folder) == field_days(
        unbroken.folder
    )
    assert extended.expansion() == pytest.approx(unbroken.expansion(), rel=1e-3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"gel.young_gpa": 12}, "gel.young_gpa was 10.0 and is 12.0"),
        ({"specimen.seed": 2}, "specimen.seed was 1 and is 2"),
        ({"exposure.temperature_c": 31}, "temperature in .exposure. differs"),
        ({"exposure.duration_days": 100}, "has reached day 270"),
    ],
)
def test_a_changed_case_is_refused(finished, changes, message):
    with pytest.raises(asr.InputError, match=message):
        asr.run(small_case(HASTY | changes), finished.folder, resume=True)


def test_a_temperature_record_may_grow(tmp_path):
    record = tmp_path / "t.csv"
    record.write_text("day,temperature (C)\n0,20\n10,38\n20,30\n")
    case = small_case({"exposure.temperature_file": record, "exposure.duration_days": 15})
    asr.run(case, tmp_path)
    record.write_text(record.read_text() + "30,45\n")
    assert asr.run(case.replace({"exposure.duration_days": 30}), tmp_path, resume=True).days.tolist() == list(
        range(0, 31, 5)
    )


@pytest.mark.parametrize("harm", [pytest.param("truncate", marks=pytest.mark.long), "corrupt"])
def test_a_damaged_checkpoint_ends_every_rank_with_one_message(tmp_path, finished, harm):
    checkpoint = shutil.copytree(finished.folder, tmp_path / "out") / "checkpoint.h5"
    with h5py.File(checkpoint) as file:
        inside = file["cells/kappa"].id.get_chunk_info(0).byte_offset + 100
    with checkpoint.open("rb+") as file:
        file.truncate(inside) if harm == "truncate" else (file.seek(inside), file.write(b"bad bytes"))
    longer = case_file(tmp_path, HASTY | {"exposure.duration_days": 300})
    done = launch(2, *PROGRAM, "run", longer, "--out", tmp_path / "out", "--resume", expect=2, timeout=120)
    assert (
        done.stderr.count("checkpoint.h5 is missing, truncated or damaged") == 1
        and "Traceback" not in done.stderr
    )
    assert (tmp_path / "out" / "history.csv").read_text() == (finished.folder / "history.csv").read_text()


@pytest.mark.parametrize(
    ("failure", "message"),
    [
        ("resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))", "File too large"),
        pytest.param(
            "shutil.disk_usage = lambda path: types.SimpleNamespace(free=1000)",
            "No space left",
            marks=pytest.mark.long,
        ),
    ],
)
def test_a_disk_that_fills_ends_every_rank_and_keeps_the_last_checkpoint(tmp_path, failure, message):
    script = f"""
import resource, shutil, sys, types
from asr_dolfinx.cli import main
from asr_dolfinx.running.recording.recorder import Recorder
write = Recorder.write_checkpoint
def write_then_fill(recorder):
    write(recorder)
    {failure}
Recorder.write_checkpoint = write_then_fill
sys.exit(main(sys.argv[1:]))
"""
    arguments = "run", case_file(tmp_path, SHORT), "--out", tmp_path / "out"
    done = launch(2, sys.executable, "-c", script, *arguments, expect=1, timeout=120)
    assert done.stderr.count(message) == 1 and "Traceback" not in done.stderr
    assert asr.run(small_case(SHORT), tmp_path / "out", resume=True).days.tolist() == list(range(0, 91, 5))


@pytest.mark.parametrize("backend", ["numpy", "numba"])
def test_results_stored_in_format_1_open_and_resume(tmp_path, backend):
    folder = shutil.copytree(ROOT / "tests" / "stored" / "format_1", tmp_path / "out")
    before = asr.load_result(folder)
    longer = asr.load_case(folder / "case.toml", {"exposure.duration_days": 100, "solver.backend": backend})
    after = asr.run(longer, folder, resume=True)
    assert np.array_equal(after.expansion()[:-2], before.expansion()) and field_days(folder) == [0, 90, 100]
    assert 1 < after.expansion()[-1] / before.expansion()[-1] < 2
