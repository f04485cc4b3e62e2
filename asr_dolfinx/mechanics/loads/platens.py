"""Rigid platens, and the steel that ties them."""

import math
from dataclasses import dataclass

import numpy as np
from mpi4py import MPI

from asr_dolfinx.errors import InputError
from asr_dolfinx.mechanics.body import Body
from asr_dolfinx.platform.parallel import total

AXES = ("x", "y", "z")


def axis_number(axis: str) -> int:
    if axis not in AXES:
        raise InputError(f'An axis must be "x", "y" or "z", not {axis!r}.')
    return AXES.index(axis)


@dataclass(frozen=True)
class Platens:
    """Two rigid, frictionless plates bonded to a specimen's opposite faces.

    Attributes:
        axis: "x", "y" or "z".
        stress_mpa: Their sustained load over the specimen's section; compression is negative.
        steel_ratio: The section of the bars that tie them, over the specimen's.
        steel_young_mpa, steel_yield_mpa: The bars are elastic, then perfectly plastic.
        slip_strain: The most expansion that slip of the bars' anchorage takes up. Of an expansion ε
            it takes `slip_strain` × tanh(ε / `slip_strain`), and the bars are stretched by the rest.
    """

    axis: str
    stress_mpa: float = 0.0
    steel_ratio: float = 0.0
    steel_young_mpa: float = 200_000.0
    steel_yield_mpa: float = 420.0
    slip_strain: float = 0.0

    def __post_init__(self) -> None:
        axis_number(self.axis)
        if not (0 <= self.steel_ratio <= 0.2 and self.steel_young_mpa > 0 and self.steel_yield_mpa > 0):
            raise InputError("Platens: steel_ratio must be in [0, 0.2], and the steel's constants above 0.")
        if not 0 <= self.slip_strain <= 0.01:
            raise InputError(f"Platens: slip_strain must be in [0, 0.01], not {self.slip_strain}.")


def flat_faces(body: Body, axis: int) -> tuple[list[np.ndarray], float]:
    """The owned nodes of the two end faces, or an empty list unless both are flat; and their distance."""
    position = body.points[:, axis]
    low = body.comm.allreduce(position.min(initial=np.inf), MPI.MIN)
    high = body.comm.allreduce(position.max(initial=-np.inf), MPI.MAX)
    faces = [np.flatnonzero(np.abs(position - end) < 1e-6 * (high - low)) for end in (low, high)]
    areas = np.abs(total(body.comm, [body.mean_gradients[face, axis].sum() for face in faces]))
    return faces if areas.min() > 0.8 * body.volume / (high - low) else [], high - low


class AxialLoad:
    """What acts along one axis: the sustained stress of some `Platens`, less the pull of their steel."""

    def __init__(self, platens: Platens) -> None:
        self.platens, self.axis = platens, AXES.index(platens.axis)
        self.plastic_strain = 0.0
        self.steel_stress_mpa = 0.0

    def stretch_steel(self, strain: float, may_yield: bool) -> float:
        """Follow the specimen's strain, and return the bars' force over the specimen's section, in MPa."""
        platens = self.platens
        if may_yield:
            stretch, reach = self._less_slip(strain), platens.steel_yield_mpa / platens.steel_young_mpa
            self.plastic_strain = min(max(self.plastic_strain, stretch - reach), stretch + reach)
        self.steel_stress_mpa = self.elastic_steel_stress(strain)
        return platens.steel_ratio * self.steel_stress_mpa

    def elastic_steel_stress(self, strain: float) -> float:
        """The bars' stress in MPa at a strain of the specimen, if they yield no further."""
        return self.platens.steel_young_mpa * (self._less_slip(strain) - self.plastic_strain)

    def _less_slip(self, strain: float) -> float:
        slip = self.platens.slip_strain
        return strain - slip * math.tanh(strain / slip) if slip and strain > 0 else strain


class PlatenPair(AxialLoad):
    """Ties the axial movement of the nodes on each face. A face on a support is its own platen."""

    def __init__(self, platens: Platens, body: Body, free: np.ndarray, mass: np.ndarray) -> None:
        super().__init__(platens)
        self.comm, axis = body.comm, self.axis
        self.faces, self.length = flat_faces(body, axis)
        self.area = body.volume / self.length
        if not self.faces:
            raise InputError(
                f"Platens along {platens.axis} need two flat, opposite faces, which this specimen lacks. "
                "Load or restrain another axis, or use a prism."
            )
        held = self._sums(~free) > 0
        if held.all():
            raise InputError(f"Supports hold both faces along {platens.axis}, so platens cannot act there.")
        for face, is_held in zip(self.faces, held, strict=True):
            free[face, axis] = not is_held
        self.shares = [
            mass[face, axis] / whole for face, whole in zip(self.faces, self._sums(mass), strict=True)
        ]

    def _sums(self, nodal: np.ndarray) -> np.ndarray:
        return total(self.comm, [nodal[face, self.axis].sum() for face in self.faces])

    def act(self, displacement: np.ndarray, force: np.ndarray, may_yield: bool) -> None:
        """Add the load and the steel, and share each face's force so that its nodes move as one."""
        axis, platens = self.axis, self.platens
        local = [force[face, axis].sum() for face in self.faces]
        local += [
            displacement[face, axis] @ share for face, share in zip(self.faces, self.shares, strict=True)
        ]
        low_force, high_force, low, high = total(self.comm, local)
        steel = self.stretch_steel((high - low) / self.length, may_yield)
        pull = self.area * (platens.stress_mpa - steel)
        force[self.faces[0], axis] = self.shares[0] * (low_force + pull)
        force[self.faces[1], axis] = self.shares[1] * (high_force - pull)
