"""`asr-dolfinx inspect`, and the reports on a case's tables."""

import json
import subprocess
import sys

import pytest
from numpy.testing import assert_allclose

import asr_dolfinx as asr
from asr_dolfinx.cli import main
from asr_dolfinx.running.recording.notes import table_reports

TWO_CELLS = """*NODE
1,0,0,0
2,0.3,0,0
3,0,0.2,0
4,0,0,0.2
5,0,0,-0.1
*ELEMENT,TYPE=C3D4,ELSET=Mortar
1,1,2,3,4
*ELEMENT,TYPE=C3D4,ELSET=Stone
2,1,3,2,5
"""
TABLES = [
    (
        "temperatures",
        "t,T\n0,32\n6,-99\n12,50",
        "--time-unit h --value-unit F --no-reading -99",
        {"days": [0, 0.5], "celsius": [0, 10]},
    ),
    (
        "strains",
        "day,Reading (mm)\n1,3.1\n28,3.2",
        "--gauge-length-mm 250",
        {"days": [1, 28], "strain": [0, 4e-4]},
    ),
    (
        "sieves",
        "Sieve (mm),Retained (%)\n8,10\n4,60",
        "--retained each",
        {"opening_mm": [4, 8], "passing": [0.3, 0.9]},
    ),
    ("spheres", "1 2 3 0.8", "--length-unit cm --sphere-size diameter", {"spheres_mm": [[10, 20, 30, 4]]}),
]


@pytest.mark.parametrize(("kind", "text", "flags", "expected"), TABLES)
def test_a_table_is_printed_and_plotted_or_refused(tmp_path, capsys, kind, text, flags, expected):
    path, plot = tmp_path / "$A_$.csv", tmp_path / "plot.png"
    path.write_text(text)
    assert main(["inspect", kind, str(path), "--json", "--plot", str(plot), *flags.split()]) == 0
    printed = json.loads(capsys.readouterr().out)
    for key, values in expected.items():
        assert_allclose(printed[key], values, atol=1e-12)
    assert isinstance(printed["notes"], list)
    assert plot.read_bytes().startswith(b"\x89PNG")

    assert main(["inspect", kind, str(path), "--json"]) == 2
    refusal = capsys.readouterr()
    assert refusal.out == "" and any(flag in refusal.err for flag in flags.split()[::2])


def test_a_mesh_gives_the_volume_of_each_phase(tmp_path, capsys):
    (tmp_path / "two.inp").write_text(TWO_CELLS)
    command = ["inspect", "mesh", str(tmp_path / "two.inp"), "--json", "--length-unit", "cm"]
    assert main([*command, "--phase", "paste=Mortar", "--phase", "aggregate=Stone"]) == 0
    assert json.loads(capsys.readouterr().out)["volumes_mm3"] == pytest.approx({"paste": 2, "aggregate": 1})
    assert main(command) == 2
    assert "--phase" in capsys.readouterr().err
    assert main([*command, "--time-unit", "h"]) == 2
    assert "--time-unit does not apply" in capsys.readouterr().err


def test_a_table_needs_no_mpi(tmp_path):
    (tmp_path / "t.csv").write_text("day,T (C)\n0,20\n1,\n2,22")
    program = "import sys; sys.modules.update(mpi4py=None, dolfinx=None); import asr_dolfinx.__main__"
    command = [sys.executable, "-c", program, "inspect", "temperatures", tmp_path / "t.csv"]
    printed = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    assert "20 to 22" in printed and "Note: t.csv: Left out 1 row" in printed


def test_a_case_reports_only_the_tables_that_it_uses(tmp_path):
    (tmp_path / "sieves.csv").write_text("Sieve (mm),Passing (%)\n4,30\n20,100")
    (tmp_path / "spheres.csv").write_text("x_mm,y_mm,z_mm,r_mm\n9,9,9,4")
    case = asr.load_case(overrides={"grading.sieve_file": tmp_path / "sieves.csv"})
    assert ["2 sieves of 4 to 20 mm" in report.line for report in table_reports(case)] == [True]
    case = case.replace({"specimen.spheres_file": tmp_path / "spheres.csv"})
    assert ["1 sphere of radius 4" in report.line for report in table_reports(case)] == [True]
