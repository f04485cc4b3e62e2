"""Integrals of an exposure up to a day, by which a resumed run tells whether its past is unchanged."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from asr_dolfinx.exposure.records import History, values_of
from asr_dolfinx.exposure.resolved import Exposure

# Stored runs hold the air's two marks under these names. A face's has the name of its history.
_STORED_AS = {"temperature": "exposure_mark", "humidity": "humidity_mark"}
_FACE_MARKS = "face_marks"


class Marks:
    """Those of each of an exposure's histories."""

    def __init__(self, exposure: Exposure) -> None:
        self._integrals = {name: _Integrals(history) for name, history in exposure.histories().items()}

    def on(self, day: float) -> dict[str, Any]:
        """The entries of a summary or a checkpoint of that day."""
        marks = {name: [day, *integrals.up_to(day)] for name, integrals in self._integrals.items()}
        of_air = {key: marks.pop(name) for name, key in _STORED_AS.items() if name in marks}
        return of_air | ({_FACE_MARKS: marks} if marks else {})

    def changes_since(self, stored: Mapping[str, Any]) -> dict[str, str]:
        """In words, how each history differs from the one behind stored entries, if it does."""
        earlier = {name: stored[key] for name, key in _STORED_AS.items() if key in stored}
        earlier |= stored.get(_FACE_MARKS, {})
        changes = {}
        for name in sorted(earlier.keys() ^ self._integrals.keys()):
            changes[name] = f"[exposure] has gained or lost a {name}" + " below 1" * (name == "humidity")
        for name in sorted(earlier.keys() & self._integrals.keys()):
            day, *integrals = earlier[name]
            if not np.allclose(self._integrals[name].up_to(day), integrals, rtol=1e-9, atol=1e-9):
                changes[name] = f"the {name} in [exposure] differs before day {day:g}"
        return changes


class _Integrals:
    """Those of v, v² and v t from day 0, for a history v. They are exact wherever its rows fall."""

    def __init__(self, history: History) -> None:
        values = values_of(history)
        is_later = history.days > 0
        self._days = np.append(0.0, history.days[is_later])
        self._values = np.append(np.interp(0.0, history.days, values), values[is_later])
        pieces = _by_simpson(self._days, self._values)
        self._sums = np.cumsum(np.insert(pieces, 0, 0.0, axis=1), axis=1)

    def up_to(self, day: float) -> list[float]:
        row = int(np.searchsorted(self._days, day, side="right")) - 1
        around = slice(row, row + 2)
        value = np.interp(day, self._days[around], self._values[around])
        rest = _by_simpson(np.array([self._days[row], day]), np.array([self._values[row], value]))
        return list((self._sums[:, row] + rest[:, 0]).tolist())


def _by_simpson(days: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The three integrals over each linear piece, shape (3, pieces)."""

    def integrands(day: np.ndarray, value: np.ndarray) -> np.ndarray:
        return np.array([value, value**2, value * day])

    at_rows = integrands(days, values)
    midway = integrands((days[:-1] + days[1:]) / 2, (values[:-1] + values[1:]) / 2)
    return np.asarray(np.diff(days) * (at_rows[:, :-1] + 4 * midway + at_rows[:, 1:]) / 6)
