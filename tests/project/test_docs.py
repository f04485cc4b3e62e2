"""The examples in the manual run, and the manual leaves nothing out."""

import ast
import json
import os
import re
import sys
from pathlib import Path

import numpy as np
import pytest
from specimens import ENVIRONMENT, ROOT, case_file, launch

import asr_dolfinx as asr
from asr_dolfinx.case.case import KEYS
from asr_dolfinx.studies.calibration.series import read_series_list

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]
STAND_INS = {
    "asr-dolfinx": f'exec {sys.executable} -m asr_dolfinx "$@"',
    "srun": 'shift; exec mpirun -n 2 "$@"',
    "apptainer": 'shift 2; exec "$@"',
}


def text_of(*pages):
    return "\n".join((DOCS / page).read_text(encoding="utf-8") for page in pages)


def blocks(page, language):
    """Each fenced block's text, after its file name if it has one."""
    return re.findall(rf"^```{language} ?(\S*)\n(.*?)^```", text_of(page), re.M | re.S)


def save_files(page, folder):
    for name, text in blocks(page, "csv") + blocks(page, "toml"):
        if name:
            (folder / name).write_text(text, encoding="utf-8")


@pytest.fixture
def shell(tmp_path, monkeypatch):
    """Run a script in `tmp_path`, with the manual's commands on the PATH, and return what it prints."""
    for name, command in STAND_INS.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{command}\n")
        (tmp_path / name).chmod(0o755)
    folders = [str(tmp_path), str(Path(sys.executable).parent), os.environ["PATH"]]
    monkeypatch.setitem(ENVIRONMENT, "PATH", os.pathsep.join(folders))
    return lambda script: launch(1, "bash", "-ec", script, cwd=tmp_path, timeout=1800).stdout


def lay_out_files(page, folder):
    """A small case that stands for the reader's own, and the files that the page prints."""
    case_file(folder, {"exposure.temperature_c": 38})
    save_files(page, folder)


PYTHON_EXAMPLES = [
    pytest.param(page, text, id=f"{page.name}-{number}")
    for page in PAGES
    for number, (_, text) in enumerate(blocks(page, "python"), start=1)
]


@pytest.mark.long
@pytest.mark.parametrize(("page", "text"), PYTHON_EXAMPLES)
def test_a_python_example_runs_alone_as_it_is_printed(tmp_path, page, text):
    lay_out_files(page, tmp_path)
    (tmp_path / "example.py").write_text(text, encoding="utf-8")
    launch(2, sys.executable, "example.py", cwd=tmp_path)


def test_no_python_example_escapes_that_test():
    assert len(re.findall(r"^\s*(?:```|~~~)\s*py", text_of(*PAGES), re.M | re.I)) == len(PYTHON_EXAMPLES)


@pytest.mark.long
@pytest.mark.parametrize("page", ["sweeps.md", "fitting.md", "cluster.md", "stepping.md"])
def test_the_shell_examples_run(tmp_path, shell, page):
    lay_out_files(page, tmp_path)
    scripts = blocks(page, "sh")
    assert scripts
    for _, script in scripts:
        assert "Results are in" in shell(script)
    if page == "fitting.md":
        listed = read_series_list(tmp_path / "series.toml")
        assert [(series.name, series.zero_day) for series in listed] == [("readings", None), ("older", 28)]


def test_the_tutorial_shows_what_inspect_prints(tmp_path, shell):
    save_files("tutorial.md", tmp_path)
    _, command = blocks("tutorial.md", "sh")[0]
    _, shown = blocks("tutorial.md", "text")[0]
    assert shown in shell(command)
    assert asr.load_case(tmp_path / "case.toml").preset == "realistic"


@pytest.mark.long
def test_the_tutorial_gives_the_figures_that_it_shows(tmp_path, shell):
    save_files("tutorial.md", tmp_path)
    printed = "".join(shell(script) for _, script in blocks("tutorial.md", "sh"))
    assert "Warning" not in printed and "--vary" not in text_of("tutorial.md").split("## 5.")[0]
    for picture in ("readings.png", "fit/fit.png", "fitted_run/section.png", "site/forecast.png"):
        assert (tmp_path / picture).exists()

    # Another machine's round-off may move a figure, but not out of the interval that the page shows.
    page = text_of("tutorial.md")
    fitted = json.loads((tmp_path / "fit" / "fit.json").read_text())["parameters"]
    intervals = re.findall(r"^(\S+) = \S+ \(95 %: (\S+) to (\S+)\)", page, re.M)
    assert [key for key, _, _ in intervals] == list(fitted)
    for key, low, high in intervals:
        assert float(low) < fitted[key]["value"] < float(high)
    earliest, latest = re.search(r"earliest: day (\d+); latest: day (\d+)", page).groups()
    assert int(earliest) < int(re.search(r"is passed: day (\d+)", printed)[1]) < int(latest)

    # In the laboratory's own conditions, the band holds what the laboratory saw.
    prisms = asr.read_series(tmp_path / "prisms.csv")
    days = np.unique(prisms.days)
    mean = [prisms.strain[prisms.days == day].mean() for day in days]
    passed = asr.forecast(tmp_path / "fit", tmp_path / "lab", years=1).summary["limit_passed_on_day"]
    assert passed["earliest"] < np.interp(4e-4, mean, days) < passed["latest"]


@pytest.mark.parametrize("page", ["case-file.md", "stepping.md"])
def test_the_example_cases_are_valid(tmp_path, page):
    for _, text in blocks(page, "toml"):
        (tmp_path / "case.toml").write_text(text)
        assert asr.load_case(tmp_path / "case.toml").to_toml() != asr.load_case().to_toml()


def test_every_key_is_documented():
    manual = text_of(*PAGES)
    names = {key: key.split(".")[-1] for key in KEYS}
    assert [key for key, name in names.items() if not re.search(rf"[`.\[]{name}[`\]]", manual)] == []


def test_every_export_is_documented():
    manual = text_of(*PAGES)
    assert [name for name in asr.__all__ if not re.search(rf"`(asr\.)?{name}[`(]", manual)] == []
    assert [name for name in asr.__all__ if not getattr(asr, name).__doc__] == []


def test_every_page_has_a_row_in_the_readme():
    listed = re.findall(r"^\| \[.+?\]\(docs/(\S+\.md)\)", text_of(ROOT / "README.md"), re.M)
    assert {*listed, "index.md"} == {page.name for page in DOCS.glob("*.md")}


def test_every_demo_has_a_row_in_the_gallery():
    listed = re.findall(r"^\| \[.+?\]\(\.\./demos/(\S+\.py)\)", text_of("gallery.md"), re.M)
    assert {*listed, "common.py"} == {demo.name for demo in (ROOT / "demos").glob("*.py")}


def test_troubleshooting_quotes_real_messages():
    messages = [(ROOT / "scripts" / "setup.sh").read_text(encoding="utf-8")]
    for module in (ROOT / "asr_dolfinx").rglob("*.py"):
        nodes = ast.walk(ast.parse(module.read_text(encoding="utf-8")))
        messages += [str(node.value) for node in nodes if isinstance(node, ast.Constant)]
    quotes = re.findall(r"^\| `(.+?)`", text_of("troubleshooting.md"), re.M)
    assert quotes and [quote for quote in quotes if not any(quote in text for text in messages)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", text_of(page))
    assert [target for target in targets if not (page.parent / target).exists()] == []
