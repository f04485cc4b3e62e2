"""What the readers of all three formats share."""

import io
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from asr_dolfinx.errors import InputError

AGAIN = "Copy or export it again."


class Surface(NamedTuple):
    """The triangles of a file."""

    corners: np.ndarray  # shape (triangles, 3, 3)
    ends_abruptly: bool  # as a truncated file does, but some whole ones too


def decode(content: bytes) -> str:
    """The text of a scan's file, less any byte-order mark."""
    is_utf16 = content.startswith((b"\xff\xfe", b"\xfe\xff"))
    return content.decode("utf-16" if is_utf16 else "utf-8-sig", errors="replace")


def load_triangles(
    load: Callable[..., dict[str, Any]], plain: bytes, failure: str, **options: bool
) -> np.ndarray:
    """The corners of the triangles that a loader of trimesh finds, in the file's order and unmerged.

    Raises:
        InputError: Begins with `failure` if the loader fails.
    """
    from trimesh.geometry import triangulate_quads

    try:
        with warnings.catch_warnings():
            # Before 2.3, NumPy only warns of a word that is no number, and drops the rest.
            warnings.filterwarnings("error", "string or file could not be read")
            warnings.simplefilter("ignore", RuntimeWarning)  # of numbers that overflow, and are refused later
            loaded = load(io.BytesIO(plain), **options)
        mesh = next(iter(loaded.get("geometry", {}).values()), loaded)
        points = np.asarray(mesh.get("vertices", []), dtype=float)
        faces = triangulate_quads(mesh.get("faces", [])).reshape(-1, 3)
        corners = points[np.where(faces < 0, len(points), faces)]  # a negative index must fail too
    except Exception:  # trimesh lets through whatever error a bad file causes
        raise InputError(f"{failure}. {AGAIN}") from None
    if len(points) and not len(faces):
        raise InputError(
            "it holds points but no faces, as a point cloud does. "
            "Make a closed surface of triangles from them in a mesh editor, such as MeshLab."
        )
    return corners
