"""Sets of parameters that are spread over a fit's uncertainty."""

from functools import lru_cache, partial

import numpy as np
from scipy.optimize import approx_fprime, least_squares
from scipy.special import ndtri

from asr_dolfinx.studies.calibration.misfit import Misfit
from asr_dolfinx.studies.calibration.scatter import curve_covariance, prior_weight
from asr_dolfinx.studies.calibration.uncertainty import WIDEST

SAMPLES = 256


def normal_draws(count: int, size: int) -> np.ndarray:
    """Evenly spread draws of independent standard normal variables, shape (count, size).

    A few hundred random draws would misplace the edges of a 95 % band; Sobol's points do not.
    """
    from scipy.stats import qmc  # slow to import, and only rank 0 draws samples

    return ndtri(qmc.Sobol(size, scramble=False).random(count) + 0.5 / count)


def normal_samples(covariance: np.ndarray) -> np.ndarray:
    """Draws from a normal distribution about zero, shape (samples, parameters)."""
    variances, axes = np.linalg.eigh(covariance)
    count = SAMPLES * 2 ** min(len(variances) - 1, 3)  # more parameters need more points
    deviations = np.sqrt(np.maximum(variances, 0))
    # The widest axis gets the evenest points.
    return (normal_draws(count, len(variances)) * deviations[::-1]) @ axes[:, ::-1].T


def refitted_samples(misfit: Misfit) -> np.ndarray:
    """The parameters' logarithms less the trial's, from fits to disturbed readings and typical values.

    This is the randomized maximum likelihood method. Where the fit is linear it gives `normal_samples`,
    and where the readings leave a curved valley open, it follows that.
    """
    parameters, priors, centre = misfit.study.parameters, misfit.study.priors, misfit.trial.logarithms
    basis, covariance = curve_covariance(misfit, centre)
    pull, outside = prior_weight(misfit, centre), ~parameters.in_driver
    variances, axes = np.linalg.eigh(covariance)
    disturbances = basis @ (axes * np.sqrt(np.maximum(variances, 0)))[:, ::-1]

    @lru_cache(maxsize=64)  # all fits start at one point, and each difference quotient repeats its base
    def undisturbed(*step: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        inside = parameters.bounded(centre + step)
        # A parameter that the readings do not feel must scatter widely, and not stay where it is.
        deviations = np.append(priors.deviations(inside), (inside - centre)[outside] / WIDEST)
        return misfit.residuals(inside), deviations, centre + step - inside

    def residuals(of_priors: np.ndarray, of_readings: np.ndarray, step: np.ndarray) -> np.ndarray:
        misses, deviations, past_the_bounds = undisturbed(*step.tolist())
        disturbed = misses - disturbances @ of_readings
        return np.hstack([disturbed, pull * (deviations - of_priors), past_the_bounds])

    prior_count, steps = priors.count + int(outside.sum()), []
    for draw in normal_draws(SAMPLES, prior_count + len(variances)):
        disturbed = partial(residuals, *np.split(draw, [prior_count]))
        slopes = partial(approx_fprime, f=disturbed, epsilon=1e-5)
        found = least_squares(
            disturbed, np.zeros(len(centre)), slopes, method="lm", x_scale=1.0, ftol=1e-3, max_nfev=40
        )
        steps.append(parameters.bounded(centre + found.x) - centre)
    return np.array(steps)
