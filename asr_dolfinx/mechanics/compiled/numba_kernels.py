"""Making the laws' kernels callable from compiled code, and caching what is built on them."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
import numpy as np
from numba.core.registry import cpu_target
from numba.extending import overload, register_jitable

from asr_dolfinx.materials import kernels
from asr_dolfinx.mechanics.compiled.kernel_digest import kernel_digest
from asr_dolfinx.mechanics.compiled.named_tuples import portable

# Neither checks nor reference counts may stand in a loop that is to vectorize.
OPTIONS: dict[str, object] = {
    "error_model": "numpy",
    "fastmath": {"contract", "nsz"},
    "boundscheck": False,
    "_nrt": False,
}
INLINED = OPTIONS | {"forceinline": True}

# No kernel names the overloads, options and instructions in these files, so their text stands for them.
_COMPILER_FILES = ("numba_kernels.py", "numba_lanes.py", "numba_memory.py", "numba_nodes.py", "lanes.py")
_COMPILER_SOURCE = b"".join(Path(__file__).with_name(name).read_bytes() for name in _COMPILER_FILES)

_registered: dict[Callable[..., object], str] = {}  # each kernel's digest when numba last saw it
_compiled: dict[str, numba.core.dispatcher.Dispatcher] = {}


def register_kernels() -> None:
    """Tell numba of new kernels, and have it forget those that read a value that has changed."""
    for function in kernels.KERNELS:
        digest = kernel_digest(function)
        if function not in _registered:
            register_jitable(**INLINED)(function)
        elif digest != _registered[function]:
            forget(function)
        _registered[function] = digest


def forget(function: Callable[..., object]) -> None:
    # numba compiles a helper once in a process, and has no public way to undo that.
    cpu_target.typing_context.refresh()
    for template in cpu_target.typing_context.resolve_value_type(function).templates:
        template._impl_cache.clear()


@contextmanager
def _compiling() -> Iterator[None]:
    register_kernels()
    # Have LLVM work on two vectors at once: a damage update is one long chain of dependent steps.
    llvmlite.binding.set_option("", "-force-vector-interleave=2")
    try:
        yield
    finally:
        llvmlite.binding.set_option("", "-force-vector-interleave=0")


def compile_cached(function: kernels.Function) -> kernels.Function:
    """Compile on first call, and keep the result in memory and on disk under the function's digest."""
    digest = hashlib.sha256(_COMPILER_SOURCE + kernel_digest(function).encode()).hexdigest()[:16]
    if digest not in _compiled:
        dispatcher = numba.njit(**OPTIONS)(function)
        # The compiler is called only where the disk has no result.
        dispatcher._compiler.compile = _compiling()(dispatcher._compiler.compile)
        # One cache file for each variant: concurrent runs then never mix up their entries.
        function.__qualname__ = f"{function.__name__}_{digest}"
        with suppress(OSError, RuntimeError):  # no folder is writable
            dispatcher.enable_caching()
            # numba's own key pickles the closure, which is slow, and differs between equal processes.
            dispatcher._cache._index_key = lambda signature, codegen: (signature, codegen.magic_tuple())
            dispatcher._cache._load_overload = _or_a_miss(dispatcher._cache._load_overload)
        _compiled[digest] = dispatcher
    return _compiled[digest]


def _or_a_miss(load: Callable[..., object]) -> Callable[..., object]:
    """Cached code imports its kernels' modules. If a user has renamed one, it must be compiled anew."""

    def load_if_possible(*arguments: object) -> object:
        with suppress(ImportError):
            return load(*arguments)
        return None

    return load_if_possible


def compiled_for(function: Any, *arguments: object) -> Callable[..., float]:
    """A result of `compile_cached` for arguments of just these types, which no call then has to find out."""
    return function.compile(tuple(map(numba.typeof, portable(arguments))))


@overload(kernels.where, jit_options=INLINED)
def _where(condition: bool, if_true: float, if_false: float) -> Callable[..., float]:
    def select(condition: bool, if_true: float, if_false: float) -> float:
        return if_true if condition else if_false

    return select


@overload(kernels.maximum, jit_options=INLINED)
def _maximum(a: float, b: float) -> Callable[..., float]:
    def larger(a: float, b: float) -> float:
        return a if a > b else b

    return larger


@overload(kernels.minimum, jit_options=INLINED)
def _minimum(a: float, b: float) -> Callable[..., float]:
    def smaller(a: float, b: float) -> float:
        return a if a < b else b

    return smaller


@overload(kernels.exp, jit_options=INLINED)
def _exp(x: float) -> Callable[..., float]:
    def exponential(x: float) -> float:
        # exp(x) = 2^n exp(r) with |r| < 0.35, where ten Taylor terms leave 2e-13.
        x = kernels.minimum(kernels.maximum(x, -700.0), 700.0)
        n = np.rint(x * 1.4426950408889634)
        r = x - n * 0.6931471805599453
        r2 = r * r
        r4 = r2 * r2
        low = 1.0 + r + r2 * (1 / 2 + r * (1 / 6))
        middle = 1 / 24 + r * (1 / 120) + r2 * (1 / 720 + r * (1 / 5040))
        high = 1 / 40320 + r * (1 / 362880) + r2 * (1 / 3628800)
        exponent_bits = np.float64(n + (1023.0 + 2.0**52)).view(np.int64) << 52
        return (low + r4 * (middle + r4 * high)) * np.int64(exponent_bits).view(np.float64)

    return exponential
