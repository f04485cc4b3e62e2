"""Stand-ins for named tuples, which any process can unpickle.

numba pickles the classes of a function's arguments into its cache. A user's class may be gone by the next
run, or be made anew in it. So loops are compiled for a class of this module that has the same fields.
"""

from collections import namedtuple
from functools import cache
from typing import Any


def portable(value: Any) -> Any:
    """The same value, with a stand-in for each named tuple in it."""
    if not isinstance(value, tuple):
        return value
    items = map(portable, value)
    return _with_fields(value._fields)._make(items) if hasattr(value, "_fields") else tuple(items)


@cache
def _with_fields(fields: tuple[str, ...]) -> Any:
    stand_in = namedtuple("Named", fields, rename=True)  # type: ignore[misc]
    stand_in.__name__ = stand_in.__qualname__ = " ".join(["Named", *fields])
    return stand_in


def __getattr__(name: str) -> Any:
    """Make the class that pickle asks for by its name."""
    first, *fields = name.split(" ")
    if first != "Named":
        raise AttributeError(name)
    return _with_fields(tuple(fields))
