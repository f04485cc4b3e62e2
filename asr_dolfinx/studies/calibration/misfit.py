"""The misfit between a study's readings and the model, in the neighbourhood of real runs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from asr_dolfinx.results.result import Result
from asr_dolfinx.studies.calibration.study import Study
from asr_dolfinx.studies.calibration.surrogate import Sensitivity, Surrogate

Sensitivities = list[dict[int, Sensitivity]]  # for each series, by the parameter's number

_DIFFERENCE = 1e-3
# Trials nearer than the first differ mostly by the chance of cracking; those past the second, by curvature.
_TOO_NEAR, _TOO_FAR = 0.1, 0.5


def rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(values**2)))


@dataclass(frozen=True)
class Trial:
    """Real runs at one set of parameters.

    Attributes:
        logarithms: Of the parameters.
        runs, surrogates: One for each series.
    """

    logarithms: np.ndarray
    runs: list[Result]
    surrogates: list[Surrogate]

    @property
    def reach(self) -> float:
        """The largest driver in its runs."""
        return max(surrogate.reach for surrogate in self.surrogates)


class Misfit:
    """The weighted residuals as a function of the parameters, exact at one trial.

    Under load, with steel or with a relaxing gel, the strain is not quite a function of the driver.
    What the surrogates miss at neighbouring trials is therefore added as a linear correction.

    Attributes:
        error: The root mean square of the trial's own weighted residuals.
    """

    def __init__(
        self, study: Study, trial: Trial, sensitivities: Sensitivities, neighbours: Sequence["Misfit"] = ()
    ) -> None:
        self.study, self.trial, self.sensitivities = study, trial, sensitivities
        self._own = self._from_surrogates(trial.logarithms)
        self.error = rms(self._own)
        size = len(trial.logarithms)
        moments, misses = _TOO_NEAR**2 * np.eye(size), np.zeros((len(self._own), size))
        for other in neighbours:
            step = other.trial.logarithms - trial.logarithms
            if 0 < np.linalg.norm(step) < _TOO_FAR:
                moments += np.outer(step, step)
                misses += np.outer(other._own - self._from_surrogates(other.trial.logarithms), step)
        self._correction = misses @ np.linalg.inv(moments)

    def modelled(self, k: int, logarithms: np.ndarray | None = None) -> np.ndarray:
        """What the trial, or else these parameters, give for the readings of series k."""
        return self.study.readings[k].modelled(self._predictor(k, logarithms))

    def modelled_on(self, k: int, days: np.ndarray) -> np.ndarray:
        """What the trial gives for series k on any days of its clock."""
        return self.study.readings[k].modelled_on(days, self._predictor(k, None))

    def residuals(self, logarithms: np.ndarray) -> np.ndarray:
        """Model less data, weighted, specimen after specimen."""
        return self._from_surrogates(logarithms) + self._correction @ (logarithms - self.trial.logarithms)

    def cost(self, logarithms: np.ndarray, pull: float) -> float:
        """Like `error`, but for any parameters, and with the priors at the weight `pull`."""
        residuals, deviations = self.residuals(logarithms), pull * self.study.priors.deviations(logarithms)
        return float(np.sqrt((residuals @ residuals + deviations @ deviations) / len(residuals)))

    def jacobian(self, centre: np.ndarray) -> np.ndarray:
        steps = _DIFFERENCE * np.eye(len(centre))
        differences = [self.residuals(centre + step) - self.residuals(centre - step) for step in steps]
        return np.transpose(differences) / (2 * _DIFFERENCE)

    def stacked(self, by_series: Sequence[np.ndarray]) -> np.ndarray:
        """A value for each reading of each series, in the order of the residuals."""
        pairs = zip(by_series, self.study.readings, strict=True)
        return np.concatenate([values[rows] for values, one in pairs for rows in one.specimens])

    def _predictor(self, k: int, logarithms: np.ndarray | None) -> Callable[[np.ndarray], np.ndarray]:
        logarithms = self.trial.logarithms if logarithms is None else logarithms
        return partial(self.trial.surrogates[k].predict, logarithms, sensitivities=self.sensitivities[k])

    def _from_surrogates(self, logarithms: np.ndarray) -> np.ndarray:
        pairs = enumerate(zip(self.study.weights, self.study.readings, strict=True))
        return self.stacked(
            [weight * (self.modelled(k, logarithms) - one.values) for k, (weight, one) in pairs]
        )
