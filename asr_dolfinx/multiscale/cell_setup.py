"""From a case to the model of a cell, and to what tells its concrete from another."""

from collections.abc import Mapping
from typing import Any

from mpi4py import MPI

from asr_dolfinx.case.case import Case
from asr_dolfinx.errors import InputError
from asr_dolfinx.exposure.resolved import resolve
from asr_dolfinx.exposure.sources import sources_of
from asr_dolfinx.mechanics.mesh.distribute import distribute
from asr_dolfinx.mesostructure.specimen import Specimen
from asr_dolfinx.model import Model
from asr_dolfinx.platform.parallel import on_root
from asr_dolfinx.running.experiment import build_model
from asr_dolfinx.running.factories import specimen_with_notes
from asr_dolfinx.running.guards.memory import ranks_on_this_machine
from asr_dolfinx.running.resuming.fingerprint import changed_keys, physics
from asr_dolfinx.running.simulation import check_case


def periodic_case(case: Case) -> Case:
    """The case, with `specimen.periodic` set."""
    if not isinstance(case, Case):
        raise InputError(f"A cell needs a case, not {case!r}. Read one with load_case.")
    if case.specimen.periodic:
        return case
    try:
        return case.replace({"specimen.periodic": True})
    except InputError as error:
        raise InputError(f"A cell is periodic, and this case cannot be. {error}") from None


def build_cell_model(case: Case, comm: MPI.Comm, specimen: Specimen | None) -> tuple[Model, Specimen | None]:
    """The model of a periodic case, and on rank 0 its specimen, which is built if it is not given."""
    ranks_here = ranks_on_this_machine(comm)
    on_root(comm, lambda: check_case(case, comm.size, ranks_here))
    if comm.bcast(specimen is None):
        specimen = specimen_with_notes(case, comm)
    if not any(source.file for source in sources_of(case)):
        # Only a record has cycles to average. What the user gives from call to call is followed as it is.
        case = case.replace({"exposure.average_cycles": False})
    exposure = on_root(comm, lambda: resolve(case, may_dry_later=True))
    return build_model(case, *distribute(comm, specimen), exposure), specimen if comm.rank == 0 else None


def concrete_of(case: Case) -> dict[str, Any]:
    """The values, by dotted key, that a cell must share with one whose state it takes. Serial."""
    # A state brings its own control and exposure, and any solver can go on from it.
    free = ["load.", "stiffness.", "solver.", "exposure.twin", "exposure.average_cycles"]
    if case.exposure.member_thickness_mm is None:
        free.append("exposure.")
    if not any(case.restraint.ratios):
        free.append("restraint.")
    return {key: value for key, value in physics(case).items() if not key.startswith(tuple(free))}


def require_same_concrete(source: str, earlier: Mapping[str, Any] | None, now: Mapping[str, Any]) -> None:
    """Refuse a state whose `concrete_of` differs. One of a release that stored none has None."""
    changed = {} if earlier is None else changed_keys(earlier, now)
    if changes := [f"{key} = {old}, not {new}" for key, (old, new) in changed.items()]:
        raise InputError(
            f"{source} is of a cell with {'; '.join(changes)}. Use the case that it was made with."
        )
