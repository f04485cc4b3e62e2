"""The temperature and the humidity that a user gives: a number, a history, or a function on the mesh."""

from numbers import Real
from typing import TypeAlias

import numpy as np

from asr_dolfinx.errors import InputError
from asr_dolfinx.materials.humidity import HumidityHistory, require_fractions
from asr_dolfinx.materials.temperature import TemperatureHistory, require_plausible
from asr_dolfinx.mechanics import forms
from asr_dolfinx.mechanics.body import Body
from asr_dolfinx.platform.parallel import together
from asr_dolfinx.transport.curve import Curve
from asr_dolfinx.transport.settings import FACES_OF, HISTORY_OF, HUMIDITY, TEMPERATURE, Transport

# isort: split
from dolfinx import fem

Temperature: TypeAlias = float | TemperatureHistory | fem.Function
Humidity: TypeAlias = float | HumidityHistory | fem.Function
CellValues = float | np.ndarray  # one for all cells, or one for each owned cell

# Each strains concrete by about a tenth of what cracks it, or more slowly by half.
_NOTABLE_CHANGE = {TEMPERATURE: 2.0, HUMIDITY: 0.05}
_OVERSHOOT = 0.1  # of a humidity from the user's own solver, which is clipped


class Given:
    """One quantity, as the user last gave it.

    Attributes:
        curve: Its history, or None if it is a function.
    """

    def __init__(self, name: str, body: Body, settings: Transport) -> None:
        self.name, self._body, self._settings = name, body, settings
        self.curve: Curve | None = None
        self._source: Temperature | Humidity | None = None
        self._expression: fem.Expression = None
        self._cell_values = np.zeros(0)

    def take(self, source: Temperature | Humidity) -> bool:
        """Read a source, and tell whether it is another than before."""
        is_new = source != self._source if isinstance(source, Real) else source is not self._source
        if forms.is_scalar_function(source, self._body.mesh):
            self._sample(source, is_new)
        elif is_new:
            self.curve = as_curve(self.name, source)
        self._source = source
        return bool(is_new)

    def at(self, day: float) -> CellValues:
        return self.curve.at(day) if self.curve else self._cell_values

    def mean(self, start: float, end: float) -> CellValues:
        return self.curve.mean(start, end) if self.curve else self._cell_values

    def _sample(self, function: fem.Function, is_new: bool) -> None:
        body = self._body
        if self.name in self._settings.faces() or self._settings.member_thickness_mm:
            raise InputError(
                f"A {self.name} function holds the specimen's own values. Give the air's as a number or a "
                f"history, or use neither {FACES_OF[self.name]} nor a member."
            )
        if is_new:
            self._expression = forms.at_centroids(function)
        values = self._expression.eval(body.mesh, np.arange(body.cell_count, dtype=np.int32)).ravel()
        with together(body.comm):
            if self.name == TEMPERATURE:
                require_plausible(values)
            else:
                require_fractions(values, _OVERSHOOT)
                values = np.clip(values, 0, 1)
        self.curve, self._cell_values = None, values


def as_curve(quantity: str, source: Temperature | Humidity) -> Curve:
    """The curve of a number or a history."""
    kind = HISTORY_OF[quantity]
    history = kind([0], [float(source)]) if isinstance(source, Real) else source
    if not isinstance(history, kind):
        raise InputError(
            f"{quantity} must be a number, a {kind.__name__} or a scalar fem.Function on the mesh."
        )
    values = history.celsius if isinstance(history, TemperatureHistory) else history.fractions
    return Curve(history.days, values, _NOTABLE_CHANGE[quantity])
