"""Print a pin for the lowest allowed version of each library that the tests use, for `make test-lowest`."""

import re
import tomllib
from pathlib import Path

UNUSED_EXTRAS = ("docs", "lint")

pyproject = Path(__file__).parents[1] / "pyproject.toml"
project = tomllib.loads(pyproject.read_text(encoding="utf-8"))["project"]

requirements = project["dependencies"]
for extra, more in project["optional-dependencies"].items():
    if extra not in UNUSED_EXTRAS:
        requirements += more

for requirement in requirements:
    if bound := re.match(r"([\w.-]+)>=([\d.]+)", requirement):
        name, lowest = bound.groups()
        print(f"{name}=={lowest}")
