"""What humidity, heat and alkalis do to a `Model`, against closed forms."""

import numpy as np
import pytest
from scipy.integrate import quad

# isort: split
from dolfinx import fem
from specimens import box, three_phases

import asr_dolfinx as asr
from asr_dolfinx.transport.curve import Curve
from asr_dolfinx.transport.schedule import Position, next_interval

HELD = {"other": "held"}
STONE = asr.Elastic(20e3, 0.2)
ARRHENIUS = asr.Arrhenius(2500, 1e-5)
LARIVE = asr.Larive(0.01, 60, 20)
QUICK = asr.Solver(backend="numpy", refinement=0.02)


def uniform(cells=2, swelling=None, size=(10, 10, 10), solver=QUICK, bcs=None, properties=None, **exposure):
    space, tags = box(cells, size)
    material = asr.Material(STONE, swelling=swelling, **(properties or {}))
    return asr.Model(space, tags, {1: material}, solver=solver, bcs=bcs(space) if bcs else (), **exposure)


def test_a_uniform_solid_follows_its_temperature_exactly():
    history = asr.TemperatureHistory([0, 10, 20, 20, 30], [20, 60, 5, 45, 45])
    model = uniform(properties={"thermal_expansion_per_c": 1e-5}, temperature=history)
    for day, rise in [(3.3, 13.2), (10, 40), (20, -15), (21, 25), (500, 25)]:
        model.advance_to(day)
        assert model.expansion() == pytest.approx([1e-5 * rise] * 3, rel=1e-10)
        assert np.abs(model.cell_values("stress")).max() < 1e-9
    model.temperature = 70.0
    model.advance(0)
    assert model.expansion() == pytest.approx([5e-4] * 3, rel=1e-7)


def test_a_bar_between_walls_takes_the_thermal_stress():
    def walls(space):
        x = space.tabulate_dof_coordinates()[:, 0]
        dofs = 3 * np.flatnonzero((x < 1e-9) | (x > 10 - 1e-9)).astype(np.int32)
        return [fem.dirichletbc(np.float64(0), dofs, space.sub(0))]

    history = asr.TemperatureHistory([0, 10], [20, 50])
    solver = asr.Solver(backend="numpy")
    model = uniform(
        properties={"thermal_expansion_per_c": 1e-5}, temperature=history, bcs=walls, solver=solver
    )
    model.advance(10)
    assert model.cell_values("stress")[:, 0] == pytest.approx(-20e3 * 1e-5 * 30, rel=0.01)


def test_two_phases_expand_as_levin_says():
    space, tags = box(6, tag=lambda centres: np.minimum(three_phases(centres), 2))
    youngs, alphas = {1: 20e3, 2: 60e3}, {1: 18e-6, 2: 6e-6}
    materials = {
        tag: asr.Material(asr.Elastic(youngs[tag], 0.2), thermal_expansion_per_c=alphas[tag])
        for tag in (1, 2)
    }
    solver = asr.Solver(backend="numpy")
    pressed = asr.Model(space, tags, materials, load=(-1.0, -1.0, -1.0), solver=solver)
    compliance = -pressed.expansion().sum()
    first, second = (3 * (1 - 2 * 0.2) / youngs[tag] for tag in (1, 2))
    levin = alphas[1] + (alphas[2] - alphas[1]) * (compliance - first) / (second - first)

    heated = asr.Model(
        space, tags, materials, temperature=asr.TemperatureHistory([0, 5], [20, 50]), solver=solver
    )
    heated.advance(5)
    print("levin", heated.expansion().mean() / 30 / levin - 1)
    assert heated.expansion().mean() == pytest.approx(30 * levin, rel=0.005)


def test_a_solid_shrinks_as_it_dries_and_swells_back():
    air = asr.HumidityHistory([0, 100, 100], [0.6, 0.6, 1.0])
    transport = asr.Transport(moisture_faces=HELD)
    model = uniform(3, properties={"drying_shrinkage": 2e-3}, humidity=air, transport=transport)
    model.advance(100)
    assert model.expansion() == pytest.approx([-8e-4] * 3, rel=5e-3)
    model.advance(100)
    assert model.expansion() == pytest.approx([0] * 3, abs=4e-6)


@pytest.mark.parametrize("law", [ARRHENIUS, LARIVE])
def test_humidity_slows_the_clock_of_either_gel_law(law):
    model = uniform(swelling=law, humidity=0.8, temperature=38.0)
    model.advance(150)
    assert model.cell_values("eigenstrain") == pytest.approx(
        float(law.strain_on(150 * 0.8**4, 38.0)), rel=1e-10
    )
    model.humidity = asr.HumidityHistory([150, 250], [0.8, 1.0])
    model.advance(100)
    days = 150 * 0.8**4 + quad(lambda day: (0.8 + day / 500) ** 4, 0, 100)[0]
    assert model.exposure_means()["reaction_days"] == pytest.approx(days, rel=1e-3)
    assert model.exposure_means()["gel_strain"] == pytest.approx(law.strain_on(days, 38.0), rel=2e-3)


def test_humidity_slows_the_clock_under_a_temperature_function_too():
    space, tags = box(2)
    celsius, law = fem.Function(fem.functionspace(space.mesh, ("Lagrange", 1))), asr.Arrhenius()
    celsius.x.array[:] = 38
    gel = asr.Material(asr.Elastic(10_000, 0.2), swelling=law)
    model = asr.Model(space, tags, {1: gel}, solver=QUICK, temperature=celsius, humidity=0.8)
    model.advance(50)
    assert model.cell_values("eigenstrain") == pytest.approx(float(law.strain_on(50 * 0.8**4, 38.0)))


def test_a_humidity_function_acts_cell_by_cell():
    space, tags = box(3)
    humidity = fem.Function(fem.functionspace(space.mesh, ("DG", 0)))
    humidity.x.array[:] = 1.0
    material = asr.Material(STONE, swelling=ARRHENIUS, drying_shrinkage=1e-3, humidity_threshold=0.7)
    model = asr.Model(space, tags, {1: material}, humidity=humidity, solver=QUICK)
    humidity.interpolate(lambda x: 0.5 + x[0] / 20)
    model.advance(50)
    h = humidity.x.array
    rate = (np.maximum(h - 0.7, 0) / 0.3) ** 4
    assert model.field("humidity").x.array == pytest.approx(h)
    assert model.field("eigenstrain").x.array == pytest.approx(
        ARRHENIUS.strain_on(50 * rate, 30) + 1e-3 * (h - 1)
    )
    humidity.x.array[:] = 85
    with pytest.raises(asr.InputError, match=r"85 % is 0\.85"):
        model.advance(1)


def slab_share(depth, spread):
    """What is left at a depth, over the thickness, after a diffusivity times a time over its square."""
    waves = np.pi * np.arange(1, 2001, 2)
    return np.sum(4 / waves * np.sin(waves * depth) * np.exp(-(waves**2) * spread))


def test_a_point_in_a_member_leaches_and_warms_as_a_slab_does():
    transport = asr.Transport(alkali_faces=HELD, heat_faces=HELD, member_thickness_mm=1000, depth_mm=100)
    air = asr.TemperatureHistory([0, 0], [10, 30])
    model = uniform(swelling=ARRHENIUS, temperature=air, transport=transport)
    model.advance(1)
    heat = 1.8 / (2400 * 900) * 86_400  # m² a day
    assert model.exposure_means()["mean_temperature_c"] == pytest.approx(
        30 - 20 * slab_share(0.1, heat), abs=0.1
    )
    model.advance_to(36_500)
    assert model.exposure_means()["mean_alkali"] == pytest.approx(
        slab_share(0.1, 0.2 * 36_500 / 1e6), rel=3e-3
    )
    days = quad(lambda day: (slab_share(0.1, 0.2 * day / 1e6) - 0.4) / 0.6, 1, 36_500)[0]
    assert model.exposure_means()["reaction_days"] == pytest.approx(days, rel=3e-3)


def test_conducted_heat_drives_the_reaction():
    transport = asr.Transport(
        heat_faces={"other": 0.01}
    )  # so thin a film that the cube is at one temperature
    model = uniform(
        swelling=ARRHENIUS, temperature=asr.TemperatureHistory([0, 0], [10, 50]), transport=transport
    )
    model.advance(10)
    days = np.linspace(0, 10, 200)
    lag = 2400 * 900 * (0.01 / 6) / 0.01 / 86_400
    inside = asr.TemperatureHistory(days, 50 - 40 * np.exp(-days / lag))
    assert model.exposure_means()["gel_strain"] == pytest.approx(ARRHENIUS.strain_on(10, inside), rel=0.01)


def test_cycles_are_averaged_once_the_first_have_been_followed():
    air = climate(50, 4)["temperature"]
    curves, position, ends = [Curve(air.days, air.celsius, 2.0)], Position(), []
    while position.day < 50 * 365.25:
        _, position = next_interval(position, curves, True, True, 1.0)
        ends.append(position.day)
    assert np.diff(ends)[:50].max() <= 0.25 and np.diff(ends)[-40:] == pytest.approx(365.25)
    assert len(ends) < 500


def climate(years, rows_a_day):
    days = np.arange(0, (years + 1) * 365.25, 1 / rows_a_day)
    season, sun = np.sin(2 * np.pi * days / 365.25), np.sin(2 * np.pi * days)
    return {
        "temperature": asr.TemperatureHistory(days, 12 + 10 * season + 5 * sun),
        "humidity": asr.HumidityHistory(days, 0.8 - 0.1 * season - 0.08 * sun),
    }


@pytest.mark.long
def test_fifty_years_of_cycles_take_fewer_steps_than_they_have_days():
    space, tags = box(3, tag=lambda centres: np.minimum(three_phases(centres), 2))
    materials = {
        1: asr.Material(STONE, thermal_expansion_per_c=15e-6, drying_shrinkage=2e-3),
        2: asr.Material(asr.Elastic(60e3, 0.2), thermal_expansion_per_c=8e-6),
    }
    transport = asr.Transport(moisture_faces=HELD, member_thickness_mm=200, depth_mm=20)
    model = asr.Model(
        space, tags, materials, transport=transport, solver=asr.Solver(backend="numpy"), **climate(50, 4)
    )
    model.advance(50 * 365.25)
    print("cycles", model.steps)
    assert model.steps < 50 * 365.25 / 4
    assert model.exposure_means()["mean_humidity"] == pytest.approx(0.8, abs=0.05)


@pytest.mark.long
def test_averaging_the_cycles_hardly_changes_the_reaction():
    strains = []
    for averages in (True, False):
        transport = asr.Transport(
            moisture_faces=HELD, member_thickness_mm=100, depth_mm=20, average_cycles=averages
        )
        model = uniform(1, swelling=ARRHENIUS, transport=transport, **climate(1, 4))
        model.advance(150)
        strains.append(model.exposure_means()["gel_strain"])
    print("averaged", strains)
    assert strains[0] == pytest.approx(strains[1], rel=0.02)


@pytest.mark.parametrize("thickness", [None, 60])
def test_a_snapshot_and_a_file_go_on_exactly(tmp_path, thickness):
    def made():
        faces = {"moisture_faces": HELD, "heat_faces": {"x_min": 5.0}, "alkali_faces": HELD}
        properties = {"thermal_expansion_per_c": 1e-5, "drying_shrinkage": 1e-3}
        air = {"temperature": asr.TemperatureHistory([0, 30], [20, 40]), "humidity": 0.8}
        return uniform(
            3,
            LARIVE,
            properties=properties,
            transport=asr.Transport(**faces, member_thickness_mm=thickness),
            **air,
        )

    def state(model):
        return [*model.expansion(), model.steps, *model.exposure_means().values()]

    model = made()
    model.advance(7)
    saved, before = model.snapshot(), state(model)
    model.save(tmp_path / "state.h5")
    model.advance(9)
    after = state(model)

    model.humidity = 0.3  # a trial that is given up
    model.advance(2)
    model.humidity = 0.8
    model.restore(saved)
    loaded = made()
    loaded.load(tmp_path / "state.h5")
    for one in (model, loaded):
        assert state(one) == before
        one.advance(9)
        assert state(one) == after
    with pytest.raises(asr.InputError, match="same humidity and transport"):
        uniform(3, LARIVE).load(tmp_path / "state.h5")


def test_the_fields_do_not_depend_on_how_the_days_are_cut():
    whole, cut = (uniform(3, humidity=0.6, transport=asr.Transport(moisture_faces=HELD)) for _ in range(2))
    whole.advance(3)
    for day in (0.001, 0.7, 0.71, 3):
        cut.advance_to(day)
    assert np.array_equal(whole.cell_values("humidity"), cut.cell_values("humidity"))


@pytest.mark.parametrize(
    ("make", "complaint"),
    [
        (lambda: uniform(humidity=85), r"85 % is 0\.85"),
        (lambda: uniform(humidity=float("nan")), "outside 0 to 1"),
        (lambda: uniform(humidity="wet"), "HumidityHistory"),
        (lambda: uniform(transport=asr.Transport(moisture_faces=HELD)), "Give the model a humidity"),
        (lambda: asr.Transport(heat_faces={"top": "held"}), 'no face "top"'),
        (lambda: asr.Transport(heat_faces={"z_max": "held"}, member_thickness_mm=9), 'no face "z_max"'),
        (lambda: asr.Transport(heat_faces={"other": -1}), "film coefficient above 0"),
        (lambda: asr.Transport(member_thickness_mm=9, depth_mm=10), "outside the member"),
        (lambda: asr.Material(STONE, thermal_expansion_per_c=10), "thermal_expansion_per_c"),
    ],
)
def test_bad_input_is_refused(make, complaint):
    with pytest.raises(asr.InputError, match=complaint):
        make()


def test_a_stated_number_of_steps_is_not_spent_on_every_interval():
    solver = asr.Solver(backend="numpy", steps=500, duration_days=10)
    model = uniform(solver=solver, humidity=0.6, transport=asr.Transport(moisture_faces=HELD))
    model.advance(10)
    assert model.steps < 500


def test_a_humidity_cannot_be_added_later():
    model = uniform()
    model.humidity = 0.5
    with pytest.raises(asr.InputError, match=r"humidity=1\.0"):
        model.advance(1)
