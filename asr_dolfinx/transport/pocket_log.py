"""A log of what the gel pockets felt in each of the transport's steps, for studies to follow."""

from bisect import bisect_right
from collections.abc import Mapping

import numpy as np

from asr_dolfinx.mechanics.body import Body
from asr_dolfinx.mechanics.reaction import Conditions
from asr_dolfinx.platform.parallel import total
from asr_dolfinx.transport.intervals import Interval, IntervalSolver
from asr_dolfinx.transport.settings import TEMPERATURE, Transport

PLACES_ACROSS = 20


class PocketLog:
    """The factor on the reaction's rate, and the conducted temperature, step by step and place by place.

    Place 0 is the model's own pockets. In a member, further places lie across the whole thickness.
    """

    def __init__(self, body: Body, settings: Transport, solver: IntervalSolver) -> None:
        self._comm, self._solver = body.comm, solver
        self._phases = [phase for phase in body.phases.values() if phase.material.swelling]
        self._names = ["rates", "celsius"] if TEMPERATURE in settings.faces() else ["rates"]
        self._across = _places_across(settings.member_thickness_mm) if settings.member_thickness_mm else {}
        self._is_started = False
        self._last: Interval | None = None
        self._ends: list[float] = []
        self._rows: list[np.ndarray] = []  # each of shape (names, places)

    def start(self, earlier: Mapping[str, np.ndarray] | None = None) -> None:
        """Begin to record. Call it on all ranks.

        Args:
            earlier: What `arrays` gave before the checkpoint that the model has loaded.
        """
        self._is_started, self._last = True, None
        self._ends, self._rows = [], []
        if earlier is not None:
            self._ends = earlier["ends"].tolist()
            self._rows = list(np.stack([earlier[name] for name in self._names], axis=1))

    def arrays(self) -> dict[str, np.ndarray]:
        """The log so far, which is the same on every rank. The ranks do not communicate.

        Returns:
            "ends": The last day of each step. The last may lie past the model's day, or be infinite.
            "rates": The factor on the reaction's rate, shape (steps, places).
            "celsius": The temperature in that shape, if heat is conducted.
            "depths_mm", "shares": In a member, those of the thickness for each place after the first.
        """
        places = 1 + len(self._across.get("shares", ()))
        rows = np.reshape(self._rows, (len(self._ends), len(self._names), places))
        columns = {name: rows[:, number].copy() for number, name in enumerate(self._names)}
        return {"ends": np.array(self._ends), **columns, **self._across}

    def record(self, interval: Interval) -> None:
        """Add the steps of an interval, in place of any that were logged past its start."""
        if not self._is_started or interval is self._last:
            return
        self._last = interval
        self._cut_at(float(interval.days[0]))
        rows = self._means(interval.conditions)
        if self._across:
            across = self._solver.conditions_at(interval, self._across["depths_mm"])
            rows = np.concatenate([rows, self._means_across(across)], axis=2)
        self._ends += interval.days[1:].tolist()
        self._rows += list(rows[:, : len(self._names)])

    def _cut_at(self, day: float) -> None:
        kept = bisect_right(self._ends, day)
        last_end = self._ends[kept - 1] if kept else 0.0
        if kept < len(self._ends) and last_end < day:  # the user changed the air within this step
            self._ends[kept] = day
            kept += 1
        del self._ends[kept:], self._rows[kept:]

    def _means(self, steps: list[Conditions]) -> np.ndarray:
        """The rate and the temperature of the model's own pockets, shape (steps, 2, 1)."""
        sums = np.zeros((len(steps), 4, 1))
        for row, conditions in zip(sums, steps, strict=True):
            for phase in self._phases:
                terms = _terms(conditions.rates[phase], conditions.celsius.get(phase, 0.0))
                row[:, 0] += [np.sum(phase.volumes * term) for term in terms]
        return self._weighted(sums)

    def _means_across(self, steps: list[Conditions]) -> np.ndarray:
        """The same for pockets at each depth, shape (steps, 2, depths)."""
        sums = np.zeros((len(steps), 4, PLACES_ACROSS))
        for phase in self._phases:
            volume = phase.volumes.sum()
            for row, conditions in zip(sums, steps, strict=True):
                terms = _terms(conditions.rates[phase], conditions.celsius.get(phase, 0.0))
                for integral, term in zip(row, terms, strict=True):
                    integral += volume * term
        return self._weighted(sums)

    def _weighted(self, sums: np.ndarray) -> np.ndarray:
        """The two means, from this rank's integrals of the `_terms`."""
        sums = np.reshape(total(self._comm, sums.ravel()), sums.shape)
        volume, rate, celsius, rate_celsius = sums.transpose(1, 0, 2)
        volume = np.where(volume > 0, volume, 1.0)  # a model may have no gel
        celsius = np.divide(rate_celsius, rate, out=celsius / volume, where=rate > 0)
        return np.stack([rate / volume, celsius], axis=1)


def _terms(rate: float | np.ndarray, celsius: float | np.ndarray) -> tuple[float | np.ndarray, ...]:
    return 1.0, rate, celsius, rate * celsius


def _places_across(thickness: float) -> dict[str, np.ndarray]:
    """The midpoint rule in the angle of the member's cosine grid, which is closer near the faces."""
    angles = np.pi * (np.arange(PLACES_ACROSS) + 0.5) / PLACES_ACROSS
    depths = thickness * (1 - np.cos(angles)) / 2
    return {"depths_mm": depths, "shares": np.sin(angles) / np.sin(angles).sum()}
