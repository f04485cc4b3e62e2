"""The features that must work together, and the tiny cases in which each pair of them meets.

The constants are not a concrete's. They are scaled so that within 20 days the reaction nearly ends, and
that the gel, the load, drying and heat each strain the specimen by some 5e-5. So none hides another.
"""

from datetime import datetime, timedelta

import numpy as np
import pytest
from covering import covering_rows

import asr_dolfinx as asr

SEED = 1
FEATURES = {  # the first level of each is the plain one
    "preset": ("paper", "realistic"),
    "law": ("arrhenius", "larive"),
    "spread": ("no", "yes"),
    "records": ("none", "numbered", "dated"),
    "drying": ("no", "yes"),
    "conduction": ("no", "yes"),
    "thermal_strain": ("no", "yes"),
    "leaching": ("no", "yes"),
    "member": ("none", "like", "unlike"),
    "load": ("no", "yes"),
    "steel": ("no", "yes"),
    "control": ("no", "yes"),
    "periodic": ("no", "yes"),
    "backend": ("auto", "numpy"),
    "cracks": ("yes", "no"),
}
PLAIN = {name: levels[0] for name, levels in FEATURES.items()}

DAYS = 20
TOLERANCE = asr.load_case().solver.tolerance
START_DAY, FIRST_DATE = 3, datetime(2024, 2, 20)  # the test begins on day 3 of the temperature record
TINY = {
    "specimen.size_mm": [12, 12, 12],
    "specimen.element_size_mm": 3,
    "grading.volume_fraction": 0.2,
    "grading.d_min_mm": 6,
    "grading.d_max_mm": 8,
    "exposure.duration_days": DAYS,
    "output": {"history_every_days": 2, "fields_every_days": 0, "checkpoint_every_days": DAYS},
}
CONSTANTS = {
    "arrhenius": {"gel.rate_per_day": 2e4, "gel.saturation_days": 4e-7},
    "larive": {"gel.final_strain": 0.004, "gel.latency_days": 3.0, "gel.characteristic_days": 1.5},
}
UNBREAKABLE = {"k0": 0.05, "ultimate_strain": 0.1}


def in_phases(name, value):
    return {f"{phase}.{name}": value for phase in ("paste", "aggregate", "gel")}


KEYS_OF = {
    ("preset", "paper"): {"gel.fraction": 0.15},
    ("preset", "realistic"): {"preset": "realistic"},
    ("law", "arrhenius"): CONSTANTS["arrhenius"],
    ("law", "larive"): CONSTANTS["larive"] | {"gel.model": "larive"},
    ("spread", "yes"): {"gel.duration_spread": 0.5},
    ("drying", "yes"): {
        "exposure.relative_humidity": 0.88,
        "paste.drying_shrinkage": 3e-4,
        **in_phases("moisture_diffusivity_mm2_per_day", 3.0),
    },
    ("conduction", "yes"): {
        "exposure.heat_conduction": True,
        "exposure.initial_temperature_c": 22,
        **in_phases("thermal_conductivity_w_per_m_k", 0.01),
        "exposure.heat_faces.other": 0.1,  # a film behind which the specimen lags by hours
    },
    ("thermal_strain", "yes"): {
        "paste.thermal_expansion_per_c": 4e-6,
        "aggregate.thermal_expansion_per_c": 2e-6,
    },
    ("leaching", "yes"): {"exposure.leaching": True, **in_phases("alkali_diffusivity_mm2_per_day", 0.1)},
    ("member", "like"): {"exposure.member_thickness_mm": 16, "exposure.depth_mm": 3},
    ("member", "unlike"): {
        "exposure.member_thickness_mm": 16,
        "exposure.depth_mm": 4,
        "exposure.x_min.water": True,
    },
    ("load", "yes"): {"load.axial_stress_mpa": -0.5},
    ("steel", "yes"): {"restraint.steel_ratio_x": 0.02},
    ("control", "yes"): {"exposure.twin": True},
    ("periodic", "yes"): {"specimen.periodic": True},
    ("backend", "numpy"): {"solver.backend": "numpy"},
    ("cracks", "no"): {"paste.damage": UNBREAKABLE, "aggregate.damage": UNBREAKABLE},
}


def why_refused(row):
    """The key that the program must name as it refuses these levels; None if they make a valid case."""
    through_faces = "yes" in (row["conduction"], row["leaching"])
    if row["member"] == "none":
        return "specimen.periodic" if row["periodic"] == "yes" and through_faces else None
    return None if through_faces or row["drying"] == "yes" else "member_thickness_mm"


def write_record(path, heading, mean, swing, is_dated, first_day=0):
    """Weather with a period of a week, in rows that lie between the days of a run's history."""
    lines = [f"{'Date' if is_dated else 'Day'},{heading}"]
    for day in np.arange(first_day, 2 * DAYS, 1.5):
        time = f"{FIRST_DATE + timedelta(days=day):%Y-%m-%d %H:%M}" if is_dated else day
        lines.append(f"{time},{mean + swing * np.sin(0.9 * day):.2f}")
    path.write_text("\n".join(lines) + "\n")
    return path


def case_of(row, folder):
    """The case of a row of levels. Its records are written into the folder."""
    keys = dict(TINY)
    for level in row.items():
        keys |= KEYS_OF.get(level, {})
    if row["member"] == "unlike" and row["conduction"] == "yes":
        keys["exposure.x_min.temperature_c"] = 36
    if row["load"] == "yes" and row["control"] == "no":
        keys["load.twin"] = False
    if row["records"] != "none":
        name, is_dated = row["records"], row["records"] == "dated"
        keys["exposure.temperature_start_day"] = START_DAY
        keys["exposure.temperature_file"] = write_record(
            folder / f"{name}_air.csv", "Temperature (C)", 31, 8, is_dated
        )
        if keys.pop("exposure.relative_humidity", None):
            # It begins earlier, so that only the calendar can bring the two records together.
            keys["exposure.humidity_file"] = write_record(
                folder / f"{name}_damp.csv", "Relative humidity (%)", 88, -6, is_dated, first_day=-5
            )
    return asr.load_case(overrides=keys)


def without_bursts(row):
    """Mazars' cracks run in bursts, whose path round-off decides. Two such runs agree only by chance."""
    return row | {"cracks": "no"} if row["preset"] == "paper" else row


def name_of(row):
    words = {"yes": "{name}", "no": "no_{name}"}
    unusual = [(name, level) for name, level in row.items() if level != PLAIN[name]]
    return "-".join(words.get(level, level).format(name=name) for name, level in unusual) or "plain"


def _is_telling(row):
    """Whether a row is valid, and each of its features acts. One that is idle would meet nothing."""
    can_warm = row["records"] != "none" or row["conduction"] == "yes"
    moves_anyway = "yes" in (row["load"], row["drying"], row["thermal_strain"])
    has_water = "yes" in (row["drying"], row["leaching"])
    return (
        why_refused(row) is None
        and (can_warm or row["thermal_strain"] == "no")
        and (moves_anyway or row["control"] == "no")
        and (has_water or row["member"] != "unlike")
    )


def _cost(row):
    """A mild bias, which keeps the slow back end out of the rows that do not need it."""
    return 1.3 if row["backend"] == "numpy" else 1.0


ROWS = covering_rows(FEATURES, _is_telling, _cost, SEED)


def each_row(sample):
    """Run a test on every row. Those whose numbers are not in the sample are long."""
    rows = [
        pytest.param(row, id=f"{number}-{name_of(row)}", marks=() if number in sample else pytest.mark.long)
        for number, row in enumerate(ROWS)
    ]
    return pytest.mark.parametrize("row", rows)
