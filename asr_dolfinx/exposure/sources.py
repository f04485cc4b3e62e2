"""Where each temperature and humidity of a case comes from: a constant, or a record in a file."""

from collections.abc import Collection
from dataclasses import asdict, dataclass, fields, replace

from asr_dolfinx.case.case import Case
from asr_dolfinx.case.sections.exposure import MEMBER_FACES, AirKeys
from asr_dolfinx.inputs.records import TableOptions
from asr_dolfinx.transport.settings import HUMIDITY, TEMPERATURE

START_DAY = "exposure.temperature_start_day"
_CONSTANT_NAMES = {TEMPERATURE: "temperature_c", HUMIDITY: "relative_humidity"}


@dataclass(frozen=True)
class Source:
    """The keys of one quantity in one place. A case may give neither a constant nor a file.

    Attributes:
        quantity: "temperature" or "humidity".
        face: That of a member, or None for the air all round.
        constant, file, table: The values of those keys.
        start_day: The day of the record on which the run starts, if the record has one of its own.
            The air's temperature never has: `exposure.temperature_start_day` belongs to the calendar.
    """

    quantity: str
    face: str | None
    constant: float | None
    file: str | None
    table: TableOptions
    start_day: float | None

    @property
    def is_given(self) -> bool:
        return self.constant is not None or self.file is not None

    @property
    def constant_key(self) -> str:
        return f"{self._table_name}.{_CONSTANT_NAMES[self.quantity]}"

    def key(self, suffix: str) -> str:
        """The dotted key of its "file", "table" or "start_day"."""
        return f"{self._table_name}.{self.quantity}_{suffix}"

    def reading_keys(self) -> list[str]:
        """The keys that say how its file is read, and so say nothing of another file."""
        return [self.key("start_day"), *(self.key(f"table.{option.name}") for option in fields(TableOptions))]

    @property
    def _table_name(self) -> str:
        return f"exposure.{self.face}" if self.face else "exposure"


def sources_of(case: Case) -> list[Source]:
    """The air's temperature and humidity, and then those of each face of a member."""
    sources: list[Source] = []
    for face in (None, *MEMBER_FACES):
        keys: AirKeys = getattr(case.exposure, face) if face else case.exposure
        for quantity, constant_name in _CONSTANT_NAMES.items():
            file, table = getattr(keys, f"{quantity}_file"), getattr(keys, f"{quantity}_table")
            if same_file := [earlier for earlier in sources if file and earlier.file == file]:
                table = _with_times_of(same_file[0].table, table)
            start_day = getattr(keys, f"{quantity}_start_day") if sources else None
            sources.append(Source(quantity, face, getattr(keys, constant_name), file, table, start_day))
    return sources


def forgotten_records(case: Case, changed_keys: Collection[str]) -> dict[str, object]:
    """Overrides that forget how the case's files were read, where the changed keys replace those files."""
    sources = sources_of(case)
    renewed = [source for source in sources if source.key("file") in changed_keys]
    replaced = renewed + [source for source in sources if source.file and source.constant_key in changed_keys]
    forgotten: dict[str, object] = {key: None for source in renewed for key in source.reading_keys()}
    forgotten |= {key: None for source in replaced for key in source.reading_keys() if key != START_DAY}
    # A column that stays must not lose the options that it shared with one that goes.
    for source in sources:
        if source.file and source not in replaced and source.file in [one.file for one in replaced]:
            forgotten |= {source.key(f"table.{name}"): value for name, value in asdict(source.table).items()}
    return forgotten


def _with_times_of(first: TableOptions, own: TableOptions) -> TableOptions:
    """A further column of one file shares how the times are read."""
    shared = replace(first, value_column=None, value_unit=None)
    return replace(shared, **{name: value for name, value in asdict(own).items() if value is not None})
