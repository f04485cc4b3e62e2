"""The stress states of a tabulation, and the case that is run for each."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from asr_dolfinx.case.case import Case
from asr_dolfinx.errors import InputError
from asr_dolfinx.exposure.resolved import resolve
from asr_dolfinx.mechanics.loads.platens import AXES
from asr_dolfinx.running.experiment import platen_axes

_LEAST_ROWS = 50  # of each history


class StressState(NamedTuple):
    """Sustained normal stresses in MPa. Compression is negative."""

    x: float
    y: float
    z: float

    @property
    def label(self) -> str:
        """Its name in messages and legends."""
        loads = [f"{axis} = {stress:g}" for axis, stress in zip(AXES, self, strict=True) if stress]
        return f"{', '.join(loads)} MPa" if loads else "free"

    @property
    def columns(self) -> dict[str, float]:
        """Its columns in a table."""
        return {f"stress_{axis}_mpa": stress for axis, stress in zip(AXES, self, strict=True)}

    def folder_name(self, seed: int) -> str:
        """Stored runs are found by this name, so it must not change."""
        return f"x={self.x:.12g},y={self.y:.12g},z={self.z:.12g},seed={seed}"


FREE = StressState(0.0, 0.0, 0.0)
_USUAL_STRESSES = [(0, 0, -2), (0, 0, -5), (0, 0, -10), (-5, -5, 0), (-5, -5, -5)]


def stress_states(stresses: Iterable[Sequence[float]] | None) -> list[StressState]:
    """The free state, and then each of the given or the usual ones once."""
    states = [FREE]
    for given in _USUAL_STRESSES if stresses is None else stresses:
        try:
            x, y, z = np.asarray(given, dtype=float).tolist()
            states.append(StressState(*(float(f"{stress + 0.0:.12g}") for stress in (x, y, z))))
        except (TypeError, ValueError):
            raise InputError(
                f"A stress state is three stresses in MPa along x, y and z, as in (0, 0, -5); not {given!r}."
            ) from None
    return list(dict.fromkeys(states))


def plain_concrete(case: Case, notes: list[str]) -> Case:
    """The case without its load and steel, and with the records that the tables need.

    Args:
        case: As the user gave it.
        notes: Takes a note on what was left out, and on what ties the tables to this specimen.

    Raises:
        InputError: The gel does not swell, or the temperature is not constant.
    """
    exposure = case.exposure
    if case.gel.model == "none":
        raise InputError(
            'With gel.model = "none" there is no expansion to tabulate. Choose a law of the gel.'
        )
    if exposure.temperature_c is None:
        raise InputError(
            "The tables and the Larive constants hold at one temperature, but the case has "
            "exposure.temperature_file. Choose one, as with --set exposure.temperature_c=38."
        )
    if any(case.load.stresses) or any(case.restraint.ratios):
        notes.append("The case's own load and steel are left out: the tables are those of plain concrete.")
    if exposure.has_humidity or exposure.leaching:
        notes.append(
            "The case has a humidity or leaching, so the tables hold for this specimen in that exposure. "
            "Remove those keys for a concrete that keeps its water and its alkalis."
        )
    if resolve(case).changes_temperature:
        notes.append(
            f"The concrete starts at another temperature than the air's {exposure.temperature_c:g} °C, or "
            "has another at a face. So the tables and Larive's times hold for that exposure alone."
        )
    interval = min(case.output.history_every_days, exposure.duration_days / _LEAST_ROWS)
    changes: dict[str, object] = {f"restraint.steel_ratio_{axis}": 0.0 for axis in AXES}
    changes |= {"load.twin": True, "exposure.twin": True}
    changes |= {"output.history_every_days": interval, "output.fields_every_days": 0.0}
    return case.replace(changes)


def loaded(concrete: Case, state: StressState, seed: int) -> Case:
    """The case of one run."""
    has_faces = all(axis in platen_axes(concrete) for axis, stress in zip(AXES, state, strict=True) if stress)
    return concrete.replace(
        {
            "load.stress_x_mpa": state.x,
            "load.stress_y_mpa": state.y,
            "load.axial_stress_mpa": state.z,
            "load.platens": concrete.load.platens and has_faces,  # a round side takes a pressure instead
            "specimen.seed": seed,
        }
    )
