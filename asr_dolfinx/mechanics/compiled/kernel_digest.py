"""A digest of all that numba would compile into a function, taken from memory and not from its source.

A source file may have been edited since it was imported, and it does not show the values that a
function closes over or reads from a module.
"""

import hashlib
import pickle
import uuid
from collections.abc import Callable, Iterator
from types import CellType, CodeType, FunctionType, ModuleType

import numpy as np

_LIBRARIES = ("builtins", "llvmlite", "math", "numba", "numpy", "scipy")
_THIS_PROCESS = uuid.uuid4().hex


def kernel_digest(function: Callable[..., object]) -> str:
    """Hash a function's code and the values that it reads, and likewise every function that it calls."""
    description = "\n".join(_describe(function, (), {}))
    return hashlib.sha256(description.encode()).hexdigest()


def _describe(value: object, names: tuple[str, ...], seen: dict[object, int]) -> Iterator[str]:
    """Lines that differ if the compiled code would.

    Args:
        value: Something that a function reads.
        names: The names in that function's code, among which are the attributes that it reads.
        seen: A number for each function and module that has been described.
    """
    value = _python_function(value)
    if value is None or isinstance(value, int | float | complex | str | bytes | np.generic):
        yield repr(value)
    elif isinstance(value, tuple | list):
        yield f"{type(value).__name__} {len(value)} {getattr(value, '_fields', '')}"
        for item in value:
            yield from _describe(item, names, seen)
    elif isinstance(value, frozenset | set):
        yield repr(sorted(map(repr, value)))
    elif isinstance(value, CodeType):
        yield f"{value.co_code.hex()} {value.co_names} {value.co_varnames} {value.co_argcount}"
        yield from _describe(value.co_consts, names, seen)
    elif isinstance(value, np.ufunc) or _is_from_library(value):
        yield f"{getattr(value, '__module__', '')} {getattr(value, '__name__', value)}"
    elif isinstance(value, FunctionType | ModuleType | type):
        key = value if isinstance(value, FunctionType) else (value, names)
        if key in seen:
            yield f"see {seen[key]}"
            return
        seen[key] = len(seen)
        if isinstance(value, FunctionType):
            yield from _describe_function(value, seen)
        else:
            yield str(getattr(value, "_fields", "")) if isinstance(value, type) else "module"
            yield from _describe([vars(value).get(name) for name in names], names, seen)
    else:
        try:
            yield hashlib.sha256(pickle.dumps(value)).hexdigest()
        except (pickle.PicklingError, TypeError, AttributeError):
            yield f"{_THIS_PROCESS} {id(value)}"  # no other process may trust what was compiled with it


def _describe_function(function: FunctionType, seen: dict[object, int]) -> Iterator[str]:
    names = tuple(_names(function.__code__))
    closed_over = [_contents(cell) for cell in function.__closure__ or ()]
    from_module = [function.__globals__.get(name) for name in names]
    defaults = function.__defaults__, list((function.__kwdefaults__ or {}).items())
    yield from _describe([function.__code__, defaults, closed_over, from_module], names, seen)


def _contents(cell: CellType) -> object:
    try:
        return cell.cell_contents
    except ValueError:  # the enclosing function has not set the variable yet
        return None


def _names(code: CodeType) -> Iterator[str]:
    """The global and attribute names in some code, and in the functions that it defines."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _python_function(value: object) -> object:
    """The function inside one of numba's wrappers; any other value as it is."""
    if type(value).__module__.startswith("numba"):
        wrapper = getattr(value, "_dispatcher", value)  # numba.vectorize
        return getattr(wrapper, "py_func", None) or getattr(wrapper, "__wrapped__", value)
    return value


def _is_from_library(value: object) -> bool:
    if isinstance(value, ModuleType):
        return value.__name__.partition(".")[0] in _LIBRARIES
    return callable(value) and str(getattr(value, "__module__", "")).partition(".")[0] in _LIBRARIES
