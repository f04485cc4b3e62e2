"""Run each case file that is named into the folder of its name. `test_parallel_pairs.py` launches this."""

import sys
from pathlib import Path

from mpi4py import MPI  # noqa: F401  (DOLFINx's wheel finds its MPI library only after this)

# isort: split
from tiny_runs import cheaply

import asr_dolfinx as asr

if __name__ == "__main__":
    with cheaply():
        for path in map(Path, sys.argv[1:]):
            asr.run(asr.load_case(path), path.with_suffix(""), quiet=True)
