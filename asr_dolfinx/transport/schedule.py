"""The transport's own steps. They follow from the air and the days of readings, never from those of output.

Time is cut into intervals, across each of which the mechanics sees the thermal strain and the shrinkage
change linearly. At first an interval is one step, and every turn of the air's record is followed.
Once the air has swung through many cycles, intervals become days, then months, then years, and the
mechanics sees their means. The reaction still feels the seasons, in the steps inside an interval.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from asr_dolfinx.transport.curve import Curve

FIRST_STEP_DAYS, STEP_GROWTH = 0.01, 0.15
LAST_STEP_DAYS, STEP_SHRINKAGE = 0.004, 0.2  # before a reading
# The days in an interval, and its steps, at each level of averaging after the first.
AVERAGING = ((1.0, 1), (365.25 / 12, 6), (365.25, 36))
# A level lasts until the air has moved by so many notable changes, or for so many rows or intervals.
CHANGES_PER_LEVEL, ROWS_PER_LEVEL = 100, 200


class Position(NamedTuple):
    """Where the schedule stands, between two intervals.

    Attributes:
        day: The end of the last interval.
        last_step: The length of the last step, in days; 0 after a fresh start, and as averaging begins.
        longest_step: What the next step may span, so that steps grow gradually after a change.
        level: Of averaging; 0 for none.
        used: The share of that level that is behind.
        averaged_since: The day on which the first level began, if it has.
    """

    day: float = 0.0
    last_step: float = 0.0
    longest_step: float = 0.0
    level: int = 0
    used: float = 0.0
    averaged_since: float | None = None


def next_interval(
    position: Position,
    curves: Sequence[Curve],
    diffuses: bool,
    averages: bool,
    refinement: float,
    reading_day: float = math.inf,
) -> tuple[np.ndarray, Position]:
    """Choose the steps of the next interval.

    Args:
        position: At its start.
        curves: What the air does.
        diffuses: Whether anything diffuses. If not, an interval lasts as long as the air is steady.
        averages: Whether cycles may be averaged.
        refinement: Multiplies the number of steps.
        reading_day: The next day whose own strain is wanted. No averaged interval passes it.

    Returns:
        The days that bound its steps, of which the last may be infinite; and the position at its end.
    """
    start, longest = position.day, position.longest_step
    if position.level:
        length, steps = _length_and_steps(position.level, refinement)
        is_cut = reading_day <= start + 1.01 * length  # the margin leaves no sliver before a reading
        end = reading_day if is_cut else start + length
        share = min((end - start) / length, 1.0) if is_cut else 1.0
        days = np.linspace(start, end, math.ceil(share * steps) + 1)
        if diffuses and reading_day < math.inf:
            days = _approaching(days, reading_day, length / steps, refinement)
        changes = [share * abs(c.mean(start, start + length) - c.mean(start - length, start)) for c in curves]
        rows = share
    else:
        longest = longest * (1 + STEP_GROWTH / refinement) if diffuses else math.inf
        longest = min([longest, *(curve.days_to_change(start) / refinement for curve in curves)])
        longest = max(longest, FIRST_STEP_DAYS / refinement)
        turn = min((curve.next_turn(start) for curve in curves), default=math.inf)
        is_row = turn <= start + 1.001 * longest  # the margin leaves no sliver before a turn
        days = np.array([start, turn if is_row else start + longest])
        changes = [abs(curve.at(days[-1]) - curve.at(start)) for curve in curves]
        rows = float(is_row)

    notable = [change / curve.notable_change for change, curve in zip(changes, curves, strict=True)]
    used = position.used + max(max(notable, default=0) / CHANGES_PER_LEVEL, rows / ROWS_PER_LEVEL)
    end, last_step = float(days[-1]), float(days[-1] - days[-2])
    following = position._replace(day=end, last_step=last_step, longest_step=longest, used=used)
    if not averages or used < 1 or position.level == len(AVERAGING):
        return days, following
    if position.level:
        return days, following._replace(level=position.level + 1, used=0.0)
    return days, following._replace(level=1, used=0.0, last_step=0.0, averaged_since=end)


def usual_step(level: int) -> float:
    """The days in a step at a level of averaging, before any refinement."""
    length, steps = AVERAGING[level - 1]
    return length / steps


def _length_and_steps(level: int, refinement: float) -> tuple[float, int]:
    """Of an averaged interval. A step of less than a day would neither follow the daily cycle nor hold it."""
    length, steps = AVERAGING[level - 1]
    return length, min(math.ceil(steps * refinement), math.floor(length))


def _approaching(days: np.ndarray, reading_day: float, usual: float, refinement: float) -> np.ndarray:
    """The same interval, with steps that shrink from their `usual` length as a reading draws near.

    Diffusion forgets a swing within a few of its periods, so only the last of each kind need be followed.
    """
    shortest, growth = LAST_STEP_DAYS / refinement, 1 + STEP_SHRINKAGE / refinement
    steps = shortest * growth ** np.arange(math.log(usual / shortest, growth))
    near = reading_day - np.cumsum(steps)[::-1]
    inner = np.append(days[days < near[0] - usual / 2], near)
    return np.concatenate([days[:1], inner[(inner > days[0]) & (inner < days[-1])], days[-1:]])
