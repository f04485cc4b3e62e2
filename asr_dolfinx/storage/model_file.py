"""Telling whether a stored state belongs to a mesh."""

from pathlib import Path

import numpy as np

from asr_dolfinx.errors import InputError
from asr_dolfinx.platform.parallel import total
from asr_dolfinx.storage.hdf import Archive, opening


def mesh_mark(archive: Archive, points: np.ndarray, tags: np.ndarray) -> list[float]:
    """A few numbers that tell meshes apart, and are the same on any number of ranks.

    Args:
        archive: Knows the mesh's own numbers for the nodes and cells.
        points: The coordinates of the owned nodes, shape (nodes, 3).
        tags: The tag of each owned cell.
    """
    nodes, cells = archive.numberings["nodes"], archive.numberings["cells"]
    point_sums = np.sin(nodes.numbers) @ points
    tag_sum = np.sin(cells.numbers) @ tags
    return total(archive.comm, [*point_sums, tag_sum]).tolist()


def stored_widths(path: Path, archive: Archive) -> dict[str, int]:
    """The components of each array in a file, by name. Serial."""
    widths = {}
    with opening(path) as file:
        for kind, numbering in archive.numberings.items():
            for name, array in file.get(kind, {}).items():
                if len(array) != numbering.size:
                    raise InputError(
                        f"{path} holds {len(array)} {kind}, and this mesh has {numbering.size}. "
                        "Load it into a model on the mesh that it was saved from."
                    )
                widths[f"{kind}/{name}"] = array.shape[1]
    return widths
