"""Ensembles of seeds, and sweeps over any case keys."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from mpi4py import MPI

from asr_dolfinx.case.case import Case
from asr_dolfinx.errors import InputError
from asr_dolfinx.platform.parallel import on_root
from asr_dolfinx.results.plots import picture
from asr_dolfinx.results.result import Result
from asr_dolfinx.running.guards.ranks import guarded
from asr_dolfinx.running.simulation import RunOptions
from asr_dolfinx.storage.files import as_columns, as_rows, write_table
from asr_dolfinx.storage.lock import locked
from asr_dolfinx.studies.batch import run_batch
from asr_dolfinx.studies.variants import SEED, Variant, group_labels, variants

_PANELS = {
    "expansion_mean": "Mean expansion, %",
    "damaged_aggregate": "Aggregate with D > 0, %",
    "damaged_paste": "Paste with D > 0, %",
}


@dataclass(frozen=True)
class Sweep:
    """A sweep's results.

    Attributes:
        folder: Holds sweep.csv, sweep.png, and a sub-folder for each run.
        table: The columns of sweep.csv: the run, its seed and varied keys, then its history.
        runs: Each run's result by name, with the seed varying fastest.
    """

    folder: Path
    table: dict[str, np.ndarray]
    runs: dict[str, Result]


def sweep(
    case: Case,
    out: str | os.PathLike[str],
    *,
    vary: Mapping[str, Sequence[object]] | None = None,
    seeds: Iterable[int] | None = None,
    comm: MPI.Comm | None = None,
    overwrite: bool = False,
    quiet: bool = False,
) -> Sweep:
    """Run every combination of some values, for each seed. Call it on every rank.

    Runs are spread over the ranks and share their meshes. Called again on the same folder, it skips
    the runs that have finished and resumes the others.

    Args:
        case: What the runs have in common.
        out: The folder.
        vary: The values of each dotted key, such as `{"gel.young_gpa": [8, 12]}`.
        seeds: The aggregate realizations; the case's own by default.
        comm: The ranks to use; all of them by default.
        overwrite: Repeat the runs that have finished too.
        quiet: Print nothing.
    """
    vary, folder = dict(vary or {}), Path(out)
    if seeds is not None and SEED in vary:
        raise InputError(f"Give the seeds either as seeds or as {SEED}, not both.")
    vary[SEED] = vary.pop(SEED, [case.specimen.seed]) if seeds is None else list(seeds)
    for key, values in vary.items():
        if isinstance(values, str) or not isinstance(values, Iterable) or not len(values):
            raise InputError(f"{key} needs a list of one or more values to sweep over, not {values!r}.")
    named = variants(case, vary)
    cases = {name: variant.case for name, variant in named.items()}
    with guarded(comm) as comm, locked(folder, comm):
        runs = run_batch(cases, folder, comm, RunOptions(overwrite=overwrite, notes_idle_keys=True), quiet)
        rows = [
            {"run": name, **named[name].texts, **row}
            for name, result in runs.items()
            for row in as_rows(_columns(result))
        ]
        on_root(comm, lambda: write_table(folder / "sweep.csv", rows))
        on_root(comm, lambda: _plot(folder / "sweep.png", runs, named))
        if comm.rank == 0 and not quiet:
            print(f"Results are in {folder}: sweep.csv, sweep.png", flush=True)
    return Sweep(folder, as_columns(rows), runs)


def _columns(result: Result) -> dict[str, np.ndarray]:
    return result.history | {"expansion_mean": result.expansion()}


def _plot(path: Path, runs: Mapping[str, Result], named: Mapping[str, Variant]) -> None:
    """A line for the mean over the seeds, and a band from the least to the greatest."""
    groups = [(label, [runs[name] for name in names]) for label, names in group_labels(named)]
    with picture(path, len(_PANELS), (12, 3.7)) as panels:
        for panel, (column, title) in zip(panels, _PANELS.items(), strict=True):
            for label, results in groups:
                days = min((result.days for result in results), key=lambda days: days[-1])
                curves = 100 * np.array([np.interp(days, r.days, _columns(r)[column]) for r in results])
                label = ", ".join(filter(None, [label, f"{len(results)} seeds" * (len(results) > 1)]))
                (line,) = panel.plot(days, curves.mean(axis=0), label=label if panel is panels[0] else None)
                panel.fill_between(
                    days, curves.min(axis=0), curves.max(axis=0), color=line.get_color(), alpha=0.2, lw=0
                )
            panel.set(xlabel="Day", ylabel=title)
