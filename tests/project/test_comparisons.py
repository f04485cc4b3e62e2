"""The page of comparisons with measurements is what its command writes."""

import re
import string
import sys

import numpy as np
import pytest
from specimens import ROOT, launch

TEMPLATE = (ROOT / "comparisons" / "page.md").read_text(encoding="utf-8")
DAYS = np.arange(35, 450, 15)


def figures_of(page):
    """What stands in each of the template's places."""
    parts = list(string.Formatter().parse(TEMPLATE))
    found = re.fullmatch(
        "".join(re.escape(text) + "(.+?)" * bool(name) for text, name, *_ in parts), page, re.S
    )
    assert found, "Run comparisons/page.py, for its template has changed."
    return dict(zip([name for _, name, *_ in parts if name], found.groups(), strict=True))


def test_the_readme_repeats_the_pages_figures():
    figures = figures_of((ROOT / "docs" / "measurements.md").read_text(encoding="utf-8"))
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    quoted = [
        "second_bonded",
        "beam_bonded",
        "first_slipping",
        "first_bonded",
        "first_forecast",
        "first_held",
    ]
    assert [name for name in quoted if figures[name] not in readme] == []


def make_up(data):
    """Files in the layout of the real ones. Concrete expands half as much along steel."""
    cubes, beam = data / "wald2017", data / "wald_beam"
    cubes.mkdir(), beam.mkdir()

    def save(path, header, rows):
        path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))

    def curve(digit):
        return zip(DAYS, (0.3 if digit == "0" else 0.15) * -np.expm1((28 - DAYS) / 70), strict=True)

    save(cubes / "free_cube.csv", "x,y", curve("0"))
    save(cubes / "temperature_history.csv", "time,temp", [(-100, 30), (9e6, 40), (39e6, 20)])
    for name in ("001a", "001b", "003", "202", "222"):
        for axis, digit in zip("xyz", name, strict=False):
            save(cubes / f"a1-{name}_p{axis}.csv", "x,y", curve(digit))
    for path, name, digits in ((cubes / "a3_cubes.csv", "102c", "102"), (beam / "measured.csv", "A", "210")):
        rows = [(name, axis, *row) for axis, digit in zip("xyz", digits, strict=True) for row in curve(digit)]
        save(path, "name,axis,age_days,strain_percent", rows)
    for path in (cubes / "a3_temperature.csv", beam / "temperature.csv"):
        save(path, "age_days,temperature_c", [(0, 35), (200, 30), (500, 35)])


@pytest.mark.long
def test_the_command_on_made_up_readings(tmp_path):
    make_up(tmp_path)
    folders = "--out", tmp_path / "runs", "--docs", tmp_path / "docs"
    launch(2, sys.executable, ROOT / "comparisons" / "page.py", tmp_path, "--tiny", *folders, timeout=1200)
    page = (tmp_path / "docs" / "measurements.md").read_text(encoding="utf-8")
    figures = figures_of(page)
    assert float(figures["free"]) < 0.02 and float(figures["second_bonded"]) < float(
        figures["second_slipping"]
    )
    for model in re.search(r"^\| 202 \|.+?\|(.+?)\|(.+?)\|", figures["first_table"], re.M).groups():
        x, y, z = map(float, model.split("/"))
        assert 0 < x < y and 0 < z < y  # that cube has steel along x and z
    assert all((tmp_path / "docs" / path).exists() for path in re.findall(r"\((images/\S+)\)", page))
