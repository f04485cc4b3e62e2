"""How the readers of meshes and images refuse a file."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tokenize import TokenError

import numpy as np

from asr_dolfinx.errors import InputError

_DAMAGE = (ValueError, LookupError, ArithmeticError, OSError, EOFError, SyntaxError, zlib.error, TokenError)


class MeshProblem(Exception):
    """A cause and its remedy, to which `naming_the_file` adds the name of the file."""


@contextmanager
def naming_the_file(path: Path, damage: str, too_large: str) -> Iterator[None]:
    """Turn what a bad file causes into an `InputError` that begins with its name.

    Args:
        path: The file.
        damage: What to say if a reader meets what the format forbids. {} stands for its error.
        too_large: The remedy for a lack of memory.
    """
    try:
        with np.errstate(all="ignore"):  # numbers that are not finite are refused afterwards
            yield
    except InputError:
        raise
    except MeshProblem as problem:
        raise InputError(f"{path}: {problem}") from None
    except MemoryError:
        raise InputError(f"{path}: it does not fit into memory. {too_large}") from None
    except (FileNotFoundError, NotADirectoryError, PermissionError) as error:
        raise InputError(f"{path}: cannot read {error.filename}: {error.strerror}. Check the path.") from None
    except _DAMAGE as error:
        raise InputError(f"{path}: {damage.format(error)}") from error


def unreadable(library: str, evidence: str, remedy: str) -> MeshProblem:
    """Return the problem to raise when a library fails on a file, which may yet be valid."""
    return MeshProblem(
        f"{library} cannot read it ({evidence}). Either it is truncated, or it uses "
        f"a part of the format that {library} lacks. Save it again, {remedy}."
    )
