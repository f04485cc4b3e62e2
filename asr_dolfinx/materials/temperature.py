"""A temperature that varies with time."""

from collections.abc import Sequence

import numpy as np

from asr_dolfinx.errors import InputError
from asr_dolfinx.materials.history import require_history

ZERO_CELSIUS = 273.15
_GAUSS_POINTS = np.array([0.5 - 12**-0.5, 0.5 + 12**-0.5])
_LARGEST_SWING_C = 2.0


class TemperatureHistory:
    """Temperatures in °C on increasing days, linear between them and constant beyond them.

    A repeated day is a step change.
    """

    def __init__(self, days: Sequence[float] | np.ndarray, celsius: Sequence[float] | np.ndarray) -> None:
        self.days, self.celsius = np.array(days, dtype=float), np.array(celsius, dtype=float)
        require_history("TemperatureHistory", "temperature", self.days, self.celsius)
        require_plausible(self.celsius)
        # Extra knots on steep ramps keep two Gauss points exact enough on every piece.
        swing = np.concatenate([[0], np.cumsum(np.abs(np.diff(self.celsius)))])
        extra = np.interp(np.arange(0, swing[-1], _LARGEST_SWING_C), swing, self.days)
        self._knots = np.union1d(self.days, extra)

    def spells(self, days: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Spells of constant temperature that stand in for the history between sorted days.

        Returns:
            The temperature and the length of each spell, and how many have passed on each of `days`.
        """
        first, last = np.searchsorted(self._knots, (days[0], days[-1]))
        edges = np.sort(np.concatenate([days, self._knots[first:last]]))
        lengths = np.diff(edges)
        points = edges[:-1, None] + lengths[:, None] * _GAUSS_POINTS
        celsius = np.interp(points.ravel(), self.days, self.celsius)
        return celsius, np.repeat(lengths / 2, 2), 2 * np.searchsorted(edges, days)


def require_plausible(celsius: np.ndarray) -> None:
    wrong = celsius[~((celsius >= -100) & (celsius <= 200))]
    if wrong.size:
        raise InputError(f"A temperature of {wrong[0]:g} °C is outside -100 to 200. Give it in °C.")
