"""Cracks that gel and debris prop open, so that they carry compression without closing."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

import numpy as np

from asr_dolfinx.errors import InputError
from asr_dolfinx.materials.cracks import (
    CRACK_STATE,
    TensileCurve,
    crack_damage,
    crack_slips,
    normal_stresses,
    open_cracks,
    orient_cracks,
    secant_compliance,
    solid_strain,
)
from asr_dolfinx.materials.kernels import (
    Constants,
    Real,
    State,
    Tensor,
    Vector,
    first_rows,
    kernel,
    law_kernel,
    maximum,
    minimum,
    positive,
    where,
)
from asr_dolfinx.materials.law import hooke, require_positive
from asr_dolfinx.materials.orthotropic import Orthotropic
from asr_dolfinx.materials.tensors import read_vector

STATE = CRACK_STATE | {"permanent_opening": 3, "ultimate_strain": 1}
ROW = first_rows(STATE)


class ProppedConstants(NamedTuple):
    """What the kernels need of a `Propped`. The moduli are in MPa."""

    lame: float
    shear: float
    curve: TensileCurve
    propping: float
    shear_compliance_ratio: float
    ultimate_strain: float


@kernel
def _open_further(trial: Tensor, state: State, lame: float, shear: float) -> tuple[Vector, Vector]:
    """The stress across each crack, and its whole opening strain: the permanent and the elastic part."""
    p1, p2, p3 = read_vector(state, ROW.permanent_opening)
    # In the cracks' own frame the permanent openings are a diagonal strain.
    relief = hooke((p1, p2, p3, 0.0, 0.0, 0.0), lame, shear)
    intact = normal_stresses(trial, state)
    propped = intact[0] - relief[0], intact[1] - relief[1], intact[2] - relief[2]
    stresses, elastic = open_cracks(propped, state, lame, shear)
    return stresses, (p1 + elastic[0], p2 + elastic[1], p3 + elastic[2])


@law_kernel(ProppedConstants)
def _between_cracks(strain: Tensor, state: State, constants: ProppedConstants) -> Tensor:
    """The elastic strain of the solid between the cracks."""
    lame, shear = constants.lame, constants.shear
    trial = hooke(strain, lame, shear)
    _, openings = _open_further(trial, state, lame, shear)
    slips = crack_slips(trial, state, shear, constants.shear_compliance_ratio)
    return solid_strain(strain, openings, slips, state)


@kernel
def _soften(state: State, crack: int, stress: Real, opening: Real, constants: ProppedConstants) -> None:
    own_ultimate = state[ROW.ultimate_strain]  # 0 in a bare point, which has no size
    ultimate = where(own_ultimate > 0.0, own_ultimate, constants.ultimate_strain)
    kappa, damage = crack_damage(stress, opening, constants.curve, ultimate)
    # The crack's strain on the loading curve is D κ. A share of it stays, and the rest is elastic.
    compliance = (1.0 - constants.propping) * secant_compliance(damage, constants.curve.young)
    permanent = constants.propping * damage * kappa
    # After a sudden jump in strain, more than this would wedge energy into the cell.
    largest = opening + positive(stress) * (2.0 / (3.0 * constants.lame + 2.0 * constants.shear))
    permanent = minimum(permanent, largest)
    state[ROW.permanent_opening + crack] = maximum(state[ROW.permanent_opening + crack], permanent)
    state[ROW.crack_compliance + crack] = maximum(state[ROW.crack_compliance + crack], compliance)
    state[ROW.damage] = maximum(state[ROW.damage], damage)


@dataclass(frozen=True)
class Propped(Orthotropic):
    """Orthotropic cracks that keep a share of their widest opening. The law of the realistic preset.

    It takes the arguments of `Orthotropic`, and follows the same curve while the tension grows.
    Given a fracture energy, each cell dissipates it over a crack band of its own size;
    `element_size_mm` is then the typical size, against which the energy is checked.

    Attributes:
        propping: The share of a crack's widest opening that stays, from 0 to below 1.
        shear_compliance_ratio: A crack's compliance in shear over that in tension.
    """

    propping: float = field(default=0.97, kw_only=True)
    shear_compliance_ratio: float = field(default=50.0, kw_only=True)

    state: ClassVar[Mapping[str, int]] = STATE
    _cracks_in_bursts: ClassVar[bool] = False

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(self, "shear_compliance_ratio")
        if not 0 <= self.propping < 1:
            raise InputError(f"Propped: propping must be in [0, 1), not {self.propping}.")

    @property
    def constants(self) -> Constants:
        curve = TensileCurve(self.young_mpa, self.k0, self.a_t, self.b_t)
        return ProppedConstants(
            *self.lame,
            curve,
            float(self.propping),
            float(self.shear_compliance_ratio),
            self.breaking_strain,
        )

    def initial_state(self, cell_size_mm: np.ndarray) -> Mapping[str, np.ndarray]:
        return {"ultimate_strain": self.ultimate_strains(cell_size_mm)}

    def crack_band_mm(self, cell_size_mm: np.ndarray) -> np.ndarray:
        return cell_size_mm

    @staticmethod
    @law_kernel(ProppedConstants)
    def stress(strain: Tensor, state: State, constants: Constants) -> Tensor:
        return hooke(_between_cracks(strain, state, constants), constants.lame, constants.shear)

    # Only the solid creeps. If the openings drove creep too, an unloaded crack would go on widening.
    creeping_strain = staticmethod(_between_cracks)

    @staticmethod
    @law_kernel(ProppedConstants)
    def update(strain: Tensor, state: State, constants: Constants) -> None:
        lame, shear = constants.lame, constants.shear
        orient_cracks(strain, state)
        stresses, openings = _open_further(hooke(strain, lame, shear), state, lame, shear)
        _soften(state, 0, stresses[0], openings[0], constants)
        _soften(state, 1, stresses[1], openings[1], constants)
        _soften(state, 2, stresses[2], openings[2], constants)

    @property
    def _elastic_share(self) -> float:
        return 1.0 - self.propping

    def _follow_damage(self, state: np.ndarray) -> np.ndarray:
        before = self._crack_damages(state)
        state = super()._follow_damage(state)
        after = self._crack_damages(state)
        # The opening that stays is in proportion to the damage, so it shrinks as a crack is mended.
        left = np.divide(after, before, out=np.ones_like(after), where=after < before)
        state[ROW.permanent_opening : ROW.permanent_opening + 3] *= left
        return state

    def openings(self, strain: Tensor, state: State) -> Vector:
        return _open_further(hooke(strain, *self.lame), state, *self.lame)[1]
