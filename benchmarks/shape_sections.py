"""Draw a section of a 32 mm cube for each shape of aggregate, with a cast and with a cut surface."""

import argparse

from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

import asr_dolfinx as asr
from asr_dolfinx.mesostructure.specimen import PASTE
from asr_dolfinx.results.section import _cut
from asr_dolfinx.running.specimen.generation import generate

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("scans", help="a folder of scanned particles")
parser.add_argument("picture", help="the file to write")
arguments = parser.parse_args()

base = asr.load_case(overrides={"specimen.size_mm": [32, 32, 32], "grading.shapes_folder": arguments.scans})
figure = Figure(figsize=(11, 5.9), layout="constrained")
for surface, panels in zip(("cast", "cut"), figure.subplots(2, 4), strict=True):
    for shape, panel in zip(("sphere", "ellipsoid", "crushed", "scanned"), panels, strict=True):
        specimen, _ = generate(base.replace({"grading.shape": shape, "grading.surface": surface}))
        cells, polygons = _cut(specimen.points, specimen.cells, 16)
        colours = ["#ece7dc" if tag == PASTE else "#6f8fa8" for tag in specimen.tags[cells]]
        panel.add_collection(PolyCollection(polygons, facecolors=colours, edgecolors="0.3", linewidths=0.1))
        panel.set(
            xlim=(0, 32), ylim=(0, 32), xticks=[], yticks=[], aspect="equal", title=f"{shape}, {surface}"
        )
figure.savefig(arguments.picture, dpi=110)
