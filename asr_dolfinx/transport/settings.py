"""Which quantities diffuse, and through which faces."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real

from asr_dolfinx.errors import InputError
from asr_dolfinx.materials.humidity import HumidityHistory
from asr_dolfinx.materials.temperature import TemperatureHistory

FLAT_FACES = ("x_min", "x_max", "y_min", "y_max", "z_min", "z_max")
OTHER = "other"
HELD, SEALED = "held", "sealed"
HUMIDITY, TEMPERATURE, ALKALI = "humidity", "temperature", "alkali"
FACES_OF = {HUMIDITY: "moisture_faces", TEMPERATURE: "heat_faces", ALKALI: "alkali_faces"}

Faces = Mapping[str, str | float]


@dataclass(frozen=True, kw_only=True)
class Transport:
    """Diffusion inside a `Model`. A quantity diffuses if it has faces; otherwise it is as given.

    Faces map "x_min", "x_max", ..., "z_max" and "other" to "held", "sealed" or a film coefficient.
    "other" is all the outer surface that is not named, and is sealed if it is left out.

    Attributes:
        moisture_faces: With them, the model's `humidity` is that of the air. Films are in mm/day.
        heat_faces: With them, the model's `temperature` is that of the air. Films are in W/(m² K).
        alkali_faces: The faces that are washed by water with no alkalis. Films are in mm/day.
        face_temperatures, face_humidities: The air or water of each face that has its own, by name.
            The other faces have the model's `temperature` and `humidity`.
        initial_humidity: In the pores on day 0.
        initial_temperature_c: Throughout the concrete on day 0, if heat is conducted. Thermal strain counts
            from it. By default it is the model's `temperature` on that day.
        dry_diffusivity_ratio, critical_humidity, diffusivity_exponent: Bažant and Najjar's α, h_c and n.
        member_thickness_mm: Solve across a wall of this thickness, between its faces "x_min" and "x_max",
            and expose the whole model to what is found at one depth.
        depth_mm: That depth, from "x_min". By default the middle.
        average_cycles: Whether to average the air's cycles, once the first of them have been followed.
        reading_days: On these the thermal strain and the shrinkage are that instant's own, and not means.
        refinement: Multiplies the number of the transport's own steps.
    """

    moisture_faces: Faces | None = None
    heat_faces: Faces | None = None
    alkali_faces: Faces | None = None
    face_temperatures: Mapping[str, float | TemperatureHistory] | None = None
    face_humidities: Mapping[str, float | HumidityHistory] | None = None
    initial_humidity: float = 1.0
    initial_temperature_c: float | None = None
    dry_diffusivity_ratio: float = 0.02
    critical_humidity: float = 0.775
    diffusivity_exponent: float = 5.0
    member_thickness_mm: float | None = None
    depth_mm: float | None = None
    average_cycles: bool = True
    reading_days: Sequence[float] = ()
    refinement: float = 1.0

    def __post_init__(self) -> None:
        for name in ("initial_humidity", "dry_diffusivity_ratio", "critical_humidity"):
            if not 0 <= (value := getattr(self, name)) <= 1:
                raise InputError(f"{name} = {value} is outside 0 to 1. Give a fraction: 85 % is 0.85.")
        if self.critical_humidity == 1:
            raise InputError("critical_humidity must be below 1.")
        for name in ("diffusivity_exponent", "member_thickness_mm", "refinement"):
            if (value := getattr(self, name)) is not None and not 0 < value < math.inf:
                raise InputError(f"{name} must be above 0, not {value}.")
        if self.depth_mm is not None and self.member_thickness_mm is None:
            raise InputError("depth_mm is a depth in a member. Give member_thickness_mm too.")
        if self.depth_mm is not None and not 0 <= self.depth_mm <= (self.member_thickness_mm or 0):
            raise InputError(
                f"depth_mm = {self.depth_mm:g} lies outside the member. Give a depth from 0 to "
                f"member_thickness_mm = {self.member_thickness_mm:g}."
            )
        for quantity, faces in self.faces().items():
            self._check_faces(FACES_OF[quantity], faces)

    def faces(self) -> dict[str, Faces]:
        """The faces of each quantity that diffuses."""
        given = {quantity: getattr(self, name) for quantity, name in FACES_OF.items()}
        return {quantity: faces for quantity, faces in given.items() if faces is not None}

    def _check_faces(self, key: str, faces: Faces) -> None:
        if not isinstance(faces, Mapping):
            raise InputError(f'{key} must give the condition of each face, as in {{"other": "held"}}.')
        known = (*(FLAT_FACES[:2] if self.member_thickness_mm else FLAT_FACES), OTHER)
        owner = "a member" if self.member_thickness_mm else "a specimen"
        for name, condition in faces.items():
            if name not in known:
                raise InputError(f'{key}: {owner} has no face "{name}". Use {", ".join(known)}.')
            if not is_condition(condition):
                raise InputError(
                    f'{key}.{name} must be "held", "sealed" or a film coefficient above 0, not {condition!r}.'
                )


def is_condition(condition: object) -> bool:
    """Whether a face can be given this."""
    if isinstance(condition, Real) and not isinstance(condition, bool):
        return 0 < float(condition) < math.inf
    return isinstance(condition, str) and condition in (HELD, SEALED)
