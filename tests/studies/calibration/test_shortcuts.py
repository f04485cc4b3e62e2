"""The surrogate of a fit or a forecast, against real runs and closed forms."""

import numpy as np
import pytest
import stand_in
from air_files import record, seasons
from scipy import stats
from specimens import small_case
from stand_in import TRUTH, K, closed_form, expansion, fit, forecast, laboratory  # noqa: F401

import asr_dolfinx as asr
from asr_dolfinx.storage.files import write_json
from asr_dolfinx.studies.calibration import inner_runs

DAYS = np.linspace(26, 364, 14)
UNCRACKED = {"paste.damage.model": "none", "aggregate.damage.model": "none", "output.fields_every_days": 0}
UNCRACKED |= {"gel.fraction": 0.3, "output.checkpoint_every_days": 0, "solver.refinement": 0.3}
LARIVE = {"gel": {"model": "larive", "final_strain": 0.02, "latency_days": 200, "characteristic_days": 50}}
THERMAL = {f"{phase}.thermal_expansion_per_c": 1e-5 for phase in ("paste", "aggregate", "gel")}
LATENCY = "gel.latency_days"
pytestmark = pytest.mark.usefixtures("no_pictures")


def stored_fit(folder, case, key, deviation):
    (folder / "fitted.toml").write_text(case.to_toml())
    write_json(folder / "fit.json", {"vary": [key], "log_covariance": [[deviation**2]], "warnings": []})
    return folder


@pytest.fixture
def creeping(monkeypatch):
    """Runs whose strain is in proportion to K, and grows with time too, which one run cannot tell apart."""

    def strains(case, days, net=False):
        gel = stand_in.gel_strain(case, stand_in.resolve(case).temperature, days)
        return np.tile(0.05 * gel * (1 + days / 300), (3, 1))

    monkeypatch.setattr(stand_in, "strains", strains)


@pytest.mark.usefixtures("closed_form", "creeping")
def test_the_interval_is_students_though_time_adds_strain_too(tmp_path):
    sizes = np.array([0.9, 1.02, 1.13, 0.95])
    prisms = [asr.Series(DAYS, size * expansion(laboratory(), DAYS)) for size in sizes]
    summary = fit(laboratory(), prisms, tmp_path).summary
    width = np.log(summary["parameters"][K]["high"] / summary["parameters"][K]["value"])
    assert summary["slope_checked"]
    assert width == pytest.approx(stats.t.ppf(0.975, 3) * sizes.std(ddof=1) / 2, rel=0.01)


@pytest.mark.usefixtures("closed_form", "creeping")
def test_real_runs_correct_the_edges_of_a_band(tmp_path):
    found = forecast(stored_fit(tmp_path, laboratory(), K, 0.2), tmp_path, 2)
    middle = expansion(laboratory(), found.table["time_days"])
    for edge, factor in zip(("low", "median", "high"), np.exp([-1.96 * 0.2, 0, 1.96 * 0.2]), strict=True):
        assert found.table[edge] == pytest.approx(factor * middle, abs=0.005 * middle[-1])
    assert abs(found.summary["confirmed_edges"]["high"]["largest_correction"]) > 0.1


@pytest.mark.usefixtures("closed_form")
def test_an_edge_that_no_run_confirms_is_named(tmp_path, monkeypatch):
    def run_cases(cases, folder, comm, history_days):
        if any(case.gel.rate_per_day > TRUTH[K] for case in cases):
            raise asr.CollapseError("It collapsed.")
        return [stand_in.run(case, folder, history_days) for case in cases]

    monkeypatch.setattr(inner_runs, "run_cases", run_cases)
    summary = forecast(stored_fit(tmp_path, laboratory(), K, 0.2), tmp_path, 2, energy_sd_j_per_mol=0).summary
    assert list(summary["confirmed_edges"]) == ["low"]
    assert any("No real run confirms the band's high edge" in text for text in summary["warnings"])


@pytest.mark.usefixtures("closed_form")
@pytest.mark.parametrize("specimens", [1, 3])
@pytest.mark.parametrize("offset", [-1e-4, 1e-4])
def test_the_interval_holds_the_truth_though_the_zero_reading_was_off(tmp_path, specimens, offset):
    curve = expansion(laboratory(), DAYS)
    noise = np.random.default_rng(1).normal(0, 5e-6, (specimens, len(DAYS)))
    series = [asr.Series(np.append(0, DAYS), np.append(0, curve + offset + own)) for own in noise]
    found = fit(laboratory(), series, tmp_path).summary["parameters"][K]
    assert found["value"] != pytest.approx(TRUTH[K], rel=0.01) and found["low"] < TRUTH[K] < found["high"]


@pytest.mark.long
def test_a_fit_and_its_band_follow_the_heat_in_the_core_of_a_dam(tmp_path):
    air = record(
        tmp_path / "air.csv", "T (C)", lambda day: 8 + 15 * np.sin(day / 58.13), np.arange(12) * 30.4375
    )
    exposure = {"temperature_file": air, "beyond_record": "repeat", "heat_conduction": True}
    exposure |= {"member_thickness_mm": 20000, "duration_days": 7305}
    case = small_case(UNCRACKED | LARIVE | {"exposure": exposure, "output.history_every_days": 50})
    runs = [
        asr.run(case.replace({LATENCY: 200 * np.exp(1.96 * 0.08 * side)}), tmp_path / str(side), quiet=True)
        for side in (-1, 0, 1)
    ]
    readings = asr.Series(runs[1].days[::8], runs[1].expansion()[::8])
    fitted = fit(case.replace({LATENCY: 150}), readings, tmp_path, [LATENCY])
    assert fitted.case.gel.latency_days == pytest.approx(200, rel=0.01)

    limit = runs[1].expansion()[-1] / 2
    options = {"depths_mm": [10000], "limit": limit, "energy_sd_j_per_mol": 0, "seeds": [case.specimen.seed]}
    found = forecast(stored_fit(tmp_path, case, LATENCY, 0.08), tmp_path, 20, **options).summary
    real = [np.interp(limit, np.maximum.accumulate(run.expansion()), run.days) for run in runs]
    assert list(found["limit_passed_on_day"].values()) == pytest.approx(real, rel=0.01)


@pytest.mark.long
def test_the_mean_over_the_thickness_is_that_of_the_steady_profile(tmp_path):
    """Between 5 and 35 °C, each layer of an elastic concrete expands as its own gel swells."""
    exposure = {
        "member_thickness_mm": 200,
        "heat_conduction": True,
        "temperature_c": 35,
        "x_min.temperature_c": 5,
    }
    case = small_case(UNCRACKED | TRUTH | {"exposure": exposure, "paste.creep.model": "none"})
    found = forecast(stored_fit(tmp_path, case, K, 1e-4), tmp_path, 1, depths_mm=[20], energy_sd_j_per_mol=0)
    law, days = asr.Arrhenius(*TRUTH.values()), found.table["time_days"]
    per_gel_strain = found.table["median"][-1] / law.strain_on(days[-1], 8.0)
    layers = [law.strain_on(days, celsius) for celsius in np.linspace(5, 35, 121)[1::2]]
    exact = per_gel_strain * np.mean(layers, axis=0)
    assert found.table["thickness_median"] == pytest.approx(exact, abs=0.02 * exact[-1])
    assert found.summary["thickness_mean"]["final_expansion"]["median"] > 1.5 * found.table["median"][-1]


@pytest.mark.long
@pytest.mark.parametrize("weather", ["a move to the warm room", "twenty summers"])
def test_total_strains_are_compared_with_their_own_days(tmp_path, weather):
    """The temperature is the same at each reading, so the gauge shows the reaction alone."""
    if weather == "twenty summers":
        air = record(tmp_path / "air.csv", "T (C)", seasons(10, -12), np.arange(73) * 365.25 / 73)
        days, zero_day, rate = 365.25 * np.arange(21), None, 250.0
    else:
        air = record(tmp_path / "air.csv", "T (C)", lambda day: 38 - 18 * (day == 0), [0, 0.5, 1500])
        days, zero_day, rate = np.array([1, 7, 14, 28, 56, 91, 182, 365, 730.0]), 1, 1200.0
    exposure = {"temperature_file": air, "beyond_record": "repeat", "duration_days": days[-1]}
    case = small_case(UNCRACKED | {"exposure": exposure, K: rate, "paste.creep.model": "none"})
    rows = {"exposure.reading_days": days.tolist(), "output.history_every_days": days[-1]}
    truth = asr.run(case.replace(rows), tmp_path / "truth", quiet=True)
    strains = np.interp(days, truth.days, truth.expansion())
    readings = asr.Series(days, strains - strains[0], zero_day=zero_day, quantity="total_strain")
    fitted = fit(case.replace(THERMAL | {K: 1.3 * rate}), readings, tmp_path)
    assert fitted.case.gel.rate_per_day == pytest.approx(rate, rel=0.02)
