"""What an averaged step hides: the air's swings within it, and how far they reach into the concrete.

Moisture flows down the gradient of Kirchhoff's potential Φ(h) = ∫ D dh, so it is the mean of Φ that keeps
the mean flux, and an averaged field holds the h of that mean. Heat's potential is the temperature itself.
About its mean, Φ swings as in a linear medium, which damps and delays each frequency by a complex gain.
"""

import math
from collections.abc import Sequence

import numpy as np

from asr_dolfinx.transport.curve import Curve
from asr_dolfinx.transport.domain import Domain
from asr_dolfinx.transport.settings import HUMIDITY

INSTANTS = 25  # at which a field is sampled in a step; in one of 1, 5 or 10 days they fall at all hours
_RATIO = 3.0  # between the frequencies, and between the diffusivities, for which gains are solved
_FREQUENCIES = _RATIO ** np.arange(-2, 3)  # in cycles a day
_LEAST_WETNESS = 1e-3
_SWING_SHARES = np.linspace(0, 1, 7)


def sample_count(curves: Sequence[Curve], first: float, last: float) -> int:
    """How many samples of the air catch each hour and each row. It is an odd multiple of `INSTANTS`."""
    rows = max(curve.rows_between(first, last) for curve in curves)
    needed = max(24 * (last - first), 2 * rows) / INSTANTS
    return INSTANTS * (2 * math.ceil((needed - 1) / 2) + 1)


def at_instants(samples: np.ndarray) -> np.ndarray:
    """Those of `sample_count` samples that fall on the `INSTANTS`, shifted to the mean of all."""
    some = samples[..., :: samples.shape[-1] // INSTANTS]
    return some + (samples.mean(axis=-1, keepdims=True) - some.mean(axis=-1, keepdims=True))


class Swings:
    """Those of one diffusing quantity.

    Args:
        domain: Where it diffuses.
        quantity: The humidity or the temperature.
    """

    def __init__(self, domain: Domain, quantity: str) -> None:
        self._domain, self._quantity = domain, quantity
        self._shares = domain.air_shares[quantity]
        self._has_films = domain.has_films(quantity)
        self._solved_gains: dict[int, np.ndarray] = {}

    def of(self, airs: np.ndarray, days: float) -> tuple[np.ndarray, np.ndarray | None]:
        """Split the air of a step into a steady part and a swing.

        Args:
            airs: Samples of each air, shape (airs, `sample_count`).
            days: The length of the step.

        Returns:
            The steady value beyond each node that keeps the mean flux. And the swing of each node's
            potential, shape (nodes, `INSTANTS`), or None if the air is steady.
        """
        plain_means = airs.mean(axis=1)
        deviation = np.linalg.norm(airs - plain_means[:, None])
        if deviation < 1e-9:
            return self._shares @ plain_means, None
        potentials = self._potential(airs)
        mean_potentials = potentials.mean(axis=1)
        wetness = float(np.linalg.norm(potentials - mean_potentials[:, None]) / deviation)
        waves = _waves(potentials, days)
        gains = self._gains(wetness)
        swing = (gains @ waves.reshape(-1, INSTANTS)).real
        if self._quantity != HUMIDITY:
            return self._shares @ plain_means, swing
        if not self._has_films:
            return self._shares @ self._value(mean_potentials), swing

        # A held face swings as the air does. Behind a film it swings by a share of that, about the same mean.
        beyond = np.square(self._shares @ waves.real.sum(axis=1)).sum(axis=1)
        passed = np.divide(np.square(swing).sum(axis=1), beyond, out=np.ones_like(beyond), where=beyond > 0)
        steady = [np.interp(np.sqrt(passed), _SWING_SHARES, self._kirchhoff_means(air)) for air in airs]
        return (self._shares * np.transpose(steady)).sum(axis=1), swing

    def around(self, values: np.ndarray, swing: np.ndarray | None) -> np.ndarray:
        """Each node's value at each instant, from the averaged field's values and the swing of `of`."""
        return values[:, None] if swing is None else self._value(self._potential(values)[:, None] + swing)

    def _kirchhoff_means(self, air: np.ndarray) -> np.ndarray:
        """The humidity with the mean potential of a face that has each of `_SWING_SHARES` of this swing."""
        mean = air.mean()
        at_face = mean + _SWING_SHARES[:, None] * (air - mean)
        return self._value(self._potential(at_face).mean(axis=1))

    def _potential(self, values: np.ndarray) -> np.ndarray:
        return self._domain.kirchhoff.potential(values) if self._quantity == HUMIDITY else values

    def _value(self, potentials: np.ndarray) -> np.ndarray:
        return self._domain.kirchhoff.humidity(potentials) if self._quantity == HUMIDITY else potentials

    def _gains(self, wetness: float) -> np.ndarray:
        """Shape (nodes, airs × frequencies), at this factor on the diffusivity."""
        power, share = divmod(-math.log(min(max(wetness, _LEAST_WETNESS), 1.0), _RATIO), 1)
        wetter = self._gains_at_power(int(power))
        return wetter + share * (self._gains_at_power(int(power) + 1) - wetter) if share else wetter

    def _gains_at_power(self, power: int) -> np.ndarray:
        if power not in self._solved_gains:
            gains = self._domain.gains(self._quantity, _RATIO**-power, _FREQUENCIES)
            self._solved_gains[power] = gains.reshape(len(gains), gains.shape[1] * gains.shape[2])
        return self._solved_gains[power]


def _waves(samples: np.ndarray, days: float) -> np.ndarray:
    """The complex wave nearest to each frequency, shape (airs, frequencies, `INSTANTS`).

    Their real parts add up to the samples' swing about their mean.
    """
    count = samples.shape[1]
    amplitudes = np.fft.rfft(samples)[:, 1:] * (2 / count)
    harmonics = np.arange(1, amplitudes.shape[1] + 1)
    nearest = (_FREQUENCIES[:-1] * _RATIO**0.5).searchsorted(harmonics / days)
    # On the instants, harmonics that differ by a multiple of their number look alike.
    folded = np.zeros((len(samples), len(_FREQUENCIES), INSTANTS), dtype=complex)
    for bands, own in zip(folded, amplitudes, strict=True):
        np.add.at(bands, (nearest, harmonics % INSTANTS), own)
    folded[..., 0] = 0
    return np.fft.ifft(folded, norm="forward")
