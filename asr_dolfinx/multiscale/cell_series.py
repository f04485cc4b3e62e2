"""A cell's time series for ParaView, which goes on after the cell has been resumed."""

import uuid
import xml.etree.ElementTree as xml
from functools import cached_property
from pathlib import Path

import numpy as np

from asr_dolfinx.errors import InputError
from asr_dolfinx.mesostructure.specimen import Specimen
from asr_dolfinx.model import Model
from asr_dolfinx.platform.parallel import on_root
from asr_dolfinx.results.fields import write_fields, write_index
from asr_dolfinx.results.result import FIELDS, FIELDS_INDEX, SPECIMEN, SUMMARY
from asr_dolfinx.storage.hdf import Archive
from asr_dolfinx.storage.specimen_file import load_specimen, save_specimen

NO_IDENTITY = ""  # that of the states and the folders of a release that stored none


class FieldSeries:
    """Writes a model's fields as a run does, into any folders. `specimen` is needed on rank 0.

    Attributes:
        identity: Tells this cell's folders from those of others. It is saved and restored with the state.
    """

    def __init__(self, model: Model, specimen: Specimen | None) -> None:
        self._model, self._specimen = model, specimen
        self.identity: str = model.comm.bcast(uuid.uuid4().hex)

    def write(self, folder: Path) -> Path:
        """Write today's fields, list them after this cell's earlier ones there, and return the index."""
        model = self._model
        listed = on_root(model.comm, lambda: self._open(folder))
        write_fields(folder, model, self._archive)
        today = float(f"{model.day:.10g}")  # as the index has it
        write_index(folder, model, self._archive, [*(day for day in listed if day < today), model.day])
        return folder / FIELDS_INDEX

    @cached_property
    def _archive(self) -> Archive:
        return Archive(self._model.displacement.function_space)

    def _open(self, folder: Path) -> list[float]:
        """Make a folder ready, and return the days of this cell that it holds."""
        assert self._specimen
        if (folder / SUMMARY).exists():
            raise InputError(f"{folder} holds a run. Write the cell's fields into another folder.")
        (folder / FIELDS).mkdir(parents=True, exist_ok=True)
        if self._is_own(folder):
            return _listed_days(folder / FIELDS_INDEX)
        (folder / FIELDS_INDEX).unlink(missing_ok=True)  # another cell's days must never pass for ours
        save_specimen(folder / SPECIMEN, self._specimen, {"identity": self.identity})
        return []

    def _is_own(self, folder: Path) -> bool:
        assert self._specimen
        try:
            specimen, facts = load_specimen(folder / SPECIMEN)
        except InputError:  # missing or damaged
            return False
        has_same_mesh = np.array_equal(specimen.points, self._specimen.points)
        return has_same_mesh and facts.get("identity", NO_IDENTITY) == self.identity


def _listed_days(index: Path) -> list[float]:
    try:
        return [float(time.attrib["Value"]) for time in xml.parse(index).iter("Time")]
    except (FileNotFoundError, xml.ParseError):
        return []
