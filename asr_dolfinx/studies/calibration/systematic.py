"""A fit's systematic miss: the part of its residuals that neighbouring readings share."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

_MOST_STAGES, _FEWEST_READINGS = 12, 3


@dataclass(frozen=True)
class Miss:
    """That of one test, whose readings are cut into stages that follow one another in time.

    Attributes:
        stages: The numbers of the readings in each.
        means: The mean residual in each.
        rms: The root mean square of what neighbours share. It is 0 where chance explains that.
    """

    stages: list[np.ndarray]
    means: np.ndarray
    rms: float


def systematic_miss(
    days: np.ndarray, residuals: np.ndarray, modelled: np.ndarray, owners: np.ndarray
) -> Miss:
    """Tell the miss from the noise. Each argument has a value a reading; `owners` number the specimens."""
    # That one specimen expands more than another is scatter, which the intervals hold already.
    sizes = np.bincount(owners, residuals * modelled) / np.maximum(np.bincount(owners, modelled**2), 1e-300)
    residuals = residuals - (sizes - sizes.mean())[owners] * modelled

    order = np.argsort(days, kind="stable")
    in_turn, count = residuals[order], len(order)
    shared = float(in_turn[1:] @ in_turn[:-1]) / count
    is_chance = shared <= np.mean(in_turn**2) / count**0.5  # the lag-one correlation's standard error

    stages, first = [], 0
    for end in np.flatnonzero(np.diff(days[order], append=np.inf)) + 1:  # a day's readings stay together
        if end - first >= max(_FEWEST_READINGS, count / _MOST_STAGES) or end == count:
            stages.append(order[first:end])
            first = int(end)
    means = np.array([residuals[stage].mean() for stage in stages])
    return Miss(stages, means, 0.0 if is_chance else shared**0.5)


def miss_profile(misses: Sequence[Miss], gel_strains: Sequence[np.ndarray]) -> dict[str, list[float]]:
    """The standard deviation of the expansion at some gel strains, over all tests; empty if there is none.

    Args:
        misses: One for each test, in plain strain.
        gel_strains: For each test, that of each reading.
    """
    profiles = []
    for miss, own in zip(misses, gel_strains, strict=True):
        levels = np.maximum([own[stage].mean() for stage in miss.stages], 1e-12)
        # Where the residuals happen to cross zero, the model is no better than elsewhere.
        local = np.maximum(np.abs(miss.means), miss.rms * levels / levels.max())
        profiles.append({"gel_strains": levels, "deviations": local * bool(miss.rms)})
    if not any(miss.rms for miss in misses):
        return {"gel_strains": [], "deviations": []}
    levels = np.unique(np.concatenate([profile["gel_strains"] for profile in profiles]))
    squares = [miss_at(levels, **profile) ** 2 for profile in profiles]
    return {"gel_strains": levels.tolist(), "deviations": np.sqrt(np.mean(squares, axis=0)).tolist()}


def miss_at(reached: np.ndarray, gel_strains: Sequence[float], deviations: Sequence[float]) -> np.ndarray:
    """A profile's deviation at the gel strains `reached`. Beyond its ends it is in proportion to them."""
    if not len(gel_strains):
        return np.zeros_like(reached)
    return reached * np.interp(reached, gel_strains, np.divide(deviations, gel_strains))
