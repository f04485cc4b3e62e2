"""A law of your own, on both back ends: von Mises plasticity around a swelling inclusion."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from common import parse, say
from mpi4py import MPI

# isort: split
from dolfinx import fem, mesh

import asr_dolfinx as asr


@asr.kernel
def less_plastic(strain, state):
    return (
        strain[0] - state[0],
        strain[1] - state[1],
        strain[2] - state[2],
        strain[3] - state[3],
        strain[4] - state[4],
        strain[5] - state[5],
    )


@asr.kernel
def deviator(t):
    mean = (t[0] + t[1] + t[2]) / 3
    d = t[0] - mean, t[1] - mean, t[2] - mean, t[3], t[4], t[5]
    return d, np.sqrt(d[0] ** 2 + d[1] ** 2 + d[2] ** 2 + d[3] ** 2 + d[4] ** 2 + d[5] ** 2 + 1e-60)


class VonMisesConstants(NamedTuple):
    lame: float
    shear: float
    yield_mpa: float


@dataclass(frozen=True)
class VonMises(asr.Law):
    yield_mpa: float

    state: ClassVar = {"plastic_strain": 6}  # rows 0 to 5 of `state` below

    @property
    def constants(self):
        return VonMisesConstants(*self.lame, self.yield_mpa)

    @staticmethod
    @asr.kernel
    def stress(strain, state, constants):
        return asr.hooke(less_plastic(strain, state), constants.lame, constants.shear)

    @staticmethod
    @asr.kernel
    def update(strain, state, constants):
        direction, size = deviator(less_plastic(strain, state))
        limit = np.sqrt(2 / 3) * constants.yield_mpa / (2 * constants.shear)
        excess = asr.where(size > limit, 1 - limit / size, 0.0)  # in place of an `if`
        for k in range(6):
            state[k] += excess * direction[k]


arguments = parse(__doc__, size="cube")
cells = {"paper": 30, "small": 6}.get(arguments.size, 15)
box = mesh.create_box(MPI.COMM_WORLD, [[-15, -15, -15], [15, 15, 15]], [cells] * 3)
every = np.arange(len(box.topology.original_cell_index), dtype=np.int32)
inside = np.linalg.norm(mesh.compute_midpoints(box, 3, every), axis=1) < 6
tags = mesh.meshtags(box, 3, every, inside.astype(np.int32))

materials = {
    0: asr.Material(VonMises(young_mpa=20_000, poisson=0.2, yield_mpa=30)),
    1: asr.Material(asr.Elastic(10_000, 0.2), swelling=asr.Arrhenius()),
}
for backend in ("numpy", "auto"):
    space = fem.functionspace(box, ("Lagrange", 1, (3,)))
    model = asr.Model(
        space, tags, materials, solver=asr.Solver(backend=backend, steps=1000, duration_days=100)
    )
    model.advance(100)
    _, size = deviator(model.field("stress").x.array.reshape(-1, 6).T)
    largest = box.comm.allreduce(np.sqrt(1.5) * size[~inside].max(initial=0), MPI.MAX)
    say(f"{backend}: expansion {model.expansion().mean():.5%}, largest von Mises stress {largest:.2f} MPa")
