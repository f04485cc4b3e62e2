"""The clock of each swelling cell, driven by the temperature, and slowed by drying and leaching."""

from collections.abc import Iterator
from itertools import pairwise
from numbers import Real
from typing import NamedTuple

import numpy as np

from asr_dolfinx.errors import InputError
from asr_dolfinx.materials.temperature import TemperatureHistory, require_plausible
from asr_dolfinx.mechanics import forms
from asr_dolfinx.mechanics.body import Body
from asr_dolfinx.mechanics.phase import Phase
from asr_dolfinx.platform.parallel import together, total

# isort: split
from dolfinx import fem

Value = float | np.ndarray  # one for all of a phase's cells, or packed in its blocks


class Conditions(NamedTuple):
    """What the gel feels over some days.

    Attributes:
        end: The last of those days. They begin where the conditions before end.
        rates: For each swelling phase, the factor on its rate.
        celsius: The same for its temperature, if that is conducted; otherwise empty.
    """

    end: float
    rates: dict[Phase, Value]
    celsius: dict[Phase, Value]


class Reaction:
    """Integrates each cell's gel law exactly, whatever the length of a step.

    Attributes:
        conditions: In order of time, of which the last hold for ever. With none, the rate is full.
    """

    def __init__(self, body: Body) -> None:
        self.body = body
        self.phases = [phase for phase in body.phases.values() if phase.material.swelling]
        self.conditions: list[Conditions] = []
        self._history: TemperatureHistory | None = None
        self._celsius: dict[Phase, np.ndarray] = {}
        self._sampled: tuple[fem.Function, fem.Expression] = (None, None)

    def expose(self, temperature: float | TemperatureHistory | fem.Function) -> None:
        """Take a number, a history, or the present values of a function on the mesh, in °C."""
        if isinstance(temperature, Real):
            temperature = TemperatureHistory([0], [float(temperature)])
        if isinstance(temperature, TemperatureHistory):
            self._history = temperature
            return
        if not forms.is_scalar_function(temperature, self.body.mesh):
            raise InputError(
                "temperature must be a number, a TemperatureHistory or a scalar fem.Function "
                "on the model's mesh, in °C."
            )
        if self._sampled[0] is not temperature:
            self._sampled = temperature, forms.at_centroids(temperature)
        self._history = None
        with together(self.body.comm):
            for phase in self.phases:
                celsius = self._sampled[1].eval(self.body.mesh, phase.cells).ravel()
                require_plausible(celsius)
                self._celsius[phase] = phase.pack(celsius[:, None])[:, 0]

    def extents(self, phase: Phase, days: np.ndarray) -> Iterator[Value]:
        """The extent in the phase's cells on each of the days, the first of which is the present.

        It is packed in the phase's blocks, or is that of one cell while all are alike.
        """
        swelling, now = phase.material.swelling, _condensed(phase, phase.extent)
        assert swelling
        if any(one.celsius or np.any(one.rates[phase] != 1) for one in self.conditions):
            return self._extents_in_conditions(phase, now, days)
        if self._history:
            return swelling.extents(now, self._history, days)
        return (swelling.react(now, *swelling.doses(self._celsius[phase], day - days[0])) for day in days)

    def follow(self, days: np.ndarray) -> Iterator[float]:
        """Set the eigenstrain for each of the days after the first in turn, and yield that day."""
        paths = zip(days.tolist(), *(self.extents(phase, days) for phase in self.phases), strict=True)
        next(paths)
        imposed = [self._imposed_strain(phase) for phase in self.phases]
        for day, *extents in paths:
            for phase, extent, extra in zip(self.phases, extents, imposed, strict=True):
                assert phase.material.swelling
                phase.extent[:] = extent
                phase.variables["eigenstrain"][:, 0] = phase.material.swelling.strain(extent) + extra
            yield day

    def mean_strain(self) -> float:
        """The volume average of the strain that the reaction has caused in the swelling cells."""
        laws = [(phase.material.swelling, phase.extent) for phase in self.phases]
        return self._mean([law.strain(extent) for law, extent in laws if law])

    def days_at_full_rate(self, start: float, end: float) -> float:
        """What these days under the `conditions` are worth, on average over the swelling cells."""
        lengths = np.diff(np.clip([one.end for one in self.conditions], start, end), prepend=start)
        spent = [(days, one) for days, one in zip(lengths, self.conditions, strict=True) if days]
        return self._mean([sum(days * one.rates[phase] for days, one in spent) for phase in self.phases])

    def _mean(self, values: list[Value]) -> float:
        integrals = [np.sum(phase.volumes * one) for phase, one in zip(self.phases, values, strict=True)]
        volumes = [phase.volumes.sum() for phase in self.phases]
        integral, volume = total(self.body.comm, [sum(integrals), sum(volumes)])
        return float(integral / volume) if volume else 0.0

    def _extents_in_conditions(self, phase: Phase, extent: Value, days: np.ndarray) -> Iterator[Value]:
        """Cut the days into pieces, in each of which one of the `conditions` holds, and go through them."""
        changes = np.array([one.end for one in self.conditions[:-1]])
        edges = np.union1d(days, changes[(changes > days[0]) & (changes < days[-1])])
        in_force = [self.conditions[k] for k in np.searchsorted(changes, edges[:-1], side="right")]
        pieces_passed = np.searchsorted(edges, days)
        first = self.conditions[0]
        celsius_differs = np.ndim(first.celsius[phase]) if first.celsius else not self._history
        if celsius_differs or np.ndim(first.rates[phase]):
            return self._piece_by_piece(phase, extent, edges, in_force, pieces_passed)
        return self._all_at_once(phase, extent, edges, in_force, pieces_passed)

    def _all_at_once(
        self, phase: Phase, extent: Value, edges: np.ndarray, in_force: list[Conditions], wanted: np.ndarray
    ) -> Iterator[Value]:
        """The extent on each of the `wanted` edges, where all cells feel the same."""
        assert phase.material.swelling
        if self._history and not self.conditions[0].celsius:
            celsius, lengths, passed = self._history.spells(edges)
        else:
            celsius = np.array([one.celsius[phase] for one in in_force])
            lengths, passed = np.diff(edges), np.arange(len(edges))
        # A slower rate is a shorter spell.
        rates = np.repeat([one.rates[phase] for one in in_force], np.diff(passed))
        spells = slice(len(rates))  # any that follow have no length
        return phase.material.swelling.through_spells(
            extent, celsius[spells], rates * lengths[spells], passed[wanted]
        )

    def _piece_by_piece(
        self, phase: Phase, extent: Value, edges: np.ndarray, in_force: list[Conditions], wanted: np.ndarray
    ) -> Iterator[Value]:
        """The same, where each cell has its own rate or temperature."""
        swelling = phase.material.swelling
        assert swelling
        if self._history and not self.conditions[0].celsius:
            spell_celsius, spell_lengths, passed = self._history.spells(edges)
        for first, end in pairwise([0, *wanted]):
            for piece in range(first, end):
                conditions = in_force[piece]
                rate = conditions.rates[phase]
                if self._history and not conditions.celsius:
                    spells = slice(passed[piece], passed[piece + 1])
                    extent = swelling.after_spells(extent, spell_celsius[spells], spell_lengths[spells], rate)
                else:
                    celsius = conditions.celsius[phase] if conditions.celsius else self._celsius[phase]
                    length = edges[piece + 1] - edges[piece]
                    extent = swelling.react(extent, *swelling.doses(celsius, rate * length))
            yield extent

    @staticmethod
    def _imposed_strain(phase: Phase) -> np.ndarray:
        """The part of the eigenstrain that is not the reaction's, such as a thermal strain."""
        assert phase.material.swelling
        reacted = phase.material.swelling.strain(phase.extent)
        return _condensed(phase, phase.variables["eigenstrain"][:, 0] - reacted)


def _condensed(phase: Phase, packed: np.ndarray) -> np.ndarray:
    """A copy of a value in each cell; or that of one if they are equal, which saves most of the work."""
    values = packed.reshape(-1, *packed.shape[2:])[: len(phase.cells)]
    return np.array(values[0]) if len(values) and np.all(values == values[0]) else packed.copy()
