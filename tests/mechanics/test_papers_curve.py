"""The paper's free-expansion curve with the default settings, against an independent explicit solver.

That solver took 80,000 steps on the same mesh: a 30 mm cube of 30,984 cells, with the paper's mix.
Its broken elements keep the same share of their stiffness as ours, 10⁻⁴.
It is the smallest specimen for which there are such figures.
"""

import numpy as np
import pytest
from specimens import stored_mesh

import asr_dolfinx as asr
from asr_dolfinx.mesostructure.specimen import AGGREGATE, PASTE

# Day: the expansion along x, y and z, and the tolerance on their mean.
REFERENCE = {
    90: ((7.7021e-5, 7.6331e-5, 8.0760e-5), 0.08),
    135: ((3.4656e-4, 3.5036e-4, 3.1962e-4), 0.05),
    180: ((6.2740e-4, 6.5831e-4, 5.2890e-4), 0.05),
    225: ((9.4031e-4, 1.0495e-3, 7.0979e-4), 0.05),
    270: ((1.3898e-3, 1.4492e-3, 9.7630e-4), 0.05),
    315: ((1.8379e-3, 1.8600e-3, 1.2568e-3), 0.05),
    360: ((2.4096e-3, 2.3407e-3, 1.5797e-3), 0.05),
    405: ((2.8043e-3, 2.7254e-3, 1.8345e-3), 0.05),
    450: ((3.2104e-3, 3.2030e-3, 2.0744e-3), 0.05),
}
ELASTIC_ON_DAY_450 = (7.403e-5, 7.398e-5, 7.484e-5)  # with neither damage nor creep


def history_until(last_day):
    """Rows five days apart: day, mean expansion, and the shares of aggregate and paste with D > 0."""
    model = asr.Model(*stored_mesh("cube30"), asr.load_case().materials())
    rows = [(0, 0, 0, 0)]
    while model.day < last_day:
        model.advance(5)
        shares = model.damaged_share(AGGREGATE), model.damaged_share(PASTE)
        rows.append((model.day, model.expansion().mean(), *shares))
    return np.transpose(rows)


def assert_near_reference(days, expansion):
    for day, (along_axes, tolerance) in REFERENCE.items():
        if day <= days[-1]:
            found, expected = np.interp(day, days, expansion), np.mean(along_axes)
            print(f"Day {day}: {found / expected - 1:+.1%}")
            assert found == pytest.approx(expected, rel=tolerance), f"on day {day}"


def test_a_slow_branch_turns_into_a_fast_one_as_the_aggregates_and_then_the_paste_crack():
    days, expansion, aggregate, paste = history_until(135)
    assert_near_reference(days, expansion)

    # The reference's slopes over 45 days each, before, across and after the knee, are as 1 to 6 to 23.
    slow, knee, fast = np.diff(np.interp([0, 45, 90, 135], days, expansion))
    assert 0 < 3 * slow < knee < fast / 3

    # On day 90 the reference has damage in 46.7 % of the aggregate and 21.2 % of the paste.
    assert np.interp(90, days, aggregate) == pytest.approx(0.467, rel=0.08)
    assert np.interp(90, days, paste) == pytest.approx(0.212, rel=0.08)
    for share in (0.05, 0.2, 0.4):
        assert days[aggregate > share][0] < days[paste > share][0]


@pytest.mark.long
def test_the_elastic_expansion():
    linear = {"paste.damage.model": "none", "aggregate.damage.model": "none", "paste.creep.model": "none"}
    solver = asr.Solver(steps=2000, duration_days=450)
    model = asr.Model(*stored_mesh("cube30"), asr.load_case(overrides=linear).materials(), solver=solver)
    model.advance(450)
    assert model.expansion() == pytest.approx(ELASTIC_ON_DAY_450, rel=0.005)


@pytest.mark.long
def test_the_whole_curve_up_to_day_450():
    days, expansion, _, _ = history_until(450)
    assert_near_reference(days, expansion)
