"""What the gel felt: how many days at the full rate it spent at each temperature.

That is all that a gel law needs, whatever its constants. So a fit or a forecast can try thousands of
them against the exposure of one real run, and a century of hourly readings is a small table.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from asr_dolfinx.exposure.repetition import YEAR_DAYS
from asr_dolfinx.materials.gel import Arrhenius, GelLaw
from asr_dolfinx.materials.temperature import ZERO_CELSIUS, TemperatureHistory

_LEVEL_C = 0.5  # between two temperatures of the table; it errs by 0.01 % in an Arrhenius rate
_FEW_LEVELS = 32  # so few temperatures are kept as they are
# Within a piece the order of the temperatures is lost, so none is long beside the time gone by.
_PIECE_ENDS = np.union1d(np.geomspace(1e-4, 1, 200), np.linspace(0, 1, 101))


class Spells(NamedTuple):
    """A time that is cut into pieces.

    Attributes:
        celsius: Some temperatures, shape (levels,).
        lengths: The days at the full rate that each piece spent at each, shape (pieces, levels).
        passed: For each day that was asked for, how many pieces have passed by then.
    """

    celsius: np.ndarray
    lengths: np.ndarray
    passed: np.ndarray

    def gel_strain(self, law: GelLaw) -> np.ndarray:
        """The gel strain on the days that were asked for."""
        return law.strain_after_pieces(*self)


@dataclass(frozen=True)
class Felt:
    """The temperature of some gel over time, and how drying and leaching slowed it.

    Attributes:
        air: Its temperature, unless that was conducted.
        last_day: Past this day it goes on as it did on average: in all its temperatures, at its last rate.
        ends: The last day of each of the transport's steps.
        rates: The factor on the reaction's rate in each step.
        celsius: The conducted temperature in each step.
    """

    air: TemperatureHistory
    last_day: float
    ends: np.ndarray = field(default_factory=lambda: np.array([np.inf]))
    rates: np.ndarray = field(default_factory=lambda: np.ones(1))
    celsius: np.ndarray | None = None
    _known: dict[bytes, Spells] = field(default_factory=dict, init=False, repr=False)

    def at_place(self, log: Mapping[str, np.ndarray], place: int) -> "Felt":
        """What a run's `PocketLog` holds for one of its places."""
        celsius = log["celsius"][:, place] if "celsius" in log else None
        return replace(self, ends=log["ends"], rates=log["rates"][:, place], celsius=celsius)

    def spells(self, days: np.ndarray) -> Spells:
        """The spells up to any days, 0 or more. A search asks for the same days again and again."""
        days = np.asarray(days, dtype=float)
        if (key := days.tobytes()) not in self._known:
            self._known[key] = self._cut_at(days)
        return self._known[key]

    def mean_temperature(self, energy_j_per_mol: float, day: float) -> float:
        """The temperature in °C up to a day, with each hour weighted by the reaction's rate.

        It is the mean of 1 / T. A rate that was measured over those days holds at it for any energy.
        """
        celsius, lengths, (passed,) = self.spells(np.array([day]))
        law = Arrhenius(activation_energy_j_per_mol=energy_j_per_mol)
        (doses,) = law.doses(celsius, lengths[:passed].sum(axis=0) + 1e-200)
        return round(float(1 / np.average(1 / (celsius + ZERO_CELSIUS), weights=doses)) - ZERO_CELSIUS, 9)

    def _cut_at(self, days: np.ndarray) -> Spells:
        turns = self.air.days if self.celsius is None else self.ends
        turns = turns[(turns > 0) & (turns < self.last_day)]
        sudden = turns if len(turns) < len(_PIECE_ENDS) else turns[:0]  # a few changes each end a piece
        edges = np.unique(np.concatenate([days, self.last_day * _PIECE_ENDS, sudden]))
        past = edges[edges <= self.last_day]
        celsius, lengths = self._table(past)
        future = np.outer(np.diff(edges[len(past) - 1 :]), self._usual_day(past, lengths))
        lengths, passed = np.vstack([lengths, future]), np.searchsorted(edges, days)
        if len(celsius) == 1:  # the order does not matter, so only the days need pieces
            counts, passed = np.unique(passed, return_inverse=True)
            lengths = np.diff(np.append(0.0, np.cumsum(lengths))[counts], prepend=0.0)[:, None]
            passed = passed + 1
        return Spells(celsius, lengths, passed)

    def _table(self, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The temperatures, and the days at the full rate that each piece between `edges` spent at each."""
        fine_edges = np.union1d(edges, self.ends[self.ends < edges[-1]])
        steps = np.minimum(np.searchsorted(self.ends, fine_edges[1:]), len(self.ends) - 1)
        if self.celsius is None:
            celsius, table = _table_of_air(self.air, fine_edges.tobytes())
        else:
            celsius, table = _by_level(self.celsius[steps], np.diff(fine_edges), np.arange(len(steps)))
        slowed = table * self.rates[steps, None]
        return celsius, np.add.reduceat(slowed, np.searchsorted(fine_edges, edges[:-1]), axis=0)

    def _usual_day(self, edges: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        """How a day past the last is spent."""
        # The last rate is a mean over a year if there are several, lest it be that of one season.
        since = edges[-1] - YEAR_DAYS if edges[-1] > 2 * YEAR_DAYS else 0.99 * edges[-1]
        so_far = np.append(0.0, np.cumsum(lengths.sum(axis=1)))
        last_rate = (so_far[-1] - np.interp(since, edges, so_far)) / (edges[-1] - since)
        return np.asarray(last_rate * lengths.sum(axis=0) / (so_far[-1] or 1.0))


@lru_cache(8)  # the runs of a study share their air and their steps
def _table_of_air(air: TemperatureHistory, edges: bytes) -> tuple[np.ndarray, np.ndarray]:
    celsius, lengths, passed = air.spells(np.frombuffer(edges))
    pieces = np.searchsorted(passed, np.arange(len(lengths)), side="right") - 1
    counted = (pieces >= 0) & (pieces < len(passed) - 1)
    return _by_level(celsius[counted], lengths[counted], pieces[counted])


def _by_level(celsius: np.ndarray, lengths: np.ndarray, pieces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Sum the lengths of spells by their piece, and share each between the two nearest of some levels."""
    levels = np.unique(celsius.round(9))
    if len(levels) > _FEW_LEVELS:
        levels = _LEVEL_C * np.arange(np.floor(levels[0] / _LEVEL_C), np.ceil(levels[-1] / _LEVEL_C) + 1)
    position = np.interp(celsius, levels, np.arange(len(levels)))
    lower = position.astype(int)
    upper = np.minimum(lower + 1, len(levels) - 1)
    size = (pieces[-1] + 1) * len(levels)
    table = np.bincount(pieces * len(levels) + lower, lengths * (1 - position + lower), size)
    table += np.bincount(pieces * len(levels) + upper, lengths * (position - lower), size)
    return levels, table.reshape(-1, len(levels))
