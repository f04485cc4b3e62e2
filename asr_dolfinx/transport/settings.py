"""Which quantities diffuse, and through which faces."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np

from asr_dolfinx.errors import InputError
from asr_dolfinx.materials.humidity import HumidityHistory, relative_diffusivity
from asr_dolfinx.materials.temperature import TemperatureHistory

FLAT_FACES = ("x_min", "x_max", "y_min", "y_max", "z_min", "z_max")
OTHER = "other"
HELD, SEALED = "held", "sealed"
HUMIDITY, TEMPERATURE, ALKALI = "humidity", "temperature", "alkali"
FACES_OF = {HUMIDITY: "moisture_faces", TEMPERATURE: "heat_faces", ALKALI: "alkali_faces"}
OWN_AIR_OF = {HUMIDITY: "face_humidities", TEMPERATURE: "face_temperatures"}
HISTORY_OF: dict[str, type[HumidityHistory] | type[TemperatureHistory]] = {
    HUMIDITY: HumidityHistory,
    TEMPERATURE: TemperatureHistory,
}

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
            The rest have the model's `temperature` and `humidity`. Here "other" is the surface that is
            named neither here nor in `heat_faces` or `moisture_faces`.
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
        for quantity, key in OWN_AIR_OF.items():
            if getattr(self, key) is not None:
                self._check_own_air(quantity, key)
        if self.initial_temperature_c is not None:
            self._check_initial_temperature(self.initial_temperature_c)
        if not all(isinstance(day, Real) and 0 <= float(day) < math.inf for day in self.reading_days):
            raise InputError("reading_days must be finite numbers of days, 0 or more.")

    def faces(self) -> dict[str, Faces]:
        """The faces of each quantity that diffuses."""
        given = {quantity: getattr(self, name) for quantity, name in FACES_OF.items()}
        return {quantity: faces for quantity, faces in given.items() if faces is not None}

    def relative_diffusivity(self, humidity: float | np.ndarray) -> np.ndarray:
        """Bažant and Najjar's factor on the diffusivities of moisture and alkalis, at a humidity."""
        shape = self.dry_diffusivity_ratio, self.critical_humidity, self.diffusivity_exponent
        return np.asarray(relative_diffusivity(humidity, *shape))

    def own_air(self, quantity: str) -> Mapping[str, float | TemperatureHistory | HumidityHistory]:
        """What lies beyond each face that does not have the model's air."""
        return (getattr(self, OWN_AIR_OF[quantity]) if quantity in OWN_AIR_OF else None) or {}

    def _check_faces(self, key: str, faces: Faces) -> None:
        if not isinstance(faces, Mapping):
            raise InputError(f'{key} must give the condition of each face, as in {{"other": "held"}}.')
        for name, condition in faces.items():
            self._check_name(key, name)
            if not is_condition(condition):
                raise InputError(
                    f'{key}.{name} must be "held", "sealed" or a film coefficient above 0, not {condition!r}.'
                )

    def _check_own_air(self, quantity: str, key: str) -> None:
        airs, kind, faces_key = getattr(self, key), HISTORY_OF[quantity], FACES_OF[quantity]
        if not isinstance(airs, Mapping):
            raise InputError(f'{key} must give a value for each face, as in {{"x_min": ...}}.')
        faces = self.faces().get(quantity)
        for name, air in airs.items():
            self._check_name(key, name)
            if faces is None:
                raise InputError(f"{key} acts only through faces. Give {faces_key} too.")
            if faces.get(name, faces.get(OTHER, SEALED)) == SEALED:
                raise InputError(
                    f"{key}.{name} does nothing, for that face is sealed. Open it in {faces_key}."
                )
            if isinstance(air, Real) and not isinstance(air, bool):
                _check_value(f"{key}.{name}", quantity, float(air))
            elif not isinstance(air, kind):
                raise InputError(f"{key}.{name} must be a number or a {kind.__name__}, not {air!r}.")

    def _check_initial_temperature(self, celsius: float) -> None:
        if self.heat_faces is None:
            raise InputError("initial_temperature_c is where conducted heat starts. Give heat_faces too.")
        _check_value("initial_temperature_c", TEMPERATURE, celsius)

    def _check_name(self, key: str, name: str) -> None:
        known = (*(FLAT_FACES[:2] if self.member_thickness_mm else FLAT_FACES), OTHER)
        owner = "a member" if self.member_thickness_mm else "a specimen"
        if name not in known:
            raise InputError(f'{key}: {owner} has no face "{name}". Use {", ".join(known)}.')


def _check_value(key: str, quantity: str, value: float) -> None:
    try:
        HISTORY_OF[quantity]([0], [value])
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


def is_condition(condition: object) -> bool:
    """Whether a face can be given this."""
    if isinstance(condition, Real) and not isinstance(condition, bool):
        return 0 < float(condition) < math.inf
    return isinstance(condition, str) and condition in (HELD, SEALED)
