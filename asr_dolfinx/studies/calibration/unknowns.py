"""What a forecast does not know: draws of it, and each source's share of the band's width."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtri

from asr_dolfinx.case.case import Case
from asr_dolfinx.case.materials import kinetic_names
from asr_dolfinx.materials.gel import GAS_CONSTANT, Arrhenius, GelLaw
from asr_dolfinx.materials.temperature import ZERO_CELSIUS
from asr_dolfinx.studies.calibration.parameters import SPREAD
from asr_dolfinx.studies.calibration.sampling import normal_draws, normal_samples
from asr_dolfinx.studies.calibration.systematic import miss_at

# 500 K times the gas constant: the uncertainty that BlackBear's manual gives for Larive's two constants.
ENERGY_SD_J_PER_MOL = 4200.0
SOURCES = {
    "readings": "the readings' scatter and length",
    "duration_spread": "the spread of durations",
    "systematic_miss": "the fit's systematic miss",
    "activation_energy": "the activation energy that was not fitted",
    "aggregates": "the aggregates' layout",
}


class Unknowns:
    """Evenly spread draws of the parameters, of the fit's systematic miss and of an unfitted energy.

    Args:
        fit: The contents of fit.json, with `temperature_c`.
        case: The fitted one.
        energy_sd_j_per_mol: The standard deviation of an activation energy, unless that was fitted.

    Attributes:
        steps: The parameters' logarithms less the fit's, shape (draws, parameters).
        energy_sd_j_per_mol: The one that counts.
    """

    def __init__(self, fit: Mapping[str, Any], case: Case, energy_sd_j_per_mol: float) -> None:
        refitted = fit.get("log_samples")
        self.steps = np.array(refitted) if refitted else normal_samples(np.array(fit["log_covariance"]))
        energies = [f"gel.{name}" for name in kinetic_names(case.gel.model) if "activation_energy" in name]
        self.energy_sd_j_per_mol = 0.0 if set(energies) <= set(fit["vary"]) else energy_sd_j_per_mol
        self._test_kelvins = fit["temperature_c"] + ZERO_CELSIUS
        self._miss = fit.get("systematic_miss") or {"gel_strains": [], "deviations": []}

        # The parameters' own draws took up to two of Sobol's dimensions each.
        count, size = self.steps.shape
        of_energy, of_miss = normal_draws(count, 2 * size + 2)[:, -2:].T
        self._draws = {
            "activation_energy": of_energy * bool(self.energy_sd_j_per_mol),
            "systematic_miss": of_miss * bool(self._miss["deviations"]),
            "duration_spread": self.steps[:, fit["vary"].index(SPREAD)]
            if SPREAD in fit["vary"]
            else np.zeros(count),
        }

    def retimed(self, draw: int, law: GelLaw) -> GelLaw:
        """A law with one draw's activation energies. Its speed in the tests stays as it was fitted."""
        added = float(self.energy_sd_j_per_mol * self._draws["activation_energy"][draw])
        if not added:
            return law
        if isinstance(law, Arrhenius):
            slowing = float(np.exp(added / (GAS_CONSTANT * self._test_kelvins)))
            return replace(
                law,
                rate_per_day=law.rate_per_day * slowing,
                saturation_days=law.saturation_days / slowing,
                activation_energy_j_per_mol=law.activation_energy_j_per_mol + added,
            )
        coldness = 1 / (law.reference_temperature_c + ZERO_CELSIUS) - 1 / self._test_kelvins
        slowing = float(np.exp(added / GAS_CONSTANT * coldness))
        return replace(
            law,
            latency_days=law.latency_days * slowing,
            characteristic_days=law.characteristic_days * slowing,
            latency_activation_energy_j_per_mol=law.latency_activation_energy_j_per_mol + added,
            characteristic_activation_energy_j_per_mol=law.characteristic_activation_energy_j_per_mol + added,
        )

    def with_miss(self, swelling: np.ndarray, gel_strains: np.ndarray) -> np.ndarray:
        """Curves with each draw's systematic miss, which never takes them past zero.

        Args:
            swelling: Shape (draws, seeds, days).
            gel_strains: Shape (draws, days).
        """
        miss = (self._draws["systematic_miss"][:, None] * miss_at(gel_strains, **self._miss))[:, None]
        softened = miss * np.abs(swelling) / (np.abs(swelling) + np.abs(miss) + 1e-300)
        return np.asarray(swelling + np.where(miss < 0, softened, miss))

    def shares(self, values: np.ndarray) -> dict[str, float]:
        """The share of each of the `SOURCES` in the scatter of an expansion, of shape (draws, seeds).

        It is the share of the variance that goes with that source's draws. Normal scores stand in for the
        values, so that a few wild curves do not decide it. What no other source explains is the readings'.
        """
        shares = dict.fromkeys(SOURCES, 0.0)
        if np.ptp(values) <= 1e-9 * np.abs(values).max():
            return shares
        scores = _normal_scores(values)
        shares["aggregates"] = scores.mean(axis=0).var() / scores.var()
        for source, draws in self._draws.items():
            if np.ptp(draws):
                own = _normal_scores(draws)
                shares[source] = np.mean(own[:, None] * scores) ** 2 / (own.var() * scores.var())
        shares["readings"] = max(1 - sum(shares.values()), 0.0)
        return {source: round(float(share / sum(shares.values())), 3) for source, share in shares.items()}


def _normal_scores(values: np.ndarray) -> np.ndarray:
    from scipy.stats import rankdata  # slow to import, and only rank 0 needs it

    scores = ndtri((rankdata(values) - 0.5) / values.size).reshape(values.shape)
    return np.asarray(scores - scores.mean())
