import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from points import Point, mandel, matrix, paper_law, turned
from scipy.integrate import trapezoid
from scipy.spatial.transform import Rotation

import asr_dolfinx as asr


def tension_curve(law):
    """Each strain at its own point, which is the same as one point on a rising path."""
    strain = np.linspace(0, law.breaking_strain, 400_001)
    tensor, state = (strain, -0.2 * strain, -0.2 * strain, *[0 * strain] * 3), np.zeros((2, len(strain)))
    law.update(tensor, state, law.constants)
    return strain, law.stress(tensor, state, law.constants)[0], state[0]


@pytest.mark.parametrize(
    ("phase", "onset", "peak", "size", "ultimate", "energy"),
    [
        ("paste", 4.0, 4.268, 2, 0.02, 60.62),
        ("paste", 4.0, 4.268, 1, 0.042, 61.11),
        ("aggregate", 10.02, 10.819, 2, 0.02, 150.64),
        ("aggregate", 10.02, 10.819, 1, 0.042, 152.47),
    ],
)
def test_uniaxial_tension(phase, onset, peak, size, ultimate, energy):
    strain, stress, damage = tension_curve(paper_law(phase, size, ultimate_strain=ultimate))
    assert stress[damage == 0].max() == pytest.approx(onset, abs=0.007)
    assert stress.max() == pytest.approx(peak, abs=5e-4)
    assert 1000 * size * trapezoid(stress, strain) == pytest.approx(energy, abs=0.006)


@given(st.floats(0.3, 30))
def test_the_crack_band_dissipates_the_fracture_energy_at_any_size(size):
    strain, stress, _ = tension_curve(paper_law("paste", size))
    assert 1000 * size * trapezoid(stress, strain) == pytest.approx(60, rel=1e-4)


def test_an_element_too_large_is_refused_with_the_largest_that_works():
    with pytest.raises(asr.InputError, match=r"paste.damage.*largest element_size_mm that works is 150\b"):
        paper_law("paste", 151)  # 2 G / (E k0²) is 150 mm


def test_code_aster_ssnp113():
    point = Point(asr.Mazars(32_000, 0.2, 9.375e-5, 0.8, 1e4, 1.15, 1391.3, beta=1.06, ultimate_strain=1))
    for (xx, yy, xy), expected, damage in [
        ((9.375e-5, -1.875e-5, 0), (3.0, 0, 0), 0),
        ((1.640625e-4, 8.671875e-5, 7.03125e-5), (2.04319, 1.34629, 0.633546), 0.66211),
        ((1.5e-3, 2.090625e-3, 1.40625e-3), (0.368638, 0.459447, 0.216210), 0.99423),
    ]:
        stress = matrix(point.load(mandel([[xx, xy, 0], [xy, yy, 0], [0, 0, -(xx + yy) / 4]])))
        assert (stress[0, 0], stress[1, 1], stress[0, 1]) == pytest.approx(expected, rel=1e-3, abs=1e-9)
        assert point.damage == pytest.approx(damage, rel=1e-3, abs=1e-9)


@pytest.mark.parametrize("shortening", [2e-3, 1.2e-2])
def test_uniaxial_compression_follows_the_compressive_branch_clipped_at_one(shortening):
    point, kappa = Point(paper_law("aggregate")), 0.2 * 2**0.5 * shortening
    point.load(shortening * np.array([-1, 0.2, 0.2, 0, 0, 0]))
    assert point.damage == pytest.approx(
        min(1 + 0.2 * 1.67e-4 / kappa - 1.2 * np.exp(-1800 * (kappa - 1.67e-4)), 1)
    )


@pytest.mark.parametrize("beta", [1, 1.06, 2])
def test_pure_shear_weighs_the_two_branches_by_poissons_ratio(beta):
    """The tensile stress alone causes 1 / (1 + ν) of the stretch."""
    point = Point(asr.Mazars(32_000, 0.25, 1e-4, 0.8, 1e4, 1.0, 1500, beta=beta, ultimate_strain=1))
    point.load(turned(0, [3e-4, -3e-4, 0]))
    tension, compression = 1 - 0.2 / 3 - 0.8 * np.exp(-2), 1 - np.exp(-0.3)
    assert point.damage == pytest.approx(0.8**beta * tension + 0.2**beta * compression)


def test_a_dead_cell_keeps_a_trace_of_stiffness():
    point = Point(paper_law("paste"))
    stress = point.load(0.03 * np.array([1, -0.2, -0.2, 0, 0, 0]))
    assert point.damage == 1 and stress[0] == pytest.approx(1e-4 * 20_000 * 0.03)


@given(st.integers(0, 9999))
def test_damage_is_objective_never_falls_and_grows_only_with_kappa(seed):
    law, rotation = paper_law("aggregate"), Rotation.random(random_state=seed).as_matrix()
    point, other = Point(law), Point(law)
    for strain in np.random.default_rng(seed).normal(0, 4e-4, (12, 6)):
        damage, kappa = point.state
        point.load(strain)
        other.load(mandel(rotation @ matrix(strain) @ rotation.T))
        assert damage <= point.damage <= 1 and (point.state[1] > kappa or point.damage == damage)
        assert other.damage == pytest.approx(point.damage, abs=1e-9)
