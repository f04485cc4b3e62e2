"""Three ways to reach memory that numba has no words for. None checks its bounds."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import TypeAlias

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.base import BaseContext
from numba.core.registry import cpu_target
from numba.core.typing import Context, Signature
from numba.extending import intrinsic

from asr_dolfinx.materials.kernels import kernel

# What numba asks of an intrinsic: its signature, and a function that writes its instructions.
Intrinsic: TypeAlias = tuple[Signature, Callable[..., ir.Value | None]]

BLOCK = 32  # cells: each half fills the widest register in single precision
AHEAD = 4  # blocks between a prefetch and its use


@cache  # which also keeps numba's target, an object of this process alone, out of the kernels' digests
def register_lanes() -> int:
    """The single-precision numbers in one vector register of the processor that numba compiles for."""
    _, _, features = cpu_target.target_context.codegen().magic_tuple()
    return 16 if "+avx512f" in features.split(",") else 8


@intrinsic
def cell(
    typing_context: Context, blocks: types.Array, block: types.Integer, lane: types.Integer
) -> Intrinsic:
    """`blocks[block, :, lane]` with a constant stride, by which the compiler can tell the rows apart."""
    view_type = types.Array(blocks.dtype, 1, "A")

    def generate(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Sequence[ir.Value]
    ) -> ir.Value:
        source = context.make_array(blocks)(context, builder, arguments[0])
        rows = cgutils.unpack_tuple(builder, source.shape)[1]
        size, width = rows.type(blocks.dtype.bitwidth // 8), rows.type(BLOCK)
        offset = builder.add(builder.mul(builder.mul(arguments[1], rows), width), arguments[2])
        view = context.make_array(view_type)(context, builder)
        data, stride = builder.gep(source.data, [offset], inbounds=True), builder.mul(size, width)
        context.populate_array(view, data=data, shape=[rows], strides=[stride], itemsize=size, meminfo=None)
        return view._getvalue()

    return view_type(blocks, numba.intp, numba.intp), generate


def write_prefetch(builder: ir.IRBuilder, address: ir.Value) -> None:
    """Write the instruction that brings an address into the second-level cache."""
    address = builder.bitcast(address, cgutils.voidptr_t)
    kind = ir.FunctionType(ir.VoidType(), [address.type, *[cgutils.int32_t] * 3])
    function = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
    to_read, second_level, as_data = (cgutils.int32_t(flag) for flag in (0, 2, 1))
    builder.call(function, [address, to_read, second_level, as_data])


@intrinsic
def prefetch(typing_context: Context, blocks: types.Array, offset: types.Integer) -> Intrinsic:
    """Bring `blocks.flat[offset]` into the second-level cache. An offset past the end is harmless."""

    def generate(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Sequence[ir.Value]
    ) -> None:
        data = context.make_array(blocks)(context, builder, arguments[0]).data
        write_prefetch(builder, builder.gep(data, [arguments[1]]))

    return numba.void(blocks, numba.intp), generate


@kernel
def fetch(blocks: np.ndarray, rows: int, block: int, per_cache_line: int = 8) -> None:
    """Start loading a block. The hardware does not foresee a walk across rows."""
    # The sizes are passed as constants, so that the loop unrolls.
    for offset in range(0, rows * BLOCK, per_cache_line):
        prefetch(blocks, block * rows * BLOCK + offset)


@intrinsic
def scratch(typing_context: Context, rows: types.Integer, like: types.Array) -> Intrinsic | None:
    """One block in the precision of `like`, on the stack, where no other array can overlap it."""
    block_type, size = types.Array(like.dtype, 3, "C"), like.dtype.bitwidth // 8

    def generate(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Sequence[ir.Value]
    ) -> ir.Value:
        data = cgutils.alloca_once(builder, context.get_value_type(like.dtype), rows.literal_value * BLOCK)
        data.align = 64
        shape = [cgutils.intp_t(count) for count in (1, rows.literal_value, BLOCK)]
        strides = [cgutils.intp_t(size * count) for count in (BLOCK * rows.literal_value, BLOCK, 1)]
        block = context.make_array(block_type)(context, builder)
        context.populate_array(
            block, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None
        )
        return block._getvalue()

    if not isinstance(rows, types.IntegerLiteral):
        return None
    return block_type(rows, like), generate
