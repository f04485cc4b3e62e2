"""Wavefront OBJ files. Their objects, materials, textures and normals do not matter."""

import re

from asr_dolfinx.errors import InputError
from asr_dolfinx.mesostructure.shapes.formats.loading import AGAIN, Surface, decode, load_triangles


def read_obj(content: bytes) -> Surface:
    """The faces of all objects, cut into triangles."""
    from trimesh.exchange.obj import load_obj

    text = decode(content)
    damaged = "it is damaged or truncated"
    vertices: list[str] = []
    faces: list[list[int]] = []
    for line in re.sub(r"\\\r?\n", " ", text).splitlines():  # a backslash continues a line
        keyword, *values = line.partition("#")[0].split() or [""]
        if keyword in ("v", "f") and len(values) < 3:
            raise InputError(f'{damaged}: the line "{line[:60]}" needs three numbers. {AGAIN}')
        if keyword == "v":
            vertices.append("v " + " ".join(values[:3]).replace(",", "."))
        elif keyword == "f":
            faces.append([_vertex_number(value, len(vertices)) for value in values])

    # trimesh 4 takes all faces to be as long as the first if they are so on average.
    face_lines = ["f " + " ".join(map(str, face)) for face in sorted(faces, key=len)]
    plain = "\n".join([*vertices, *face_lines]).encode()
    if not vertices:
        raise InputError("it holds no vertex, so it is empty or no Wavefront OBJ file. Export it again.")
    corners = load_triangles(load_obj, plain, f"{damaged}: a vertex lacks its numbers, or a face its vertex")
    return Surface(corners, ends_abruptly=not text.endswith(("\n", "\r")))


def _vertex_number(reference: str, vertices_so_far: int) -> int:
    """The vertex of a face's corner, such as "7/2/5", counted from 1.

    A negative number counts back from the face, but trimesh would count from the end of the file.
    """
    vertex = reference.partition("/")[0]
    number = int(vertex) if re.fullmatch(r"[-+]?\d{1,12}", vertex) else 0
    if number < 0:
        number += vertices_so_far + 1
    if number < 1:
        raise InputError(f'it is damaged: a face has "{reference[:20]}" for a vertex\'s number. {AGAIN}')
    return number
