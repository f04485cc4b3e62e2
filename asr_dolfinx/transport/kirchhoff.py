"""Kirchhoff's potential Φ(h) = ∫ D dh, down whose gradient moisture flows at a constant diffusivity."""

import numpy as np
from mpi4py import MPI

from asr_dolfinx.transport.diffusion import Diffusion, Field, Medium
from asr_dolfinx.transport.settings import Transport

_HUMIDITIES = np.linspace(0, 1, 2001)
_LEAST_SLOPE = 1e-6  # keeps Φ invertible where the concrete is too dry to let anything pass
_TOLERANCE, _MOST_ITERATIONS = 2e-3, 50  # in humidity, at the worst node


class Kirchhoff:
    """The potential of Bažant and Najjar's factor, as a table.

    Args:
        settings: The shape of that factor.
    """

    def __init__(self, settings: Transport) -> None:
        self._slopes = np.maximum(settings.relative_diffusivity(_HUMIDITIES), _LEAST_SLOPE)
        rises = np.diff(_HUMIDITIES) * (self._slopes[1:] + self._slopes[:-1]) / 2
        self._potentials = np.append(0.0, np.cumsum(rises))

    def potential(self, humidity: np.ndarray) -> np.ndarray:
        return np.interp(humidity, _HUMIDITIES, self._potentials)

    def humidity(self, potential: np.ndarray) -> np.ndarray:
        return np.interp(potential, self._potentials, _HUMIDITIES)

    def step(
        self,
        diffusion: Diffusion,
        field: Field,
        medium: Medium,
        outside: np.ndarray,
        days: float,
        days_before: float,
    ) -> Field:
        """As `Diffusion.step` for the humidity, with the diffusivity of the step's end, by Newton's method.

        A diffusivity that is foreseen from earlier steps would do only while each step changes it little.
        This keeps the flux through a step of any length. `medium` is that of saturated concrete.
        """
        is_held = np.isinf(medium.films)
        guess = np.where(is_held, outside, field.values)
        for _ in range(_MOST_ITERATIONS):
            # On the tangent at the guess, Φ = offset + slope × h, and the equation is linear in Φ.
            slope = np.interp(guess, _HUMIDITIES, self._slopes)
            offset = self.potential(guess) - slope * guess
            old = Field(offset + slope * field.values, slope * field.trend)
            tangent = Medium(medium.conductivity, medium.capacity / slope, medium.films / slope)
            potential = diffusion.step(old, tangent, offset + slope * outside, days, days_before).values
            values = (potential - offset) / slope  # these keep the amount of water
            guess = self.humidity(potential)
            if diffusion.comm.allreduce(np.abs(values - guess).max(initial=0).item(), MPI.MAX) < _TOLERANCE:
                break
        values = np.where(is_held, outside, values.clip(0, 1))
        return Field(values, (values - field.values) / days)
