"""The order of cells that the numba back end sweeps in: pairs that share a face, and patches."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import Delaunay
from specimens import box, three_phases

# isort: split
import ufl

import asr_dolfinx as asr
from asr_dolfinx.mechanics import forms
from asr_dolfinx.mechanics.body import Body
from asr_dolfinx.mechanics.compiled import ordering, pairing, patches
from asr_dolfinx.mechanics.compiled.ordering import visiting_order
from asr_dolfinx.mechanics.compiled.pairing import is_paired, pair_up
from asr_dolfinx.mechanics.vectors import NodalVector


def arranged(nodes, width):
    order, corners = pair_up(nodes, width)
    assert sorted(order) == list(range(len(nodes)))
    assert np.all(np.sort(corners, axis=1) == [0, 1, 2, 3])
    whole = nodes[order[:, None], corners][: len(nodes) // width * width]
    return whole.reshape(-1, width, 4).transpose(0, 2, 1)


@given(st.lists(st.permutations(range(7)), max_size=40), st.sampled_from([2, 4, 16]))
def test_pairing_loses_no_cell_even_where_many_share_a_face(shuffles, width):
    arranged(np.array(shuffles, dtype=np.int32).reshape(-1, 7)[:, :4], width)


def test_most_cells_of_a_mesh_find_a_partner(monkeypatch):
    monkeypatch.setattr(pairing, "_REACH", 5000)
    points = np.random.default_rng(0).random((2000, 3))
    nodes = Delaunay(points[np.argsort(points[:, 0])]).simplices
    assert is_paired(arranged(nodes[np.argsort(nodes.sum(axis=1))], 16)).mean() > 0.85


def test_cells_that_share_no_face_keep_their_order():
    nodes = np.arange(160).reshape(-1, 4)
    assert pair_up(nodes, 16)[0].tolist() == list(range(40))
    assert not is_paired(arranged(nodes, 16)).any()


@pytest.mark.parametrize("limit", [{}, {"MOST_CELLS": 7}, {"MOST_CELLS": 500}, {"MOST_NODES": 150}])
def test_any_cut_into_patches_gives_the_forms_force_and_energy(monkeypatch, limit):
    for name, value in limit.items():
        monkeypatch.setattr(ordering if name == "MOST_CELLS" else patches, name, value)
    space, tags = box(8, tag=three_phases)
    law = asr.Elastic(20_000, 0.2)
    body = Body(space, tags, dict.fromkeys((1, 2, 3, 4), asr.Material(law)), "numba")  # 4 has no cells
    stages = patches.make_patches(list(body.phases.values()), visiting_order(space))
    sizes = [len(patch.nodes) for stage in stages for patch in stage]
    assert (len(sizes) > 1) == bool(limit) and max(sizes) <= patches.MOST_NODES
    assert 0.5 < is_paired(body.phases[1].nodes).mean() < 1

    u, force = NodalVector(space), NodalVector(space)
    u.owned[:] = np.random.default_rng(0).normal(size=u.owned.shape)
    stress = ufl.as_vector(asr.hooke(forms.strain(u.function), *law.lame))
    assembled = forms.assemble(forms.internal_force(space, stress))
    for _ in range(2):  # a sweep leaves nothing behind for the next
        body.internal_force(u, force)
        assert force.owned == pytest.approx(assembled, abs=1e-12 * np.abs(assembled).max())
        assert body.strain_energy(u) == pytest.approx(np.sum(u.owned * assembled) / 2, rel=1e-12)
