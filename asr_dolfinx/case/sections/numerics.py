"""[solver] and [output]."""

from typing import Annotated, Literal

from pydantic import Field

from asr_dolfinx.case.sections.base import NonNegative, Positive, Section


class SolverSection(Section):
    backend: Literal["auto", "numpy", "numba"] = "auto"
    precision: Literal["mixed", "double"] = "mixed"
    mass: Literal["diagonal", "lumped"] = "diagonal"
    steps: Annotated[int, Field(gt=0)] | None = None
    tolerance: Positive = 0.03
    refinement: Positive = 1.0
    simulation_time_s: Positive | None = None
    viscous_damping_per_s: NonNegative = 0.0
    check_memory: bool = True


class OutputSection(Section):
    history_every_days: Positive = 5.0
    fields_every_days: NonNegative = 45.0
    checkpoint_every_days: NonNegative = 45.0
