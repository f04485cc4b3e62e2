"""Independent runs, spread over the ranks."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from mpi4py import MPI

from asr_dolfinx.case.case import Case
from asr_dolfinx.errors import AsrError, StoppedError
from asr_dolfinx.mesostructure.meshing import estimate_cells
from asr_dolfinx.platform.parallel import on_root, together
from asr_dolfinx.results.result import Result, load_result
from asr_dolfinx.running.guards.memory import ranks_on_this_machine, require_image_memory, require_memory
from asr_dolfinx.running.guards.signals import StopRequest, deferred_signals
from asr_dolfinx.running.recording.notes import readable_table_reports, update_finished_summary
from asr_dolfinx.running.recording.progress import Progress
from asr_dolfinx.running.resuming.fingerprint import mesh_name
from asr_dolfinx.running.resuming.start import as_begun, choose_start
from asr_dolfinx.running.simulation import RunOptions, check_case, simulate
from asr_dolfinx.running.specimen.building import mesh_without_gel
from asr_dolfinx.running.specimen.generation import outline_of
from asr_dolfinx.storage.lock import locked

MESHES = "meshes"


class _Plan(NamedTuple):
    """The names of the cases to run, and of one of them for each mesh to make."""

    waiting: list[str]
    unmeshed: list[str]


def run_batch(
    cases: Mapping[str, Case],
    folder: Path,
    comm: MPI.Comm,
    options: RunOptions,
    quiet: bool,
    shared_twins: Mapping[str, Path] | None = None,
) -> dict[str, Result]:
    """Run each case in the sub-folder of its name, unless it has finished there. They share their meshes.

    Args:
        cases: By name.
        folder: The caller should hold its lock.
        comm: All of its ranks must call this.
        options: For each run. With `overwrite`, those that have finished are repeated too.
        quiet: Print nothing.
        shared_twins: By the name of a case, a folder for its twin that later batches may use too.

    Raises:
        StoppedError: A signal reached some rank. Every running case has a checkpoint.
    """
    progress, ranks_here = Progress(comm.rank == 0 and not quiet), ranks_on_this_machine(comm)
    overwrite = options.overwrite
    if not overwrite:
        cases = on_root(comm, lambda: as_begun(cases, [folder / name for name in cases], progress))
    waiting, unmeshed = on_root(comm, lambda: _plan(cases, folder, overwrite, comm.size, ranks_here))
    table_lines = [] if quiet else on_root(comm, lambda: _table_lines(cases))
    for line in table_lines:
        progress.say(line)
    if len(waiting) < len(cases):
        progress.say(f"{len(cases) - len(waiting)} of {len(cases)} runs had finished")

    def run_one(name: str, team: MPI.Comm) -> None:
        shared_twin = (shared_twins or {}).get(name)
        own = replace(options, resume=not overwrite, meshes=folder / MESHES, shared_twin=shared_twin)
        with locked(folder / name, team):
            done = simulate(cases[name], folder / name, team, Progress(False), own)
        outcome = f"{name}: {100 * done.expansion()[-1]:.4f} % on day {done.days[-1]:.4g}"
        Progress(team.rank == 0 and not quiet).say("\n  ".join([outcome, *done.summary["warnings"]]))

    with deferred_signals() as stop, stop.shared(comm):
        with _stage(comm, stop, folder, alone=True):
            for name in unmeshed[comm.rank :: comm.size]:
                if not stop.is_set():
                    mesh_without_gel(cases[name], folder / MESHES)
        # One rank a run while there are runs enough; the last few share the ranks.
        whole_rounds = len(waiting) - len(waiting) % comm.size
        for names in filter(None, (waiting[:whole_rounds], waiting[whole_rounds:])):
            team_count = min(len(names), comm.size)
            team_number = comm.rank * team_count // comm.size
            team = comm.Split(team_number)
            with _stage(comm, stop, folder, alone=team.size == 1):
                for name in names[team_number::team_count]:
                    if not stop.is_set_on_any(team):
                        run_one(name, team)
            team.Free()
    results = on_root(comm, lambda: {name: load_result(folder / name) for name in cases})
    # A mesh is described only once a run has read it.
    lines = [report["line"] for result in results.values() for report in result.summary.get("inputs", [])]
    for line in dict.fromkeys(line for line in lines if line not in table_lines):
        progress.say(line)
    return results


@contextmanager
def _stage(comm: MPI.Comm, stop: StopRequest, folder: Path, alone: bool) -> Iterator[None]:
    """Let ranks work apart. Once all have ended, raise on each any error, or a request to stop.

    `alone` says that this rank shares its work with no other.
    """
    # After any other error a rank's team would wait for it, so that one is left to end all ranks.
    with together(comm, (AsrError, OSError)):
        try:
            yield
        except StoppedError:
            pass  # it is raised below, for the whole batch
        except (AsrError, OSError):
            stop.wait_for_all()
            raise
        except Exception:
            # A signal to the whole job also ends a C compiler that is at work on a form.
            if not (alone and stop.is_set()):
                raise
        stop.wait_for_all()
    if stop.is_set_on_any(comm):
        raise StoppedError(
            f"Stopped by a signal. {folder} holds every finished run, and a checkpoint of each that was "
            "stepping: continue with the same command, without --overwrite."
        )


def _table_lines(cases: Mapping[str, Case]) -> list[str]:
    lines = {
        (report.file, report.line): None for case in cases.values() for report in readable_table_reports(case)
    }
    return [line for _, line in lines]


def _plan(cases: Mapping[str, Case], folder: Path, overwrite: bool, ranks: int, ranks_here: int) -> _Plan:
    """Check every case before any runs."""
    waiting = []
    for name, case in cases.items():
        exposure = check_case(case, ranks, ranks_here)
        if choose_start(case, exposure, folder / name, not overwrite, overwrite).finished:
            update_finished_summary(case, folder / name)
        else:
            waiting.append(name)
    by_mesh = {mesh_name(cases[name]): name for name in waiting}
    at_once = min(len(waiting), ranks_here)
    for case in (cases[name] for name in by_mesh.values()):
        if case.solver.check_memory and not case.specimen.imported:
            cells = estimate_cells(outline_of(case), case.specimen.element_size_mm)
            require_memory(case, at_once * cells, ranks_here, ranks_here)
    for case in (cases[name] for name in waiting):
        if case.solver.check_memory and case.specimen.image:
            require_image_memory(case, ranks_here, ranks_here, at_once)
    return _Plan(waiting, list(by_mesh.values()))
