"""The highest and the lowest natural frequency that some masses give the intact body."""

from collections.abc import Callable
from functools import partial
from itertools import combinations_with_replacement

import numpy as np

from asr_dolfinx.mechanics.body import Body
from asr_dolfinx.mechanics.intact import IntactBody
from asr_dolfinx.mechanics.vectors import NodalVector
from asr_dolfinx.platform.parallel import total

_LANCZOS_ITERATIONS = 40
_EXHAUSTED = 1e-6  # a new direction that is this short, against the eigenvalues, is mostly round-off
_TRIAL_DEGREE = 3
_SMALL_STRAIN = 1e-8
_PROBE_STRAINS = (_SMALL_STRAIN, -1.0)

ForceOperator = Callable[[NodalVector, NodalVector], None]  # from a displacement to its internal force


def frequency_range(body: Body, mass: np.ndarray, free: np.ndarray) -> tuple[float, float]:
    """The lowest and the highest natural frequency of a body that has not yet been strained.

    Both methods need a linear operator. The body's own is the fastest, and serves if its laws start
    as Hooke's. Otherwise the elastic constants that they declare stand in for them.

    Args:
        body: In its initial state.
        mass: Of each owned degree of freedom, shape (nodes, 3).
        free: Which of them may move.
    """
    intact = IntactBody(body).internal_force
    if _follows_hooke(body, intact):
        return lowest_frequency(body, mass, free), highest_frequency(body, mass)
    # A law that starts stiffer than it declares gets the shorter step that it needs.
    initial = highest_frequency(body, mass, partial(_small_strain_force, body))
    return lowest_frequency(body, mass, free, intact), max(highest_frequency(body, mass, intact), initial)


def _node_count(body: Body) -> int:
    return body.space.dofmap.index_map.size_global


def _node_spacing(body: Body) -> float:
    return (body.volume / _node_count(body)) ** (1 / 3)


def _noise(body: Body) -> np.ndarray:
    """Values in [-1, 1] on the owned nodes. Made from the coordinates, they are the same on any ranks."""
    wave_numbers = np.random.default_rng(0).uniform(50, 500, (3, 3))
    return np.sin(body.points / _node_spacing(body) @ wave_numbers + 1)


def _follows_hooke(body: Body, intact_force: ForceOperator) -> bool:
    displacement, own, intact = (NodalVector(body.space) for _ in range(3))
    for strain in _PROBE_STRAINS:
        displacement.owned[:] = strain * _node_spacing(body) * _noise(body)
        body.internal_force(displacement, own)
        intact_force(displacement, intact)
        difference = own.owned - intact.owned
        if not body.dot(difference, difference) <= 1e-18 * body.dot(intact.owned, intact.owned):
            return False
    return True


def _small_strain_force(body: Body, displacement: NodalVector, force: NodalVector) -> None:
    """The body's own force, linearized about no strain. `displacement` is overwritten."""
    size = body.dot(displacement.owned, displacement.owned) ** 0.5
    scale = _SMALL_STRAIN * _node_spacing(body) / size
    displacement.owned *= scale
    body.internal_force(displacement, force)
    forwards = force.owned.copy()
    displacement.owned *= -1
    body.internal_force(displacement, force)
    force.owned[:] = (forwards - force.owned) / (2 * scale)


def highest_frequency(body: Body, mass: np.ndarray, operator: ForceOperator | None = None) -> float:
    """By Lanczos iteration on the unsupported body. Supports, damage and creep only lower it."""
    operator = operator or body.internal_force
    u, force = NodalVector(body.space), NodalVector(body.space)
    root = np.sqrt(mass)
    vector = _noise(body)
    vector /= body.dot(vector, vector) ** 0.5
    previous = np.zeros_like(vector)
    diagonal, beside = [], [0.0]
    for _ in range(_LANCZOS_ITERATIONS):
        np.divide(vector, root, out=u.owned)
        operator(u, force)
        image = force.owned / root
        image -= beside[-1] * previous
        # One sum over the ranks gives the part of the image along the vector, and by Pythagoras the rest.
        own = [np.vdot(vector, vector), np.vdot(image, vector), np.vdot(image, image)]
        square, product, image_square = total(body.comm, own).tolist()
        diagonal.append(product / square)
        beside.append(max(image_square - product**2 / square, 0.0) ** 0.5)
        if beside[-1] <= _EXHAUSTED * max(diagonal):
            break
        image -= diagonal[-1] * vector
        image /= beside[-1]
        previous, vector = vector, image
    tridiagonal = np.diag(diagonal) + np.diag(beside[1:-1], -1)
    return float(np.linalg.eigvalsh(tridiagonal, "L")[-1]) ** 0.5


def lowest_frequency(
    body: Body, mass: np.ndarray, free: np.ndarray, operator: ForceOperator | None = None
) -> float:
    """By Rayleigh and Ritz on cubic displacements, which hold stretching, bending and twisting."""
    operator = operator or body.internal_force
    u, force = NodalVector(body.space), NodalVector(body.space)
    shapes = _monomials(body)
    size = len(shapes)
    own_matrices = np.zeros((2, 3, size, 3, size))
    own_stiffness, own_inertia = own_matrices
    for axis in range(3):
        free_mass = mass[:, axis] * free[:, axis]
        u.owned[:] = 0
        for k, shape in enumerate(shapes):
            u.owned[:, axis] = shape * free[:, axis]
            operator(u, force)
            force.owned *= free
            own_stiffness[axis, k] = (shapes @ force.owned).T
            own_inertia[axis, k, axis] = shapes @ (free_mass * shape)
    stiffness, inertia = total(body.comm, own_matrices).reshape(2, 3 * size, 3 * size)
    weights, modes = np.linalg.eigh(inertia)
    kept = weights > 1e-10 * weights[-1]  # a coarse or well-held mesh cannot tell all cubics apart
    if not kept.any():
        return highest_frequency(body, mass, operator)
    basis = modes[:, kept] / np.sqrt(weights[kept])
    squares = np.linalg.eigvalsh(basis.T @ stiffness @ basis)
    return float(squares[squares > 1e-9 * squares[-1]][0]) ** 0.5  # past the rigid motions


def _monomials(body: Body) -> np.ndarray:
    """Products of powers of the centred and scaled coordinates, shape (products, owned nodes)."""
    centre = total(body.comm, body.points.sum(axis=0)) / _node_count(body)
    position = (body.points - centre).T / body.volume ** (1 / 3)
    products = [axes for n in range(_TRIAL_DEGREE + 1) for axes in combinations_with_replacement(range(3), n)]
    monomials = np.ones((len(products), len(body.points)))
    for monomial, axes in zip(monomials, products, strict=True):
        for axis in axes:
            monomial *= position[axis]
    return monomials
