"""A fit to a case's own output gives back its constants, and a forecast in the laboratory gives its curve."""

from datetime import timedelta

import numpy as np
import pytest
from drawn_cases import CONSTANTS, DAYS, FIRST_DATE, START_DAY, TOLERANCE, case_of, each_row, without_bursts

import asr_dolfinx as asr

_WRONG_BY = (0.5, 1.6, 0.7)  # the first guess of each constant, over its true value


def _write_readings(path, run, is_dated):
    lines = [f"{'Date' if is_dated else 'Day'},Expansion (microstrain)"]
    for day, strain in zip(run.days, run.expansion(), strict=True):
        time = f"{FIRST_DATE + timedelta(days=START_DAY + day):%Y-%m-%d}" if is_dated else day
        lines.append(f"{time},{1e6 * strain:.6f}")
    path.write_text("\n".join(lines) + "\n")
    return path


def _first_guess(row, case):
    constants = CONSTANTS[row["law"]].items()
    guess = {key: factor * value for (key, value), factor in zip(constants, _WRONG_BY, strict=False)}
    if row["records"] == "dated":  # the readings' dates alone must then place the test on the records
        guess["exposure.temperature_start_day"] = None
    if row["preset"] == "realistic":
        # On the numpy back end such a fit takes a minute. Its readings still come from that back end.
        guess["solver.backend"] = None
    return case.replace(guess)


@each_row(sample=[11])
def test_a_fit_finds_the_constants_and_its_forecast_the_curve(row, tmp_path):
    case, constants = case_of(without_bursts(row), tmp_path), CONSTANTS[row["law"]]
    if row["preset"] == "realistic" and row["cracks"] == "yes":
        # Cracks make the last readings ten times the early ones, which fix the times. An error of the
        # stepping is a share of the largest reading, so it must be smaller here.
        case = case.replace({"solver.tolerance": TOLERANCE / 3})
    truth = asr.run(case, tmp_path / "truth", quiet=True)
    series = asr.read_series(_write_readings(tmp_path / "readings.csv", truth, row["records"] == "dated"))
    fitted = asr.fit(_first_guess(row, case), series, tmp_path / "fit", vary=list(constants), quiet=True)
    site = asr.forecast(
        fitted,
        tmp_path / "site",
        years=DAYS / 365.25,
        seeds=[case.specimen.seed],
        depths_mm=None if row["member"] == "none" else [case.exposure.depth_mm],
        energy_sd_j_per_mol=0,  # which spares the runs at the band's edges
        quiet=True,
    )

    assert not [text for text in site.summary["warnings"] if "no effect" in text]  # of the fit's too
    errors = [fitted.summary["parameters"][key]["value"] / value - 1 for key, value in constants.items()]
    curve = np.genfromtxt(fitted.folder / "fit.csv", delimiter=",", names=True)["model"]
    forecast = np.interp(truth.days, site.table["time_days"], site.table["median"])
    size = np.abs(truth.expansion()).max()
    misses = [np.abs(other - curve).max() / size for other in (truth.expansion(), forecast)]
    print(
        f"Errors of the constants: {np.round(errors, 4)}; of the fit and the forecast: {np.round(misses, 4)}"
    )

    # The three runs have rows on different days, and so take different steps. Each trails equilibrium
    # by up to the solver's tolerance. Halfway up, a curve's time moves twice as far as its height does.
    assert misses == pytest.approx([0, 0], abs=TOLERANCE)
    assert np.abs(errors).max() <= 2 * TOLERANCE
