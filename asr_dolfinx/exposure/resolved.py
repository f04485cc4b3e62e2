"""A case's exposure, settled once: runs, fits, forecasts, tables and cells all read it from here."""

from dataclasses import dataclass
from typing import Any

from asr_dolfinx.case.case import Case
from asr_dolfinx.case.sections.exposure import MEMBER_FACES
from asr_dolfinx.exposure.calendar import Calendar, calendar_of
from asr_dolfinx.exposure.member import transport_of
from asr_dolfinx.exposure.records import History, constant_history, history_of
from asr_dolfinx.exposure.repetition import YEAR_DAYS
from asr_dolfinx.exposure.sources import sources_of
from asr_dolfinx.inputs.report import Report
from asr_dolfinx.materials.humidity import HumidityHistory
from asr_dolfinx.materials.temperature import TemperatureHistory
from asr_dolfinx.transport.settings import HUMIDITY, TEMPERATURE, Transport


@dataclass(frozen=True)
class Exposure:
    """What surrounds a case's specimen, with day 0 at the start of the run.

    Attributes:
        calendar: The date of day 0, and the records with the day on which each starts.
        temperatures: The air's under None, and that of a member's face under the face's name.
            If both faces have their own, the first one's stands for the air's.
        humidities: Likewise. There are none if the concrete stays saturated.
        transport: What diffuses, and through which faces.
        reports: What was read from each record.
        changes_temperature: Whether the concrete's temperature may change.
        strains_concrete: Whether the exposure alone can move the specimen, by heat or by drying.
        is_net: Whether the case asks for a non-reactive control specimen, and that specimen would move.
    """

    calendar: Calendar
    temperatures: dict[str | None, TemperatureHistory]
    humidities: dict[str | None, HumidityHistory]
    transport: Transport
    reports: list[Report]
    changes_temperature: bool
    strains_concrete: bool
    is_net: bool

    @property
    def temperature(self) -> TemperatureHistory:
        """The air's."""
        return self.temperatures[None]

    @property
    def humidity(self) -> HumidityHistory | None:
        """The air's; None if the concrete stays saturated."""
        return self.humidities.get(None)

    def histories(self) -> dict[str, History]:
        """Every temperature and humidity, under names such as "humidity" and "temperature at x_min"."""
        by_quantity: dict[str, dict[str | None, Any]] = {
            TEMPERATURE: self.temperatures,
            HUMIDITY: self.humidities,
        }
        return {
            f"{quantity} at {face}" if face else quantity: history
            for quantity, by_face in by_quantity.items()
            for face, history in by_face.items()
        }


def resolve(case: Case, may_dry_later: bool = False) -> Exposure:
    """Settle a case's exposure. Serial, and cheap to call again: the records are kept.

    Args:
        case: Its files are read.
        may_dry_later: Give it a humidity even if that is 1 throughout, for a model cannot gain one.

    Raises:
        InputError: A record is refused or too short, or the faces do not suit the specimen.
    """
    keys, calendar = case.exposure, calendar_of(case)
    histories = _histories(case, calendar)
    temperatures = histories[TEMPERATURE]
    saturated = HumidityHistory([0], [1.0])
    humidities = {None: saturated} | histories[HUMIDITY] | dict.fromkeys(keys.faces_under_water, saturated)
    for by_face in (temperatures, humidities):
        if all(face in by_face for face in MEMBER_FACES):
            # The air then touches no face, and its record must not set the transport's steps.
            by_face[None] = by_face[MEMBER_FACES[0]]
    dries = min(keys.initial_humidity, *(one.fractions.min() for one in humidities.values())) < 1
    if not (dries or may_dry_later):
        humidities = {}

    changes_temperature = bool(
        keys.temperature_file or len(temperatures) > 1 or keys.initial_temperature_c is not None
    )
    shrinks = bool(dries and case.paste.drying_shrinkage)
    strains_concrete = shrinks or (changes_temperature and has_thermal_strain(case))
    is_loaded = any(case.load.stresses)
    return Exposure(
        calendar=calendar,
        temperatures=temperatures,
        humidities=humidities,
        transport=transport_of(case, temperatures, humidities),
        reports=[air.report(keys.beyond_record) for air in calendar.start_days],
        changes_temperature=changes_temperature,
        strains_concrete=strains_concrete,
        is_net=(is_loaded and case.load.twin) or (keys.twin and (is_loaded or strains_concrete)),
    )


def has_thermal_strain(case: Case) -> bool:
    return any(phase.thermal_expansion_per_c for phase in (case.paste, case.aggregate, case.gel))


def idle_keys(case: Case) -> dict[str, str]:
    """The keys of the phases that do nothing under this exposure, and what each would need."""
    exposure = resolve(case)
    idle: dict[str, str] = {}
    if not exposure.humidities:
        names = "drying_shrinkage moisture_diffusivity_mm2_per_day humidity_threshold humidity_exponent"
        idle |= dict.fromkeys(names.split(), "an exposure.relative_humidity below 1")
    if not case.exposure.leaching:
        idle |= dict.fromkeys(["alkali_diffusivity_mm2_per_day", "alkali_threshold"], "exposure.leaching")
    if not case.exposure.heat_conduction:
        names = "thermal_conductivity_w_per_m_k heat_capacity_j_per_kg_k"
        idle |= dict.fromkeys(names.split(), "exposure.heat_conduction")
    if not exposure.changes_temperature:
        idle["thermal_expansion_per_c"] = "an exposure.temperature_file"
    return idle


def _histories(case: Case, calendar: Calendar) -> dict[str, dict[str | None, Any]]:
    """Each constant and each record that the case gives, by quantity and then by face."""
    keys = case.exposure
    histories: dict[str, dict[str | None, Any]] = {TEMPERATURE: {}, HUMIDITY: {}}
    for source in sources_of(case):
        if source.constant is not None:
            histories[source.quantity][source.face] = constant_history(source.quantity, source.constant)
    # The transport's last interval may reach up to a year past the end of the run.
    looks_ahead = keys.has_humidity or keys.heat_conduction or has_thermal_strain(case)
    for air, start_day in calendar.start_days.items():
        history = history_of(air, start_day, keys.duration_days, looks_ahead * YEAR_DAYS, keys.beyond_record)
        histories[air.source.quantity][air.source.face] = history
    return histories
