"""How well the readings fix the parameters.

The fit is linearized, so that the error of the parameters is a sum of shares, one from each specimen.
Replicates show the variance of their shares directly, whatever its cause. For a lone specimen it is
worked out from the noise about its curve.
"""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.linalg import orth
from scipy.special import ndtri, stdtrit

WIDEST = np.log(100.0)  # a standard deviation past which "unknown" is all there is to say
_ENTANGLED = 0.95  # a correlation
_UNRESOLVED, _LOOSE, _UNKNOWN = np.log([1.25, 1.5, 3.0])
_ASSUMED_NOISE = 0.05  # of the largest reading, where there are too few readings to tell
_RESOLUTION = 0.004  # of the largest reading: the least difference between two curves that the model resolves
_MOST_LEVERAGE = 0.95  # past this, one specimen fixes something that its replicates cannot check
_RANK_TOLERANCE = 1e-8
_CLEAR_OFFSET = 0.995  # the quantile of Student's t past which an offset is no chance


@dataclass(frozen=True)
class Origin:
    """Where one specimen's residuals come from.

    Attributes:
        test: Specimens with an equal value are replicates. None for a specimen that has none.
        kind: Lone specimens of one kind, such as strains, have the same noise.
        shares_zero: Whether all its readings carry the error of one zero reading.
        scale: The largest reading of its kind, in the units of its residuals.
    """

    test: Hashable = None
    kind: Hashable = None
    shares_zero: bool = False
    scale: float = 1.0


@dataclass(frozen=True)
class _Specimen:
    jacobian: np.ndarray
    residuals: np.ndarray
    origin: Origin


def covariance(
    jacobian: np.ndarray, residuals: Sequence[np.ndarray], origins: Sequence[Origin] | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Estimate the covariance of least-squares parameters.

    Args:
        jacobian: The derivatives of all residuals, shape (readings, parameters).
        residuals: One array for each specimen, in the order of time.
        origins: One for each specimen. By default all are lone specimens of one kind.

    Returns:
        The covariance, and for each parameter the multiple of its deviation that gives a 95 % interval.
    """
    blocks = np.split(jacobian, np.cumsum([len(own) for own in residuals])[:-1])
    origins = origins or [Origin()] * len(residuals)
    specimens = [_Specimen(*parts) for parts in zip(blocks, residuals, origins, strict=True)]
    curvatures, axes = np.linalg.eigh(jacobian.T @ jacobian)
    felt = curvatures > 1e-14 * curvatures.max()
    inverse = (axes[:, felt] / curvatures[felt]) @ axes[:, felt].T
    shares = [(inverse @ variance @ inverse, freedom) for variance, freedom in _gradient_variances(specimens)]
    total = sum((share for share, _ in shares), WIDEST**2 * axes[:, ~felt] @ axes[:, ~felt].T)

    # Welch and Satterthwaite's degrees of freedom for a sum of estimated variances.
    doubt = sum(np.diag(share) ** 2 / freedom for share, freedom in shares)
    freedoms = np.clip(np.diag(total) ** 2 / np.maximum(doubt, 1e-300), 1.0, 1e6)
    variances, directions = np.linalg.eigh(total)
    bounded = (directions * np.clip(variances, 1e-30, WIDEST**2)) @ directions.T
    return bounded, stdtrit(freedoms, 0.975)  # the quantile of Student's t


def widened(spread: np.ndarray, quantiles: np.ndarray) -> np.ndarray:
    """The covariance of the normal distribution that has the 95 % intervals of `covariance`'s results."""
    widening = quantiles / ndtri(0.975)  # Student's quantile over the normal one
    return spread * np.outer(widening, widening)


def _gradient_variances(specimens: list[_Specimen]) -> Iterator[tuple[np.ndarray, float]]:
    """Independent parts of the variance of Jᵀr, each with the degrees of freedom of its estimate."""
    tests: dict[Hashable, list[_Specimen]] = {}
    for number, specimen in enumerate(specimens):
        group = tests.setdefault(
            ("lone", number) if specimen.origin.test is None else specimen.origin.test, []
        )
        # The same readings given twice are no evidence that specimens agree.
        if not any(np.array_equal(specimen.residuals, other.residuals) for other in group):
            group.append(specimen)
    lone: dict[Hashable, list[_Specimen]] = {}
    for group in tests.values():
        if offset := _of_a_clear_offset(group):
            yield offset
        if len(group) > 1 and (found := _between_replicates(group)):
            yield found
        else:
            lone.setdefault(group[0].origin.kind, []).extend(group)
    yield from map(_within_specimens, lone.values())


def _between_replicates(group: list[_Specimen]) -> tuple[np.ndarray, float] | None:
    """The sandwich estimate with one cluster a specimen, and Bell and McCaffrey's correction for leverage.

    For specimens that were read on the same days, it gives Student's interval for the mean of their own fits.
    """
    jacobian = np.vstack([specimen.jacobian for specimen in group])
    basis = orth(jacobian, _RANK_TOLERANCE)
    residuals = np.concatenate([specimen.residuals for specimen in group])
    residuals = residuals - basis @ (basis.T @ residuals)
    ends = np.cumsum([len(specimen.residuals) for specimen in group])[:-1]
    gradients, weights = [], []
    for own_basis, own_residuals in zip(np.split(basis, ends), np.split(residuals, ends), strict=True):
        leverages, axes = np.linalg.eigh(own_basis.T @ own_basis)
        if not leverages.size or leverages.max() > _MOST_LEVERAGE:
            return None
        corrected = (axes / np.sqrt(1 - leverages)) @ axes.T @ (own_basis.T @ own_residuals)
        gradients.append(jacobian.T @ basis @ corrected)
        weights.append(leverages.sum())
    effective_count = np.sum(weights) ** 2 / np.sum(np.square(weights))
    return np.transpose(gradients) @ np.array(gradients), max(effective_count - 1, 1.0)


def _of_a_clear_offset(group: list[_Specimen]) -> tuple[np.ndarray, float] | None:
    """From an offset of all a test's readings, if it is larger than their noise explains.

    A bad zero reading, or a comparator that has drifted, does that. The fit has taken part of it for
    expansion, so the interval must reach as far as the values that the readings give without it.
    """
    jacobian = np.vstack([one.jacobian for one in group])
    residuals = np.concatenate([one.residuals for one in group])
    basis = orth(jacobian, _RANK_TOLERANCE)
    spare = len(residuals) - basis.shape[1] - 1
    shape = 1 - basis @ basis.sum(axis=0)  # of an offset, less what the parameters can mimic
    if spare < 2 or shape @ shape < _RANK_TOLERANCE:
        return None
    offset = float(shape @ residuals / (shape @ shape))
    noise = residuals - basis @ (basis.T @ residuals) - offset * shape
    freedom = _independent_count([noise], spare)
    deviation = np.sqrt(noise @ noise / freedom / (shape @ shape))
    if abs(offset) <= stdtrit(freedom, _CLEAR_OFFSET) * deviation:
        return None
    gradient = offset * jacobian.sum(axis=0)
    return np.outer(gradient, gradient), np.inf


def _independent_count(pieces: Sequence[np.ndarray], spare: int) -> float:
    """What so many spare readings are worth. Neighbours that are alike say less than independent ones."""
    residuals = np.concatenate(pieces)
    alike = sum(float(own[1:] @ own[:-1]) for own in pieces) / (float(residuals @ residuals) or 1.0)
    if alike < len(residuals) ** -0.5:  # as much as independent noise shows by chance
        alike = 0.0
    return max(spare * (1 - alike) / (1 + alike), 1.0)


def _within_specimens(group: list[_Specimen]) -> tuple[np.ndarray, float]:
    """From noise of one size on every reading, the zero reading included."""
    residuals, spare = _noise(group)
    squares = float(residuals @ residuals)
    of_readings = sum(one.jacobian.T @ one.jacobian for one in group)
    sums = np.array([one.jacobian.sum(axis=0) * one.origin.shares_zero for one in group])
    of_zeros = sums.T @ sums
    if spare < 1:
        return (_ASSUMED_NOISE * group[0].origin.scale) ** 2 * (of_readings + of_zeros), np.inf
    pieces = np.split(residuals, np.cumsum([len(one.residuals) for one in group])[:-1])
    freedom = _independent_count(pieces, spare)
    # A smooth misfit is no noise of unknown size, so it does not bring the widest of Student's tails.
    return squares * (of_readings / freedom + of_zeros / spare), max(freedom, min(spare, 2.0))


def _noise(group: list[_Specimen]) -> tuple[np.ndarray, int]:
    """What no parameter and no error of a zero reading explains, and its degrees of freedom."""
    jacobian = np.vstack([one.jacobian for one in group])
    owners = np.repeat(np.arange(len(group)), [len(one.residuals) for one in group])
    offsets = [owners == number for number, one in enumerate(group) if one.origin.shares_zero]
    basis = orth(np.column_stack([jacobian, *offsets]), _RANK_TOLERANCE)
    if basis.shape[1] == len(owners):  # too few readings to set the offsets aside
        basis = orth(jacobian, _RANK_TOLERANCE)
    residuals = np.concatenate([one.residuals for one in group])
    return residuals - basis @ (basis.T @ residuals), len(residuals) - basis.shape[1]


def warnings(
    names: Sequence[str],
    jacobian: np.ndarray,
    spread: np.ndarray,
    widths: np.ndarray,
    may_be_loose: np.ndarray,
) -> list[str]:
    """Name the parameters that the readings do not fix, or do not tell apart.

    Args:
        names: Of the parameters.
        jacobian: Of the residuals, each as a share of the largest reading of its kind.
        spread: The covariance of their logarithms.
        widths: Half of each 95 % interval, in logarithms.
        may_be_loose: Which parameters matter only together, and need no warning of their own.
    """
    # Readings without noise have narrow intervals, even where quite other values give nearly the same curve.
    information = jacobian.T @ jacobian / (len(jacobian) * _RESOLUTION**2)
    resolved = np.linalg.inv(information + np.eye(len(names)) / WIDEST**2)
    deviations = np.sqrt(np.diag(resolved))
    found, named = [], set()
    for i, j in combinations(range(len(names)), 2):
        correlation = resolved[i, j] / (deviations[i] * deviations[j])
        # Scatter between specimens can widen one interval without tying it to the other.
        errors_are_tied = spread[i, j] ** 2 > _ENTANGLED**2 * spread[i, i] * spread[j, j]
        unresolved = max(deviations[i], deviations[j]) > _UNRESOLVED
        loose = errors_are_tied and max(widths[i], widths[j]) > _LOOSE
        if abs(correlation) > _ENTANGLED and (unresolved or loose) and not may_be_loose[[i, j]].all():
            named |= {i, j}
            found.append(
                f"The data cannot separate {names[i]} from {names[j]} (correlation {correlation:+.3f}). "
                "Fix one of them, or add readings under other conditions."
            )
    return found + [
        f"The data do not fix {name} to within a factor of 3. Leave it out, or add later readings."
        for k, name in enumerate(names)
        if max(widths[k], deviations[k]) > _UNKNOWN and k not in named and not may_be_loose[k]
    ]
