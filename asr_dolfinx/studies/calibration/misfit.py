"""The misfit between a study's readings and the model, in the neighbourhood of real runs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.optimize import least_squares

from asr_dolfinx.case.exposure import LARGEST_GEL_STRAIN
from asr_dolfinx.results.result import Result
from asr_dolfinx.studies.calibration import uncertainty
from asr_dolfinx.studies.calibration.parameters import SPREAD
from asr_dolfinx.studies.calibration.study import Study
from asr_dolfinx.studies.calibration.surrogate import Sensitivity, Surrogate
from asr_dolfinx.studies.calibration.systematic import Miss, systematic_miss

Sensitivities = list[dict[int, Sensitivity]]  # for each series, by the parameter's number

_DIFFERENCE = 1e-3
# Trials nearer than the first differ mostly by the chance of cracking; those past the second, by curvature.
_TOO_NEAR, _TOO_FAR = 0.1, 0.5
_MOST_GROWTH = 12.0  # of the driver in one step, for uncracked concrete promises far too little strain
_EXTRA_STARTS = 5
_WEIGHINGS = 3  # the priors' weight follows from the noise, which shows only once the curve fits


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
        self._lengths = [len(rows) for readings in study.readings for rows in readings.specimens]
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

    def covariance(self) -> tuple[np.ndarray, np.ndarray]:
        """Of the parameters' logarithms; and the multiple of each deviation that gives 95 %."""
        return self._covariance(self.jacobian(self.trial.logarithms), self._own)

    def systematic(self, logarithms: np.ndarray) -> list[tuple[np.ndarray, Miss]]:
        """For each test of strains, its rows among the residuals, and its systematic miss in their units."""
        study, residuals = self.study, self.residuals(logarithms)
        days = self.stacked([one.days for one in study.readings])
        measured = self.stacked(
            [weight * one.values for weight, one in zip(study.weights, study.readings, strict=True)]
        )
        specimens = np.repeat(np.arange(len(study.origins)), self._lengths)
        found = []
        for test in dict.fromkeys(origin.test for origin in study.origins if not origin.kind):
            rows = np.flatnonzero(np.array([origin.test == test for origin in study.origins])[specimens])
            owners = np.unique(specimens[rows], return_inverse=True)[1]
            found.append(
                (rows, systematic_miss(days[rows], residuals[rows], (measured + residuals)[rows], owners))
            )
        return found

    def scatter(self, logarithms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How uncertain the readings are in the ways in which the parameters can move the curve.

        Returns:
            An orthonormal basis of those ways, shape (residuals, ways), and the covariance in it.
            The last way is that which only the spread opens, if it is varied.
        """
        order = np.argsort([name == SPREAD for name in self.study.parameters.names], kind="stable")
        basis = np.linalg.qr(self.jacobian(logarithms)[:, order])[0]
        covariance = uncertainty.widened(*self._covariance(basis, self.residuals(logarithms)))
        specimens = np.repeat(np.arange(len(self._lengths)), self._lengths)
        for rows, miss in self.systematic(logarithms):
            # A lone specimen's noise includes its miss. What replicates share is not in their scatter.
            if np.ptp(specimens[rows]):
                stages = np.array([basis[rows[stage]].sum(axis=0) for stage in miss.stages])
                unfitted_share = max(len(stages) - basis.shape[1], 1) / len(stages)
                covariance = covariance + miss.rms**2 / unfitted_share * stages.T @ stages
        return basis, covariance

    def pull(self, logarithms: np.ndarray) -> float:
        """The weight of the priors: the residual that is as unlikely as one standard deviation of theirs."""
        return float(np.sqrt(self.scatter(logarithms)[1][-1, -1]))

    def stacked(self, by_series: Sequence[np.ndarray]) -> np.ndarray:
        """A value for each reading of each series, in the order of the residuals."""
        pairs = zip(by_series, self.study.readings, strict=True)
        return np.concatenate([values[rows] for values, one in pairs for rows in one.specimens])

    def minimize(self, low: np.ndarray, high: np.ndarray, widely: bool) -> tuple[np.ndarray, float]:
        """The logarithms with the least cost, and the `pull` of that cost.

        Args:
            low, high: The bounds of the step from the trial. Where both are 0 a parameter is held.
            widely: Start from several points, for a time constant far from the truth leaves a flat valley.
        """
        best = self.trial.logarithms
        if not self.study.priors.count:
            return self._minimize(best, low, high, widely, 0.0), 0.0
        for turn in range(_WEIGHINGS):
            pull = self.pull(best)
            best = self._minimize(best, low, high, widely and not turn, pull)
        return best, pull

    def _minimize(
        self, first: np.ndarray, low: np.ndarray, high: np.ndarray, widely: bool, pull: float
    ) -> np.ndarray:
        parameters, centre, free = self.study.parameters, self.trial.logarithms, high > low
        most = _MOST_GROWTH * self.trial.reach or np.inf
        most = most if parameters.creep else min(most, 0.9 * LARGEST_GEL_STRAIN)
        surrogates = dict(zip(self.study.case_of, self.trial.surrogates, strict=True)).values()

        def moved(step: np.ndarray) -> np.ndarray:
            logarithms = centre.copy()
            logarithms[free] += step
            return logarithms

        def penalized(step: np.ndarray) -> np.ndarray:
            logarithms = moved(step)
            reached = max(one.drivers(logarithms, one.days[-1:])[0] for one in surrogates)
            # A faint pull towards the present values keeps those that the data ignore from drifting.
            restraints = [300 * max(reached / most - 1, 0), 1e-3 * step]
            return np.hstack(
                [self.residuals(logarithms), *restraints, pull * self.study.priors.deviations(logarithms)]
            )

        scatter = np.random.default_rng(0).normal(0, 1.5, (_EXTRA_STARTS * widely, free.sum()))
        bounds = low[free] - 1e-9, high[free] + 1e-9
        starts = np.clip([(first - centre)[free], *(scatter * parameters.in_driver[free])], *bounds)
        found = [
            least_squares(penalized, start, bounds=bounds, ftol=1e-5, max_nfev=60)
            for start in np.unique(starts, axis=0)
        ]
        return moved(min(found, key=lambda solution: solution.cost).x)

    def _covariance(self, jacobian: np.ndarray, residuals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        by_specimen = np.split(residuals, np.cumsum(self._lengths)[:-1])
        return uncertainty.covariance(jacobian, by_specimen, self.study.origins)

    def _predictor(self, k: int, logarithms: np.ndarray | None) -> Callable[[np.ndarray], np.ndarray]:
        logarithms = self.trial.logarithms if logarithms is None else logarithms
        return partial(self.trial.surrogates[k].predict, logarithms, sensitivities=self.sensitivities[k])

    def _from_surrogates(self, logarithms: np.ndarray) -> np.ndarray:
        pairs = enumerate(zip(self.study.weights, self.study.readings, strict=True))
        return self.stacked(
            [weight * (self.modelled(k, logarithms) - one.values) for k, (weight, one) in pairs]
        )
