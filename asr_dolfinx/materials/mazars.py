"""Mazars' scalar damage."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

import numpy as np

from asr_dolfinx.materials.kernels import (
    Constants,
    Real,
    State,
    Tensor,
    clip_to_unit,
    first_rows,
    kernel,
    law_kernel,
    maximum,
    positive,
    where,
)
from asr_dolfinx.materials.law import RESIDUAL_STIFFNESS, hooke, require_positive
from asr_dolfinx.materials.softening import SofteningLaw, softening_damage
from asr_dolfinx.materials.tensors import TINY, principal_values

STATE = {"damage": 1, "kappa": 1}  # κ is the largest equivalent strain so far
ROW = first_rows(STATE)


class Curves(NamedTuple):
    """The two softening curves, with the names of `Mazars`."""

    k0: float
    ultimate_strain: float
    a_t: float
    b_t: float
    a_c: float
    b_c: float


class MazarsConstants(NamedTuple):
    """What the kernels need of a `Mazars`. The moduli are in MPa."""

    lame: float
    shear: float
    young: float
    poisson: float
    curves: Curves
    beta: float


@kernel
def _equivalent_strain(strain: Tensor, constants: MazarsConstants) -> tuple[Real, Real, Real]:
    """Measure the strain that drives damage.

    Args:
        strain: The elastic strain.
        constants: The law's.

    Returns:
        The equivalent strain √Σ⟨εᵢ⟩²; its inverse, which saves later divisions; and α_t, the share of it
        that tensile stresses cause.
    """
    # e are the principal strains, and p their positive parts.
    e1, e2, e3 = principal_values(strain)
    p1, p2, p3 = positive(e1), positive(e2), positive(e3)
    equivalent = np.sqrt(p1 * p1 + p2 * p2 + p3 * p3 + TINY)
    inverse = 1.0 / equivalent

    # s are the tensile parts of the undamaged principal stresses.
    volumetric = constants.lame * (e1 + e2 + e3)
    twice_shear = 2.0 * constants.shear
    s1 = positive(volumetric + twice_shear * e1)
    s2 = positive(volumetric + twice_shear * e2)
    s3 = positive(volumetric + twice_shear * e3)

    # α_t = Σ εᵢᵗ ⟨εᵢ⟩ / equivalent², where εᵗ is the strain that those stresses alone would cause.
    direct = (1.0 + constants.poisson) * (s1 * p1 + s2 * p2 + s3 * p3)
    lateral = constants.poisson * (s1 + s2 + s3) * (p1 + p2 + p3)
    tensile_share = (direct - lateral) * (1.0 / constants.young) * inverse * inverse
    return equivalent, inverse, clip_to_unit(tensile_share)


@kernel
def _grow_damage(
    state: State, equivalent: Real, inverse: Real, tension: Real, compression: Real, curves: Curves
) -> None:
    """Raise the damage and κ where the equivalent strain is at a new maximum.

    Args:
        state: The cell's state, which is updated.
        equivalent: The equivalent strain.
        inverse: One over it.
        tension: The weight of the curve in tension.
        compression: The weight of the curve in compression.
        curves: The law's.
    """
    kappa = maximum(equivalent, curves.k0)
    tensile_part = tension * softening_damage(kappa, inverse, curves.k0, curves.a_t, curves.b_t)
    compressive_part = compression * softening_damage(kappa, inverse, curves.k0, curves.a_c, curves.b_c)
    damage = where(equivalent > curves.ultimate_strain, 1.0, clip_to_unit(tensile_part + compressive_part))
    is_loading = equivalent > maximum(state[ROW.kappa], curves.k0)
    state[ROW.damage] = maximum(state[ROW.damage], where(is_loading, damage, 0.0))
    state[ROW.kappa] = maximum(state[ROW.kappa], equivalent)


@law_kernel(MazarsConstants)
def _update_without_exponent(strain: Tensor, state: State, constants: MazarsConstants) -> None:
    """`Mazars.update` for β = 1."""
    equivalent, inverse, alpha = _equivalent_strain(strain, constants)
    _grow_damage(state, equivalent, inverse, alpha, 1.0 - alpha, constants.curves)


@dataclass(frozen=True)
class Mazars(SofteningLaw):
    """The paper's law: one damage variable that softens a cell in every direction.

    Give either `ultimate_strain`, or `fracture_energy_n_per_m` with `element_size_mm`.

    Attributes:
        young_mpa: Young's modulus of the intact material.
        poisson: Poisson's ratio.
        k0: The equivalent strain at which damage starts.
        a_t: A of the curve in tension, from 0 to 1. The stress tends to 1 − A times that at `k0`.
        b_t: B of that curve. The larger it is, the sooner the stress falls.
        a_c: A of the curve in compression.
        b_c: B of that curve.
        beta: The exponent on the weights of tension and compression.
        ultimate_strain: The equivalent strain beyond which a cell is broken.
        fracture_energy_n_per_m: The energy that a crack dissipates, per area.
        element_size_mm: The width of the band over which a crack is smeared.
    """

    a_c: float
    b_c: float
    beta: float = field(default=1.0, kw_only=True)

    state: ClassVar[Mapping[str, int]] = STATE

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(self, "b_c", "beta")

    @property
    def constants(self) -> MazarsConstants:
        curves = Curves(self.k0, self.breaking_strain, self.a_t, self.b_t, self.a_c, self.b_c)
        return MazarsConstants(*self.lame, self.young_mpa, self.poisson, curves, self.beta)

    @staticmethod
    @law_kernel(MazarsConstants)
    def stress(strain: Tensor, state: State, constants: MazarsConstants) -> Tensor:
        intact = maximum(1.0 - state[ROW.damage], RESIDUAL_STIFFNESS)
        return hooke(strain, intact * constants.lame, intact * constants.shear)

    @staticmethod
    @law_kernel(MazarsConstants)
    def update(strain: Tensor, state: State, constants: MazarsConstants) -> None:
        equivalent, inverse, alpha = _equivalent_strain(strain, constants)
        tension = alpha**constants.beta
        compression = (1.0 - alpha) ** constants.beta
        _grow_damage(state, equivalent, inverse, tension, compression, constants.curves)

    def _update_kernel(self) -> Callable[[Tensor, State, Constants], None]:
        # A power does not vectorize, and the default exponent needs none.
        is_plain = self.beta == 1 and self.update is Mazars.update
        return _update_without_exponent if is_plain else self.update
