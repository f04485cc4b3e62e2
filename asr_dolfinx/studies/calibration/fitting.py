"""Fitting case keys to measured strains and moduli."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mpi4py import MPI

from asr_dolfinx.case.case import Case
from asr_dolfinx.errors import InputError
from asr_dolfinx.exposure.calendar import calendar_of, started_on
from asr_dolfinx.exposure.gel_strain import require_small_gel_strain
from asr_dolfinx.exposure.records import share_records
from asr_dolfinx.platform.parallel import on_root
from asr_dolfinx.results.result import require_unused
from asr_dolfinx.running.guards.ranks import guarded
from asr_dolfinx.running.recording.progress import Progress
from asr_dolfinx.running.resuming.start import as_begun
from asr_dolfinx.storage.files import write_json, write_text
from asr_dolfinx.storage.lock import locked
from asr_dolfinx.studies.calibration.comparison import SHOWN_AS, plot_comparison, write_comparison
from asr_dolfinx.studies.calibration.fit_results import summarize
from asr_dolfinx.studies.calibration.inner_runs import RUNS, meshes_of
from asr_dolfinx.studies.calibration.misfit import Misfit
from asr_dolfinx.studies.calibration.outlook import hindcast_in_words, milestones_in_words
from asr_dolfinx.studies.calibration.search import Search
from asr_dolfinx.studies.calibration.series import Series
from asr_dolfinx.studies.calibration.study import Study

FITTED_CASE, FIT_SUMMARY, _TABLE, _PICTURE = _FILES = "fitted.toml", "fit.json", "fit.csv", "fit.png"


@dataclass(frozen=True)
class Fit:
    """A fit's results.

    Attributes:
        folder: Holds fitted.toml, fit.json, fit.csv, fit.png and the runs.
        case: The case with the fitted values.
        summary: The contents of fit.json.
    """

    folder: Path
    case: Case
    summary: dict[str, Any]


def fit(
    case: Case,
    series: Series | Sequence[Series],
    out: str | os.PathLike[str],
    *,
    vary: Sequence[str] | None = None,
    max_runs: int = 12,
    comm: MPI.Comm | None = None,
    overwrite: bool = False,
    quiet: bool = False,
) -> Fit:
    """Find the values of some case keys that best match the measurements. Call it on every rank.

    Args:
        case: The specimen, and first guesses for the keys in `vary`.
        series: The measurements, from `read_series` or `Series`.
        out: The folder. Runs that it already holds are reused.
        vary: Dotted keys, such as "gel.rate_per_day". With "paste.creep.moduli_gpa" this is a creep fit,
            in which the gel does not swell. By default the gel law's constants and its spread, from a first
            guess that the readings give; and its activation energy, if they are of two temperatures.
        max_runs: The most finite-element runs to spend.
        comm: The ranks to use; all of them by default.
        overwrite: Replace an earlier fit in the folder.
        quiet: Print nothing.

    Raises:
        AsrError: On every rank, with the cause and the remedy.
    """
    series, folder = [series] if isinstance(series, Series) else list(series), Path(out)
    if not series or not all(isinstance(one, Series) for one in series):
        raise InputError("A fit needs at least one series of measurements, from read_series or Series.")
    if vary is not None and (isinstance(vary, str) or not vary):
        raise InputError('Name the keys to vary in a list, such as ["gel.rate_per_day"], or leave vary out.')
    with guarded(comm) as comm, locked(folder, comm):
        progress = Progress(comm.rank == 0 and not quiet)
        on_root(comm, lambda: require_unused(folder, _FILES, overwrite))
        if not overwrite:
            case = on_root(comm, lambda: as_begun({"fit": case}, (folder / RUNS).glob("*"), progress)["fit"])
        study = on_root(comm, lambda: Study(case, series, vary, meshes_of(folder)))
        share_records(study.cases, comm)
        for report in study.reports:
            progress.say(report.line)
        for note in study.notes:
            progress.say(f"Note: {note}")

        search = Search(study, folder, comm, progress)
        best, settled = search.find_best(max_runs)
        summary = on_root(comm, lambda: summarize(search, best, settled))
        fitted = on_root(comm, lambda: _fitted_case(case, best))
        on_root(comm, lambda: _write(folder, best, fitted, summary))
        _announce(summary, study, progress)
        progress.say(f"Results are in {folder}: {', '.join(_FILES)}")
    return Fit(folder, fitted, summary)


def _fitted_case(case: Case, best: Misfit) -> Case:
    """The case with the fitted values, and with the conditions of the series if they all share them."""
    study = best.study
    if len(study.cases) == 1:
        case = study.exposed[0]
    else:
        with suppress(InputError):  # if each series has its own records, the case's were never read
            case = _started_like(case, study.exposed)
    fitted = study.parameters.apply(case, best.trial.logarithms)
    try:
        require_small_gel_strain(fitted)
    except InputError:  # the case's own duration played no part in the fit, and would not run
        fitted = fitted.replace({"exposure.duration_days": study.cases[0].exposure.duration_days})
    return fitted


def _started_like(case: Case, exposed: Sequence[Case]) -> Case:
    """The case, with each of its records starting where it does in the first series that has it."""
    start_days: dict[str | None, float] = {}
    for one in [*exposed, case]:
        for air, day in calendar_of(one).start_days.items():
            start_days.setdefault(air.source.file, day)
    return started_on(case, None, start_days)


def _write(folder: Path, best: Misfit, fitted: Case, summary: dict[str, Any]) -> None:
    """Store the numbers before the picture, and never beside those of an earlier fit."""
    for name in _FILES:
        (folder / name).unlink(missing_ok=True)
    write_text(folder / FITTED_CASE, f"# Fitted: {', '.join(summary['vary'])}\n{fitted.to_toml()}")
    write_json(folder / FIT_SUMMARY, summary)
    write_comparison(folder / _TABLE, best)
    plot_comparison(folder / _PICTURE, best)


def _announce(summary: dict[str, Any], study: Study, progress: Progress) -> None:
    for name, found in summary["parameters"].items():
        progress.say(f"{name} = {found['value']:.4g} (95 %: {found['low']:.4g} to {found['high']:.4g})")
    for series in summary["series"]:
        label, unit, factor = SHOWN_AS.get(series["quantity"], SHOWN_AS["strain"])
        progress.say(
            f"Error of the confirming run: {factor * series['rms_error']:.4f} {unit} {label.lower()} "
            f"(root mean square) for {series['name']}, {series['specimens']} specimen(s)"
        )
        if "final_expansion" in series:
            progress.say(milestones_in_words(series))
    for line in hindcast_in_words(summary["hindcast"]):
        progress.say(line)
    for warning in summary["warnings"]:
        if warning not in study.notes:  # those were said before the runs
            progress.say(f"Warning: {warning}")
