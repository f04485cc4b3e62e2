"""The parameters with the least misfit, as far as the surrogates of one trial can tell."""

import numpy as np
from scipy.optimize import least_squares

from asr_dolfinx.exposure.gel_strain import LARGEST_GEL_STRAIN
from asr_dolfinx.studies.calibration.misfit import Misfit
from asr_dolfinx.studies.calibration.scatter import prior_weight

TRUSTED = np.log(2.0)  # the longest step of a parameter that acts outside the driver
_MOST_GROWTH = 12.0  # of the driver in one step, for uncracked concrete promises far too little strain
_EXTRA_STARTS = 5
_WEIGHINGS = 3  # the priors' weight follows from the noise, which shows only once the curve fits


def minimize(misfit: Misfit, reach: np.ndarray, widely: bool) -> tuple[np.ndarray, float]:
    """The logarithms with the least cost, and the priors' weight in that cost.

    Args:
        misfit: About a trial.
        reach: The longest step of each parameter from the trial. With 0 it is held.
        widely: Start from several points, for a time constant far from the truth leaves a flat valley.
    """
    best = misfit.trial.logarithms
    if not misfit.study.priors.count:
        return _minimize(misfit, best, reach, widely, 0.0), 0.0
    for turn in range(_WEIGHINGS):
        pull = prior_weight(misfit, best)
        best = _minimize(misfit, best, reach, widely and not turn, pull)
    return best, pull


def _minimize(misfit: Misfit, first: np.ndarray, reach: np.ndarray, widely: bool, pull: float) -> np.ndarray:
    parameters, centre = misfit.study.parameters, misfit.trial.logarithms
    low = np.maximum(parameters.lowest - centre, -reach)
    high = np.minimum(parameters.highest - centre, reach)
    free = high > low
    most = _MOST_GROWTH * misfit.trial.reach or np.inf
    most = most if parameters.creep else min(most, 0.9 * LARGEST_GEL_STRAIN)
    surrogates = dict(zip(misfit.study.case_of, misfit.trial.surrogates, strict=True)).values()

    def moved(step: np.ndarray) -> np.ndarray:
        logarithms = centre.copy()
        logarithms[free] += step
        return logarithms

    def penalized(step: np.ndarray) -> np.ndarray:
        logarithms = moved(step)
        reached = max(one.drivers(logarithms, one.days[-1:])[0] for one in surrogates)
        of_priors = pull * misfit.study.priors.deviations(logarithms)
        # A faint pull towards the present values keeps those that the data ignore from drifting.
        restraints = [300 * max(reached / most - 1, 0), 1e-3 * step]
        return np.hstack([misfit.residuals(logarithms), *restraints, of_priors])

    scatter = np.random.default_rng(0).normal(0, 1.5, (_EXTRA_STARTS * widely, free.sum()))
    bounds = low[free] - 1e-9, high[free] + 1e-9
    starts = np.clip([(first - centre)[free], *(scatter * parameters.in_driver[free])], *bounds)
    found = [
        least_squares(penalized, start, bounds=bounds, ftol=1e-5, max_nfev=60)
        for start in np.unique(starts, axis=0)
    ]
    return moved(min(found, key=lambda solution: solution.cost).x)
