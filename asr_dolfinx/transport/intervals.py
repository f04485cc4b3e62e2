"""Solving the transport one interval ahead of the mechanics, and what the specimen feels in it."""

from collections.abc import Callable, Mapping
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from asr_dolfinx.materials.humidity import rate_factor
from asr_dolfinx.mechanics.body import Body
from asr_dolfinx.mechanics.phase import Phase
from asr_dolfinx.mechanics.reaction import Conditions
from asr_dolfinx.transport.diffusion import Field
from asr_dolfinx.transport.domain import Domain, by_cell
from asr_dolfinx.transport.schedule import Position, next_interval
from asr_dolfinx.transport.settings import ALKALI, HUMIDITY, TEMPERATURE, Transport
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
        conditions: Of the reaction, in each step.
        strain: The thermal strain and shrinkage of each owned cell that the mechanics should feel at its end.
        following: The start of the next interval.
    """

    days: np.ndarray
    values: dict[str, list[np.ndarray]]
    conditions: list[Conditions]
    strain: np.ndarray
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

    def first_start(self) -> Start:
        initial = {HUMIDITY: self._settings.initial_humidity, ALKALI: 1.0}
        if curve := self._given[TEMPERATURE].curve:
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
        settings, fields = self._settings, start.fields
        # A temperature that only drives the reaction needs no steps, for the gel laws integrate it exactly.
        followed = {HUMIDITY, *self._diffusing, *self.strain_per_unit}
        curves = [one.curve for name, one in self._given.items() if one.curve and name in followed]
        days, position = next_interval(
            start.position, curves, bool(fields), settings.average_cycles, settings.refinement
        )
        is_averaged = start.position.level > 0
        values = {name: [field.values] for name, field in fields.items()}
        before = self.in_cells({}, {name: field.values for name, field in fields.items()})
        conditions, strain, last_step = [], np.zeros(self._body.cell_count), start.position.last_step

        for first, last in pairwise(days.tolist()):
            at_end = {name: one.at(last) for name, one in self._given.items()}
            means = (
                {name: one.mean(first, last) for name, one in self._given.items()}
                if last < np.inf
                else at_end
            )
            outside = means if is_averaged else at_end
            if self.domain:
                fields = self.domain.step(fields, {**outside, ALKALI: 0.0}, last - first, last_step)
            for name, field in fields.items():
                values[name].append(field.values)
            after = self.in_cells({}, {name: field.values for name, field in fields.items()})
            midway = {name: (before[name] + after[name]) / 2 for name in after}
            conditions.append(self._conditions(last, means | midway, _packed))
            strain += self.strain(outside | after) / (len(days) - 1)
            before, last_step = after, last - first
        return Interval(days, values, conditions, strain, Start(position, fields))

    def conditions_at(self, interval: Interval, depths: np.ndarray) -> list[Conditions]:
        """Those of each step for pockets at some depths in the member, with one value for each depth."""
        conditions = []
        for step, (first, last) in enumerate(pairwise(interval.days.tolist())):
            felt = {
                name: one.mean(first, last) if last < np.inf else one.at(last)
                for name, one in self._given.items()
            }
            for name, path in interval.values.items():
                assert self.domain
                felt[name] = self.domain.at_depths((path[step] + path[step + 1]) / 2, depths)
            conditions.append(self._conditions(last, felt, lambda _, values: values))
        return conditions

    def _conditions(
        self, end: float, felt: Mapping[str, CellValues], packed: Callable[[Phase, CellValues], CellValues]
    ) -> Conditions:
        rates, celsius = {}, {}
        for phase in self._body.phases.values():
            material = phase.material
            if not material.swelling:
                continue
            humidity, alkali = (packed(phase, felt.get(name, 1.0)) for name in (HUMIDITY, ALKALI))
            rate = rate_factor(humidity, material.humidity_threshold, material.humidity_exponent)
            rates[phase] = rate * rate_factor(alkali, material.alkali_threshold)
            if TEMPERATURE in self._diffusing:
                celsius[phase] = packed(phase, felt[TEMPERATURE])
        return Conditions(end, rates, celsius)


def _packed(phase: Phase, values: CellValues) -> CellValues:
    return phase.pack(values[phase.cells, None])[:, 0] if isinstance(values, np.ndarray) else values
