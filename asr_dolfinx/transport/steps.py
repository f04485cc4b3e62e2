"""One step of all the quantities: following the air as it is, or averaged over its cycles."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from asr_dolfinx.transport.curve import Curve
from asr_dolfinx.transport.diffusion import Field
from asr_dolfinx.transport.domain import Domain
from asr_dolfinx.transport.settings import ALKALI, HUMIDITY, TEMPERATURE, Transport
from asr_dolfinx.transport.surroundings import CellValues, Given, as_curve
from asr_dolfinx.transport.swings import Swings, at_instants, sample_count


class Step(NamedTuple):
    """A solved step. Its samples have a last axis for some instants, or for one that stands for them all.

    Attributes:
        fields: From which the next step goes on.
        given, nodal: The means of the quantities that do not diffuse, and the values of those that do.
        given_samples, nodal_samples: The same at those instants.
    """

    fields: dict[str, Field]
    given: dict[str, CellValues]
    nodal: dict[str, np.ndarray]
    given_samples: dict[str, np.ndarray]
    nodal_samples: dict[str, np.ndarray]


class Steps:
    """Both kinds take the fields, the first and the last day, and `days` and `days_before` of `Diffusion`.

    Args:
        domain: None if nothing diffuses.
        settings: What diffuses.
        given: The model's temperature, and its humidity if there is one.
    """

    def __init__(self, domain: Domain | None, settings: Transport, given: Mapping[str, Given]) -> None:
        self._domain, self._settings, self._given = domain, settings, given
        self._own_airs = {
            name: [as_curve(name, air) for air in settings.own_air(name).values()] for name in given
        }
        self._swings = {name: Swings(domain, name) for name in domain.air_shares} if domain else {}
        self._undiffused = {name: one for name, one in given.items() if name not in self._swings}

    def airs(self, quantity: str) -> list[Curve]:
        """The model's curve, unless it was given a function, and then those of the faces with their own."""
        curve = self._given[quantity].curve
        return [curve, *self._own_airs[quantity]] if curve else []

    def plain(
        self, fields: Mapping[str, Field], first: float, last: float, days: float, days_before: float
    ) -> Step:
        given = {
            name: one.mean(first, last) if last < np.inf else one.at(last)
            for name, one in self._undiffused.items()
        }
        stepped = {name: self._plain_field(name, fields, last, days, days_before) for name in fields}
        nodal = {name: field.values for name, field in stepped.items()}
        midway = {name: (fields[name].values + nodal[name]) / 2 for name in nodal}
        return Step(stepped, given, nodal, _one_instant(given), _one_instant(midway))

    def averaged(
        self, fields: Mapping[str, Field], first: float, last: float, days: float, days_before: float
    ) -> Step:
        count = sample_count([curve for name in self._given for curve in self.airs(name)], first, last)
        given, given_samples = self._sample_given(first, last, count)
        domain = self._domain
        if not domain:
            return Step({}, given, {}, given_samples, {})

        stepped, samples = {}, {}
        for name, swings in self._swings.items():
            airs = np.array([curve.means(first, last, count) for curve in self.airs(name)])
            outside, swing = swings.of(airs, last - first)
            if name == HUMIDITY:
                stepped[name] = domain.step_by_potential(fields[name], outside, days, days_before)
            else:
                stepped[name] = domain.step(name, fields[name], outside, 1.0, days, days_before)
            samples[name] = swings.around(stepped[name].values, swing)
        if ALKALI in fields:
            if HUMIDITY in fields:
                wetness = domain.mean_wetness(stepped[HUMIDITY], samples[HUMIDITY])
            else:
                humidity = given_samples.get(HUMIDITY, np.ones(1))
                wetness = self._settings.relative_diffusivity(humidity).mean(axis=-1)
            stepped[ALKALI] = domain.step(ALKALI, fields[ALKALI], 0.0, wetness, days, days_before)
            samples[ALKALI] = stepped[ALKALI].values[:, None]
        nodal = {name: values.mean(axis=1) for name, values in samples.items()}
        return Step(stepped, given, nodal, given_samples, samples)

    def _plain_field(
        self, quantity: str, fields: Mapping[str, Field], last: float, days: float, days_before: float
    ) -> Field:
        domain, field = self._domain, fields[quantity]
        assert domain
        if quantity == TEMPERATURE:
            return domain.step(quantity, field, self._outside(quantity, last), 1.0, days, days_before)
        if quantity == HUMIDITY and self._own_airs[HUMIDITY]:
            # Water then flows from face to face for ever, while the steps grow without end.
            return domain.step_by_potential(field, self._outside(quantity, last), days, days_before)
        # Alkalis move in the pore water, so they too slow down as it goes.
        if HUMIDITY in fields:
            wetness = domain.wetness(fields[HUMIDITY], days, days_before)
        else:
            humidity = self._given[HUMIDITY].at(last) if HUMIDITY in self._given else 1.0
            wetness = self._settings.relative_diffusivity(humidity)
        outside = 0.0 if quantity == ALKALI else self._outside(quantity, last)
        return domain.step(quantity, field, outside, wetness, days, days_before)

    def _outside(self, quantity: str, day: float) -> np.ndarray:
        """What lies beyond each node."""
        assert self._domain
        return self._domain.air_shares[quantity] @ [curve.at(day) for curve in self.airs(quantity)]

    def _sample_given(
        self, first: float, last: float, count: int
    ) -> tuple[dict[str, CellValues], dict[str, np.ndarray]]:
        """The means and the samples of what does not diffuse."""
        means: dict[str, CellValues] = {}
        samples = {}
        for name, one in self._undiffused.items():
            values = one.curve.means(first, last, count) if one.curve else np.expand_dims(one.at(last), -1)
            means[name] = values.mean(axis=-1)
            samples[name] = at_instants(values) if one.curve and self._swings else values
        return means, samples


def _one_instant(values: Mapping[str, CellValues]) -> dict[str, np.ndarray]:
    return {name: np.expand_dims(one, -1) for name, one in values.items()}
