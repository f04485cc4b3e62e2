"""Valid meshes, as VTK, gmsh, SfePy and Nastran's preprocessors write them."""

import fcntl

import meshio
import numpy as np
import pytest
from mesh_samples import (
    BY_NUMBER,
    CELLS,
    POINTS,
    TAGS,
    assert_is_the_block,
    assert_is_two_cubes,
    phase_volumes,
    read,
    voxels,
)
from numpy.testing import assert_allclose
from test_mesh_formats import write_vtu
from test_mesh_gmsh import gmsh as gmsh
from test_mesh_gmsh import make_cells, save

from asr_dolfinx.errors import InputError

TYPES = {"int": ">i4", "unsigned_char": "u1", "short": ">i2", "unsigned_short": ">u2"}
TYPES |= {"unsigned_int": ">u4", "long": ">i8", "vtkIdType": ">i4", "signed_char": "i1"}


def write_vtk(path, heading, dtype, binary):
    """As VTK 9 lays it out, with `heading` above the tags."""

    def data(values, dtype):
        array = np.ravel(values).astype(dtype)
        return (array.tobytes() if binary else " ".join(map(str, array)).encode()) + b"\n"

    parts = [b"# vtk DataFile Version 5.1\nvtk output\n", b"BINARY\n" if binary else b"ASCII\n"]
    parts += [b"DATASET UNSTRUCTURED_GRID\nPOINTS 12 float\n", data(POINTS, ">f4")]
    parts += [b"CELLS 13 48\nOFFSETS vtktypeint64\n", data(4 * np.arange(13), ">i8")]
    parts += [b"CONNECTIVITY vtktypeint64\n", data(CELLS, ">i8"), b"CELL_TYPES 12\n", data(12 * [10], ">i4")]
    path.write_bytes(b"".join([*parts, f"CELL_DATA 12\n{heading}\n".encode(), data(TAGS, dtype)]))
    return path


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("kind", TYPES)
def test_whole_numbers_and_a_blank_in_a_name_from_vtk_9(tmp_path, kind, binary):
    path = write_vtk(tmp_path / "a.vtk", f"FIELD FieldData 1\nmaterial%20id 1 12 {kind}", TYPES[kind], binary)
    assert_is_the_block(read(path, {"paste": ["material id=1"], "aggregate": ["material id=2"]}))


def test_labels_that_vtk_writes_as_colours(tmp_path):
    assert_is_the_block(read(write_vtk(tmp_path / "a.vtk", "COLOR_SCALARS phase 1", "u1", True), BY_NUMBER))


def test_a_grid_from_vtk_9(tmp_path):
    (tmp_path / "a.vtk").write_text(
        "# vtk DataFile Version 5.1\nvtk output\nASCII\nDATASET STRUCTURED_POINTS\nDIMENSIONS 3 2 2\n"
        "SPACING 2 2 2\nORIGIN 0 0 0\nCELL_DATA 2\nSCALARS label int\nLOOKUP_TABLE default\n1 2\n"
    )
    assert_is_two_cubes(read(tmp_path / "a.vtk", BY_NUMBER, size=2))


def test_a_vtu_file_with_a_title_and_of_a_later_version(tmp_path):
    path = write_vtu(tmp_path / "a.vtu", CELLS, 10)
    title = '<FieldData><Array type="String" Name="Title" format="ascii">112 0</Array></FieldData>'
    text = path.read_text().replace("><UnstructuredGrid>", f' version="2.3"><UnstructuredGrid>{title}')
    path.write_text(text)
    assert_is_the_block(read(path, BY_NUMBER))
    path.write_text(text.replace("version", 'compressor="vtkLZ4DataCompressor" version'))
    with pytest.raises(InputError, match=r"LZ4\. Save it with zlib"):
        read(path, BY_NUMBER)


@pytest.mark.parametrize("order", [[0, 1, 2, 3, 4, 5], [0, 2, 1, 3, 5, 4]])
def test_wedges_of_any_version_of_vtk_are_not_inverted(tmp_path, order):
    wedges = voxels(2, 1, 1)[1][:, [[0, 1, 2, 4, 5, 6], [0, 2, 3, 4, 6, 7]]].reshape(-1, 6)
    specimen = read(write_vtu(tmp_path / "a.vtu", wedges[:, order], 13), BY_NUMBER)
    assert_allclose(phase_volumes(specimen), [1, 1])
    assert "inverted" not in " ".join(specimen.notes)


def test_binary_vtk_from_gmsh(gmsh, tmp_path):
    assert_is_two_cubes(read(save(gmsh, tmp_path / "a.vtk", {"a": [1], "b": [2]}, binary=1), BY_NUMBER))


def test_parametric_nodes_in_msh_2_are_named(gmsh, tmp_path):
    gmsh.option.setNumber("Mesh.SaveParametric", 1)
    with pytest.raises(InputError, match=r"Mesh\.SaveParametric = 0"):
        read(save(gmsh, tmp_path / "a.msh", {"paste": [1], "aggregate": [2]}, 2.2))


@pytest.mark.parametrize(("name", "locked"), [("a.xdmf", "a.h5"), ("a.med", "a.med")])
def test_hdf5_files_are_read_without_a_lock(tmp_path, name, locked):
    """A lock that is held fails HDF5 as a file system with no locks does."""
    meshio.Mesh(POINTS, [("tetra", CELLS)], cell_data={"tags": [TAGS]}).write(tmp_path / name)
    with (tmp_path / locked).open("r+") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        assert_allclose(phase_volumes(read(tmp_path / name, BY_NUMBER)), [1, 1])


def test_medit_with_no_end(tmp_path):
    path = tmp_path / "a.mesh"
    meshio.Mesh(POINTS, [("tetra", CELLS)], cell_data={"tags": [TAGS]}).write(path)
    path.write_text(path.read_text().replace("End", ""))
    assert_is_the_block(read(path, BY_NUMBER))
    assert 'no closing "End"' in read(path, BY_NUMBER).notes[0]


@pytest.mark.parametrize("field_format", [0, 1, 2], ids=["free", "small", "large"])
@pytest.mark.parametrize(("kind", "order"), [("regular", 1), ("mixed", 1), ("regular", 2)])
def test_nastran_from_gmsh(gmsh, tmp_path, field_format, kind, order):
    make_cells(gmsh, kind)
    gmsh.option.setNumber("Mesh.SecondOrderIncomplete", 1)
    gmsh.option.setNumber("Mesh.BdfFieldFormat", field_format)
    specimen = read(save(gmsh, tmp_path / "a.bdf", {"a": [1], "b": [2]}, order=order), BY_NUMBER)
    assert_is_two_cubes(specimen)


def nastran_text(card):
    """The block, with each card written by `card(name, fields)`. Coordinates of zero are left blank."""
    lines = ["SOL 101", "CEND", "BEGIN BULK", "$ nodes"]
    for number, point in enumerate(POINTS, 1):
        lines.append(card("GRID", [number, "", *(f"{10 * x:.0f}.-1" if x else "" for x in point)]))
    for number, (nodes, tag) in enumerate(zip(CELLS + 1, TAGS, strict=True), 1):
        lines.append(card("CTETRA", [number, tag, *nodes]))
    return "\n".join([*lines, card("PSOLID", [1, 1]), "ENDDATA"])


def free(name, fields):
    return ",".join(map(str, [name, *fields]))


def large(name, fields):
    texts = [f"{field:>16}" for field in fields]
    return f"{name + '*':8}{''.join(texts[:4])}*A\n*A      {''.join(texts[4:])}"


def typed(name, fields):
    return "\t".join(map(str, [name.lower(), *fields])) + " $ a remark, with a comma"


@pytest.mark.parametrize("card", [free, large, typed])
def test_nastran_fields(tmp_path, card):
    (tmp_path / "a.nas").write_text(nastran_text(card))
    assert_is_the_block(read(tmp_path / "a.nas", {"paste": ["property=1"], "aggregate": [2]}))


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("GRID,99,5,0.,0.,0.", "local coordinate system"),
        ("GRDSET,,5", "local coordinate system"),
        ("INCLUDE 'stones.bdf'", "INCLUDE is not read"),
        ("CHEXCZ,99,1", "CHEXCZ is not read"),
        ("GRID,1,,5.,5.,5.", "node 1 is defined twice"),
    ],
)
def test_nastran_that_meshio_would_misread(tmp_path, line, words):
    (tmp_path / "a.fem").write_text(nastran_text(free).replace("$ nodes", line))
    with pytest.raises(InputError, match=words):
        read(tmp_path / "a.fem", BY_NUMBER)
