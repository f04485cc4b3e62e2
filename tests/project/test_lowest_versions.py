"""The versions that `make test-lowest` installs."""

import sys

from specimens import ROOT, launch


def test_the_pins_cover_the_extras_and_avoid_the_releases_that_fail():
    printed = launch(1, sys.executable, ROOT / "scripts" / "lowest_versions.py").stdout
    pins = dict(line.split("==") for line in printed.split())
    lowest = {name: tuple(map(int, version.split("."))) for name, version in pins.items()}
    assert {"numba", "meshio", "SimpleITK", "pytest"} <= set(lowest) and "sphinx" not in lowest
    assert lowest["matplotlib"] >= (3, 8)  # before, Collection.set_paths only raises
    assert lowest["scipy"] >= (1, 11, 3)  # before, connected_components fails on 64-bit indices
