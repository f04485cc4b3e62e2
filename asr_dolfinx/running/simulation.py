"""One run of a case, from the check of its input to its pictures."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from mpi4py import MPI

from asr_dolfinx.case.case import Case
from asr_dolfinx.case.materials import kinetic_names
from asr_dolfinx.errors import InputError, StoppedError, UnstableError
from asr_dolfinx.exposure.calendar import spell
from asr_dolfinx.exposure.gel_strain import require_small_gel_strain
from asr_dolfinx.exposure.resolved import Exposure, resolve
from asr_dolfinx.inputs.report import Report
from asr_dolfinx.mechanics.backend_choice import choose_backend
from asr_dolfinx.mechanics.mesh.distribute import distribute
from asr_dolfinx.mesostructure.meshing import estimate_cells
from asr_dolfinx.mesostructure.specimen import Specimen
from asr_dolfinx.platform.parallel import on_root
from asr_dolfinx.results import result
from asr_dolfinx.results.result import Result, load_result
from asr_dolfinx.running.experiment import build_model, platens_of, solver_of
from asr_dolfinx.running.guards.memory import ranks_on_this_machine, require_image_memory, require_memory
from asr_dolfinx.running.guards.signals import StopRequest, deferred_signals
from asr_dolfinx.running.recording.notes import (
    cautions,
    input_reports,
    say_inputs,
    specimen_line,
    update_finished_summary,
)
from asr_dolfinx.running.recording.progress import Progress
from asr_dolfinx.running.recording.recorder import Recorder
from asr_dolfinx.running.resuming.fingerprint import geometry_keys
from asr_dolfinx.running.resuming.start import choose_start
from asr_dolfinx.running.specimen.building import build_specimen
from asr_dolfinx.running.specimen.generation import Facts, outline_of
from asr_dolfinx.running.timeline import Timeline
from asr_dolfinx.storage.specimen_file import load_specimen, save_specimen

_MOST_ROWS = 100_000


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    """How a study wants one of its runs made, besides what the case says.

    Attributes:
        resume, overwrite: As for `asr_dolfinx.run`.
        meshes: A folder that keeps meshes for reuse.
        like: The folder of a run on the same specimen.
        history_days: Days on which the history has a row, besides those of the case.
        paced_days: What a stated number of steps spans in a new run, if not the case's duration.
        pictures: Whether to draw the results, which can take as long as a small run does.
        logs_pockets: Whether to store what the pockets felt, which a surrogate follows.
        shared_twin: The folder of a control specimen that serves other runs too, in place of the run's own.
        notes_idle_keys: Whether the case is the user's own. One that the program has changed, such as a
            control specimen's, has idle keys that are not the user's doing.
    """

    resume: bool = True
    overwrite: bool = False
    meshes: Path | None = None
    like: Path | None = None
    history_days: Sequence[float] = ()
    paced_days: float | None = None
    pictures: bool = True
    logs_pockets: bool = False
    shared_twin: Path | None = None
    notes_idle_keys: bool = False


def check_case(case: Case, ranks: int, ranks_here: int) -> Exposure:
    """Refuse what can be refused before meshing, and settle the exposure. Serial."""
    choose_backend(case.solver.backend)
    if case.solver.check_memory and case.specimen.image:  # first, for a digest reads the whole image
        require_image_memory(case, ranks, ranks_here)
    solver_of(case), platens_of(case), geometry_keys(case)
    duration = case.exposure.duration_days
    for name, interval in case.output:
        if interval and duration / interval > _MOST_ROWS:
            raise InputError(f"output.{name} = {interval:g} would write over {_MOST_ROWS:,} times. Raise it.")
    exposure = resolve(case)
    require_small_gel_strain(case)
    if case.solver.check_memory and not case.specimen.imported:
        cells = estimate_cells(outline_of(case), case.specimen.element_size_mm)
        require_memory(case, cells, ranks, ranks_here)
    return exposure


def simulate(case: Case, folder: Path, comm: MPI.Comm, progress: Progress, options: RunOptions) -> Result:
    """Run a case on every rank of `comm`. The caller holds the folder's lock."""
    started, ranks_here = time.perf_counter(), ranks_on_this_machine(comm)
    exposure = on_root(comm, lambda: check_case(case, comm.size, ranks_here))
    start = on_root(comm, lambda: choose_start(case, exposure, folder, options.resume, options.overwrite))
    if start.finished:
        on_root(comm, lambda: update_finished_summary(case, folder))
        finished = on_root(comm, lambda: load_result(folder))
        progress.say(f"{folder} holds this run already")
        if options.like is None:
            say_inputs(finished.summary, progress)
        return finished
    pace = start.paced_days if start.saved or not options.paced_days else options.paced_days

    held: list[Specimen] = []  # on rank 0, and only until it is distributed and saved

    def prepare() -> tuple[Facts, list[str], list[Report]]:
        if source := folder if start.saved else options.like:
            specimen, facts = load_specimen(source / result.SPECIMEN)
        else:
            reading = "Reading the image" if case.specimen.image else "Reading the mesh"
            progress.say(reading if case.specimen.imported else "Packing and meshing")
            specimen, facts = build_specimen(case, options.meshes)
        if case.solver.check_memory and case.specimen.mesh:
            require_memory(case, len(specimen.cells), comm.size, ranks_here)
        if len(specimen.cells) < 10 * comm.size:
            raise InputError(
                f"{len(specimen.cells)} cells are too few for {comm.size} ranks. Use fewer ranks."
            )
        held.append(specimen)
        reports = input_reports(case, specimen, facts)
        notes = [*specimen.notes, *(note for report in reports for note in report.notes)]
        notes += cautions(case, facts, pace, options.notes_idle_keys)
        return facts, list(dict.fromkeys(notes)), reports

    choose_backend(case.solver.backend)  # the other ranks load it while rank 0 meshes
    facts, notes, reports = on_root(comm, prepare)
    model = build_model(case, *distribute(comm, held[0] if held else None, case.materials()), exposure, pace)
    recorder = Recorder(case, exposure, model, folder, facts, notes, reports)
    del model  # the recorder frees it before the pictures are drawn
    if case.solver.steps or case.solver.simulation_time_s:
        recorder.summary["paced_days"] = pace
    with deferred_signals() as stop:
        _heed(stop, comm, f"{folder} is as it was")
        if start.saved:
            recorder.restore(start.saved)
        elif options.overwrite:  # only now, when no input can be refused, is an earlier result given up
            on_root(comm, lambda: result.clear(folder))
        if options.logs_pockets:
            recorder.start_pocket_log(is_resumed=start.saved is not None)
        progress.say(specimen_line(recorder.summary))
        if options.like is None:  # a twin's and a refined run's inputs are those of the first
            say_inputs(recorder.summary, progress)
            if start_date := exposure.calendar.start_date:
                progress.say(f"Day 0 is {spell(start_date)}")
        if start.saved:
            progress.say(f"Resuming from day {recorder.model.day:.4g}")
        recorder.write_summary("running")
        if not start.saved:
            on_root(comm, lambda: save_specimen(folder / result.SPECIMEN, held[0], facts))
        held.clear()
        recorder.summary["setup_seconds"] += time.perf_counter() - started
        twin = _run_twin(recorder, progress, options)
        recorder.match_earlier_rows(twin)
        Timeline(recorder, twin, progress, options.history_days).follow(stop, options.pictures)
        _heed(stop, comm, f"The run in {folder} had just finished")
    return on_root(comm, lambda: load_result(folder))


def twin_of(case: Case, is_shared: bool) -> Case:
    """The case without swelling. A shared twin also drops the swelling's constants, which it never reads."""
    unread = [f"gel.{name}" for name in kinetic_names(case.gel.model)] if is_shared else []
    still = {"gel.model": "none", "stiffness.days": [], "output.fields_every_days": 0}
    return case.replace(dict.fromkeys(unread) | still)


def _heed(stop: StopRequest, comm: MPI.Comm, state: str) -> None:
    """Stop, if a signal has come at a time when no checkpoint is needed."""
    if stop.is_set_on_any(comm):
        raise StoppedError(f"Stopped by a signal. {state}: continue with --resume.")


def _run_twin(recorder: Recorder, progress: Progress, options: RunOptions) -> Result | None:
    """Run the same specimen without swelling, if the case needs that."""
    case, folder = recorder.case, recorder.folder
    swells = case.gel.model != "none" and recorder.summary["meshed_gel_fraction"]
    if not (swells and recorder.exposure.is_net):
        return None
    progress.say("First the twin, whose gel does not swell")
    twin = twin_of(case, is_shared=options.shared_twin is not None)
    alike = RunOptions(
        like=folder,
        history_days=options.history_days,
        paced_days=recorder.summary.get("paced_days"),
        pictures=options.pictures,
    )
    try:
        return simulate(twin, options.shared_twin or folder / result.TWIN, recorder.comm, progress, alike)
    except (StoppedError, UnstableError) as error:
        recorder.write_summary("stopped" if isinstance(error, StoppedError) else "unstable")
        raise
