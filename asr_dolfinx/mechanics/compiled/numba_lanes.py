"""Calling a function of kernels on a whole block from compiled code, through `Lanes`."""

from collections.abc import Callable, Sequence

import numba
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.base import BaseContext
from numba.core.typing import Context, Signature
from numba.extending import intrinsic, overload

from asr_dolfinx.mechanics.compiled.lanes import Lanes, Rows, broadcast
from asr_dolfinx.mechanics.compiled.numba_kernels import INLINED
from asr_dolfinx.mechanics.compiled.numba_memory import BLOCK, Intrinsic

BlockFunction = Callable[..., None]


def in_lanes(count: int) -> Callable[[BlockFunction], BlockFunction]:
    """Let compiled code call a function on a block, `count` cells at a time.

    The caller passes arrays of shape (rows, BLOCK), which the function gets as `Rows`, and nested tuples
    of floats, which it gets as tuples of `Lanes` with the same names.
    """

    def register(function: BlockFunction) -> BlockFunction:
        def generate(
            context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]
        ) -> None:
            def convert(
                kind: types.Type, value: ir.Value, first: ir.Value
            ) -> Rows | Lanes | tuple[object, ...]:
                if isinstance(kind, types.Array):
                    data = context.make_array(kind)(context, builder, value).data
                    start = builder.gep(data, [first])
                    return Rows(builder, start, ir.VectorType(context.get_value_type(kind.dtype), count))
                if isinstance(kind, types.BaseTuple):
                    items = cgutils.unpack_tuple(builder, value, len(kind))
                    make = kind.instance_class._make if isinstance(kind, types.BaseNamedTuple) else tuple
                    return make(convert(*item, first) for item in zip(kind, items, strict=True))
                return broadcast(builder, value, count)

            with cgutils.for_range(builder, cgutils.intp_t(BLOCK // count)) as loop:
                first = builder.mul(loop.index, cgutils.intp_t(count))
                arguments = convert(signature.args[0], values[0], first)
                assert isinstance(arguments, tuple)
                function(*arguments)

        @intrinsic
        def write_instructions(typing_context: Context, arguments: types.BaseTuple) -> Intrinsic:
            return numba.void(arguments), generate

        @overload(function, jit_options=INLINED)
        def implement(*arguments: object) -> BlockFunction:
            def call(*arguments: object) -> None:
                write_instructions(arguments)

            return call

        return function

    return register
