"""Solving the transport one interval ahead of the mechanics, and what the specimen feels in it."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from asr_dolfinx.mechanics.body import Body
from asr_dolfinx.mechanics.reaction import Conditions
from asr_dolfinx.transport.diffusion import Field
from asr_dolfinx.transport.domain import Domain, by_cell
from asr_dolfinx.transport.pockets import Pockets
from asr_dolfinx.transport.schedule import Position, next_interval, usual_step
from asr_dolfinx.transport.settings import ALKALI, HUMIDITY, TEMPERATURE, Transport
from asr_dolfinx.transport.steps import Steps
from asr_dolfinx.transport.surroundings import CellValues, Given

_STRAIN_KEYS = {TEMPERATURE: "thermal_expansion_per_c", HUMIDITY: "drying_shrinkage"}


class Start(NamedTuple):
    """All that is needed to solve an interval: the schedule's position, and the fields on that day."""

    position: Position
    fields: dict[str, Field]


class Interval(NamedTuple):
    """A solved interval.

    Attributes:
        days: The bounds of its steps.
        values: For each field, its nodal values on each of those days.
        conditions: Of the reaction, in order of time.
        across: In a member, the same for pockets at each of `places_across`.
        strains: Some days up to its end, and the thermal strain and shrinkage that each owned cell should
            then have. Between them the mechanics feels a linear change.
        following: The start of the next interval.
    """

    days: np.ndarray
    values: dict[str, list[np.ndarray]]
    conditions: list[Conditions]
    across: list[Conditions]
    strains: list[tuple[float, np.ndarray]]
    following: Start

    def values_on(self, day: float) -> dict[str, np.ndarray]:
        """Each field's nodal values on a day, linear within a step."""
        step = int(np.clip(np.searchsorted(self.days, day) - 1, 0, len(self.days) - 2))
        share = (day - self.days[step]) / (self.days[step + 1] - self.days[step])
        return {name: (1 - share) * path[step] + share * path[step + 1] for name, path in self.values.items()}


class IntervalSolver:
    """Holds no state, so an interval that is solved again from its `Start` comes out the same.

    Args:
        body: The specimen.
        settings: What diffuses.
        given: The temperature, and the humidity if there is one.

    Attributes:
        domain: None if nothing diffuses.
        strained_phases: Those that shrink or have a thermal strain.
        strain_per_unit: For each quantity that strains some cell, the strain of a unit rise in each cell.
    """

    def __init__(self, body: Body, settings: Transport, given: Mapping[str, Given]) -> None:
        self._body, self._settings, self._given = body, settings, given
        self._diffusing = list(settings.faces())
        self.domain = Domain(body, settings) if self._diffusing else None
        keys = [key for name, key in _STRAIN_KEYS.items() if name in given]
        phases = body.phases.values()
        self.strained_phases = [
            phase for phase in phases if any(getattr(phase.material, key) for key in keys)
        ]
        self.strain_per_unit = {
            name: by_cell(body, attrgetter(key))
            for name, key in _STRAIN_KEYS.items()
            if key in keys and any(getattr(phase.material, key) for phase in phases)
        }
        self._steps = Steps(self.domain, settings, given)
        self._pockets = Pockets(body, self.domain, settings.member_thickness_mm is not None)
        readings = settings.reading_days if self.strain_per_unit else ()
        self._reading_days = [*sorted(map(float, readings)), math.inf]

    def first_start(self) -> Start:
        initial = {HUMIDITY: self._settings.initial_humidity, ALKALI: 1.0}
        if self._settings.initial_temperature_c is not None:
            initial[TEMPERATURE] = float(self._settings.initial_temperature_c)
        elif curve := self._given[TEMPERATURE].curve:
            initial[TEMPERATURE] = curve.at(0.0)
        domain = self.domain
        return Start(Position(), {name: domain.uniform(initial[name]) for name in self._diffusing if domain})

    def in_cells(
        self, given: Mapping[str, CellValues], nodal: Mapping[str, np.ndarray]
    ) -> dict[str, CellValues]:
        """What the specimen's cells feel: each field that diffuses, and otherwise what is given."""
        domain = self.domain
        return {**given, **{name: domain.in_cells(values) for name, values in nodal.items() if domain}}

    def strain(self, felt: Mapping[str, CellValues]) -> np.ndarray:
        """The linear strain of each owned cell, counted from 0 °C and a humidity of 0."""
        strain = np.zeros(self._body.cell_count)
        for name, per_unit in self.strain_per_unit.items():
            strain += per_unit * felt.get(name, 0.0)
        return strain

    def solve(self, start: Start) -> Interval:
        days, position = self._next_days(start.position)
        take_step = self._steps.averaged if start.position.level else self._steps.plain
        fields, last_step = start.fields, start.position.last_step
        days_before = last_step
        values: dict[str, list[np.ndarray]] = {name: [] for name in fields}
        conditions, across, given = [], [], []
        for first, last in pairwise(days.tolist()):
            # The air's mean over a step belongs to its middle, so averaged fields go from middle to middle.
            length = (last_step + last - first) / 2 if start.position.level else last - first
            step = take_step(fields, first, last, length, days_before)
            own, elsewhere = self._pockets.conditions(first, last, step.given_samples, step.nodal_samples)
            conditions += own
            across += elsewhere
            given.append(step.given)
            for name, nodal in step.nodal.items():
                if not values[name]:  # near a face, the mean over the swings differs from the field
                    values[name].append((nodal - step.fields[name].values) + fields[name].values)
                values[name].append(nodal)
            fields, last_step, days_before = step.fields, last - first, length

        following = Start(position, fields)
        if start.position.level:
            strains = self._averaged_strains(days, start.position.level, given, values, following)
        else:
            strains = [(position.day, self._own_strain(following))]
        return Interval(days, values, conditions, across, strains, following)

    def _next_days(self, position: Position) -> tuple[np.ndarray, Position]:
        # A temperature that only drives the reaction needs no steps, for the gel laws integrate it exactly.
        followed = {HUMIDITY, *self._diffusing, *self.strain_per_unit}
        curves = [curve for name in self._given if name in followed for curve in self._steps.airs(name)]
        reading_day = self._next_reading(position.day)
        averages, refinement = self._settings.average_cycles, self._settings.refinement
        return next_interval(position, curves, bool(self._diffusing), averages, refinement, reading_day)

    def _next_reading(self, day: float) -> float:
        return self._reading_days[bisect_right(self._reading_days, day)]

    def _is_reading(self, day: float) -> bool:
        return self._reading_days[bisect_left(self._reading_days, day)] == day

    def _own_strain(self, start: Start) -> np.ndarray:
        """The strain at the instant between two intervals."""
        given = {name: one.at(start.position.day) for name, one in self._given.items()}
        return self.strain(self.in_cells(given, {name: field.values for name, field in start.fields.items()}))

    def _averaged_strains(
        self,
        days: np.ndarray,
        level: int,
        given: list[dict[str, CellValues]],
        values: Mapping[str, list[np.ndarray]],
        following: Start,
    ) -> list[tuple[float, np.ndarray]]:
        """The interval's mean strain, which the mechanics leaves only for about a step around a reading."""
        first, last, ramp = float(days[0]), float(days[-1]), usual_step(level)
        shares = np.diff(days) / (last - first)
        given_means = {name: shares @ [step[name] for step in given] for name in given[0]}
        nodal_means = {name: shares @ path[1:] for name, path in values.items()}
        mean = self.strain(self.in_cells(given_means, nodal_means))

        has_room = last - first > 3 * ramp
        strains = [(first + ramp, mean)] if self._is_reading(first) and has_room else []
        if not self._is_reading(last):
            return [*strains, (last, mean)]
        if has_room:
            strains.append((last - ramp, mean))
        return [*strains, (last, self._own_strain(following))]
