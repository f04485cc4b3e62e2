"""Real runs at the two edges of a band, which confirm its surrogate or correct it."""

from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from mpi4py import MPI

from asr_dolfinx.case.case import Case
from asr_dolfinx.errors import CollapseError, InputError
from asr_dolfinx.exposure.gel_strain import require_small_gel_strain
from asr_dolfinx.platform.parallel import on_root
from asr_dolfinx.results.result import Result
from asr_dolfinx.studies.calibration.band import Draws, Realizations, band, run_on_geometric_days
from asr_dolfinx.studies.calibration.correction import Miss
from asr_dolfinx.studies.calibration.surrogate import strains_of
from asr_dolfinx.studies.calibration.unknowns import Unknowns

_EDGES = ("low", "high")
_NARROW = 0.01  # of the largest expansion: an edge that near to the fitted run is confirmed by it
_CANDIDATES = 0.1  # of the draws, which may stand for an edge whose nearest draws cannot be run


class Confirmed(NamedTuple):
    """Realizations with their `misses`, the entry of forecast.json for each edge, and any warnings."""

    realizations: Realizations
    edges: dict[str, dict[str, Any]]
    warnings: list[str]


class _EdgeRun(NamedTuple):
    draw: int
    case: Case


def confirm(
    realizations: Realizations, unknowns: Unknowns, days: np.ndarray, folder: Path, comm: MPI.Comm
) -> Confirmed:
    """Run the first seed with the draw that lies nearest to each edge. Call it on every rank."""
    draws = Draws.of(unknowns, realizations.first.parameters)
    chosen = on_root(comm, lambda: _choose(realizations, draws, days))
    planned = {edge: one for edge, one in chosen.items() if one}
    runs = _run(planned, folder, comm)

    misses: dict[str, list[Miss]] = {direction: [] for direction in realizations.surrogates}
    edges = {}
    for edge, run in runs.items():
        for direction, found in misses.items():
            found.append(_miss(realizations, direction, draws, planned[edge].draw, run))
        real, missed = strains_of(run, "mean", "net_strain")[1], misses["mean"][-1].values
        share = missed[np.abs(missed).argmax()] / (np.abs(real).max() or 1.0)
        edges[edge] = {"run": str(run.folder.relative_to(folder)), "largest_correction": float(share)}
    warnings = [
        f"No real run confirms the band's {edge} edge, for the specimen collapses there, or its gel passes "
        "what a case allows. That edge is an extrapolation."
        for edge in chosen
        if edge not in runs
    ]
    return Confirmed(replace(realizations, misses=misses), edges, warnings)


def _choose(realizations: Realizations, draws: Draws, days: np.ndarray) -> dict[str, _EdgeRun | None]:
    """The run for each edge that needs one; None if no draw near it is a valid case."""
    first = realizations.first
    curves = realizations.parts("mean", draws, draws.drivers(first.felt, days), days)[0, :, :1]
    edges, fitted = band(curves), first.parts(first.drivers(first.anchor, days), days)[0]
    width = edges["high"] - edges["low"] + _NARROW * first.size + 1e-30
    chosen = {}
    for edge in _EDGES:
        if np.abs(edges[edge] - fitted).max() > _NARROW * first.size:
            distances = np.sum(((curves[:, 0] - edges[edge]) / width) ** 2, axis=1)
            nearest = np.argsort(distances, kind="stable")[: round(_CANDIDATES * len(distances))]
            chosen[edge] = next(filter(None, (_if_valid(realizations, draws, int(k)) for k in nearest)), None)
    return chosen


def _if_valid(realizations: Realizations, draws: Draws, draw: int) -> _EdgeRun | None:
    first, law = realizations.first, asdict(draws.laws[draw])
    try:
        case = first.parameters.apply(first.case, draws.logarithms[draw]).replace({"gel": law})
        require_small_gel_strain(case)
    except InputError:
        return None
    return _EdgeRun(draw, case)


def _run(planned: dict[str, _EdgeRun], folder: Path, comm: MPI.Comm) -> dict[str, Result]:
    """The runs that do not collapse."""
    if not planned:
        return {}
    with suppress(CollapseError):
        runs = run_on_geometric_days([one.case for one in planned.values()], folder, comm)
        return dict(zip(planned, runs, strict=True))
    survivors = {}
    for edge, one in planned.items():  # both have ended by now, so this only reads them
        with suppress(CollapseError):
            (survivors[edge],) = run_on_geometric_days([one.case], folder, comm)
    return survivors


def _miss(realizations: Realizations, direction: str, draws: Draws, draw: int, run: Result) -> Miss:
    days, real, _ = strains_of(run, direction, "net_strain")
    one = Draws(draws.logarithms[[draw]], [draws.laws[draw]])
    predicted = realizations.parts(direction, one, one.drivers(realizations.first.felt, days), days)
    return Miss(draw, days, real - predicted[0, 0, 0])
