"""A case's specimen and model, for users who step it themselves."""

from mpi4py import MPI

from asr_dolfinx.case.case import Case
from asr_dolfinx.mechanics.mesh.distribute import distribute
from asr_dolfinx.mesostructure.specimen import Specimen
from asr_dolfinx.model import Model
from asr_dolfinx.platform.parallel import on_root, together, warn_once
from asr_dolfinx.running.experiment import build_model
from asr_dolfinx.running.guards.memory import ranks_on_this_machine
from asr_dolfinx.running.recording.notes import input_reports, model_cautions
from asr_dolfinx.running.simulation import check_case
from asr_dolfinx.running.specimen.building import build_specimen

# isort: split
from dolfinx.mesh import Mesh, MeshTags


def create_specimen(case: Case, comm: MPI.Comm | None = None) -> tuple[Mesh, MeshTags]:
    """Pack and mesh a case's specimen, or read it, as a run does. Call it on every rank.

    Args:
        case: From `load_case`.
        comm: The ranks that share the mesh; all of them by default.

    Returns:
        The DOLFINx mesh in mm, and its cell tags, which are the keys of `case.materials()`.
    """
    comm = MPI.COMM_WORLD if comm is None else comm
    ranks_here = ranks_on_this_machine(comm)
    on_root(comm, lambda: check_case(case, comm.size, ranks_here))
    return _distributed_specimen(case, comm)


def create_model(case: Case, comm: MPI.Comm | None = None) -> Model:
    """The model that a run of a case steps: its specimen, materials, exposure, loads and solver.

    Args:
        case: From `load_case`.
        comm: The ranks that share the model; all of them by default. Call it on each.
    """
    comm = MPI.COMM_WORLD if comm is None else comm
    ranks_here = ranks_on_this_machine(comm)
    exposure = on_root(comm, lambda: check_case(case, comm.size, ranks_here))
    return build_model(case, *_distributed_specimen(case, comm), exposure)


def specimen_with_notes(case: Case, comm: MPI.Comm) -> Specimen | None:
    """Build a case's specimen on rank 0, and give as warnings the notes that a run prints."""
    specimen: Specimen | None = None
    with together(comm):
        if comm.rank == 0:
            specimen, facts = build_specimen(case)
            on_files = [note for report in input_reports(case, specimen, facts) for note in report.notes]
            notes = [*specimen.notes, *on_files, *model_cautions(case)]
            for note in dict.fromkeys(notes):
                warn_once(comm, note)
    return specimen


def _distributed_specimen(case: Case, comm: MPI.Comm) -> tuple[Mesh, MeshTags]:
    return distribute(comm, specimen_with_notes(case, comm), case.materials())
