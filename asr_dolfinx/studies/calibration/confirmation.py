"""Real runs at the two edges of a band, which confirm its surrogate or correct it."""

from collections.abc import Mapping, Sequence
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
from asr_dolfinx.studies.calibration.correction import RunMiss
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
    places: Sequence[Realizations], unknowns: Unknowns, days: np.ndarray, folder: Path, comm: MPI.Comm
) -> list[Confirmed]:
    """At each place, run the first seed with the draw nearest to each edge. Call it on every rank."""
    draws = Draws.of(unknowns, places[0].first.parameters)
    chosen = on_root(comm, lambda: [_choose(place, draws, days) for place in places])
    runs = iter(_run([one.case for edges in chosen for one in edges.values() if one], folder, comm))
    confirmed = []
    for place, edges in zip(places, chosen, strict=True):
        made = {edge: (one.draw, run) for edge, one in edges.items() if one and (run := next(runs))}
        warnings = [
            f"No real run confirms the band's {edge} edge, for the specimen collapses there, or its gel "
            "passes what a case allows. That edge is an extrapolation."
            for edge in edges
            if edge not in made
        ]
        confirmed.append(Confirmed(*_corrected(place, draws, made, folder), warnings))
    return confirmed


def _corrected(
    realizations: Realizations, draws: Draws, runs: Mapping[str, tuple[int, Result]], folder: Path
) -> tuple[Realizations, dict[str, dict[str, Any]]]:
    """The first two parts of `Confirmed`, from each edge's draw and its run."""
    misses: dict[str, list[RunMiss]] = {direction: [] for direction in realizations.surrogates}
    edges = {}
    for edge, (draw, run) in runs.items():
        for direction, found in misses.items():
            found.append(_miss(realizations, direction, draws, draw, run))
        real, missed = strains_of(run, "mean", "net_strain")[1], misses["mean"][-1].values
        share = missed[np.abs(missed).argmax()] / (np.abs(real).max() or 1.0)
        edges[edge] = {"run": str(run.folder.relative_to(folder)), "largest_correction": float(share)}
    return replace(realizations, misses=misses), edges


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


def _run(cases: list[Case], folder: Path, comm: MPI.Comm) -> Sequence[Result | None]:
    """The run of each case; None if it collapses."""
    with suppress(CollapseError):
        return run_on_geometric_days(cases, folder, comm) if cases else []
    # All have ended by now, so this only reads them.
    return [_run([case], folder, comm)[0] for case in cases] if len(cases) > 1 else [None]


def _miss(realizations: Realizations, direction: str, draws: Draws, draw: int, run: Result) -> RunMiss:
    days, real, _ = strains_of(run, direction, "net_strain")
    one = Draws(draws.logarithms[[draw]], [draws.laws[draw]])
    predicted = realizations.parts(direction, one, one.drivers(realizations.first.felt, days), days)
    return RunMiss(draw, days, real - predicted[0, 0, 0])
