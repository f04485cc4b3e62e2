"""Estimating a run's error from a second run: with four times the steps, or with half the element size."""

import numpy as np

from asr_dolfinx.case.case import Case
from asr_dolfinx.errors import InputError
from asr_dolfinx.results.result import CONVERGENCE, MESH_CONVERGENCE, SUMMARY, Result
from asr_dolfinx.running.recording.readings import cracks_in_bursts
from asr_dolfinx.running.specimen.generation import gap_mm
from asr_dolfinx.storage.files import as_rows, read_json, write_json, write_table

STEP_FACTOR, SIZE_FACTOR = 4, 2
# The usual limit of a prism test. Below it a curve is mostly the timing of the first cracks.
_TELLING_EXPANSION = 0.0004
_HISTORY_ONLY = {"stiffness.days": [], "output.fields_every_days": 0}


def with_more_steps(case: Case) -> Case:
    # In the paper's scheme this lengthens the simulation time; the stable step stays.
    return case.replace({"solver.refinement": STEP_FACTOR * case.solver.refinement} | _HISTORY_ONLY)


def with_finer_mesh(case: Case) -> Case:
    """The same aggregates, in elements of half the size."""
    if case.specimen.mesh:
        raise InputError(
            "--check-mesh needs a specimen that the program meshes, but specimen.mesh is given. "
            "Make a finer mesh yourself, and compare the two runs."
        )
    if case.specimen.image:
        raise InputError(
            "--check-mesh needs a specimen that the program meshes, but specimen.image is given. "
            "Compare two runs with different values of specimen.image_coarsening."
        )
    finer = {
        "specimen.element_size_mm": case.specimen.element_size_mm / SIZE_FACTOR,
        "grading.relative_gap": case.grading.relative_gap or gap_mm(case) / case.grading.d_min_mm,
    }
    return case.replace(finer | _HISTORY_ONLY)


def estimate_in_words(case: Case, run: Result) -> str | None:
    """What a run makes of its own error, with no second run; None for a run of the first release."""
    summary = run.summary
    if "step_error" not in summary:
        return None
    words = f"After {summary['steps']:,} steps, by the run's own estimate, {_in_words(summary['step_error'])}"
    if cracks_in_bursts(case):
        words += " That leaves out the several per cent that another path of this law's cracks can make."
    return words


def compare_steps(first: Result, finer: Result) -> str:
    """Add the comparison with more steps to the first run's folder, and put it in words."""
    estimate = _compare(first, finer, CONVERGENCE, 0.0)
    _store(first, "convergence", {"refined_steps": finer.summary["steps"], **estimate})
    return f"Against {STEP_FACTOR} times the steps, {_in_words(estimate)}"


def compare_meshes(first: Result, finer: Result) -> str:
    """Add the comparison with a finer mesh to the first run's folder, and put it in words."""
    estimate = _compare(first, finer, MESH_CONVERGENCE, _TELLING_EXPANSION)
    size = finer.summary["case"]["specimen"]["element_size_mm"]
    mesh = {"refined_element_size_mm": size, "refined_cells": finer.summary["cells"]}
    _store(first, "mesh_convergence", mesh | estimate)
    return f"Against elements of {size:g} mm, {_in_words(estimate)}"


def _compare(first: Result, finer: Result, table: str, least_strain: float) -> dict[str, float]:
    """Write the two mean expansions side by side, and sum their difference up.

    The largest error is sought from the day on which the finer run reaches `least_strain`, if it does.
    """
    days = first.days[first.days <= finer.days[-1]]
    coarse = first.expansion()[: len(days)]
    fine = np.interp(days, finer.days, finer.expansion())
    # Against the largest strain so far, which stays meaningful where a curve crosses zero.
    size = np.maximum.accumulate(np.abs(fine))
    error = np.divide(coarse - fine, size, out=np.zeros_like(size), where=size > 1e-12)
    columns = {"time_days": days, "expansion": coarse, "refined_expansion": fine, "relative_error": error}
    write_table(first.folder / table, as_rows(columns))
    first_row = int(np.argmax(size >= least_strain))
    worst = first_row + np.abs(error[first_row:]).argmax()
    return {
        "first_day": days[first_row],
        "final_day": days[-1],
        "final_error": error[-1],
        "largest_error": error[worst],
        "largest_error_day": days[worst],
    }


def _store(first: Result, key: str, estimate: dict[str, float]) -> None:
    path = first.folder / SUMMARY
    write_json(path, read_json(path) | {key: estimate})


def _in_words(estimate: dict[str, float]) -> str:
    since = f" from day {estimate['first_day']:g} on" if estimate["first_day"] else ""
    return (
        f"the mean expansion is off by {100 * estimate['final_error']:+.1f} % on day "
        f"{estimate['final_day']:g}, and by {100 * estimate['largest_error']:+.1f} % at worst{since}, "
        f"on day {estimate['largest_error_day']:g}."
    )
