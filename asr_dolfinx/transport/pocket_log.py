"""A log of what the gel pockets felt in each of the transport's steps, for studies to follow."""

from bisect import bisect_right
from collections.abc import Mapping

import numpy as np

from asr_dolfinx.mechanics.body import Body
from asr_dolfinx.mechanics.reaction import Conditions
from asr_dolfinx.platform.parallel import total
from asr_dolfinx.transport.domain import places_across
from asr_dolfinx.transport.intervals import Interval
from asr_dolfinx.transport.settings import TEMPERATURE, Transport


class PocketLog:
    """The factor on the reaction's rate, and the conducted temperature, step by step and place by place.

    Place 0 is the model's own pockets. In a member, further places lie across the whole thickness.
    """

    def __init__(self, body: Body, settings: Transport) -> None:
        self._comm = body.comm
        self._phases = [phase for phase in body.phases.values() if phase.material.swelling]
        self._names = ["rates", "celsius"] if TEMPERATURE in settings.faces() else ["rates"]
        self._across: dict[str, np.ndarray] = {}
        if settings.member_thickness_mm:
            self._across["depths_mm"], self._across["shares"] = places_across(settings.member_thickness_mm)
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
                With conducted heat, an averaged step counts as three: a cool, a mean and a warm one.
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
        sums = self._integrals(interval.conditions, is_across=False)
        if self._across:
            sums = np.concatenate([sums, self._integrals(interval.across, is_across=True)], axis=2)
        volume, rate, celsius, rate_celsius = total(self._comm, sums)
        volume = np.where(volume > 0, volume, 1.0)  # a model may have no gel
        celsius = np.divide(rate_celsius, rate, out=celsius / volume, where=rate > 0)
        self._ends += [one.end for one in interval.conditions]
        self._rows += list(np.stack([rate / volume, celsius][: len(self._names)], axis=1))

    def _cut_at(self, day: float) -> None:
        kept = bisect_right(self._ends, day)
        last_end = self._ends[kept - 1] if kept else 0.0
        if kept < len(self._ends) and last_end < day:  # the user changed the air within this step
            self._ends[kept] = day
            kept += 1
        del self._ends[kept:], self._rows[kept:]

    def _integrals(self, steps: list[Conditions], is_across: bool) -> np.ndarray:
        """Of 1, the rate, the temperature and their product, over this rank's gel: (4, steps, places)."""
        sums = np.zeros((4, len(steps), len(self._across["shares"]) if is_across else 1))
        for phase in self._phases:
            rates = np.array([np.ravel(one.rates[phase]) for one in steps])
            celsius = np.array([np.ravel(one.celsius.get(phase, 0.0)) for one in steps])
            for integral, term in zip(
                sums, (np.ones_like(rates), rates, celsius, rates * celsius), strict=True
            ):
                if is_across or term.shape[1] == 1:  # all of the phase's cells are alike
                    integral += phase.volumes.sum() * term
                else:
                    integral += term @ phase.volumes.reshape(-1, 1)
        return sums
