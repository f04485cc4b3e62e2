"""Eight ranks, which may be more than the machine has cores, against one."""

import h5py
import numpy as np
import pytest
from specimens import PROGRAM, case_file, launch, small_case

import asr_dolfinx as asr
from asr_dolfinx.mechanics.mesh.partition import partition
from asr_dolfinx.mesostructure.specimen import AGGREGATE, GEL
from asr_dolfinx.storage.specimen_file import load_specimen


def datasets(path):
    with h5py.File(path) as file:
        return {f"{kind}/{name}": file[kind][name][:] for kind in ("nodes", "cells") for name in file[kind]}


@pytest.mark.long
def test_eight_ranks_write_what_one_does_though_some_lack_a_phase(tmp_path, no_pictures):
    spheres = tmp_path / "spheres.csv"
    spheres.write_text("x_mm,y_mm,z_mm,radius_mm\n7,7,7,4.5\n13,13,14,4\n")
    changes = {
        "specimen.size_mm": [20, 20, 40],
        "specimen.spheres_file": str(spheres),
        "restraint.steel_ratio_z": 0.01,
        "exposure.duration_days": 2,
        "output.history_every_days": 1,
        "solver.refinement": 1,
        "solver.steps": 48,
        "solver.precision": "double",
    }
    serial = asr.run(small_case(changes), tmp_path / "one", quiet=True)
    specimen, _ = load_specimen(serial.folder / "specimen.h5")
    owners = partition(specimen, 8, small_case(changes).materials())
    for tag in (AGGREGATE, GEL):
        assert 1 < len(np.unique(owners[specimen.tags == tag])) < 8

    launch(8, *PROGRAM, "run", case_file(tmp_path, changes), "--out", tmp_path / "eight", timeout=400)
    parallel = asr.load_result(tmp_path / "eight")
    assert parallel.summary["ranks"] == 8 and serial.expansion()[-1] > 0
    for name, column in serial.history.items():
        assert parallel.history[name] == pytest.approx(column, rel=1e-8, abs=1e-17), name
    for file, tolerance in (("checkpoint.h5", 1e-8), ("fields/day_2.h5", 1e-6)):  # the fields are float32
        ours, theirs = datasets(serial.folder / file), datasets(parallel.folder / file)
        assert ours.keys() == theirs.keys()
        for name, values in ours.items():
            assert np.abs(theirs[name] - values).max() <= tolerance * np.abs(values).max(), name
