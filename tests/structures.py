"""Small structures, and a closed-form stand-in for their cells.

Run as a program, it is the user's script of the tests under mpirun: structures.py FOLDER DAYS [FAULT].
"""

import pickle
import sys
import traceback
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
from mpi4py import MPI

# isort: split
import ufl
from dolfinx import fem, mesh

import asr_dolfinx as asr
from asr_dolfinx.mesostructure.specimen import Specimen

YOUNG, POISSON, RATE = 30_000.0, 0.2, 1e-6  # the last is the swelling a day at 20 °C
UNCRACKING = {"paste.damage.model": "none", "aggregate.damage.model": "none"}


class StandIn:
    """Maxwell's solid, which swells at RATE × (T / 20 °C) × humidity, and has a thermal strain."""

    specimen = Specimen(np.eye(4, 3), np.arange(4)[None], np.ones(1, int))

    def __init__(self, relaxation_days=np.inf, per_c=0.0, fault=None):
        law = asr.Elastic(YOUNG, POISSON)
        self.stiffness = np.array(asr.hooke(tuple(np.eye(6)), *law.lame))
        self.relaxation_days, self.per_c, self.fault = relaxation_days, per_c, fault
        self.restore((0.0, np.zeros(6), np.zeros(6), 20.0))
        self.model = SimpleNamespace(field_sizes=dict, cell_values=lambda name: np.ones((1, 1)))

    def start_at(self, *, temperature, humidity):
        self.temperature = temperature

    def advance(self, days, *, strain, temperature, humidity):
        if self.fault:
            self.fault(self, days, temperature)
        free = RATE * temperature / 20 * humidity * days + self.per_c * (temperature - self.temperature)
        elastic = self.stiffness @ (strain - self.strain - free * np.array([1, 1, 1, 0, 0, 0]))
        x = days / self.relaxation_days
        stress = np.exp(-x) * self.stress + (-np.expm1(-x) / x if x else 1.0) * elastic
        self.restore((self.day + days, strain.copy(), stress, temperature))

    def tangent(self, tolerance=None):
        return self.stiffness

    def snapshot(self):
        return self.day, self.strain, self.stress, self.temperature

    def restore(self, saved):
        self.day, self.strain, self.stress, self.temperature = saved

    def save(self, path):
        path.write_bytes(pickle.dumps(self.snapshot()))

    def load(self, path):
        self.restore(pickle.loads(path.read_bytes()))


def block(size=(100, 100, 100), counts=(2, 2, 2), degree=1, shape="hexahedron", comm=MPI.COMM_SELF):
    domain = mesh.create_box(comm, [[0, 0, 0], list(size)], list(counts), getattr(mesh.CellType, shape))
    return fem.functionspace(domain, ("Lagrange", degree, (3,)))


def roller(space, axis, at=0.0, value=0.0):
    """Holds the plane on which a coordinate is `at` against movement along that axis."""
    facets = mesh.locate_entities_boundary(space.mesh, 2, lambda x: np.isclose(x[axis], at))
    dofs = fem.locate_dofs_topological(space.sub(axis), 2, facets)
    value = value if isinstance(value, fem.Constant) else np.float64(value)
    return fem.dirichletbc(value, dofs, space.sub(axis))


def rollers(space):
    return [roller(space, axis) for axis in range(3)]


def bending_supports(space):
    """Rollers on x = 0 and y = 0, and one node held along z."""
    corner = fem.locate_dofs_geometrical(space, lambda x: np.isclose(x, 0).all(axis=0))
    pin = fem.dirichletbc(np.float64(0), (3 * corner + 2).astype(np.int32), space.sub(2))
    return [roller(space, 0), roller(space, 1), pin]


def on_top(space, stress):
    top = ufl.conditional(ufl.FacetNormal(space.mesh)[2] > 0.5, 1.0, 0.0)
    return stress * top * ufl.TestFunction(space)[2] * ufl.ds


def function(space, values):
    scalar = fem.Function(fem.functionspace(space.mesh, ("Lagrange", 1)))
    scalar.interpolate(values)
    return scalar


def structure(space, cell=None, case=None, **options):
    """A structure of stand-ins, by default on three rollers at 20 °C."""
    options = {"temperature": 20.0, "quiet": True} | options
    options.setdefault("bcs", rollers(space))
    with patch("asr_dolfinx.multiscale.structure.structure.working_cell", lambda *_: cell or StandIn()):
        return asr.Structure(space, case or asr.load_case(overrides=UNCRACKING), **options)


def values(structure, name):
    field = structure.field(name)
    return field.x.array.reshape(-1, field.function_space.dofmap.bs)


def centres(space):
    return fem.functionspace(space.mesh, ("DG", 0)).tabulate_dof_coordinates()


def wall(comm, fault=None):
    """A creeping, reinforced wall that is warm on one side; and its fixed base."""
    space = block((100, 200, 200), (4, 3, 3), comm=comm)
    base = fem.dirichletbc(np.zeros(3), fem.locate_dofs_geometrical(space, lambda x: x[2] < 1e-6), space)
    options = {"temperature": function(space, lambda x: 20 + 0.2 * x[0]), "steel": (0, 0.01, 0.01)}
    cell, load = StandIn(300.0, fault=fault), on_top(space, fem.Constant(space.mesh, -1.0))
    return structure(space, cell, bcs=[base], load=load, max_cells=12, **options), base


def summary(structure):
    """Some integrals, which do not depend on the partition."""
    x = ufl.SpatialCoordinate(structure.displacement.function_space.mesh)
    moments = [ufl.dot(structure.displacement, x), structure.field("stress")[1] * x[0] * x[2]]
    integrals = [fem.assemble_scalar(fem.form(moment * ufl.dx)) for moment in moments]
    return [
        structure.day,
        structure.steps,
        structure.cell_count,
        *structure.comm.allreduce(np.array(integrals)),
    ]


def _fail_on_last_rank(cell, days, temperature):
    if cell.day > 600 and MPI.COMM_WORLD.rank == MPI.COMM_WORLD.size - 1:
        raise ZeroDivisionError("a fault in one cell")


if __name__ == "__main__":
    # In one write, so that the ranks' messages do not run into each other.
    sys.excepthook = lambda _, error, __: sys.stderr.write("".join(traceback.format_exception(error)))
    folder, last_day = Path(sys.argv[1]), float(sys.argv[2])
    model, _ = wall(MPI.COMM_WORLD, _fail_on_last_rank if sys.argv[3:] else None)
    if (folder / "wall.h5").exists():
        model.load(folder / "wall.h5")
    while model.day < last_day:
        model.advance(500, checkpoint=folder / "wall.h5")
        model.write_fields(folder)
        figures = summary(model)
        if MPI.COMM_WORLD.rank == 0:
            np.save(folder / "summary.npy", figures)
