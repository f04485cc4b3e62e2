"""Symmetric tensors in Mandel notation, and vectors, as tuples of components.

A tensor's components are xx, yy, zz, √2 xy, √2 xz and √2 yz. All functions here are kernels.
"""

import numpy as np

from asr_dolfinx.materials.kernels import (
    Real,
    State,
    Tensor,
    Vector,
    kernel,
    maximum,
    minimum,
    positive,
    where,
)

HALF_ROOT_2 = 0.5**0.5
TINY = 1e-60  # keeps 0/0 out of unstrained cells; its cube is still a normal number
ROOT_SHIFT = 1e-8  # the error of a double root, which is the square root of the round-off
IN_SINGLE_PRECISION = {TINY: 1e-30, ROOT_SHIFT: 3e-4}  # what stands in for them there


@kernel
def read_tensor(state: State, row: int) -> Tensor:
    """Read the tensor in the six rows of a state that begin at `row`."""
    return state[row], state[row + 1], state[row + 2], state[row + 3], state[row + 4], state[row + 5]


@kernel
def write_tensor(state: State, row: int, t: Tensor) -> None:
    """Write a tensor into the six rows of a state that begin at `row`."""
    state[row], state[row + 1], state[row + 2] = t[0], t[1], t[2]
    state[row + 3], state[row + 4], state[row + 5] = t[3], t[4], t[5]


@kernel
def read_vector(state: State, row: int) -> Vector:
    """Read the three rows of a state that begin at `row`."""
    return state[row], state[row + 1], state[row + 2]


@kernel
def write_vector(state: State, row: int, v: Vector) -> None:
    """Write a vector into the three rows of a state that begin at `row`."""
    state[row], state[row + 1], state[row + 2] = v[0], v[1], v[2]


@kernel
def add(a: Tensor, b: Tensor) -> Tensor:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3], a[4] + b[4], a[5] + b[5]


@kernel
def subtract(a: Tensor, b: Tensor) -> Tensor:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2], a[3] - b[3], a[4] - b[4], a[5] - b[5]


@kernel
def scale(factor: Real, t: Tensor) -> Tensor:
    return factor * t[0], factor * t[1], factor * t[2], factor * t[3], factor * t[4], factor * t[5]


@kernel
def add_to_diagonal(t: Tensor, value: Real) -> Tensor:
    """t + value I."""
    return t[0] + value, t[1] + value, t[2] + value, t[3], t[4], t[5]


@kernel
def contract(a: Tensor, b: Tensor) -> Real:
    """The double contraction a : b, which in Mandel notation is a plain dot product."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3] + a[4] * b[4] + a[5] * b[5]


@kernel
def apply(t: Tensor, v: Vector) -> Vector:
    """The product t · v, such as the traction of a stress on a plane."""
    xy, xz, yz = HALF_ROOT_2 * t[3], HALF_ROOT_2 * t[4], HALF_ROOT_2 * t[5]
    return (
        t[0] * v[0] + xy * v[1] + xz * v[2],
        xy * v[0] + t[1] * v[1] + yz * v[2],
        xz * v[0] + yz * v[1] + t[2] * v[2],
    )


@kernel
def dyad(a: Vector, b: Vector) -> Tensor:
    """The symmetric part of a ⊗ b."""
    return (
        a[0] * b[0],
        a[1] * b[1],
        a[2] * b[2],
        HALF_ROOT_2 * (a[0] * b[1] + a[1] * b[0]),
        HALF_ROOT_2 * (a[0] * b[2] + a[2] * b[0]),
        HALF_ROOT_2 * (a[1] * b[2] + a[2] * b[1]),
    )


@kernel
def dot(a: Vector, b: Vector) -> Real:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@kernel
def combine(x: Real, a: Vector, y: Real, b: Vector) -> Vector:
    """The linear combination x a + y b."""
    return x * a[0] + y * b[0], x * a[1] + y * b[1], x * a[2] + y * b[2]


@kernel
def choose(condition: Real, a: Vector, b: Vector) -> Vector:
    """`where` for vectors: a where the condition holds, and b elsewhere."""
    return where(condition, a[0], b[0]), where(condition, a[1], b[1]), where(condition, a[2], b[2])


@kernel
def normalize(v: Vector) -> Vector:
    """The unit vector along v. A zero vector stays zero."""
    factor = 1.0 / np.sqrt(dot(v, v) + TINY)
    return factor * v[0], factor * v[1], factor * v[2]


@kernel
def _unit_deviator(t: Tensor) -> tuple[Real, Real, Tensor]:
    """Split t = mean I + radius d, so that the eigenvalues of d lie in [-2, 2].

    Returns:
        The mean, the radius and the deviator d.
    """
    mean = (t[0] + t[1] + t[2]) * (1.0 / 3.0)
    deviator = add_to_diagonal(t, -mean)
    radius = np.sqrt(contract(deviator, deviator) * (1.0 / 6.0) + TINY)
    return mean, radius, scale(1.0 / radius, deviator)


@kernel
def _unit_eigenvalues(d: Tensor) -> Vector:
    """Find the eigenvalues of a deviator from `_unit_deviator`, largest first.

    They are the roots of x³ − 3x = det d. The usual formula needs trigonometry, which does not vectorize.
    """
    determinant = (
        d[0] * d[1] * d[2]
        + HALF_ROOT_2 * d[3] * d[4] * d[5]
        - 0.5 * (d[0] * d[5] * d[5] + d[1] * d[4] * d[4] + d[2] * d[3] * d[3])
    )
    size = minimum(np.abs(determinant), 2.0)
    # The root furthest from zero is always simple. A polynomial fit is within 2e-6 of it,
    # and one Halley step reaches round-off.
    x = 0.0054749 + size * (-0.0011208 + size * 0.0001217)
    x = 1.7320521 + size * (0.1666189 + size * (-0.0237625 + size * x))
    residual = x * (x * x - 3.0) - size
    slope = 3.0 * (x * x - 1.0)
    x = x - residual * slope / (slope * slope - 3.0 * x * residual)
    # The other two roots solve the quadratic that is left. A negative determinant mirrors all three.
    half_gap = np.sqrt(positive(3.0 - 0.75 * x * x))
    near = half_gap - 0.5 * x
    far = -half_gap - 0.5 * x
    return choose(determinant >= 0.0, (x, near, far), (-far, -near, -x))


@kernel
def principal_values(t: Tensor) -> Vector:
    """Find the principal values of a symmetric tensor. Kernels may call this.

    Args:
        t: Six Mandel components, each a number or an array with one value for each cell.

    Returns:
        The three eigenvalues, largest first.
    """
    mean, radius, deviator = _unit_deviator(t)
    first, second, third = _unit_eigenvalues(deviator)
    return mean + radius * first, mean + radius * second, mean + radius * third


@kernel
def major_direction(t: Tensor) -> Vector:
    """A unit eigenvector of the largest eigenvalue."""
    _, _, d = _unit_deviator(t)
    _, second, third = _unit_eigenvalues(d)
    # (d − second)(d − third) projects on that vector. The shift keeps it from vanishing at a double root.
    a = add_to_diagonal(d, ROOT_SHIFT - second)
    b = add_to_diagonal(d, -third)
    # Each column of that product lies along the vector. The one with the largest diagonal is most exact.
    x = apply(a, (b[0], HALF_ROOT_2 * b[3], HALF_ROOT_2 * b[4]))
    y = apply(a, (HALF_ROOT_2 * b[3], b[1], HALF_ROOT_2 * b[5]))
    z = apply(a, (HALF_ROOT_2 * b[4], HALF_ROOT_2 * b[5], b[2]))
    x_size, y_size, z_size = np.abs(x[0]), np.abs(y[1]), np.abs(z[2])
    better_of_two = choose(y_size > x_size, y, x)
    best = choose(z_size > maximum(x_size, y_size), z, better_of_two)
    return normalize(best)


@kernel
def major_direction_across(t: Tensor, normal: Vector) -> Vector:
    """The unit vector at right angles to `normal` along which t is largest."""
    # p and q span the plane. p is built from an axis that is far from the normal.
    is_near_x = np.abs(normal[0]) > 0.7
    zero = 0.0 * normal[0]
    p = normalize(choose(is_near_x, (-normal[1], normal[0], zero), (zero, -normal[2], normal[1])))
    q = cross(normal, p)
    # Mohr's circle of t in that plane.
    t_q = apply(t, q)
    half_difference = 0.5 * (dot(p, apply(t, p)) - dot(q, t_q))
    shear = dot(p, t_q)
    radius = np.sqrt(half_difference * half_difference + shear * shear)
    # Of the two formulas for the eigenvector, take the one that adds and so loses no digits.
    large = radius + np.abs(half_difference) + 1e-12
    is_nearer_p = half_difference >= 0.0
    along_p = where(is_nearer_p, large, shear)
    along_q = where(is_nearer_p, shear, large)
    return normalize(combine(along_p, p, along_q, q))
