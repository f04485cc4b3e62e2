"""`asr-dolfinx inspect moduli` and `inspect shapes`."""

import json

import pytest
import trimesh

from asr_dolfinx.cli import main


def printed_json(capsys, *arguments):
    assert main(["inspect", *map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(
    ("text", "flags", "expected"),
    [
        ("Day,Modulus (MPa)\n0,35000\n28,31500", [], {"days": [0, 28], "modulus_gpa": [35, 31.5]}),
        (
            "Day,Relative modulus (%)\n0,100\n28,90",
            ["--quantity", "modulus_ratio"],
            {"days": [0, 28], "modulus_ratio": [1, 0.9]},
        ),
        (
            "Specimen,Day,Modulus (GPa)\nA,0,35\nA,28,31\nB,1,36\nB,29,32",
            ["--specimen-column", "Specimen"],
            {"days": [0, 1, 28, 29], "modulus_gpa": [35, 36, 31, 32], "specimens": [0, 1, 0, 1]},
        ),
    ],
)
def test_moduli_are_printed_and_plotted(tmp_path, capsys, text, flags, expected):
    path, plot = tmp_path / "moduli.csv", tmp_path / "plot.png"
    path.write_text(text)
    printed = printed_json(capsys, "moduli", path, "--plot", plot, *flags)
    assert set(printed) == {*expected, "line", "notes"}
    for key, values in expected.items():
        assert printed[key] == pytest.approx(values)
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_shapes_are_counted_measured_and_plotted(tmp_path, capsys):
    folder, plot = tmp_path / "scans", tmp_path / "plot.png"
    folder.mkdir()
    trimesh.creation.icosphere().apply_scale([5, 4, 2]).export(folder / "pebble.ply")
    printed = printed_json(capsys, "shapes", folder, "--plot", plot)
    assert printed["line"].startswith("scans: 1 particle,") and printed["files"] == ["pebble.ply"]
    assert printed["elongation"] + printed["flatness"] == pytest.approx([4 / 5, 2 / 4], rel=0.02)
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_a_refusal_of_shapes_names_the_file_and_no_case_key(tmp_path, capsys):
    (tmp_path / "cloud.obj").write_text("v 0 0 0\n")
    assert main(["inspect", "shapes", str(tmp_path)]) == 2
    refusal = capsys.readouterr().err
    assert "cloud.obj" in refusal and "grading." not in refusal


@pytest.mark.parametrize(
    ("kind", "flag"),
    [
        ("shapes", "--length-unit=mm"),
        ("shapes", "--phase=paste=1"),
        ("moduli", "--voxel-size-mm=1"),
        ("strains", "--quantity=modulus"),
        ("mesh", "--quantity=modulus"),
    ],
)
def test_a_flag_of_another_kind_is_refused(tmp_path, capsys, kind, flag):
    assert main(["inspect", kind, str(tmp_path), flag]) == 2
    assert f"{flag.partition('=')[0]} does not apply to {kind}" in capsys.readouterr().err
