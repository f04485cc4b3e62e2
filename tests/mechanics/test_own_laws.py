"""Laws of the user's own: the stable step for nonlinear ones."""

import numpy as np
import pytest
from specimens import box

import asr_dolfinx as asr


class Softening(asr.Law):
    @staticmethod
    def stress(strain, state, constants):
        factor = 0.1 + 0.9 / (1 + np.sqrt(sum(part**2 for part in strain)) / 2e-4)
        return asr.hooke(strain, factor * constants[0], factor * constants[1])


class Stiffening(asr.Law):
    @staticmethod
    def stress(strain, state, constants):
        factor = 1 - 0.5 / (1 + np.sqrt(sum(part**2 for part in strain)) / 1e-5)
        return asr.hooke(strain, factor * constants[0], factor * constants[1])


class StifferThanDeclared(asr.Law):
    @staticmethod
    def stress(strain, state, constants):
        return asr.hooke(strain, 2 * constants[0], 2 * constants[1])


@pytest.mark.parametrize("law", [Softening, Stiffening, StifferThanDeclared])
def test_a_law_that_is_not_hookes_swells_freely(law):
    space, tags = box(2)
    gel = asr.Material(law(20_000, 0.2), swelling=asr.Larive(1e-3, 1, 1))
    model = asr.Model(space, tags, {1: gel}, solver=asr.Solver(backend="numpy"))
    model.advance(100)
    assert model.expansion() == pytest.approx(1e-3, rel=1e-3) and model.steps < 10_000


class Fluid(asr.Law):
    @staticmethod
    def stress(strain, state, constants):
        pressure = constants.lame * (strain[0] + strain[1] + strain[2])
        return pressure, pressure, pressure, 0.0, 0.0, 0.0


def test_a_law_may_give_a_plain_number_for_a_component():
    space, tags = box(1)
    model = asr.Model(space, tags, {1: asr.Material(Fluid(1000, 0.25))}, solver=asr.Solver(backend="numpy"))
    stretched = model.displacement.copy()
    stretched.interpolate(lambda x: 1e-3 * x)
    model.impose(stretched)
    assert model.cell_values("stress") == pytest.approx(np.tile([1.2, 1.2, 1.2, 0, 0, 0], (6, 1)))
