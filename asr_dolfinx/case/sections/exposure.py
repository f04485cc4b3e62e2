"""[exposure]: how long the specimen is kept, and in what surroundings."""

from collections.abc import Collection
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from asr_dolfinx.case.sections.base import Celsius, NonNegative, Positive, Section, Share, Table
from asr_dolfinx.inputs.records import TableOptions
from asr_dolfinx.transport.settings import Transport, is_condition

MEMBER_FACES = ("x_min", "x_max")


def _check_condition(given: object) -> object:
    if given is not None and not is_condition(given):
        raise ValueError(f'give "held", "sealed" or a film coefficient above 0, not {given!r}')
    return given


def _check_humidity(given: object) -> object:
    if isinstance(given, int | float) and not 0 <= given <= 1:
        raise ValueError(f"{given:g} is outside 0 to 1. Give a fraction: 85 % is 0.85")
    return given


Condition = Annotated[str | float | None, BeforeValidator(_check_condition)]
Humidity = Annotated[Share, BeforeValidator(_check_humidity)]


class FacesSection(Section):
    """A face that is left out follows `other`."""

    x_min: Condition = None
    x_max: Condition = None
    y_min: Condition = None
    y_max: Condition = None
    z_min: Condition = None
    z_max: Condition = None
    other: Condition = "held"


class AirKeys(Section):
    """A temperature and a humidity, each a constant or a record."""

    temperature_c: Celsius | None = None
    temperature_file: str | None = None
    temperature_table: Table = TableOptions()
    temperature_start_day: float | None = None

    relative_humidity: Humidity | None = None
    humidity_file: str | None = None
    humidity_table: Table = TableOptions()
    humidity_start_day: float | None = None

    alternatives = {"temperature_c": "temperature_file", "relative_humidity": "humidity_file"}

    @property
    def gives_humidity(self) -> bool:
        return self.relative_humidity is not None or self.humidity_file is not None


class MemberFaceSection(AirKeys):
    """The air or the water at one face of a member. What it leaves out is as in [exposure]."""

    water: bool = False

    @model_validator(mode="after")
    def _refuse_humid_water(self) -> Self:
        if self.water and self.gives_humidity:
            raise ValueError("a face under water has no humidity of its own. Remove one of the two")
        return self


class ExposureSection(AirKeys):
    duration_days: Positive = 450.0
    temperature_c: Celsius | None = 30.0
    temperature_start_day: float = 0.0
    beyond_record: Literal["refuse", "hold", "repeat"] = "refuse"

    initial_humidity: Humidity = Transport.initial_humidity
    dry_diffusivity_ratio: Share = Transport.dry_diffusivity_ratio
    critical_humidity: Annotated[float, Field(ge=0, lt=1)] = Transport.critical_humidity
    diffusivity_exponent: Positive = Transport.diffusivity_exponent
    heat_conduction: bool = False
    initial_temperature_c: Celsius | None = None
    leaching: bool = False
    member_thickness_mm: Positive | None = None
    depth_mm: NonNegative | None = None
    average_cycles: bool = True
    reading_days: list[NonNegative] = []
    twin: bool = False
    moisture_faces: FacesSection = FacesSection()
    heat_faces: FacesSection = FacesSection()
    alkali_faces: FacesSection = FacesSection()
    x_min: MemberFaceSection = MemberFaceSection()
    x_max: MemberFaceSection = MemberFaceSection()

    @property
    def has_humidity(self) -> bool:
        return self.gives_humidity or self.x_min.gives_humidity or self.x_max.gives_humidity

    @property
    def has_like_faces(self) -> bool:
        """Whether a member is the same seen from either face."""
        tables = self.moisture_faces, self.heat_faces, self.alkali_faces
        return self.x_min == self.x_max and all(faces.x_min == faces.x_max for faces in tables)

    @property
    def faces_under_water(self) -> list[str]:
        return [face for face in MEMBER_FACES if getattr(self, face).water]

    @model_validator(mode="after")
    def _refuse_idle_keys(self) -> Self:
        changed = self.model_dump(exclude_defaults=True)
        of_faces = [f"{face}.{name}" for face in MEMBER_FACES for name in changed.get(face, ())]
        for name, need in unmet_needs([*changed, *of_faces]).items():
            raise ValueError(f"{name} has no effect without {need}. Add that, or remove it")
        if self.member_thickness_mm and (self.depth_mm or 0) > self.member_thickness_mm:
            raise ValueError("depth_mm lies outside the member. Give a depth from 0 to member_thickness_mm")
        return self


def unmet_needs(changed: Collection[str]) -> dict[str, str]:
    """The keys and tables of [exposure] that lack another key, and what they lack.

    Args:
        changed: The keys that do not have their default, such as "leaching" and "x_min.water".
    """
    names = {part for key in changed for part in key.split(".")}
    has_humidity = bool(names & {"relative_humidity", "humidity_file"})
    conducts, leaches = "heat_conduction" in names, "leaching" in names
    is_member = "member_thickness_mm" in names
    humidity, heat = "relative_humidity or humidity_file", "heat_conduction = true"
    needs = {
        "initial_humidity": (has_humidity, humidity),
        "moisture_faces": (has_humidity, humidity),
        "heat_faces": (conducts, heat),
        "initial_temperature_c": (conducts, heat),
        "alkali_faces": (leaches, "leaching = true"),
        "depth_mm": (is_member, "member_thickness_mm"),
    }
    for face in MEMBER_FACES:
        needs[face] = (is_member, "member_thickness_mm")
        needs[f"{face}.temperature_c"] = needs[f"{face}.temperature_file"] = (conducts, heat)
    needs["member_thickness_mm"] = (
        has_humidity or conducts or leaches,
        f"{humidity}, {heat} or leaching = true",
    )
    return {
        name: need
        for name, (is_met, need) in needs.items()
        if not is_met and any(f"{key}.".startswith(f"{name}.") for key in changed)
    }
