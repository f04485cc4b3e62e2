"""A run as users call it, with its optional checks of the steps and the mesh."""

import os
from pathlib import Path

from mpi4py import MPI

from asr_dolfinx.case.case import Case
from asr_dolfinx.errors import InputError
from asr_dolfinx.platform.parallel import on_root
from asr_dolfinx.results import result
from asr_dolfinx.results.result import Result, load_result
from asr_dolfinx.running.guards.memory import ranks_on_this_machine
from asr_dolfinx.running.guards.ranks import guarded
from asr_dolfinx.running.recording.progress import Progress
from asr_dolfinx.running.resuming.start import as_begun
from asr_dolfinx.running.simulation import RunOptions, check_case, simulate
from asr_dolfinx.storage.lock import locked
from asr_dolfinx.studies.convergence import (
    compare_meshes,
    compare_steps,
    estimate_in_words,
    with_finer_mesh,
    with_more_steps,
)


def run(
    case: Case,
    out: str | os.PathLike[str],
    *,
    comm: MPI.Comm | None = None,
    resume: bool = False,
    overwrite: bool = False,
    check_convergence: bool = False,
    check_mesh: bool = False,
    quiet: bool = False,
) -> Result:
    """Simulate a case, and write its results in a folder. Call it on every rank.

    Args:
        case: From `load_case`.
        out: The folder. If it holds results already, `resume` or `overwrite` must say what to do.
        comm: The ranks that share the run; all of them by default.
        resume: Go on from the folder's checkpoint, if any. A finished run is returned as it is.
        overwrite: Replace the folder's results.
        check_convergence: Run again with four times the steps, and put the difference in the summary.
        check_mesh: Likewise, with half the element size.
        quiet: Print nothing.

    Raises:
        AsrError: On every rank, with the cause and the remedy. A collapse is a result, not an error:
            `summary["status"]` is then "collapsed".
    """
    if not isinstance(case, Case):
        raise InputError(f"run needs a Case, not {type(case).__name__}. Make one with load_case(path).")
    folder = Path(out)
    with guarded(comm) as comm, locked(folder, comm):
        progress = Progress(comm.rank == 0 and not quiet)
        if resume:
            case = on_root(comm, lambda: as_begun({"run": case}, [folder], progress)["run"])
        finer_mesh = _checked_finer_mesh(case, comm) if check_mesh else None
        options = RunOptions(resume=resume, overwrite=overwrite, notes_idle_keys=True)
        outcome = simulate(case, folder, comm, progress, options)
        paced_days = outcome.summary.get("paced_days")
        if check_convergence:
            progress.say("Running again with four times the steps")
            options = RunOptions(like=folder, paced_days=paced_days)
            finer = simulate(with_more_steps(case), folder / result.REFINED, comm, progress, options)
            progress.say(on_root(comm, lambda: compare_steps(outcome, finer)))
        if finer_mesh:
            progress.say("Running again with half the element size")
            options = RunOptions(paced_days=paced_days)
            finer = simulate(finer_mesh, folder / result.FINER_MESH, comm, progress, options)
            progress.say(on_root(comm, lambda: compare_meshes(outcome, finer)))
        outcome = on_root(comm, lambda: load_result(folder))
        progress.say(f"Day {outcome.days[-1]:.4g}: mean expansion {100 * outcome.expansion()[-1]:.4f} %")
        if estimate := estimate_in_words(case, outcome):
            progress.say(estimate)
        pictures = sorted(path.name for path in folder.glob("*.png"))
        progress.say(f"Results are in {folder}: {', '.join([result.HISTORY, *pictures])}")
        return outcome


def _checked_finer_mesh(case: Case, comm: MPI.Comm) -> Case:
    """The case of the mesh check, which is refused before the first run if it cannot follow it."""
    finer, ranks_here = with_finer_mesh(case), ranks_on_this_machine(comm)
    on_root(comm, lambda: check_case(case, comm.size, ranks_here))
    try:
        on_root(comm, lambda: check_case(finer, comm.size, ranks_here))
    except InputError as error:
        raise InputError(f"--check-mesh halves the element size. {error}") from None
    return finer
