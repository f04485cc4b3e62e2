"""Runs of cases that dry, warm up or leach."""

import sys

import numpy as np
import pytest
from specimens import PROGRAM, case_file, launch, small_case

import asr_dolfinx as asr
from asr_dolfinx.platform.hdf5 import h5py

pytestmark = pytest.mark.usefixtures("no_pictures")

BRIEF = {"exposure.duration_days": 40, "output.fields_every_days": 20, "output.checkpoint_every_days": 20}
DRY = BRIEF | {"exposure.relative_humidity": 0.7}


def run(changes, folder, **options):
    return asr.run(small_case(changes), folder, quiet=True, **options)


def everything(folder):
    """Keys that switch on all three quantities, from one file."""
    air = folder / "air.csv"
    air.write_text("day,T (°C),RH (%)\n0,30,95\n15,45,70\n25,45,70\n25,35,100\n60,35,90\n", encoding="utf-8")
    exposure = {"temperature_file": air, "humidity_file": air, "heat_conduction": True, "leaching": True}
    exposure["heat_faces"] = {"other": 0.05, "x_min": "sealed"}
    thermal = {f"{phase}.thermal_expansion_per_c": 1e-5 for phase in ("paste", "aggregate", "gel")}
    return BRIEF | thermal | {"exposure": exposure}


def assert_same_history(first, second):
    assert list(first.history) == list(second.history)
    for name, column in first.history.items():
        assert np.array_equal(column, second.history[name]), name


def test_saturated_air_changes_nothing(tmp_path):
    plain = run(BRIEF, tmp_path / "plain")
    assert_same_history(plain, run(BRIEF | {"exposure.relative_humidity": 1.0}, tmp_path / "wet"))


def test_a_drying_run_reports_its_fields_and_its_twin(tmp_path):
    result = run(DRY | {"exposure.twin": True}, tmp_path)
    history, twin = result.history, asr.load_result(tmp_path / "twin")
    assert history["mean_humidity"][0] == pytest.approx(1) and history["mean_humidity"][-1] == pytest.approx(
        0.7, abs=1e-3
    )
    assert 40 * 0.7**4 < history["reaction_days"][-1] < 20
    wet = asr.Arrhenius().strain_on(history["reaction_days"], 30.0)
    assert history["gel_strain"] == pytest.approx(wet, rel=1e-3)
    # The paste would lose 2e-3 × 0.3, and the aggregate holds it back.
    assert -6e-4 < twin.expansion()[-1] < -2e-4 and result.expansion()[-1] > 0
    with h5py.File(tmp_path / "fields" / "day_20.h5") as file:
        assert 0.7 - 1e-6 <= file["cells/humidity"][:].min() <= file["cells/humidity"][:].max() < 0.75
    assert 'Name="reaction_extent"' in (tmp_path / "fields.xdmf").read_text()


@pytest.mark.long
def test_shrinkage_alone_converges_and_gives_no_warning(tmp_path):
    keys = DRY | {"gel.model": "none", "exposure.relative_humidity": 0.6, "exposure.duration_days": 20}
    usual, finer = (run(keys | {"solver.refinement": level}, tmp_path / str(level)) for level in (1, 3))
    assert usual.expansion() == pytest.approx(finer.expansion(), rel=0.01)
    assert usual.summary["warnings"] == []


@pytest.mark.parametrize("member", [{}, {"exposure.member_thickness_mm": 100, "exposure.depth_mm": 10}])
def test_an_extended_run_is_the_same_to_the_bit(tmp_path, member):
    keys = everything(tmp_path) | member
    whole = run(keys, tmp_path / "whole")
    run(keys | {"exposure.duration_days": 20}, tmp_path / "parts")
    assert_same_history(whole, run(keys, tmp_path / "parts", resume=True))

    air = tmp_path / "air.csv"
    air.write_text(air.read_text(encoding="utf-8").replace("15,45,70", "15,45,75"), encoding="utf-8")
    with pytest.raises(asr.InputError, match=r"the humidity in \[exposure\] differs"):
        run(keys | {"exposure.duration_days": 50}, tmp_path / "parts", resume=True)


@pytest.mark.long
def test_a_killed_run_resumes_on_two_ranks_with_its_fields(tmp_path):
    keys = everything(tmp_path) | {"solver.backend": "numpy", "solver.refinement": 0.01}
    script = """
import os, sys
from asr_dolfinx.cli import main
from asr_dolfinx.running.recording.recorder import Recorder
add = Recorder.add_history
Recorder.add_history = lambda self, *given: os._exit(9) if self.model.day > 22 else add(self, *given)
main(sys.argv[1:])
"""
    command = "run", case_file(tmp_path, keys), "--out", tmp_path / "killed"
    launch(1, sys.executable, "-c", script, *command, expect=9, timeout=300)
    assert "Resuming from day 20" in launch(2, *PROGRAM, *command, "--resume", timeout=300).stdout
    whole, resumed = run(keys, tmp_path / "whole"), asr.load_result(tmp_path / "killed")
    for name in ("mean_humidity", "mean_temperature_c", "mean_alkali", "gel_strain", "reaction_days"):
        assert resumed.history[name] == pytest.approx(whole.history[name], rel=1e-7)
    assert resumed.expansion() == pytest.approx(whole.expansion(), abs=2e-6)
    with (
        h5py.File(whole.folder / "fields" / "day_40.h5") as one,
        h5py.File(resumed.folder / "fields" / "day_40.h5") as two,
    ):
        for name in ("cells/humidity", "cells/temperature", "cells/alkali"):
            assert two[name][:] == pytest.approx(one[name][:], rel=1e-6)


@pytest.mark.long
def test_a_quarter_cylinder_dries_through_its_side_and_top_alone():
    shape = {"shape": "quarter_cylinder", "radius_mm": 20, "height_mm": 20}
    model = asr.create_model(
        small_case(DRY | {"specimen": shape, "preset": "realistic", "grading.volume_fraction": 0.1})
    )
    model.advance(0.5)
    nodes = model.displacement.function_space.tabulate_dof_coordinates()
    centres = nodes[model.displacement.function_space.dofmap.list].mean(axis=1)
    humidity = model.cell_values("humidity")[:, 0]
    assert humidity[np.linalg.norm(centres, axis=1) < 5].min() > 0.99
    assert humidity[centres[:, 2] > 19].max() < 0.85


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"exposure.relative_humidity": 85}, r"exposure.relative_humidity.*85 % is 0\.85"),
        ({"exposure.relative_humidity": -0.1}, "outside 0 to 1"),
        (DRY | {"exposure.initial_humidity": 98}, "initial_humidity.*fraction"),
        (DRY | {"exposure.humidity_file": "air.csv"}, "either relative_humidity or humidity_file"),
        (DRY | {"exposure.moisture_faces.top": "sealed"}, "moisture_faces.top is not a known key"),
        (DRY | {"exposure.moisture_faces.z_max": "open"}, 'z_max.*"held", "sealed"'),
        (DRY | {"exposure.moisture_faces.z_max": 0}, "above 0"),
        (
            DRY
            | {
                "specimen": {"shape": "cylinder", "radius_mm": 20, "height_mm": 20},
                "exposure.moisture_faces.x_max": 1,
            },
            'a cylinder has no flat face "x_max"',
        ),
        (
            DRY | {"exposure.member_thickness_mm": 90, "exposure.moisture_faces.z_max": 1},
            "a member has no face",
        ),
        (DRY | {"exposure.member_thickness_mm": 90, "exposure.depth_mm": 91}, "outside the member"),
        (DRY | {"exposure.depth_mm": 9}, "without member_thickness_mm"),
        ({"exposure.alkali_faces.z_max": "sealed"}, "without leaching = true"),
        ({"paste.thermal_expansion_per_c": 10}, "paste.thermal_expansion_per_c"),
    ],
)
def test_bad_keys_are_refused_before_meshing(tmp_path, changes, complaint):
    with pytest.raises(asr.InputError, match=complaint):
        run(changes, tmp_path)
    assert not (tmp_path / "specimen.h5").exists()
