"""What a run tells its user: a line on each input file, and cautions. Nothing here communicates."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from asr_dolfinx.case.case import Case, load_case, value_of
from asr_dolfinx.case.input_reports import aggregate_reports
from asr_dolfinx.case.presets import PRESETS
from asr_dolfinx.case.slip import slip_caution
from asr_dolfinx.errors import InputError
from asr_dolfinx.exposure.resolved import resolve
from asr_dolfinx.inputs.report import Report
from asr_dolfinx.mechanics.backend_choice import choose_backend
from asr_dolfinx.mesostructure.specimen import AGGREGATE, GEL, Specimen
from asr_dolfinx.results.result import SPECIMEN, SUMMARY
from asr_dolfinx.running.recording.idle_keys import idle_key_notes
from asr_dolfinx.running.recording.progress import Progress
from asr_dolfinx.running.specimen.building import imported_report
from asr_dolfinx.running.specimen.generation import Facts
from asr_dolfinx.storage.files import read_json, write_json
from asr_dolfinx.storage.specimen_file import load_specimen


def input_reports(case: Case, specimen: Specimen, facts: Facts) -> list[Report]:
    """Report on each file that a run reads. `specimen` and `facts` are those of `build_specimen`."""
    reports = readable_table_reports(case)
    if case.specimen.imported:
        if "target_gel_fraction" in facts:  # the gel was seeded, and is not in the file
            specimen = replace(specimen, tags=np.where(specimen.tags == GEL, AGGREGATE, specimen.tags))
        reports.append(imported_report(case, specimen))
    return reports


def table_reports(case: Case) -> list[Report]:
    """Report on the air's records, and on the tables and scans of the aggregates."""
    return [*resolve(case).reports, *aggregate_reports(case)]


def readable_table_reports(case: Case) -> list[Report]:
    """`table_reports`, less a sieve or sphere file that is refused.

    Meshing refuses such a file. A stored specimen, which an earlier release may have made from it,
    does not need it.
    """
    try:
        return table_reports(case)
    except InputError:
        return table_reports(case.replace({"specimen.spheres_file": None, "grading.sieve_file": None}))


def cautions(case: Case, facts: Facts, paced_days: float, with_idle_keys: bool = False) -> list[str]:
    """What may surprise the user in a case. `paced_days` is the duration with which its run began."""
    notes, duration = [], case.exposure.duration_days
    if late := [day for day in case.stiffness.days if day > duration]:
        notes.append(f"stiffness.days {late} lie past exposure.duration_days, and are not tested.")
    if not (facts["meshed_gel_fraction"] or any(case.load.stresses) or resolve(case).strains_concrete):
        notes.append("The specimen has neither gel nor load, so nothing will happen to it.")
    if with_idle_keys:
        notes += idle_key_notes(case, facts)
    notes += model_cautions(case)
    if fallback := choose_backend(case.solver.backend)[1]:
        notes.append(fallback)
    if paced_days != duration:
        key = "solver.steps" if case.solver.steps else "solver.simulation_time_s"
        notes.append(f"The run keeps its pace: {key} still spans {paced_days:g} days, not {duration:g}.")
    return notes


def model_cautions(case: Case) -> list[str]:
    """Where the chosen laws are known to mislead."""
    notes = []
    laws = {case.paste.damage.model, case.aggregate.damage.model}
    swells = case.gel.model != "none"
    if swells and laws & {"mazars", "orthotropic"} and any([*case.load.stresses, *case.restraint.ratios]):
        name = "The paper's damage law, Mazars'," if "mazars" in laws else "The orthotropic damage law"
        notes.append(
            f"{name} expands far too little along a load or steel, for its cracks are empty. "
            'To predict loaded or restrained concrete, use preset = "realistic" with its own damage model.'
        )
    if slip := slip_caution(case):
        notes.append(slip)
    preset_values = PRESETS[case.preset]
    paper = load_case()
    if kept := [key for key in preset_values if value_of(case, key) == value_of(paper, key)]:
        notes.append(
            f"The case gives the paper's value of {', '.join(kept)}, which wins over "
            f'preset = "{case.preset}". Remove a key to let it follow the preset.'
        )
    return notes


def specimen_line(summary: Mapping[str, Any]) -> str:
    """The size of a run, and its meshed fractions beside their targets."""
    shares = []
    for name in ("aggregate", "gel"):
        target = summary.get(f"target_{name}_fraction")
        aim = "" if target is None else f" (target {100 * target:.1f} %)"
        shares.append(f"{name} {100 * summary[f'meshed_{name}_fraction']:.1f} %{aim}")
    return f"{summary['cells']:,} cells on {summary['ranks']} rank(s); {', of which '.join(shares)}"


def say_inputs(summary: Mapping[str, Any], progress: Progress) -> None:
    """Print a line for each input file, and the warnings so far."""
    for report in summary["inputs"]:
        progress.say(report["line"])
    for note in summary["warnings"]:
        progress.say(f"Note: {note}")


def missed_tests_note(days: list[float]) -> str:
    return f"stiffness.days {days} had passed when they were asked for. To test them, use --overwrite."


def update_finished_summary(case: Case, folder: Path) -> None:
    """Add to a finished run's summary the reports that it lacks, and the tests that it cannot make up."""
    stored = read_json(folder / SUMMARY)
    summary, notes = dict(stored), []
    if "inputs" not in stored:
        has_mesh = case.specimen.imported and (folder / SPECIMEN).exists()
        reports = (
            input_reports(case, *load_specimen(folder / SPECIMEN))
            if has_mesh
            else readable_table_reports(case)
        )
        summary["inputs"] = [report.as_json() for report in reports]
        notes += [note for report in reports for note in report.notes]
    asked_before = stored["case"]["stiffness"]["days"]
    if missed := [day for day in case.stiffness.days if day <= stored["day"] and day not in asked_before]:
        notes.append(missed_tests_note(missed))
    summary["warnings"] = list(dict.fromkeys([*stored["warnings"], *notes]))
    if summary != stored:
        write_json(folder / SUMMARY, summary)
