"""What a fit reports: the contents of fit.json."""

from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import ndtri

from asr_dolfinx.case.slip import SLIP, is_slip_note
from asr_dolfinx.studies.calibration import uncertainty
from asr_dolfinx.studies.calibration.inner_runs import run_warnings
from asr_dolfinx.studies.calibration.misfit import Misfit, rms
from asr_dolfinx.studies.calibration.outlook import MILESTONES, Interval, hindcast, interval, milestones
from asr_dolfinx.studies.calibration.parameters import SPREAD
from asr_dolfinx.studies.calibration.sampling import SAMPLES, normal_samples, refitted_samples
from asr_dolfinx.studies.calibration.scatter import misses, parameter_covariance
from asr_dolfinx.studies.calibration.search import Search
from asr_dolfinx.studies.calibration.systematic import miss_profile

_GOOD_FIT, _POOR_FIT = 0.05, 0.2  # root-mean-square errors, as shares of the largest reading
_OPEN_END = 3.0  # the ratio between the ends of the final expansion's interval


def summarize(search: Search, best: Misfit, settled: bool) -> dict[str, Any]:
    """The contents of fit.json."""
    study, parameters, centre = search.study, search.parameters, best.trial.logarithms
    covariance, samples, are_refitted = _scatter_of_parameters(best)
    widths = ndtri(0.975) * np.sqrt(np.diag(covariance))
    steps = samples if are_refitted else np.array([-widths, widths])
    ends = np.clip(parameters.numbers(centre + steps), *parameters.limits)
    series = [_series_summary(best, k, search.folder, samples[:SAMPLES]) for k in range(len(study.readings))]
    outlook = next((one for one in series if "final_expansion" in one), {})

    misfits = [(best.modelled(k) - one.values)[one.used] for k, one in enumerate(study.readings)]
    strains = [misfit for misfit, one in zip(misfits, study.readings, strict=True) if not one.is_modulus]
    # Under priors the gel's constants are a means to a curve, and the milestones say how well that is known.
    may_be_loose = parameters.in_driver & bool(study.priors.count)
    of_runs, supports_steel = run_warnings(best.trial.runs, search.runs.values()), _supports_steel(best)
    warnings = [
        *uncertainty.warnings(parameters.names, best.jacobian(centre), covariance, widths, may_be_loose),
        *_search_warnings(search, best, settled, widths),
        *(_open_end_warnings(outlook["final_expansion"]) if outlook and study.priors.count else ()),
        *study.notes,
        *(text for text in of_runs if not (supports_steel and is_slip_note(text))),
    ]
    return {
        "vary": list(parameters.values),
        "parameters": dict(
            zip(parameters.names, map(interval, parameters.numbers(centre), ends.T), strict=True)
        ),
        **{name: outlook[name] for name in MILESTONES if outlook},
        "rms_error": rms(np.concatenate(strains or misfits)),
        "series": series,
        "hindcast": hindcast(best),
        "runs": len(search.runs),
        "slope_checked": search.has_checked_slope,
        "start_date": _start_date(best),
        "inputs": [report.as_json() for report in study.reports],
        "warnings": list(dict.fromkeys(warnings)),
        # The rest is for a forecast.
        "temperature_c": _felt_temperature(best),
        "supports_steel": supports_steel,
        "systematic_miss": _systematic_miss(best),
        "log_covariance": covariance.tolist(),
        **({"log_samples": np.round(samples, 6).tolist()} if are_refitted else {}),
        "sensitivities": _sensitivities(best),
    }


def _scatter_of_parameters(best: Misfit) -> tuple[np.ndarray, np.ndarray, bool]:
    """The covariance of their logarithms, samples of those less the fit's, and whether these are refitted."""
    # The spread and an activation energy each tie K and C together along a curve, which no ellipse follows.
    if any(name == SPREAD or "activation_energy" in name for name in best.study.parameters.names):
        samples = refitted_samples(best)
        return samples.T @ samples / len(samples), samples, True
    covariance = uncertainty.widened(*parameter_covariance(best))
    return covariance, normal_samples(covariance), False


def _felt_temperature(best: Misfit) -> float:
    """That at which the readings fix the reaction's speed, whatever its activation energy."""
    study = best.study
    energy = study.cases[0].gel.activation_energy_j_per_mol
    by_run = dict(zip(study.case_of, best.trial.surrogates, strict=True))
    return float(
        np.mean([one.felt.mean_temperature(energy, study.last_day(own)) for own, one in by_run.items()])
    )


def _systematic_miss(best: Misfit) -> dict[str, list[float]]:
    study, trial = best.study, best.trial
    pairs = zip(trial.surrogates, study.readings, strict=True)
    gel_strains = best.stacked([run.drivers(trial.logarithms, np.maximum(one.days, 0)) for run, one in pairs])
    tests = [] if study.parameters.creep else misses(best, best.residuals(trial.logarithms))
    profile = miss_profile([miss for _, miss in tests], [gel_strains[rows] for rows, _ in tests])
    weights = (
        weight for weight, one in zip(study.weights, study.readings, strict=True) if not one.is_modulus
    )
    weight = next(weights, 1.0)  # all strains have the same
    return profile | {"deviations": [deviation / weight for deviation in profile["deviations"]]}


def _supports_steel(best: Misfit) -> bool:
    """Whether the readings show that the bars hold this concrete back as far as the model's do."""
    study = best.study
    pairs = zip(study.readings, study.case_of, strict=True)
    tests = {(own, one.direction) for one, own in pairs if not one.is_modulus}
    along_bars = any(getattr(study.cases[own].restraint, f"steel_ratio_{axis}", 0) for own, axis in tests)
    # Readings along the bars and no others are matched by K alone, whatever the slip.
    return SLIP in study.parameters.names or (along_bars and len(tests) > 1 and best.error < _GOOD_FIT)


def _open_end_warnings(final: Interval) -> list[str]:
    if abs(final["high"]) <= _OPEN_END * abs(final["low"]):
        return []
    return [
        f"The readings do not fix the final expansion to within a factor of {_OPEN_END:g}, so a forecast "
        "far past them rests on typical values. Later readings or more specimens would narrow its band."
    ]


def _search_warnings(search: Search, best: Misfit, settled: bool, widths: np.ndarray) -> list[str]:
    parameters, centre, found = search.parameters, best.trial.logarithms, list(search.notes)
    if not settled:
        found.append(
            "The search used all its runs while still gaining. Raise --max-runs; those made are kept."
        )
    # The search stops within a small share of the interval, so it may stop just short of a limit.
    # A spread or a slip of 0 is a result like any other.
    below = np.where(parameters.may_be_zero, np.inf, centre - parameters.lowest)
    room = np.minimum(below, parameters.highest - centre)
    at_limit = room < np.clip(0.1 * widths, 1e-3, 0.05)
    found += [
        f"{parameters.names[k]} has ended at its limit, so its interval does not hold. "
        "Check the readings, or vary another key."
        for k in np.flatnonzero(at_limit)
    ]
    if best.error > _POOR_FIT:
        found.append(
            f"The fit misses the readings by {100 * best.error:.0f} % of the largest. "
            "Look at fit.png, and check their unit, start_day and conditions."
        )
    return found


def _series_summary(best: Misfit, k: int, folder: Path, samples: np.ndarray) -> dict[str, Any]:
    readings = best.study.readings[k]
    misfit, fitted = best.modelled(k) - readings.values, readings.series.fitted
    counted = misfit[readings.used if readings.used.any() else fitted]
    summary = {
        "name": readings.series.name,
        "run": str(best.trial.runs[k].folder.relative_to(folder)),
        "quantity": readings.quantity,
        "direction": readings.direction,
        "specimens": len(readings.specimens),
        "rms_error": rms(counted),
        "largest_error": float(np.abs(counted).max()),
    }
    if not fitted.all():
        summary["held_out_rms_error"] = rms(misfit[~fitted])
    if not readings.is_modulus and best.trial.surrogates[k].case.gel.model != "none":
        summary |= milestones(best, k, samples)
    return summary


def _start_date(best: Misfit) -> str | None:
    """When the reaction began in the first series that has dates."""
    for readings in best.study.readings:
        if isinstance(day_0 := readings.series.start_date, datetime):
            return (day_0 + timedelta(days=readings.series.start_day)).isoformat()
    return None


def _sensitivities(best: Misfit) -> dict[str, dict[str, list[float]]]:
    """d ln(strain) / d ln(parameter) of the first series against the driver, for parameters outside it."""
    found = {}
    for j, sensitivity in best.sensitivities[0].items():
        run = sensitivity.before
        days = np.linspace(0, run.days[-1], 30)[1:]
        drivers = run.drivers(run.anchor, days)
        slopes = sensitivity.at(drivers, days)[0][0]
        found[best.study.parameters.names[j]] = {"drivers": drivers.tolist(), "slopes": slopes.tolist()}
    return found
