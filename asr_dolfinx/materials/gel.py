"""How the gel swells: the linear strain in each direction, for any temperature history."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from asr_dolfinx.errors import InputError
from asr_dolfinx.materials.kernels import Real
from asr_dolfinx.materials.law import require_positive
from asr_dolfinx.materials.spread import LARGEST_SPREAD, equivalent_spell, grain_classes, mean_parabola
from asr_dolfinx.materials.temperature import ZERO_CELSIUS, TemperatureHistory

GAS_CONSTANT = 8.314462618  # J/(mol K); the paper's 8.1344 swaps two digits
_COLDEST_REACTION_C = 0.0  # where Larive's sigmoid is steepest, of the temperatures that add much to it


class Swelling(ABC):
    """A reaction whose extent runs from 0 to 1, exactly integrated over a spell of constant temperature."""

    @property
    def extent_shape(self) -> tuple[int, ...]:
        """That of the extent at one point: a number, unless the law follows several classes of grains."""
        return ()

    @abstractmethod
    def doses(self, celsius: Real, days: Real) -> tuple[Real, ...]:
        """What `react` needs to know of a spell."""

    @abstractmethod
    def react(self, extent: Real, *doses: Real) -> Real:
        """The extent after a spell."""

    @abstractmethod
    def strain(self, extent: Real) -> Real:
        """The gel strain at an extent."""

    def speed(self, celsius: np.ndarray) -> np.ndarray:
        """How fast the reaction's clock runs at each temperature, in any unit."""
        return np.ones_like(celsius)

    def after_spells(self, extent: Real, celsius: np.ndarray, lengths: np.ndarray, rate: Real) -> Real:
        """The extent after several spells, through which the reaction runs at a share of its full rate.

        Args:
            extent: Before the first spell, for each cell.
            celsius, lengths: The temperature and the days of each spell, shape (spells,).
            rate: The share, for each cell or for all.
        """
        for temperature, days in zip(celsius.tolist(), lengths.tolist(), strict=True):
            extent = self.react(extent, *self.doses(temperature, days * rate))
        return extent

    def extents(self, extent: Real, history: TemperatureHistory, days: np.ndarray) -> Iterator[Real]:
        """The extent on each of the sorted days, from `extent` on the first."""
        return self.through_spells(extent, *history.spells(days))

    def through_spells(
        self, extent: Real, celsius: np.ndarray, lengths: np.ndarray, passed: np.ndarray
    ) -> Iterator[Real]:
        """The extent after each count `passed` of spells, which are as `TemperatureHistory.spells` gives."""
        spells = np.column_stack(self.doses(celsius, lengths)).tolist()
        for start, end in zip([0, *passed[:-1]], passed, strict=True):
            for doses in spells[start:end]:
                extent = self.react(extent, *doses)
            yield extent

    def strain_on(self, days: Real, temperature: float | TemperatureHistory) -> np.ndarray:
        """The gel strain on any days, for a reaction that starts on day 0; `temperature` is in °C."""
        if not isinstance(temperature, TemperatureHistory):
            temperature = TemperatureHistory([0], [temperature])
        distinct, order = np.unique(np.append(0.0, np.maximum(days, 0)), return_inverse=True)
        return self.strain(self._extents_since_day_0(temperature, distinct))[order[1:]].reshape(
            np.shape(days)
        )

    def _extents_since_day_0(self, history: TemperatureHistory, days: np.ndarray) -> np.ndarray:
        return np.fromiter(self.extents(0.0, history, days), dtype=float)


@dataclass(frozen=True)
class Arrhenius(Swelling):
    """The paper's law: a rate K exp(−Ea/RT) that fades linearly as ∫exp(−Ea/RT) dt nears C.

    With a `duration_spread`, the strain is the mean over grains whose C is log-normal about this one, and
    whose final strain is the same. The extent is that integral over C, and goes on past 1.
    """

    rate_per_day: float = 2500.0
    saturation_days: float = 50e-5
    activation_energy_j_per_mol: float = 43500.0
    duration_spread: float = 0.0

    def __post_init__(self) -> None:
        require_positive(self, "saturation_days")
        _require_spread(self)

    def doses(self, celsius: Real, days: Real) -> tuple[Real, ...]:
        rate = np.exp(-self.activation_energy_j_per_mol / (GAS_CONSTANT * (celsius + ZERO_CELSIUS)))
        return (rate * days / self.saturation_days,)

    def react(self, extent: Real, *doses: Real) -> Real:
        return extent + doses[0]

    def speed(self, celsius: np.ndarray) -> np.ndarray:
        return np.asarray(self.doses(celsius, 1.0)[0])

    def after_spells(self, extent: Real, celsius: np.ndarray, lengths: np.ndarray, rate: Real) -> Real:
        return extent + rate * np.sum(self.doses(celsius, lengths)[0])  # its doses add up

    def through_spells(
        self, extent: Real, celsius: np.ndarray, lengths: np.ndarray, passed: np.ndarray
    ) -> Iterator[Real]:
        return (self.react(extent, dose) for dose in self._doses_so_far(celsius, lengths, passed).tolist())

    def strain(self, extent: Real) -> Real:
        if self.duration_spread:
            return self.rate_per_day * self.saturation_days * mean_parabola(extent, self.duration_spread)
        spent = np.minimum(extent, 1.0)
        return self.rate_per_day * self.saturation_days * spent * (1 - spent / 2)

    def strain_after_pieces(self, celsius: np.ndarray, lengths: np.ndarray, passed: np.ndarray) -> np.ndarray:
        """The strain after each count `passed` of pieces. A row of `lengths` has one's days at `celsius`."""
        doses = lengths @ self.speed(celsius)
        return np.asarray(self.strain(np.append(0.0, np.cumsum(doses))[passed]))

    def _extents_since_day_0(self, history: TemperatureHistory, days: np.ndarray) -> np.ndarray:
        return self._doses_so_far(*history.spells(days))

    def _doses_so_far(self, celsius: np.ndarray, lengths: np.ndarray, passed: np.ndarray) -> np.ndarray:
        return np.cumsum(np.append(0.0, self.doses(celsius, lengths)[0]))[passed]


@dataclass(frozen=True)
class Larive(Swelling):
    """Larive's sigmoid, in the rate form of Ulm and co-authors (2000), with their activation energies.

    The two times hold at `reference_temperature_c`. With a `duration_spread`, the strain is the mean over
    grains in which one log-normal factor stretches both. Their extents do not follow from one another
    once the temperature has changed, so the extent then has a last axis, for some classes of grains.
    """

    final_strain: float
    latency_days: float
    characteristic_days: float
    reference_temperature_c: float = 38.0
    latency_activation_energy_j_per_mol: float = 9400 * GAS_CONSTANT
    characteristic_activation_energy_j_per_mol: float = 5400 * GAS_CONSTANT
    duration_spread: float = 0.0

    def __post_init__(self) -> None:
        require_positive(self, "characteristic_days")
        _require_spread(self)

    @property
    def extent_shape(self) -> tuple[int, ...]:
        return self._classes[0].shape if self.duration_spread else ()

    def times(self, celsius: Real) -> tuple[Real, Real]:
        """The latency and the characteristic time at a temperature, in days."""
        coldness = 1 / (celsius + ZERO_CELSIUS) - 1 / (self.reference_temperature_c + ZERO_CELSIUS)
        coldness = coldness / GAS_CONSTANT
        latency = self.latency_days * np.exp(self.latency_activation_energy_j_per_mol * coldness)
        time = self.characteristic_days * np.exp(self.characteristic_activation_energy_j_per_mol * coldness)
        return latency, time

    def doses(self, celsius: Real, days: Real) -> tuple[Real, ...]:
        seed, ticks = self._seed_and_ticks(celsius, days)
        if self.duration_spread:
            return np.expand_dims(seed, -1), np.exp(-np.multiply.outer(ticks, self._classes[0]))
        return seed, np.exp(-ticks)

    def react(self, extent: Real, *doses: Real) -> Real:
        # (ξ + seed) / (1 − ξ) grows as exp(t / τ_c).
        seed, decay = doses
        left = decay * (1 - extent)
        return (extent + seed * (1 - left)) / (extent + seed + left)

    def speed(self, celsius: np.ndarray) -> np.ndarray:
        return np.asarray(1 / self.times(celsius)[1])

    def after_spells(self, extent: Real, celsius: np.ndarray, lengths: np.ndarray, rate: Real) -> Real:
        seeds, decays = self._doses_so_far(celsius, lengths, np.array([len(lengths)]), rate)
        return self.react(extent, seeds[0], decays[0])

    def through_spells(
        self, extent: Real, celsius: np.ndarray, lengths: np.ndarray, passed: np.ndarray
    ) -> Iterator[Real]:
        so_far = zip(*self._doses_so_far(celsius, lengths, passed), strict=True)
        return (self.react(extent, *doses) for doses in so_far)

    def strain(self, extent: Real) -> Real:
        if self.duration_spread:
            return self.final_strain * np.sum(extent * self._classes[1], axis=-1)
        return self.final_strain * extent

    def strain_after_pieces(self, celsius: np.ndarray, lengths: np.ndarray, passed: np.ndarray) -> np.ndarray:
        """As for `Arrhenius`. Within a piece, the source s / (1 + s) is its mean on the reaction's clock."""
        seeds, ticks_a_day = self._seed_and_ticks(celsius, 1.0)
        ticks = lengths @ ticks_a_day
        sources = lengths @ (ticks_a_day * seeds / (1 + seeds)) / np.maximum(ticks, 1e-300)
        speeds = self._classes[0] if self.duration_spread else np.array(1.0)
        doses = equivalent_spell(sources / (1 - sources), ticks, passed, speeds)
        return np.asarray(self.strain(self.react(0.0, *doses)))

    def _extents_since_day_0(self, history: TemperatureHistory, days: np.ndarray) -> np.ndarray:
        return np.asarray(self.react(0.0, *self._doses_so_far(*history.spells(days))))

    @cached_property
    def _classes(self) -> tuple[np.ndarray, np.ndarray]:
        """The speed and the share of each class of grains."""
        latency, time = self.times(np.array([_COLDEST_REACTION_C, self.reference_temperature_c]))
        return grain_classes(self.duration_spread, float(np.max(latency / time)))

    def _seed_and_ticks(self, celsius: Real, days: Real) -> tuple[Real, Real]:
        """The s of the rate equation, and the days in characteristic times."""
        latency, time = self.times(celsius)
        return np.exp(-np.minimum(latency / time, 700)), days / time

    def _doses_so_far(
        self, celsius: np.ndarray, lengths: np.ndarray, passed: np.ndarray, rate: Real = 1.0
    ) -> tuple[np.ndarray, np.ndarray]:
        """The doses that take each class of grains from the first spell to the end of each count `passed`."""
        seeds, ticks = map(np.asarray, self._seed_and_ticks(celsius, lengths))
        speeds = np.multiply.outer(rate, self._classes[0]) if self.duration_spread else np.asarray(rate)
        return equivalent_spell(seeds, ticks, passed, speeds)


GelLaw: TypeAlias = Arrhenius | Larive  # those that a case can name


def _require_spread(law: GelLaw) -> None:
    if not 0 <= law.duration_spread <= LARGEST_SPREAD:
        raise InputError(
            f"{type(law).__name__}: duration_spread must lie from 0 to {LARGEST_SPREAD:g}, "
            f"not {law.duration_spread}. It is the standard deviation of a logarithm, typically 1.5."
        )
