"""Dividing a specimen's cells among ranks, so that a step takes each rank equally long."""

from collections.abc import Mapping

import numpy as np

from asr_dolfinx.materials.interfacial import Interfacial
from asr_dolfinx.materials.law import Elastic
from asr_dolfinx.materials.material import Material
from asr_dolfinx.materials.orthotropic import Orthotropic
from asr_dolfinx.materials.propped import Propped
from asr_dolfinx.mesostructure.specimen import Specimen

# What a cell takes of a mean step in mixed precision, in ns. Only the ratios matter.
_LAW_COSTS = {Propped: 19.0, Orthotropic: 16.0, Elastic: 5.0}  # each before the law that it extends
_OTHER_LAW_COST = 10.0  # measured for Mazars' law
_CREEP_COST, _EVERY_STEP_CREEP_COST, _SWELLING_COST = 3.0, 11.0, 3.0
_LAST_PLACE = 2**16 - 1  # places are whole numbers of 16 bits, which numpy sorts in one pass


def cell_cost(material: Material) -> float:
    """The typical time, in ns, that a cell of this material takes in a step."""
    law = material.law.paste if isinstance(material.law, Interfacial) else material.law
    cost = next((cost for kind, cost in _LAW_COSTS.items() if isinstance(law, kind)), _OTHER_LAW_COST)
    if isinstance(material.law, Interfacial):
        cost *= 2  # an estimate, from its two layers
    if material.creep:
        cost += _EVERY_STEP_CREEP_COST if material.creep.every_step else _CREEP_COST
    return cost + (_SWELLING_COST if material.swelling else 0.0)


def partition(specimen: Specimen, parts: int, materials: Mapping[int, Material] | None = None) -> np.ndarray:
    """Cut a specimen across its longest side, at equal cost, and then each piece likewise.

    Unlike a graph partitioner's, the result is the same on every run, as an exact restart needs.

    Args:
        specimen: The mesh and its tags.
        parts: The number of ranks.
        materials: That of each tag. With none, all cells cost the same.

    Returns:
        The part of each cell, from 0, shape (cells,).
    """
    owners = np.zeros(len(specimen.cells), dtype=np.int32)
    if parts == 1:
        return owners
    costs = np.ones(len(owners))
    for tag, material in (materials or {}).items():
        costs[specimen.tags == tag] = cell_cost(material)
    places = _lowest_corners(specimen)
    pending = [(np.arange(len(owners), dtype=np.int32), 0, parts)]
    while pending:
        cells, first, count = pending.pop()
        if count == 1 or not len(cells):
            owners[cells] = first
            continue
        within = places.take(cells, axis=1)
        longest_axis = np.ptp(within, axis=1).argmax()
        cells = cells[np.argsort(within[longest_axis], kind="stable")]
        spent, half = np.cumsum(costs[cells]), count // 2
        cut = np.searchsorted(spent, spent[-1] * half / count, side="right")
        pending += [(cells[:cut], first, half), (cells[cut:], first + half, count - half)]
    return owners


def _lowest_corners(specimen: Specimen) -> np.ndarray:
    """Each cell's least x, y and z on a fine grid, shape (3, cells).

    A cut by these keeps all cells round each node of its lower side together. It leaves about a seventh
    fewer nodes shared than a cut by the cells' centres.
    """
    offsets = specimen.points - specimen.points.min(axis=0)
    node_places = (offsets * (_LAST_PLACE / offsets.max())).astype(np.uint16)
    lowest = node_places.take(specimen.cells[:, 0], axis=0)
    for corner in (1, 2, 3):
        np.minimum(lowest, node_places.take(specimen.cells[:, corner], axis=0), out=lowest)
    return lowest.T.copy()
