"""Runs whose gel has a spread of durations, with drying, both back ends, resuming and two ranks."""

from dataclasses import replace

import numpy as np
import pytest
from specimens import PROGRAM, box, case_file, launch, small_case, values
from structures import UNCRACKING, block, rollers

import asr_dolfinx as asr
from asr_dolfinx.platform import hdf5

pytestmark = pytest.mark.usefixtures("no_pictures")
LAWS = [asr.Arrhenius(400, 1e-5, duration_spread=1.5), asr.Larive(2e-3, 60, 20, duration_spread=1.5)]
SEASONS = asr.TemperatureHistory([0, 40, 40, 100], [10, 20, 45, 30])
LARIVE = {"model": "larive", "final_strain": 0.01, "latency_days": 40, "characteristic_days": 20}


def all_gel(law, backend="auto", **exposure):
    gel = asr.Material(asr.Elastic(10_000, 0.2), swelling=law)
    return asr.Model(*box(2), {1: gel}, solver=asr.Solver(backend=backend), **exposure)


def many_grains(law, days, temperature):
    """The mean of 2,000 plain laws. A slower grain is one that lives through fewer days."""
    from scipy.stats import norm

    factors = np.exp(law.duration_spread * norm.ppf((np.arange(2000) + 0.5) / 2000))
    plain = replace(law, duration_spread=0)
    celsius, lengths, _ = temperature.spells(np.array([0, 100.0]))
    return plain.strain(plain.after_spells(0.0, celsius, lengths, days / 100 / factors)).mean()


@pytest.mark.parametrize("backend", ["numpy", "auto"])
@pytest.mark.parametrize("humidity", [None, 0.9])
@pytest.mark.parametrize("law", LAWS, ids=["paper", "Larive"])
def test_a_body_of_gel_swells_as_its_grains_do(law, humidity, backend):
    model = all_gel(law, backend, temperature=SEASONS, humidity=humidity)
    for days in (30, 70):
        model.advance(days)
    expected = many_grains(law, 100 * (humidity or 1) ** 4, SEASONS)
    assert values(model, "eigenstrain") == pytest.approx(expected, rel=1e-3)
    assert model.expansion() == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("law", LAWS, ids=["paper", "Larive"])
def test_each_element_follows_its_own_temperature_and_a_written_extent(law):
    from dolfinx import fem

    model = all_gel(law)
    model.temperature = fem.Function(fem.functionspace(model.displacement.function_space.mesh, ("DG", 0)))
    celsius = model.temperature.x.array
    celsius[:] = np.linspace(10, 50, len(celsius))
    model.advance(80)
    assert values(model, "eigenstrain")[:, 0] == pytest.approx(
        [float(law.strain_on(80, one)) for one in celsius]
    )
    model.field("reaction_extent").x.array[:] = 0
    model.advance(0)
    assert values(model, "eigenstrain") == pytest.approx(0, abs=1e-15)


@pytest.mark.long
@pytest.mark.parametrize(
    "gel", [{"rate_per_day": 2000, "saturation_days": 1e-5}, LARIVE], ids=["paper", "Larive"]
)
def test_a_drying_run_that_resumes_on_two_ranks_equals_an_unbroken_one(tmp_path, gel):
    changes = {
        "gel": gel | {"duration_spread": 1.5},
        "exposure": {"relative_humidity": 0.85, "duration_days": 90, "twin": True},
        "solver": {"precision": "double", "refinement": 0.3},
    } | {f"{phase}.damage.model": "none" for phase in ("paste", "aggregate")}
    whole = asr.run(small_case(changes), tmp_path / "whole", quiet=True)
    asr.run(small_case(changes | {"exposure.duration_days": 45}), tmp_path / "parts", quiet=True)
    launch(2, *PROGRAM, "run", case_file(tmp_path, changes), "--out", tmp_path / "parts", "--resume")
    parts = asr.load_result(tmp_path / "parts")
    assert parts.history["gel_strain"] == pytest.approx(whole.history["gel_strain"], rel=1e-6)
    assert parts.expansion()[-1] == pytest.approx(whole.expansion()[-1], rel=1e-3)
    with hdf5.h5py.File(tmp_path / "parts" / "fields" / "day_90.h5") as fields:
        assert fields["cells/reaction_extent"].shape == (whole.summary["cells"], 1)
    with pytest.raises(asr.InputError, match=r"gel\.duration_spread was 1\.5"):
        asr.run(small_case(changes | {"gel.duration_spread": 1}), tmp_path / "parts", resume=True)


@pytest.mark.long
def test_a_structure_of_cells_with_classes_of_grains_swells_as_its_cell_and_resumes(tmp_path):
    changes = {"gel": LARIVE | {"duration_spread": 1.5}, "exposure.temperature_c": 38}
    changes |= {"specimen.size_mm": [16, 16, 16], "grading": {"d_min_mm": 5, "d_max_mm": 8}}
    case, space = small_case(changes | UNCRACKING | {"solver.refinement": 1}), block(counts=(1, 1, 1))
    first, resumed = (
        asr.Structure(space, case, bcs=rollers(space), temperature=38, quiet=True) for _ in "ab"
    )
    first.advance(50, checkpoint=tmp_path / "state.h5")
    resumed.load(tmp_path / "state.h5")
    resumed.advance(50)
    cell = asr.Cell(case, space.mesh.comm)
    cell.advance(100)
    assert resumed.field("strain").x.array[:3] == pytest.approx(cell.strain[:3], rel=0.03)
