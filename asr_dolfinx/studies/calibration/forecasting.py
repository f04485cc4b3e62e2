"""Forecasting from a fit, under another exposure."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from mpi4py import MPI

from asr_dolfinx.case.case import flatten, load_case, resolved
from asr_dolfinx.case.slip import is_slip_note
from asr_dolfinx.errors import InputError
from asr_dolfinx.exposure.gel_strain import mean_reaction_temperature
from asr_dolfinx.exposure.records import share_records
from asr_dolfinx.exposure.repetition import YEAR_DAYS
from asr_dolfinx.exposure.resolved import resolve
from asr_dolfinx.platform.parallel import on_root
from asr_dolfinx.results.result import require_unused
from asr_dolfinx.running.guards.ranks import guarded
from asr_dolfinx.running.recording.progress import Progress
from asr_dolfinx.storage.files import as_rows, read_json, write_json, write_table
from asr_dolfinx.storage.lock import locked
from asr_dolfinx.studies.calibration.assumptions import assumptions
from asr_dolfinx.studies.calibration.depths import (
    DEPTH_PICTURE,
    DEPTH_TABLE,
    cases_by_depth,
    write_depths,
)
from asr_dolfinx.studies.calibration.fitting import FIT_SUMMARY, FITTED_CASE, Fit
from asr_dolfinx.studies.calibration.forecast_results import (
    in_words,
    plot_forecast,
)
from asr_dolfinx.studies.calibration.inner_runs import borrow_mesh, input_reports, meshes_of
from asr_dolfinx.studies.calibration.parameters import Parameters
from asr_dolfinx.studies.calibration.prediction import look_ahead
from asr_dolfinx.studies.calibration.site import CONDITIONS, site_case, site_of
from asr_dolfinx.studies.calibration.site_notes import site_in_words, site_warnings, unmodelled
from asr_dolfinx.studies.calibration.unknowns import ENERGY_SD_J_PER_MOL, Unknowns

_SUMMARY, _TABLE, _PICTURE = _FILES = "forecast.json", "forecast.csv", "forecast.png"
_ENERGY_SDS = (100.0, 30_000.0)  # J/mol; a smaller number was meant in kJ/mol


@dataclass(frozen=True)
class Forecast:
    """A forecast's results.

    Attributes:
        folder: Holds forecast.csv, forecast.json, forecast.png and the runs; for a member also
            depths.csv and depths.png.
        table: `time_days`, and the `low`, `median` and `high` mean expansion of a 95 % band.
            Under load or steel it has those of each axis too, such as `median_z`, and in a member
            the mean over the thickness, such as `thickness_median`.
        summary: The contents of forecast.json.
    """

    folder: Path
    table: dict[str, np.ndarray]
    summary: dict[str, Any]


def forecast(
    fitted: Fit | str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    years: float,
    overrides: Mapping[str, Any] | None = None,
    limit: float = 0.0004,
    seeds: Iterable[int] | None = None,
    thickness_mm: float | None = None,
    depths_mm: Sequence[float] | None = None,
    energy_sd_j_per_mol: float | None = None,
    comm: MPI.Comm | None = None,
    overwrite: bool = False,
    quiet: bool = False,
) -> Forecast:
    """Predict the expansion, with a band that counts what the fit leaves unknown.

    Call it on every rank.

    Args:
        fitted: A fit, or its folder.
        out: The folder for the forecast.
        years: How far to look, from the start of the reaction.
        overrides: Case keys to change, such as `{"exposure.temperature_c": 12}`. None restores a default.
        limit: The plain strain whose passing by the reaction's own expansion is to be dated.
        seeds: The aggregate realizations; by default the fit's own and the next two.
        thickness_mm: Of a member, of which the specimen is then one point.
        depths_mm: The depths in it at which to forecast. The first gives the table and the dates.
            By default the case's own depth or the middle, and then four nearer the faces.
        energy_sd_j_per_mol: The standard deviation of an activation energy that was not fitted;
            4200 by default.
        comm: The ranks to use; all of them by default.
        overwrite: Replace an earlier forecast in the folder.
        quiet: Print nothing.
    """
    source, folder = fitted.folder if isinstance(fitted, Fit) else Path(fitted), Path(out)
    if not (0 < years < 1e4 and 0 < limit < 0.02):
        raise InputError("A forecast needs years above 0, and a limit in plain strain: 0.04 % is 0.0004.")
    energy_sd = ENERGY_SD_J_PER_MOL if energy_sd_j_per_mol is None else energy_sd_j_per_mol
    if energy_sd and not _ENERGY_SDS[0] <= energy_sd <= _ENERGY_SDS[1]:
        raise InputError(
            f"energy_sd_j_per_mol (--energy-sd-j-per-mol) must be 0, or from {_ENERGY_SDS[0]:g} to "
            f"{_ENERGY_SDS[1]:g}, not {energy_sd:g}. Give it in J/mol: 4.2 kJ/mol is 4200."
        )
    with guarded(comm) as comm, locked(folder, comm):
        progress, duration = Progress(comm.rank == 0 and not quiet), years * YEAR_DAYS
        on_root(comm, lambda: require_unused(folder, _FILES, overwrite))
        found = on_root(comm, lambda: _read_fit(source))
        fit_start = datetime.fromisoformat(found["start_date"]) if found.get("start_date") else None
        laboratory = on_root(comm, lambda: load_case(source / FITTED_CASE))
        changes = flatten(overrides or {})
        share_records([site_case(laboratory, changes, thickness_mm, duration)[0]], comm)
        site = on_root(comm, lambda: site_of(laboratory, changes, thickness_mm, duration, fit_start))
        cases = cases_by_depth(site.case, depths_mm)
        first_seed = site.case.specimen.seed
        seeds = list(dict.fromkeys(map(int, range(first_seed, first_seed + 3) if seeds is None else seeds)))
        parameters = Parameters(site.case, found["vary"])
        if parameters.creep or site.case.gel.model == "none" or not seeds:
            raise InputError("A forecast needs a fit of the gel, not of creep, and at least one seed.")
        unknowns = on_root(comm, lambda: Unknowns(found, site.case, energy_sd))
        on_root(comm, lambda: borrow_mesh(site.case, source, folder))
        reports = on_root(comm, lambda: input_reports([site.case], meshes_of(folder)))
        for report in reports:
            progress.say(report.line)
        progress.say(site_in_words(site))

        progress.say(f"Running {len(seeds)} realization(s) for {years:g} years")
        prediction = look_ahead(cases, parameters, unknowns, seeds, limit, folder, comm)
        notes = [*site_warnings(site), *(note for report in reports for note in report.notes)]
        summary: dict[str, Any] = {
            "limit": limit,
            **prediction.summary,
            "start_date": site.start and site.start.isoformat(),
            "quantity": "net_strain" if resolve(site.case).is_net else "total_strain",
            "seeds": seeds,
            "energy_sd_j_per_mol": unknowns.energy_sd_j_per_mol,
            "site": {table: resolved(site.case)[table] for table in CONDITIONS},
            "from_laboratory": site.from_laboratory,
            "assumptions": assumptions(site.case, found, unknowns, len(seeds)),
            "inputs": [report.as_json() for report in reports],
            "warnings": _warnings(found, prediction.warnings, notes),
        }
        on_root(comm, lambda: _write(folder, prediction.table, summary, unmodelled(site.case)[0]))
        if prediction.tables_by_depth:
            on_root(comm, lambda: write_depths(folder, prediction.tables_by_depth, YEAR_DAYS))
        _announce(summary, years, site.start, progress)
        files = [*_FILES, DEPTH_TABLE, DEPTH_PICTURE] if prediction.tables_by_depth else _FILES
        progress.say(f"Results are in {folder}: {', '.join(files)}")
    return Forecast(folder, prediction.table, summary)


def _read_fit(source: Path) -> dict[str, Any]:
    path = source / FIT_SUMMARY
    found = read_json(path)
    if missing := [key for key in ("vary", "log_covariance", "warnings") if key not in found]:
        raise InputError(f'{path} is damaged: it has no "{missing[0]}". Restore it, or fit again.')
    if "temperature_c" not in found:  # an earlier release's
        fitted = load_case(source / FITTED_CASE)
        try:
            found["temperature_c"] = mean_reaction_temperature(fitted, fitted.exposure.duration_days)
        except InputError:  # a forecast for another climate has never needed the laboratory's record
            found["temperature_c"] = fitted.gel.reference_temperature_c
    return found


def _warnings(fit: Mapping[str, Any], of_runs: Sequence[str], notes: Sequence[str]) -> list[str]:
    warnings = [*notes, *(text for text in of_runs if not is_slip_note(text))]
    if not fit.get("supports_steel"):  # every run has its own figures of slip, and one set will do
        warnings += list(filter(is_slip_note, of_runs))[:1]
    warnings += [f"In the fit: {text}" for text in fit["warnings"] if text not in [*warnings, *of_runs]]
    return list(dict.fromkeys(warnings))


def _announce(summary: Mapping[str, Any], years: float, start: datetime | None, progress: Progress) -> None:
    for outcome in summary.get("depths", [summary]):
        place = f"At a depth of {outcome['depth_mm']:g} mm, " if "depths" in summary else ""
        progress.say(place + "\n".join(in_words(outcome, summary["limit"], years, start)))
    if "thickness_mean" in summary:
        lines = in_words(summary["thickness_mean"], summary["limit"], years, start)
        progress.say("For the reaction's mean over the thickness, " + "\n".join(lines))
    progress.say("\n  ".join(["It assumes:", *summary["assumptions"]]))
    for warning in summary["warnings"]:
        if warning not in summary["assumptions"]:
            progress.say(warning)


def _write(folder: Path, table: dict[str, np.ndarray], summary: dict[str, Any], title: str) -> None:
    """Store the numbers before the picture, and never beside those of an earlier forecast."""
    for name in (*_FILES, DEPTH_TABLE, DEPTH_PICTURE):
        (folder / name).unlink(missing_ok=True)
    write_table(folder / _TABLE, as_rows(table))
    write_json(folder / _SUMMARY, summary)
    plot_forecast(folder / _PICTURE, table, summary["limit"], title)
