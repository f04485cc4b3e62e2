"""The case keys that a fit varies, as one vector of logarithms."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from pydantic import TypeAdapter

from asr_dolfinx.case.case import Case, value_of
from asr_dolfinx.case.materials import kelvin_chain, kinetic_names, swelling
from asr_dolfinx.case.slip import SLIP
from asr_dolfinx.errors import InputError
from asr_dolfinx.exposure.felt import Felt
from asr_dolfinx.materials.gel import GelLaw

SPREAD = "gel.duration_spread"
# These keys may be 0, so a fit takes the logarithm of each plus a value that is usual for it.
_OFFSETS = {SPREAD: 1.0, SLIP: 0.002}
_KELVIN_KEYS = [
    f"paste.creep.{name}" for name in ("moduli_gpa", "retardation_days", "alpha", "age_at_start_days")
]
_TABLES = ("gel", "paste", "aggregate")
_WIDEST_FACTOR = 1e4  # from the first guess, where the case sets no limit
_NUDGE = np.log(1.25)  # well above the scatter that cracking brings
_INSIDE = 0.99  # how near a value may come to a limit that it must not reach


class Parameters:
    """The numbers that a fit varies. A list such as the Kelvin moduli counts as one for each item.

    The strain of a specimen is nearly a function of one driver: the gel strain, or in a creep test the
    paste's compliance. A parameter of the driver needs no finite-element run to be tried.

    Attributes:
        values: The first guess for each key.
        names: Of the parameters.
        start: Their logarithms in the case.
        may_be_zero: Which of them have an offset in their logarithm.
        lowest, highest: The bounds of their logarithms.
        limits: The least and the greatest values that a case accepts.
        in_driver: Which of them act through the driver alone.
        creep: Whether the driver is the compliance.
    """

    def __init__(self, case: Case, keys: Sequence[str]) -> None:
        self.values = {key: value_of(case, key) for key in keys}
        self.creep = is_creep_fit(keys)
        for key, value in self.values.items():
            _check_key(case, key, value)

        self.names: list[str] = []
        owners = []  # the key of each parameter
        for key, value in self.values.items():
            items = [f"{key}[{k + 1}]" for k in range(len(value))] if isinstance(value, list) else [key]
            self.names += items
            owners += [key] * len(items)
        driver_keys = _KELVIN_KEYS + [f"gel.{name}" for name in kinetic_names(case.gel.model)]
        self._driver_keys = [key for key in self.values if key in driver_keys]
        self._law = swelling(case.gel)
        self.in_driver = np.isin(owners, self._driver_keys)

        guesses = np.hstack(list(self.values.values()))
        lower, upper = np.array([_limits(case, key) for key in owners]).T
        self._offsets = np.array([_OFFSETS.get(key, 0.0) for key in owners])
        self.may_be_zero = self._offsets > 0
        self._ceilings = np.where(self.may_be_zero, upper, np.inf)
        shifted = guesses + self._offsets
        # K and C go as exp(±E / RT), so they move by powers of ten with the activation energy.
        widest = _WIDEST_FACTOR ** (3 if any("activation_energy" in key for key in keys) else 1)
        self.start = np.log(shifted)
        self.lowest = np.log(np.clip(lower + self._offsets, shifted / widest, shifted))
        self.highest = np.log(np.clip(upper + self._offsets, shifted, shifted * widest))
        self.limits = lower, upper
        for k in np.flatnonzero(~self.in_driver).tolist():
            self.apply(case, self.nudged(case, self.start, k))  # refuses a key that this law does not have

    def numbers(self, logarithms: np.ndarray) -> np.ndarray:
        """The parameters for which logarithms stand, along the last axis."""
        numbers = np.exp(logarithms) - self._offsets
        return np.where(numbers < 1e-12 * self._offsets, 0.0, np.minimum(numbers, self._ceilings))

    def bounded(self, logarithms: np.ndarray) -> np.ndarray:
        return np.clip(logarithms, self.lowest, self.highest)

    def apply(self, case: Case, logarithms: np.ndarray) -> Case:
        """The case with these values, validated."""
        return case.replace(self._by_key(self.bounded(logarithms)))

    def is_valid(self, case: Case, logarithms: np.ndarray) -> bool:
        """Whether the values suit each other, as a damage threshold must suit the fracture energy."""
        try:
            self.apply(case, logarithms)
        except InputError:
            return False
        return True

    def nudged(self, case: Case, logarithms: np.ndarray, k: int) -> np.ndarray:
        """The logarithms with parameter k moved a little, and less so near its upper limit."""
        room = self.highest[k] - logarithms[k]
        size = np.clip(room / 2, _NUDGE / 5, _NUDGE) * np.eye(len(logarithms))[k]
        can_rise = room > 2 * _NUDGE and self.is_valid(case, logarithms + size)
        return logarithms + (size if can_rise else -size)

    def describe(self, logarithms: np.ndarray) -> str:
        pairs = zip(self.names, self.numbers(logarithms), strict=True)
        return ", ".join(f"{name} = {value:.4g}" for name, value in pairs)

    def driver(self, case: Case, logarithms: np.ndarray, felt: Felt, days: np.ndarray) -> np.ndarray:
        """The gel strain, or the creep compliance in 1/MPa, on some days since the start."""
        if self.creep:
            chain = kelvin_chain(case.paste.creep.model_copy(update=self._driver_values(logarithms)))
            assert chain
            return chain.creep_compliance(days)
        law = self.gel_law(logarithms)
        return felt.spells(days).gel_strain(law) if law else np.zeros(len(days))

    def gel_law(self, logarithms: np.ndarray) -> GelLaw | None:
        # The search calls this thousands of times, so the case is not validated anew.
        return replace(self._law, **self._driver_values(logarithms)) if self._law else None

    def _driver_values(self, logarithms: np.ndarray) -> dict[str, Any]:
        values = self._by_key(logarithms)
        return {key.rpartition(".")[2]: values[key] for key in self._driver_keys}

    def _by_key(self, logarithms: np.ndarray) -> dict[str, float | list[float]]:
        numbers = iter(float(f"{number:.12g}") for number in self.numbers(logarithms).tolist())
        return {
            key: [next(numbers) for _ in value] if isinstance(value, list) else next(numbers)
            for key, value in self.values.items()
        }


def is_creep_fit(keys: Sequence[str]) -> bool:
    return any(key in _KELVIN_KEYS for key in keys)


def _limits(case: Case, key: str) -> tuple[float, float]:
    """The least and the greatest value that a case accepts for a key, or for each item of its list."""
    table, _, name = key.rpartition(".")
    field = type(value_of(case, table)).model_fields[name]
    declared: Any = Annotated[field.annotation, None, *field.metadata]
    schema = TypeAdapter(declared).json_schema()
    schema = schema.get("anyOf", [schema])[0]  # of a key that may be left out
    schema = schema.get("items", schema)
    lower = schema.get("minimum", schema.get("exclusiveMinimum", 0.0) / _INSIDE)
    upper = schema.get("maximum", schema.get("exclusiveMaximum", np.inf) * _INSIDE)
    return max(lower, 0.0), upper


def _check_key(case: Case, key: str, value: object) -> None:
    table, _, name = key.rpartition(".")
    of_any_gel = kinetic_names("arrhenius") + kinetic_names("larive")
    model = getattr(value_of(case, table), "model", None) if table else None
    if table == "gel" and name in of_any_gel and name not in kinetic_names(case.gel.model):
        raise InputError(f'{key} has no effect with gel.model = "{case.gel.model}". Vary another key.')
    if model == "none" and table != "gel":
        raise InputError(f'{table}.model is "none", so {key} has no effect and there is nothing to fit.')
    if value is None and key.partition(".")[0] in _TABLES:
        raise InputError(f"{key} cannot be fitted while it is not set. Give it a first guess in the case.")
    numbers: list[Any] = value if isinstance(value, list) else [value]
    if (key.partition(".")[0] not in _TABLES and key != SLIP) or not all(
        isinstance(x, float) for x in numbers
    ):
        raise InputError(
            f"{key} cannot be fitted. Vary a number that is set in [gel], [paste] or [aggregate], or {SLIP}."
        )
    if min(numbers) <= 0 and key not in _OFFSETS:
        raise InputError(f"{key} starts at {min(numbers):g}. Give it a first guess above 0 in the case.")
