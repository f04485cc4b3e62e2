"""The humidity of the air over time, and the laws by which water and alkalis act."""

from collections.abc import Sequence

import numpy as np

from asr_dolfinx.errors import InputError
from asr_dolfinx.materials.history import require_history
from asr_dolfinx.materials.kernels import Real


class HumidityHistory:
    """Relative humidities, as fractions, on increasing days; linear between them and constant beyond them.

    A repeated day is a step change.
    """

    def __init__(self, days: Sequence[float] | np.ndarray, fractions: Sequence[float] | np.ndarray) -> None:
        self.days, self.fractions = np.array(days, dtype=float), np.array(fractions, dtype=float)
        require_history("HumidityHistory", "humidity", self.days, self.fractions)
        require_fractions(self.fractions)


def require_fractions(humidities: np.ndarray, slack: float = 0.0) -> None:
    """Refuse a relative humidity that lies outside 0 to 1 by more than `slack`."""
    wrong = humidities[~((humidities >= -slack) & (humidities <= 1 + slack))]
    if wrong.size:
        raise InputError(
            f"A relative humidity of {wrong[0]:g} is outside 0 to 1. Give a fraction: 85 % is 0.85."
        )


def relative_diffusivity(humidity: Real, dry_ratio: float, critical_humidity: float, exponent: float) -> Real:
    """Bažant and Najjar's moisture diffusivity, over its value at saturation.

    Args:
        humidity: In the pores, from 0 to 1.
        dry_ratio: What is left in dry concrete, their α.
        critical_humidity: Where the diffusivity has fallen half way, their h_c.
        exponent: How sharply it falls, their n.
    """
    dryness = np.maximum(1 - humidity, 0) / (1 - critical_humidity)
    return dry_ratio + (1 - dry_ratio) / (1 + dryness**exponent)


def rate_factor(level: Real, threshold: float, exponent: float = 1.0) -> Real:
    """The reaction's rate, over that in saturated concrete with all its alkalis.

    Args:
        level: The pores' humidity, or the share of the alkalis that is left.
        threshold: The level below which the reaction stops.
        exponent: With 0, the rate is full above the threshold; and at any level if that is 0 too.
    """
    excess = np.clip((level - threshold) / (1 - threshold), 0, 1)
    is_reacting = level > threshold if threshold else True  # the power alone would not do, for 0⁰ is 1
    return is_reacting * excess**exponent
