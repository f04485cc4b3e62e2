"""After the package, DOLFINx and PETSc may be imported in any order."""

import sys

import pytest
from specimens import launch

SCRIPT = """
import importlib.util, sys
import asr_dolfinx
assert importlib.util.find_spec("dolfinx") and "mpi4py.MPI" not in sys.modules
"""


@pytest.mark.parametrize(
    "line", ["from dolfinx import fem", "from petsc4py import PETSc", "import petsc4py; petsc4py.init()"]
)
def test_mpi_is_loaded_when_a_library_needs_it_and_no_sooner(line):
    launch(1, sys.executable, "-c", SCRIPT + line, timeout=120)
