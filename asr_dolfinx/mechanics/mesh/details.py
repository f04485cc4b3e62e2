"""What a specimen tells a model besides its phases: its pockets, its interfaces and its pores.

These travel with the cell tags, so that no model of the specimen can be built without them.
"""

from typing import NamedTuple

import numpy as np

from asr_dolfinx.mesostructure.specimen import Specimen

# isort: split
from dolfinx.mesh import Mesh, MeshTags


class Details(NamedTuple):
    """One rank's rows of the arrays that have these names in `Specimen`. What is None is so on all ranks.

    Attributes:
        pocket_numbers: For the owned cells.
        interfaces_per_mm: For the owned cells.
        envelope_areas_mm2: For the points of the mesh's geometry.
    """

    pocket_numbers: np.ndarray | None = None
    interfaces_per_mm: np.ndarray | None = None
    envelope_areas_mm2: np.ndarray | None = None


class SpecimenTags(MeshTags):
    """Cell tags that carry a specimen's `details`."""

    def __init__(self, tags: MeshTags, details: Details) -> None:
        self.__dict__.update(tags.__dict__)
        self.details = details


def details_of(tags: MeshTags) -> Details:
    """What some cell tags carry. Those that a user has made carry nothing."""
    return tags.details if isinstance(tags, SpecimenTags) else Details()


def with_details(mesh: Mesh, tags: MeshTags, specimen: Specimen | None) -> SpecimenTags:
    """Send each rank its part of a specimen's details. Call it on every rank.

    Args:
        mesh: The distributed specimen.
        tags: Its cell tags.
        specimen: Only rank 0's is read.
    """
    comm = mesh.comm
    cells = np.asarray(mesh.topology.original_cell_index)[: mesh.topology.index_map(3).size_local]
    nodes = np.asarray(mesh.geometry.input_global_indices)

    def scatter(name: str, rows: np.ndarray) -> np.ndarray | None:
        whole = getattr(specimen, name) if comm.rank == 0 else None
        if comm.bcast(whole is None):
            return None
        wanted = comm.gather(rows)
        return comm.scatter(None if whole is None else [whole[numbers] for numbers in wanted])

    return SpecimenTags(tags, Details(*map(scatter, Details._fields, (cells, cells, nodes))))
