"""Meshed specimens of each shape, cast and cut."""

import itertools

import numpy as np
import pytest
from scan_samples import mixed_folder

import asr_dolfinx as asr
from asr_dolfinx.mesostructure.specimen import AGGREGATE, cell_qualities
from asr_dolfinx.running.specimen.generation import generate, outline_of

pytest.importorskip("gmsh")

CUBE = {"specimen.size_mm": [32, 32, 32]}
# These hold as much as the cube. In less, a single 16 mm stone would outweigh its class.
CYLINDER = {"specimen.shape": "cylinder", "specimen.radius_mm": 17, "specimen.height_mm": 37}
QUARTER = {"specimen.shape": "quarter_cylinder", "specimen.radius_mm": 34, "specimen.height_mm": 37}
OUTLINES = {"cube": CUBE, "cylinder": CYLINDER, "quarter": QUARTER, "prism": {}}
SHAPES = ["sphere", "ellipsoid", "crushed", "scanned"]
QUICK = [("cube", "scanned", "cast"), ("cube", "crushed", "cast"), ("cylinder", "ellipsoid", "cut")]
KINDS = [
    pytest.param(*kind, marks=[] if kind in QUICK else pytest.mark.long)
    for kind in itertools.product(OUTLINES, SHAPES, ["cast", "cut"])
    if kind[1:] != ("sphere", "cast") and (kind[0], kind[2]) != ("prism", "cut")
]
FEW = {"specimen.size_mm": [20, 20, 20], "grading.d_min_mm": 6, "grading.d_max_mm": 11}


@pytest.fixture(scope="module")
def base(tmp_path_factory):
    return asr.load_case(overrides={"grading.shapes_folder": mixed_folder(tmp_path_factory.mktemp("scans"))})


def assert_fills(outline, specimen):
    assert specimen.volumes().min() > 0
    assert specimen.volumes().sum() == pytest.approx(outline.volume, rel=0.005)
    faces = np.vstack([specimen.cells[:, face] for face in itertools.combinations(range(4), 3)])
    faces, counts = np.unique(np.sort(faces, axis=1), axis=0, return_counts=True)
    on_wall = np.abs(outline.wall_distances(specimen.points)) < 1e-6
    assert counts.max() == 2 and on_wall[faces[counts == 1]].all(axis=1).any(axis=1).all()


def centroids_and_volumes(specimen):
    numbers, volumes = specimen.aggregate_numbers, specimen.volumes()
    moments = [np.bincount(numbers, volumes * x) for x in specimen.points[specimen.cells].mean(axis=1).T]
    totals = np.bincount(numbers, volumes)
    return (moments / totals).T[1:], totals[1:]


@pytest.mark.parametrize(("outline", "shape", "surface"), KINDS)
def test_the_papers_mix(base, outline, shape, surface):
    case = base.replace(OUTLINES[outline] | {"grading.shape": shape, "grading.surface": surface})
    specimen, facts = generate(case)
    assert_fills(outline_of(case), specimen)
    assert np.quantile(cell_qualities(specimen.points[specimen.cells]), 0.002) > 0.1

    volumes, in_stone = specimen.volumes(), specimen.tags == AGGREGATE
    assert np.average(in_stone, weights=volumes) == pytest.approx(0.4, rel=0.02)
    sieves = np.array([4, 5.6, 8, 11.2, 16, 20])
    passing = [
        np.average(specimen.aggregate_sizes_mm[in_stone] <= s, weights=volumes[in_stone]) for s in sieves
    ]
    assert passing == pytest.approx((sieves**0.5 - 2) / (20**0.5 - 2), abs=0.05)
    assert facts["sieve_curve"]["meshed_passing"] == pytest.approx(passing)

    nodes, numbers = specimen.cells[in_stone].ravel(), np.repeat(specimen.aggregate_numbers[in_stone], 4)
    assert len(np.unique(np.column_stack([nodes, numbers]), axis=0)) == len(np.unique(nodes))
    touches_wall = outline_of(case).wall_distances(specimen.points[nodes]).min() < 1e-6
    assert touches_wall == (surface == "cut")


def test_a_cut_face_shows_the_share_of_aggregate_that_the_volume_has(base):
    """Delesse's principle, which a cast face breaks."""
    fine = {"specimen.size_mm": [26, 26, 26], "grading.d_max_mm": 8, "grading.surface": "cut"}
    specimen, _ = generate(base.replace(fine | {"specimen.element_size_mm": 3}))
    areas = np.zeros(3)
    for face in itertools.combinations(range(4), 3):
        corners = specimen.points[specimen.cells[:, face]]
        on_wall = (np.abs(np.abs(corners - 13) - 13) < 1e-6).all(axis=1).any(axis=1)
        doubled = np.linalg.norm(np.cross(*(corners[:, k] - corners[:, 0] for k in (1, 2))), axis=1)
        areas += np.bincount(specimen.tags, on_wall * doubled / 2)
    assert areas[AGGREGATE] / (6 * 26**2) == pytest.approx(0.4, abs=0.06)


@pytest.mark.parametrize("shape", SHAPES[1:])
def test_a_seed_gives_the_same_aggregates_at_any_element_size(base, shape):
    case = base.replace(FEW | {"preset": "realistic", "grading.shape": shape})
    coarse, fine = (generate(case.replace({"specimen.element_size_mm": size}))[0] for size in (5, 1.7))
    (centres, volumes), (fine_centres, fine_volumes) = map(centroids_and_volumes, (coarse, fine))
    assert volumes == pytest.approx(fine_volumes, rel=0.02)
    assert centres == pytest.approx(fine_centres, abs=0.3)
    assert volumes.sum() == pytest.approx(0.4 * 20**3, rel=0.02)


@pytest.mark.parametrize("surface", ["cast", "cut"])
def test_plain_paste_of_any_shape(base, surface):
    case = base.replace(FEW | {"grading": {"shape": "crushed", "surface": surface, "volume_fraction": 0}})
    specimen, facts = generate(case.replace({"specimen.element_size_mm": 5}))
    assert_fills(outline_of(case), specimen)
    assert facts["aggregates"] == 0


def test_a_note_says_when_one_stone_outweighs_its_class(base):
    """A long stone that the 16 mm sieve retains is over a quarter of a 32 mm cube's aggregate."""
    long_stones = {"grading.shape": "ellipsoid", "grading.elongation": 0.65, "specimen.element_size_mm": 5}
    specimen, _ = generate(base.replace(CUBE | long_stones))
    assert any("passes the 16 mm sieve, not 81%" in note for note in specimen.notes)
    assert 'grading.shapes_folder has no effect with grading.shape = "ellipsoid".' in specimen.notes


def test_keys_that_do_not_go_together(base):
    with pytest.raises(asr.InputError, match="needs shapes_folder"):
        asr.load_case(overrides={"grading.shape": "scanned"})
    with pytest.raises(asr.InputError, match="width over length"):
        asr.load_case(overrides={"grading.elongation": 1.5})
    with pytest.raises(asr.InputError, match=r"remove grading\.shape"):
        generate(base.replace({"specimen.spheres_file": "spheres.csv", "grading.surface": "cut"}))
