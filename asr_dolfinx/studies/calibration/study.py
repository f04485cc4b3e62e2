"""What a fit compares: its series, the runs that they need, and the weight of each reading."""

import copy
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from asr_dolfinx.case.case import Case
from asr_dolfinx.case.slip import SLIP
from asr_dolfinx.errors import InputError
from asr_dolfinx.exposure.gel_strain import felt_at_faces, mean_reaction_temperature
from asr_dolfinx.exposure.resolved import idle_keys, resolve
from asr_dolfinx.running.experiment import platen_axes
from asr_dolfinx.running.specimen.building import build_specimen
from asr_dolfinx.studies.calibration.choice import chosen_keys, first_guess
from asr_dolfinx.studies.calibration.dates import share_calendar
from asr_dolfinx.studies.calibration.inner_runs import input_reports, lean
from asr_dolfinx.studies.calibration.parameters import SPREAD, Parameters, is_creep_fit
from asr_dolfinx.studies.calibration.priors import TYPICAL_SPREAD, Priors
from asr_dolfinx.studies.calibration.readings import Readings
from asr_dolfinx.studies.calibration.series import Series
from asr_dolfinx.studies.calibration.uncertainty import Origin

_ROWS_PER_RUN = 200
_MOST_READING_ROWS = 2000  # past this, a curve that the weather does not move is interpolated
_EVEN_TESTS, _MOST_TEST_DAYS = 8, 16  # each test of the modulus costs several static solutions
_LEAST_TEMPERATURE_RANGE_C = 2.0


class Study:
    """The measurements of a fit, checked against its case and parameters. Building one is serial.

    Attributes:
        parameters, priors: What is varied, and what is known of it beforehand.
        readings: One for each series.
        exposed: For each series, the case under its exposure, load and steel.
        cases: What one trial runs. Series under equal conditions share a run.
        case_of: For each series, the number of its run in `cases`.
        temperatures: For each of `cases`, its mean in °C while the fitted readings were taken.
        scales: For each series, the largest reading of its kind.
        weights: For each series, the factor on its residuals.
        origins: For each specimen of each series, what its errors share with others.
        reports: What was read from each input file.
        notes: What the user should know.
    """

    def __init__(
        self, case: Case, series: Sequence[Series], vary: Sequence[str] | None, meshes: Path | None = None
    ) -> None:
        """`vary` is as for `fit`, and `meshes` the folder in which to keep an imported specimen."""
        creep = is_creep_fit(vary or ())
        placed, self.exposed, self.notes = share_calendar(case, _with_distinct_names(series))
        tested = [_as_tested(own, one, creep) for one, own in zip(placed, self.exposed, strict=True)]
        self.readings = [Readings(one, own, creep) for one, own in zip(placed, tested, strict=True)]
        self._plan_runs(tested)
        self.temperatures = [
            mean_reaction_temperature(own, self.last_day(number)) for number, own in enumerate(self.cases)
        ]
        self.parameters = self._parameters(case, vary)
        self._check_parameters(meshes)
        self._weigh()
        self.reports = list(dict.fromkeys(one.record.report for one in series if one.record))
        self.reports += input_reports(self.cases, meshes)
        self.notes += [note for report in self.reports for note in report.notes]
        self.notes += [note for readings in self.readings for note in readings.notes]

    @property
    def temperature_c(self) -> float:
        """The mean of the tests' surroundings, for first guesses and priors."""
        return float(np.mean(self.temperatures))

    def without_last_third(self) -> "Study | None":
        """The study without the last third of each series' days; None if too few readings would be left."""
        earlier = copy.copy(self)
        earlier.readings, earlier.notes = [], []
        try:
            for one, own in zip(self.readings, self.case_of, strict=True):
                days = np.unique(one.series.days[one.used if one.used.any() else one.series.fitted])
                until_day = float(days[round(2 * len(days) / 3) - 1])
                series = replace(one.series, until_day=until_day, quantity=one.quantity)
                earlier.readings.append(Readings(series, self.cases[own], self.parameters.creep))
            earlier._weigh()
        except InputError:
            return None
        return earlier

    def last_day(self, number: int) -> float:
        """That of the last fitted reading which one of `cases` serves."""
        served = [one for one, own in zip(self.readings, self.case_of, strict=True) if own == number]
        return max(float(one.days[one.series.fitted].max()) for one in served)

    def _parameters(self, case: Case, vary: Sequence[str] | None) -> Parameters:
        if vary is None:
            if case.gel.model == "none":
                raise InputError('gel.model is "none", so there is no gel to fit. Name a key with --vary.')
            guess = first_guess(case, self.readings, self.temperature_c)
            return Parameters(guess, chosen_keys(case, self.temperatures))
        if SPREAD in vary and not case.gel.duration_spread:  # at 0 no reading feels a small change in it
            case = case.replace({SPREAD: TYPICAL_SPREAD})
        return Parameters(case, vary)

    def _plan_runs(self, tested: list[Case]) -> None:
        distinct: list[Case] = []
        self.case_of = []
        for case in tested:
            # The twin tells creep and shrinkage from swelling.
            twins = {"load.twin": True, "exposure.twin": resolve(case).strains_concrete}
            case = case.replace(twins | {"exposure.duration_days": None})
            texts = [known.to_toml() for known in distinct]
            if case.to_toml() not in texts:
                distinct.append(case)
            self.case_of.append([*texts, case.to_toml()].index(case.to_toml()))
        self.cases = []
        for number, case in enumerate(distinct):
            served = [one for one, own in zip(self.readings, self.case_of, strict=True) if own == number]
            duration = max(float(one.series.days.max()) - one.series.start_day for one in served)
            case = case.replace({"exposure.reading_days": _reading_days(case, served, duration)})
            self.cases.append(lean(case, duration, _ROWS_PER_RUN, _test_days(served, duration)))
            for one in served:
                if one.is_modulus and one.direction not in ("mean", *platen_axes(case)):
                    raise InputError(
                        f'{one.series.name}: a {case.specimen.shape} has a modulus only along "z". '
                        "Change direction."
                    )

    def _check_parameters(self, meshes: Path | None) -> None:
        names, first = self.parameters.names, self.cases[0]
        loaded = [
            any(self.cases[own].load.stresses) or one.is_modulus
            for one, own in zip(self.readings, self.case_of, strict=True)
        ]
        if self.parameters.creep and (any(name.startswith("gel.") for name in names) or not all(loaded)):
            raise InputError(
                "Fit creep on its own, to a loaded specimen without ASR: "
                "set load.axial_stress_mpa, and vary no key of [gel]."
            )
        if first.gel.model == "none" and not any(loaded):
            raise InputError('gel.model is "none" and there is no load, so there is nothing to fit.')
        felt = [felt for case in self.cases for felt in felt_at_faces(case)]
        temperature_range = np.ptp(np.hstack([one.spells(np.array([one.last_day])).celsius for one in felt]))
        idle = [idle_keys(case) for case in self.cases]
        for name in names:
            if all((key := name.partition(".")[2]) in keys for keys in idle):
                raise InputError(f"{name} has no effect without {idle[0][key]}. Add that, or do not vary it.")
            if "activation_energy" in name and temperature_range < _LEAST_TEMPERATURE_RANGE_C:
                raise InputError(
                    f"{name} needs readings at two temperatures. Add a series, or do not vary it."
                )
        if SLIP in names and not any(any(case.restraint.ratios) for case in self.cases):
            raise InputError(
                f"{SLIP} needs readings of a reinforced specimen. Set restraint.steel_ratio_z, or x or y, "
                "in the case or in a series, or do not vary it."
            )
        imported = "gel.fraction" in names and first.specimen.imported
        if imported and "target_gel_fraction" not in build_specimen(first, meshes)[1]:
            source = "specimen.image" if first.specimen.image else "specimen.mesh"
            raise InputError(f"gel.fraction cannot be fitted: {source} brings its own gel.")

    def _weigh(self) -> None:
        """Measure each reading against the largest of its kind, and give strains and moduli an equal say."""
        kinds = [one.quantity if one.is_modulus else "strain" for one in self.readings]
        largest = dict.fromkeys(kinds, 0.0)
        counts: Counter[bool] = Counter()
        for kind, one in zip(kinds, self.readings, strict=True):
            largest[kind] = float(np.abs(one.values[one.used]).max(initial=largest[kind]))
            counts[one.is_modulus] += int(one.used.sum())
        given, names = sum(one.series.fitted.sum() for one in self.readings), self.parameters.names
        unknowns = len(names) - (SPREAD in names)  # its typical value can stand in for a reading
        if not all(largest.values()) or given <= unknowns or counts.total() < unknowns:
            raise InputError("A fit needs more readings than parameters, and not all zero. Vary fewer keys.")
        if counts.total() <= len(names):
            self.notes.append(
                "No reading is left to show the noise, so the intervals rest on an assumed 5 %."
            )

        length = max(map(self.last_day, range(len(self.cases))))
        self.priors = Priors(self.parameters, self.temperature_c, length)
        self.scales = [largest[kind] for kind in kinds]
        self.weights, self.origins = [], []
        for one, own, scale in zip(self.readings, self.case_of, self.scales, strict=True):
            say = (counts.total() / (len(counts) * counts[one.is_modulus])) ** 0.5
            self.weights.append(say / scale)
            test = (own, one.direction, one.quantity)
            self.origins += [Origin(test, one.is_modulus, bool(zero), say) for zero in one.shares_zero]


def _as_tested(case: Case, series: Series, creep: bool) -> Case:
    """The case for as long as a series was read, which is all that its records need to cover."""
    changes: dict[str, object] = {"exposure.duration_days": float(series.days.max()) - series.start_day}
    return case.replace(changes | ({"gel.model": "none"} if creep else {}))


def _reading_days(case: Case, readings: list[Readings], duration: float) -> list[float]:
    """The days on which a run is compared with a strain, or its gauge is zeroed."""
    strains = [one.series for one in readings if not one.is_modulus]
    of_zeros = [series.zero_day - series.start_day for series in strains if series.zero_day is not None]
    days = np.unique(np.hstack([of_zeros, *(series.days - series.start_day for series in strains)]).round(9))
    days = np.unique(np.where(days < duration - 1e-8, days, duration)[days > 0])
    return [] if len(days) > _MOST_READING_ROWS and not case.exposure.twin else list(days.tolist())


def _test_days(readings: list[Readings], duration: float) -> list[float]:
    """When to test the modulus: on the days of its readings, and evenly between them."""
    moduli = [one.series for one in readings if one.is_modulus]
    if not moduli:
        return []
    read = np.unique(np.concatenate([series.days - series.start_day for series in moduli]))
    if len(read) > _MOST_TEST_DAYS:
        read = np.quantile(read, np.linspace(0, 1, _MOST_TEST_DAYS), method="nearest")
    even = np.linspace(0, duration, _EVEN_TESTS + 1)
    is_gap = np.abs(even[:, None] - read).min(axis=1) > duration / (2 * _EVEN_TESTS)
    return np.union1d(read[read > 0], even[is_gap]).tolist()


def _with_distinct_names(series: Sequence[Series]) -> list[Series]:
    """Number the series that repeat a name, so that no table or legend merges them."""
    given = {one.name for one in series}
    renamed: list[Series] = []
    for one in series:
        taken = {earlier.name for earlier in renamed}
        name, number = one.name, 1
        while name in taken or (number > 1 and name in given):
            number += 1
            name = f"{one.name} ({number})"
        renamed.append(replace(one, name=name))
    return renamed
