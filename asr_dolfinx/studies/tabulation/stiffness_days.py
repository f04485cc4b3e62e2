"""The days on which a tabulation tests the stiffness. They spread over the expansion, and not the time."""

from pathlib import Path

import numpy as np
from mpi4py import MPI

from asr_dolfinx.case.case import Case
from asr_dolfinx.exposure.gel_strain import gel_strain
from asr_dolfinx.exposure.resolved import resolve
from asr_dolfinx.mechanics.mesh.distribute import distribute
from asr_dolfinx.platform.parallel import on_root, together
from asr_dolfinx.results.result import SUMMARY
from asr_dolfinx.running.experiment import build_model
from asr_dolfinx.running.guards.memory import ranks_on_this_machine
from asr_dolfinx.running.simulation import check_case
from asr_dolfinx.running.specimen.building import build_specimen
from asr_dolfinx.storage.files import read_json
from asr_dolfinx.studies.batch import MESHES

_TESTED_SHARES = (0.1, 0.25, 0.5, 0.75)  # of the gel's last strain
# Of the duration. They are closer at first, for drying or leaching may end the reaction early.
_PILOT_TIMES = np.linspace(0, 1, 201) ** 2


def feels_only_the_air(case: Case) -> bool:
    """Whether all pockets are saturated, keep their alkalis and have the air's temperature. Serial."""
    exposure = resolve(case)
    return not (exposure.humidities or exposure.transport.faces())


def stiffness_days(free: Case, folder: Path, comm: MPI.Comm, overwrite: bool) -> list[float]:
    """The days on which the gel has swollen by `_TESTED_SHARES`, and the last. Call it on every rank.

    Args:
        free: The case of the free concrete.
        folder: The tabulation's, whose lock the caller holds.
        comm: The ranks.
        overwrite: Whether the folder's runs will be replaced.
    """
    duration = free.exposure.duration_days
    if on_root(comm, lambda: feels_only_the_air(free)):
        days = np.linspace(0, duration, 1001)
        swelling = on_root(comm, lambda: gel_strain(free, resolve(free).temperature, days))
    elif not overwrite and (stored := on_root(comm, lambda: _stored_days(folder, duration))):
        return stored  # a table needs the same days in all of its runs
    else:
        days = np.linspace(0, duration, 100_001)
        swelling = np.interp(days, duration * _PILOT_TIMES, _pilot_gel_strains(free, folder, comm))
    reached = days[np.searchsorted(swelling, np.multiply(_TESTED_SHARES, swelling[-1]))]
    return sorted({*(min(float(f"{day:.3g}"), duration) for day in reached), duration})


def _stored_days(folder: Path, duration: float) -> list[float]:
    """The days of a run of this duration that the folder holds, if it has one."""
    for path in sorted(folder.glob(f"x=*/{SUMMARY}")):
        case = read_json(path)["case"]
        if case["exposure"]["duration_days"] == duration:
            return case["stiffness"]["days"]
    return []


def _pilot_gel_strains(case: Case, folder: Path, comm: MPI.Comm) -> list[float]:
    """The pockets' mean strain at the `_PILOT_TIMES`. The mechanics does not act on it, so nothing moves."""
    ranks_here = ranks_on_this_machine(comm)
    exposure = on_root(comm, lambda: check_case(case, comm.size, ranks_here))
    with together(comm):
        specimen = build_specimen(case, folder / MESHES)[0] if comm.rank == 0 else None
    model = build_model(case, *distribute(comm, specimen, case.materials()), exposure)
    strains = [0.0]
    for length in np.diff(case.exposure.duration_days * _PILOT_TIMES).tolist():
        model.impose(model.displacement, length)
        strains.append(model.exposure_means()["gel_strain"])
    return strains
