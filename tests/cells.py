"""Small periodic cells."""

from functools import cache

import numpy as np
from mpi4py import MPI
from specimens import box, small_case, three_phases

import asr_dolfinx as asr
from asr_dolfinx.mesostructure.specimen import Specimen, signed_volumes
from asr_dolfinx.platform.compat import geometry_dofmap

TIMELESS = {"gel.model": "none", "paste.creep.model": "none"}
ELASTIC = TIMELESS | {"paste.damage.model": "none", "aggregate.damage.model": "none"}
NORMAL = np.array([1.0, 1, 1, 0, 0, 0])
FREE = np.zeros(6)


def one_material(centres):
    return 1


def block(tag=three_phases, cells=4, size=(10, 10, 10)):
    """A structured box as a specimen. `tag` gives the phase from the cells' centres."""
    space, tags = box(cells, size, tag)
    points, corners = space.mesh.geometry.x.copy(), geometry_dofmap(space.mesh).astype(np.int32)
    inverted = signed_volumes(points, corners) < 0
    corners[inverted] = corners[inverted][:, [1, 0, 2, 3]]
    return Specimen(points, corners, tags.values.copy())


def cell_of(changes=None, specimen=None, comm=MPI.COMM_SELF):
    case = small_case({"solver.refinement": 1} | (changes or {}))
    return asr.Cell(case, comm, specimen=specimen or block())


@cache
def pack():
    """A packed and meshed cell with gel, made as a user would."""
    return asr.Cell(small_case({"specimen.size_mm": [24, 24, 24], "specimen.element_size_mm": 2.5}))


def hookes_matrix(young, poisson):
    lame, shear = young * poisson / ((1 + poisson) * (1 - 2 * poisson)), young / (2 + 2 * poisson)
    return lame * np.outer(NORMAL, NORMAL) + 2 * shear * np.eye(6)


def volume_mean(cell, values):
    volumes = cell.model.cell_values("volume")[:, 0]
    return volumes @ values / volumes.sum()
