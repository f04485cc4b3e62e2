"""One run, as the user sees it."""

import json
import os
import pty
import subprocess
import termios

import h5py
import meshio
import numpy as np
import pytest
from specimens import ENVIRONMENT, PROGRAM, case_file, launch, on_ranks, small_case

import asr_dolfinx as asr
from asr_dolfinx.running.specimen.building import build_specimen

pytestmark = pytest.mark.usefixtures("no_pictures")

SHORT = {"exposure.duration_days": 20}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    arguments = ["--out", folder / "out", "--set", "gel.young_gpa=12", "--set", "solver.backend=numba"]
    done = launch(2, *PROGRAM, "run", case_file(folder), *arguments)
    return asr.load_result(folder / "out"), done.stdout


def test_the_history_and_the_summary(finished):
    result, log = finished
    history, summary = result.history, json.loads((result.folder / "summary.json").read_text())
    assert list(history)[:7] == [
        "time_days", "gel_strain", "expansion_x", "expansion_y", "expansion_z",
        "damaged_aggregate", "damaged_paste",
    ]  # fmt: skip
    assert history["time_days"].tolist() == list(range(0, 451, 5))
    assert history["gel_strain"][-1] == pytest.approx(0.0354554, abs=1e-7)
    assert (
        np.all(history["cracked_paste"] <= history["damaged_paste"]) and 0 < history["damaged_paste"][-1] < 1
    )
    assert (summary["ranks"], summary["backend"], summary["status"]) == (2, "numba", "complete")
    assert summary["case"]["gel"]["young_gpa"] == 12 and summary["steps"] == history["steps"][-1]
    assert summary["setup_seconds"] > 0 < summary["stepping_seconds"] and "dolfinx" in summary["versions"]
    assert summary["target_aggregate_fraction"] == 0.25 >= summary["meshed_aggregate_fraction"] > 0.2
    assert all(
        (result.folder / f"{name}.png").stat().st_size > 5000 for name in ("expansion", "damage", "section")
    )
    assert "\r" not in log and log.count("Results are in") == 1 and " left\n" in log


def test_the_fields_are_a_time_series_that_agrees_with_the_history(finished):
    result, _ = finished
    with meshio.xdmf.TimeSeriesReader(result.folder / "fields.xdmf") as series:
        points, (cells,) = series.read_points_cells()
        days = [series.read_data(k)[0] for k in range(series.num_steps)]
        _, nodal, cellwise = series.read_data(series.num_steps - 1)
    assert days == list(range(0, 451, 45)) and len(cells.data) == result.summary["cells"]
    edges, moves = (
        array[cells.data[:, 1:]] - array[cells.data[:, :1]] for array in (points, nodal["displacement"])
    )
    volumes, gradients = np.linalg.det(edges) / 6, np.linalg.solve(edges, moves)
    assert volumes @ gradients[:, 2, 2] / 8000 == pytest.approx(result.expansion("z")[-1], rel=1e-4)
    paste, damage = cellwise["phase"][0] == 1, cellwise["damage"][0].ravel()
    assert volumes @ (paste & (damage > 0)) / (volumes @ paste) == pytest.approx(
        result.history["damaged_paste"][-1]
    )
    gel, stress = cellwise["phase"][0] == 3, cellwise["stress"][0]  # xx, xy, xz, yy, yz, zz
    assert stress[gel, 4] == pytest.approx(5000 * (gradients[gel, 1, 2] + gradients[gel, 2, 1]), abs=0.01)


@pytest.mark.parametrize("ranks", [1, pytest.param(2, marks=pytest.mark.long)])
def test_a_terminal_gets_a_bar_even_under_mpirun(tmp_path, ranks):
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 120))  # a new one has no rows in which to draw
    command = on_ranks(ranks, *PROGRAM, "run", case_file(tmp_path, SHORT), "--out", tmp_path / "out")
    subprocess.run(
        command, stdout=terminal, stdin=subprocess.DEVNULL, env=ENVIRONMENT, timeout=300, check=True
    )
    shown = os.read(screen, 1 << 16).decode(errors="replace")
    os.close(screen), os.close(terminal)
    assert "% |" in shown and "day  20.0, expansion" in shown


def test_a_result_is_never_overwritten_unasked(tmp_path):
    first = asr.run(small_case(SHORT), tmp_path)
    (tmp_path / "mine.txt").write_text("notes")
    with pytest.raises(asr.InputError, match=r"already holds results.*--overwrite"):
        asr.run(small_case(SHORT), tmp_path)
    with pytest.raises(asr.InputError, match=r"grading\.volume_fraction"):
        asr.run(small_case({"grading.volume_fraction": 0.9}), tmp_path, overwrite=True)
    assert asr.load_result(tmp_path).summary == first.summary
    assert asr.run(small_case({"exposure.duration_days": 10}), tmp_path, overwrite=True).days[-1] == 10
    assert (tmp_path / "mine.txt").exists() and not (tmp_path / "fields" / "day_20.h5").exists()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"specimen.element_size_mm": 0.01}, r"cells need about [\d,.]+ GB.*solver.check_memory=false"),
        ({"specimen.mesh": "missing.msh"}, "specimen.mesh: cannot read"),
        ({"exposure.temperature_file": "missing.csv"}, "missing.csv"),
        ({"gel.rate_per_day": 1e6}, "gel.rate_per_day"),
        ({"output.history_every_days": 1e-9}, "output.history_every_days"),
        ({"solver.viscous_damping_per_s": 1}, "solver.simulation_time_s"),
        (
            {"specimen": {"shape": "cylinder", "radius_mm": 20, "height_mm": 20}, "load.stress_x_mpa": -1},
            "flat faces",
        ),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(tmp_path, changes, message):
    with pytest.raises(asr.InputError, match=message):
        asr.run(small_case(changes), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_lagging_run_warns_and_the_check_measures_it(tmp_path, capsys):
    case = small_case({"solver.refinement": 1, "exposure.duration_days": 135})
    hasty = asr.run(case.replace({"solver.steps": 300}), tmp_path / "hasty", check_convergence=True)
    assert "lags behind equilibrium" in capsys.readouterr().out
    assert hasty.summary["convergence"]["refined_steps"] == pytest.approx(1200, rel=0.02)
    assert (
        hasty.summary["convergence"]["largest_error"] < -0.05 and (hasty.folder / "convergence.csv").exists()
    )
    default = asr.run(case, tmp_path / "default")
    assert not default.summary["warnings"] and default.expansion()[-1] > hasty.expansion()[-1]
    printed = capsys.readouterr().out
    assert "by the run's own estimate, the mean expansion is off by" in printed and "another path" in printed
    estimates = [abs(run.summary["step_error"]["largest_error"]) for run in (default, hasty)]
    assert estimates[0] == np.abs(default.history["lag"]).max() < estimates[1]
    # One row may catch a burst of Mazars' cracks, so the tolerance holds for one of any two in succession.
    lags = [np.abs(run.history["lag"]) for run in (default, hasty)]
    lasting = [np.minimum(lag[1:], lag[:-1]).max() for lag in lags]
    assert lasting[0] < 0.03 < lasting[1]


def test_a_users_mesh_in_metres_gives_the_result_of_the_specimen_it_came_from(tmp_path):
    case = small_case(SHORT)
    specimen, _ = build_specimen(case)
    groups = {name: [10 * specimen.tags] for name in ("gmsh:physical", "gmsh:geometrical")}
    meshio.write(
        tmp_path / "m.msh",
        meshio.Mesh(specimen.points / 1000, [("tetra", specimen.cells)], cell_data=groups),
        "gmsh22",
    )
    mine = {
        "mesh": tmp_path / "m.msh",
        "mesh_unit": "m",
        "mesh_phases": {"paste": [10], "aggregate": [20], "gel": [30]},
    }
    imported = asr.run(case.replace({"specimen": mine, "gel.fraction": 0.5}), tmp_path / "imported")
    assert imported.expansion() == pytest.approx(asr.run(case, tmp_path / "generated").expansion(), rel=1e-8)


def test_a_sieve_curve_with_a_batch_fraction_and_a_table_of_spheres(tmp_path):
    (tmp_path / "sieves.csv").write_text("Sieve (mm);Passing (%)\n4;20\n7;50\n12;100\n")
    graded = small_case(
        {"grading.sieve_file": tmp_path / "sieves.csv", "grading.batch_volume_fraction": 0.44}
    )
    assert build_specimen(graded)[1]["target_aggregate_fraction"] == pytest.approx(0.22)
    (tmp_path / "stones.csv").write_text("x_mm,y_mm,z_mm,radius_mm\n10,10,10,8\n")
    _, facts = build_specimen(
        small_case({"specimen.spheres_file": tmp_path / "stones.csv", "specimen.element_size_mm": 1.5})
    )
    assert facts["meshed_aggregate_fraction"] == pytest.approx(4 / 3 * np.pi * 8**3 / 8000, rel=0.02)


def test_a_temperature_record_drives_the_gel(tmp_path):
    (tmp_path / "t.csv").write_text("time (weeks),T (K)\n0,323.15\n20,323.15\n")
    gel = {"rate_per_day": 6500, "saturation_days": 17e-6}
    result = asr.run(
        small_case({"exposure": {"temperature_file": tmp_path / "t.csv", "duration_days": 100}, "gel": gel}),
        tmp_path,
    )
    with h5py.File(tmp_path / "checkpoint.h5") as file:
        assert (file["cells/eigenstrain"][:].max(), result.history["gel_strain"][-1]) == pytest.approx(
            (0.0439292,) * 2, abs=5e-8
        )
