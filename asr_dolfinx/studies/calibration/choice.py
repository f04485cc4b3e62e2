"""What a fit varies if the user names no keys, and the first guess that it takes from the readings."""

from collections.abc import Sequence

import numpy as np

from asr_dolfinx.case.case import Case, value_of
from asr_dolfinx.case.materials import kinetic_names, swelling
from asr_dolfinx.studies.calibration.parameters import SPREAD
from asr_dolfinx.studies.calibration.priors import TYPICAL_SPREAD, durations
from asr_dolfinx.studies.calibration.readings import Readings

_TWO_TEMPERATURES_C = 5.0  # tests that are closer than this say little of the activation energy
# The final strain's key, and each time's key with that time over the days to half the largest reading.
STRAIN_KEY = {"arrhenius": "gel.rate_per_day", "larive": "gel.final_strain"}
_HALF_TIMES = {"gel.saturation_days": 4.0, "gel.latency_days": 1.0, "gel.characteristic_days": 0.5}
# Cracked concrete expands by a few times the gel's share of its strain, past that which starts the cracks.
_MAGNIFICATION, _CRACKING_GEL_STRAIN, _MOST_GEL_STRAIN = 4.0, 0.002, 0.1
_USUAL_EXPANSION = 0.002  # for a fit to moduli alone


def chosen_keys(case: Case, test_temperatures: Sequence[float]) -> list[str]:
    """The constants of the case's gel law; with its activation energies, if the tests can fix them."""
    keys = [f"gel.{name}" for name in kinetic_names(case.gel.model) if name != "reference_temperature_c"]
    has_two_temperatures = np.ptp(test_temperatures) >= _TWO_TEMPERATURES_C
    return [key for key in keys if has_two_temperatures or "activation_energy" not in key]


def first_guess(case: Case, readings: Sequence[Readings], celsius: float) -> Case:
    """The case with a gel that swells about as far and as fast as the readings do, at their temperature.

    It need only make a first run that cracks, for the search takes its function of the gel strain from that.
    """
    strains = [one for one in readings if not one.is_modulus and one.used.any()]
    longest = max(float(one.days[one.used].max(initial=1.0)) for one in readings)
    expansion, last_day, half_day = _USUAL_EXPANSION, longest, longest / 2
    if strains:
        largest = max(strains, key=lambda one: one.values[one.used].max())
        days, values = largest.days[largest.used], largest.values[largest.used]
        expansion, last_day = float(values.max(initial=0.0)), float(days.max(initial=1.0))
        half_day = float(np.clip(days[values >= expansion / 2].min(initial=last_day), last_day / 50, None))

    key = STRAIN_KEY[case.gel.model]
    # The guesses are multiples of the case's values, which must therefore not be 0.
    zeros = [name for name in (key, "gel.latency_days") if value_of(case, name) == 0]
    case = case.replace({SPREAD: TYPICAL_SPREAD} | dict.fromkeys(zeros, 1.0))
    times = durations(swelling(case.gel), celsius)
    factors = {name: _HALF_TIMES[name] * half_day / time for name, time in times.items()}
    case = case.replace({name: value_of(case, name) * factor for name, factor in factors.items()})

    aggregate_share = case.grading.volume_fraction or case.grading.batch_volume_fraction or 0.0
    gel_share = max(case.gel.fraction * aggregate_share, 1e-3)
    wanted = min(expansion / (_MAGNIFICATION * gel_share) + _CRACKING_GEL_STRAIN, _MOST_GEL_STRAIN)
    law = swelling(case.gel)
    assert law
    return case.replace({key: value_of(case, key) * wanted / float(law.strain_on(last_day, celsius))})
