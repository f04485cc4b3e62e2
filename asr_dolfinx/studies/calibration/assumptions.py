"""What a forecast takes for granted, in sentences."""

from collections.abc import Mapping
from typing import Any

from asr_dolfinx.case.case import Case
from asr_dolfinx.case.slip import SLIP
from asr_dolfinx.studies.calibration.parameters import SPREAD
from asr_dolfinx.studies.calibration.priors import TYPICAL_SPREAD
from asr_dolfinx.studies.calibration.site_notes import unmodelled
from asr_dolfinx.studies.calibration.unknowns import Unknowns


def assumptions(case: Case, fit: Mapping[str, Any], unknowns: Unknowns, seed_count: int) -> list[str]:
    """Those of a forecast of the site's `case` from the contents of fit.json."""
    omitted, consequence = unmodelled(case)
    sentences = [
        f"{omitted}: {consequence}." if omitted else "The case's constants of drying and leaching are exact.",
        _of_spread(case, fit),
        _of_energy(fit, unknowns),
        _of_miss(fit),
        _of_specimens(fit, seed_count),
        _of_restraint(case, fit),
    ]
    return [
        *sentences,
        "The limit applies to the reaction's own expansion, without creep, shrinkage or heat.",
    ]


def _of_spread(case: Case, fit: Mapping[str, Any]) -> str:
    spread = case.gel.duration_spread
    if SPREAD in fit["vary"]:
        return (
            f"The reaction's durations are log-normal, with a spread of {spread:.2g}. As far as the readings "
            f"leave that open, it is drawn from about the typical {TYPICAL_SPREAD:g}."
        )
    risk = (
        "" if spread else " The reaction then stops, while measured concretes went on and passed such bands."
    )
    return f"{SPREAD} = {spread:g} was not fitted, and counts as exact.{risk} A fit without --vary counts it."


def _of_energy(fit: Mapping[str, Any], unknowns: Unknowns) -> str:
    if unknowns.energy_sd_j_per_mol:
        return (
            f"The activation energy carries the rate from the tests' {fit['temperature_c']:.3g} °C, and was "
            f"not fitted. Its standard deviation is taken as {unknowns.energy_sd_j_per_mol:g} J/mol "
            "(--energy-sd-j-per-mol)."
        )
    if any("activation_energy" in key for key in fit["vary"]):
        return "The activation energy was fitted, and holds at the site's temperatures too."
    return "The activation energy was not fitted, and counts as exact."


def _of_miss(fit: Mapping[str, Any]) -> str:
    if "systematic_miss" not in fit:
        return "An earlier release made the fit, and stored no systematic miss. Fit again to count it."
    if deviations := fit["systematic_miss"]["deviations"]:
        return (
            f"The model misses the readings systematically, by up to {100 * max(deviations):.3f} % strain. "
            "Past them, that miss grows in proportion to the gel's strain."
        )
    return "The fit's residuals look like noise, so the model is taken to have the curve's true shape."


def _of_specimens(fit: Mapping[str, Any], seed_count: int) -> str:
    sentence = (
        f"The band is that of the mean of like specimens, with {seed_count} layout(s) of the aggregates."
    )
    if [series.get("specimens") for series in fit.get("series", [])] == [1]:
        sentence += " One specimen was read, so it does not hold how specimens differ."
    return sentence


def _of_restraint(case: Case, fit: Mapping[str, Any]) -> str:
    if any(case.restraint.ratios) and SLIP in fit["vary"]:
        return "The bars slip as they did in the fitted specimen."
    if any([*case.load.stresses, *case.restraint.ratios]):
        return "The concrete answers to load and steel as the model does; the band holds no error of that."
    return "The concrete is free to expand."
