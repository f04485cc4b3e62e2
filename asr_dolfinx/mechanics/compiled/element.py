"""The strain operator of a linear tetrahedron and its transpose, and the move of a node, as kernels."""

from asr_dolfinx.materials.kernels import Real, State, Tensor, kernel
from asr_dolfinx.materials.tensors import HALF_ROOT_2, apply, scale

VOLUME = 9  # the row of a cell's geometry that follows its three shape-function gradients
GEOMETRY_ROWS = 10


@kernel
def _gradient(geometry: State, edges: State, i: int, j: int) -> Real:
    return edges[i] * geometry[j] + edges[3 + i] * geometry[3 + j] + edges[6 + i] * geometry[6 + j]


@kernel
def cell_strain(geometry: State, edges: State) -> Tensor:
    """The strain from `edges`: the displacements of nodes 1, 2 and 3 less that of node 0."""
    return (
        _gradient(geometry, edges, 0, 0),
        _gradient(geometry, edges, 1, 1),
        _gradient(geometry, edges, 2, 2),
        HALF_ROOT_2 * (_gradient(geometry, edges, 0, 1) + _gradient(geometry, edges, 1, 0)),
        HALF_ROOT_2 * (_gradient(geometry, edges, 0, 2) + _gradient(geometry, edges, 2, 0)),
        HALF_ROOT_2 * (_gradient(geometry, edges, 1, 2) + _gradient(geometry, edges, 2, 1)),
    )


@kernel
def cell_forces(geometry: State, stress: Tensor) -> tuple[Real, ...]:
    """The internal forces on nodes 1, 2 and 3, nine numbers. That on node 0 balances them."""
    weighted = scale(geometry[VOLUME], stress)
    return (
        apply(weighted, (geometry[0], geometry[1], geometry[2]))
        + apply(weighted, (geometry[3], geometry[4], geometry[5]))
        + apply(weighted, (geometry[6], geometry[7], geometry[8]))
    )


@kernel
def damped_step(velocity: Real, trend: Real, kick: Real, damping: float, memory: float) -> tuple[Real, Real]:
    """One central-difference step of unit length. Returns the new velocity and its running mean.

    Only the departure from that mean is damped, so steady swelling meets no drag.
    With no `memory` the mean stays zero, and the damping is plainly viscous.
    """
    velocity = velocity + (kick - damping * (velocity - trend)) * (1.0 / (1.0 + 0.5 * damping))
    return velocity, trend + memory * (velocity - trend)
