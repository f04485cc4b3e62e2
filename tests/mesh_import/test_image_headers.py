"""What an image says of itself: its voxel, its palettes, its stacks and its data files."""

import bz2
import gzip
import json
import re
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
import SimpleITK as sitk
import tifffile
from PIL import Image as Picture
from specimens import PROGRAM, case_file, launch

from asr_dolfinx.cli.arguments import parser
from asr_dolfinx.cli.inspection.command import inspect_file
from asr_dolfinx.errors import InputError
from asr_dolfinx.mesh_import.images.reading import Image

LABELS = np.random.default_rng(1).integers(1, 3, (6, 7, 8)).astype(np.uint8)  # z, y, x
PHASES = {"pore": [0], "paste": [1], "aggregate": [2]}
THICK = (0.05, 0.05, 0.2)  # mm
NRRD = "NRRD0004\ntype: uchar\ndimension: 3\nsizes: 8 7 6\nencoding: raw\n"
META = "ObjectType = Image\nNDims = 3\nDimSize = 8 7 6\nElementType = MET_UCHAR\nElementDataFile = "
VTK = "# vtk DataFile Version 5.1\nscan\nASCII\nDATASET STRUCTURED_POINTS\nDIMENSIONS 8 7 6\n"
VTK += "SPACING 1 1 1\nORIGIN 0 0 0\nPOINT_DATA 336\nSCALARS label int\nLOOKUP_TABLE default\n"


def notes_on(path, voxel_mm=THICK):
    """Read an image, which must hold `LABELS`, and return its notes as one text."""
    tags, notes = Image(path, voxel_mm, PHASES).read()
    assert np.array_equal(tags, LABELS)
    return " ".join(notes)


def write_itk(path, direction=(1, 0, 0, 0, 1, 0, 0, 0, 1)):
    image = sitk.GetImageFromArray(LABELS)
    image.SetSpacing(THICK)
    image.SetDirection(direction)
    sitk.WriteImage(image, path, useCompression="packed" in path.name)
    return path


def write_nrrd(path, fields, header=NRRD):
    path.write_bytes(f"{header}{fields}\n".encode() + LABELS.tobytes())
    return path


@pytest.mark.parametrize("name", ["a.mha", "packed.mha", "a.mhd", "a.nii", "a.nii.gz", "a.vtk", "a.nhdr"])
def test_formats_of_simpleitk(tmp_path, capfd, name):
    path = write_itk(tmp_path / name, (-1, 0, 0, 0, -1, 0, 0, 0, 1) if "nii" in name else np.eye(3).ravel())
    assert notes_on(path) == ""
    files = Image(path, THICK).files()
    assert sorted(files) == sorted(tmp_path.iterdir())
    files[-1].write_bytes(files[-1].read_bytes()[:-20])
    with pytest.raises(InputError, match=f"{name}: .*truncated"):
        notes_on(path)
    assert capfd.readouterr() == ("", "")


def test_a_vtk_image_in_text(tmp_path):
    text = VTK + " ".join(map(str, LABELS.ravel()))
    (tmp_path / "a.vtk").write_text(text)
    assert notes_on(tmp_path / "a.vtk") == ""
    header = VTK.replace("SCALARS label int\nLOOKUP_TABLE default", "COLOR_SCALARS label 1")
    (tmp_path / "a.vtk").write_text(header + " ".join(f"{label / 255:g}" for label in LABELS.ravel()))
    assert notes_on(tmp_path / "a.vtk") == ""
    (tmp_path / "a.vtk").write_text(text.replace("POINT_DATA", "CELL_DATA"))
    with pytest.raises(InputError, match="labels in cells is read as a mesh"):
        notes_on(tmp_path / "a.vtk")
    (tmp_path / "a.vtk").write_text(text[:-20])
    with pytest.raises(InputError, match="truncated"):
        notes_on(tmp_path / "a.vtk")


@pytest.mark.parametrize("name", ["packed.mha", "a.nii.gz", "packed.nrrd"])
def test_a_changed_byte_in_packed_voxels_is_noticed(tmp_path, name):
    data = bytearray(write_itk(tmp_path / name).read_bytes())
    data[-30] ^= 4
    (tmp_path / name).write_bytes(data)
    with pytest.raises(InputError, match="truncated"):
        Image(tmp_path / name, THICK, {"paste": ["0-255"]}).read()


def test_a_header_that_crashes_simpleitk(tmp_path):
    (tmp_path / "a.mha").write_bytes(f"NDims = 30\nDimSize = {'2 ' * 30}\n{META}LOCAL\n".encode())
    with pytest.raises(InputError, match=r"a\.mha"):
        notes_on(tmp_path / "a.mha")


def test_a_field_of_the_users_own_in_a_windows_encoding(tmp_path):
    (tmp_path / "a.mha").write_bytes(f"Größe = 1\n{META}LOCAL\n".encode("cp1252") + LABELS.tobytes())
    assert notes_on(tmp_path / "a.mha") == ""


@pytest.mark.long
@pytest.mark.parametrize("name", ["packed.nrrd", "a.mhd"])
def test_a_run_on_two_ranks(tmp_path, name):
    """SimpleITK reads NRRD in the run's own process, beside h5py and DOLFINx."""
    keys = {"specimen.image": write_itk(tmp_path / name), "specimen.voxel_size_mm": 3.5}
    case = case_file(tmp_path, keys | {"specimen.mesh_phases": PHASES, "exposure.duration_days": 10})
    launch(2, *PROGRAM, "run", case, "--out", tmp_path / "out", timeout=200)
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert summary["meshed_aggregate_fraction"] == pytest.approx((LABELS == 2).mean())


def test_an_image_that_is_loaded_whole_must_fit(tmp_path, monkeypatch):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=600))
    with pytest.raises(InputError, match="loaded whole"):
        Image(write_itk(tmp_path / "packed.nrrd"), THICK, PHASES, coarsening=6).read()
    tags, _ = Image(write_itk(tmp_path / "raw.nrrd"), THICK, PHASES, coarsening=6).read()
    assert tags.shape == (1, 1, 1)


def write_imagej(unit, per_mm):
    metadata = {"axes": "ZYX", "unit": unit, "spacing": 0.2 * per_mm}
    dots = (20 / per_mm, 20 / per_mm)
    return lambda path: tifffile.imwrite(path, LABELS, imagej=True, resolution=dots, metadata=metadata)


def write_ome(path):
    sizes = {"PhysicalSizeX": 50, "PhysicalSizeY": 50, "PhysicalSizeZ": 2e5, "PhysicalSizeZUnit": "nm"}
    tifffile.imwrite(path, LABELS, metadata={"axes": "ZYX"} | sizes)


STATING = {
    "micron.tif": write_imagej("micron", 1e3),
    "escaped.tif": write_imagej("\\u00B5m", 1e3),
    "mm.tif": write_imagej("mm", 1),
    "a.ome.tif": write_ome,
    "a.nii": lambda path: write_itk(path, (-1, 0, 0, 0, -1, 0, 0, 0, 1)),
    "units.nrrd": lambda path: write_nrrd(path, 'spacings: 50 50 0.0002\nunits: "µm" "microns" "m"\n'),
    "space.nrrd": lambda path: write_nrrd(
        path, 'space directions: (50,0,0) (0,50,0) (0,0,200)\nspace units: "um" "um" "um"\n'
    ),
}


@pytest.mark.parametrize("name", STATING)
def test_a_stated_voxel_is_compared_in_its_unit(tmp_path, name):
    STATING[name](tmp_path / name)
    assert notes_on(tmp_path / name) == ""
    for wrong in ((0.05, 0.05, 0.05), (50, 50, 200)):
        assert "voxels of 50 x 50 x 200 µm" in notes_on(tmp_path / name, wrong)


def test_resolution_tags_count_unless_they_are_a_default(tmp_path):
    tifffile.imwrite(tmp_path / "screen.tif", LABELS, resolution=(72, 72))
    assert notes_on(tmp_path / "screen.tif") == ""
    for number, values in enumerate(LABELS):
        tifffile.imwrite(tmp_path / f"{number}.tif", values, resolution=(200, 200), resolutionunit=3)
    (tmp_path / "screen.tif").unlink()
    assert notes_on(tmp_path) == ""
    assert "50 x 50 x ? µm" in notes_on(tmp_path, (1, 1, 1))


def test_flipped_and_turned_axes_are_noted(tmp_path):
    assert "flips" in notes_on(write_nrrd(tmp_path / "a.nrrd", "spacings: 0.05 0.05 -0.2\n"))
    assert "turns" in notes_on(write_itk(tmp_path / "a.mha", (0, 1, 0, 1, 0, 0, 0, 0, 1)))


@pytest.mark.parametrize("axis", range(4))
def test_a_fourth_axis_of_length_one(tmp_path, axis):
    labels = np.expand_dims(LABELS, axis)
    np.save(tmp_path / "a.npy", np.asfortranarray(labels))
    tifffile.imwrite(tmp_path / "a.tif", labels, photometric="minisblack")
    sizes = " ".join(map(str, labels.shape[::-1]))
    spacings = " ".join(map(str, np.insert(THICK, 3 - axis, 1)))
    header = NRRD.replace("3\nsizes: 8 7 6", f"4\nsizes: {sizes}")
    write_nrrd(tmp_path / "a.nrrd", f"spacings: {spacings}\n", header)
    header = META.replace("3\nDimSize = 8 7 6", f"4\nDimSize = {sizes}\nElementSpacing = {spacings}")
    write_nrrd(tmp_path / "a.mha", "LOCAL", header)
    assert [notes_on(path) for path in tmp_path.iterdir()] == 4 * [""]


@pytest.mark.parametrize("name", ["a.ome.tif", "a.tif"])
def test_several_stacks_in_a_tiff_are_refused(tmp_path, name):
    with tifffile.TiffWriter(tmp_path / name) as file:
        file.write(LABELS)
        file.write(LABELS)
    with pytest.raises(InputError, match="2 stacks of 6 slices each"):
        notes_on(tmp_path / name)
    for axes in ("TZYX", "ZCYX"):
        tifffile.imwrite(tmp_path / name, np.stack([LABELS, LABELS]), metadata={"axes": axes})
        with pytest.raises(InputError, match="several stacks, times or channels"):
            notes_on(tmp_path / name)


def test_pages_that_are_marked_as_times_are_noted(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", LABELS, imagej=True, metadata={"axes": "TYX"})
    assert "taken as slices" in notes_on(tmp_path / "a.tif")


def indexed(values, colours):
    picture = Picture.fromarray(values)
    picture.putpalette(colours)
    return picture


@pytest.mark.parametrize("suffix", [".png", ".bmp", ".gif", ".tif", "pages"])
def test_indexed_slices_need_one_palette(tmp_path, suffix):
    def save(last_colours):
        pictures = [indexed(values, [0, 0, 0, 200, 0, 0, 0, 0, 200]) for values in LABELS[:-1]]
        pictures.append(indexed(LABELS[-1], last_colours))
        if suffix == "pages":
            pictures[0].save(tmp_path / "a.tif", save_all=True, append_images=pictures[1:])
            return tmp_path / "a.tif"
        for number, picture in enumerate(pictures):
            picture.save(tmp_path / f"{number}{suffix}", optimize=False)
        return tmp_path

    assert notes_on(save([9, 9, 9, 200, 0, 0, 0, 0, 200, 1, 2, 3])) == ""  # only unused entries differ
    with pytest.raises(InputError, match="palettes differ"):
        notes_on(save([0, 0, 0, 0, 0, 200, 200, 0, 0]))


@pytest.mark.parametrize("pattern", ["z{0:03}_c001", "scan2_{0}_8bit", "t{1}_z{0}", "z{0}_{1}um"])
def test_the_number_that_counts_orders_the_slices(tmp_path, pattern):
    for number, values in enumerate(LABELS, 8):
        Picture.fromarray(values).save(tmp_path / f"{pattern.format(number, number**2)}.png")
    assert notes_on(tmp_path) == ""
    (tmp_path / f"{pattern.format(10, 100)}.png").unlink()
    with pytest.raises(InputError, match="a slice is missing"):
        notes_on(tmp_path)


def test_slices_of_two_channels_are_refused(tmp_path):
    for number in range(6):
        Picture.fromarray(LABELS[0]).save(tmp_path / f"z{number // 2}_c{number % 2}.png")
    with pytest.raises(InputError, match="not one numbered series"):
        notes_on(tmp_path)


@pytest.mark.parametrize(("name", "header"), [("a.nhdr", NRRD + "data file: "), ("a.mhd", META)])
@pytest.mark.parametrize("field", ["z%02d.raw 1 6 1", "LIST" + "".join(f"\nz0{n}.raw" for n in "123456")])
def test_a_data_file_for_each_slice(tmp_path, name, header, field):
    for number, values in enumerate(LABELS, 1):
        values.tofile(tmp_path / f"z{number:02}.raw")
    (tmp_path / name).write_text(f"{header}{field}\n")
    assert notes_on(tmp_path / name) == ""
    assert list(Image(tmp_path / name, THICK).files()) == sorted(tmp_path.iterdir())
    (tmp_path / "z03.raw").unlink()
    with pytest.raises(InputError, match=r"cannot read .*z03\.raw"):
        notes_on(tmp_path / name)


@pytest.mark.parametrize(
    ("fields", "data"),
    [
        ("raw\nline skip: 2\nbyte skip: 3", b"a\nb\nabc" + LABELS.tobytes()),
        ("raw\nbyte skip: -1", b"abc" + LABELS.tobytes()),
        ("raw\nspacings: 0 0 0\nscanner: old\ntype:=CT", LABELS.tobytes() + b"rest"),
        ("gzip\nlineskip: 1\nbyteskip: 3", b"a\n" + gzip.compress(b"abc" + LABELS.tobytes(), mtime=0)),
        ("bz2\nlineskip: 1\nbyteskip: 3", b"a\n" + bz2.compress(b"abc" + LABELS.tobytes())),
    ],
    ids=["skips", "from the end", "odd fields", "gzip", "bzip2"],
)
def test_nrrd_fields(tmp_path, capfd, fields, data):
    header = NRRD.replace("raw", fields)
    (tmp_path / "a.nrrd").write_bytes(f"{header}\n".replace("\n", "\r\n").encode() + data)
    (tmp_path / "a.nhdr").write_text(f"{header}datafile: my scan.dat\n")
    (tmp_path / "my scan.dat").write_bytes(data)
    assert notes_on(tmp_path / "a.nrrd") == notes_on(tmp_path / "a.nhdr") == ""
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("a.vti", "an image in VTK's XML format"),
        ("a.h5", "HDF5"),
        ("a.mat", "MATLAB"),
        ("a.npz", "NumPy archive"),
        ("a.dcm", "An image may be .tif"),
        ("a.img", "a text image, as VCCTL"),
        ("a.k", "LS-DYNA"),
        ("a.cdb", "ANSYS"),
    ],
)
def test_a_format_that_is_not_read_is_named(tmp_path, name, words):
    (tmp_path / name).write_text("Version: 7.0\n1\n2\n")
    with pytest.raises(InputError, match=re.escape(words)):
        inspect_file(parser().parse_args(["inspect", "mesh", str(tmp_path / name), "--voxel-size-mm", "1"]))
