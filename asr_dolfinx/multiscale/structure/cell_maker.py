"""From a user's case to each rank's working cell, if the machine can hold the structure."""

from mpi4py import MPI

from asr_dolfinx.case.case import KEYS, Case, is_given, value_of
from asr_dolfinx.case.slip import BONDED_CAUTION, SLIP
from asr_dolfinx.errors import InputError
from asr_dolfinx.mesostructure.meshing import estimate_cells
from asr_dolfinx.multiscale.cell import Cell, periodic_case
from asr_dolfinx.multiscale.structure.elements import Elements
from asr_dolfinx.platform.parallel import on_root, together
from asr_dolfinx.running.factories import specimen_with_notes
from asr_dolfinx.running.guards.memory import available_bytes, ranks_on_this_machine
from asr_dolfinx.running.recording.notes import model_cautions
from asr_dolfinx.running.simulation import check_case
from asr_dolfinx.running.specimen.generation import outline_of

# Keys that describe the test of a specimen, and what takes their place.
_REFUSED_KEYS = {
    **{f"load.{name}_mpa": "Give the structure a load" for name in ("stress_x", "stress_y", "axial_stress")},
    **{f"restraint.steel_ratio_{axis}": "Give the structure its steel" for axis in "xyz"},
    "exposure.leaching": "Its cells keep their alkalis",
}

# Measured on a cell of the realistic preset and on a cube of 8,000 hexahedra, and rounded up.
_STATE_BYTES = 500  # for each tetrahedron of a cell, until a snapshot tells
_WORKING_BYTES = 1500  # the same for the working cell
_POINT_BYTES = 1000  # for each quadrature point of the structure
_FACTOR_BYTES = 250  # times the unknowns to the power 4/3, for the factors of a compact body's matrix


def case_of_cells(case: Case) -> Case:
    """The periodic case, without a specimen's air and slip: a cell has its points' exposure and no steel."""
    if not isinstance(case, Case):
        raise InputError(f"A structure needs a case, not {case!r}. Read one with load_case.")
    for key, remedy in _REFUSED_KEYS.items():
        if value_of(case, key):
            raise InputError(f"{key} does not apply to a structure. {remedy}, and remove the key.")
    given = [key for key in KEYS if key.startswith(("exposure.", SLIP)) and is_given(case, key)]
    return periodic_case(case.replace({key: None for key in given if key != "exposure.duration_days"}))


def steel_caution(case: Case) -> str | None:
    """What the user should know of the bars in a reinforced structure of this concrete."""
    if slip := case.restraint.slip_strain:
        return (
            f"{SLIP} = {slip:g} does not apply to a structure, whose bars are bonded. Along them it will "
            f"expand by up to {100 * slip:g} % less than a run or a Cell of this case. Remove the key."
        )
    return BONDED_CAUTION if case.preset == "realistic" else None


def load_cautions(case: Case) -> list[str]:
    """What a run would add to its notes if this concrete bore a load or had bars, as a structure's does."""
    loaded = case.replace({"load.axial_stress_mpa": -1.0})
    return [note for note in model_cautions(loaded) if note not in model_cautions(case)]


def working_cell(case: Case, elements: Elements, cells: int) -> Cell:
    """A cell on this rank alone, with the same mesh on all ranks. Call it on each.

    Args:
        case: From `case_of_cells`.
        elements: The structure's.
        cells: How many cells it may come to have.
    """
    comm = elements.comm
    if not case.specimen.imported:
        tetrahedra = estimate_cells(outline_of(case), case.specimen.element_size_mm)
        _require_memory(case, elements, cells, _STATE_BYTES * tetrahedra, _WORKING_BYTES * tetrahedra)
    on_root(comm, lambda: check_case(case, 1, 1))
    specimen = comm.bcast(specimen_with_notes(case, comm))
    with together(comm):
        cell = Cell(case, MPI.COMM_SELF, specimen=specimen)
    _require_memory(case, elements, cells, cell.snapshot().nbytes, 0.0)
    return cell


def _require_memory(
    case: Case, elements: Elements, cells: int, state_bytes: float, working_bytes: float
) -> None:
    if not case.solver.check_memory:
        return
    comm = elements.comm
    ranks_here = ranks_on_this_machine(comm)
    share_here = ranks_here / comm.size
    unknowns = 3 * elements.space.dofmap.index_map.size_global
    points = elements.global_count * elements.weights.shape[1]
    for_mesh = share_here * (_POINT_BYTES * points + _FACTOR_BYTES * unknowns ** (4 / 3))
    fixed = for_mesh + ranks_here * working_bytes
    per_cell = share_here * 2 * state_bytes  # the last accepted state, and a trial
    with together(comm):
        needed, free = fixed + cells * per_cell, available_bytes()
        if needed <= free:
            return
        fitting = int(0.9 * (free - fixed) / per_cell)
        if fitting >= 1:
            remedy = f"Set max_cells = {fitting}, or make the cell smaller or coarser"
        elif for_mesh > fixed / 2:
            remedy = "Coarsen the structure's mesh"
        else:
            remedy = "Make the cell smaller or coarser, with specimen.size_mm and specimen.element_size_mm"
        raise InputError(
            f"A structure of {unknowns:,} unknowns and up to {cells:,} cells of {state_bytes / 1e6:,.1f} MB "
            f"needs about {needed / 1e9:,.1f} GB on this machine, which has {free / 1e9:.1f} GB free. "
            f"{remedy}, or use more machines. To try anyway, set solver.check_memory = false in the case."
        )
