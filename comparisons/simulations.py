"""The fits, runs and forecasts that are set beside the measurements. Strains are plain."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from specimens import Specimen

import asr_dolfinx as asr
from asr_dolfinx.studies.calibration.fitting import Fit

SLIP, FIRST_SERIES_SLIP = "restraint.slip_strain", 0.0035
SPREAD, WITHOUT_SPREAD = "gel.duration_spread", ["gel.rate_per_day", "gel.saturation_days"]
FITTED_UNTIL, FORECAST_DAY = 150, 430
STEADY_RATE_PER_DAY = 1300  # of a gel that goes on swelling, and takes a specimen through every volume


@dataclass(frozen=True)
class Hindsight:
    """A forecast from a specimen's early readings, beside its later ones.

    Attributes:
        days: Of age.
        band: The low edge, the median and the high edge on them.
        measured: The mean strain on the last of them.
    """

    specimen: Specimen
    days: np.ndarray
    band: np.ndarray
    measured: float

    @property
    def error(self) -> float:
        return float(self.band[1, -1] - self.measured)

    @property
    def holds(self) -> bool:
        return bool(self.band[0, -1] <= self.measured <= self.band[2, -1])


def fit_mean(case: asr.Case, specimen: Specimen, folder: Path, until_day: float | None = None) -> Fit:
    """The fit that a user gets who names no keys."""
    series = asr.Series(*specimen.mean_curve(), start_day=specimen.start_day, until_day=until_day)
    return asr.fit(case.replace(specimen.keys), series, folder, overwrite=True, quiet=True)


def refit_without_spread(
    fitted: Fit, specimen: Specimen, folder: Path, until_day: float | None = None
) -> Fit:
    series = asr.Series(*specimen.mean_curve(), start_day=specimen.start_day, until_day=until_day)
    case = fitted.case.replace({SPREAD: 0})
    return asr.fit(case, series, folder, vary=WITHOUT_SPREAD, overwrite=True, quiet=True)


def fit_slip(fitted: Fit, cube: Specimen, folder: Path) -> dict[str, float]:
    """The slip of one reinforced cube, with the free cube's gel."""
    series = [
        asr.Series(
            days[days > cube.start_day], strains[days > cube.start_day], axis, cube.start_day, direction=axis
        )
        for axis, (days, strains) in zip("xyz", cube.axes, strict=True)
    ]
    found = asr.fit(fitted.case.replace(cube.keys), series, folder, vary=[SLIP], overwrite=True, quiet=True)
    return dict(found.summary["parameters"][SLIP])


def hindsight(fitted: Fit, specimen: Specimen, folder: Path, seeds: Sequence[int]) -> Hindsight:
    last_day = min(FORECAST_DAY, specimen.last_day)
    years = (last_day - specimen.start_day) / 365.25
    table = asr.forecast(fitted, folder, years=years, seeds=seeds, overwrite=True, quiet=True).table
    band = np.array([table[edge] for edge in ("low", "median", "high")])
    measured = float(np.interp(last_day, *specimen.mean_curve()))
    return Hindsight(specimen, table["time_days"] + specimen.start_day, band, measured)


def expansions(
    case: asr.Case, specimen: Specimen, slip: float, folder: Path, seeds: Sequence[int]
) -> np.ndarray:
    """The specimen's runs over its test, as the mean of some seeds; shape (axes, rows)."""
    clock = {
        "temperature_start_day": specimen.start_day,
        "duration_days": specimen.last_day - specimen.start_day,
    }
    output = {"fields_every_days": 0, "checkpoint_every_days": 0}
    case = case.replace(specimen.keys).replace({SLIP: slip, "exposure": clock, "output": output})
    runs = asr.sweep(
        case, folder / f"{specimen.name}, slip {slip:g}", seeds=seeds, overwrite=True, quiet=True
    ).runs
    return np.mean([[run.expansion(axis) for axis in "xyz"] for run in runs.values()], axis=0)


def shared_as(modelled: np.ndarray, measured: np.ndarray) -> np.ndarray:
    """The model's strains where it has each measured volumetric strain. Both have the shape (axes, days)."""
    volumes, wanted = np.maximum.accumulate(modelled.sum(axis=0)), measured.sum(axis=0)
    if wanted.max() > volumes[-1]:
        raise SystemExit("The model does not reach the measured volume. Raise STEADY_RATE_PER_DAY.")
    return np.array([np.interp(wanted, volumes, axis) for axis in modelled])
