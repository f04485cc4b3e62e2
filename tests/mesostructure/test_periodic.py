"""Periodic cells: their packing, their matching mesh, and the gel and the interfacial zone across faces."""

from functools import cache
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scan_samples import mixed_folder

import asr_dolfinx as asr
from asr_dolfinx.mesostructure.grading import fuller
from asr_dolfinx.mesostructure.interfacial_zone import interface_densities
from asr_dolfinx.mesostructure.outlines import Prism
from asr_dolfinx.mesostructure.periodic.meshing import mesh_periodic_spheres
from asr_dolfinx.mesostructure.periodic.neighbours import joined_cells, nearest_image
from asr_dolfinx.mesostructure.periodic.packing import pack_periodic
from asr_dolfinx.mesostructure.specimen import OUTWARD_FACES, PASTE, cell_qualities
from asr_dolfinx.mesostructure.stones import (
    centroids,
    connected_regions,
    depths_mm,
    face_neighbours,
    find_stones,
)
from asr_dolfinx.running.specimen.building import build_specimen
from asr_dolfinx.running.specimen.gel_placement import place_gel
from asr_dolfinx.running.specimen.generation import generate
from asr_dolfinx.storage.specimen_file import load_specimen, save_specimen

CELL = {
    "preset": "realistic",
    "specimen.periodic": True,
    "specimen.size_mm": [12, 13, 14],
    "specimen.element_size_mm": 3,
    "grading.d_max_mm": 10,
}
PERIOD = np.array([12.0, 12.0, 12.0])
CENTRE = (3.5, 11.7, 0.2)


def cell_case(changes=None):
    return asr.load_case(overrides=CELL).replace(changes or {})


@cache
def cut_ball():
    """A ball of radius 5 mm that all six faces cut."""
    return mesh_periodic_spheres(PERIOD, np.array([[*CENTRE, 5.0]]), 1.5, exact_volumes=True)


def from_the_ball(specimen):
    return np.linalg.norm(nearest_image(centroids(specimen) - CENTRE, PERIOD), axis=1)


def assert_matching(specimen, period):
    """The cells fill the box, and its only free triangles are on its faces, alike on opposite ones."""
    assert specimen.volumes().sum() == pytest.approx(np.prod(period), rel=1e-10)
    assert cell_qualities(specimen.points[specimen.cells]).min() > 0.03
    owners, faces = np.nonzero(face_neighbours(specimen.cells) < 0)
    triangles = specimen.points[specimen.cells[owners[:, None], OUTWARD_FACES[faces]]]
    count = 0
    for axis in range(3):
        lower, upper = (
            {frozenset(map(tuple, np.delete(t, axis, 1))) for t in triangles if (t[:, axis] == level).all()}
            for level in (0, period[axis])
        )
        assert lower == upper
        count += 2 * len(lower)
    assert count == len(triangles)


@settings(max_examples=15)
@given(st.integers(0, 1000), st.floats(16, 30), st.floats(0.1, 0.45))
def test_spheres_keep_their_gap_across_the_faces_and_fill_their_share(seed, side, fraction):
    box = Prism((side, side + 1, side + 3))
    spheres = pack_periodic(box, fuller(4, 16, 0.5), fraction, seed, 0.2)
    centres, radii = spheres[:, :3], spheres[:, 3]
    assert (4 / 3 * np.pi * radii**3).sum() == pytest.approx(fraction * box.volume)
    for step in product((-1, 0, 1), repeat=3):
        distances = np.linalg.norm(centres[:, None] - centres - step * box.bounds[1], axis=2)
        assert (distances - radii[:, None] - radii)[distances > 0].min(initial=1) >= 0.2


def test_the_faces_have_no_layer_of_paste():
    box, shares = Prism((30, 30, 30)), []
    for seed in range(20):
        spheres = pack_periodic(box, fuller(4, 12, 0.5), 0.3, seed, 0.2)
        heights = nearest_image(spheres[:, :3], box.bounds[1])
        shares.append(np.pi * np.maximum(spheres[:, 3:] ** 2 - heights**2, 0).sum() / (3 * 30**2))
    # Delesse's principle: a section shows the volume fraction.
    assert np.mean(shares) == pytest.approx(0.3, abs=3 * np.std(shares) / np.sqrt(len(shares)))


@pytest.mark.parametrize("shape", ["sphere", "ellipsoid", "crushed"])
def test_opposite_faces_match_and_each_stone_is_one_body_of_its_true_volume(shape):
    specimen, facts = generate(cell_case({"grading.shape": shape}))
    assert_matching(specimen, [12, 13, 14])
    is_stone = specimen.tags != PASTE
    assert specimen.volumes()[is_stone].sum() / (12 * 13 * 14) == pytest.approx(0.4, rel=3e-3)
    assert connected_regions(joined_cells(specimen), is_stone).max() == facts["aggregates"]
    assert connected_regions(specimen.cells, is_stone).max() > facts["aggregates"]


@pytest.mark.long
@settings(max_examples=12)
@given(st.integers(0, 10_000), st.floats(10, 16), st.floats(0.6, 1), st.sampled_from(["paper", "realistic"]))
def test_any_seed_and_size_gives_a_matching_mesh(seed, side, coarseness, preset):
    size = {"specimen.size_mm": [side] * 3, "specimen.element_size_mm": coarseness * side / 4}
    assert_matching(generate(cell_case(size | {"specimen.seed": seed, "preset": preset}))[0], [side] * 3)


@pytest.mark.parametrize(
    "spheres",
    [
        [],
        [[0, 0, 0, 4], [6, 6, 6, 4]],  # centred on the corners
        [[4, 6, 6, 4]],  # touching a face
        [[3.3, 3.3, 3.3, 5.4]],  # cutting a corner of paste off
    ],
)
def test_spheres_in_awkward_places_are_meshed(spheres):
    spheres = np.reshape(spheres, (-1, 4)).astype(float)
    specimen = mesh_periodic_spheres(PERIOD, spheres, 3, exact_volumes=True)
    assert_matching(specimen, PERIOD)
    assert find_stones(specimen).volumes_mm3 == pytest.approx(4 / 3 * np.pi * spheres[:, 3] ** 3, rel=2e-3)


def test_a_seed_gives_the_same_stones_at_any_element_size_and_the_same_mesh_at_one():
    coarse, again, fine = (generate(cell_case({"specimen.element_size_mm": size}))[0] for size in (3, 3, 2))
    assert np.array_equal(coarse.points, again.points) and np.array_equal(coarse.cells, again.cells)

    def phases_of_centres(specimen):
        """Where each stone lies, as angles round the three periods."""
        waves = np.exp(2j * np.pi * centroids(specimen) / specimen.period_mm) * specimen.volumes()[:, None]
        sums = np.zeros((specimen.aggregate_numbers.max() + 1, 3), complex)
        np.add.at(sums, specimen.aggregate_numbers, waves)
        return sums[1:] / np.abs(sums[1:])

    assert np.abs(phases_of_centres(coarse) - phases_of_centres(fine)).max() < 0.05


def test_the_depth_of_a_rim_is_measured_across_the_faces():
    specimen = cut_ball()
    in_stone = specimen.tags != PASTE
    errors = depths_mm(specimen, centroids(specimen)[in_stone]) - (5 - from_the_ball(specimen)[in_stone])
    # Measured within the box, the depths beside the face x = 0 would be up to 2 mm too large.
    assert np.abs(errors).max() < 0.5 and np.abs(errors).mean() < 0.05


def test_a_pocket_grows_across_the_faces_as_a_ball():
    case = cell_case({"gel.pocket_diameter_mm": 6, "gel.fraction": 0.6**3})
    specimen, _ = place_gel(case, cut_ball())
    is_gel = specimen.pocket_numbers == 1
    assert specimen.volumes()[is_gel].sum() == pytest.approx(np.pi / 6 * 6**3, rel=0.02)
    assert connected_regions(specimen.cells, is_gel).max() > 1
    assert connected_regions(joined_cells(specimen), is_gel).max() == 1


def test_the_interfacial_zone_has_the_balls_area_and_its_normals_along_the_faces_too():
    specimen = cut_ball()
    interfaces = interface_densities(specimen)
    densities = np.linalg.norm(interfaces, axis=1)
    assert densities @ specimen.volumes() == pytest.approx(4 * np.pi * 5**2, rel=0.01)
    # A cell that touches the stone only through a node's image is part of the shell too.
    joined = joined_cells(specimen)
    touches = np.isin(joined, joined[specimen.tags != PASTE]).any(axis=1) & (specimen.tags == PASTE)
    assert np.array_equal(densities > 0, touches)
    radial = nearest_image(centroids(specimen) - CENTRE, PERIOD)[touches]
    cosines = (interfaces[touches] * radial).sum(axis=1) / densities[touches] / np.linalg.norm(radial, axis=1)
    assert np.abs(cosines).mean() > 0.98


def test_a_stone_of_an_imported_mesh_is_whole_across_the_faces(tmp_path):
    meshio, ball = pytest.importorskip("meshio"), cut_ball()
    phases = {"phase": [ball.tags]}
    meshio.write(tmp_path / "ball.vtu", meshio.Mesh(ball.points - 5.1, [("tetra", ball.cells)], {}, phases))
    own = {"specimen.mesh": tmp_path / "ball.vtu", "specimen.element_size_mm": 1.5, "gel.fraction": 0}
    specimen, _ = build_specimen(cell_case(own | {"specimen.mesh_phases": {"paste": [1], "aggregate": [2]}}))
    assert find_stones(specimen).sizes_mm == pytest.approx([10], rel=1e-3)


@pytest.mark.long
def test_scans_that_are_not_convex_wrap_too(tmp_path):
    scans = {"grading.shape": "scanned", "grading.shapes_folder": mixed_folder(tmp_path)}
    specimen, facts = build_specimen(cell_case(scans | {"grading.volume_fraction": 0.3}))
    assert_matching(specimen, [12, 13, 14])
    assert facts["meshed_aggregate_fraction"] == pytest.approx(0.3, rel=3e-3)


@pytest.mark.long
def test_a_run_with_pockets_and_an_interfacial_zone_is_drawn_and_checked_on_a_finer_mesh(tmp_path):
    details = {"gel.pocket_diameter_mm": 3, "gel.fraction": 0.1, "paste.interface.thickness_mm": 0.03}
    case = cell_case(details | {"exposure.duration_days": 20, "solver.refinement": 0.3})
    summary = asr.run(case, tmp_path, check_mesh=True, quiet=True).summary
    finer = asr.load_result(tmp_path / "finer_mesh").summary
    assert finer["aggregates"] == summary["aggregates"] and finer["cells"] > 2 * summary["cells"]
    assert finer["interface_area_mm2"] == pytest.approx(summary["interface_area_mm2"], rel=0.03)
    assert summary["mesh_convergence"]["refined_cells"] == finer["cells"]
    assert (tmp_path / "section.png").exists()


def test_stones_react_whole_and_the_period_is_stored(tmp_path):
    specimen, facts = build_specimen(cell_case({"gel.reactive_share": 0.5, "gel.fraction": 1}))
    for number in range(1, facts["aggregates"] + 1):
        assert len(set(specimen.tags[specimen.aggregate_numbers == number])) == 1
    assert 0 < facts["reactive_aggregate_fraction"] < 1
    save_specimen(tmp_path / "cell.h5", specimen, facts)
    assert load_specimen(tmp_path / "cell.h5")[0].period_mm.tolist() == [12, 13, 14]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"specimen.shape": "cylinder", "specimen.radius_mm": 9, "specimen.height_mm": 9}, "cannot repeat"),
        ({"specimen.image": "scan.tif", "specimen.voxel_size_mm": 1}, "faces of an image do not match"),
        ({"grading.surface": "cut"}, "no surface to cut"),
        ({"grading.d_max_mm": 16}, "at least 16 mm"),
        ({"specimen.element_size_mm": 4}, "element_size_mm to 3 or less"),
        ({"grading.volume_fraction": 0.8}, "cannot be reached"),
    ],
)
def test_what_cannot_be_a_periodic_cell_is_refused(changes, message):
    with pytest.raises(asr.InputError, match=message):
        generate(cell_case(changes))


@pytest.mark.parametrize(
    ("rows", "message"),
    [("1,6,6,2\n6,6,6,1\n10.5,6,6,1", "spheres 1 and 3 overlap"), ("6,6,6,6", "meet its own image")],
)
def test_listed_spheres_that_meet_across_a_face_are_refused(tmp_path, rows, message):
    (tmp_path / "spheres.csv").write_text("x (mm),y (mm),z (mm),radius (mm)\n" + rows)
    with pytest.raises(asr.InputError, match=message):
        generate(cell_case({"specimen.spheres_file": tmp_path / "spheres.csv"}))
