"""A series as a fit uses it: zeroed, split into specimens, and matched with what a run gives."""

from collections.abc import Callable

import numpy as np

from asr_dolfinx.case.case import Case
from asr_dolfinx.errors import InputError
from asr_dolfinx.exposure.resolved import resolve
from asr_dolfinx.mechanics.loads.platens import AXES
from asr_dolfinx.studies.calibration.replicates import specimen_numbers
from asr_dolfinx.studies.calibration.series import MODULI, Series

_SAME_DAY = 1e-6  # days; converting weeks or dates leaves a rounding error
_BEFORE_THE_LOAD = 0.25  # of the instant strain: a smaller reading on the day of loading came before it


class Readings:
    """One series, ready to be compared with the model.

    Args:
        series: The measurements.
        case: The case under the series' own conditions.
        creep: Whether the fit is one of creep.

    Attributes:
        quantity, direction: The series' own, or their defaults.
        days: Of each reading, since the start of the reaction or the load.
        values: The readings, less each specimen's zero reading.
        used: Which readings the fit uses. A zero that holds by definition says nothing, and is not used.
        specimens: For each specimen, the indices of its used readings, in the order of time.
        shares_zero: For each specimen, whether all its readings carry the error of one zero reading.
        notes: What the user should know of the choices that were made.
    """

    def __init__(self, series: Series, case: Case, creep: bool) -> None:
        self.series, self.notes = series, list[str]()
        self.quantity = self._choose_quantity(case)
        self.is_modulus = self.quantity in MODULI
        loaded_axis = int(np.abs(case.load.stresses).argmax())
        self.direction = series.direction or (AXES[loaded_axis] if creep else "mean")

        numbers = specimen_numbers(series)
        self.days, self.values = series.days - series.start_day, series.strain.copy()
        is_reference = np.zeros(len(numbers), dtype=bool)
        members = [np.flatnonzero(numbers == number) for number in np.unique(numbers)]
        members = [rows[np.argsort(series.days[rows], kind="stable")] for rows in members]
        for rows in members:
            is_reference[rows] = self._zero(rows)
        self.used = series.fitted & ~is_reference
        members = [rows for rows in members if self.used[rows].any()]
        self.specimens = [rows[self.used[rows]] for rows in members]
        self.shares_zero = [series.zero_day is not None or is_reference[rows].any() for rows in members]
        self._at_rest = is_reference & (series.days < series.start_day + _SAME_DAY)

        # Creep tables give shortening either sign.
        compressed = creep and case.load.stresses[loaded_axis] < 0 and self.direction == AXES[loaded_axis]
        self._sign = -1 if compressed and not self.is_modulus and self.values.sum() > 0 else 1

    def modelled(self, predict: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """What the model gives for each reading. `predict` takes days since the start."""
        series = self.series
        modelled = self.modelled_on(series.days, predict)
        if self.is_modulus:
            return modelled
        if series.zero_day is None:
            on_first_day = np.abs(series.days - series.start_day) < _SAME_DAY
            modelled[on_first_day & (np.abs(self.values) < _BEFORE_THE_LOAD * np.abs(modelled))] = 0.0
        modelled[self._at_rest] = 0.0
        return modelled

    def modelled_on(self, days: np.ndarray, predict: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """What the model gives on any days of the series' clock."""
        series = self.series
        zero_day = -np.inf if series.zero_day is None else series.zero_day
        since_start = np.append(days, zero_day) - series.start_day
        values = predict(np.maximum(since_start, 0.0))
        if self.is_modulus:
            return values[:-1] / (values[-1] if self.quantity == "modulus_ratio" else 1.0)
        values = np.where(since_start > -_SAME_DAY, self._sign * values, 0.0)  # nothing before the load
        return values[:-1] - values[-1]

    def _choose_quantity(self, case: Case) -> str:
        name, stated = self.series.name, self.series.quantity
        loaded, swells = any(case.load.stresses), case.gel.model != "none"
        if stated == "net_strain" and not swells:
            raise InputError(f'{name}: without a swelling gel there is no net strain. Give "total_strain".')
        is_exposed = resolve(case).strains_concrete
        if stated in MODULI or (stated and (loaded or is_exposed)):
            return str(stated)
        if is_exposed and swells and case.exposure.twin:
            return "net_strain"
        if not (loaded and swells):
            return "total_strain"
        taken = "net_strain" if case.load.twin else "total_strain"
        self.notes.append(
            f'{name} is under load, and its readings were taken as "{taken}". Say which they are with '
            'quantity (--quantity): "total_strain" as a gauge reads it, or "net_strain" after subtracting '
            "a loaded twin without ASR."
        )
        return taken

    def _zero(self, rows: np.ndarray) -> np.ndarray:
        """Subtract one specimen's zero reading, and return which of its rows are zero by definition."""
        series = self.series
        days, raw = series.days[rows], series.strain[rows]
        if self.quantity == "modulus":
            return np.zeros(len(rows), dtype=bool)
        zero_day = np.inf if series.zero_day is None else series.zero_day
        on_zero_day = np.abs(days - zero_day) < _SAME_DAY
        until_start = days < series.start_day + _SAME_DAY
        if self.quantity == "modulus_ratio":
            return (raw == 1) & (until_start if series.zero_day is None else on_zero_day)
        if on_zero_day.any():
            # On the day of loading there may be a reading before the load, and then one after it.
            zero = raw[on_zero_day][-1] if zero_day == series.start_day else raw[on_zero_day].mean()
            self.values[rows] -= zero
        is_zero_reading = on_zero_day & (self.values[rows] == 0)
        return is_zero_reading | (until_start & (self.values[rows] == 0))
