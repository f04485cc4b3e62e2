"""Labelled images: every format, cropping and coarsening, pores, and files that are refused."""

import json
import sys
from importlib.util import find_spec

import nrrd
import numpy as np
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image as Picture

import asr_dolfinx as asr
from asr_dolfinx.case.images import image_of
from asr_dolfinx.cli.arguments import parser
from asr_dolfinx.cli.inspection.command import inspect_file
from asr_dolfinx.mesh_import.checks import check_one_body
from asr_dolfinx.mesh_import.images.meshing import mesh_voxels
from asr_dolfinx.mesh_import.images.voxels import coarsen, count_in_blocks
from asr_dolfinx.running.guards import memory
from asr_dolfinx.running.resuming.fingerprint import physics
from asr_dolfinx.running.simulation import check_case
from asr_dolfinx.running.specimen.building import build_specimen

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:nrrd")

PHASES = {"pore": [0], "paste": [1], "aggregate": [2], "gel": [3]}
LABELS = np.random.default_rng(1).integers(1, 4, (12, 5, 6)).astype(np.uint8)  # z, y, x


def image_case(path, **keys):
    given = {"image": path, "voxel_size_mm": 0.5, "mesh_phases": PHASES} | keys
    return asr.load_case(overrides={"specimen": given})


def read(path, **keys):
    return image_of(image_case(path, **keys).specimen).read()


def saved(folder, labels):
    np.save(folder / "scan.npy", labels)
    return folder / "scan.npy"


def write_slices(folder, labels, suffix):
    folder.mkdir()
    for number, values in enumerate(labels):
        Picture.fromarray(values).save(folder / f"scan2_{number}{suffix}")
    (folder / "log.txt").write_text("kV 120")


def append_pages(path, labels):
    for values in labels:
        tifffile.imwrite(path, values, append=True)


def write_nrrd(encoding, dtype="u1"):
    return lambda path, a: nrrd.write(str(path), a.astype(dtype), {"encoding": encoding}, index_order="C")


WRITERS = {
    "plain.npy": np.save,
    "fortran.npy": lambda path, a: np.save(path, np.asfortranarray(a.astype(">i4"))),
    "float.npy": lambda path, a: np.save(path, a.astype(float)),
    "plain.tif": tifffile.imwrite,
    "packed.TIFF": lambda path, a: tifffile.imwrite(path, a.astype("u2"), compression="zlib"),
    "imagej.tif": lambda path, a: tifffile.imwrite(path, a, imagej=True, metadata={"axes": "ZYX"}),
    "one_page.tif": lambda path, a: tifffile.imwrite(path, a, imagej=True, truncate=True),
    "appended.tif": append_pages,
    "raw.nrrd": write_nrrd("raw", ">u2"),
    "gzip.nrrd": write_nrrd("gzip", "i2"),
    "bzip2.nrrd": write_nrrd("bzip2"),
    "text.nrrd": write_nrrd("ascii"),
    "detached.nhdr": write_nrrd("gzip"),
    "scan.raw": lambda path, a: a.astype(">u2").tofile(path),
    "tiffs": lambda path, a: write_slices(path, a, ".tif"),
    "pngs": lambda path, a: write_slices(path, a, ".png"),
}
RAW = {"scan.raw": {"raw_voxels": [6, 5, 12], "raw_type": "uint16be"}}


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_same_voxels(tmp_path, name):
    WRITERS[name](tmp_path / name, LABELS)
    assert np.array_equal(read(tmp_path / name, **RAW.get(name, {}))[0], LABELS)
    cropped, _ = read(tmp_path / name, image_crop=[[1, 6], [0, 3], [2, 11]], **RAW.get(name, {}))
    assert np.array_equal(cropped, LABELS[2:11, 0:3, 1:6])


def test_a_tiff_with_lzw_is_read_or_its_library_is_named(tmp_path):
    first, *rest = map(Picture.fromarray, LABELS)
    first.save(tmp_path / "scan.tif", save_all=True, append_images=rest, compression="tiff_lzw")
    if find_spec("imagecodecs"):
        assert np.array_equal(read(tmp_path / "scan.tif")[0], LABELS)
    else:
        with pytest.raises(asr.InputError, match="pip install imagecodecs"):
            read(tmp_path / "scan.tif")


@pytest.mark.parametrize("name", WRITERS)
def test_a_truncated_file_is_refused_or_loses_nothing(tmp_path, name):
    WRITERS[name](tmp_path / name, LABELS)
    victim = image_of(image_case(tmp_path / name, **RAW.get(name, {})).specimen).files()[-1]
    whole, refused = victim.read_bytes(), 0
    for length in np.linspace(0, len(whole) - 3, 25).astype(int):
        victim.write_bytes(whole[:length])
        try:
            assert np.array_equal(read(tmp_path / name, **RAW.get(name, {}))[0], LABELS)
        except asr.InputError as error:
            assert name in str(error) and "truncated" in str(error)
            refused += 1
    assert refused >= 15


@pytest.mark.parametrize("name", ["plain.npy", "detached.nhdr", "tiffs"])
def test_the_fingerprint_follows_the_content_and_not_the_place(tmp_path, name):
    changed = LABELS.copy()
    changed[-1, 0, 0] = 0
    prints = []
    for folder, labels in (("a", LABELS), ("b", LABELS), ("c", changed)):
        (tmp_path / folder).mkdir()
        WRITERS[name](tmp_path / folder / name, labels)
        if name.endswith("nhdr"):  # its comments hold the time of writing
            header = tmp_path / folder / name
            header.write_text("".join(line for line in header.read_text().splitlines(True) if line[0] != "#"))
        prints.append(physics(image_case(tmp_path / folder / name)))
    assert prints[0] == prints[1] != prints[2]


@pytest.mark.parametrize(
    ("labels", "keys", "words"),
    [
        (LABELS + 0.25, {}, "grey-scale"),
        (np.arange(360, dtype="u2").reshape(LABELS.shape), {}, "grey-scale"),
        (np.where(LABELS == 3, np.nan, LABELS), {}, "grey-scale"),
        (np.where(LABELS == 3, 7, LABELS), {}, rf"label 7 \({(LABELS == 3).sum()} voxels\) has no phase"),
        (LABELS, {"mesh_phases": None}, "labels 1 .*, 2 .*, 3 .* have no phase"),
        (LABELS, {"mesh_phases": {"paste": ["1-2"], "aggregate": [2, 3]}}, "label 2 to both"),
        (LABELS, {"mesh_phases": {"paste": ["Mortar"]}}, "whole numbers"),
        (LABELS, {"mesh_phases": {"pore": ["0-9"]}}, "all its voxels are pores"),
        (LABELS, {"mesh_phases": {"pore": [1, 2], "aggregate": [3]}}, "loose parts"),
        (LABELS[0], {}, "three dimensions"),
        (LABELS.astype(object), {}, "whole numbers"),
        (LABELS, {"image_crop": [[0, 7], [0, 5], [0, 12]]}, "image_crop .* along x"),
        (LABELS, {"image_coarsening": 6}, "only 5 voxels along y"),
        (LABELS, {"voxel_size_mm": None}, "needs voxel_size_mm"),
        (LABELS, {"mesh": "a.msh"}, "either mesh or image"),
        (LABELS, {"raw_voxels": [6, 5, 12]}, "Remove specimen.raw_voxels"),
    ],
)
def test_refusals_name_the_cause(tmp_path, labels, keys, words):
    with pytest.raises(asr.InputError, match=words):
        read(saved(tmp_path, labels), **keys)


def test_colour_a_missing_slice_a_missing_file_and_a_missing_library_are_refused(tmp_path, monkeypatch):
    tifffile.imwrite(tmp_path / "colour.tif", np.zeros((5, 6, 7, 3), "u1"), photometric="rgb")
    write_slices(tmp_path / "slices", LABELS, ".png")
    (tmp_path / "slices" / "scan2_4.png").unlink()
    LABELS.tofile(tmp_path / "bare.raw")
    for name, words in (
        ("colour.tif", "in colour"),
        ("slices", "missing between scan2_3.png and scan2_5.png"),
        ("bare.raw", "specimen.raw_voxels"),
        ("none.npy", "cannot read"),
    ):
        with pytest.raises(asr.InputError, match=words):
            read(tmp_path / name)
    monkeypatch.setitem(sys.modules, "tifffile", None)
    with pytest.raises(asr.InputError, match=r'pip install "asr-dolfinx\[images\]"'):
        read(tmp_path / "colour.tif")


def test_the_mesh_conforms_and_keeps_every_volume(tmp_path):
    specimen, facts = build_specimen(image_case(saved(tmp_path, LABELS), voxel_height_mm=0.8))
    check_one_body(specimen.points, specimen.cells)
    assert specimen.volumes().min() > 0
    volumes = np.bincount(specimen.tags, specimen.volumes())
    assert volumes == pytest.approx(np.bincount(LABELS.ravel()) * 0.5 * 0.5 * 0.8, rel=1e-12)
    assert np.ptp(specimen.points, axis=0) == pytest.approx([3, 2.5, 9.6])
    assert "porosity" not in facts


def test_islands_and_voxels_that_hang_by_an_edge_or_a_corner_are_dropped(tmp_path):
    labels = np.zeros((8, 8, 8), "u1")
    labels[:4, :4, :4] = 1
    labels[1, 1, 1], labels[2, 2, 2] = 0, 2
    labels[4, 4, 0] = labels[4, 4, 4] = labels[7, 7, 7] = 2
    specimen, facts = build_specimen(image_case(saved(tmp_path, labels)))
    assert specimen.volumes().sum() == pytest.approx(63 * 0.5**3)
    assert facts["porosity"] == pytest.approx(1 / 64)
    assert any("Dropped 3 loose islands" in note for note in specimen.notes)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(2, 4))
def test_coarsening_keeps_each_volume_to_within_one_voxel(seed, factor):
    random = np.random.default_rng(seed)
    fine = random.choice(4, (3 * factor, 4 * factor, 5 * factor), p=random.dirichlet([0.5] * 4))
    coarse = coarsen(count_in_blocks(fine, (3, 4, 5), factor))
    due = np.bincount(fine.ravel(), minlength=4) / factor**3
    assert np.abs(np.bincount(coarse.ravel(), minlength=4) - due).max() < 1


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 10**6))
def test_the_envelope_measures_a_uniform_strain_exactly_and_no_rigid_motion(seed):
    tags = (np.random.default_rng(seed).random((5, 6, 7)) > 0.15).astype("u1")
    tags[::4, ::5, ::6], tags[0, 2, 2] = 1, 0
    tags[:, ::5, ::6] = tags[::4, :, ::6] = tags[::4, ::5, :] = 1
    specimen = mesh_voxels(tags, np.array([1.0, 2.0, 0.5]))
    areas = specimen.envelope_areas_mm2
    assert areas.sum(axis=0) == pytest.approx(0, abs=1e-9)
    assert areas.T @ specimen.points == pytest.approx(tags.size * np.eye(3), abs=1e-9)


def test_coarsening_undoes_a_refinement_and_sets_the_crack_band(tmp_path):
    path = saved(tmp_path, np.pad(np.kron(LABELS, np.ones((3, 3, 3), "u1")), (0, 1), "edge"))
    tags, notes = read(path, image_coarsening=3)
    assert np.array_equal(tags, LABELS)
    assert "Left out the last 1, 1 and 1 layers" in notes[0]
    case = image_case(path)
    assert case.materials()[1].law.element_size_mm == 0.5
    assert case.replace({"specimen.image_coarsening": 3}).specimen.element_size_mm == 1.5
    stated = case.replace({"specimen.element_size_mm": 2.0})
    assert stated.materials()[1].law.element_size_mm == 2
    assert "crack band" in build_specimen(stated)[0].notes[-1]


def test_too_large_an_image_is_refused_from_its_header_with_a_coarsening_that_fits(tmp_path, monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 8e9)
    path = tmp_path / "huge.nrrd"  # it has no voxels, so reading any would give another error
    path.write_text("NRRD0004\ntype: uchar\ndimension: 3\nsizes: 2000 2000 2000\nencoding: gzip\n\n")
    with pytest.raises(asr.InputError, match=r"image_coarsening = (\d+)") as refusal:
        check_case(image_case(path), 1, 1)
    advised = int(str(refusal.value).split("image_coarsening = ")[1].split(",")[0])
    check_case(image_case(path, image_coarsening=advised), 1, 1)
    with pytest.raises(asr.InputError, match="GB"):
        check_case(image_case(path, image_coarsening=advised - 2), 1, 1)


def test_inspect_reads_an_image(tmp_path):
    command = ["inspect", "mesh", str(saved(tmp_path, LABELS)), "--voxel-size-mm", "2", "--json"]
    phases = ["--phase", "paste=1", "--phase", "aggregate=2-3", "--plot", str(tmp_path / "slice.png")]
    shown = json.loads(inspect_file(parser().parse_args(command + phases)))
    assert shown["volumes_mm3"] == {"paste": 8 * (LABELS == 1).sum(), "aggregate": 8 * (LABELS > 1).sum()}
    assert "6 x 5 x 12 voxels" in shown["line"] and (tmp_path / "slice.png").exists()
    for extra, words in (([], "--phase pore=0"), (["--image-coarsening", "0"], "--image-coarsening = 0")):
        with pytest.raises(asr.InputError, match=words):
            inspect_file(parser().parse_args(command + extra))
