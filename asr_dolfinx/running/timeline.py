"""Taking a model through a case's days, and recording on those that are due."""

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from asr_dolfinx.case.case import Case
from asr_dolfinx.errors import AsrError, CollapseError, StoppedError, UnstableError
from asr_dolfinx.exposure.gel_strain import gel_strain
from asr_dolfinx.mechanics.stepping.scheme import UPDATE_EVERY
from asr_dolfinx.model import Model
from asr_dolfinx.platform.parallel import on_root
from asr_dolfinx.results.result import Result
from asr_dolfinx.running.guards.signals import StopRequest
from asr_dolfinx.running.recording.progress import Progress
from asr_dolfinx.running.recording.recorder import Recorder
from asr_dolfinx.storage.flushing import flushing_in_background


def _every(interval: float, case: Case) -> set[float]:
    """Multiples of an interval, and the last day; none for an interval of 0."""
    duration = case.exposure.duration_days
    multiples = np.round(interval * np.arange(duration / interval - 1e-9), 9).tolist() if interval else []
    return {*multiples, duration} if interval else set()


class Timeline:
    """The days on which a run records something.

    Args:
        recorder: Holds the case and its model.
        twin: The finished run of the same specimen without swelling, if there is one.
        progress: Shows how the run goes, and its warnings.
        history_days: Days on which the history has a row, besides those of the case.
    """

    def __init__(
        self, recorder: Recorder, twin: Result | None, progress: Progress, history_days: Sequence[float] = ()
    ) -> None:
        self.recorder, self.twin, self.progress = recorder, twin, progress
        case = recorder.case
        self.history_days = _every(case.output.history_every_days, case)
        further_days = [*history_days, *case.exposure.reading_days]
        self.history_days |= {float(day) for day in further_days if day <= case.exposure.duration_days}
        self.field_days = _every(case.output.fields_every_days, case)
        self.checkpoint_days = _every(case.output.checkpoint_every_days, case) - {0.0}
        self.test_days = {day for day in case.stiffness.days if day <= case.exposure.duration_days}
        self.test_days |= {0.0} if case.stiffness.days else set()
        self._gel_strains = self._gel_strains_on(sorted(self.history_days))
        self._expected = self.model.expected_steps(case.exposure.duration_days - self.model.day)
        twin_collapsed = twin is not None and twin.summary["status"] == "collapsed"
        self._twin_collapse_day = twin.summary["day"] if twin and twin_collapsed else math.inf
        self._warnings_shown = len(recorder.summary["warnings"])

    @property
    def model(self) -> Model:
        return self.recorder.model

    def follow(self, stop: StopRequest, pictures: bool = True) -> None:
        """Run to the last day, or to a collapse, and close the record, with `pictures` or without.

        Raises:
            StoppedError: `stop` was set, and a checkpoint has been written.
        """
        recorder, status = self.recorder, "complete"
        for warning in self.twin.summary["warnings"] if self.twin else ():
            if warning not in recorder.summary["warnings"]:
                recorder.warn(f"In the twin, whose gel does not swell: {warning}")
        self.progress.say(f"Stepping with {recorder.summary['backend']}: {self._steps_in_words()}")
        self.progress.start()
        try:
            with self._not_waiting_for_the_disk():
                self._visit_days(stop)
        except CollapseError as collapse:
            status = "collapsed"
            recorder.warn(str(collapse))
            self._record_collapse()
        except (StoppedError, UnstableError) as error:
            recorder.write_summary("stopped" if isinstance(error, StoppedError) else "unstable")
            raise
        finally:
            self.progress.close()
        self._show_warnings()
        if reach := recorder.state_slip_reach():
            self.progress.say(f"Note: {reach}")
        if averaging := recorder.state_averaging():
            self.progress.say(f"Note: {averaging}")
        if pictures:
            with self._timed("output_seconds"):
                recorder.draw()
        recorder.write_summary(status)

    def _gel_strains_on(self, days: list[float]) -> dict[float, float]:
        """In one pass through the temperature record, which may be long."""
        strains = gel_strain(self.recorder.case, self.recorder.exposure.temperature, np.array(days))
        return dict(zip(days, strains.tolist(), strict=True))

    def _visit_days(self, stop: StopRequest) -> None:
        for day in sorted(self.history_days | self.field_days | self.checkpoint_days | self.test_days):
            if day > self.model.day or not self.recorder.history:
                self._advance(day, stop)
                self._record(day)
                self._pause(stop)

    @contextmanager
    def _not_waiting_for_the_disk(self) -> Iterator[None]:
        """The block's files are all in their places when it ends, or else every rank hears why not."""
        with flushing_in_background() as flusher:
            try:
                yield
            except AsrError:  # such as a stop, whose message promises a checkpoint
                on_root(self.recorder.comm, flusher.wait)
                raise
            with self._timed("output_seconds"):
                on_root(self.recorder.comm, flusher.wait)

    def _steps_in_words(self) -> str:
        stops = sum(day > self.model.day for day in self.history_days)
        steps = max(round(max(self._expected[1][-1], UPDATE_EVERY * stops), -2), 100)
        words = f"roughly {steps:,.0f} steps"
        if self.recorder.exposure.strains_concrete:  # which the estimate cannot foresee
            words += ", and more for shrinkage and thermal strain"
        return words

    def _advance(self, day: float, stop: StopRequest) -> None:
        end = min(day, self._twin_collapse_day)

        def pause(model: Model) -> None:
            if model.day < end:  # else the day's records come first
                self._pause(stop)

        with self._timed("stepping_seconds"):
            self.model.advance_to(max(end, self.model.day), pause)
        if self.model.day >= self._twin_collapse_day:
            raise CollapseError(
                f"The twin collapsed on day {self._twin_collapse_day:.4g}, so there is no net expansion "
                "after it. Lower the load, or set load.twin = false to follow the total strain."
            )

    def _pause(self, stop: StopRequest) -> None:
        model, recorder = self.model, self.recorder
        share = float(np.interp(model.day, *self._expected) / max(self._expected[1][-1], 1e-9))
        self.progress.update(share, model.day, float(model.expansion().mean()))
        self._show_warnings()
        if stop.is_set_on_any(recorder.comm):
            recorder.write_checkpoint()
            raise StoppedError(
                f"Stopped by a signal on day {model.day:.4g}. {recorder.folder} holds a checkpoint: "
                "continue with --resume."
            )

    def _show_warnings(self) -> None:
        warnings = self.recorder.summary["warnings"]
        for warning in warnings[self._warnings_shown :]:
            self.progress.say(f"Warning: {warning}")
        self._warnings_shown = len(warnings)

    def _record(self, day: float) -> None:
        recorder = self.recorder
        with self._timed("stepping_seconds"):
            if day in self.history_days:
                recorder.add_history(self._gel_strains[day], self.twin)
        with self._timed("output_seconds"):
            if day in self.test_days:
                recorder.add_stiffness()
            if day in self.field_days:
                recorder.add_fields()
            if day in self.checkpoint_days:
                recorder.add_checkpoint(is_last=day == recorder.case.exposure.duration_days)

    def _record_collapse(self) -> None:
        recorder, day = self.recorder, self.model.day
        with self._timed("output_seconds"):
            if not recorder.history or recorder.history[-1]["time_days"] < day:
                recorder.add_history(self._gel_strains_on([day])[day], self.twin, collapsed=True)
            if self.field_days and day not in recorder.field_days:
                recorder.add_fields()

    @contextmanager
    def _timed(self, name: str) -> Iterator[None]:
        start = time.perf_counter()
        try:
            yield
        finally:
            self.recorder.summary[name] += time.perf_counter() - start
