"""Keeping a results folder up to date as a model advances."""

import platform
from functools import cache
from importlib import import_module, metadata
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from asr_dolfinx.case.case import Case, resolved
from asr_dolfinx.case.slip import BONDED_CAUTION, slip_reach
from asr_dolfinx.exposure.resolved import Exposure
from asr_dolfinx.inputs.report import Report
from asr_dolfinx.model import Model
from asr_dolfinx.platform.footprint import release_freed_memory
from asr_dolfinx.platform.parallel import on_root
from asr_dolfinx.results import plots, result
from asr_dolfinx.results.cracks import crack_orientation
from asr_dolfinx.results.fields import write_fields, write_index
from asr_dolfinx.results.pocket_log import load_pocket_log, save_pocket_log
from asr_dolfinx.results.section import cut_section, draw_section
from asr_dolfinx.running.recording.notes import missed_tests_note
from asr_dolfinx.running.recording.readings import (
    Row,
    history_row,
    lag_warning,
    large_strain_warning,
    net_columns,
    step_error,
    stiffness_rows,
    with_ratios,
)
from asr_dolfinx.running.recording.throttle import Throttle
from asr_dolfinx.running.resuming.fingerprint import physics
from asr_dolfinx.running.resuming.marks import Marks
from asr_dolfinx.storage.files import as_columns, write_json, write_table
from asr_dolfinx.storage.hdf import Archive
from asr_dolfinx.transport.pocket_log import PocketLog

_CARRIED_OVER = ("setup_seconds", "stepping_seconds", "output_seconds", "lagged", "step_error")
_HISTORY_SECONDS = 1.0  # rows that follow one another faster are written together
_MANY_ROWS, _MANY_FIELD_DAYS = 1000, 100


@cache
def package_versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for name in ("dolfinx", "petsc4py", "mpi4py", "numpy", "scipy", "h5py"):
        versions[name] = import_module(name).__version__
    for name in ("asr_dolfinx", "numba", "gmsh"):
        if find_spec(name):
            versions[name] = next((found.version for found in metadata.distributions(name=name)), "unknown")
    return versions


class Recorder:
    """Holds a run's tables on every rank. A checkpoint holds them too, so a resumed run repeats no row.

    Attributes:
        summary: What goes into summary.json.
    """

    def __init__(
        self,
        case: Case,
        exposure: Exposure,
        model: Model,
        folder: Path,
        facts: dict[str, Any],
        notes: list[str],
        reports: list[Report],
    ) -> None:
        """`facts` join the summary, `notes` on the input begin its warnings, and `reports` are its inputs."""
        release_freed_memory()
        self._input_notes = notes
        self.case, self.folder, self.comm = case, folder, model.comm
        self.exposure, self._marks = exposure, Marks(exposure)
        self._model: Model | None = model
        self.archive = Archive(model.displacement.function_space)
        self._pocket_log: PocketLog | None = None
        self.history: list[Row] = []
        self._rows_written = self._field_days_listed = 0
        self._history_throttle = Throttle(self.comm, 0, _HISTORY_SECONDS)
        self._index_throttle = Throttle(self.comm, _MANY_FIELD_DAYS)
        self._checkpoint_throttle = Throttle(self.comm, _MANY_ROWS)
        self.stiffness: list[Row] = []
        self.field_days: list[float] = []
        self.summary: dict[str, Any] = {
            "status": "running",
            "day": 0.0,
            "cells": self.archive.numberings["cells"].size,
            "nodes": self.archive.numberings["nodes"].size,
            "steps": 0,
            "ranks": self.comm.size,
            "backend": model.backend,
            "precision": model.precision,
            "setup_seconds": 0.0,
            "stepping_seconds": 0.0,
            "output_seconds": 0.0,
            **facts,
            "warnings": list(notes),
            "inputs": [report.as_json() for report in reports],
            "case": resolved(case),
            "versions": on_root(self.comm, package_versions),
            "physics": on_root(self.comm, lambda: physics(case)),
        }
        if start_date := exposure.calendar.start_date:
            self.summary["start_date"] = start_date.isoformat()

    @property
    def model(self) -> Model:
        """The run's model, until `draw` lets go of it."""
        assert self._model is not None
        return self._model

    def warn(self, warning: str | None) -> None:
        """Add a warning to the summary, unless it is there."""
        if warning and warning not in self.summary["warnings"]:
            self.summary["warnings"].append(warning)

    def add_history(self, gel_strain: float, twin: result.Result | None, collapsed: bool = False) -> None:
        """Add a row, and a warning if it is the first to show a lag or a large strain."""
        self.history.append(history_row(self.model, gel_strain, twin))
        if self._history_throttle.is_due(len(self.history)):
            self._write_history()
        if collapsed:
            return
        self.warn(large_strain_warning(self.history[-1]))
        self.summary["step_error"] = step_error(self.summary.get("step_error"), self.history[-1])
        if not self.summary.get("lagged") and (warning := lag_warning(self.case, self.history)):
            self.summary["lagged"] = True
            self.warn(warning)

    def start_pocket_log(self, is_resumed: bool) -> None:
        """From now on keep what the pockets feel, unless that is just the air's temperature."""
        self._pocket_log = self.model.pocket_log
        if self._pocket_log is not None:
            earlier = on_root(self.comm, lambda: load_pocket_log(self.folder)) if is_resumed else {}
            self._pocket_log.start(earlier or None)

    def match_earlier_rows(self, twin: result.Result | None) -> None:
        """A resumed run may gain or lose its control specimen with a later record. All rows then do."""
        if self.history and ("net_expansion_x" in self.history[0]) != (twin is not None):
            totals = [
                {name: row[name] for name in row if not name.startswith("net_")} for row in self.history
            ]
            self.history = [row | net_columns(row, twin) for row in totals]
            self._rows_written = 0

    def state_slip_reach(self) -> str | None:
        """Give the caution about bonded bars, if there is one, the figures of the last row."""
        warnings = self.summary["warnings"]
        if BONDED_CAUTION not in warnings:
            return None
        reach = slip_reach(self.case, [self.history[-1][f"expansion_{axis}"] for axis in "xyz"])
        warnings[warnings.index(BONDED_CAUTION)] = reach
        return reach

    def state_averaging(self) -> str | None:
        """Put into the summary the day from which the rows are means over the air's cycles, if any are."""
        day = self.model.averaged_since_day
        if day is None or not self.exposure.strains_concrete:
            return None
        self.summary["averaged_since_day"] = day
        return (
            f"After day {day:.4g}, thermal strain and shrinkage are means over the air's cycles. "
            "For a day's own strain, list it in exposure.reading_days."
        )

    def add_stiffness(self) -> None:
        self.stiffness = with_ratios(self.stiffness + stiffness_rows(self.case, self.model))
        self._write_table(result.STIFFNESS, self.stiffness)

    def add_fields(self) -> None:
        write_fields(self.folder, self.model, self.archive)
        self.field_days.append(self.model.day)
        if self._index_throttle.is_due(len(self.field_days)):
            self._write_index()

    def add_checkpoint(self, is_last: bool) -> None:
        """Write one of the case's checkpoints, unless a long history has made them too costly."""
        if is_last or self._checkpoint_throttle.is_due(len(self.history)):
            with self._checkpoint_throttle.writing():
                self.write_checkpoint()
                self.write_summary("running")

    def write_summary(self, status: str) -> None:
        self._write_pocket_log()
        self._write_history()
        self._write_index()
        self.summary |= {"status": status, **(self._position() if self._model else {})}
        on_root(self.comm, lambda: write_json(self.folder / result.SUMMARY, self.summary))

    def write_checkpoint(self) -> None:
        self._write_pocket_log()
        self._write_history()
        kept = ("physics", "paced_days", "warnings", *_CARRIED_OVER)
        notes = {name: self.summary[name] for name in kept if name in self.summary} | self._position()
        notes["input_notes"] = self._input_notes
        notes |= {"history": self.history, "stiffness": self.stiffness, "field_days": self.field_days}
        self.model.save(self.folder / result.CHECKPOINT, notes)

    def restore(self, saved: dict[str, Any]) -> None:
        """Take a new model to a checkpoint, and drop from the folder what was written after that."""
        self.history, self.stiffness = saved["history"], saved["stiffness"]
        self.field_days = saved["field_days"]
        if self.case.stiffness.days and not any(row["time_days"] == 0 for row in self.stiffness):
            # Tests were asked for only later. The model is still as on day 0, to which the ratios refer.
            self.model.advance(0)
            self.stiffness = with_ratios(stiffness_rows(self.case, self.model) + self.stiffness)
        self.model.load(self.folder / result.CHECKPOINT)
        self.summary |= {name: saved[name] for name in _CARRIED_OVER if name in saved}
        # The notes on the input and on stiffness.days are made anew, for the case may have changed.
        for warning in saved["warnings"]:
            if warning not in saved.get("input_notes", ()) and not warning.startswith("stiffness.days"):
                self.warn(warning)
        self._make_up_tests()
        self._write_history()
        self._write_table(result.STIFFNESS, self.stiffness)
        self._write_index()

    def draw(self) -> None:
        """Draw the finished run. The model goes first, so that its memory and matplotlib's do not add up."""
        day, section, crack_shares = self.model.day, cut_section(self.model), None
        if "crack_direction" in self.model.field_sizes():
            squares, crack_shares = crack_orientation(self.model)
            self.summary["crack_normal_mean_square"] = squares.tolist()
        self.summary |= self._position()
        self._write_index()
        self._model = None
        release_freed_memory()

        def draw_all() -> None:
            history, folder = as_columns(self.history), self.folder
            plots.plot_expansion(folder / "expansion.png", history)
            plots.plot_damage(folder / "damage.png", history)
            draw_section(folder / "section.png", day, section)
            if self.stiffness:
                plots.plot_stiffness(folder / "stiffness.png", as_columns(self.stiffness))
            if crack_shares is not None:
                plots.plot_crack_orientation(folder / "cracks.png", crack_shares)

        on_root(self.comm, draw_all)

    def _make_up_tests(self) -> None:
        """Of the stiffness tests that were due by now, make today's, and say which others are lost."""
        due = set(self.case.stiffness.days) if self.stiffness else set()
        due -= {row["time_days"] for row in self.stiffness}
        if self.model.day in due:
            self.add_stiffness()
        if missed := sorted(day for day in due if day < self.model.day):
            self.warn(missed_tests_note(missed))

    def _position(self) -> dict[str, Any]:
        return {"day": self.model.day, "steps": self.model.steps, **self._marks.on(self.model.day)}

    def _write_history(self) -> None:
        if len(self.history) != self._rows_written:
            with self._history_throttle.writing():
                self._write_table(result.HISTORY, self.history)
            self._rows_written = len(self.history)

    def _write_index(self) -> None:
        if len(self.field_days) != self._field_days_listed:
            with self._index_throttle.writing():
                write_index(self.folder, self.model, self.archive, self.field_days)
            self._field_days_listed = len(self.field_days)

    def _write_pocket_log(self) -> None:
        if (log := self._pocket_log) is not None:
            on_root(self.comm, lambda: save_pocket_log(self.folder, log.arrays()))

    def _write_table(self, name: str, rows: list[Row]) -> None:
        if rows:
            on_root(self.comm, lambda: write_table(self.folder / name, rows))
