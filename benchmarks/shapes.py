"""Pack and mesh the paper's prism with each shape, and compare the CPU time with that of cast spheres.

python benchmarks/shapes.py [--scans FOLDER] [--preset realistic] [--surface cut] [--cube 32]
"""

import argparse
import time

import numpy as np

import asr_dolfinx as asr
from asr_dolfinx.mesostructure.specimen import AGGREGATE, cell_qualities
from asr_dolfinx.running.specimen.generation import generate

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--scans", help="a folder of scanned particles")
parser.add_argument("--preset", default="paper")
parser.add_argument("--surface", default="cast")
parser.add_argument("--cube", type=float, help="the side of a cube in mm, in place of the prism")
arguments = parser.parse_args()

base = asr.load_case(overrides={"preset": arguments.preset, "grading.shapes_folder": arguments.scans})
if arguments.cube:
    base = base.replace({"specimen.size_mm": [arguments.cube] * 3})
shapes = ["sphere", "ellipsoid", "crushed", *(["scanned"] if arguments.scans else [])]
variants = dict.fromkeys([("sphere", "cast"), *((shape, arguments.surface) for shape in shapes)])

print("shape, surface    CPU, s  ratio  aggregates    cells  aggregate, %  sieve miss, points  least quality")
seconds = []
for shape, surface in variants:
    started = time.process_time()
    specimen, facts = generate(base.replace({"grading.shape": shape, "grading.surface": surface}))
    seconds.append(time.process_time() - started)
    fraction = np.average(specimen.tags == AGGREGATE, weights=specimen.volumes())
    curve = facts["sieve_curve"]
    miss = np.abs(np.subtract(curve["meshed_passing"], curve["target_passing"])).max()
    quality = cell_qualities(specimen.points[specimen.cells]).min()
    print(
        f"{shape + ', ' + surface:16} {seconds[-1]:7.1f} {seconds[-1] / seconds[0]:6.1f} "
        f"{facts['aggregates']:11} {len(specimen.cells):8} {100 * fraction:13.2f} {100 * miss:19.1f} "
        f"{quality:14.3f}",
        flush=True,
    )
