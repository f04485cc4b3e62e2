"""Fits with an exposure for each series, and forecasts in a member."""

import json

import numpy as np
import pytest
from specimens import small_case
from stand_in import TRUTH, K, laboratory

import asr_dolfinx as asr
from asr_dolfinx.cli import main
from asr_dolfinx.storage.files import read_columns
from asr_dolfinx.studies.calibration.dates import under_conditions
from asr_dolfinx.studies.calibration.series import read_series_list

ELASTIC = TRUTH | {"paste.damage.model": "none", "aggregate.damage.model": "none", "solver.refinement": 0.1}


def test_a_listed_series_has_its_own_exposure(tmp_path):
    (tmp_path / "readings.csv").write_text("day,expansion (%)\n10,0.01\n20,0.03\n")
    listing = '[[series]]\nfile = "readings.csv"\nexposure = {humidity_file = "air.csv", leaching = true}\n'
    (tmp_path / "series.toml").write_text(listing)
    (series,) = read_series_list(tmp_path / "series.toml")
    exposure = under_conditions(laboratory({"exposure.relative_humidity": 0.9}), series).exposure
    assert exposure.humidity_file == str(tmp_path / "air.csv") and exposure.leaching
    assert exposure.relative_humidity is None


@pytest.mark.parametrize(
    ("exposure", "key", "complaint"),
    [
        ({"relative_humidity": 85}, K, r"prism: .*85 % is 0\.85"),
        ({"leaching": True}, "gel.humidity_exponent", "no effect without"),
    ],
)
def test_a_fit_refuses_a_bad_exposure_at_once(tmp_path, exposure, key, complaint):
    series = asr.Series([10, 20, 30], [1e-4, 2e-4, 3e-4], "prism", exposure=exposure)
    with pytest.raises(asr.InputError, match=complaint):
        asr.fit(laboratory(), series, tmp_path, vary=[key], quiet=True)


@pytest.mark.long
@pytest.mark.usefixtures("no_pictures")
def test_a_wet_and_a_drying_series_give_the_rate_and_the_humidity_exponent(tmp_path):
    truth, series = small_case(ELASTIC | {"exposure.duration_days": 100, "gel.humidity_exponent": 3}), []
    for name, exposure in (("wet", {}), ("dry", {"relative_humidity": 0.8})):
        run = asr.run(truth.replace({"exposure": exposure}), tmp_path / name, quiet=True)
        series.append(asr.Series(run.days[2::2], run.expansion()[2::2], name, exposure=exposure))
    guess = truth.replace({K: 3000, "gel.humidity_exponent": 4})
    fitted = asr.fit(
        guess, series, tmp_path / "fit", vary=[K, "gel.humidity_exponent"], max_runs=20, quiet=True
    )
    assert fitted.case.gel.rate_per_day == pytest.approx(TRUTH[K], rel=0.03)
    assert fitted.case.gel.humidity_exponent == pytest.approx(3, rel=0.1)


@pytest.mark.long
def test_a_member_in_dry_air_expands_more_at_depth(tmp_path):
    (tmp_path / "fitted.toml").write_text(small_case(ELASTIC | {"exposure.temperature_c": 10}).to_toml())
    summary = {"format_version": 1, "vary": [K], "log_covariance": [[0.05**2]], "warnings": []}
    (tmp_path / "fit.json").write_text(json.dumps(summary))
    member = ["--thickness-mm", "2000", "--depths-mm", "1000", "10"]
    air = ["--set", "exposure.relative_humidity=0.6", "--set", "exposure.twin=true"]
    command = ["forecast", str(tmp_path), "--out", str(tmp_path / "site"), "--years", "5", "--seeds", "1"]
    assert main([*command, *member, *air]) == 0

    found = json.loads((tmp_path / "site" / "forecast.json").read_text())
    core, cover = (one["final_expansion"]["median"] for one in found["depths"])
    wet = asr.forecast(tmp_path, tmp_path / "wet", years=5, seeds=[1], quiet=True).table["median"][-1]
    driest, wettest = asr.Arrhenius(*TRUTH.values()).strain_on(5 * 365.25 * np.array([0.6**4, 0.8**4]), 10.0)
    full = asr.Arrhenius(*TRUTH.values()).strain(1.0)
    assert driest / full < cover / core < wettest / full
    assert core == pytest.approx(wet, rel=0.05)
    assert found["quantity"] == "net_strain" and found["warnings"][0].startswith("Alkali leaching is not")
    assert set(read_columns(tmp_path / "site" / "depths.csv")["depth_mm"]) == {10, 1000}
    assert (tmp_path / "site" / "depths.png").exists()
    with pytest.raises(asr.InputError, match="needs a member"):
        asr.forecast(tmp_path, tmp_path / "bad", years=5, depths_mm=[10])
