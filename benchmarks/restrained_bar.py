"""A restrained bar under a temperature gradient: two scales against a direct meso-scale run.

    python benchmarks/restrained_bar.py [direct] [CELLS ...]

The bar lies along x and is warmer towards its top. It has rollers on x = 0 and y = 0, so it is a quarter of
a longer and wider one. Its other end bears on an elastic pad, which resists both elongation and rotation.

The direct run's mesh is copies of the periodic cell side by side. So both have the very same concrete, and
the bar has no skin of paste: its faces cut through stones, as those of a sawn bar do. The upper half is
the mirror image of the lower, or the stones' places in so few cells would bend the bar by themselves.
"""

import sys
import time

import numpy as np
from mpi4py import MPI

# isort: split
import ufl
from dolfinx import fem, mesh

import asr_dolfinx as asr
from asr_dolfinx.mechanics.mesh.distribute import distribute
from asr_dolfinx.mesostructure.specimen import Specimen
from asr_dolfinx.running.specimen.building import build_specimen

SIDE = 16.0  # of the cell, and the thickness of the pad
COPIES = (5, 2, 4)
LENGTH, WIDTH, DEPTH = SIDE * np.array(COPIES)
ELEMENTS = (3, 1, 8)  # the structure's quadratic hexahedra, without the pad's
BOTTOM_C, TOP_C = 35.0, 41.0
PAD, PAD_LAW = 4, asr.Elastic(young_mpa=200.0, poisson=0.0)
DAYS = (100, 150, 200)
CASE = asr.load_case(
    overrides={
        "preset": "realistic",
        "specimen.periodic": True,
        "specimen.size_mm": [SIDE] * 3,
        "specimen.element_size_mm": 4.0,
        "grading.d_min_mm": 5,
        "grading.d_max_mm": 8,
        "grading.volume_fraction": 0.3,
    }
)
# The default steps follow the mean strain well, but leave an error of up to 9 % in the slower bending.
DIRECT_SOLVER = asr.Solver(refinement=2.5)
comm = MPI.COMM_WORLD


def tiled_specimen():
    cell, _ = build_specimen(CASE)
    shifts = SIDE * np.array(list(np.ndindex(COPIES[0] + 1, *COPIES[1:])))
    points = np.tile(cell.points, (len(shifts), 1, 1))
    cells = np.tile(cell.cells, (len(shifts), 1, 1))
    upper = shifts[:, 2] >= DEPTH / 2
    points[upper, :, 2] = SIDE - points[upper, :, 2]
    cells[upper] = cells[upper][:, :, [1, 0, 2, 3]]  # a mirror turns them inside out
    points = (points + shifts[:, None]).reshape(-1, 3)
    cells = (cells + len(cell.points) * np.arange(len(shifts))[:, None, None]).reshape(-1, 4)
    tags = np.where(shifts[:, :1] < LENGTH, cell.tags, PAD).ravel()
    # Join the nodes that neighbouring copies share.
    _, first, merged = np.unique(np.round(points, 6) + 0.0, axis=0, return_index=True, return_inverse=True)
    assert len(cell.points) * 0.5 < len(first) / len(shifts) < len(cell.points)
    return Specimen(points[first], merged.ravel()[cells].astype(np.int32), tags.astype(np.int32))


def supports_and_temperature(space):
    def held(axis, where):
        nodes = fem.locate_dofs_geometrical(space, where)
        return fem.dirichletbc(np.float64(0), (3 * nodes + axis).astype(np.int32), space.sub(axis))

    bcs = [
        held(0, lambda x: np.isclose(x[0], 0) | np.isclose(x[0], LENGTH + SIDE)),
        held(1, lambda x: np.isclose(x[1], 0)),
        held(2, lambda x: np.isclose(x, 0).all(axis=0)),
    ]
    temperature = fem.Function(fem.functionspace(space.mesh, ("Lagrange", 1)))
    temperature.interpolate(lambda x: BOTTOM_C + (TOP_C - BOTTOM_C) * x[2] / DEPTH)
    return bcs, temperature


def history(model):
    """On each of the days, the elongation in mm, the mean curvature in 1/m, and the pad's force in kN."""
    u = model.displacement
    x, _, z = ufl.SpatialCoordinate(u.function_space.mesh)
    in_bar, strain = ufl.conditional(x < LENGTH, 1.0, 0.0), u[0].dx(0)
    integrands = [
        in_bar * strain / (WIDTH * DEPTH),
        in_bar * strain * (z - DEPTH / 2) * 1e3 / (LENGTH * WIDTH * DEPTH**3 / 12),
        (in_bar - 1) * strain * PAD_LAW.young_mpa / SIDE / 1e3,
    ]
    forms = [fem.form(one * ufl.dx(metadata={"quadrature_degree": 4})) for one in integrands]
    rows, started = [], time.process_time()
    for day in DAYS:
        model.advance(day - model.day)
        rows.append([fem.assemble_scalar(form) for form in forms])
    return comm.allreduce(np.array(rows)), comm.allreduce(time.process_time() - started)


def direct():
    domain, tags = distribute(comm, tiled_specimen() if comm.rank == 0 else None)
    space = fem.functionspace(domain, ("Lagrange", 1, (3,)))
    bcs, temperature = supports_and_temperature(space)
    materials = CASE.materials() | {PAD: asr.Material(PAD_LAW)}
    # A model may float along z. The pin carries no force, and its slow vibration would quadruple the steps.
    model = asr.Model(space, tags, materials, temperature=temperature, bcs=bcs[:2], solver=DIRECT_SOLVER)
    rows, seconds = history(model)
    return (
        f"direct, {domain.topology.index_map(3).size_global:,} tetrahedra, {model.steps:,} steps",
        rows,
        seconds,
    )


def two_scales(max_cells):
    along, across, up = ELEMENTS
    corners = [[0, 0, 0], [along + 1, WIDTH, DEPTH]]
    domain = mesh.create_box(comm, corners, [along + 1, across, up], mesh.CellType.hexahedron)
    x = domain.geometry.x[:, 0]
    x[:] = np.interp(x, [0, along, along + 1], [0, LENGTH, LENGTH + SIDE])
    pad = mesh.locate_entities(domain, 3, lambda x: x[0] > LENGTH - 1e-6)
    space = fem.functionspace(domain, ("Lagrange", 2, (3,)))
    bcs, temperature = supports_and_temperature(space)
    parts = {"cell_tags": mesh.meshtags(domain, 3, pad, PAD), "elastic": {PAD: PAD_LAW}}
    model = asr.Structure(
        space, CASE, bcs=bcs, temperature=temperature, max_cells=max_cells, quiet=True, **parts
    )
    rows, seconds = history(model)
    return f"two scales, {model.cell_count} cells, {model.steps} steps", rows, seconds


if __name__ == "__main__":
    reference = None
    for run in sys.argv[1:] or ["direct", np.prod(ELEMENTS), 8, 4]:
        name, rows, seconds = direct() if run == "direct" else two_scales(int(run))
        reference = rows if reference is None else reference
        if comm.rank == 0:
            print(f"{name}: {seconds:.1f} s of CPU time in the advances")
            for day, row, errors in zip(DAYS, rows, 100 * (rows / reference - 1), strict=True):
                figures = "elongation {:.4f} mm, curvature {:.5f} /m, reaction {:.3f} kN".format(*row)
                print(f"  day {day}: {figures}; against the first run", np.round(errors, 1), "%", flush=True)
