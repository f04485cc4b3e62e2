"""The constants of Larive's curve that match a free expansion."""

import numpy as np
import scipy

from asr_dolfinx.case.case import Case
from asr_dolfinx.exposure.gel_strain import gel_strain
from asr_dolfinx.exposure.resolved import resolve
from asr_dolfinx.materials.gel import GAS_CONSTANT

Constants = dict[str, float]
_NOTED_MISFIT = 0.05  # of the last expansion
_NOTED_SHARE = 0.9  # of the final strain, which the curve should reach
_ENOUGH_SHARE = 0.98
_STALLED = 0.01  # the reaction's last rate over its mean


def larive_curve(
    days: np.ndarray, final_strain: float, latency_days: float, characteristic_days: float
) -> np.ndarray:
    """ε∞ (1 − exp(−t/τc)) / (1 + exp((τl − t)/τc)) on some days."""
    onset = scipy.special.expit((days - latency_days) / characteristic_days)
    return -final_strain * np.expm1(-days / characteristic_days) * onset


def match_larive(days: np.ndarray, expansion: np.ndarray) -> Constants:
    """Fit the curve by least squares, with a latency of 0 or more.

    Args:
        days: Ascending, from 0.
        expansion: The linear strain on each, of which the last is positive.

    Returns:
        The three constants; and the root-mean-square and the largest misfit, as strains.
    """
    scales = np.array([expansion[-1], days[-1], days[-1]])
    half_time = max(days[np.argmax(expansion >= expansion[-1] / 2)] / days[-1], 0.01)

    def misfits(scaled: np.ndarray) -> np.ndarray:
        return (larive_curve(days, *scaled * scales) - expansion) / scales[0]

    # One start for a curve with a latency, and one for a curve without.
    starts = ([1, half_time, half_time / 4], [1, 0.01 * half_time, half_time])
    fits = [scipy.optimize.least_squares(misfits, start, bounds=([0, 0, 1e-4], 100)) for start in starts]
    best = min(fits, key=lambda fit: fit.cost)
    final_strain, latency, characteristic = (best.x * scales).tolist()
    return {
        "final_strain": final_strain,
        "latency_days": 0.0 if best.active_mask[1] < 0 else latency,
        "characteristic_days": characteristic,
        "rms_misfit": float(scales[0] * np.sqrt(np.mean(best.fun**2))),
        "largest_misfit": float(scales[0] * np.abs(best.fun).max()),
    }


def temperature_constants(case: Case) -> Constants:
    """The temperature at which the two times hold, and the activation energies that the gel's law gives."""
    gel = case.gel
    assert case.exposure.temperature_c is not None
    # The Arrhenius law has one clock, so the temperature stretches both times alike.
    energies = dict.fromkeys(("latency", "characteristic"), gel.activation_energy_j_per_mol)
    if gel.model == "larive":
        energies["latency"] = gel.latency_activation_energy_j_per_mol
        energies["characteristic"] = gel.characteristic_activation_energy_j_per_mol
    constants = {"reference_temperature_c": case.exposure.temperature_c}
    for time, energy in energies.items():
        constants[f"{time}_activation_energy_j_per_mol"] = energy
        constants[f"{time}_activation_temperature_k"] = energy / GAS_CONSTANT
    return constants


def larive_notes(constants: Constants, last_expansion: float) -> list[str]:
    """Say where the constants should not be trusted."""
    notes = []
    if (misfit := constants["largest_misfit"] / last_expansion) > _NOTED_MISFIT:
        notes.append(
            f"Larive's curve misses the free expansion by up to {100 * misfit:.1f} % of its last value. "
            "Look at larive.png, and use the table itself if your code takes one."
        )
    if (share := last_expansion / constants["final_strain"]) < _NOTED_SHARE:
        notes.append(
            f"The free expansion reaches only {100 * share:.0f} % of Larive's final strain, which is "
            "therefore an extrapolation. Lengthen exposure.duration_days."
        )
    return notes


def unfinished_notes(case: Case, days: np.ndarray, felt_strain: np.ndarray) -> list[str]:
    """Say so if the gel goes on swelling after the last day. The free curve alone may not show that.

    Args:
        case: The concrete.
        days: Those of a run's rows.
        felt_strain: The pockets' mean strain on each, with whatever drying, leaching and heat did to it.
    """
    duration = case.exposure.duration_days
    full_rate_days = duration * np.geomspace(1e-6, 1e6, 6001)
    swelling = gel_strain(case, resolve(case).temperature, full_rate_days)
    share = felt_strain[-1] / swelling[-1]
    if share >= _NOTED_SHARE:
        return []
    so_far = f"By day {duration:g} the gel has only {100 * share:.0f} % of its final strain"

    # How far a saturated gel in the air would have come on the last two rows, and so the present rate.
    before, now = np.interp(felt_strain[-2:], swelling, full_rate_days)
    rate = (now - before) / (days[-1] - days[-2])
    if rate < _STALLED * now / duration:
        return [f"{so_far}, and this exposure has all but stopped its reaction."]
    needed = full_rate_days[np.searchsorted(swelling, _ENOUGH_SHARE * swelling[-1])]
    enough = duration + (needed - now) / rate
    return [
        f"{so_far}, so Larive's constants do not hold after that day. For the whole curve, set "
        f"exposure.duration_days to about {float(f'{enough:.2g}'):g}."
    ]


def larive_line(constants: Constants) -> str:
    """The constants in words."""
    return (
        f"Larive at {constants['reference_temperature_c']:g} °C: final linear strain "
        f"{100 * constants['final_strain']:.4f} %, latency {constants['latency_days']:.4g} days, "
        f"characteristic time {constants['characteristic_days']:.4g} days; misfit "
        f"{100 * constants['rms_misfit']:.4f} % strain (rms), "
        f"{100 * constants['largest_misfit']:.4f} % at worst"
    )
