"""Packing and meshing the specimen that a case describes. Serial: rank 0 does this."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from asr_dolfinx.case.case import Case
from asr_dolfinx.case.sections.grading import GradingSection
from asr_dolfinx.errors import InputError
from asr_dolfinx.inputs.records import read_sieve_curve, read_spheres
from asr_dolfinx.mesostructure import grading, outlines
from asr_dolfinx.mesostructure.meshing import mesh_specimen
from asr_dolfinx.mesostructure.packing import check_spheres, pack
from asr_dolfinx.mesostructure.periodic.meshing import mesh_periodic_spheres, mesh_periodic_stones
from asr_dolfinx.mesostructure.periodic.packing import check_periodic_spheres, pack_periodic
from asr_dolfinx.mesostructure.shapes.coring import pack_for_cutting
from asr_dolfinx.mesostructure.shapes.meshing import mesh_cast, mesh_cut
from asr_dolfinx.mesostructure.shapes.packing import Mix, pack_stones
from asr_dolfinx.mesostructure.shapes.particle import Particle
from asr_dolfinx.mesostructure.shapes.scans import read_scans
from asr_dolfinx.mesostructure.shapes.sizing import passing_shares
from asr_dolfinx.mesostructure.shapes.synthetic import crushed, ellipsoid
from asr_dolfinx.mesostructure.specimen import Specimen
from asr_dolfinx.running.resuming.fingerprint import mesh_name
from asr_dolfinx.storage.specimen_file import load_specimen, save_specimen

Facts = dict[str, Any]
_GAP = 0.1  # between aggregates, in element sizes
_SIEVE_TOLERANCE = 0.05


def outline_of(case: Case) -> outlines.Outline:
    """The outline of a specimen that the program meshes."""
    specimen = case.specimen
    if specimen.shape == "prism":
        x, y, z = specimen.size_mm
        return outlines.Prism((x, y, z))
    assert specimen.radius_mm and specimen.height_mm
    kind = outlines.Cylinder if specimen.shape == "cylinder" else outlines.QuarterCylinder
    return kind(specimen.radius_mm, specimen.height_mm)


def generate_once(case: Case, meshes: Path, needs_sizes: bool = False) -> tuple[Specimen, Facts]:
    """Like `generate`, but reuse the mesh if a folder holds it, and otherwise keep it there.

    Args:
        case: The case.
        meshes: The folder in which a study keeps its meshes.
        needs_sizes: Make a kept mesh again if it is too old to hold its aggregates' sizes and numbers.
    """
    kept = meshes / mesh_name(case)
    if kept.exists():
        specimen, facts = load_specimen(kept)
        if specimen.aggregate_sizes_mm is not None or not needs_sizes:
            return specimen, facts
    save_specimen(kept, *generate(case))
    return load_specimen(kept)


def generate(case: Case) -> tuple[Specimen, Facts]:
    """Pack and mesh a case's aggregates.

    Returns:
        The specimen without gel, and what a run's summary says of its aggregates.

    Raises:
        InputError: An input file is refused, or the aggregates cannot be packed or meshed.
    """
    outline, size = outline_of(case), case.specimen.element_size_mm
    is_cast_spheres = case.grading.shape == "sphere" and case.grading.surface == "cast"
    period = outline.bounds[1] if case.specimen.periodic else None
    if path := case.specimen.spheres_file:
        if not is_cast_spheres:
            raise InputError(
                "specimen.spheres_file lists spheres that lie inside the specimen. "
                "Remove it, or remove grading.shape and grading.surface."
            )
        spheres = read_spheres(Path(path), case.specimen.spheres_table, "specimen.spheres_table.")
        if period is None:
            check_spheres(outline, spheres, 0.1 * _GAP * size, path)
            specimen = mesh_specimen(outline, spheres, size, case.specimen.exact_volumes)
        else:
            check_periodic_spheres(period, spheres, 0.1 * _GAP * size, path)
            specimen = mesh_periodic_spheres(period, spheres, size, case.specimen.exact_volumes)
        target = float(np.sum(4 / 3 * np.pi * spheres[:, 3] ** 3) / outline.volume)
        return _describe(case, specimen, target, None)

    curve, target = _grading(case)
    if period is not None:
        specimen = _periodic_cell(case, curve, target)
    elif is_cast_spheres:
        spheres = pack(outline, curve, target, case.specimen.seed, gap_mm(case))
        specimen = mesh_specimen(outline, spheres, size, case.specimen.exact_volumes)
    else:
        mix = Mix(_forms(case), curve, target, gap_mm(case))
        rng = np.random.default_rng(case.specimen.seed)
        if case.grading.surface == "cut":
            specimen = mesh_cut(outline, pack_for_cutting(outline, mix, rng), size)
        else:
            specimen = mesh_cast(outline, pack_stones(outline, mix, rng), size, mix.gap_mm)
    return _describe(case, specimen, target, curve)


def _periodic_cell(case: Case, curve: grading.Grading, target: float) -> Specimen:
    """Pack and mesh a box that repeats, with `target` of its volume as aggregate."""
    box, section = outline_of(case), case.specimen
    assert isinstance(box, outlines.Prism)
    period = box.bounds[1]
    if case.grading.shape == "sphere":
        spheres = pack_periodic(box, curve, target, section.seed, gap_mm(case))
        return mesh_periodic_spheres(period, spheres, section.element_size_mm, section.exact_volumes)
    mix = Mix(_forms(case), curve, target, gap_mm(case))
    stones = pack_stones(box, mix, np.random.default_rng(section.seed), periodic=True)
    return mesh_periodic_stones(period, stones, section.element_size_mm)


def _forms(case: Case) -> Sequence[Particle]:
    """The shapes from which the aggregates are drawn."""
    table = case.grading
    if table.shape == "scanned":
        assert table.shapes_folder
        return read_scans(Path(table.shapes_folder)).forms
    if table.shape == "crushed":
        return crushed(table.elongation, table.flatness, case.specimen.seed)
    if table.shape == "ellipsoid":
        return [ellipsoid(table.elongation, table.flatness)]
    return [ellipsoid(1, 1)]


def _describe(
    case: Case, specimen: Specimen, target: float, curve: grading.Grading | None
) -> tuple[Specimen, Facts]:
    """Add to a specimen the notes on its aggregates, and gather the facts on them."""
    assert specimen.aggregate_numbers is not None and specimen.aggregate_sizes_mm is not None
    in_stone = specimen.aggregate_numbers > 0
    sizes, volumes = specimen.aggregate_sizes_mm[in_stone], specimen.volumes()[in_stone]
    facts: Facts = {"aggregates": int(specimen.aggregate_numbers.max()), "target_aggregate_fraction": target}
    notes = _unused_keys(case) if curve is not None else []
    if case.specimen.element_size_mm > 1.01 * sizes.min(initial=np.inf) / 2:
        notes.append(
            "specimen.element_size_mm exceeds the smallest aggregate's radius: expect coarse results."
        )
    if curve is not None and len(sizes):
        sieves = curve.test_sieves_mm
        # Nothing is finer than d_min, though a sphere may have just that size.
        wanted, meshed = curve.meshed_passing(sieves), np.r_[0, passing_shares(sieves[1:], sizes, volumes)]
        facts["sieve_curve"] = {
            "opening_mm": list(sieves),
            "target_passing": wanted.tolist(),
            "meshed_passing": meshed.tolist(),
        }
        worst = np.abs(meshed - wanted).argmax()
        is_sized_by_class = case.grading.shape != "sphere" or case.grading.surface == "cut"
        if is_sized_by_class and abs(meshed[worst] - wanted[worst]) > _SIEVE_TOLERANCE:
            notes.append(
                f"{meshed[worst]:.0%} of the meshed aggregate passes the {sieves[worst]:g} mm sieve, not "
                f"{wanted[worst]:.0%}: the specimen holds too few of the large sizes to follow the curve. "
                "Enlarge it, or lower grading.d_max_mm."
            )
    return replace(specimen, notes=(*specimen.notes, *notes)), facts


def _unused_keys(case: Case) -> list[str]:
    """A note on each key that is given, but belongs to another shape."""
    proportioned = ("ellipsoid", "crushed")
    users = {"elongation": proportioned, "flatness": proportioned, "shapes_folder": ("scanned",)}
    return [
        f'grading.{name} has no effect with grading.shape = "{case.grading.shape}".'
        for name, shapes in users.items()
        if case.grading.shape not in shapes and getattr(case.grading, name) != getattr(GradingSection(), name)
    ]


def gap_mm(case: Case) -> float:
    """The least distance between two aggregates, and from one to a wall."""
    if case.grading.relative_gap is None:
        return _GAP * case.specimen.element_size_mm
    return case.grading.relative_gap * case.grading.d_min_mm


def _grading(case: Case) -> tuple[grading.Grading, float]:
    """The sieve curve, and the share of the specimen's volume that is to be meshed as aggregate."""
    table = case.grading
    if table.sieve_file:
        sieves, passing = read_sieve_curve(Path(table.sieve_file), table.sieve_table, "grading.sieve_table.")
        curve = grading.measured(sieves, passing, table.d_min_mm, table.d_max_mm)
    else:
        curve = grading.fuller(table.d_min_mm, table.d_max_mm, table.fuller_exponent or 0.0)
    if table.batch_volume_fraction is not None:
        return curve, curve.coarse_share * table.batch_volume_fraction
    return curve, table.volume_fraction or 0.0
