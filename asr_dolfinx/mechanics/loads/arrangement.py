"""What a state was in equilibrium with, besides its load form, so that a restored state can tell a change."""

from typing import TypeAlias

import numpy as np

from asr_dolfinx.mechanics.body import Body
from asr_dolfinx.mechanics.loads.platens import Platens
from asr_dolfinx.platform.parallel import total

Arrangement: TypeAlias = dict[str, list[float]]  # the same on any number of ranks, but for round-off

_WAVE_PER_MM = np.sqrt([2.0, 3.0, 5.0])  # fits no regular mesh


def supports_mark(body: Body, free: np.ndarray) -> list[float]:
    """For each axis, a sum over the nodes that are held along it. Call it on every rank."""
    weights = 2.0 + np.sin(body.points @ _WAVE_PER_MM)
    return total(body.comm, [weights[~free[:, axis]].sum() for axis in range(3)]).tolist()


def elastic_constants(body: Body) -> list[float]:
    """Young's modulus and Poisson's ratio of each phase that has elements, in the order of the tags."""
    laws = [body.phases[tag].material.law for tag in sorted(body.phases) if body.phase_volumes[tag]]
    return [float(constant) for law in laws for constant in (law.young_mpa, law.poisson)]


def steel_constants(platens: Platens) -> list[float]:
    """Those that act, so none if the platens have no bars."""
    constants = platens.steel_ratio, platens.steel_young_mpa, platens.steel_yield_mpa, platens.slip_strain
    return [float(constant) for constant in constants] if platens.steel_ratio else []


def are_alike(first: Arrangement, second: Arrangement) -> bool:
    """Whether a state that is at rest in one is at rest in the other."""
    return first.keys() == second.keys() and all(
        len(values) == len(second[name]) and np.allclose(values, second[name], rtol=1e-11, atol=0)
        for name, values in first.items()
    )
