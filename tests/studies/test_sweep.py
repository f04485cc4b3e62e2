import numpy as np
import pytest
from specimens import PROGRAM, case_file, launch, small_case

import asr_dolfinx as asr
from asr_dolfinx.cli import main
from asr_dolfinx.storage.files import read_columns

pytestmark = pytest.mark.usefixtures("no_pictures")

LINEAR = {
    "paste.damage.model": "none",
    "aggregate.damage.model": "none",
    "exposure.duration_days": 20,
    "solver.refinement": 0.5,
}


def test_a_sweep_spreads_runs_shares_meshes_and_skips_what_is_done(tmp_path):
    command = (
        *PROGRAM,
        "sweep",
        case_file(tmp_path, LINEAR),
        "--out",
        tmp_path / "out",
        "--seeds",
        "1-2",
        "--vary",
    )
    asr.sweep(small_case(LINEAR), tmp_path / "out", vary={"gel.rate_per_day": [1000]}, seeds=[1, 2])
    first = tmp_path / "out" / "gel.rate_per_day=1000,seed=1" / "summary.json"
    written = first.stat().st_mtime_ns
    assert "2 of 4 runs had finished" in launch(2, *command, "gel.rate_per_day=1000,2000").stdout
    assert first.stat().st_mtime_ns == written
    assert asr.load_result(tmp_path / "out" / "gel.rate_per_day=2000,seed=1").summary["ranks"] == 1
    assert (
        len(list((tmp_path / "out" / "meshes").iterdir())) == 2 and (tmp_path / "out" / "sweep.png").exists()
    )
    table = read_columns(tmp_path / "out" / "sweep.csv")
    final = table["expansion_mean"][table["time_days"] == 20].reshape(2, 2)
    assert final[1] == pytest.approx(2 * final[0], rel=0.02) and final[0, 0] != final[0, 1]
    assert table["specimen.seed"][table["time_days"] == 20].tolist() == [1, 2, 1, 2]


@pytest.mark.long
def test_the_last_run_gets_every_rank(tmp_path):
    launch(
        2,
        *PROGRAM,
        "sweep",
        case_file(tmp_path, LINEAR),
        "--out",
        tmp_path,
        "--vary",
        "paste.creep.model=none",
    )
    assert asr.load_result(tmp_path / "paste.creep.model=none,seed=1").summary["ranks"] == 2


def test_a_run_in_a_sweep_is_the_run_alone(tmp_path):
    case = small_case(LINEAR)
    study = asr.sweep(case, tmp_path / "sweep", vary={"specimen.size_mm": [[20, 20, 20], [20, 20, 22]]})
    assert np.array_equal(
        next(iter(study.runs.values())).expansion(), asr.run(case, tmp_path / "one").expansion()
    )


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({"gel.young": [8]}, "Did you mean gel.young_gpa"),
        ({"gel.young_gpa": [8, -1]}, "gel.young_gpa = -1"),
        ({"gel.young_gpa": 8}, "needs a list"),
        ({"gel.rate_per_day": [2500, 1e7]}, "The gel would swell"),
    ],
)
def test_every_case_is_checked_before_any_runs(tmp_path, vary, message):
    with pytest.raises(asr.InputError, match=message):
        asr.sweep(small_case(), tmp_path / "out", vary=vary)
    assert not (tmp_path / "out").exists()


def test_a_key_that_is_named_twice_takes_the_values_of_both(tmp_path, monkeypatch):
    asked = {}
    monkeypatch.setattr(asr, "sweep", lambda *_, vary, **options: asked.update(vary))
    flags = ["gel.young_gpa=8,9", "exposure.relative_humidity=none,0.8", "gel.young_gpa=12", "gel.model=none"]
    assert (
        main(["sweep", str(case_file(tmp_path)), "--out", "sweep", *(f"--vary={flag}" for flag in flags)])
        == 0
    )
    assert asked == {
        "gel.young_gpa": [8, 9, 12],
        "exposure.relative_humidity": [None, 0.8],
        "gel.model": ["none"],
    }
