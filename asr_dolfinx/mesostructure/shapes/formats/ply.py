"""PLY files, binary or text."""

import re

from asr_dolfinx.errors import InputError
from asr_dolfinx.mesostructure.shapes.formats.loading import AGAIN, Surface, decode, load_triangles

_TYPES = {
    1: "char uchar int8 uint8",
    2: "short ushort int16 uint16 float16",
    4: "int uint int32 uint32 float float32",
    8: "double int64 uint64 float64",
}
_BYTES = {name: size for size, names in _TYPES.items() for name in names.split()}


def read_ply(content: bytes) -> Surface:
    """The faces, cut into triangles."""
    from trimesh.exchange.ply import load_ply

    if content.startswith((b"\xff\xfe", b"\xfe\xff")):
        content = decode(content).encode()
    end = re.search(rb"(?<=[\r\n])[ \t]*end_header[ \t]*(\r\n|\n|\r)", content)
    if not end:
        raise InputError(f'it has no line "end_header", so it is truncated or no PLY file. {AGAIN}')
    lines = [line.split() for line in decode(content[: end.start()]).splitlines()]
    header = [line for line in lines if line and line[0] in ("format", "element", "property")]
    body = content[end.end() :]

    rows, least_bytes = _stated_size(header)
    is_text = ["format", "ascii"] in [line[:2] for line in header]
    if is_text:
        ends_abruptly = not body.endswith((b"\n", b"\r"))
        given_rows = [row for row in body.replace(b",", b".").splitlines() if row.strip()]
        is_short = len(given_rows) < rows
        body = b"\n".join(given_rows[:rows])
        failure = "it is damaged or truncated: its rows do not hold what its header lists"
    else:
        ends_abruptly, is_short = False, len(body) < least_bytes
        if body[least_bytes:].isspace():  # some programs end the file with a newline
            body = body[:least_bytes]
        failure = (
            "trimesh reads a binary PLY file only if it is whole and all its faces have equally many "
            "corners. Choose triangles, text PLY or STL when you save it"
        )
    if is_short:
        raise InputError(f"it is truncated: it holds less than its header lists. {AGAIN}")
    plain_header = "\n".join(["ply", *map(" ".join, header), "end_header\n"])
    plain_header = plain_header.replace("element edge ", "element unused ")  # trimesh 4 fails on edges
    plain = plain_header.encode() + body
    corners = load_triangles(load_ply, plain, failure, fix_texture=False, skip_materials=True)
    return Surface(corners, ends_abruptly)


def _stated_size(header: list[list[str]]) -> tuple[int, int]:
    """The rows that a header lists, and the bytes that they take in binary if all faces are triangles."""
    rows = least_bytes = count = 0
    for line in header:
        match line:
            case ["element", _, length] if length.isdecimal():
                count = int(length)
                rows += count
            case ["property", "list", length_type, item_type, name]:
                items = 3 if name.startswith("vertex_ind") else 0
                least_bytes += count * (_BYTES.get(length_type, 0) + items * _BYTES.get(item_type, 0))
            case ["property", value_type, _]:
                least_bytes += count * _BYTES.get(value_type, 0)
    return rows, least_bytes
