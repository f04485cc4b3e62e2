from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from points import Point, mandel, matrix, paper_law, random_path, turned
from scipy.integrate import trapezoid
from scipy.spatial.transform import Rotation
from specimens import box, values

import asr_dolfinx as asr

LAW = paper_law("paste", model="propped")
seeds = st.integers(0, 9999)


def uniaxial(point, seed, strains):
    """The stresses of a uniaxial test, in which the sides follow the solid's Poisson's ratio."""
    axis, sides = turned(seed, [1, 0, 0]), turned(seed, [0, 1, 1])
    stresses, stress = [], 0.0
    for strain in strains:
        for _ in range(4):
            total = strain * axis - 0.2 * stress / point.law.young_mpa * sides
            stress = point.stress(total) @ axis
        stress = point.load(total) @ axis
        stresses.append(stress)
    return np.array(stresses)


@settings(max_examples=4)
@given(seeds, st.floats(0.5, 8), st.sampled_from([("paste", 60, 4.268), ("aggregate", 150, 10.819)]))
def test_a_cell_of_any_size_and_orientation_dissipates_the_fracture_energy(seed, size, material):
    phase, energy, strength = material
    point = Point(paper_law(phase, 2.0, "propped"))
    point.state[-1] = ultimate = point.law.initial_state(np.array([size]))["ultimate_strain"][0]
    strains = np.geomspace(1e-5, 1.005 * ultimate, 700)
    stresses = uniaxial(point, seed, strains)
    assert stresses.max() == pytest.approx(strength, rel=0.01)
    assert point.damage == 1
    assert 1000 * size * trapezoid(stresses, strains) == pytest.approx(energy, rel=0.02)


def test_a_crack_keeps_its_share_of_the_opening_and_then_bears_compression_in_full():
    point, widest = Point(LAW), 5e-3
    stress = uniaxial(point, 1, np.linspace(0, widest, 200))[-1]
    kept = LAW.propping * (widest - stress / LAW.young_mpa)
    assert uniaxial(point, 1, [kept])[0] == pytest.approx(0, abs=0.02)
    assert uniaxial(point, 1, [kept - 5e-4])[0] == pytest.approx(-5e-4 * LAW.young_mpa, rel=0.005)


@settings(max_examples=15)
@given(seeds)
def test_with_nothing_to_prop_them_the_cracks_are_the_orthotropic_ones(seed):
    empty = Point(replace(LAW, propping=0, shear_compliance_ratio=1))
    orthotropic = Point(paper_law("paste", model="orthotropic"))
    for strain in random_path(seed):
        assert empty.load(strain) == pytest.approx(orthotropic.load(strain), abs=1e-9)


@settings(max_examples=15)
@given(seeds)
def test_the_law_is_invariant_under_rotation(seed):
    rotation, point, other = Rotation.random(random_state=seed).as_matrix(), Point(LAW), Point(LAW)
    for strain in random_path(seed):
        expected = rotation @ matrix(point.load(strain)) @ rotation.T
        found = matrix(other.load(mandel(rotation @ matrix(strain) @ rotation.T)))
        assert found == pytest.approx(expected, abs=1e-4)


def mazars_damage(strain):
    return 1 - 2e-4 * 0.35 / strain - 0.65 * np.exp(-3100 * (strain - 2e-4))


@pytest.mark.parametrize("pair", [(0, 1), (0, 2), (1, 2)])
def test_two_crossing_cracks_slide_in_series_with_the_solid(pair):
    point = Point(replace(LAW, poisson=0, propping=0.6, shear_compliance_ratio=7))
    stretches, shear = np.array([9e-4, 6e-4, 4e-4]), np.zeros((3, 3))
    point.load(mandel(np.diag(stretches)))
    damage = mazars_damage(stretches[list(pair)])
    compliance = 1 / 10_000 + 7 * np.sum(0.4 * damage / (20_000 * (1 - damage)))
    shear[pair] = shear[pair[::-1]] = 1e-5
    assert matrix(point.stress(mandel(shear)))[pair] == pytest.approx(2e-5 / compliance)


def test_a_sudden_stretch_is_propped_as_a_slow_one_unless_that_would_add_energy():
    point = Point(LAW)
    point.load(5e-3 * turned(0, [1, -0.2, -0.2]))
    assert LAW.openings((0.0,) * 6, point.state)[0] == pytest.approx(0.97 * mazars_damage(5e-3) * 5e-3)
    # An opening of twice the stretch on each axis turns the tension into a pressure of the same energy.
    point, strain = Point(replace(LAW, poisson=0.4)), 5e-3 * mandel(np.eye(3))
    assert point.load(strain) == pytest.approx(-20_000 / 0.2 * strain, abs=1e-6)


def stored_energy(point, strain):
    """Half the stress times the strain that is not permanent."""
    first, second = point.state[4:7], point.state[7:10]
    normals = np.array([first, second, np.cross(first, second)])
    permanent = mandel(normals.T @ np.diag(point.state[10:13]) @ normals)
    return point.stress(strain) @ (strain - permanent) / 2


@settings(max_examples=25)
@given(seeds, st.floats(0, 0.45), st.floats(0, 0.99), st.sampled_from([1, 30]))
def test_no_path_dissipates_less_than_nothing(seed, poisson, propping, jump):
    """No update raises the stored energy, and between updates the stress is its gradient."""
    point = Point(replace(LAW, poisson=poisson, propping=propping))
    for strain in jump * random_path(seed):
        before = stored_energy(point, strain)
        point.load(strain)
        assert -1e-15 <= stored_energy(point, strain) <= before * (1 + 1e-9)
    steps = 1e-9 * np.eye(6)
    slope = [(stored_energy(point, strain + d) - stored_energy(point, strain - d)) / 2e-9 for d in steps]
    assert slope == pytest.approx(point.stress(strain), abs=1e-3)


def test_an_open_crack_that_bears_nothing_does_not_creep():
    point = Point(LAW)
    uniaxial(point, 1, np.geomspace(1e-5, 0.03, 200))
    driving = LAW.creeping_strain(tuple(0.03 * turned(1, [1, 0, 0])), point.state, LAW.constants)
    assert np.abs(driving).max() < 1e-5


def test_each_cell_of_a_model_gets_the_crack_band_of_its_own_size():
    space, tags = box(3)
    model = asr.Model(space, tags, {1: asr.Material(LAW)}, solver=asr.Solver(backend="numpy"))
    corners = space.tabulate_dof_coordinates()[space.dofmap.list]
    volumes = np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])) / 6
    sizes = np.cbrt(6 * 2**0.5 * volumes)
    energies = 1000 * sizes * LAW.tensile_work(values(model, "ultimate_strain")[:, 0])
    assert np.ptp(sizes) > 0.3 and energies == pytest.approx(60, rel=1e-4)


@pytest.mark.parametrize("wrong", [{"propping": 1}, {"propping": -0.1}, {"shear_compliance_ratio": 0}])
def test_impossible_constants_are_refused(wrong):
    with pytest.raises(asr.InputError, match=next(iter(wrong))):
        replace(LAW, **wrong)
