"""Least squares on surrogates, each step of it checked by real runs."""

from collections.abc import Hashable
from dataclasses import replace
from pathlib import Path

import numpy as np
from mpi4py import MPI
from scipy.optimize import least_squares

from asr_dolfinx.case.case import Case, flatten, resolved, value_of
from asr_dolfinx.errors import CollapseError, InputError
from asr_dolfinx.exposure.gel_strain import LARGEST_GEL_STRAIN, felt_at_faces
from asr_dolfinx.exposure.resolved import has_thermal_strain
from asr_dolfinx.platform.parallel import on_root
from asr_dolfinx.results.result import Result
from asr_dolfinx.running.recording.progress import Progress
from asr_dolfinx.studies.calibration import inner_runs
from asr_dolfinx.studies.calibration.choice import STRAIN_KEY
from asr_dolfinx.studies.calibration.minimizing import TRUSTED, minimize
from asr_dolfinx.studies.calibration.misfit import Misfit, Sensitivities, Trial
from asr_dolfinx.studies.calibration.parameters import Parameters
from asr_dolfinx.studies.calibration.scatter import parameter_covariance
from asr_dolfinx.studies.calibration.study import Study
from asr_dolfinx.studies.calibration.surrogate import Sensitivity, Surrogate

# A step is small if it promises less than these shares of the error, or of the largest reading.
_SMALL_GAIN, _NEGLIGIBLE_GAIN = 0.03, 0.002
# A small step is still taken, unless it is below this share of the 95 % interval or this share of the value.
_SMALL_SHARE, _NEGLIGIBLE_STEP = 0.05, 5e-4
_FAR_OFF = 0.1  # an error, as a share of the largest reading
_MILD_GEL_STRAIN = 0.05
_CHECKED_SHARE = 0.75  # of the gel's strain: far enough from the fit that the chance of cracking hides little


class Search:
    """The search for the parameters that best match a study. Use it on every rank.

    Attributes:
        runs: Every run that was made, by its folder.
        notes: What the user should know of trials that failed.
        has_checked_slope: Whether a real run has checked the slope on which the intervals rest.
    """

    def __init__(self, study: Study, folder: Path, comm: MPI.Comm, progress: Progress) -> None:
        self.study, self.parameters = study, study.parameters
        self.folder, self.comm, self.progress = folder, comm, progress
        self.runs: dict[Path, Result] = {}
        self.notes: list[str] = []
        self.has_checked_slope = False
        self._trials: list[Misfit] = []
        self._in_air = [(case, felt) for case in study.cases for felt in felt_at_faces(case)]
        self._sensitivities: Sensitivities = [{} for _ in study.readings]
        self._outside = np.flatnonzero(~self.parameters.in_driver).tolist()
        self._measured_at: np.ndarray | None = None
        self._collapses = 0
        self._pull = 0.0  # the priors' weight, with which trials are compared
        # Runs that differ only in temperature answer alike to a parameter outside the driver.
        self._set_ups = [_set_up(case) for case in study.cases]
        self._nudge_cost = len(self._outside) * len(set(self._set_ups))

    def find_best(self, most_runs: int) -> tuple[Misfit, bool]:
        """The misfit about the trial with the least error, and whether the search had settled."""
        per_trial = len(self.study.cases)
        if most_runs < (least := 2 * per_trial + self._nudge_cost):
            raise InputError(f"This fit needs at least {least} finite-element runs. Raise --max-runs.")
        latest = best = anchor = self._first_trial()
        radius, failures, small = np.inf, 0, False
        for _ in range(most_runs):
            self._update_sensitivities(anchor.trial, most_runs - self._spent())
            complete = self._measured_at is not None or not self._outside
            misfit = self._misfit_about(anchor)
            proposal, gain, settled = self._propose(misfit, radius)
            small = complete and gain < max(_SMALL_GAIN * anchor.error, _NEGLIGIBLE_GAIN)
            if small and settled:
                break
            if self._spent() + per_trial > most_runs:
                break
            step = float(np.abs(proposal - anchor.trial.logarithms).max())
            try:
                latest = self._try(proposal)
            except CollapseError as collapse:
                self._note_collapse(proposal, collapse)
                radius = step / 2
                continue
            if self._cost(latest) < self._cost(best) or not complete:
                best, anchor = min(best, latest, key=self._cost), latest
                radius, failures = 2 * radius, 0
            elif latest.trial.reach > 1.5 * anchor.trial.reach:
                anchor = latest  # it overshot, but it has seen the part of the curve that was missing
            else:
                failures += 1
                if small or (failures > 1 and step < TRUSTED / 4):
                    small = True  # the chance of cracking now exceeds what is left to gain
                    break
                anchor, radius = best, step / 2
            small = False
        return self._checked(best, most_runs), small

    def _checked(self, best: Misfit, most_runs: int) -> Misfit:
        """The misfit about the best trial, with its slope checked by a run with less gel strain."""
        study, trial = self.study, best.trial
        can_check = self.parameters.in_driver.any() and not self.parameters.creep and trial.reach > 0
        if not can_check or self._spent() + len(study.cases) > most_runs:
            return self._misfit_about(best)
        key = STRAIN_KEY[study.cases[0].gel.model]
        fitted = [self.parameters.apply(case, trial.logarithms) for case in study.cases]
        cases = [case.replace({key: _CHECKED_SHARE * value_of(case, key)}) for case in fitted]
        try:
            runs = self._run(cases)
        except CollapseError:
            return self._misfit_about(best)
        surrogates = []
        for readings, own, surrogate in zip(study.readings, study.case_of, trial.surrogates, strict=True):
            milder = Parameters(cases[own], [key])
            other = Surrogate(
                milder, milder.start, cases[own], runs[own], readings.direction, readings.quantity
            )
            surrogates.append(surrogate.checked_by(other) if surrogate.reach else surrogate)
        self.has_checked_slope = True
        return Misfit(study, replace(trial, surrogates=surrogates), self._sensitivities, self._trials)

    def _cost(self, misfit: Misfit) -> float:
        return misfit.cost(misfit.trial.logarithms, self._pull)

    def _spent(self) -> int:
        return len(self.runs) + self._collapses * len(self.study.cases)

    def _misfit_about(self, anchor: Misfit) -> Misfit:
        return Misfit(self.study, anchor.trial, self._sensitivities, self._trials)

    def _first_trial(self) -> Misfit:
        """Run the first guess; or a milder one, if its gel swells beyond what the specimen can take."""
        start = self.parameters.start
        can_be_milder = self.parameters.in_driver.any() and not self.parameters.creep
        if can_be_milder and self._gel_strain(start) > 0.5 * LARGEST_GEL_STRAIN:
            start = self._swelling_by(_MILD_GEL_STRAIN)
        try:
            return self._try(start)
        except CollapseError as collapse:
            if not can_be_milder:
                raise
            self._note_collapse(start, collapse)
            return self._try(self._swelling_by(self._gel_strain(start) / 10))

    def _gel_strain(self, logarithms: np.ndarray) -> float:
        """The largest that these parameters can give, in saturated concrete at the warmest face."""
        driver = self.parameters.driver
        return max(
            driver(case, logarithms, felt, np.array([felt.last_day]))[0] for case, felt in self._in_air
        )

    def _swelling_by(self, gel_strain: float) -> np.ndarray:
        """The parameters nearest to the first guess that end at this gel strain."""
        parameters = self.parameters

        def miss(logarithms: np.ndarray) -> np.ndarray:
            ratio = self._gel_strain(logarithms) / gel_strain
            return np.append(100 * np.log(ratio), logarithms - parameters.start)

        bounds = parameters.lowest - 1e-9, parameters.highest + 1e-9
        return on_root(self.comm, lambda: least_squares(miss, parameters.start, bounds=bounds).x)

    def _note_collapse(self, logarithms: np.ndarray, collapse: CollapseError) -> None:
        self._collapses += 1
        self.notes.append(f"The trial with {self.parameters.describe(logarithms)} failed. {collapse}")
        self.progress.say(self.notes[-1])

    def _try(self, logarithms: np.ndarray) -> Misfit:
        study = self.study
        cases = [self.parameters.apply(case, logarithms) for case in study.cases]
        runs = self._run(cases)
        surrogates = [
            self._surrogate(k, logarithms, cases[own], runs[own]) for k, own in enumerate(study.case_of)
        ]
        misfit = Misfit(
            study, Trial(logarithms, [runs[own] for own in study.case_of], surrogates), self._sensitivities
        )
        self._trials.append(misfit)
        self.progress.say(
            f"Run {len(self.runs)}: error {100 * misfit.error:.2f} % of the largest reading, "
            f"with {self.parameters.describe(logarithms)}"
        )
        return misfit

    def _run(self, cases: list[Case]) -> list[Result]:
        runs = inner_runs.run_cases(cases, self.folder, self.comm)
        self.runs |= {run.folder: run for run in runs}
        return runs

    def _surrogate(self, k: int, logarithms: np.ndarray, case: Case, run: Result) -> Surrogate:
        readings = self.study.readings[k]
        return Surrogate(self.parameters, logarithms, case, run, readings.direction, readings.quantity)

    def _update_sensitivities(self, trial: Trial, runs_left: int) -> None:
        """Nudge each parameter outside the driver, at first and again once they have moved far."""
        trials_left = (runs_left - self._nudge_cost) // len(self.study.cases)
        if self._measured_at is None:
            # They wait for the second trial, whose driver has about the right range.
            due = len(self._trials) > 1 or trials_left < 2 or not self.parameters.in_driver.any()
        else:
            moved = np.abs(trial.logarithms - self._measured_at)[self._outside].max()
            due = moved > 1.5 * TRUSTED and trials_left >= 3
        if not (due and self._outside):
            return
        self._measured_at = trial.logarithms
        study = self.study
        for set_up in dict.fromkeys(self._set_ups):
            alike = [k for k, own in enumerate(study.case_of) if self._set_ups[own] == set_up]
            widest = max(alike, key=lambda k: trial.surrogates[k].reach)
            case, run = trial.surrogates[widest].case, trial.runs[widest]
            points = [self.parameters.nudged(case, trial.logarithms, j) for j in self._outside]
            cases = [self.parameters.apply(case, point) for point in points]
            for j, point, nudged, its_run in zip(self._outside, points, cases, self._run(cases), strict=True):
                for k in alike:
                    before = self._surrogate(k, trial.logarithms, case, run)
                    after = self._surrogate(k, point, nudged, its_run)
                    self._sensitivities[k][j] = Sensitivity(before, after)

    def _propose(self, misfit: Misfit, radius: float) -> tuple[np.ndarray, float, bool]:
        """The next parameters, the gain that they promise, and whether the step is too short to matter."""
        parameters, centre = self.parameters, misfit.trial.logarithms
        outside_radius = 0.0 if self._measured_at is None else min(radius, TRUSTED)
        reach = np.where(parameters.in_driver, radius, outside_radius)

        def propose() -> tuple[np.ndarray, float, bool, float]:
            widely = len(self._trials) == 1 or misfit.error > _FAR_OFF
            proposal, pull = minimize(misfit, reach, widely)
            while not parameters.is_valid(self.study.cases[0], proposal):
                proposal = (proposal + centre) / 2
            covariance, quantiles = parameter_covariance(misfit)
            tolerance = np.maximum(_SMALL_SHARE * quantiles * np.sqrt(np.diag(covariance)), _NEGLIGIBLE_STEP)
            gain = misfit.cost(centre, pull) - misfit.cost(proposal, pull)
            return proposal, gain, bool(np.all(np.abs(proposal - centre) < tolerance)), pull

        proposal, gain, settled, self._pull = on_root(self.comm, propose)
        return proposal, gain, settled


def _set_up(case: Case) -> Hashable:
    """What two runs must share to answer alike to a parameter. Temperature alone only sets the clock."""
    free = ["duration_days", "reading_days", "temperature_c", "temperature_start_day", "humidity_start_day"]
    if not (case.exposure.heat_conduction or has_thermal_strain(case)):
        free += ["temperature_file", "temperature_table"]
    exposure = flatten(resolved(case)["exposure"])
    shared = {key: value for key, value in exposure.items() if not key.startswith(tuple(free))}
    return case.load, case.restraint, bool(case.stiffness.days), repr(shared)
