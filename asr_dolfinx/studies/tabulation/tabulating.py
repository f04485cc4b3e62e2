"""Running a concrete under several stress states, and writing the tables that a structural code needs."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from mpi4py import MPI

from asr_dolfinx.case.case import Case
from asr_dolfinx.errors import InputError
from asr_dolfinx.platform.parallel import on_root
from asr_dolfinx.running.guards.ranks import guarded
from asr_dolfinx.running.recording.progress import Progress
from asr_dolfinx.running.simulation import RunOptions
from asr_dolfinx.storage.files import as_columns, write_json, write_table
from asr_dolfinx.storage.lock import locked
from asr_dolfinx.studies.batch import run_batch
from asr_dolfinx.studies.tabulation import pictures
from asr_dolfinx.studies.tabulation.larive import (
    Constants,
    larive_line,
    larive_notes,
    match_larive,
    temperature_constants,
    unfinished_notes,
)
from asr_dolfinx.studies.tabulation.responses import (
    Response,
    expansion_rows,
    response_of,
    state_row,
    stiffness_rows,
)
from asr_dolfinx.studies.tabulation.states import FREE, loaded, plain_concrete, stress_states
from asr_dolfinx.studies.tabulation.stiffness_days import stiffness_days

_LEAST_EXPANSION = 1e-6  # below which there is no curve to match
_NOTED_SPREAD = 0.2  # between the free expansions of the three axes, over their mean


@dataclass(frozen=True)
class Tabulation:
    """A concrete's tables.

    Attributes:
        folder: Holds the tables, their pictures, and a sub-folder for each run.
        states: The columns of states.csv, which has a row for each stress state.
        expansion: The columns of expansion_table.csv.
        stiffness: The columns of stiffness_table.csv.
        larive: The values in larive.csv; empty if the concrete does not expand.
        warnings: The states that collapsed, and whatever else limits the tables.
    """

    folder: Path
    states: dict[str, np.ndarray]
    expansion: dict[str, np.ndarray]
    stiffness: dict[str, np.ndarray]
    larive: dict[str, float]
    warnings: list[str]


def tabulate(
    case: Case,
    out: str | os.PathLike[str],
    *,
    stresses: Iterable[Sequence[float]] | None = None,
    seeds: Iterable[int] | None = None,
    comm: MPI.Comm | None = None,
    overwrite: bool = False,
    quiet: bool = False,
) -> Tabulation:
    """Tabulate a concrete's expansion and stiffness under sustained stresses. Call it on every rank.

    The runs are spread over the ranks as in a sweep. Called again on the same folder, it skips the runs
    that have finished and resumes the others. A collapse is a result, and not an error.

    Args:
        case: The concrete, at a constant temperature. Its own load and steel are left out.
        out: The folder.
        stresses: Each is the stress along x, y and z in MPa, with compression negative. The default has
            five states of compression. The free state is always run.
        seeds: The aggregate realizations to average; the case's own by default.
        comm: The ranks to use; all of them by default.
        overwrite: Repeat the runs that have finished too.
        quiet: Print nothing.

    Raises:
        AsrError: On every rank, with the cause and the remedy.
    """
    if not isinstance(case, Case):
        raise InputError(f"tabulate needs a Case, not {type(case).__name__}. Make one with load_case(path).")
    folder, states = Path(out), stress_states(stresses)
    seeds = [case.specimen.seed] if seeds is None else list(dict.fromkeys(seeds))
    if not seeds:
        raise InputError("seeds needs one or more seeds, such as 1,2,3. Leave it out for the case's own.")
    with guarded(comm) as comm:
        concrete, notes = on_root(comm, lambda: _concrete_and_notes(case))
        cases = {state.folder_name(seed): loaded(concrete, state, seed) for state in states for seed in seeds}
        with locked(folder, comm):
            if not concrete.stiffness.days:
                days = stiffness_days(cases[FREE.folder_name(seeds[0])], folder, comm, overwrite)
                cases = {name: one.replace({"stiffness.days": days}) for name, one in cases.items()}
            runs = run_batch(cases, folder, comm, RunOptions(overwrite=overwrite, pictures=False), quiet)
            responses = [
                response_of(state, [runs[state.folder_name(seed)] for seed in seeds]) for state in states
            ]
            tables = on_root(comm, lambda: _write(folder, concrete, responses, notes))
        progress = Progress(comm.rank == 0 and not quiet)
        for line in _report(tables, responses):
            progress.say(line)
    return tables


def _concrete_and_notes(case: Case) -> tuple[Case, list[str]]:
    notes: list[str] = []
    return plain_concrete(case, notes), notes


def _write(folder: Path, case: Case, responses: Sequence[Response], notes: list[str]) -> Tabulation:
    """Write the tables and the pictures. The first response is that of the free concrete."""
    free = responses[0]
    if free.has_collapsed:
        raise InputError(
            f"The specimen falls apart on day {free.collapse_day:.4g} with no load on it. "
            "Check the gel's fraction and strain."
        )
    states = [state_row(response, free) for response in responses]
    expansion = [row for response in responses for row in expansion_rows(response, free)]
    stiffness = [row for response in responses for row in stiffness_rows(response)]
    write_table(folder / "states.csv", states)
    write_table(folder / "expansion_table.csv", expansion)
    write_table(folder / "stiffness_table.csv", stiffness)
    pictures.plot_expansions(folder / "expansion_table.png", responses)
    pictures.plot_moduli(folder / "stiffness_table.png", responses)

    warnings = [*notes, *_run_notes(responses)]
    larive = _write_larive(folder, case, free, warnings)
    seeds = [run.summary["case"]["specimen"]["seed"] for run in free.runs]
    write_json(folder / "tabulation.json", {"seeds": seeds, "larive": larive, "warnings": warnings})
    return Tabulation(
        folder, as_columns(states), as_columns(expansion), as_columns(stiffness), larive, warnings
    )


def _write_larive(folder: Path, case: Case, free: Response, warnings: list[str]) -> Constants:
    """Match the free curve, and add to the warnings what limits it."""
    by_axis = free.mean_expansion(free.days)
    curve = by_axis.mean(axis=1)
    if curve[-1] < _LEAST_EXPANSION:
        warnings.append("The free concrete does not expand, so it has no Larive constants. Check the gel.")
        for name in ("larive.csv", "larive.png"):  # those of an earlier concrete
            (folder / name).unlink(missing_ok=True)
        return {}
    if (spread := np.ptp(by_axis[-1]) / curve[-1]) > _NOTED_SPREAD:
        warnings.append(
            f"The free expansions of the three axes differ by {100 * spread:.0f} % of their mean. "
            "Enlarge the specimen, or average over more seeds with --seeds."
        )
    larive = match_larive(free.days, curve) | temperature_constants(case)
    warnings += larive_notes(larive, curve[-1]) + unfinished_notes(case, free.days, free.gel_strain())
    write_table(folder / "larive.csv", [larive])
    pictures.plot_larive(folder / "larive.png", free.days, curve, larive)
    return larive


def _run_notes(responses: Sequence[Response]) -> list[str]:
    """A note on each collapse, and each warning of a run once, with the states that it applies to."""
    collapses = [
        f"Under {response.state.label} the concrete collapsed on day {response.collapse_day:.4g}, "
        "so the tables of that state end before that day."
        for response in responses
        if response.has_collapsed
    ]
    labels: dict[str, dict[str, None]] = {}
    for response in responses:
        for warning in (warning for run in response.runs for warning in run.summary["warnings"]):
            if "collapsed on day" not in warning:
                labels.setdefault(warning, {})[response.state.label] = None
    return collapses + [
        warning if len(states) == len(responses) else f"{'; '.join(states)}: {warning}"
        for warning, states in labels.items()
    ]


def _report(tables: Tabulation, responses: Sequence[Response]) -> list[str]:
    """The lines that the command prints at its end."""
    last_day = responses[0].days[-1:]
    width = max(len(response.state.label) for response in responses)
    lines = [f"Expansion along x, y and z on day {last_day[0]:g} in %, net of elastic strain and creep:"]
    for response in responses:
        if response.has_collapsed:
            outcome = f"collapsed on day {response.collapse_day:.4g}"
        else:
            outcome = " ".join(f"{100 * strain:7.4f}" for strain in response.mean_expansion(last_day)[0])
        lines.append(f"  {response.state.label:{width}}  {outcome}")
    lines += [larive_line(tables.larive)] if tables.larive else []
    lines += [f"Warning: {warning}" for warning in tables.warnings]
    names = "states.csv, expansion_table.csv, stiffness_table.csv" + ", larive.csv" * bool(tables.larive)
    return [*lines, f"Results are in {tables.folder}: {names}"]
