"""Choosing a back end, and falling back on numpy where numba is missing or does not work."""

from functools import cache
from importlib import import_module
from importlib.util import find_spec

from asr_dolfinx.errors import InputError
from asr_dolfinx.mechanics.explicit_step import ExplicitStep


@cache
def numba_fault() -> str | None:
    """Why the installed numba cannot serve, if it cannot. We use private parts of it, which may change."""
    try:
        import_module("asr_dolfinx.mechanics.compiled.numba_check").check()
    except Exception as error:  # what another version raises cannot be foreseen
        cause = f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0]}"
        return (
            f"The installed numba does not work with asr_dolfinx ({cause}). "
            'Install a tested version with this package\'s extra "numba".'
        )
    return None


def step_type(backend: str) -> type[ExplicitStep]:
    """The class of a back end that `choose_backend` gave. Only "numba" imports numba."""
    if backend == "numpy":
        return ExplicitStep
    return import_module("asr_dolfinx.mechanics.compiled.compiled_step").CompiledStep


def choose_backend(name: str) -> tuple[str, str | None]:
    """The back end for a setting of `solver.backend`, and a warning if it is a fallback."""
    if name not in ("auto", "numpy", "numba"):
        raise InputError(f'solver.backend must be "auto", "numpy" or "numba", not "{name}".')
    if name == "numpy":
        return "numpy", None
    if find_spec("numba") is None:
        if name == "numba":
            raise InputError('solver.backend is "numba", which is not installed. Install it, or use "numpy".')
        return "numpy", None
    if fault := numba_fault():
        return "numpy", f"{fault} Meanwhile the numpy back end is used, which is about 25 times slower."
    return "numba", None
