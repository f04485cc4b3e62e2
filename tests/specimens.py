"""Small meshes and cases, and running the program as a user does."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
from mpi4py import MPI

# isort: split
from dolfinx import fem, mesh

import asr_dolfinx as asr
from asr_dolfinx.mechanics.mesh.distribute import distribute
from asr_dolfinx.mesostructure.specimen import Specimen

ROOT = Path(__file__).parents[1]
PROGRAM = [sys.executable, "-m", "asr_dolfinx"]
SMALL = {
    "specimen.size_mm": [20, 20, 20],
    "specimen.element_size_mm": 3.5,
    "grading.volume_fraction": 0.25,
    "grading.d_min_mm": 7,
    "grading.d_max_mm": 12,
    "gel.fraction": 0.04,
    "solver.refinement": 0.05,
}
ENVIRONMENT = {
    # Not the variables that MPI set when this process started it: they would confuse a launcher.
    **{name: value for name, value in os.environ.items() if not name.startswith(("PMI", "OMPI", "PRTE"))},
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
}


def small_case(changes=None):
    return asr.load_case(overrides=SMALL).replace(changes or {})


def case_file(folder, changes=None):
    path = folder / "case.toml"
    path.write_text(small_case(changes).to_toml())
    return path


def on_ranks(ranks, *command):
    launcher = shutil.which("mpirun", path=Path(sys.executable).parent) or "mpirun"
    return [*([launcher, "-n", str(ranks)] if ranks > 1 else []), *map(str, command)]


def launch(ranks, *command, expect=0, timeout=600, **options):
    done = subprocess.run(
        on_ranks(ranks, *command), capture_output=True, text=True, timeout=timeout, env=ENVIRONMENT, **options
    )
    assert expect is None or done.returncode == expect, done.stdout + done.stderr
    return done


def box(cells=3, size=(10, 10, 10), tag=lambda centres: 1, comm=MPI.COMM_SELF):
    """A space and cell tags on a box whose inner nodes are moved, so that no two cells are alike."""
    domain = mesh.create_box(comm, [[0, 0, 0], list(size)], [cells] * 3)
    x = domain.geometry.x
    inner = np.all((x > 1e-9) & (x < np.array(size) - 1e-9), axis=1)
    x[inner] += 0.12 * np.array(size) / cells * np.sin(x[inner] @ [[3, 7, 5], [11, 2, 13], [6, 17, 4]])
    every = np.arange(len(domain.topology.original_cell_index), dtype=np.int32)
    values = np.broadcast_to(tag(mesh.compute_midpoints(domain, 3, every)), every.shape).astype(np.int32)
    return fem.functionspace(domain, ("Lagrange", 1, (3,))), mesh.meshtags(domain, 3, every, values)


def stored_mesh(name):
    """A space and cell tags on a mesh in stored/meshes, which no version of gmsh can change."""
    with np.load(ROOT / "tests" / "stored" / "meshes" / f"{name}.npz") as file:
        specimen = Specimen(file["points"], file["cells"].astype(np.int32), file["tags"].astype(np.int32))
    domain, tags = distribute(MPI.COMM_SELF, specimen)
    return fem.functionspace(domain, ("Lagrange", 1, (3,))), tags


def three_phases(centres):
    """Paste around a ball of aggregate with a core of gel, for a 10 mm box."""
    distance = np.linalg.norm(centres - 5, axis=1)
    return 1 + (distance < 4) + (distance < 2)


def values(model, name):
    function = model.field(name)
    return function.x.array.reshape(-1, function.function_space.dofmap.bs).copy()
