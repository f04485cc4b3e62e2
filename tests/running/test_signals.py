"""A signal at any stage of a study stores what is running, and starts nothing more."""

import os
import signal
import sys

import pytest
from specimens import case_file, launch, small_case

import asr_dolfinx as asr
from asr_dolfinx.running.recording.recorder import Recorder
from asr_dolfinx.studies import batch

pytestmark = pytest.mark.usefixtures("no_pictures")

BRIEF = {"exposure.duration_days": 5, "output.fields_every_days": 0, "output.checkpoint_every_days": 0}


def statuses(folder):
    return sorted(asr.load_result(path.parent).summary["status"] for path in folder.rglob("summary.json"))


def signal_before(monkeypatch, owner, name, number=signal.SIGTERM):
    original = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given: (os.kill(os.getpid(), number), original(*given))[1])


@pytest.mark.parametrize(
    ("owner", "name", "left"),
    [
        (batch, "mesh_without_gel", []),
        (Recorder, "add_history", ["stopped"]),
        (Recorder, "draw", ["complete"]),
    ],
)
def test_a_sweep_starts_no_further_run(tmp_path, monkeypatch, owner, name, left):
    before = signal.getsignal(signal.SIGTERM)
    signal_before(monkeypatch, owner, name)
    with pytest.raises(asr.AsrError, match="Stopped by a signal"):
        asr.sweep(small_case(BRIEF), tmp_path, vary={"gel.young_gpa": [8, 12]})
    assert statuses(tmp_path) == left and signal.getsignal(signal.SIGTERM) == before


def test_a_run_that_is_stopped_in_its_twin_says_so(tmp_path, monkeypatch):
    signal_before(monkeypatch, Recorder, "add_history", signal.SIGINT)
    with pytest.raises(asr.AsrError, match="Stopped by a signal"):
        asr.run(small_case(BRIEF | {"load.axial_stress_mpa": -1}), tmp_path)
    assert statuses(tmp_path) == ["stopped", "stopped"]


@pytest.mark.long
def test_a_signal_to_an_idle_rank_stores_the_busy_ranks_run(tmp_path):
    script = """
import os, signal, sys
from asr_dolfinx.cli import main
from asr_dolfinx.running.guards.signals import StopRequest
wait, waits = StopRequest.wait_for_all, []
def signal_and_wait(request):
    waits.append(1)
    if len(waits) == 2:  # the first wait follows the meshing
        os.kill(os.getpid(), signal.SIGTERM)
    wait(request)
StopRequest.wait_for_all = signal_and_wait
sys.exit(main(sys.argv[1:]))
"""
    sweep = "sweep", case_file(tmp_path, BRIEF), "--out", tmp_path, "--vary", "solver.refinement=0.01,1e5"
    done = launch(2, sys.executable, "-c", script, *sweep, expect=143, timeout=120)
    assert done.stderr.count("Stopped by a signal") == 1 and statuses(tmp_path) == ["complete", "stopped"]
    assert len(list(tmp_path.glob("*/checkpoint.h5"))) == 1
