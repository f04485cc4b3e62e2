"""Every demo runs, on its small specimen, and shows what it is there to show."""

import re
import runpy
import sys

import pytest
from specimens import ROOT, launch

import asr_dolfinx as asr

SWEEPS = ["gel_modulus", "gel_fraction", "gel_rate", "gel_saturation"]
# What each of the others must print: a pattern, and the range of the number in it.
FIGURES = {
    "free_expansion": (r"Day 450: expansion ([\d.]+)%", 0.05, 1),
    "creep_test": (r"within ([\d.]+)% of the closed form", 0, 1),
    "creep_effect": (r"no creep +[\d.]+ ([\d.]+)", 0.05, 1),
    "elastic_share": (r"elastic share is ([\d.]+)%", 1, 20),
    "inflection": (r"base case(?: +[\d.]+){4} +(\d+)", 30, 225),
    "realizations": (r"seed=3 +[\d.]+ ([\d.]+)", 0.05, 1),
    "mesh_size": (r"1.75 mm +[\d.]+ ([\d.]+)", 0.05, 1),
    "temperature": (r"50 °C: .* half of it on day (\d+)", 20, 100),
    "gel_strain": (r"K = 2000 .* last strain ([\d.]+)%", 0.999, 1.001),  # K C / 2
    "heat_conduction": (r"Day  90: mean damage ([\d.]+) in the warm", 0.05, 1),
    "custom_law": (r"auto: .* von Mises stress ([\d.]+)", 29.99, 30.01),
    "fit_synthetic": (r"(\d+) finite-element runs", 2, 12),
    "loaded_concrete": (r"realistic, 10 MPa: complete on day (\d+)", 450, 450),
    "residual_stiffness": (r"realistic, modulus in compression: .* and (\d+) % at 0.2 %", 40, 80),
    "mesh_check": (r"([\d.]+) % from 0.2 %", 0.01, 15),
    "cell_size": (r"Modulus on day 0.*\n +14 mm: +([\d.]+)", 15, 40),
    "size_and_shape": (r"Expansion +sphere: ([\d.]+)", 0.05, 3),
}
# The fit starts 62 % too low in K and 29 times too high in C. docs/validation.md states these limits.
MORE_FIGURES = {
    "fit_synthetic": [
        (r"rate_per_day is off by (\S+)%", -20, 20),
        (r"saturation_days is off by (\S+)%", -20, 20),
        (r"fitted: at worst off by (\S+)%", 0, 20),
        (r"predicted: at worst off by (\S+)%", 0, 20),
    ],
}
# The small specimen's gel fraction suits the paper's preset. The realistic one would hardly expand with it.
REALISTIC = ["residual_stiffness", "mesh_check"]
# These also run on one rank in the quick suite, in its own process, which saves their start-up.
QUICK = ["free_expansion", "inflection", "gel_strain", "heat_conduction", "custom_law"]


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    return tmp_path_factory.mktemp("demos")


def demo(name, out, *arguments):
    if name in REALISTIC:
        arguments += "--gel-fraction", asr.load_case(overrides={"preset": "realistic"}).gel.fraction
    # Under Mazars' law the small cube's cracks are chance: one set of constants ends a third apart.
    size = "cube26" if name == "fit_synthetic" else "small"
    return launch(
        2, sys.executable, ROOT / "demos" / f"{name}.py", "--size", size, "--out", out, *arguments
    ).stdout


def test_no_demo_is_left_out():
    """A demo is listed here, or another test names its file."""
    tests = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
    elsewhere = {path.stem for path in (ROOT / "demos").glob("*.py") if path.name in tests}
    demos = {path.stem for path in (ROOT / "demos").glob("*.py")}
    assert demos <= {*SWEEPS, *FIGURES, *elsewhere, "common"}


def assert_shows_its_figure(name, printed):
    for pattern, low, high in [FIGURES[name], *MORE_FIGURES.get(name, [])]:
        found = re.search(pattern, printed)
        assert found and low <= float(found[1]) <= high, printed


@pytest.mark.parametrize("name", QUICK)
def test_demo_on_one_rank(name, out, monkeypatch, capsys):
    script = ROOT / "demos" / f"{name}.py"
    monkeypatch.syspath_prepend(script.parent)
    monkeypatch.setattr(sys, "argv", [str(script), "--size", "small", "--out", str(out / "one_rank")])
    runpy.run_path(str(script), run_name="__main__")
    assert_shows_its_figure(name, capsys.readouterr().out)


@pytest.mark.long
@pytest.mark.parametrize("name", FIGURES)
def test_demo_on_two_ranks(name, out):
    assert_shows_its_figure(name, demo(name, out))


@pytest.mark.long
@pytest.mark.parametrize("name", SWEEPS)
def test_more_or_stiffer_or_faster_or_longer_lived_gel_expands_more_at_first(name, out):
    demo(name, out)
    runs = [asr.load_result(path.parent) for path in (out / name).glob("*/summary.json")]
    runs.sort(
        key=lambda result: [
            value for value in result.summary["case"]["gel"].values() if not isinstance(value, str)
        ]
    )
    assert runs[0].expansion()[12] < runs[1].expansion()[12] and (out / name / "sweep.png").exists()
