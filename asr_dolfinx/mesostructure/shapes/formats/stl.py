"""STL files, binary or text."""

import re

from asr_dolfinx.errors import InputError
from asr_dolfinx.mesostructure.shapes.formats.loading import AGAIN, Surface, decode, load_triangles

_HEADER_BYTES, _FACET_BYTES = 84, 50
# A facet's vertices. It takes two in a row to tell them from a solid whose name holds the word.
_FACET = re.compile(r"vertex\s(?:(?!end|facet).)*?vertex\s.*?(?=end|facet|\Z)", re.DOTALL)


def read_stl(content: bytes) -> Surface:
    """The triangles of all solids, whatever a text's first and last line say."""
    # A binary file may begin with "solid" too, but its count of facets holds a zero byte.
    past_header = decode(content[:2000])[_HEADER_BYTES:].lower()
    is_text = b"\0" not in content[:_HEADER_BYTES] or re.search(r"loop\s+vertex\s", past_header)
    return _text_stl(decode(content)) if is_text else _binary_stl(content)


def _binary_stl(content: bytes) -> Surface:
    from trimesh.exchange.stl import load_stl_binary

    stated = _stated_count(content, 0)
    present = max(len(content) - _HEADER_BYTES, 0) // _FACET_BYTES
    count = stated or present  # a program that writes to a pipe cannot fill the count in
    needed = _HEADER_BYTES + count * _FACET_BYTES
    if len(content) < needed:
        raise InputError(
            f"it is truncated, or no STL file: it has {len(content):,} bytes, and its header asks for "
            f"{needed:,}. {AGAIN}"
        )
    facets = content[_HEADER_BYTES:needed] + _facets_of_further_solids(content, needed)
    plain = bytes(_HEADER_BYTES - 4) + (len(facets) // _FACET_BYTES).to_bytes(4, "little") + facets
    return Surface(load_triangles(load_stl_binary, plain, "it is damaged"), ends_abruptly=not stated)


def _stated_count(content: bytes, start: int) -> int:
    """The number of facets, which ends a binary header."""
    return int.from_bytes(content[start + _HEADER_BYTES - 4 : start + _HEADER_BYTES], "little")


def _facets_of_further_solids(content: bytes, start: int) -> bytes:
    """gmsh writes several binary solids one after the other. Any other bytes at the end are padding."""
    solids = []
    while count := _stated_count(content, start):
        first = start + _HEADER_BYTES
        start = first + count * _FACET_BYTES
        solids.append(content[first:start])
    return b"".join(solids) if start == len(content) else b""


def _text_stl(text: str) -> Surface:
    from trimesh.exchange.stl import load_stl_ascii

    text = text.lower().replace(",", ".")
    facets = _FACET.findall(text)
    if not facets:
        raise InputError(f"it holds no facet, so it is empty, truncated or no STL file. {AGAIN}")
    ending = text.rpartition(facets[-1])[2]
    if re.search(r"facet\s+normal", ending) or not re.search(r"end.?(facet|solid)", ending):
        raise InputError(f"it is truncated: it ends within a facet. {AGAIN}")

    # trimesh needs "solid" and "endsolid", and a line for each vertex.
    damaged = "it is damaged: a facet lacks three vertices of three numbers each"
    lines = ["solid"]
    for facet in facets:
        vertices = [vertex.split()[:3] for vertex in facet.split("vertex")[1:]]
        if [len(numbers) for numbers in vertices] != [3, 3, 3]:
            raise InputError(f"{damaged}. {AGAIN}")
        lines += ["vertex " + " ".join(numbers) for numbers in vertices]
    plain = "\n".join([*lines, "endsolid"]).encode()
    return Surface(load_triangles(load_stl_ascii, plain, damaged), ends_abruptly="solid" not in ending)
