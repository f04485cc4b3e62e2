"""Up to three fixed, orthogonal, smeared cracks in a cell: the kernels that the orthotropic laws share.

A crack is a compliance in series with the intact solid, and acts on tension only. The complementary
energy is convex in the stress for any state, which keeps explicit stepping stable as cracks open and close.
"""

from typing import NamedTuple

from asr_dolfinx.materials.kernels import (
    Real,
    State,
    Tensor,
    Vector,
    first_rows,
    kernel,
    maximum,
    positive,
    where,
)
from asr_dolfinx.materials.law import RESIDUAL_STIFFNESS
from asr_dolfinx.materials.softening import softening_damage
from asr_dolfinx.materials.tensors import (
    add,
    apply,
    choose,
    combine,
    cross,
    dot,
    dyad,
    major_direction,
    major_direction_across,
    read_vector,
    subtract,
    write_vector,
)

CRACK_STATE = {
    "damage": 1,  # of the worst crack
    "crack_compliance": 3,
    "crack_normal": 3,
    "second_crack_normal": 3,
}
ROW = first_rows(CRACK_STATE)


class TensileCurve(NamedTuple):
    """Mazars' curve in tension: Young's modulus in MPa, and the constants of `SofteningLaw`."""

    young: float
    k0: float
    a_t: float
    b_t: float


@kernel
def crack_normals(state: State) -> tuple[Vector, Vector, Vector]:
    first = read_vector(state, ROW.crack_normal)
    second = read_vector(state, ROW.second_crack_normal)
    return first, second, cross(first, second)


@kernel
def orient_cracks(strain: Tensor, state: State) -> None:
    """Let each normal follow a principal strain until its crack forms. It is fixed from then on."""
    first, second, _ = crack_normals(state)
    first = choose(state[ROW.damage] > 0.0, first, major_direction(strain))
    second_is_fixed = state[ROW.crack_compliance + 1] + state[ROW.crack_compliance + 2] > 0.0
    second = choose(second_is_fixed, second, major_direction_across(strain, first))
    write_vector(state, ROW.crack_normal, first)
    write_vector(state, ROW.second_crack_normal, second)


@kernel
def normal_stresses(stress: Tensor, state: State) -> Vector:
    """The normal component of a stress on each of the three crack planes."""
    n1, n2, n3 = crack_normals(state)
    return dot(n1, apply(stress, n1)), dot(n2, apply(stress, n2)), dot(n3, apply(stress, n3))


@kernel
def open_cracks(trial: Vector, state: State, lame: float, shear: float) -> tuple[Vector, Vector]:
    """Solve for the cracks' elastic openings.

    Args:
        trial: The normal stress on each crack plane if no crack opened, in MPa.
        state: The cell's state, which holds the compliances.
        lame: Lamé's first constant of the intact solid, in MPa.
        shear: Its shear modulus, in MPa.

    Returns:
        The stress across each crack, and each crack's elastic opening strain.
    """
    c1, c2, c3 = read_vector(state, ROW.crack_compliance)
    twice = 2.0 * shear
    # The opening of each crack per unit of the stress that is left after the relief below.
    w1, w2, w3 = c1 / (1.0 + twice * c1), c2 / (1.0 + twice * c2), c3 / (1.0 + twice * c3)
    # An opening relieves all three planes by λ times its strain, which may shut another crack.
    # Three passes settle which stay open; the relief is kept as a fraction, to divide only once.
    a1, a2, a3 = lame * w1, lame * w2, lame * w3
    b1, b2, b3 = a1 * trial[0], a2 * trial[1], a3 * trial[2]
    top, bottom = 0.0 * a1, 1.0 + 0.0 * a1
    for _ in range(3):
        open1, open2, open3 = trial[0] * bottom > top, trial[1] * bottom > top, trial[2] * bottom > top
        top = where(open1, b1, 0.0) + where(open2, b2, 0.0) + where(open3, b3, 0.0)
        bottom = 1.0 + where(open1, a1, 0.0) + where(open2, a2, 0.0) + where(open3, a3, 0.0)
    relief = top / bottom
    t1, t2, t3 = trial[0] - relief, trial[1] - relief, trial[2] - relief
    e1, e2, e3 = w1 * positive(t1), w2 * positive(t2), w3 * positive(t3)
    return (t1 - twice * e1, t2 - twice * e2, t3 - twice * e3), (e1, e2, e3)


@kernel
def _slip(trial_shear: Real, compliance: Real, shear: float) -> Real:
    """The engineering shear strain of two crossing cracks, whose shear compliances add up."""
    return compliance * trial_shear / (1.0 + shear * compliance)


@kernel
def crack_slips(trial: Tensor, state: State, shear: float, compliance_ratio: float) -> Vector:
    """The slips between planes 1 and 2, 1 and 3, and 2 and 3, under the stress of an intact cell.

    `compliance_ratio` is a crack's compliance in shear over that in tension.
    """
    n1, n2, n3 = crack_normals(state)
    on_first, on_second = apply(trial, n1), apply(trial, n2)
    c1, c2, c3 = read_vector(state, ROW.crack_compliance)
    return (
        _slip(dot(n2, on_first), compliance_ratio * (c1 + c2), shear),
        _slip(dot(n3, on_first), compliance_ratio * (c1 + c3), shear),
        _slip(dot(n3, on_second), compliance_ratio * (c2 + c3), shear),
    )


@kernel
def solid_strain(strain: Tensor, openings: Vector, slips: Vector, state: State) -> Tensor:
    """The strain of the solid between the cracks: what their openings and slips leave."""
    n1, n2, n3 = crack_normals(state)
    first = dyad(n1, combine(openings[0], n1, slips[0], n2))
    second = dyad(n2, combine(openings[1], n2, slips[2], n3))
    third = dyad(n3, combine(openings[2], n3, slips[1], n1))
    crack_strain = add(add(first, second), third)
    return subtract(strain, crack_strain)


@kernel
def crack_damage(stress: Real, opening: Real, curve: TensileCurve, ultimate: Real) -> tuple[Real, Real]:
    """A crack's history strain κ and its damage, from the stress across it and its whole opening strain."""
    # In uniaxial tension this is the whole strain, so stress against opening follows Mazars' curve.
    kappa = maximum(stress * (1.0 / curve.young) + opening, curve.k0)
    softened = softening_damage(kappa, 1.0 / kappa, curve.k0, curve.a_t, curve.b_t)
    damage = where(kappa > curve.k0, softened, 0.0)
    return kappa, where(kappa > ultimate, 1.0, damage)


@kernel
def secant_compliance(damage: Real, young: float) -> Real:
    """The compliance of a crack that unloads to the origin, per MPa."""
    return damage / (young * maximum(1.0 - damage, RESIDUAL_STIFFNESS))
