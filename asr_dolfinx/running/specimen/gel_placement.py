"""Putting the gel where a case says that it sits. Serial: rank 0 does this."""

import math
from dataclasses import replace

import numpy as np

from asr_dolfinx.case.case import Case
from asr_dolfinx.errors import InputError
from asr_dolfinx.mesostructure.gel_seeding import seed_gel
from asr_dolfinx.mesostructure.periodic.neighbours import joined_cells
from asr_dolfinx.mesostructure.pockets import draw_pockets
from asr_dolfinx.mesostructure.reactivity import reactive_stones
from asr_dolfinx.mesostructure.specimen import AGGREGATE, GEL, Specimen
from asr_dolfinx.mesostructure.stones import centroids, connected_regions, depths_mm, find_stones
from asr_dolfinx.running.specimen.generation import Facts

_LEAST_FILLING = 0.9  # of the gel's volume, which the pockets must reach
_NOTED_DIAMETER = 0.85  # of the one that was asked for


def place_gel(case: Case, specimen: Specimen) -> tuple[Specimen, Facts]:
    """Draw the gel, unless the specimen brings its own, and number the pockets that share a pressure.

    Returns:
        The specimen, and what the summary says of the draw.

    Raises:
        InputError: The gel does not fit where the case puts it.
    """
    gel, seed = case.gel, case.specimen.seed
    if (specimen.tags == GEL).any():
        return _with_own_gel(case, specimen), {}
    if not (gel.placement_keys and (specimen.tags == AGGREGATE).any()):
        drawn = seed_gel(specimen, gel.fraction, seed, case.specimen.exact_volumes)
        return drawn, {"target_gel_fraction": gel.fraction}

    notes = list(specimen.notes)
    volumes = specimen.volumes()
    is_host = specimen.tags == AGGREGATE
    stone_volume = volumes[is_host].sum()
    if gel.selects_stones:
        stones = find_stones(specimen)
        reacts = reactive_stones(stones, gel.reactive_share, gel.reactive_sizes_mm, seed, notes)
        is_host &= reacts[stones.of_cell]
    reactive_volume = volumes[is_host].sum()
    gel_volume = gel.fraction * reactive_volume
    facts: Facts = {
        "target_gel_fraction": float(gel_volume / stone_volume),
        "reactive_aggregate_fraction": float(reactive_volume / stone_volume),
    }
    if not gel_volume:
        return replace(specimen, notes=tuple(notes)), facts

    if gel.rim_mm:
        is_host[is_host] = depths_mm(specimen, centroids(specimen)[is_host]) <= gel.rim_mm
        if (rim_share := volumes[is_host].sum() / reactive_volume) < gel.fraction:
            raise InputError(
                f"The cells within gel.rim_mm = {gel.rim_mm:g} of the paste are {rim_share:.3g} of the "
                f"reactive stone, too few for gel.fraction = {gel.fraction:g}. Widen the rim, lower the "
                "fraction, or use elements smaller than the rim."
            )
    if _resolves_pockets(case, volumes[is_host], notes):
        specimen = _with_pockets(case, specimen, is_host, gel_volume, facts, notes)
    else:
        host_share = min(gel_volume / volumes[is_host].sum(), 1.0)
        specimen = seed_gel(specimen, host_share, seed, case.specimen.exact_volumes, is_host)
    return replace(specimen, notes=tuple(notes)), facts


def _with_own_gel(case: Case, specimen: Specimen) -> Specimen:
    gel = case.gel
    if gel.placement_keys:
        source = "specimen.image" if case.specimen.image else "specimen.mesh"
        raise InputError(
            f"{source} brings its own gel, so {' and '.join(gel.placement_keys)} cannot place any. "
            "Remove them, or give the gel's cells to the aggregate in specimen.mesh_phases."
        )
    by_default = gel.is_fluid and bool(case.specimen.image)
    if by_default if gel.shared_pressure is None else gel.shared_pressure:
        return replace(
            specimen, pocket_numbers=connected_regions(joined_cells(specimen), specimen.tags == GEL)
        )
    return specimen


def _resolves_pockets(case: Case, cell_volumes: np.ndarray, notes: list[str]) -> bool:
    """Whether the case asks for pockets that are larger than a cell."""
    diameter = case.gel.pocket_diameter_mm
    if diameter is None:
        return False
    cell_diameter = math.cbrt(6 / math.pi * cell_volumes.mean())
    if diameter < cell_diameter:
        notes.append(
            f"gel.pocket_diameter_mm = {diameter:g} is below the size of a cell, so each pocket is one "
            f"cell, of about {cell_diameter:.2g} mm. Use smaller elements to resolve it."
        )
    return diameter >= cell_diameter


def _with_pockets(
    case: Case, specimen: Specimen, is_host: np.ndarray, gel_volume: float, facts: Facts, notes: list[str]
) -> Specimen:
    """Draw pockets of the case's diameter in the host cells, and add to the facts and the notes."""
    gel = case.gel
    assert gel.pocket_diameter_mm
    pockets = draw_pockets(specimen, is_host, gel_volume, gel.pocket_diameter_mm, case.specimen.seed)
    volumes = specimen.volumes()
    filled = volumes[pockets > 0].sum()
    if filled < _LEAST_FILLING * gel_volume - volumes[is_host].max():
        raise InputError(
            f"Pockets of gel.pocket_diameter_mm = {gel.pocket_diameter_mm:g} find room for only "
            f"{100 * filled / gel_volume:.0f} % of the gel. Lower the diameter or gel.fraction"
            + (", or widen gel.rim_mm." if gel.rim_mm else ".")
        )
    typical_diameter = math.cbrt(6 / math.pi * filled / max(pockets.max(), 1))
    if typical_diameter < _NOTED_DIAMETER * gel.pocket_diameter_mm:
        notes.append(
            f"The gel's pockets are about {typical_diameter:.2g} mm, and not gel.pocket_diameter_mm = "
            f"{gel.pocket_diameter_mm:g}. There is too little gel, or too little room in the stones."
        )
    facts["gel_pockets"] = int(pockets.max())
    tags = np.where(pockets > 0, np.int32(GEL), specimen.tags)
    is_shared = gel.is_fluid if gel.shared_pressure is None else gel.shared_pressure
    return replace(specimen, tags=tags, pocket_numbers=pockets if is_shared else None)
