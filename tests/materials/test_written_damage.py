"""How the cracks of a material point follow a damage that a user writes."""

import numpy as np
import pytest
from points import Point, paper_law, turned

from asr_dolfinx.materials.interfacial import Interfacial

COMPLIANCES = slice(1, 4)
pytestmark = pytest.mark.parametrize("has_layer", [False, True])
both_laws = pytest.mark.parametrize("model", ["orthotropic", "propped"])


def point_of(model, has_layer, strain=None):
    law = paper_law("paste", model=model)
    point = Point(Interfacial(law.young_mpa, law.poisson, law, 0.03, 0.5, 0.5) if has_layer else law)
    if strain is not None:
        for share in np.linspace(0, 1, 200):
            point.load(share * strain)
    return point


def write(point, damage):
    point.state[0] = damage
    point.state = point.law._follow_damage(point.state[:, None])[:, 0]


@both_laws
def test_a_written_crack_is_as_stiff_as_one_that_has_grown(model, has_layer):
    grown, written = point_of(model, has_layer, turned(1, [5e-4, 0, 0])), point_of(model, has_layer)
    write(written, grown.damage)
    assert grown.damage > 0.3
    assert written.state[COMPLIANCES] == pytest.approx([grown.state[COMPLIANCES][0]] * 3, rel=1e-9)


@both_laws
@pytest.mark.parametrize("factor", [1 - 1e-6, 1 + 1e-6])
def test_a_slight_change_of_the_damage_changes_the_stress_slightly(model, has_layer, factor):
    point = point_of(model, has_layer, turned(1, [5e-4, 0, 0]))
    probe = turned(2, [5e-4, 3e-4, 2e-4])
    before = point.stress(probe)
    write(point, factor * point.damage)
    assert point.stress(probe) == pytest.approx(before, abs=1e-4)


@both_laws
@pytest.mark.parametrize("factor", [0.99999, 0.99, 0.5])
@pytest.mark.parametrize("strain", [5e-4, 5e-2])  # the second breaks the point
def test_a_lower_damage_softens_no_crack(model, has_layer, factor, strain):
    point = point_of(model, has_layer, turned(1, [strain, -0.2 * strain, -0.2 * strain]))
    before = point.state[COMPLIANCES].copy()
    write(point, factor * point.damage)
    assert np.all(point.state[COMPLIANCES] <= before * (1 + 1e-9))


@both_laws
def test_no_damage_is_hookes_law_again(model, has_layer):
    point = point_of(model, has_layer, turned(1, [9e-4, 6e-4, 0]))
    write(point, 0.0)
    probe = turned(2, [5e-5, 3e-5, -2e-5])
    assert point.stress(probe) == pytest.approx(point_of(model, has_layer).stress(probe), abs=1e-12)


@pytest.mark.parametrize("damage", [0.1, 0.3])
def test_propped_cracks_in_all_directions_leave_the_mean_of_their_compliances(has_layer, damage):
    point = point_of("propped", has_layer)
    write(point, damage)
    compliance = np.linalg.inv([point.stress(1e-6 * strain) / 1e-6 for strain in np.eye(6)]) * 20_000
    # Averaged over all directions, tension feels each of the three shear compliances by 1/15.
    added_in_shear = 2 * (np.diag(compliance)[3:] - 1.2)
    left = 1 / (1 + added_in_shear.sum() / 15)
    assert left == pytest.approx(1 / (1 + 0.6 * damage / (1 - damage)), rel=1e-6)
