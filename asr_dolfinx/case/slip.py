"""The slip of the bars: what a user should know of it, and the value with which a stored result began."""

import math
from collections.abc import Sequence

import scipy

from asr_dolfinx.case.case import Case, is_given

SLIP = "restraint.slip_strain"
# Calibrated on Wald's series A1, which alone needs it. It was once the realistic preset's default.
FIRST_SERIES_SLIP = 0.0035
BONDED = (
    f"The bars are bonded, and no reading along them supports that. In one measured series they acted as if "
    f"with {SLIP} = {FIRST_SERIES_SLIP:g}."
)
_SLIPPING = "The steel slips by up to"
BONDED_CAUTION = f"{BONDED} That would add up to {100 * FIRST_SERIES_SLIP:g} % to the expansion along them."


def slip_caution(case: Case) -> str | None:
    """What can be said of a case's bars before it has run."""
    slip = case.restraint.slip_strain
    if case.preset != "realistic" or not any(case.restraint.ratios) or case.gel.model == "none":
        return None
    if not slip:
        return BONDED_CAUTION
    return (
        f"{_SLIPPING} {SLIP} = {slip:g}, which only this concrete's own readings can justify. "
        "For bonded bars, or for an upper bound of the steel's stress, set it to 0."
    )


def is_slip_note(text: str) -> bool:
    """Whether a warning is, or quotes, one of `slip_caution` or `slip_reach`."""
    return BONDED in text or _SLIPPING in text


def slip_reach(case: Case, strains: Sequence[float]) -> str:
    """`BONDED_CAUTION` with the figures of a result, whose last `strains` lie along x, y and z.

    Bars that slip hold the concrete back less, so they end up stretched no more than bonded ones.
    Nor does any axis pass one that is free.
    """
    axes = list(zip("xyz", strains, case.restraint.ratios, case.load.stresses, strict=True))
    free = max((strain for _, strain, ratio, stress in axes if not (ratio or stress)), default=math.inf)
    moves = [
        f"along {axis} from {100 * strain:.3f} % to at most "
        f"{100 * max(min(_strain_that_stretches_by(strain), free), strain):.3f} %"
        for axis, strain, ratio, _ in axes
        if ratio
    ]
    return f"{BONDED} That would take the last expansion {', and '.join(moves)}."


def _strain_that_stretches_by(stretch: float) -> float:
    """The concrete's strain at which bars with the first series' slip have this strain of their own."""
    slip = FIRST_SERIES_SLIP
    if not stretch > 0:
        return stretch

    def excess(strain: float) -> float:
        return strain - slip * math.tanh(strain / slip) - stretch

    return float(scipy.optimize.brentq(excess, stretch, stretch + 2 * slip))


def with_earlier_slip(case: Case) -> Case:
    """The case as it was read while the realistic preset had the first series' slip."""
    leaves_it_to_the_preset = case.preset == "realistic" and not is_given(case, SLIP)
    return case.replace({SLIP: FIRST_SERIES_SLIP}) if leaves_it_to_the_preset else case
