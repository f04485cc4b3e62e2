"""From a case to the model of a cell, and from that model to files for ParaView."""

from functools import cached_property
from pathlib import Path

from mpi4py import MPI

from asr_dolfinx.case.case import Case
from asr_dolfinx.errors import InputError
from asr_dolfinx.exposure.resolved import resolve
from asr_dolfinx.exposure.sources import sources_of
from asr_dolfinx.mechanics.mesh.distribute import distribute
from asr_dolfinx.mesostructure.specimen import Specimen
from asr_dolfinx.model import Model
from asr_dolfinx.platform.parallel import on_root, together
from asr_dolfinx.results.fields import write_fields, write_index
from asr_dolfinx.results.result import FIELDS, FIELDS_INDEX, SPECIMEN, SUMMARY
from asr_dolfinx.running.experiment import build_model
from asr_dolfinx.running.guards.memory import ranks_on_this_machine
from asr_dolfinx.running.simulation import check_case
from asr_dolfinx.running.specimen.building import build_specimen
from asr_dolfinx.storage.hdf import Archive
from asr_dolfinx.storage.specimen_file import save_specimen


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
    with together(comm):
        if comm.rank == 0 and specimen is None:
            specimen, _ = build_specimen(case)
    if not any(source.file for source in sources_of(case)):
        # Only a record has cycles to average. What the user gives from call to call is followed as it is.
        case = case.replace({"exposure.average_cycles": False})
    exposure = on_root(comm, lambda: resolve(case, may_dry_later=True))
    return build_model(case, *distribute(comm, specimen), exposure), specimen if comm.rank == 0 else None


class FieldSeries:
    """Writes a model's fields as a run does, into any folders. `specimen` is needed on rank 0."""

    def __init__(self, model: Model, specimen: Specimen | None) -> None:
        self._model, self._specimen = model, specimen
        self._days: dict[Path, set[float]] = {}

    def write(self, folder: Path) -> Path:
        """Write today's fields, list them with those written there before, and return the index."""
        model, days = self._model, self._days.setdefault(folder.resolve(), set())
        if not days:
            on_root(model.comm, lambda: self._prepare(folder))
        write_fields(folder, model, self._archive)
        days.add(model.day)
        write_index(folder, model, self._archive, sorted(days))
        return folder / FIELDS_INDEX

    @cached_property
    def _archive(self) -> Archive:
        return Archive(self._model.displacement.function_space)

    def _prepare(self, folder: Path) -> None:
        assert self._specimen
        if (folder / SUMMARY).exists():
            raise InputError(f"{folder} holds a run. Write the cell's fields into another folder.")
        (folder / FIELDS).mkdir(parents=True, exist_ok=True)
        save_specimen(folder / SPECIMEN, self._specimen, {})
