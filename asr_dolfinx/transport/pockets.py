"""From the humidity, the temperature and the alkalis in a step to the conditions of the reaction."""

from collections.abc import Mapping

import numpy as np

from asr_dolfinx.materials.humidity import rate_factor
from asr_dolfinx.materials.material import Material
from asr_dolfinx.mechanics.body import Body
from asr_dolfinx.mechanics.phase import Phase
from asr_dolfinx.mechanics.reaction import Conditions, Value
from asr_dolfinx.transport.domain import Domain
from asr_dolfinx.transport.settings import ALKALI, HUMIDITY, TEMPERATURE

Samples = Mapping[str, np.ndarray]  # each of shape (places, instants), or (instants,) if all places are alike
# Of three spells' temperatures, in standard deviations. This is Gauss and Chebyshev's rule for a sine.
_DEVIATIONS = (-(1.5**0.5), 0.0, 1.5**0.5)
_SHORTEST_SPLIT_DAYS = 1 / 24


class Pockets:
    """The swelling cells. The rate is not linear in what they feel, so it is averaged over the instants.

    Args:
        body: The specimen.
        domain: None if nothing diffuses.
        is_member: Whether the specimen is a point in a member.
    """

    def __init__(self, body: Body, domain: Domain | None, is_member: bool) -> None:
        self._phases = [phase for phase in body.phases.values() if phase.material.swelling]
        self._domain = domain
        self._is_member = is_member

    def conditions(
        self, first: float, last: float, given: Samples, nodal: Samples
    ) -> tuple[list[Conditions], list[Conditions]]:
        """Those of the specimen's pockets in a step, and those of pockets across the member, if it is in one.

        Args:
            first, last: The days that bound the step.
            given, nodal: As the samples of a `Step`.
        """
        is_conducted = TEMPERATURE in nodal
        is_split = is_conducted and nodal[TEMPERATURE].shape[1] > 1 and last - first > _SHORTEST_SPLIT_DAYS
        ends = np.linspace(first, last, len(_DEVIATIONS) + 1)[1:].tolist() if is_split else [last]
        own = [Conditions(end, {}, {}) for end in ends]
        across = [Conditions(end, {}, {}) for end in ends]
        for phase in self._phases:
            felt = self._felt(phase, given, nodal)
            rates, celsius = _rates(phase.material, felt), felt[TEMPERATURE]
            if is_split:
                spells = _spells(rates, celsius)
            else:
                spells = [(_mean_rate(phase.material, rates, celsius), celsius.mean(axis=-1))]
            for here, there, (rate, temperature) in zip(own, across, spells, strict=True):
                here.rates[phase], there.rates[phase] = self._own_and_across(phase, rate)
                if is_conducted:
                    here.celsius[phase], there.celsius[phase] = self._own_and_across(phase, temperature)
        return own, across if self._is_member else []

    def _felt(self, phase: Phase, given: Samples, nodal: Samples) -> Samples:
        felt = {name: values[phase.cells] if values.ndim > 1 else values for name, values in given.items()}
        for name, values in nodal.items():
            assert self._domain
            felt[name] = self._domain.in_pockets(values, phase.cells)
        return felt

    def _own_and_across(self, phase: Phase, values: np.ndarray) -> tuple[Value, Value]:
        if not values.ndim:
            return float(values), float(values)
        if self._is_member:
            return float(values[0]), values[1:]
        return phase.pack(values[:, None])[:, 0], np.nan


def _rates(material: Material, felt: Samples) -> np.ndarray:
    rates = np.ones(1)
    if HUMIDITY in felt:
        rates = rates * rate_factor(felt[HUMIDITY], material.humidity_threshold, material.humidity_exponent)
    if ALKALI in felt:
        rates = rates * rate_factor(felt[ALKALI], material.alkali_threshold)
    return rates


def _mean_rate(material: Material, rates: np.ndarray, celsius: np.ndarray) -> np.ndarray:
    """The mean on the reaction's own clock. Air is driest when it is warmest, and those hours count most."""
    assert material.swelling
    if rates.shape[-1] == 1 or celsius.shape[-1] == 1:
        return np.asarray(rates.mean(axis=-1))
    speeds = material.swelling.speed(celsius)
    return np.asarray((rates * speeds).sum(axis=-1) / speeds.sum(axis=-1))


def _spells(rates: np.ndarray, celsius: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """A rate and a temperature for each of three equal spells: a cool, a mean and a warm one.

    They have the means of the instants, the variance of their temperatures, and the covariance of the two.
    So any gel law gains from the swing about what it would from the instants.
    """
    mean_rate, mean_celsius = rates.mean(axis=-1), celsius.mean(axis=-1)
    swing = celsius - mean_celsius[:, None]
    deviation = np.sqrt(np.square(swing).mean(axis=-1))
    covariance = (rates * swing).mean(axis=-1)
    room = np.minimum(mean_rate, 1 - mean_rate) / _DEVIATIONS[-1]  # a rate lies from 0 to 1
    tilt = (covariance / np.maximum(deviation, 1e-6)).clip(-room, room)
    return [((mean_rate + k * tilt).clip(0, 1), mean_celsius + k * deviation) for k in _DEVIATIONS]
