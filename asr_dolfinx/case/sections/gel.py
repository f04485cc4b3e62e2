"""[gel]: where it sits, and how it swells."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from asr_dolfinx.case.sections.base import (
    Celsius,
    Energy,
    Gigapascals,
    NonNegative,
    Poisson,
    Positive,
    Share,
)
from asr_dolfinx.case.sections.transport import GelExposureKeys
from asr_dolfinx.materials.gel import Larive
from asr_dolfinx.materials.spread import LARGEST_SPREAD

_FLUID_POISSON = 0.45  # from here on, cells that each keep their own volume lock
_STONE_KEYS = ("reactive_share", "reactive_sizes_mm")


class GelSection(GelExposureKeys):
    model: Literal["arrhenius", "larive", "none"] = "arrhenius"
    fraction: Share = 0.025
    reactive_share: Share | list[Share] = 1.0
    reactive_sizes_mm: Annotated[list[NonNegative], Field(min_length=2)] | None = None
    rim_mm: Positive | None = None
    pocket_diameter_mm: Annotated[float, Field(gt=0, le=1000)] | None = None
    shared_pressure: bool | None = None
    young_gpa: Gigapascals = 10.0
    poisson: Poisson = 0.2
    density_kg_per_m3: Positive = 2000.0
    relaxation_days: NonNegative | None = None
    rate_per_day: NonNegative = 2500.0
    saturation_days: Positive = 50e-5
    activation_energy_j_per_mol: Energy = 43500.0
    duration_spread: Annotated[float, Field(ge=0, le=LARGEST_SPREAD)] = 0.0
    final_strain: Positive | None = None
    latency_days: NonNegative | None = None
    characteristic_days: Positive | None = None
    reference_temperature_c: Celsius = Larive.reference_temperature_c
    latency_activation_energy_j_per_mol: Energy = Larive.latency_activation_energy_j_per_mol
    characteristic_activation_energy_j_per_mol: Energy = Larive.characteristic_activation_energy_j_per_mol

    @property
    def placement_keys(self) -> list[str]:
        """The keys that say where the gel sits, and do not have their default."""
        names = (*_STONE_KEYS, "rim_mm", "pocket_diameter_mm")
        return [
            f"gel.{name}" for name in names if getattr(self, name) != GelSection.model_fields[name].default
        ]

    @property
    def selects_stones(self) -> bool:
        """Whether some aggregates may be inert."""
        return any(f"gel.{name}" in self.placement_keys for name in _STONE_KEYS)

    @property
    def is_fluid(self) -> bool:
        """Whether it resists shear far less than compression, at once or in time."""
        return self.relaxation_days is not None or self.poisson >= _FLUID_POISSON

    @field_validator("reactive_share", mode="before")
    @classmethod
    def _require_shares(cls, given: object) -> object:
        """Refuse in one sentence what would otherwise fail once as a number and once as a list."""
        for share in given if isinstance(given, list) else [given]:
            if isinstance(share, bool) or not isinstance(share, int | float) or not 0 <= share <= 1:
                raise ValueError(f"a share is a number from 0 to 1, not {share!r}: 40 % is 0.4")
        return given

    @model_validator(mode="after")
    def _match_the_size_classes(self) -> Self:
        classes = list(pairwise(self.reactive_sizes_mm or ()))
        if any(lower >= upper for lower, upper in classes):
            raise ValueError("reactive_sizes_mm must ascend, as in [4, 8, 16]")
        if isinstance(self.reactive_share, list) and (
            not classes or len(self.reactive_share) != len(classes)
        ):
            raise ValueError(
                "a list of reactive_share needs its classes' bounds, one item more, in reactive_sizes_mm"
            )
        return self

    @model_validator(mode="after")
    def _match_the_model(self) -> Self:
        given = [
            value is not None for value in (self.final_strain, self.latency_days, self.characteristic_days)
        ]
        if self.model == "larive" and not all(given):
            raise ValueError('model = "larive" needs final_strain, latency_days and characteristic_days')
        if self.model == "arrhenius" and any(given):
            raise ValueError('final_strain, latency_days and characteristic_days need model = "larive"')
        return self
