"""The reaction's expansion, averaged over the thickness of a member.

A run logs what gel would have felt at every depth, and not only at its own. So the surrogates of a few
depths give the expansion at all of them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from asr_dolfinx.exposure.felt import Felt
from asr_dolfinx.studies.calibration.band import Curves, Draws, Realizations
from asr_dolfinx.studies.calibration.correction import in_proportion
from asr_dolfinx.studies.calibration.inner_runs import InnerRun
from asr_dolfinx.studies.calibration.unknowns import Unknowns

_MOST_EXTRAPOLATED = 0.05  # of the member's gel strain, past the largest that any run has had


class Layer(NamedTuple):
    """A slice of a member, with its share of the thickness and its gel strain at the fitted values."""

    depth_mm: float
    share: float
    felt: Felt
    drivers: np.ndarray


def layers_of(realizations: Realizations, days: np.ndarray) -> list[Layer]:
    """Those of the member in which some runs were made. It is one layer if nothing diffuses in it."""
    first, run = realizations.first, realizations.runs[0]
    log = run.pocket_log if isinstance(run, InnerRun) else {}
    if "shares" not in log:
        return [Layer(0.0, 1.0, first.felt, first.drivers(first.anchor, days))]
    layers = []
    for place, (depth, share) in enumerate(zip(log["depths_mm"], log["shares"], strict=True), start=1):
        felt = first.felt.at_place(log, place)
        drivers = first.parameters.driver(first.case, first.anchor, felt, days)
        layers.append(Layer(float(depth), float(share), felt, drivers))
    return layers


def depth_to_add(layers: Sequence[Layer], by_depth: Sequence[Realizations]) -> float | None:
    """The depth that reacts most, if the runs so far have seen too little swelling to speak for it."""
    reach = max(one.first.reach for one in by_depth)
    beyond = sum(layer.share * max(layer.drivers[-1] - reach, 0) for layer in layers)
    if beyond <= _MOST_EXTRAPOLATED * sum(layer.share * layer.drivers[-1] for layer in layers):
        return None
    return max(layers, key=lambda layer: layer.drivers[-1]).depth_mm


def mean_curves(
    layers: Sequence[Layer], by_depth: Sequence[Realizations], unknowns: Unknowns, days: np.ndarray
) -> Curves:
    """The mean over the layers, each of which takes the surrogates of the depth that reacts most like it."""
    draws = Draws.of(unknowns, by_depth[0].first.parameters)
    of_runs = np.array([one.first.drivers(one.first.anchor, days) for one in by_depth])
    corrections = [
        one.correction("mean", draws, draws.drivers(one.first.felt, days), days) for one in by_depth
    ]
    mean = np.zeros((len(draws.laws), len(by_depth[0].runs), len(days)))
    for layer in layers:
        # A surrogate is surer below its run's gel strain than above it.
        distances = (
            np.abs(of_runs - layer.drivers).mean(axis=1) + np.maximum(layer.drivers - of_runs, 0)[:, -1]
        )
        nearest, drivers = int(distances.argmin()), draws.drivers(layer.felt, days)
        swelling = by_depth[nearest].parts("mean", draws, drivers, days)[0]
        swelling += in_proportion(*corrections[nearest], swelling)
        mean += layer.share * unknowns.with_miss(swelling, drivers)
    return Curves(mean, mean)
