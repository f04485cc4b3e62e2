"""How much of the packing's gap the mesh leaves open."""

import pytest

import asr_dolfinx as asr
from asr_dolfinx.mesostructure.specimen import AGGREGATE
from asr_dolfinx.running.specimen.generation import generate, outline_of

pytest.importorskip("gmsh")


def test_swollen_ellipsoids_take_a_quarter_of_the_gap_to_a_wall_at_most():
    keys = {"specimen.size_mm": [20, 20, 20], "grading.d_max_mm": 8, "grading.shape": "ellipsoid"}
    case = asr.load_case(overrides=keys)
    specimen, _ = generate(case)
    nodes = specimen.points[specimen.cells[specimen.tags == AGGREGATE].ravel()]
    gap_mm = 0.1 * case.specimen.element_size_mm
    assert outline_of(case).wall_distances(nodes).min() >= 0.75 * gap_mm - 1e-9
