"""What a forecast tells of its site."""

import json
from pathlib import Path

from asr_dolfinx.case.case import FILE_KEYS, Case
from asr_dolfinx.studies.calibration.site import Site

# What the site does as the laboratory's specimen did, by the end of a key's name; and what turns that off.
_INHERITED = {
    ("exposure.leaching",): ("leaches like", "false"),
    ("relative_humidity", "humidity_file"): ("dries like", "none"),
    ("member_thickness_mm",): ("is as thick as", "none"),
    ("stress_x_mpa", "stress_y_mpa", "axial_stress_mpa"): ("is loaded like", "0"),
    ("steel_ratio_x", "steel_ratio_y", "steel_ratio_z"): ("is reinforced like", "0"),
}


def site_in_words(site: Site) -> str:
    """Each of its keys, with a mark on those that came from the laboratory; and then what it lacks."""
    case, lines = site.case, ["The site has:"]
    for key in site.settings:
        lines.append(_setting(site, key) + " (from the laboratory)" * (key in site.from_laboratory))
    present = {
        "drying": case.exposure.has_humidity,
        "leaching": case.exposure.leaching,
        "conduction of heat": case.exposure.heat_conduction,
        "load": any(case.load.stresses),
        "steel": any(case.restraint.ratios),
    }
    if absent := [name for name, is_present in present.items() if not is_present]:
        lines.append(", ".join(f"no {name}" for name in absent))
    return "\n  ".join(lines)


def site_warnings(site: Site) -> list[str]:
    """What may surprise the user in how a forecast treats its site."""
    return [
        *_of_water_and_alkalis(site.case),
        *_of_inherited_keys(site),
        *_of_stepping(site.case),
        *site.notes,
    ]


def unmodelled(case: Case) -> tuple[str, str]:
    """What a forecast leaves out of a real exposure, and what follows from that; empty if nothing."""
    has_humidity, leaches = case.exposure.has_humidity, case.exposure.leaching
    if has_humidity:
        return ("", "") if leaches else ("Alkali leaching is not modelled", "the concrete keeps its alkalis")
    if leaches:
        return "Humidity is not modelled", "the concrete stays saturated"
    omitted = "Humidity and alkali leaching are not modelled"
    return omitted, "the concrete stays as wet and as alkaline as in the test"


def _setting(site: Site, key: str) -> str:
    value = site.settings[key]
    return f"{key} = {Path(value).name if key in FILE_KEYS else json.dumps(value, ensure_ascii=False)}"


def _of_inherited_keys(site: Site) -> list[str]:
    return [
        f"The site {does} the laboratory's specimen, for the fit has {_setting(site, key)}. "
        f"Set that key for the site, or turn it off with --set {key}={off}."
        for endings, (does, off) in _INHERITED.items()
        for key in site.from_laboratory
        if key.endswith(endings)
    ]


def _of_stepping(case: Case) -> list[str]:
    return [
        f"solver.{name} is spread over the forecast, so the dates depend on its length. Remove that key."
        for name in ("steps", "simulation_time_s")
        if getattr(case.solver, name)
    ]


def _of_water_and_alkalis(case: Case) -> list[str]:
    omitted, consequence = unmodelled(case)
    notes = [f"{omitted}: {consequence}."] if omitted else []
    exposure = case.exposure
    if (exposure.has_humidity or exposure.leaching) and exposure.member_thickness_mm is None:
        if case.specimen.periodic:
            cause = "A periodic cell has the air's humidity throughout, at once."
        else:
            cause = "The specimen dries or leaches at its own small size, far faster than a structure does."
        notes.append(f"{cause} Give the member's thickness_mm (--thickness-mm).")
    return notes
