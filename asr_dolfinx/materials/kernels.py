"""The building blocks of a kernel: a function of branch-free arithmetic that both back ends can run.

The numpy back end calls a kernel with arrays of one value for each cell. numba compiles the same text
for the numbers of a single cell.
"""

from collections import namedtuple
from collections.abc import Callable, Mapping
from functools import wraps
from itertools import accumulate
from typing import Any, TypeAlias, TypeVar

import numpy as np

# What these hold depends on the back end, and no one static type covers both.
Real: TypeAlias = Any  # a float, or an array with one value per cell
Tensor: TypeAlias = tuple[Real, ...]  # Mandel order xx, yy, zz, xy, xz, yz; the last three carry √2
Vector: TypeAlias = tuple[Real, ...]  # x, y, z
State: TypeAlias = Any  # state[k] reads or writes row k of a cell's state
Constants: TypeAlias = Any  # a tuple, best a named one, of the floats that all cells of a phase share

Function = TypeVar("Function", bound=Callable[..., object])

KERNELS: list[Callable[..., object]] = []  # every marked function, for numba to register


def kernel(function: Function) -> Function:
    """Mark a function as one that the numba back end may compile and call.

    It must use only arithmetic, numpy's element-wise functions, `where` and other kernels,
    with no `if` on a cell's values, so that one text serves arrays and scalars.

    Args:
        function: The function to mark, which is returned unchanged.
    """
    KERNELS.append(function)
    return function


def law_kernel(names: Any) -> Callable[[Function], Function]:
    """Mark a law's kernel `(strain, state, constants)`, which reads its constants by these names.

    A subclass that inherits the kernel may append constants of its own, and so gives a plain tuple.

    Args:
        names: The `NamedTuple` class of the law's constants.
    """
    count = len(names._fields)

    def mark(function: Any) -> Any:
        kernel(function)

        @wraps(function)
        def with_names(strain: Tensor, state: State, constants: Constants) -> Any:
            return function(strain, state, names(*constants[:count]))

        return kernel(with_names)

    return mark


def first_rows(declared: Mapping[str, int], start: int = 0) -> Any:
    """The row at which each declared variable begins, by name, for use as in `state[ROW.damage]`.

    Args:
        declared: The names and component counts of the variables, in order.
        start: The row of the first.
    """
    *rows, _ = accumulate(declared.values(), initial=start)
    names: Any = namedtuple("Rows", declared)  # type: ignore[misc]
    return names(*rows)


def where(condition: Real, if_true: Real, if_false: Real) -> Real:
    """Choose between two values in a kernel, in place of `if`.

    Use it rather than `numpy.where`, which would allocate an array for each cell once compiled.

    Args:
        condition: A truth value for each cell.
        if_true: The result where it holds. Both alternatives are computed for every cell.
        if_false: The result elsewhere.
    """
    return np.where(condition, if_true, if_false)


def exp(x: Real) -> Real:
    """`numpy.exp` for kernels: compiled, it vectorizes where the C library's does not."""
    return np.exp(x)


def maximum(a: Real, b: Real) -> Real:
    """`numpy.maximum` for kernels: compiled, it is a single instruction."""
    return np.maximum(a, b)


def minimum(a: Real, b: Real) -> Real:
    """`numpy.minimum` for kernels: compiled, it is a single instruction."""
    return np.minimum(a, b)


@kernel
def positive(x: Real) -> Real:
    """The positive part ⟨x⟩, which is x above zero and else zero."""
    return maximum(x, 0.0)


@kernel
def clip_to_unit(x: Real) -> Real:
    """The nearest value in [0, 1]."""
    return minimum(maximum(x, 0.0), 1.0)
