"""Deciding what a run may do with the folder that it is given. Serial: rank 0 does this."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from asr_dolfinx.case.case import Case
from asr_dolfinx.case.input_reports import scans_folder
from asr_dolfinx.case.slip import FIRST_SERIES_SLIP, SLIP, with_earlier_slip
from asr_dolfinx.errors import InputError
from asr_dolfinx.exposure.resolved import Exposure
from asr_dolfinx.mesostructure.shapes.scans import side_scans
from asr_dolfinx.results.result import CHECKPOINT, HISTORY, SPECIMEN, SUMMARY, run_files
from asr_dolfinx.running.recording.progress import Progress
from asr_dolfinx.running.resuming.fingerprint import SIDE_FILES, changed_keys, physics
from asr_dolfinx.running.resuming.marks import Marks
from asr_dolfinx.running.specimen.building import build_specimen
from asr_dolfinx.storage.files import read_json, require_writable
from asr_dolfinx.storage.hdf import read_notes
from asr_dolfinx.storage.specimen_file import load_specimen

_OLDER_PERIOD = (
    " (if the record is unchanged, the run was made by a version that repeated it one row too early; to go "
    "on with that period, end the record with a second row at its last time that holds its first temperature)"
)


@dataclass(frozen=True)
class Start:
    """How a run begins.

    Attributes:
        paced_days: The duration that `solver.steps` or `solver.simulation_time_s` spans. With either,
            a resumed run keeps the one that it began with.
        finished: There is nothing to do.
        saved: The notes of the checkpoint to go on from.
    """

    paced_days: float
    finished: bool = False
    saved: dict[str, Any] | None = None


def as_begun(cases: Mapping[str, Case], runs: Iterable[Path], progress: Progress) -> dict[str, Case]:
    """The cases of a study, with the preset's earlier slip if one of its stored `runs` began with that.

    The runs that are still to start then take it too, so that no study mixes the two.
    """
    earlier = {name: with_earlier_slip(case) for name, case in cases.items()}
    changed = [case for name, case in cases.items() if earlier[name] is not case]
    if not changed or not any(_stored_physics(run).get(SLIP) == FIRST_SERIES_SLIP for run in runs):
        return dict(cases)
    if any(any(case.restraint.ratios) for case in changed):
        progress.say(
            f"Note: The stored results began with {SLIP} = {FIRST_SERIES_SLIP:g}, and go on with it. "
            "The preset's bars are now bonded: for those, start anew with --overwrite or another --out."
        )
    return earlier


def _stored_physics(run: Path) -> dict[str, Any]:
    for name, read in ((SUMMARY, read_json), (CHECKPOINT, read_notes)):
        with suppress(InputError, KeyError):  # `choose_start` says what is wrong with a damaged file
            if (run / name).exists():
                return dict(read(run / name)["physics"])
    return {}


def choose_start(case: Case, exposure: Exposure, folder: Path, resume: bool, overwrite: bool) -> Start:
    """Start anew, go on from a checkpoint or do nothing; or raise `InputError` if the folder forbids it."""
    duration = case.exposure.duration_days
    if resume and overwrite:
        raise InputError("Give either --resume or --overwrite, not both.")
    require_writable(folder)
    if overwrite or not run_files(folder):
        return Start(duration)
    if not resume:
        raise InputError(
            f"{folder} already holds results. Continue them with --resume, replace them with --overwrite, "
            "or choose another --out."
        )
    saved = read_notes(folder / CHECKPOINT) if (folder / CHECKPOINT).exists() else None
    summary = read_json(folder / SUMMARY) if (folder / SUMMARY).exists() or not saved else None
    for earlier in filter(None, (saved, summary)):
        _require_same_physics(case, exposure, folder, earlier)
    day = saved["model"]["day"] if saved else 0.0
    if summary and summary["status"] in ("complete", "collapsed"):
        collapsed = summary["status"] == "collapsed"
        new_tests = set(case.stiffness.days) - set(summary["case"]["stiffness"]["days"])
        can_test_now = saved is not None and day == summary["day"] and bool(new_tests & {0.0, day})
        day = max(day, summary["day"])
        if (collapsed and duration >= day) or (duration == day and not can_test_now):
            return Start(duration, finished=True)
        if duration > day and not saved:
            raise InputError(
                f"{folder} holds a finished run, but no checkpoint from which to extend it. "
                "Run it anew with --overwrite, or choose another --out."
            )
    if duration < day:
        raise InputError(
            f"{folder} has reached day {day:g}, past exposure.duration_days = {duration:g}. "
            "Raise the duration, or choose another --out."
        )
    if saved and (case.solver.steps or case.solver.simulation_time_s):
        last_duration = summary["case"]["exposure"]["duration_days"] if summary else duration
        return Start(saved.get("paced_days", last_duration), saved=saved)
    return Start(duration, saved=saved)


def _require_same_physics(case: Case, exposure: Exposure, folder: Path, earlier: dict[str, Any]) -> None:
    changed = changed_keys(earlier["physics"], physics(case))
    # The first release kept no digest of a mesh's side files, and the same mesh may be saved in other bytes.
    side_files_differ = changed.pop(SIDE_FILES, None) is not None
    changes = [f"{key} was {old} and is {new}" for key, (old, new) in changed.items()]
    scans = scans_folder(case)
    if scans and "grading.shapes_folder" in changed and (names := side_scans(scans)):
        changes.append(
            f"its OBJ and PLY files, such as {names[0]}, count as particles (if the run was made by a "
            "version that left them out, move them out of the folder)"
        )
    if side_files_differ and not changes and not _has_same_specimen(case, folder):
        changes.append(f"a file that specimen.mesh ({case.specimen.mesh}) refers to now holds another mesh")
    for name, change in Marks(exposure).changes_since(earlier).items():
        was_repeated = name == "temperature" and case.exposure.beyond_record == "repeat"
        changes.append(change + _OLDER_PERIOD * was_repeated)
    if changes:
        raise InputError(
            f"Cannot resume {folder}, for the case has changed: {'; '.join(changes)}. "
            "Restore the case, or start anew with --overwrite or another --out."
        )


def _has_same_specimen(case: Case, folder: Path) -> bool:
    if not (folder / SPECIMEN).exists():
        return not (folder / HISTORY).exists()  # the run ended before it stored anything
    stored, now = load_specimen(folder / SPECIMEN)[0], build_specimen(case)[0]
    pairs = (stored.points, now.points), (stored.cells, now.cells), (stored.tags, now.tags)
    return all(np.array_equal(*pair) for pair in pairs)
