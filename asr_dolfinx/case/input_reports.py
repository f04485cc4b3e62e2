"""What was read from the tables and scans that describe a case's aggregates."""

from pathlib import Path

from asr_dolfinx.case.case import Case
from asr_dolfinx.inputs.records import sieve_curve, sphere_list
from asr_dolfinx.inputs.report import Report
from asr_dolfinx.mesostructure.shapes.scans import read_scans


def aggregate_reports(case: Case) -> list[Report]:
    """Read the sphere and sieve files and the scans that a case uses, and report on each.

    A mesh, an image or a list of spheres takes the place of the grading, whose files are then not read.

    Raises:
        InputError: One of the files is refused.
    """
    specimen, grading = case.specimen, case.grading
    reports = []
    if specimen.spheres_file:
        path = Path(specimen.spheres_file)
        reports.append(sphere_list(path, specimen.spheres_table, "specimen.spheres_table.").report)
    elif grading.sieve_file and not specimen.imported:
        path = Path(grading.sieve_file)
        reports.append(sieve_curve(path, grading.sieve_table, "grading.sieve_table.").report)
    if folder := scans_folder(case):
        reports.append(read_scans(folder).report)
    return reports


def scans_folder(case: Case) -> Path | None:
    """The folder of scanned particles, if the case uses one."""
    is_packed = not (case.specimen.imported or case.specimen.spheres_file)
    if is_packed and case.grading.shape == "scanned" and case.grading.shapes_folder:
        return Path(case.grading.shapes_folder)
    return None
