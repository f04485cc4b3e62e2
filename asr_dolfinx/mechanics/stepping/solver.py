"""Settings of the explicit scheme."""

from dataclasses import dataclass

from asr_dolfinx.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Solver:
    """How to step. The defaults give the converged answer.

    Attributes:
        backend: "numpy" steps by UFL forms, quadrature functions and PETSc. "numba" accelerates that by
            compiled loops, and "auto" chooses it where it is installed.
        refinement: Multiplies the number of steps that the program chooses.
        steps: Take about this many steps in `duration_days` instead.
        duration_days: The span to which `steps` or `simulation_time_s` refers.
        simulation_time_s: Use the paper's scheme: physical masses, and this pseudo-time mapped
            evenly onto `duration_days`, with creep and damage updated at every step.
        viscous_damping_per_s: The paper's scheme only: the damping force over mass times velocity.
        precision: "mixed" lets numba find the forces of an explicit step in single precision, where all
            the laws are the package's own. "double" keeps every number in double precision.
        tolerance: The share by which the mean strain may lag behind equilibrium. The program chooses its
            steps to stay within it; a quarter of it takes about twice as many.
        mass: "diagonal" takes the diagonal of the stiffness matrix as the mass. "lumped" takes the lumped
            mass with a density that is scaled in each element, and needs more steps in a large specimen.
            The paper's scheme has its physical masses in any case.
    """

    backend: str = "auto"
    refinement: float = 1.0
    steps: int | None = None
    duration_days: float | None = None
    simulation_time_s: float | None = None
    viscous_damping_per_s: float = 0.0
    precision: str = "mixed"
    tolerance: float = 0.03
    mass: str = "diagonal"

    def __post_init__(self) -> None:
        if self.precision not in ("mixed", "double"):
            raise InputError(f'solver.precision must be "mixed" or "double", not {self.precision!r}.')
        if self.mass not in ("diagonal", "lumped"):
            raise InputError(f'solver.mass must be "diagonal" or "lumped", not {self.mass!r}.')
        for name in ("refinement", "steps", "duration_days", "simulation_time_s"):
            if (value := getattr(self, name)) is not None and not 0 < value < float("inf"):
                raise InputError(f"solver.{name} must be above 0, not {value}.")
        if not 1e-5 <= self.tolerance <= 0.5:
            raise InputError(
                f"solver.tolerance must be from 1e-5 to 0.5, not {self.tolerance}. For 3 %, give 0.03."
            )
        if self.steps and self.simulation_time_s:
            raise InputError("solver.simulation_time_s fixes the number of steps. Remove solver.steps.")
        if (self.steps or self.simulation_time_s) and not self.duration_days:
            raise InputError("Solver: steps and simulation_time_s need the duration_days that they span.")
        if self.viscous_damping_per_s < 0:
            raise InputError("solver.viscous_damping_per_s must not be negative.")
        if self.viscous_damping_per_s and not self.simulation_time_s:
            raise InputError(
                "solver.viscous_damping_per_s belongs to the paper's scheme. "
                "Give solver.simulation_time_s too, or remove it."
            )
