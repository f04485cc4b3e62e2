"""STL, OBJ and PLY files as different programs write them. Each holds a brick of 3 x 2 x 1."""

import re
import struct

import numpy as np
import pytest
from scan_samples import binary_stl, brick, egg, folder_of, text_stl

from asr_dolfinx.errors import InputError
from asr_dolfinx.mesostructure.shapes.formats.stl import read_stl
from asr_dolfinx.mesostructure.shapes.scans import read_scans, scans_digest

POINTS = np.indices((2, 2, 2)).reshape(3, -1).T * [3.0, 2.0, 1.0]
QUADS = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
TRIANGLES = [half for a, b, c, d in QUADS for half in ([a, b, c], [a, c, d])]
MIXED = [*QUADS[:5], *TRIANGLES[10:]]
# A ninth point halves an edge. The faces have four corners on average, as the first has.
NINE_POINTS = np.vstack([POINTS, [0, 0, 0.5]])
POLYGONS = [QUADS[1], [1, 3, 2, 0, 8], [4, 5, 1, 8, 0], *QUADS[3:5], *TRIANGLES[10:]]
EDGE = b"element edge 1\nproperty int vertex1\nproperty int vertex2\n"
FACETS = "".join(text_stl(brick()).decode().splitlines(keepends=True)[1:-1])


def obj(faces=TRIANGLES, corner="{}", points=POINTS, first=1):
    lines = [f"v {x} {y} {z}" for x, y, z in points]
    lines += ["f " + " ".join(corner.format(first + index) for index in face) for face in faces]
    return "\n".join(lines) + "\n"


def ply(faces=TRIANGLES, encoding="ascii", points=POINTS):
    header = (
        f"ply\nformat {encoding} 1.0\ncomment Körnung 8/16\nelement vertex {len(points)}\n"
        "property float x\nproperty float y\nproperty float z\nproperty uchar red\n"
        f"element face {len(faces)}\nproperty list uchar int vertex_indices\nend_header\n"
    )
    rows = [("3fB", [*point, 200]) for point in points]
    rows += [(f"B{len(face)}i", [len(face), *face]) for face in faces]
    if encoding == "ascii":
        body = "".join(" ".join(map(str, values)) + "\n" for _, values in rows).encode()
    else:
        order = ">" if "big" in encoding else "<"
        body = b"".join(struct.pack(order + layout, *values) for layout, values in rows)
    return header.encode("latin-1") + body


def two_objects():
    """Each half of the brick has its own vertices, and counts back from its last."""
    return (
        "o top\n"
        + obj(QUADS[:3], first=-8)
        + "o bottom\n"
        + obj([[7 - index for index in face] for face in QUADS[3:]], points=POINTS[::-1], first=-8)
    )


def two_solids():
    return text_stl(brick()[:5]) + text_stl(brick()[5:])


STL_FILES = {
    "end solid": f"solid stone\n{FACETS}end solid stone\n",
    "end": f"stone 12\n{FACETS}END\n",
    "no first line": f"{FACETS}endsolid",
    "no last line": f"solid\n{FACETS}",
    "neither line": FACETS.strip(),
    "keywords as name": f"solid vertex 1 of endsolid facet\n{FACETS}endsolid vertex 1 of endsolid facet\n",
    "zero bytes in name": f"solid stone\0\0\0\n{FACETS}endsolid\0",
    "comments": f"# scanned\n\nsolid\n{FACETS}endsolid\n# done\n\x1a",
    "capitals": f"solid\n{FACETS}endsolid".upper(),
    "one line": " ".join(f"solid\n{FACETS}endsolid".split()),
    "carriage returns": f"solid\r\n{FACETS}endsolid".replace("\r\n", "\r"),
    "decimal commas": f"solid\n{FACETS}endsolid".replace(".", ","),
    "utf-8 mark": f"solid\n{FACETS}endsolid".encode("utf-8-sig"),
    "utf-16": f"solid\n{FACETS}endsolid".encode("utf-16"),
    "latin-1": f"solid Körnung\n{FACETS}endsolid".encode("latin-1"),
    "two solids": two_solids(),
    "binary": binary_stl(brick(), b"solid facet normal outer loop vertex 1 2 3 endsolid"),
    "two binary solids": binary_stl(brick()[:5]) + binary_stl(brick()[5:]),
    "binary with padding": binary_stl(brick()) + bytes(100),
    "binary without count": bytes(84) + binary_stl(brick())[84:],
}
OTHER_FILES = {
    "triangles.obj": obj(),
    "quads.OBJ": obj(QUADS),
    "polygons.obj": obj(POLYGONS, points=NINE_POINTS),
    "textures.obj": "mtllib missing.mtl\nusemtl rock\nvt 0 0\nvn 0 0 1\n" + obj(MIXED, "{}/1/1"),
    "normals.obj": "vn 0 0 1\n" + obj(corner="{}//1"),
    "objects.obj": two_objects(),
    "colours.obj": re.sub(r"(?m)^(v .*)", r"\1 0.5 0.5 0.5", obj()),
    "loose.obj": obj().replace(" ", "\t").replace("\n", " # note\r\n  ").encode("utf-8-sig"),
    "continued.obj": obj().replace("f 1 ", "f 1 \\\n").strip().encode("utf-16"),
    "text.ply": ply(),
    "polygons.PLY": ply(POLYGONS, points=NINE_POINTS),
    "loose.ply": b"\xef\xbb\xbf" + ply(QUADS).replace(b"\n", b"\r\n\r\n"),
    "edges.ply": ply().replace(b"end_header", EDGE + b"end_header") + b"0 1\n",
    "little.ply": ply(encoding="binary_little_endian"),
    "big.ply": ply(QUADS, "binary_big_endian"),
    "newline.ply": ply(encoding="binary_little_endian") + b"\n",
}


def as_bytes(content):
    return content.encode() if isinstance(content, str) else content


def scans_of(folder, files):
    return read_scans(folder_of(folder, {name: as_bytes(content) for name, content in files.items()}))


@pytest.fixture(scope="module")
def brick_radii(tmp_path_factory):
    return scans_of(tmp_path_factory.mktemp("brick"), {"a.stl": binary_stl(brick())}).forms[0].radii


@pytest.mark.parametrize("name", STL_FILES)
def test_any_stl_file_gives_its_corners_in_their_order(name):
    assert np.array_equal(read_stl(as_bytes(STL_FILES[name])).corners, brick())


@pytest.mark.parametrize("name", OTHER_FILES)
def test_obj_and_ply_give_the_same_particle_as_stl(tmp_path, brick_radii, name):
    scans = scans_of(tmp_path, {name: OTHER_FILES[name]})
    assert scans.forms[0].radii == pytest.approx(brick_radii, rel=1e-6)
    assert f"1 particle, 1 from {name[-3:].upper()};" in scans.report.line and scans.report.notes == ()


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.stl", FACETS.strip()),
        ("a.obj", obj().strip()),
        ("a.ply", ply().strip()),
        ("a.ply", ply(encoding="binary_little_endian")),
        ("a.ply", ply(QUADS, "binary_little_endian")),
    ],
    ids=["stl", "obj", "text ply", "binary ply", "binary quads"],
)
def test_a_file_that_is_cut_anywhere_is_refused(tmp_path, name, content):
    for length in range(len(content) - 1, 0, -max(1, len(content) // 250)):
        with pytest.raises(InputError, match=f"cannot use .*{name}"):
            scans_of(tmp_path, {name: content[:length]})


def test_a_whole_solid_does_not_hide_a_truncated_one(tmp_path):
    with pytest.raises(InputError, match="it is truncated"):
        scans_of(tmp_path, {"a.stl": text_stl(brick()) + text_stl(egg())[:70]})


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.obj", obj([]), "point cloud"),
        ("a.ply", ply([]), "point cloud"),
        ("a.ply", ply([], "binary_little_endian"), "point cloud"),
        ("a.obj", obj(TRIANGLES[1:]), "surface is open"),
        ("a.stl", text_stl(brick()[1:]), "surface is open"),
        ("a.obj", obj() + obj(points=POINTS + 9, first=-8), "several particles"),
        ("a.obj", obj().replace("3.0 2.0 1.0", "3e9 2.0 1.0"), "stray vertex"),
        ("a.obj", obj().replace("3.0 2.0 1.0", "1e308 2.0 1.0"), "no usable coordinates"),
        ("a.ply", ply(MIXED, "binary_little_endian"), "equally many corners.* text PLY or STL"),
    ],
    ids=lambda value: value if len(value) < 40 else "",
)
def test_a_whole_file_that_cannot_be_used_is_not_called_damaged(tmp_path, name, content, words):
    with pytest.raises(InputError, match=words) as refusal:
        scans_of(tmp_path, {name: content})
    assert not re.search("damaged|truncated", str(refusal.value).partition(name)[2])


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.obj", obj(first=0)),
        ("a.obj", obj(first=2)),
        ("a.obj", obj().replace("3.0 2.0 1.0", "3.0 2.0 1.x")),
        ("a.ply", ply().replace(b"3 1 7 3", b"3 1 8 3")),
        ("a.ply", ply().replace(b"3 1 7 3", b"3 1 -1 3")),
        ("a.stl", FACETS.replace(" 0.0000000E+00\r", "\r", 1)),
    ],
    ids=["index 0", "index too high", "no number", "ply index too high", "ply index negative", "two numbers"],
)
def test_a_damaged_file_is_called_so(tmp_path, name, content):
    with pytest.raises(InputError, match=f"{name}: it is damaged"):
        scans_of(tmp_path, {name: content})


def test_copies_and_point_clouds_beside_an_stl_file_change_nothing_but_the_notes(tmp_path):
    alone = scans_of(tmp_path, {"stone.stl": binary_stl(egg())})
    digest = scans_digest(tmp_path)
    scans = scans_of(tmp_path, {"stone.obj": obj(), "Stone.ply": ply(), "raw.ply": ply([])})
    assert len(scans.forms) == 1 and np.array_equal(scans.forms[0].radii, alone.forms[0].radii)
    assert scans_digest(tmp_path) == digest
    notes = dict(note.split(": ", 1) for note in scans.report.notes)
    assert "copy of stone.stl" in notes["stone.obj"] and "copy of stone.stl" in notes["Stone.ply"]
    assert "point cloud" in notes["raw.ply"]


@pytest.mark.parametrize("changed", [{"b.obj": obj(points=2 * POINTS)}, {"c.ply": ply(points=2 * POINTS)}])
def test_formats_mix_and_the_digest_follows_each(tmp_path, changed):
    scans = scans_of(tmp_path, {"a.stl": binary_stl(egg()), "b.obj": obj(), "c.ply": ply(), "b.mtl": ""})
    assert "3 particles" in scans.report.line and scans.report.line.endswith("left out (b.mtl)")
    digest = scans_digest(tmp_path)
    scans_of(tmp_path, changed)
    assert scans_digest(tmp_path) != digest


def test_a_folder_of_another_format_names_its_files(tmp_path):
    with pytest.raises(InputError, match=r"no particle, only stone\.off\. Put \.stl, \.obj or \.ply"):
        scans_of(tmp_path, {"stone.off": "OFF"})
