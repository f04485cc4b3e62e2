"""The test set-up of a case: its supports, loads and restraint, and the model that they make."""

import numpy as np

from asr_dolfinx.case.case import Case
from asr_dolfinx.case.materials import MPA_PER_GPA
from asr_dolfinx.errors import InputError
from asr_dolfinx.exposure.resolved import Exposure
from asr_dolfinx.mechanics import forms
from asr_dolfinx.mechanics.loads.platens import AXES, Platens
from asr_dolfinx.mechanics.stepping.solver import Solver
from asr_dolfinx.model import Model

# isort: split
from dolfinx import fem
from dolfinx.mesh import Mesh, MeshTags


def solver_of(case: Case, paced_days: float | None = None) -> Solver:
    """The case's solver. A stated number of steps spans `paced_days`, or else the case's duration."""
    settings = case.solver.model_dump(exclude={"check_memory"})
    return Solver(**settings, duration_days=paced_days or case.exposure.duration_days)


def platen_axes(case: Case) -> tuple[str, ...]:
    """The axes along which the specimen has two flat faces, as far as the case tells."""
    return AXES if case.specimen.imported or case.specimen.shape == "prism" else ("z",)


def _has_platens(case: Case) -> bool:
    """Whether platens apply the load. In a periodic cell they stand for its mean stresses."""
    return case.load.platens or case.specimen.periodic


def platens_of(case: Case) -> list[Platens]:
    steel = MPA_PER_GPA * case.restraint.steel_young_gpa, case.restraint.steel_yield_mpa
    platens = []
    for axis, stress, ratio in zip(AXES, case.load.stresses, case.restraint.ratios, strict=True):
        stress = stress if _has_platens(case) else 0.0
        if (stress or ratio) and axis not in platen_axes(case):
            raise InputError(
                f"load.stress_{axis}_mpa and restraint.steel_ratio_{axis} need flat faces, which a "
                f"{case.specimen.shape} has only along z. Use a prism, or a stress with load.platens = false."
            )
        if stress or ratio:
            platens.append(Platens(axis, stress, ratio, *steel, case.restraint.slip_strain))
    return platens


def build_model(
    case: Case, mesh: Mesh, tags: MeshTags, exposure: Exposure, paced_days: float | None = None
) -> Model:
    """The model of a case on its distributed mesh. `paced_days` is as for `solver_of`."""
    space = forms.displacement_space(mesh)
    has_tractions = any(case.load.stresses) and not _has_platens(case)
    quarter = case.specimen.shape == "quarter_cylinder" and not case.specimen.imported
    return Model(
        space,
        tags,
        case.materials(),
        temperature=exposure.temperature,
        humidity=exposure.humidity,
        transport=exposure.transport,
        bcs=_symmetry_planes(space) if quarter else (),
        load=case.load.stresses if has_tractions else None,
        platens=platens_of(case),
        solver=solver_of(case, paced_days),
        periodic=case.specimen.periodic,
    )


def _symmetry_planes(space: fem.FunctionSpace) -> list[fem.DirichletBC]:
    """No movement across x = 0, y = 0 and z = 0."""
    points = space.tabulate_dof_coordinates()
    planes = [3 * np.flatnonzero(np.abs(points[:, axis]) < 1e-9) + axis for axis in range(3)]
    return [
        fem.dirichletbc(np.float64(0), dofs.astype(np.int32), space.sub(k)) for k, dofs in enumerate(planes)
    ]
