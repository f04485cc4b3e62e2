"""The same model on both back ends, for each law and each kind of support. As a script, all pairs."""

from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple

import numpy as np
from cells import block
from mpi4py import MPI

# isort: split
import ufl
from dolfinx import fem

import asr_dolfinx as asr
from asr_dolfinx.mechanics import forms
from asr_dolfinx.mechanics.mesh.distribute import distribute
from asr_dolfinx.mesostructure.interfacial_zone import interface_densities
from asr_dolfinx.mesostructure.specimen import AGGREGATE, GEL, PASTE


class FadingConstants(NamedTuple):
    lame: float
    shear: float
    limit: float


@dataclass(frozen=True)
class Fading(asr.Law):
    """A user's law, which numba compiles by another way than the package's own."""

    state: ClassVar = {"damage": 1}

    @property
    def constants(self):
        return FadingConstants(*self.lame, limit=1e-4)

    @staticmethod
    @asr.kernel
    def stress(strain, state, constants):
        return asr.hooke(strain, (1 - state[0]) * constants.lame, (1 - state[0]) * constants.shear)

    @staticmethod
    @asr.kernel
    def update(strain, state, constants):
        largest = np.maximum(asr.principal_values(strain)[0], constants.limit)
        state[0] = np.maximum(state[0], 0.5 - 0.5 * constants.limit / largest)


def of_case(keys):
    return asr.load_case(overrides=keys).materials()


# The paste creeps in all but the last. The realistic gel relaxes, and shares its pressure.
LAWS = {
    "mazars": of_case({}),
    "mazars with an exponent": of_case({"paste.damage.beta": 1.06}),
    "orthotropic": of_case({"paste.damage.model": "orthotropic"}),
    "propped": of_case({"preset": "realistic", "gel.rate_per_day": 5000}),
    "interfacial": of_case({"paste.interface.thickness_mm": 0.03}),
    "a user's": of_case({}) | {PASTE: asr.Material(Fading(20_000, 0.2))},
}
STEEL = asr.Platens("x", steel_ratio=0.02, steel_yield_mpa=2.0)


def clamp(space):
    base = fem.locate_dofs_geometrical(space, lambda x: np.isclose(x[2], 0))
    return [fem.dirichletbc(np.zeros(3), base, space)]


SUPPORTS = {
    "free": lambda space: {},
    "clamped under a load form": lambda space: {
        "bcs": clamp(space),
        "load": 1e-3 * ufl.TestFunction(space)[0] * ufl.dx,
    },
    "tractions": lambda space: {"load": (0.0, -0.1, -0.2)},
    "platens and steel": lambda space: {"platens": [STEEL, asr.Platens("z", -0.2)]},
    "periodic": lambda space: {"platens": [STEEL, asr.Platens("z", -0.2)], "periodic": True},
}


def models(law, support, comm):
    specimen, materials = block(), LAWS[law]
    if materials[GEL].creep:
        specimen = replace(specimen, pocket_numbers=(specimen.tags == GEL).astype(np.int32))
    if law == "interfacial":
        specimen = replace(specimen, interfaces_per_mm=interface_densities(specimen))
    domain, tags = distribute(comm, specimen)
    space = forms.displacement_space(domain)
    for backend in ("numpy", "numba"):
        solver = asr.Solver(backend=backend, precision="double", steps=40, duration_days=40)
        model = asr.Model(space, tags, materials, solver=solver, **SUPPORTS[support](space))
        assert model.backend == backend
        yield model


def difference(definition, compiled, name):
    """The largest difference in a field, over its largest value."""
    if name == "displacement":
        one, other = definition.displacement.x.array, compiled.displacement.x.array
    else:
        one, other = definition.cell_values(name), compiled.cell_values(name)
    gap, size = (definition.comm.allreduce(np.abs(x).max(), MPI.MAX) for x in (one - other, one))
    return gap / (size or 1.0)


def compare(law, support, comm):
    definition, compiled = models(law, support, comm)
    names = {"displacement", "stress", "eigenstrain", "damage", "creep_strain", "viscous_stresses"}
    names &= {"displacement", *definition.field_sizes()}
    # Cracking magnifies round-off, but not by much in so few steps.
    for day, is_cracked in ((0.3, False), (40, True)):
        definition.advance_to(day)
        compiled.advance_to(day)
        assert definition.steps == compiled.steps > 0
        assert [definition.damaged_share(tag) > 0 for tag in (PASTE, AGGREGATE)] == [is_cracked] * 2
        gaps = {name: difference(definition, compiled, name) for name in sorted(names)}
        assert max(gaps.values()) < 1e-8, f"{law}, {support}, day {day}: {gaps}"
        np.testing.assert_allclose(definition.balance(), compiled.balance(), rtol=1e-6)


if __name__ == "__main__":
    for law in LAWS:
        for support in SUPPORTS:
            compare(law, support, MPI.COMM_WORLD)
    print("all agree")
