"""Correcting all the curves of a band by what real runs showed of a few."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

_MOST_GROWTH = 3.0  # of a miss, as it passes to a curve that is larger


class RunMiss(NamedTuple):
    """A real run's swelling less the surrogate's, for one draw, on the run's own days."""

    draw: int
    days: np.ndarray
    values: np.ndarray


def corrections(
    predicted: np.ndarray, fitted: np.ndarray, misses: Sequence[RunMiss], days: np.ndarray
) -> np.ndarray:
    """What to add to the `predicted` curves, of shape (draws, days).

    On each day the miss is known at a few values of the prediction: it is 0 on the `fitted` curve, which
    is a real run too. It is linear between those, and in proportion to the prediction beyond them.
    """
    if not misses:
        return np.zeros_like(predicted)
    known = np.array([fitted, *(predicted[miss.draw] for miss in misses)])
    missed = np.array([np.zeros(len(days)), *(np.interp(days, miss.days, miss.values) for miss in misses)])
    order = np.argsort(known, axis=0, kind="stable")
    known, missed = np.take_along_axis(known, order, 0), np.take_along_axis(missed, order, 0)
    between = np.transpose(
        [np.interp(*of_day) for of_day in zip(predicted.T, known.T, missed.T, strict=True)]
    )
    nearest = np.clip(predicted, known[0], known[-1])
    return np.asarray(between * bounded_ratio(predicted, nearest))


def in_proportion(correction: np.ndarray, corrected: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The correction of some curves, (draws, days), as it holds for like ones, (draws, seeds, days)."""
    return np.asarray(correction[:, None] * bounded_ratio(others, corrected[:, None]))


def bounded_ratio(curves: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """One over the other, kept in bounds where the `reference` is near zero."""
    ratio = np.divide(curves, reference, out=np.ones(curves.shape), where=reference != 0)
    return np.asarray(np.clip(ratio, 0, _MOST_GROWTH))
