"""What lies ahead of a body: how far swelling and creep will drive it, and how long it needs to follow."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from asr_dolfinx.materials.kelvin import KelvinChain
from asr_dolfinx.mechanics.reaction import Reaction
from asr_dolfinx.platform.parallel import total

# Time is counted in the scheme's response times. Swelling is the root mean square of the gel strain over
# the whole body, in elastic limits of the weakest law; creep is counted in elastic strains.
PER_E_FOLD = 4.0  # of swelling, and of creep under load
START = 2.0  # below this much of either, the time goes as its square root, so the body starts gently
# Creep goes on relaxing stresses after the gel has stopped. It adds some time, and sets a least, which
# rises to that of steady swelling by the time that the body is thoroughly cracked.
PER_E_FOLD_OF_AGE, LEAST_PER_E_FOLD_OF_AGE, CRACKED_SWELLING = 0.5, 2.5, 10.0
RELAXING_SHARE = 0.1  # of the expansion, which relaxation adds in each e-fold of time
PER_MISMATCH = 2.0  # for each elastic limit of a strain that is imposed and resisted
IDLE_PER_DAY = 1e-12  # keeps a plan invertible where nothing happens
# One burst moves a small specimen by a tenth. Below about this many cells, bursts are given more time.
FEW_CELLS, MOST_BURSTINESS = 55_000, 3.0
# What the throttle usually adds. It serves the printed estimate, and places a stated number of steps.
USUAL_KNEE, USUAL_AT_KNEE, USUAL_AT_KNEE_OF_BURSTS, USUAL_PER_E_FOLD_OF_BURSTS = 3.0, 18.0, 45.0, 25.0


class Plan(NamedTuple):
    """Totals from the present to each of some days.

    Attributes:
        days: In ascending order, from the present.
        intact: The response times that a body needs if it does not crack.
        cracking: Those that concrete usually needs besides.
        swelling: The mean strain that the gel would cause in the intact body, or relaxation after it.
        creep: The creep under the last load, over its elastic strain.
    """

    days: np.ndarray
    intact: np.ndarray
    cracking: np.ndarray
    swelling: np.ndarray
    creep: np.ndarray


class Planner:
    """Looks ahead along a reaction, and changes nothing.

    Attributes:
        elastic_limit: The strain at which the weakest law leaves Hooke's.
        can_crack: Whether any law has a history.
        bulk_modulus: The volume average of the intact body's, in MPa.
        burstiness: 0 unless a law's cracks run suddenly, each at its own time. Then from 1 upwards.
    """

    def __init__(self, reaction: Reaction) -> None:
        self._reaction, body = reaction, reaction.body
        self._materials = [phase.material for phase in body.phases.values()]
        laws = [material.law for material in self._materials]
        self.elastic_limit = min(law.elastic_limit for law in laws)
        self.can_crack = any(law.state for law in laws)
        has_bursts = any(law.state and law._cracks_in_bursts for law in laws)
        cell_count = body.mesh.topology.index_map(3).size_global
        self.burstiness = has_bursts * min(1 + FEW_CELLS / cell_count, MOST_BURSTINESS)
        moduli = [law.lame.bulk for law in laws]
        stiffness = float(np.dot(moduli, list(body.phase_volumes.values())))
        self.bulk_modulus = stiffness / body.volume
        self._weights_per_mm3 = dict(zip(body.phases.values(), np.divide(moduli, stiffness), strict=True))

    def plan(self, start: float, end: float, samples: int, loaded_on: float | None) -> Plan:
        """Sample the days from `start`, which is the present, to `end`.

        Args:
            start, end: The first and the last day.
            samples: How many days follow the first.
            loaded_on: The day on which the load last changed, if there has been one.
        """
        days = start + (end - start) * np.linspace(0, 1, samples + 1) ** 2  # a start needs most steps
        days[-1] = end
        mean_strain, rms_strain = self._gel_strains(days)
        swelling = rms_strain / self.elastic_limit
        creep, ageing = self._creep(days, loaded_on)
        intact = PER_E_FOLD * (_e_folds(swelling) + _e_folds(creep))
        intact += PER_E_FOLD_OF_AGE * ageing + IDLE_PER_DAY * (days - start)
        least = np.interp(swelling[1:], (0, CRACKED_SWELLING), (LEAST_PER_E_FOLD_OF_AGE, PER_E_FOLD))
        intact[1:] += np.cumsum(np.maximum(least * np.diff(ageing) - np.diff(intact), 0))

        past_knee = (swelling / USUAL_KNEE) ** 4
        at_knee = USUAL_AT_KNEE_OF_BURSTS if self.burstiness else self.can_crack * USUAL_AT_KNEE
        cracking = at_knee * past_knee / (1 + past_knee)
        cracking += self.burstiness * USUAL_PER_E_FOLD_OF_BURSTS * np.log1p(past_knee) / 4
        relaxing = RELAXING_SHARE * np.abs(mean_strain[1:]) * np.diff(ageing)
        expansion = np.cumsum([0.0, *np.maximum(np.abs(np.diff(mean_strain)), relaxing)])
        return Plan(days, intact, _path(cracking), expansion, _path(creep))

    def is_spent(self, day: float) -> bool:
        """Whether there is a gel that has stopped by `day`, which is the present, and nothing that creeps."""
        if not self._reaction.phases or any(material.creep for material in self._materials):
            return False
        now, later = self._gel_strains(np.array([day, day + 1]))[1]
        return bool(0 < now == later)

    def _gel_strains(self, days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean and the root mean square of the gel strain on each day, over the body by stiffness."""
        sums = np.zeros((2, len(days)))
        for phase in self._reaction.phases:
            assert phase.material.swelling
            weights = self._weights_per_mm3[phase] * phase.volumes
            whole_weight = weights.sum()
            for k, extent in enumerate(self._reaction.extents(phase, days)):
                strain = phase.material.swelling.strain(extent)
                weighted = strain * (weights if np.ndim(strain) else whole_weight)
                sums[:, k] += np.sum(weighted), np.vdot(weighted, strain)
        mean, mean_square = total(self._reaction.body.comm, sums)
        return mean, np.sqrt(mean_square)

    def _creep(self, days: np.ndarray, loaded_on: float | None) -> tuple[np.ndarray, np.ndarray]:
        """For the material that has most: the creep since loading, and the e-folds of age from today."""
        creep, ageing = np.zeros((2, len(days)))
        for material in self._materials:
            if isinstance(chain := material.creep, KelvinChain):
                ageing = np.maximum(ageing, _path(np.log(days + min(chain.retardation_days))))
                if loaded_on is not None:
                    aged = replace(chain, age_at_start_days=chain.age_at_start_days + loaded_on)
                    compliance = aged.creep_compliance(days - loaded_on)
                    creep = np.maximum(creep, material.law.young_mpa * compliance)
        return creep, ageing


def _path(values: np.ndarray) -> np.ndarray:
    """How far the values have moved by each item, up or down."""
    return np.concatenate([[0.0], np.cumsum(np.abs(np.diff(values)))])


def _e_folds(values: np.ndarray) -> np.ndarray:
    """The path of the values' logarithm; below `START`, it turns into that of their square root."""
    return _path(2 * np.arcsinh(np.sqrt(np.maximum(values, 0) / START)))
