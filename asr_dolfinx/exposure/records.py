"""The records of a case, and their values on the run's own clock. All are treated alike."""

import hashlib
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import chain
from pathlib import Path
from typing import TypeAlias

import numpy as np
from mpi4py import MPI

from asr_dolfinx.case.case import Case
from asr_dolfinx.errors import InputError
from asr_dolfinx.exposure.repetition import repeat_period, repeated
from asr_dolfinx.exposure.sources import Source, sources_of
from asr_dolfinx.inputs.records import Record, humidity_record, temperature_record
from asr_dolfinx.inputs.report import Report
from asr_dolfinx.materials.humidity import HumidityHistory
from asr_dolfinx.materials.temperature import TemperatureHistory
from asr_dolfinx.platform.parallel import on_root, together
from asr_dolfinx.transport.settings import HISTORY_OF, TEMPERATURE

History: TypeAlias = TemperatureHistory | HumidityHistory
_TOLERATED_GAP = 0.02  # of the duration, at either end of a record
_KEPT = 8  # a study asks for the same few records hundreds of times, and a long one takes seconds to read
_known: dict[Hashable, Record] = {}


@dataclass(frozen=True)
class AirRecord:
    """A record of the air or the water, and the keys that name it. The file's `digest` tells its content."""

    source: Source
    digest: str | None
    record: Record = field(compare=False)

    @property
    def name(self) -> str:
        return Path(self.record.report.file).name

    def report(self, beyond_record: str) -> Report:
        """What was read, and how often it is repeated."""
        record = self.record
        if beyond_record != "repeat" or record.days[-1] == record.days[0]:
            return record.report
        line = f"{record.report.line}; repeated every {repeat_period(record):.6g} days"
        return replace(record.report, line=line)

    def falls_short(self, start_day: float, duration_days: float) -> bool:
        """Whether a run that starts on this day of the record needs more of it than there is."""
        days = self.record.days
        gap = max(days[0] - start_day, start_day + duration_days - days[-1])
        return bool(gap > _TOLERATED_GAP * duration_days)


def read_records(case: Case) -> list[AirRecord]:
    """Read each file of the case's [exposure]."""
    return [_read(source) for source in sources_of(case) if source.file]


def share_records(cases: Iterable[Case], comm: MPI.Comm) -> None:
    """Let the ranks read the records that rank 0 lacks side by side, and hand each to all the others."""
    sources = list(dict.fromkeys(source for case in cases for source in sources_of(case) if source.file))
    is_known = on_root(comm, lambda: [_reading(one, _digest(str(one.file))) in _known for one in sources])
    readers = [0 if known else number % comm.size for number, known in enumerate(is_known)]
    with together(comm):
        own = [_read(source) for source, reader in zip(sources, readers, strict=True) if reader == comm.rank]
    for air in chain.from_iterable(comm.allgather(own)):
        _keep(air)


def constant_history(quantity: str, value: float) -> History:
    return HISTORY_OF[quantity]([0], [value])


def values_of(history: History) -> np.ndarray:
    return history.celsius if isinstance(history, TemperatureHistory) else history.fractions


@lru_cache(_KEPT)
def history_of(
    air: AirRecord, start_day: float, duration_days: float, days_ahead: float, beyond_record: str
) -> History:
    """A record's values, with day 0 at the start of the run.

    Args:
        air: The record.
        start_day: Its own day on which the run starts.
        duration_days: The run's.
        days_ahead: How far past the run's end a repeated record must reach.
        beyond_record: As in [exposure].
    """
    days, values = air.record.days, air.record.values
    end_day = start_day + duration_days
    if beyond_record == "refuse" and air.falls_short(start_day, duration_days):
        raise InputError(
            f"{air.record.report.file} covers days {days[0]:.4g} to {days[-1]:.4g}, and the run needs "
            f"{start_day:g} to {end_day:g}. Check its time unit, shorten exposure.duration_days, or set "
            'exposure.beyond_record = "hold" or "repeat".'
        )
    if beyond_record == "repeat" and days[-1] > days[0]:
        days, values = repeated(air.record, start_day, end_day + days_ahead)
    return HISTORY_OF[air.source.quantity](days - start_day, values)


def _digest(file: str) -> str | None:
    try:
        with Path(file).open("rb") as opened:
            return hashlib.file_digest(opened, "sha256").hexdigest()
    except OSError:
        return None  # the reader says what is wrong


def _read(source: Source) -> AirRecord:
    digest = _digest(str(source.file))
    record = _known.get(_reading(source, digest))
    if record is None:
        read = temperature_record if source.quantity == TEMPERATURE else humidity_record
        record = read(Path(str(source.file)), source.table, source.key("table."))
    return _keep(AirRecord(source, digest, record))


def _keep(air: AirRecord) -> AirRecord:
    _known[_reading(air.source, air.digest)] = air.record
    if len(_known) > _KEPT:
        del _known[next(iter(_known))]
    return air


def _reading(source: Source, digest: str | None) -> Hashable:
    """All that decides what is read."""
    return replace(source, start_day=None), digest
