"""A swelling ellipsoid in a large block of the same stiffness, against Eshelby's solution."""

import numpy as np
import pytest
from dolfinx import fem
from mpi4py import MPI
from scipy.integrate import quad
from scipy.spatial.transform import Rotation
from specimens import values

import asr_dolfinx as asr
from asr_dolfinx.mechanics.mesh.distribute import distribute
from asr_dolfinx.mesostructure.filling import fill
from asr_dolfinx.mesostructure.gmsh_session import gmsh_session
from asr_dolfinx.mesostructure.meshing import cell_numbers, labelled_specimen, mesh_walls
from asr_dolfinx.mesostructure.outlines import Prism
from asr_dolfinx.mesostructure.shapes.bodies import mesh_stones
from asr_dolfinx.mesostructure.shapes.packing import Stone
from asr_dolfinx.mesostructure.shapes.synthetic import ellipsoid

POISSON, SWELLING = 0.2, 1e-3


def eshelby_strains(semi_axes):
    """The strain along each axis of an ellipsoid that would swell alike in all directions if free."""

    def depolarization(axis):
        integral = quad(lambda s: 1 / ((axis**2 + s) * np.sqrt(np.prod(semi_axes**2 + s))), 0, np.inf)[0]
        return semi_axes.prod() / 2 * integral

    return SWELLING * (1 + POISSON) / (1 - POISSON) * np.array([depolarization(axis) for axis in semi_axes])


def block_round(stone, size=0.6):
    """Linear cells are too stiff unless they are fine near the stone, and the walls must be far away."""
    near = stone.centre + np.array([[-9], [9]])
    with gmsh_session() as gmsh:
        bodies = mesh_stones(gmsh, [stone], size, None, 0)
        whole = fill(gmsh, mesh_walls(gmsh, Prism(tuple(2 * stone.centre)), 5), bodies, 5, finer=(near, size))
    return labelled_specimen(whole.points, whole.cells, cell_numbers(whole, bodies), [stone.size_mm])


@pytest.mark.long
def test_a_turned_ellipsoid_strains_as_eshelby_found():
    pytest.importorskip("gmsh")
    turn = Rotation.from_rotvec([0.4, -0.7, 0.5]).as_matrix()
    specimen = block_round(Stone(ellipsoid(0.7, 0.6), 8, np.full(3, 40.0), turn, fences=np.empty((0, 3))))
    mesh, tags = distribute(MPI.COMM_SELF, specimen)
    law = asr.Elastic(20_000, POISSON)
    materials = {1: asr.Material(law), 2: asr.Material(law, swelling=asr.Larive(SWELLING, 1, 1))}
    model = asr.Model(fem.functionspace(mesh, ("Lagrange", 1, (3,))), tags, materials)
    model.advance(100)

    volumes = specimen.volumes()[mesh.topology.original_cell_index]
    mean = np.average(values(model, "strain"), axis=0, weights=volumes * (tags.values == 2))
    xx, yy, zz, xy, xz, yz = mean / np.sqrt([1, 1, 1, 2, 2, 2])
    along_axes = turn.T @ np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]]) @ turn
    expected = eshelby_strains(np.array([1 / 0.7, 1, 0.6]))
    assert np.diag(along_axes) == pytest.approx(expected, rel=0.03)
    assert along_axes - np.diag(np.diag(along_axes)) == pytest.approx(0, abs=0.03 * expected.min())
