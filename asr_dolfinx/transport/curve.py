"""What the air does over time, in the forms that the transport asks for."""

import math

import numpy as np

_SHORTEST_SPAN_DAYS = 1e-4  # the mean over less would be lost in the rounding of decades


class Curve:
    """A value of the air, linear between increasing days and constant beyond them.

    Args:
        days, values: A repeated day is a step change.
        notable_change: The most that one step should span.
    """

    def __init__(self, days: np.ndarray, values: np.ndarray, notable_change: float) -> None:
        self.days, self.values, self.notable_change = days, values, notable_change
        self._backwards = -days[::-1], values[::-1].copy()
        lengths, changes = np.diff(days), np.diff(values)
        self._integrals = np.concatenate([[0], np.cumsum(lengths * (values[:-1] + changes / 2))])
        slopes = np.pad(changes / np.maximum(lengths, 1e-12), 1)
        self._turns = days[~np.isclose(slopes[1:], slopes[:-1], rtol=1e-6, atol=0)]

    def at(self, day: float) -> float:
        """The value on a day, before any step change that falls on it."""
        return float(np.interp(-day, *self._backwards))

    def mean(self, start: float, end: float) -> float:
        return float(self.means(start, end, 1)[0])

    def means(self, start: float, end: float, parts: int) -> np.ndarray:
        """The mean over each of so many equal parts of some days."""
        start = min(start, end - _SHORTEST_SPAN_DAYS)
        length = (end - start) / parts
        integrals = self._integrals_to(start + length * np.arange(parts + 1))
        means = (integrals[1:] - integrals[:-1]) / length
        first, last = self.days.searchsorted((start, end))
        around = self.values[max(first - 1, 0) : last + 1]
        return means.clip(around.min(), around.max())  # against rounding

    def rows_between(self, start: float, end: float) -> int:
        first, last = self.days.searchsorted((start, end))
        return int(last - first)

    def next_turn(self, day: float) -> float:
        """The next day on which the slope changes."""
        following = np.searchsorted(self._turns, day, side="right")
        return float(self._turns[following]) if following < len(self._turns) else math.inf

    def days_to_change(self, day: float) -> float:
        """The days that a notable change takes at the present slope; 0 at a step change that is notable."""
        after = float(np.interp(day, self.days, self.values))
        if abs(after - self.at(day)) > self.notable_change / 10:
            return 0.0
        turn = self.next_turn(day)
        change = abs(self.at(turn) - after)
        return (turn - day) * self.notable_change / change if change and turn < math.inf else math.inf

    def _integrals_to(self, days: np.ndarray) -> np.ndarray:
        rows = np.maximum(self.days.searchsorted(days) - 1, 0)
        values = np.interp(-days, *self._backwards)
        return self._integrals[rows] + (days - self.days[rows]) * (self.values[rows] + values) / 2
