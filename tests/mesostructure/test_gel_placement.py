"""Where the gel sits, on balls whose sizes and surfaces are known."""

import math
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import asr_dolfinx as asr
from asr_dolfinx.mesh_import.images.meshing import mesh_voxels
from asr_dolfinx.mesostructure.gel_seeding import seed_gel
from asr_dolfinx.mesostructure.interfacial_zone import interface_densities
from asr_dolfinx.mesostructure.reactivity import reactive_stones
from asr_dolfinx.mesostructure.specimen import GEL, PASTE
from asr_dolfinx.mesostructure.stones import Stones, centroids, connected_regions, find_stones
from asr_dolfinx.running.specimen.gel_placement import place_gel

BALLS = np.array([[7, 7, 7, 6], [16.5, 3.5, 3.5, 2.5], [16.5, 10.5, 10.5, 2.5]])  # x, y, z, radius


@cache
def balls(voxel_mm=0.5):
    z, y, x = (np.indices([round(side / voxel_mm) for side in (14, 14, 20)]) + 0.5) * voxel_mm
    inside = sum((x - a) ** 2 + (y - b) ** 2 + (z - c) ** 2 < r**2 for a, b, c, r in BALLS)
    return mesh_voxels((1 + inside).astype("u1"), np.full(3, voxel_mm))


def place(specimen, **gel):
    return place_gel(asr.load_case(overrides={"gel": gel}), specimen)


def gel_volume(specimen):
    return specimen.volumes()[specimen.tags == GEL].sum()


def test_without_the_keys_the_gel_is_drawn_cell_by_cell():
    placed, facts = place(balls(1), fraction=0.1)
    assert np.array_equal(placed.tags, seed_gel(balls(1), 0.1, 1).tags)
    assert facts == {"target_gel_fraction": 0.1} and placed.pocket_numbers is None


def test_stones_of_an_imported_specimen_have_the_diameter_of_their_volume():
    assert sorted(find_stones(balls()).sizes_mm) == pytest.approx([5, 5, 12], rel=0.02)


@pytest.mark.parametrize(
    ("keys", "reacting"),
    [
        ({"reactive_sizes_mm": [4, 8]}, 2),
        ({"reactive_sizes_mm": [4, 8, 16], "reactive_share": [0.5, 0]}, 1),
        ({"reactive_sizes_mm": [4, 8], "pocket_diameter_mm": 2, "rim_mm": 1.5}, 2),
    ],
)
def test_only_the_chosen_class_reacts(keys, reacting):
    placed, facts = place(balls(1), fraction=0.2, **keys)
    stones = find_stones(placed)
    hosts = np.unique(stones.of_cell[placed.tags == GEL])
    assert len(hosts) == reacting and stones.sizes_mm[hosts].max() < 8
    reactive = stones.volumes_mm3[hosts].sum()
    assert gel_volume(placed) == pytest.approx(0.2 * reactive, abs=1 / 3)
    assert facts["reactive_aggregate_fraction"] == pytest.approx(reactive / stones.volumes_mm3.sum())


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.floats(0.05, 1), st.floats(0.05, 1))
def test_each_class_reacts_by_its_share_of_the_volume(seed, fine, coarse):
    sizes = np.random.default_rng(seed).uniform(4, 16, 400)
    reacts = reactive_stones(Stones(None, sizes**3, sizes), [fine, coarse], [4, 8, 16], seed, [])
    for members, share in ((sizes < 8, fine), (sizes >= 8, coarse)):
        volumes = sizes[members] ** 3
        assert volumes[reacts[members]].sum() == pytest.approx(share * volumes.sum(), abs=volumes.max() / 2)


def test_a_rim_holds_all_the_gel_and_is_filled_to_its_depth():
    placed, _ = place(balls(), fraction=0.2, rim_mm=1.5, reactive_sizes_mm=[8, 16])
    depths = 6 - np.linalg.norm(centroids(placed)[placed.tags == GEL] - 7, axis=1)
    assert depths.max() == pytest.approx(1.5, abs=0.5)  # the surface is known to within a voxel
    assert gel_volume(placed) == pytest.approx(0.2 * 4 / 3 * math.pi * 6**3, rel=0.02)


def test_pockets_keep_their_diameter_and_their_places_on_a_finer_mesh():
    centres = []
    for voxel_mm in (1, 0.5):
        placed, facts = place(balls(voxel_mm), fraction=0.08, pocket_diameter_mm=2.5, relaxation_days=1)
        pockets = placed.pocket_numbers
        assert np.array_equal(pockets > 0, placed.tags == GEL)
        volumes = np.bincount(pockets, placed.volumes())[1:]
        assert np.cbrt(6 / math.pi * volumes[:-1]) == pytest.approx(2.5, rel=0.02)
        assert len(volumes) == facts["gel_pockets"]
        assert volumes.sum() == pytest.approx(0.08 * placed.volumes()[placed.tags != PASTE].sum(), abs=1 / 3)
        assert connected_regions(placed.cells, pockets == 1).max() == 1
        centres.append(np.array([centroids(placed)[pockets == n].mean(axis=0) for n in range(1, 9)]))
    distances = np.linalg.norm(centres[0][:, None] - centres[1], axis=2).min(axis=1)
    assert np.median(distances) < 0.5


def test_dense_pockets_reach_their_fraction_and_those_below_a_cell_are_noted():
    dense, _ = place(balls(1), fraction=0.6, pocket_diameter_mm=2.5)
    assert gel_volume(dense) == pytest.approx(0.6 * dense.volumes()[dense.tags != PASTE].sum(), rel=0.01)
    assert dense.pocket_numbers is None  # a solid gel needs no shared pressure
    assert "each pocket is one cell" in place(balls(1), pocket_diameter_mm=0.1)[0].notes[0]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"reactive_sizes_mm": [20, 30]}, "leaves no aggregate to react"),
        ({"reactive_sizes_mm": [8, 4]}, "must ascend"),
        ({"reactive_share": 40}, "40 % is 0.4"),
        ({"reactive_share": [0.5, 1]}, "one item more"),
        ({"rim_mm": 0.3, "fraction": 0.5}, "Widen the rim"),
    ],
)
def test_gel_that_cannot_be_placed_is_refused(keys, words):
    with pytest.raises(asr.InputError, match=words):
        place(balls(1), **keys)


def test_pockets_larger_than_the_stones_are_noted_or_refused():
    placed, _ = place(balls(1), pocket_diameter_mm=9, fraction=0.2, reactive_sizes_mm=[4, 8])
    assert "too little gel" in placed.notes[0]
    grains = mesh_voxels(1 + (np.indices((9, 9, 9)) % 3 > 0).all(axis=0).astype("u1"), np.ones(3))
    with pytest.raises(asr.InputError, match="Lower the diameter"):
        place(grains, pocket_diameter_mm=5, fraction=0.5)


def test_a_specimen_with_its_own_gel_takes_no_placement():
    with pytest.raises(asr.InputError, match=r"brings its own gel, so gel\.rim_mm"):
        place(seed_gel(balls(1), 0.1, 1), rim_mm=1)


@pytest.mark.parametrize("voxel_mm", [1, 0.5])
def test_the_interface_of_voxelized_balls_has_the_area_and_the_normals_of_smooth_ones(voxel_mm):
    specimen = balls(voxel_mm)
    interfaces = interface_densities(specimen, is_voxelized=True)
    densities = np.linalg.norm(interfaces, axis=1)
    assert densities @ specimen.volumes() == pytest.approx(4 * math.pi * (BALLS[:, 3] ** 2).sum(), rel=0.15)
    assert not densities[specimen.tags != PASTE].any()
    radial = centroids(specimen) - 7
    on_first = (densities > 0) & (radial[:, 0] < 3)
    cosines = (
        np.einsum("ij,ij->i", radial, interfaces)[on_first]
        / (np.linalg.norm(radial, axis=1) * densities)[on_first]
    )
    assert cosines.mean() > 0.9
