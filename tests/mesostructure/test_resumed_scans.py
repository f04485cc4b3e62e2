"""Resuming a run whose scans are OBJ and PLY files."""

import pytest
import trimesh
from specimens import small_case

import asr_dolfinx as asr


@pytest.mark.long
@pytest.mark.parametrize("name", ["stone.obj", "stone.ply"])
def test_a_changed_scan_is_seen(tmp_path, no_pictures, name):
    scan = tmp_path / "scans" / name
    scan.parent.mkdir()
    trimesh.creation.icosphere().apply_scale([1.2, 1, 0.9]).export(scan)
    keys = {"grading.shape": "scanned", "grading.shapes_folder": str(scan.parent), "stiffness.days": []}

    def run_until(day):
        return asr.run(small_case(keys | {"exposure.duration_days": day}), tmp_path / "run", resume=True)

    run_until(1)
    assert run_until(2).days[-1] == 2
    trimesh.creation.icosphere().export(scan)
    with pytest.raises(asr.InputError, match=rf"grading\.shapes_folder was .*{name}"):
        run_until(3)
