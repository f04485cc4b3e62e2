"""Empty cracks, which close again in compression."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from asr_dolfinx.materials.cracks import (
    CRACK_STATE,
    ROW,
    TensileCurve,
    crack_damage,
    crack_normals,
    crack_slips,
    normal_stresses,
    open_cracks,
    orient_cracks,
    secant_compliance,
    solid_strain,
)
from asr_dolfinx.materials.kernels import Constants, Real, State, Tensor, Vector, kernel, law_kernel, maximum
from asr_dolfinx.materials.law import RESIDUAL_STIFFNESS, hooke
from asr_dolfinx.materials.softening import SofteningLaw


class OrthotropicConstants(NamedTuple):
    """What the kernels need of an `Orthotropic`. The moduli are in MPa."""

    lame: float
    shear: float
    curve: TensileCurve
    ultimate_strain: float


@kernel
def _soften(state: State, crack: int, stress: Real, opening: Real, constants: OrthotropicConstants) -> None:
    _, damage = crack_damage(stress, opening, constants.curve, constants.ultimate_strain)
    compliance = secant_compliance(damage, constants.curve.young)
    state[ROW.crack_compliance + crack] = maximum(state[ROW.crack_compliance + crack], compliance)
    state[ROW.damage] = maximum(state[ROW.damage], damage)


@dataclass(frozen=True)
class Orthotropic(SofteningLaw):
    """Up to three orthogonal cracks that soften a cell across their planes only, and close in compression.

    In uniaxial tension it follows the same curve as `Mazars`, and it takes the same arguments, less
    those for compression. A crack slides as easily as it opens. There is no crushing.
    """

    state: ClassVar[Mapping[str, int]] = CRACK_STATE

    @property
    def constants(self) -> Constants:
        curve = TensileCurve(self.young_mpa, self.k0, self.a_t, self.b_t)
        return OrthotropicConstants(*self.lame, curve, self.breaking_strain)

    @staticmethod
    @law_kernel(OrthotropicConstants)
    def stress(strain: Tensor, state: State, constants: Constants) -> Tensor:
        lame, shear = constants.lame, constants.shear
        trial = hooke(strain, lame, shear)
        _, openings = open_cracks(normal_stresses(trial, state), state, lame, shear)
        slips = crack_slips(trial, state, shear, 1.0)
        return hooke(solid_strain(strain, openings, slips, state), lame, shear)

    @staticmethod
    @law_kernel(OrthotropicConstants)
    def update(strain: Tensor, state: State, constants: Constants) -> None:
        lame, shear = constants.lame, constants.shear
        orient_cracks(strain, state)
        trial = hooke(strain, lame, shear)
        stresses, openings = open_cracks(normal_stresses(trial, state), state, lame, shear)
        _soften(state, 0, stresses[0], openings[0], constants)
        _soften(state, 1, stresses[1], openings[1], constants)
        _soften(state, 2, stresses[2], openings[2], constants)

    @property
    def _elastic_share(self) -> float:
        """The share of a crack's opening that closes again when it is unloaded."""
        return 1.0

    def _crack_damages(self, state: np.ndarray) -> np.ndarray:
        """The damage at which each crack has grown to its compliance, shape (3, cells)."""
        compliances = state[ROW.crack_compliance : ROW.crack_compliance + 3]
        over_solid = self.young_mpa * compliances / self._elastic_share
        return over_solid / (1.0 + over_solid)

    def _follow_damage(self, state: np.ndarray) -> np.ndarray:
        damage, intact = state[ROW.damage], 1.0 - self._crack_damages(state)
        # A damage has no direction. So a rise takes the same share from all three cracks as from the worst.
        kept = np.minimum(np.maximum(1.0 - damage, RESIDUAL_STIFFNESS) / intact.min(axis=0), 1.0)
        # A fall mends only the cracks that are worse than it.
        damages = np.minimum(1.0 - kept * intact, damage)
        compliances = self._elastic_share * secant_compliance(damages, self.young_mpa)
        state[ROW.crack_compliance : ROW.crack_compliance + 3] = compliances
        never_strained = ~state[ROW.crack_normal : ROW.crack_normal + 3].any(axis=0)
        state[ROW.crack_normal, never_strained] = 1.0
        state[ROW.second_crack_normal + 1, never_strained] = 1.0
        return state

    def openings(self, strain: Tensor, state: State) -> Vector:
        """The opening strain of each of a cell's three cracks, for its elastic strain and its state."""
        trial = hooke(strain, *self.lame)
        return open_cracks(normal_stresses(trial, state), state, *self.lame)[1]

    def widest_crack(self, strain: Tensor, state: State) -> tuple[Vector, Real]:
        """The normal of each cell's most open crack, zero where none is open, and its opening strain."""
        openings = self.openings(strain, state)
        widest, opening = np.argmax(openings, axis=0), np.max(openings, axis=0)
        components = zip(*crack_normals(state), strict=True)
        normal = tuple(np.choose(widest, choices) * (opening > 0) for choices in components)
        return normal, opening
