"""What is known of a gel before any reading.

Readings that have not bent say nothing of how long the reaction lasts, and early ones little of its tail.
A fit that varies the spread is therefore pulled weakly to typical values, and its band has their range.
"""

import numpy as np

from asr_dolfinx.materials.gel import Arrhenius, Larive, Swelling
from asr_dolfinx.studies.calibration.parameters import SPREAD, Parameters

# Whole curves of one laboratory gave 1.4 to 3.2. The deviation is of ln(1 + spread): 95 % lie in 0.4 to 3.5.
TYPICAL_SPREAD, _SPREAD_DEVIATION = 1.5, 0.3
_DURATION_DEVIATION = np.log(10.0)  # of a time's logarithm, about the length of the test
_ENERGY_DEVIATION = 0.4  # of an activation energy's logarithm, about the case's


def durations(law: Swelling | None, celsius: float) -> dict[str, float]:
    """The days for which each of a law's keys of time stands at a temperature."""
    if isinstance(law, Arrhenius):
        return {"gel.saturation_days": float(1 / law.doses(celsius, 1.0)[0])}
    assert isinstance(law, Larive)
    latency, time = law.times(celsius)
    return {"gel.latency_days": float(latency), "gel.characteristic_days": float(time)}


class Priors:
    """Independent normal priors. There are none unless the spread is varied.

    Args:
        parameters: Of the fit.
        celsius, days: The temperature and the length of the tests.
    """

    def __init__(self, parameters: Parameters, celsius: float, days: float) -> None:
        self._parameters, self._celsius, self._days = parameters, celsius, days
        self._energies = [k for k, name in enumerate(parameters.names) if "activation_energy" in name]
        self.count = len(self.deviations(parameters.start))

    def deviations(self, logarithms: np.ndarray) -> np.ndarray:
        """How far the parameters lie from each typical value, in its standard deviations."""
        parameters = self._parameters
        if SPREAD not in parameters.names:
            return np.zeros(0)
        spread = logarithms[parameters.names.index(SPREAD)] - np.log1p(TYPICAL_SPREAD)
        times = durations(parameters.gel_law(logarithms), self._celsius)
        varied = [days for key, days in times.items() if key in parameters.names]
        return np.hstack(
            [
                spread / _SPREAD_DEVIATION,
                np.log(np.divide(varied, self._days)) / _DURATION_DEVIATION,
                (logarithms - parameters.start)[self._energies] / _ENERGY_DEVIATION,
            ]
        )
