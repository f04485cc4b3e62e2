"""What a fit says of the time past its readings, and how well it would have foreseen its own last ones."""

from typing import Any

import numpy as np

from asr_dolfinx.studies.calibration.comparison import SHOWN_AS
from asr_dolfinx.studies.calibration.minimizing import TRUSTED, minimize
from asr_dolfinx.studies.calibration.misfit import Misfit, rms

Interval = dict[str, float]
MILESTONES = ("final_expansion", "half_day", "nine_tenths_day")
# In lengths of the test: finely up to a hundred, and then on to where the longest tail has ended.
_FUTURE = np.concatenate([[0], np.geomspace(0.01, 100, 120), np.geomspace(130, 1e10, 50)])


def interval(value: float, samples: np.ndarray) -> Interval:
    """A value, with the range that holds it and the middle 95 % of its samples."""
    low, high = np.percentile(samples, [2.5, 97.5], method="hazen")
    return {"low": float(min(low, value)), "value": float(value), "high": float(max(high, value))}


def milestones(best: Misfit, k: int, samples: np.ndarray) -> dict[str, Interval]:
    """The final expansion of series k, and the days of its clock on which it reaches half and nine tenths.

    Args:
        best: The fit.
        k: A series of strains.
        samples: The parameters' logarithms, less those of the fit.
    """
    study, surrogate = best.study, best.trial.surrogates[k]
    days = surrogate.days[-1] * _FUTURE
    steps = np.vstack([np.zeros(samples.shape[1]), samples])  # the fit itself comes first
    logarithms = study.parameters.bounded(best.trial.logarithms + steps)
    drivers = np.array([surrogate.drivers(one, days) for one in logarithms])
    swelling = surrogate.predicted_parts(logarithms, days, best.sensitivities[k], drivers)[0]

    final = swelling[:, -1]
    reached = np.maximum.accumulate(swelling / np.where(final == 0, 1.0, final)[:, None], axis=1)
    passed = np.array([np.interp([0.5, 0.9], curve, days) for curve in reached])
    figures = [final, *(passed.T + study.readings[k].series.start_day)]
    return {name: interval(values[0], values[1:]) for name, values in zip(MILESTONES, figures, strict=True)}


def hindcast(best: Misfit) -> list[dict[str, Any]]:
    """Fit again without the last third of the readings, and say how far that misses them.

    It needs no further run. Each series that had readings to spare gets an entry, with model less data.
    """
    earlier = best.study.without_last_third()
    if earlier is None:
        return []
    reach = np.where(earlier.parameters.in_driver, np.inf, TRUSTED)
    logarithms, _ = minimize(Misfit(earlier, best.trial, best.sensitivities), reach, widely=False)

    found = []
    for k, (whole, part) in enumerate(zip(best.study.readings, earlier.readings, strict=True)):
        left_out = whole.used & ~part.used
        if left_out.any():
            days = whole.series.days[left_out]
            errors = (best.modelled(k, logarithms) - whole.values)[left_out]
            found.append(
                {
                    "series": whole.series.name,
                    "quantity": whole.quantity,
                    "until_day": part.series.until_day,
                    "last_day": float(days.max()),
                    "rms_error": rms(errors),
                    "last_error": float(errors[days == days.max()].mean()),
                }
            )
    return found


def milestones_in_words(series: dict[str, Any]) -> str:
    """Two lines on a series of fit.json."""
    final, half, most = (series[name] for name in MILESTONES)

    def day(found: Interval) -> str:
        value, low, high = (float(f"{found[end]:.3g}") for end in ("value", "low", "high"))
        return f"day {value:,.0f} ({low:,.0f} to {high:,.0f})"

    return (
        f"  Final expansion under the test's conditions: {100 * final['value']:.3f} % "
        f"(95 %: {100 * final['low']:.3f} to {100 * final['high']:.3f})\n"
        f"  Half of it on {day(half)}, and nine tenths on {day(most)}"
    )


def hindcast_in_words(entries: list[dict[str, Any]]) -> list[str]:
    lines = []
    for entry in entries:
        label, unit, factor = SHOWN_AS.get(entry["quantity"], SHOWN_AS["strain"])
        lines.append(
            f"Hindcast: fitted up to day {entry['until_day']:.4g}, {entry['series']} is missed by "
            f"{factor * entry['rms_error']:.4f} {unit} {label.lower()} after it (root mean square), "
            f"and by {factor * entry['last_error']:+.4f} on day {entry['last_day']:.4g}."
        )
    return lines or ["There are too few readings for a hindcast."]
