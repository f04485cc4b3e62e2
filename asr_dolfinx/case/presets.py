"""Named sets of defaults. A key that a case gives always wins over its preset."""

import copy
from collections.abc import Mapping
from typing import Any

PRESETS: Mapping[str, Mapping[str, object]] = {
    "paper": {},  # the defaults of `sections`
    "realistic": {
        "specimen.exact_volumes": True,
        "grading.relative_gap": 0.05,
        "paste.creep.age_at_start_days": 28.0,
        "paste.damage.model": "propped",
        "aggregate.damage.model": "propped",
        # These three, and the cracks' two constants in `Propped`, are calibrated on reinforced cubes.
        "gel.fraction": 0.3,
        "gel.young_gpa": 6.0,
        "gel.relaxation_days": 10.0,
        # A first guess, which cracks the concrete about when the paper's gel does.
        "gel.rate_per_day": 800.0,
    },
}


def with_preset(given: dict[str, Any]) -> dict[str, Any]:
    """A case's nested tables, with its preset's value for each key that they leave out."""
    tables = copy.deepcopy(given)
    for key, value in PRESETS.get(str(given.get("preset")), {}).items():
        *path, name = key.split(".")
        table: Any = tables
        for part in path:
            table = table.setdefault(part, {}) if isinstance(table, dict) else None
        if isinstance(table, dict):  # what is no table is left for validation to refuse
            table.setdefault(name, value)
    return tables
