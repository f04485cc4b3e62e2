"""A gel that is elastic in volume and relaxes in shear: Maxwell's model on the deviator."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from asr_dolfinx.errors import InputError
from asr_dolfinx.materials.kernels import State, Tensor, first_rows, kernel
from asr_dolfinx.materials.law import Law
from asr_dolfinx.materials.tensors import add, add_to_diagonal, read_tensor, scale, subtract, write_tensor

STATE = {"elastic_deviator": 6}
ROW = first_rows(STATE)


class DashpotStep(NamedTuple):
    """The shares that are left at a step's end: `decay` of the old deviator, and `gain` of what it adds."""

    decay: float
    gain: float


@dataclass(frozen=True)
class ShearRelaxation:
    """A dashpot in series with a law's shear stiffness. At a held strain, shear stress decays.

    Attributes:
        relaxation_days: The time in which it falls by a factor e.
            A long one leaves a solid, and 0 gives a fluid.
    """

    relaxation_days: float

    state: ClassVar[Mapping[str, int]] = STATE
    # Between two updates the gel would be a solid, however short its relaxation time.
    every_step: ClassVar[bool] = True

    def __post_init__(self) -> None:
        if not self.relaxation_days >= 0:
            raise InputError(
                f"ShearRelaxation: relaxation_days must be 0 or more, not {self.relaxation_days}."
            )

    def coefficients(self, spring: Law, start_day: float, end_day: float) -> DashpotStep:
        """Compute the numbers that `increment` needs for the step between two days."""
        if self.relaxation_days == 0:
            return DashpotStep(decay=0.0, gain=0.0)
        length = (end_day - start_day) / self.relaxation_days
        gain = -math.expm1(-length) / length if length else 1.0
        return DashpotStep(decay=math.exp(-length), gain=gain)

    @staticmethod
    @kernel
    def increment(elastic_strain: Tensor, state: State, step: DashpotStep) -> Tensor:
        """Step the dashpot, and return the strain that it gained. Exact for a steady rate of strain."""
        mean = (elastic_strain[0] + elastic_strain[1] + elastic_strain[2]) * (1.0 / 3.0)
        trial = add_to_diagonal(elastic_strain, -mean)
        old = read_tensor(state, ROW.elastic_deviator)
        new = add(scale(step.decay, old), scale(step.gain, subtract(trial, old)))
        write_tensor(state, ROW.elastic_deviator, new)
        return subtract(trial, new)
