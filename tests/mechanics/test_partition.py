"""Dividing a specimen's cells among ranks."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import asr_dolfinx as asr
from asr_dolfinx.mechanics.mesh.partition import cell_cost, partition
from asr_dolfinx.mesh_import.images.meshing import mesh_voxels
from asr_dolfinx.mesostructure.specimen import AGGREGATE, PASTE


def bar(paste_layers):
    """6 x 6 x 24 voxels, with paste at the low end and aggregate above it."""
    tags = np.full((6, 6, 24), AGGREGATE, np.uint8)
    tags[:, :, :paste_layers] = PASTE
    return mesh_voxels(tags, (1.0, 1.0, 1.0), ())


@given(st.integers(1, 40), st.integers(1, 23), st.sampled_from(["paper", "realistic"]))
def test_all_parts_cost_the_same_to_within_two_cells(parts, paste_layers, preset):
    specimen, materials = bar(paste_layers), asr.load_case(overrides={"preset": preset}).materials()
    paste, aggregate = cell_cost(materials[PASTE]), cell_cost(materials[AGGREGATE])
    assert paste > aggregate
    costs = np.bincount(
        partition(specimen, parts, materials), np.where(specimen.tags == PASTE, paste, aggregate)
    )
    assert costs == pytest.approx(np.full(parts, costs.sum() / parts), abs=2 * paste)


def test_a_uniform_bar_is_cut_along_planes_of_nodes():
    specimen = bar(12)
    owners = partition(specimen, 4)
    nodes_of_parts = sum(len(np.unique(specimen.cells[owners == part])) for part in range(4))
    assert nodes_of_parts - len(specimen.points) == 3 * 7 * 7
