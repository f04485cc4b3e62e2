"""Pockets with one pressure, the interfacial zone and pores, against closed forms."""

import math
from dataclasses import replace

import numpy as np
import pytest
from mpi4py import MPI

import asr_dolfinx as asr
from asr_dolfinx.mechanics import forms
from asr_dolfinx.mechanics.compiled.pocket_force import PocketForce
from asr_dolfinx.mechanics.mesh.distribute import distribute
from asr_dolfinx.mechanics.pocket_pressure import PocketPressure
from asr_dolfinx.mechanics.vectors import NodalVector
from asr_dolfinx.mesh_import.images.meshing import mesh_voxels
from asr_dolfinx.mesostructure.interfacial_zone import interface_densities
from asr_dolfinx.mesostructure.meshing import mesh_specimen
from asr_dolfinx.mesostructure.outlines import Prism
from asr_dolfinx.mesostructure.specimen import AGGREGATE, GEL, PASTE

# isort: split
from dolfinx import fem, mesh

YOUNG, POISSON = 20_000.0, 0.2
SHEAR, BULK = YOUNG / (2 + 2 * POISSON), YOUNG / (3 - 6 * POISSON)
MATRIX = asr.Material(asr.Elastic(YOUNG, POISSON))
ELASTIC = {"paste.damage.model": "none", "aggregate.damage.model": "none", "paste.creep.model": "none"}


def model_of(specimen, materials, backend="numpy", **options):
    domain, tags = distribute(MPI.COMM_SELF, specimen)
    space = forms.displacement_space(domain)
    return asr.Model(space, tags, materials, solver=asr.Solver(backend=backend), **options)


def voxel_ball(voxels, radius):
    """A unit cube with a ball of aggregate in its middle."""
    distance = np.linalg.norm((np.indices([voxels] * 3) + 0.5) / voxels - 0.5, axis=0)
    return mesh_voxels(np.where(distance < radius, AGGREGATE, PASTE).astype("u1"), np.full(3, 1 / voxels))


def as_pocket(specimen, shared=True):
    is_gel = specimen.tags == AGGREGATE
    tags = np.where(is_gel, GEL, PASTE).astype(np.int32)
    return replace(specimen, tags=tags, pocket_numbers=is_gel.astype(np.int32) if shared else None)


def fluid(bulk):
    shear = 1e-4 * SHEAR
    return asr.Elastic(9 * bulk * shear / (3 * bulk + shear), (3 * bulk - 2 * shear) / (6 * bulk + 2 * shear))


def graded_ball(core):
    """Voxels bent into a ball of radius 1, `core` cells deep, in a ball of radius 6 of growing cells."""
    half = 3 * core
    depth = np.abs(np.indices([2 * half] * 3) + 0.5 - half).max(axis=0)
    specimen = mesh_voxels(np.where(depth < core, AGGREGATE, PASTE).astype("u1"), np.ones(3))
    x = specimen.points - half
    shell, length = np.abs(x).max(axis=1), np.maximum(np.linalg.norm(x, axis=1), 1e-9)
    radius = np.minimum(shell / core, 1) * 6 ** (np.maximum(shell - core, 0) / (half - core))
    return replace(specimen, points=x * (radius / length)[:, None])


def shear_in_the_pocket(specimen, bulk, backend="numpy"):
    """The pocket's mean shear strain over that which is imposed far away, and its cells' pressures."""
    domain, tags = distribute(MPI.COMM_SELF, specimen)
    space = forms.displacement_space(domain)
    remote = fem.Function(space)
    remote.interpolate(lambda x: 1e-4 * np.array([x[0], -x[1], 0 * x[2]]))
    domain.topology.create_connectivity(2, 3)
    boundary = fem.locate_dofs_topological(space, 2, mesh.exterior_facet_indices(domain.topology))
    materials = {PASTE: MATRIX, GEL: asr.Material(fluid(bulk))}
    bcs = [fem.dirichletbc(remote, boundary)]
    model = asr.Model(space, tags, materials, bcs=bcs, solver=asr.Solver(backend=backend))
    is_gel = model.cell_values("phase")[:, 0] == GEL
    strain = np.average(model.cell_values("strain")[is_gel], 0, model.cell_values("volume")[is_gel, 0])
    return (strain[0] - strain[1]) / 2e-4, -model.cell_values("stress")[is_gel, :3].mean(axis=1)


@pytest.mark.long
def test_a_fluid_ball_shears_as_eshelby_says():
    coarse, fine = (shear_in_the_pocket(as_pocket(graded_ball(n)), BULK, "numba")[0] for n in (3, 5))
    extrapolated = (25 * fine - 9 * coarse) / 16  # the error falls with the square of the cells' size
    assert extrapolated == pytest.approx(15 * (1 - POISSON) / (7 - 5 * POISSON), rel=0.03)


def test_a_fluid_pocket_with_one_pressure_resists_shear_no_more_than_a_hole():
    """By symmetry its volume stays, so it has no pressure. A cross shows the locking that a ball hides."""
    tags = np.full((6, 8, 8), PASTE, "u1")
    tags[2:4, 1:7, 3:5] = tags[2:4, 3:5, 1:7] = AGGREGATE
    cross = mesh_voxels(tags, np.ones(3))
    hole, _ = shear_in_the_pocket(as_pocket(cross, shared=False), 2e-4 * BULK)
    shared, pressures = shear_in_the_pocket(as_pocket(cross), BULK)
    locked, uneven = shear_in_the_pocket(as_pocket(cross, shared=False), BULK)
    assert shared == pytest.approx(hole, rel=1e-3)
    assert locked < 0.98 * hole
    assert np.ptp(pressures) < 1e-9 * np.ptp(uneven)


@pytest.mark.parametrize("backend", ["numpy", pytest.param("numba", marks=pytest.mark.long)])
def test_the_force_is_the_gradient_of_the_energy_and_the_integral_of_the_stress(backend):
    specimen = as_pocket(voxel_ball(6, 0.35))
    specimen.pocket_numbers[: len(specimen.cells) // 2] *= 2
    gel = asr.Material(asr.Elastic(6000, 0.3), swelling=asr.Arrhenius(2500, 50e-5, 43500))
    model = model_of(specimen, {PASTE: MATRIX, GEL: gel}, backend)
    body, random = model._body, np.random.default_rng(0)
    is_gel = model.cell_values("phase") == GEL
    body.write_state("eigenstrain", is_gel * random.uniform(0, 1e-3, is_gel.shape))
    displacement, force = model._stepper.displacement, NodalVector(body.space)
    start, change = random.normal(0, 1e-4, (2, *force.owned.shape))
    energies = []
    for step in (-1, 1, 0):
        displacement.owned[:] = start + step * change
        energies.append(body.strain_energy(displacement))
    body.internal_force(displacement, force)
    assert (energies[1] - energies[0]) / 2 == pytest.approx(np.sum(force.owned * change), rel=1e-9)
    assert forms.assemble(model.internal_force_form()) == pytest.approx(force.owned, abs=1e-10)


def test_a_rank_without_gel_adds_nothing():
    specimen = replace(as_pocket(voxel_ball(3, 0)), pocket_numbers=None)
    model = model_of(specimen, {PASTE: MATRIX, GEL: MATRIX})
    force = np.zeros((len(specimen.points), 3))
    pockets = PocketPressure(model._body.phases[GEL], np.zeros(0, np.int32), MPI.COMM_SELF)
    PocketForce(pockets, model._body.space).add_force(specimen.points, force)
    assert not force.any() and pockets.added_energy(model._stepper.displacement) == 0


def laminate(voxel_mm, changes):
    """A bar along z of 4 mm of paste, 4 mm of stone and 4 mm of paste, with Poisson's ratio 0."""
    tags = np.full((round(12 / voxel_mm), 2, 2), PASTE, "u1")
    tags[len(tags) // 3 : -len(tags) // 3] = AGGREGATE
    specimen = mesh_voxels(tags, np.full(3, voxel_mm))
    keys = {"paste.poisson": 0.0, "aggregate.poisson": 0.0, "specimen.element_size_mm": voxel_mm}
    case = asr.load_case(overrides=keys | changes)
    return replace(specimen, interfaces_per_mm=interface_densities(specimen, True)), case.materials()


@pytest.mark.parametrize("voxel_mm", [2.0, 1.0, 0.5])
def test_the_layer_is_a_spring_in_series_at_any_element_size(voxel_mm):
    zone = {"paste.interface.thickness_mm": 0.05, "paste.interface.young_ratio": 0.1}
    model = model_of(*laminate(voxel_mm, zone))
    added_compliance = 12 / model.modulus("z", -1.0) - (8 / 20_000 + 4 / 60_000)
    # The cells on a face take unequal parts of its layer, which makes an error of the second order.
    assert added_compliance == pytest.approx(2 * 0.05 * (1 / 2000 - 1 / 20_000), rel=0.03)


@pytest.mark.parametrize("model", ["mazars", "propped"])
def test_the_whole_strain_of_an_intact_cell_creeps_with_its_layer(model):
    zone = {"paste.interface.thickness_mm": 0.05, "paste.interface.young_ratio": 0.1}
    law = asr.load_case(overrides=zone | {"paste.damage.model": model}).materials()[PASTE].law
    layer = law.layer_state(np.array([[0, 0, 2.0]]))
    state = np.hstack([layer.get(name, np.zeros((1, size))) for name, size in law.state.items()])[0]
    strain = (1e-5, -2e-5, 3e-5, 0.0, 1e-5, 0.0)
    softened = np.array(asr.hooke(strain, *law.lame)) / (1 + 0.1 * (10 - 1))
    assert law.stress(strain, state, law.constants) == pytest.approx(softened)
    assert law.creeping_strain(strain, state, law.constants) == pytest.approx(strain)


@pytest.mark.long
@pytest.mark.parametrize("law", ["mazars", "propped"])
@pytest.mark.parametrize("voxel_mm", [2.0, 1.0])
def test_the_layer_sets_the_strength_across_it_at_any_element_size(law, voxel_mm):
    zone = {"paste.interface.thickness_mm": 0.03, "paste.interface.strength_ratio": 0.6}
    model = model_of(*laminate(voxel_mm, zone | {"paste.damage.model": law}), "numba")
    assert model.tensile_strength("z") == pytest.approx(0.6 * 4.268, rel=0.03)


@pytest.mark.parametrize("law", ["mazars", "orthotropic", "propped"])
def test_the_layer_weakens_nothing_along_it(law):
    keys = {"paste.interface.thickness_mm": 0.03, "paste.damage.model": law, "paste.poisson": 0.0}
    zone = asr.load_case(overrides=keys).materials()[PASTE].law
    # Three cells, pulled along z: their interfaces face z, face x, and do not exist.
    state, zero = np.zeros((sum(zone.state.values()), 3)), np.zeros(3)
    state[-3:] = np.array([[0, 0, 1], [1, 0, 0], [0, 0, 0]]).T
    peaks = zero
    for stretch in np.linspace(0, 6e-4, 300):
        strain = (zero, zero, zero + stretch, zero, zero, zero)
        zone.update(strain, state, zone.constants)
        peaks = np.maximum(peaks, zone.stress(strain, state, zone.constants)[2])
    assert peaks == pytest.approx([0.5 * 4.268, 4.268, 4.268], rel=2e-3)


@pytest.mark.long
@pytest.mark.parametrize("size_mm", [2.0, 1.0])
def test_a_coated_sphere_softens_a_cube_by_the_volume_of_its_coat(size_mm):
    """With stone as stiff as paste the stress is nearly uniform, and Reuss's mean holds to first order."""
    specimen = mesh_specimen(Prism((14, 14, 14)), np.array([[7, 7, 7, 5.0]]), size_mm, True)
    specimen = replace(specimen, interfaces_per_mm=interface_densities(specimen))
    case = asr.load_case(
        overrides=ELASTIC | {"aggregate.young_gpa": 20, "paste.interface.thickness_mm": 0.03}
    )
    softening = YOUNG / model_of(specimen, case.materials()).modulus("z", -1.0) - 1
    assert softening == pytest.approx(4 * math.pi * 5**2 * 0.03 / 14**3, rel=0.05)


def test_channels_lower_the_modulus_along_them_by_their_share():
    tags = np.full((4, 6, 6), PASTE, "u1")
    tags[:, 1:3, 1:4] = tags[:, 4, 0] = 0
    model = model_of(mesh_voxels(tags, np.ones(3)), {PASTE: MATRIX})
    assert model.modulus("z", -1.0) == pytest.approx(YOUNG * 29 / 36, rel=1e-3)


def test_a_closed_pore_softens_a_cube_as_the_dilute_solution_says():
    distance = np.linalg.norm(np.indices([14] * 3) - 6.5, axis=0)
    porosity = (distance < 3.2).mean()
    model = model_of(mesh_voxels((distance >= 3.2).astype("u1"), np.ones(3)), {PASTE: MATRIX})
    # At Poisson's ratio 0.2, E = E0 (1 - p) / (1 + p). Linear tetrahedra are somewhat stiffer.
    assert 1 - model.modulus("z", -1.0) / YOUNG == pytest.approx(2 * porosity / (1 + porosity), rel=0.1)
