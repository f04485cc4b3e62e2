"""What can be said of the gel before any run: its strain in saturated concrete with all its alkalis."""

import numpy as np

from asr_dolfinx.case.case import Case
from asr_dolfinx.case.materials import swelling
from asr_dolfinx.errors import InputError
from asr_dolfinx.exposure.felt import Felt
from asr_dolfinx.exposure.resolved import resolve
from asr_dolfinx.materials.temperature import TemperatureHistory

LARGEST_GEL_STRAIN = 0.5


def gel_strain(case: Case, temperature: TemperatureHistory, days: np.ndarray) -> np.ndarray:
    """The gel strain on some days."""
    law = swelling(case.gel)
    return law.strain_on(days, temperature) if law else np.zeros_like(days, dtype=float)


def felt_at_faces(case: Case) -> list[Felt]:
    """What gel would feel in the air, or at each face that has a temperature of its own."""
    temperatures = resolve(case).temperatures
    has_air = len(temperatures) < 3  # with both faces given, the air touches none
    return [Felt(one, case.exposure.duration_days) for face, one in temperatures.items() if face or has_air]


def mean_reaction_temperature(case: Case, days: float) -> float:
    """`Felt.mean_temperature` of the surroundings, over the first days."""
    energy = case.gel.activation_energy_j_per_mol
    return float(np.mean([felt.mean_temperature(energy, days) for felt in felt_at_faces(case)]))


def largest_gel_strain(case: Case) -> float:
    """The gel strain on the last day, at the face where it is largest."""
    law, end = swelling(case.gel), np.array([case.exposure.duration_days])
    return max(float(felt.spells(end).gel_strain(law)[0]) for felt in felt_at_faces(case)) if law else 0.0


def require_small_gel_strain(case: Case) -> None:
    if (reached := largest_gel_strain(case)) > LARGEST_GEL_STRAIN:
        raise InputError(
            f"The gel would swell by {reached:.0%}, far beyond small strains. Check gel.rate_per_day and "
            "gel.saturation_days (or gel.final_strain), or shorten exposure.duration_days."
        )
