"""The finite-element runs inside a fit or a forecast: their names, their inputs and their warnings."""

import hashlib
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from importlib import metadata
from pathlib import Path

import numpy as np
from mpi4py import MPI

from asr_dolfinx.case.case import Case, resolved
from asr_dolfinx.errors import CollapseError, InputError
from asr_dolfinx.exposure.felt import Felt
from asr_dolfinx.exposure.records import History, values_of
from asr_dolfinx.exposure.resolved import resolve
from asr_dolfinx.inputs.report import Report
from asr_dolfinx.platform.parallel import on_root
from asr_dolfinx.results.pocket_log import load_pocket_log
from asr_dolfinx.results.result import SUMMARY, Result
from asr_dolfinx.running.recording.notes import table_reports
from asr_dolfinx.running.resuming.fingerprint import mesh_name, physics
from asr_dolfinx.running.simulation import RunOptions, twin_of
from asr_dolfinx.running.specimen.building import imported_report, mesh_without_gel
from asr_dolfinx.storage.files import read_json
from asr_dolfinx.storage.specimen_file import load_specimen, save_specimen
from asr_dolfinx.studies.batch import MESHES, run_batch

RUNS, _TWINS = "runs", "twins"


@dataclass(frozen=True)
class InnerRun(Result):
    """A run's results with its `PocketLog`, which is empty if the gel felt the air and nothing else."""

    pocket_log: dict[str, np.ndarray]


def felt_in(case: Case, run: Result) -> Felt:
    """What the pockets felt in the run of a case."""
    in_air = Felt(resolve(case).temperature, float(run.days[-1]))
    return in_air.at_place(run.pocket_log, 0) if isinstance(run, InnerRun) and run.pocket_log else in_air


def lean(case: Case, duration_days: float, rows: int, test_days: Sequence[float] = ()) -> Case:
    """The case with so many even rows of history, stiffness tests on `test_days`, and no other output."""
    output = {"history_every_days": duration_days / rows, "fields_every_days": 0, "checkpoint_every_days": 0}
    return case.replace(
        {"exposure.duration_days": duration_days, "output": output, "stiffness.days": list(test_days)}
    )


def run_cases(
    cases: Sequence[Case], folder: Path, comm: MPI.Comm, history_days: Sequence[float] = ()
) -> list[Result]:
    """Run cases in `folder / "runs"`. Each is named for its content, so a repeated study finds its own.

    Args:
        cases: What to run. Equal cases are run once.
        folder: The study's folder.
        comm: The ranks to use.
        history_days: Days on which to add rows to each history.

    Raises:
        CollapseError: A specimen did not carry its load to the end.
    """
    names = on_root(comm, lambda: [_run_name(case, history_days) for case in cases])
    named = dict(zip(names, cases, strict=True))
    twins = on_root(comm, lambda: _twin_folders(named, folder, history_days))
    options = RunOptions(history_days=history_days, pictures=False, logs_pockets=True)
    results = run_batch(named, folder / RUNS, comm, options, quiet=True, shared_twins=twins)
    for result in results.values():
        if result.summary["status"] == "collapsed":
            raise CollapseError(
                f"The specimen collapsed on day {result.days[-1]:.4g} in {result.folder}. "
                'Lower the load, or use preset = "realistic".'
            )
    logs = on_root(comm, lambda: {name: load_pocket_log(run.folder) for name, run in results.items()})
    return [InnerRun(**vars(results[name]), pocket_log=logs[name]) for name in names]


def meshes_of(folder: Path) -> Path:
    """Where the fit or the forecast in a folder keeps the meshes of its runs."""
    return folder / RUNS / MESHES


def borrow_mesh(case: Case, source: Path, folder: Path) -> None:
    """Copy a case's mesh from the study in `source` to that in `folder`, if only the first has it. Serial."""
    theirs, ours = (meshes_of(study) / mesh_name(case) for study in (source, folder))
    if theirs.exists() and not ours.exists():
        with suppress(InputError):  # a damaged one is made anew
            save_specimen(ours, *load_specimen(theirs))


def input_reports(cases: Sequence[Case], meshes: Path | None) -> list[Report]:
    """What was read from each file that these cases name. Serial.

    Args:
        cases: They share one specimen.
        meshes: The folder in which to keep an imported specimen for the runs.
    """
    reports = [report for case in cases for report in table_reports(case)]
    if cases[0].specimen.imported:
        reports.append(imported_report(cases[0], mesh_without_gel(cases[0], meshes)[0]))
    return list(dict.fromkeys(reports))


def run_warnings(final: Iterable[Result], others: Iterable[Result] = ()) -> list[str]:
    """The warnings of the runs behind a result, and then those that only other runs gave.

    Of warnings that differ in nothing but their numbers, the other runs add none.
    """
    warnings = list(dict.fromkeys(text for run in final for text in run.summary["warnings"]))
    for run in others:
        for text in run.summary["warnings"]:
            if not any(_without_numbers(text) in _without_numbers(known) for known in warnings):
                warnings.append(f"In the trial {RUNS}/{run.folder.name}: {text}")
    return warnings


def _without_numbers(text: str) -> str:
    return re.sub(r"[\d.]+", "", text)


def _twin_folders(cases: Mapping[str, Case], folder: Path, history_days: Sequence[float]) -> dict[str, Path]:
    """Name each case's twin for its content, so that trials which differ only in the swelling run it once."""
    twins = {
        name: folder / RUNS / _TWINS / _run_name(twin_of(case, is_shared=True), history_days)
        for name, case in cases.items()
    }
    # Runs of one batch may be under way together, so a twin that has yet to run goes to only one of them.
    only_user = {twin: name for name, twin in twins.items()}
    return {name: twin for name, twin in twins.items() if only_user[twin] == name or _has_finished(twin)}


def _has_finished(run: Path) -> bool:
    return (run / SUMMARY).exists() and read_json(run / SUMMARY)["status"] == "complete"


def _run_name(case: Case, history_days: Sequence[float]) -> str:
    """A digest of all that decides a run's tables. Files count by their content."""
    tables = resolved(case)
    version = next((found.version for found in metadata.distributions(name="asr_dolfinx")), "")
    settings = [physics(case), tables["output"], tables["stiffness"], case.exposure.duration_days]
    digest = hashlib.sha256(json.dumps([*settings, list(history_days), version]).encode())
    for name, history in resolve(case).histories().items():
        digest.update(name.encode() + _digest_of(history))
    return digest.hexdigest()[:12]


@lru_cache(8)  # a long record is the same in each run of a study
def _digest_of(history: History) -> bytes:
    return hashlib.sha256(history.days.tobytes() + values_of(history).tobytes()).digest()
