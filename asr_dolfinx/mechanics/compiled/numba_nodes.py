"""From nodes to a block's rows and back, by transposing in vector registers. LLVM finds no such code itself.

A node's vector is a quad: x, y, z and a spare, which one instruction moves. Eight or sixteen cells go
at once: four registers, of which the k-th has the quads of cells k, k + 4 and so on, turn into the rows
x, y and z.

Nothing is checked: `quads` and `rows` must be aligned, and `corners` must hold offsets into `quads`.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from itertools import chain

import numba
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.base import BaseContext
from numba.core.typing import Context, Signature
from numba.extending import intrinsic

from asr_dolfinx.mechanics.compiled.numba_memory import BLOCK, Intrinsic, register_lanes, write_prefetch

CACHE_LINE = 64  # bytes
_HALF = BLOCK // 2
# Ways to interleave two quads, as (which quad, which of its numbers). Each is a single instruction:
# the first two in double precision, and the next two in single.
_EVEN, _ODD = ((0, 0), (1, 0), (0, 2), (1, 2)), ((0, 1), (1, 1), (0, 3), (1, 3))
_FRONT, _BACK = ((0, 0), (1, 0), (0, 1), (1, 1)), ((0, 2), (1, 2), (0, 3), (1, 3))
_LOW, _HIGH = ((0, 0), (0, 1), (1, 0), (1, 1)), ((0, 2), (0, 3), (1, 2), (1, 3))

# Cells that share corner 0, as edges from it. An edge is its far corner and the halves that have it.
Edges = Sequence[tuple[int, tuple[int, ...]]]
_PAIRED: Sequence[Edges] = [[(1, (0, 1)), (2, (0, 1)), (3, (0,)), (3, (1,))]]
_UNPAIRED: Sequence[Edges] = [[(corner, (half,)) for corner in (1, 2, 3)] for half in (0, 1)]


class _Writer:
    """Writes the instructions for some lanes in each half of a block.

    Args:
        builder: Where the instructions go.
        addresses: Of the quads, of the block's corners, and of its rows.
        row: The type of the lanes of one row that go at once.
        first: The first of those lanes.
    """

    def __init__(
        self,
        builder: ir.IRBuilder,
        addresses: Sequence[ir.Value],
        row: ir.VectorType,
        first: int,
    ) -> None:
        self._builder, self._row, self._first = builder, row, first
        self._quad, self.lanes = ir.VectorType(row.element, 4), row.count
        self._quads, self._corners, self._rows = addresses

    def gather(self, edges: Edges) -> None:
        builder = self._builder
        origins = self._load(0, edges[0][1][0])
        for corner, halves in edges:
            differences = list(map(builder.fsub, self._load(corner, halves[0]), origins))
            for axis, row in enumerate(self._transpose(differences)[:3]):
                for half in halves:
                    builder.store(row, self._row_at(corner, axis, half), align=32)

    def scatter(self, edges: Edges) -> Iterator[None]:
        """Pause after each node, so that the caller can write other instructions between them."""
        builder = self._builder
        sums: list[ir.Value] = []
        for corner, halves in edges:
            x, y, z = (
                reduce(builder.fadd, [builder.load(self._row_at(corner, axis, h), align=32) for h in halves])
                for axis in range(3)
            )
            registers = self._transpose([x, y, z, z])
            yield from self._combine(builder.fadd, corner, halves[0], registers)
            sums = list(map(builder.fadd, sums, registers)) or registers
        yield from self._combine(builder.fsub, 0, edges[0][1][0], sums)

    def _load(self, corner: int, half: int) -> list[ir.Value]:
        """Four registers of quads."""
        parts = [self._builder.load(address, align=16) for address in self._quads_at(corner, half)]
        registers = []
        for k in range(4):
            joined = parts[k::4]
            while len(joined) > 1:
                pairs = zip(joined[::2], joined[1::2], strict=True)
                joined = [self._pick(a, b, range(2 * a.type.count)) for a, b in pairs]
            registers += joined
        return registers

    def _combine(
        self,
        operation: Callable[[ir.Value, ir.Value], ir.Value],
        corner: int,
        half: int,
        registers: Sequence[ir.Value],
    ) -> Iterator[None]:
        # One quad after the other, for two cells may have the same node.
        for k, address in enumerate(self._quads_at(corner, half)):
            start = k - k % 4
            quad = self._pick(registers[k % 4], registers[k % 4], range(start, start + 4))
            self._builder.store(operation(self._builder.load(address, align=16), quad), address, align=16)
            yield

    def _transpose(self, four: Sequence[ir.Value]) -> list[ir.Value]:
        """Registers of quads to rows, or the reverse."""
        is_single = self._row.element == ir.FloatType()
        ways = (_FRONT, _BACK) if is_single else (_EVEN, _ODD)
        mixed = [[self._interleave(four[k], four[k + 1], way) for k in (0, 2)] for way in ways]
        if is_single:
            return [self._interleave(a, b, way) for a, b in mixed for way in (_LOW, _HIGH)]
        return [self._interleave(a, b, way) for way in (_LOW, _HIGH) for a, b in mixed]

    def _interleave(self, a: ir.Value, b: ir.Value, way: Sequence[tuple[int, int]]) -> ir.Value:
        count = self._row.count
        return self._pick(
            a, b, [which * count + start + k for start in range(0, count, 4) for which, k in way]
        )

    def _pick(self, a: ir.Value, b: ir.Value, lanes: Sequence[int]) -> ir.Value:
        return self._builder.shuffle_vector(a, b, ir.VectorType(cgutils.int32_t, len(lanes))(list(lanes)))

    def _quads_at(self, corner: int, half: int) -> list[ir.Value]:
        builder, first = self._builder, corner * BLOCK + half * _HALF + self._first
        offsets = [
            builder.load(cgutils.gep(builder, self._corners, first + k)) for k in range(self._row.count)
        ]
        return [self._vector_at(self._quads, builder.zext(k, cgutils.intp_t), self._quad) for k in offsets]

    def _row_at(self, corner: int, axis: int, half: int) -> ir.Value:
        offset = (3 * (corner - 1) + axis) * BLOCK + half * _HALF + self._first
        return self._vector_at(self._rows, cgutils.intp_t(offset), self._row)

    def _vector_at(self, data: ir.Value, offset: ir.Value, vector: ir.VectorType) -> ir.Value:
        return self._builder.bitcast(self._builder.gep(data, [offset]), vector.as_pointer())


def _writers(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Sequence[ir.Value]
) -> Iterator[list[tuple[_Writer, Edges]]]:
    """Write a branch for paired blocks and one for others, and in each yield what has to be written."""
    data = [context.make_array(signature.args[k])(context, builder, arguments[k]).data for k in range(3)]
    data[1] = builder.gep(data[1], [builder.mul(arguments[3], cgutils.intp_t(4 * BLOCK))])
    precision = signature.args[0].dtype
    lanes = register_lanes() if precision == numba.float32 else 8
    row = ir.VectorType(context.get_value_type(precision), lanes)
    writers = [_Writer(builder, data, row, first) for first in range(0, _HALF, lanes)]
    with builder.if_else(arguments[4], likely=True) as branches:
        for branch, layout in zip(branches, (_PAIRED, _UNPAIRED), strict=True):
            with branch:
                yield [(writer, edges) for writer in writers for edges in layout]


@intrinsic
def gather_edges(
    typing_context: Context,
    quads: types.Array,
    corners: types.Array,
    rows: types.Array,
    block: types.Integer,
    paired: types.Boolean,
) -> Intrinsic:
    """Fill nine rows with the quads at a block's corners 1, 2 and 3, less that at corner 0."""

    def generate(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Sequence[ir.Value]
    ) -> None:
        for branch in _writers(context, builder, signature, arguments):
            for writer, edges in branch:
                writer.gather(edges)

    return numba.void(quads, corners, rows, numba.intp, numba.boolean), generate


@intrinsic
def scatter_forces(
    typing_context: Context,
    quads: types.Array,
    corners: types.Array,
    rows: types.Array,
    block: types.Integer,
    paired: types.Boolean,
    later_block: types.Array,
    later_rows: types.Integer,
) -> Intrinsic | None:
    """Add nine rows to the quads at a block's corners 1, 2 and 3, and take their sum from corner 0.

    A later block is prefetched meanwhile, a line after every few nodes. All its lines at once would fill
    the processor's queue of loads, and stall it.
    """
    if not isinstance(later_rows, types.IntegerLiteral):
        return None
    per_line = 8 * CACHE_LINE // later_block.dtype.bitwidth
    lines = later_rows.literal_value * BLOCK // per_line

    def generate(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Sequence[ir.Value]
    ) -> None:
        later = context.make_array(later_block)(context, builder, arguments[5]).data
        for branch in _writers(context, builder, signature, arguments):
            nodes = sum(writer.lanes * (len(edges) + 1) for writer, edges in branch)
            fetched = 0
            for done, _ in enumerate(chain(*(writer.scatter(edges) for writer, edges in branch)), 1):
                while fetched * nodes < done * lines:
                    write_prefetch(builder, builder.gep(later, [cgutils.intp_t(fetched * per_line)]))
                    fetched += 1

    return numba.void(quads, corners, rows, numba.intp, numba.boolean, later_block, later_rows), generate
