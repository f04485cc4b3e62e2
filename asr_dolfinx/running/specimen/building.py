"""From a case to a meshed specimen with its gel. Serial: rank 0 does this."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from asr_dolfinx.case.case import Case
from asr_dolfinx.case.images import image_of, phase_groups
from asr_dolfinx.errors import InputError
from asr_dolfinx.inputs.report import Report
from asr_dolfinx.mesh_import.images.meshing import mesh_voxels
from asr_dolfinx.mesh_import.reading import mesh_report, read_mesh
from asr_dolfinx.mesostructure.interfacial_zone import interface_densities
from asr_dolfinx.mesostructure.specimen import AGGREGATE, GEL, PHASE_TAGS, Specimen
from asr_dolfinx.running.resuming.fingerprint import mesh_name
from asr_dolfinx.running.specimen.gel_placement import place_gel
from asr_dolfinx.running.specimen.generation import Facts, generate, generate_once
from asr_dolfinx.storage.specimen_file import load_specimen, save_specimen

_VOLUME_TOLERANCE = 0.02
_NOTED_RATIO = 1.5  # between the crack band and the voxels


def build_specimen(case: Case, meshes: Path | None = None) -> tuple[Specimen, Facts]:
    """Make or read a case's specimen, and put the gel into it.

    Args:
        case: The case.
        meshes: A folder that keeps meshes for reuse, both generated and imported ones.

    Returns:
        The specimen, and what the summary says of it, such as its target and meshed fractions.
    """
    specimen, facts = mesh_without_gel(case, meshes)
    specimen, gel_facts = place_gel(case, specimen)
    facts |= gel_facts
    if case.paste.interface.thickness_mm:
        interfaces = interface_densities(specimen, is_voxelized=bool(case.specimen.image))
        specimen = replace(specimen, interfaces_per_mm=interfaces)
        facts["interface_area_mm2"] = float(np.linalg.norm(interfaces, axis=1) @ specimen.volumes())
    volumes = np.bincount(specimen.tags, specimen.volumes(), minlength=GEL + 1)
    stone = volumes[AGGREGATE] + volumes[GEL]
    facts["meshed_aggregate_fraction"] = stone / volumes.sum()
    facts["meshed_gel_fraction"] = volumes[GEL] / stone if stone else 0.0
    if specimen.envelope_areas_mm2 is not None:
        envelope_volume = specimen.envelope_areas_mm2[:, 0] @ specimen.points[:, 0]
        facts["porosity"] = 1 - volumes.sum() / envelope_volume
    if case.specimen.exact_volumes:
        specimen = replace(specimen, notes=(*specimen.notes, *_missed_volumes(facts)))
    return specimen, facts


def mesh_without_gel(case: Case, meshes: Path | None) -> tuple[Specimen, Facts]:
    """Like `build_specimen`, but with no gel except what an imported specimen brings."""
    if not case.specimen.imported:
        return generate(case) if meshes is None else generate_once(case, meshes, case.gel.selects_stones)
    specimen = _import(case) if meshes is None else _import_once(case, meshes)
    has_pores = specimen.envelope_areas_mm2 is not None
    if case.specimen.image and has_pores and any(case.load.stresses) and not case.load.platens:
        raise InputError(
            "load.platens = false would press on the walls of the image's pores too. Remove it, so that "
            "platens apply the load."
        )
    return specimen, {}


def imported_report(case: Case, specimen: Specimen) -> Report:
    """Say what was read from a case's mesh or image. `specimen` is the result of `mesh_without_gel`."""
    if case.specimen.mesh:
        return mesh_report(Path(case.specimen.mesh), specimen)
    by_tag = np.bincount(specimen.tags, specimen.volumes(), minlength=GEL + 1)
    volumes = {phase: float(by_tag[tag]) for phase, tag in PHASE_TAGS.items()}
    return image_of(case.specimen).report(volumes, specimen.notes)


def _import_once(case: Case, meshes: Path) -> Specimen:
    kept = meshes / mesh_name(case)
    if not kept.exists():
        save_specimen(kept, _import(case), {})
    return load_specimen(kept)[0]


def _import(case: Case) -> Specimen:
    section = case.specimen
    if section.image:
        return _from_image(case)
    assert section.mesh
    phases, unit, size = phase_groups(section), section.mesh_unit, section.element_size_mm
    specimen = read_mesh(Path(section.mesh), phases=phases, length_unit=unit, element_size_mm=size)
    period = np.ptp(specimen.points, axis=0) if section.periodic else None
    return replace(specimen, period_mm=period)


def _from_image(case: Case) -> Specimen:
    image = image_of(case.specimen)
    tags, notes = image.read()
    band, voxel = case.specimen.element_size_mm, case.specimen.merged_voxel_size_mm
    if max(band / voxel, voxel / band) > _NOTED_RATIO:
        notes += (
            f"The voxels are {voxel:.3g} mm, but specimen.element_size_mm is {band:g}. That is the crack "
            "band width, so it should match them. Remove the key, and it does.",
        )
    return mesh_voxels(tags, image.merged_voxel_mm, notes)


def _missed_volumes(facts: Facts) -> list[str]:
    notes = []
    for phase in ("aggregate", "gel"):
        target, meshed = facts.get(f"target_{phase}_fraction"), facts[f"meshed_{phase}_fraction"]
        if target and facts["meshed_aggregate_fraction"] and abs(meshed / target - 1) > _VOLUME_TOLERANCE:
            notes.append(
                f"The meshed {phase} fraction is {meshed:.4g}, not {target:.4g}. "
                "Enlarge the specimen, or lower specimen.element_size_mm."
            )
    return notes
