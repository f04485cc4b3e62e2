"""Averaging a gel law over grains of silica whose reactions last for different times.

A grain's duration is the law's own times a factor λ, and ln λ is normal about 0. Its standard deviation
is the `spread`. Every grain has the same final strain. A grain's speed is 1 / λ.
"""

import math

import numpy as np
import scipy

from asr_dolfinx.materials.kernels import Real

LARGEST_SPREAD = 5.0
_DEVIATIONS = 4.5  # of ln λ on either side, which leave out 7 grains in a million
_QUADRATURE_ERROR = 1e-3  # of the final strain, for the steepest sigmoid that the classes are made for
_MOST_CLASSES_A_SIDE = 128
_MERGED_SHARE = 1e-4  # of the time gone by: spells that are shorter together count as one
_TABLE_ROWS = 512
_VALUES_AT_ONCE = 200_000  # so that a long record's arrays stay in the cache


def mean_parabola(extent: Real, spread: float) -> Real:
    """The mean over all grains of u − u²/2, where u = min(extent / λ, 1). It rises from 0 to 1/2."""
    normal = scipy.special.ndtr
    with np.errstate(divide="ignore", over="ignore"):
        edge = np.log(np.maximum(extent, 0.0)) / spread  # the grains below it are spent
    # These are the log-normal distribution's partial moments of 1/λ and 1/λ², over the other grains.
    linear = math.exp(spread**2 / 2) * normal(-edge - spread)
    quadratic = math.exp(2 * spread**2) * normal(-edge - 2 * spread)
    return normal(edge) / 2 + extent * linear - extent**2 * quadratic / 2


def grain_classes(spread: float, steepness: float) -> tuple[np.ndarray, np.ndarray]:
    """The speeds and the shares of some classes of grains, whose mean sigmoid is that of all grains.

    This is the trapezoidal rule in ln λ. Its error falls as exp(−2π d / step), where d is the distance of
    the sigmoid's nearest pole from the real axis. The middle class has the median duration.

    Args:
        spread: Above 0.
        steepness: The sigmoid's latency over its characteristic time.
    """
    pole = math.atan2(math.pi, steepness)
    e_folds = math.log(max(2 * pole / _QUADRATURE_ERROR / spread, 10.0))
    step = min(2 * math.pi * pole / e_folds, 0.4) / spread  # in standard deviations
    step = float(np.clip(step, _DEVIATIONS / _MOST_CLASSES_A_SIDE, 0.75))
    side = math.ceil(_DEVIATIONS / step - 1e-9)
    deviations = step * np.arange(-side, side + 1)
    density = np.exp(-(deviations**2) / 2)
    return np.exp(-spread * deviations), density / density.sum()


def equivalent_spell(
    seeds: np.ndarray, ticks: np.ndarray, passed: np.ndarray, speeds: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The doses of one spell of Larive's law that does to a grain what several spells do in turn.

    The odds r = ξ / (1 − ξ) obey a linear equation, dr/dθ = speed × (r + s / (1 + s)), where the clock θ
    counts characteristic times. So only the mean of s / (1 + s) with the weight exp(−speed × θ) matters.

    Args:
        seeds, ticks: For each spell, its s and its length on that clock.
        passed: Rising counts of spells, after each of which the doses are wanted.
        speeds: Of the grains, in any shape.

    Returns:
        The seed and the decay, each of shape (len(passed), *speeds.shape).
    """
    sources, ticks, passed = _merged(seeds / (1 + seeds), ticks, passed)
    clock = np.append(0.0, np.cumsum(ticks))
    if speeds.size <= _TABLE_ROWS:
        mean = _mean_source(sources, clock, passed, speeds.ravel())
    else:  # each element has its own rate, but the mean is a smooth function of the speed alone
        logarithms = np.log(np.maximum(speeds.ravel(), 1e-12))
        table = np.linspace(logarithms.min(), logarithms.max(), _TABLE_ROWS)
        rows = np.log(_mean_source(sources, clock, passed, np.exp(table)))
        mean = np.exp([np.interp(logarithms, table, row) for row in rows])
    mean = mean.reshape(len(passed), *speeds.shape)
    return mean / (1 - mean), np.exp(-np.multiply.outer(clock[passed], speeds))


def _merged(sources: np.ndarray, ticks: np.ndarray, passed: np.ndarray) -> tuple[np.ndarray, ...]:
    """The same three for fewer spells. Decades into an hourly record, no grain tells hour from hour."""
    if len(ticks) * _MERGED_SHARE < 1:
        return sources, ticks, passed
    stages = np.floor(np.log(np.maximum(np.cumsum(ticks), 1e-300)) / _MERGED_SHARE)
    firsts = np.union1d(np.flatnonzero(np.diff(stages, prepend=-np.inf)), passed[passed < len(ticks)])
    lengths = np.add.reduceat(ticks, firsts)
    means = np.add.reduceat(sources * ticks, firsts) / np.maximum(lengths, 1e-300)
    return means, lengths, np.searchsorted(firsts, passed)


def _mean_source(
    sources: np.ndarray, clock: np.ndarray, passed: np.ndarray, speeds: np.ndarray
) -> np.ndarray:
    """The weighted mean of the sources so far, shape (len(passed), speeds). It is never quite 0."""
    counts, rows = np.unique(np.append(0, passed), return_inverse=True)
    starts, ticks, sources = clock[: counts[-1]], np.diff(clock)[: counts[-1]], sources[: counts[-1]]
    means = []
    parts = min(1 + speeds.size * clock.size // _VALUES_AT_ONCE, speeds.size)
    for some in np.array_split(speeds, max(parts, 1)):  # a rank may have no gel
        weights = np.exp(np.outer(-some, starts)) * -np.expm1(np.outer(-some, ticks))
        sums = np.zeros((2, len(some), len(counts)))
        for so_far, terms in zip(sums, (weights * sources, weights), strict=True):
            so_far[:, 1:] = np.add.reduceat(terms, counts[:-1], axis=1).cumsum(axis=1)
        means.append(sums[0] / np.maximum(sums[1], 1e-300))
    return np.maximum(np.vstack(means).T[rows[1:]], 1e-305)
