"""Uniform strains as displacements, and the volume averages of strain and stress as Mandel vectors."""

import numpy as np

from asr_dolfinx.mechanics.body import Body
from asr_dolfinx.mechanics.vectors import NodalVector
from asr_dolfinx.platform.parallel import total

COMPONENTS = ("xx", "yy", "zz", "xy", "xz", "yz")


def _mandel_basis() -> np.ndarray:
    basis = np.zeros((6, 3, 3))
    for k, name in enumerate(COMPONENTS):
        row, column = ("xyz".index(axis) for axis in name)
        basis[k, row, column] = basis[k, column, row] = 1.0 if row == column else 0.5**0.5
    return basis


BASIS = _mandel_basis()  # the tensor of each Mandel component, shape (6, 3, 3)


def uniform_displacement(body: Body, strain: np.ndarray) -> np.ndarray:
    """The displacement of the owned nodes under a uniform Mandel strain, in mm, shape (nodes, 3)."""
    return body.points @ np.tensordot(strain, BASIS, 1)


def mean_strain(body: Body, displacement: np.ndarray) -> np.ndarray:
    """The volume average of the strain, shape (6,), from the owned nodes' displacement."""
    gradient = total(body.comm, body.mean_gradients.T @ displacement) / body.volume
    return np.tensordot(BASIS, gradient, 2)


def mean_stress(body: Body, displacement: NodalVector, scratch: NodalVector) -> np.ndarray:
    """The volume average of the stress in MPa, shape (6,). `scratch` is left holding the internal force."""
    body.internal_force(displacement, scratch)
    # The moment of the internal forces is the volume integral of the stress, in equilibrium or not.
    moment = total(body.comm, scratch.owned.T @ body.points)
    return np.tensordot(BASIS, moment, 2) / body.volume
