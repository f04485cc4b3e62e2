"""What a misfit's residuals say of the readings' noise, and of the model's own miss."""

import numpy as np

from asr_dolfinx.studies.calibration import uncertainty
from asr_dolfinx.studies.calibration.misfit import Misfit
from asr_dolfinx.studies.calibration.parameters import SPREAD
from asr_dolfinx.studies.calibration.systematic import Miss, systematic_miss


def parameter_covariance(misfit: Misfit) -> tuple[np.ndarray, np.ndarray]:
    """That of the logarithms about the trial; and the multiple of each deviation that gives 95 %."""
    centre = misfit.trial.logarithms
    return _covariance(misfit, misfit.jacobian(centre), misfit.residuals(centre))


def misses(misfit: Misfit, residuals: np.ndarray) -> list[tuple[np.ndarray, Miss]]:
    """For each test of strains, its rows among the residuals, and its systematic miss in their units."""
    study = misfit.study
    days = misfit.stacked([one.days for one in study.readings])
    weighted = [weight * one.values for weight, one in zip(study.weights, study.readings, strict=True)]
    modelled = misfit.stacked(weighted) + residuals
    specimens = np.repeat(np.arange(len(study.origins)), _lengths(misfit))
    found = []
    for test in dict.fromkeys(origin.test for origin in study.origins if not origin.kind):
        rows = np.flatnonzero(np.array([origin.test == test for origin in study.origins])[specimens])
        owners = np.unique(specimens[rows], return_inverse=True)[1]
        found.append((rows, systematic_miss(days[rows], residuals[rows], modelled[rows], owners)))
    return found


def curve_covariance(misfit: Misfit, logarithms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How uncertain the readings are in the directions in which the parameters can move the curve.

    Returns:
        An orthonormal basis of those, shape (residuals, directions), and the covariance in it.
        The last direction is that which only the spread opens, if it is varied.
    """
    order = np.argsort([name == SPREAD for name in misfit.study.parameters.names], kind="stable")
    basis = np.linalg.qr(misfit.jacobian(logarithms)[:, order])[0]
    residuals = misfit.residuals(logarithms)
    covariance = uncertainty.widened(*_covariance(misfit, basis, residuals))
    if misfit.study.priors.count:
        # A wrong shape passes for another spread, and then hides in the fit. Take as much to be hidden
        # as is left to see, or a kink in the first readings would settle the tail for good.
        left = misses(misfit, residuals - basis @ (basis.T @ residuals))
        hidden = sum(len(rows) * miss.rms**2 for rows, miss in left)
        covariance[-1, -1] = max(covariance[-1, -1], hidden)  # the noise may hold that miss already
    return basis, covariance


def prior_weight(misfit: Misfit, logarithms: np.ndarray) -> float:
    """The residual that is as unlikely as one standard deviation of a prior."""
    return float(np.sqrt(curve_covariance(misfit, logarithms)[1][-1, -1]))


def _covariance(misfit: Misfit, jacobian: np.ndarray, residuals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    by_specimen = np.split(residuals, np.cumsum(_lengths(misfit))[:-1])
    return uncertainty.covariance(jacobian, by_specimen, misfit.study.origins)


def _lengths(misfit: Misfit) -> list[int]:
    """The number of residuals of each specimen."""
    return [len(rows) for readings in misfit.study.readings for rows in readings.specimens]
