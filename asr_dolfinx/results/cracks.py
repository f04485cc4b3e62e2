"""How the open cracks of the orthotropic law are oriented."""

import numpy as np

from asr_dolfinx.model import Model
from asr_dolfinx.platform.parallel import total

_BINS = 9


def crack_orientation(model: Model) -> tuple[np.ndarray, np.ndarray]:
    """Statistics of each cell's widest crack, weighted by its opening and the cell's volume.

    Returns:
        The mean square of the normal's x, y and z, which is a third each with no preferred direction;
        and for each axis, the shares in equal ranges of the angle between it and the crack's plane.
    """
    normals = np.minimum(np.abs(model.cell_values("crack_direction")), 1).T
    weights = model.cell_values("crack_opening_mm")[:, 0] * model.cell_values("volume")[:, 0]
    counts = [np.histogram(np.arcsin(part), _BINS, (0, np.pi / 2), weights=weights)[0] for part in normals]
    whole = model.comm.allreduce(weights.sum()) or 1.0
    return total(model.comm, normals**2 @ weights) / whole, total(model.comm, np.array(counts)) / whole
