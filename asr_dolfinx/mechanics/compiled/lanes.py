"""Running a kernel on a row of cells in a vector register, by writing down what it does.

A kernel is branch-free arithmetic on arrays. `Lanes` poses as such an array, but each operation on it
writes one LLVM vector instruction. numba's own translation would turn every constant into a double,
and takes several times as long.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import factorial, log

import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numpy.lib.mixins import NDArrayOperatorsMixin

from asr_dolfinx.materials.kernels import Real, maximum, minimum
from asr_dolfinx.materials.tensors import IN_SINGLE_PRECISION
from asr_dolfinx.mechanics.compiled.numba_memory import AHEAD, BLOCK, write_prefetch

SINGLE, DOUBLE = ir.FloatType(), ir.DoubleType()

_FLAGS = ("contract", "nsz")  # multiplications and additions may fuse
_ARITHMETIC: Mapping[np.ufunc, str] = {
    np.add: "fadd",
    np.subtract: "fsub",
    np.multiply: "fmul",
    np.divide: "fdiv",
}
_COMPARISONS: Mapping[np.ufunc, str] = {
    np.greater: ">",
    np.greater_equal: ">=",
    np.less: "<",
    np.less_equal: "<=",
}
_INTRINSICS: Mapping[np.ufunc, str] = {np.sqrt: "sqrt", np.absolute: "fabs", np.rint: "rint", np.power: "pow"}


class Lanes(NDArrayOperatorsMixin):
    """One number for each of several cells. As in numpy, single with double precision gives double.

    Args:
        builder: Where the instructions go.
        value: The LLVM vector.
    """

    def __init__(self, builder: ir.IRBuilder, value: ir.Value) -> None:
        self.builder, self.value = builder, value

    def astype(self, kind: ir.Type) -> "Lanes":
        """The same numbers in `SINGLE` or `DOUBLE` precision."""
        if self.value.type.element == kind:
            return self
        convert = self.builder.fptrunc if kind == SINGLE else self.builder.fpext
        return Lanes(self.builder, convert(self.value, ir.VectorType(kind, self.value.type.count)))

    def __array_ufunc__(
        self, ufunc: np.ufunc, method: str, *operands: "Lanes | float", **_: object
    ) -> "Lanes":  # type: ignore[override]
        builder, values = self.builder, self._alike(operands)
        if ufunc in _ARITHMETIC:
            return Lanes(builder, getattr(builder, _ARITHMETIC[ufunc])(*values, flags=_FLAGS))
        if ufunc in _COMPARISONS:
            return Lanes(builder, builder.fcmp_ordered(_COMPARISONS[ufunc], *values))
        if ufunc in _INTRINSICS:
            return Lanes(builder, _call(builder, _INTRINSICS[ufunc], values))
        if ufunc in (np.maximum, np.minimum):
            is_first = builder.fcmp_ordered(">" if ufunc is np.maximum else "<", *values)
            return Lanes(builder, builder.select(is_first, *values))
        if ufunc is np.negative:
            return Lanes(builder, builder.fneg(self.value))
        if ufunc is np.exp:
            return _exp(self)
        return NotImplemented

    def __array_function__(
        self, function: Callable[..., object], types: object, arguments: Sequence["Lanes"], _: object
    ) -> "Lanes":
        if function is not np.where:
            return NotImplemented
        condition, *alternatives = arguments
        return Lanes(self.builder, self.builder.select(condition.value, *self._alike(alternatives)))

    def _alike(self, operands: Sequence["Lanes | float"]) -> list[ir.Value]:
        """The operands as vectors of one precision."""
        is_double = any(isinstance(one, Lanes) and one.value.type.element == DOUBLE for one in operands)
        kind, count = DOUBLE if is_double else SINGLE, self.value.type.count
        values = []
        for operand in operands:
            if isinstance(operand, Lanes):
                values.append(operand.astype(kind).value)
            else:
                number = operand if is_double else IN_SINGLE_PRECISION.get(operand, operand)
                values.append(ir.VectorType(kind, count)([float(number)] * count))
        return values


@dataclass(frozen=True)
class Rows:
    """Some lanes of a block in memory, as a kernel's `state`: `rows[k]` reads or writes row k.

    Attributes:
        builder: Where the instructions go.
        start: The address of the first lane in row 0.
        vector: The type of those lanes.
        rows_ahead: If not 0, reading a row also prefetches the one so many rows on.
    """

    builder: ir.IRBuilder
    start: ir.Value
    vector: ir.VectorType
    rows_ahead: int = 0
    _prefetched: set[int] = field(default_factory=set, init=False)

    def prefetching(self, rows_of_a_block: int) -> "Rows":
        """The same rows, which prefetch a later block bit by bit as they are read."""
        return replace(self, rows_ahead=AHEAD * rows_of_a_block)

    def __getitem__(self, row: int) -> Lanes:
        if self.rows_ahead and row not in self._prefetched:
            self._prefetched.add(row)
            for lane in range(0, self.vector.count, 16 if self.vector.element == SINGLE else 8):
                write_prefetch(self.builder, self._address(row + self.rows_ahead, lane))
        return Lanes(self.builder, self.builder.load(self._address(row), align=32))

    def __setitem__(self, row: int, lanes: Lanes) -> None:
        self.builder.store(lanes.astype(self.vector.element).value, self._address(row), align=32)

    def _address(self, row: int, lane: int = 0) -> ir.Value:
        address = self.builder.gep(self.start, [cgutils.intp_t(row * BLOCK + lane)])
        return self.builder.bitcast(address, self.vector.as_pointer())


def broadcast(builder: ir.IRBuilder, number: ir.Value, count: int) -> Lanes:
    """The same number in every lane."""
    vector = builder.insert_element(ir.VectorType(number.type, count)(None), number, cgutils.int32_t(0))
    first = ir.VectorType(cgutils.int32_t, count)(None)
    return Lanes(builder, builder.shuffle_vector(vector, vector, first))


def _call(builder: ir.IRBuilder, name: str, values: Sequence[ir.Value]) -> ir.Value:
    vector = values[0].type
    full_name = f"llvm.{name}.v{vector.count}{vector.element.intrinsic_name}"
    signature = ir.FunctionType(vector, [vector] * len(values))
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, full_name), values)


def _exp(x: Real) -> Lanes:
    """exp(x) = 2ⁿ exp(r) with |r| < 0.35, where the Taylor series leaves 1e-7 in single, 2e-13 in double."""
    builder, vector = x.builder, x.value.type
    is_single = vector.element == SINGLE
    highest_power, limit = (6, 60.0) if is_single else (10, 700.0)
    x = minimum(maximum(x, -limit), limit)
    n = np.rint(x * (1 / log(2)))
    r = x - n * log(2)
    # Estrin's scheme sums neighbouring terms first, so that few steps wait for each other.
    terms: list[Real] = [1 / factorial(power) for power in range(highest_power + 1)]
    while len(terms) > 1:
        sums = [low + r * high for low, high in zip(terms[::2], terms[1::2], strict=False)]
        terms, r = sums + terms[2 * len(sums) :], r * r
    # Adding this leaves n and the exponent's bias in the lowest bits, from where they are shifted up.
    width, fraction_bits, bias = (32, 23, 127) if is_single else (64, 52, 1023)
    integers = ir.VectorType(ir.IntType(width), vector.count)
    exponent = builder.bitcast((n + (2.0**fraction_bits + bias)).value, integers)
    power_of_two = builder.shl(exponent, integers([fraction_bits] * vector.count))
    return terms[0] * Lanes(builder, builder.bitcast(power_of_two, vector))
