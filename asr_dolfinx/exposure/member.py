"""What diffuses in a case's specimen, or across the member that it lies in, and through which faces."""

from collections.abc import Mapping

import numpy as np

from asr_dolfinx.case.case import Case
from asr_dolfinx.case.sections.exposure import MEMBER_FACES
from asr_dolfinx.errors import InputError
from asr_dolfinx.materials.humidity import HumidityHistory
from asr_dolfinx.materials.temperature import TemperatureHistory
from asr_dolfinx.transport.settings import FLAT_FACES, HELD, SEALED, Faces, Transport

_FLAT_FACES_OF = {
    "prism": FLAT_FACES,
    "cylinder": ("z_min", "z_max"),
    "quarter_cylinder": ("x_min", "y_min", "z_min", "z_max"),
}
_SYMMETRY_PLANES = ("x_min", "y_min", "z_min")


def transport_of(
    case: Case,
    temperatures: Mapping[str | None, TemperatureHistory],
    humidities: Mapping[str | None, HumidityHistory],
) -> Transport:
    """The settings of a case's `Model`.

    Args:
        case: The specimen, its member and its faces.
        temperatures, humidities: The air's under None, and those of a face under its name.
            There are no humidities if the concrete stays saturated.
    """
    exposure = case.exposure
    # Faces are checked even where saturated air makes them idle.
    moisture, heat, alkali = (_faces(case, f"{name}_faces") for name in ("moisture", "heat", "alkali"))
    if under_water := exposure.faces_under_water:
        moisture = dict.fromkeys(under_water, HELD) | dict(moisture)
        alkali = {face: SEALED for face in MEMBER_FACES if face not in under_water} | dict(alkali)
    is_faceless = case.specimen.periodic and exposure.member_thickness_mm is None
    if is_faceless:
        _refuse_diffusion(case)
    try:
        return Transport(
            moisture_faces=moisture if humidities and not is_faceless else None,
            heat_faces=heat if exposure.heat_conduction else None,
            alkali_faces=alkali if exposure.leaching else None,
            face_temperatures={face: one for face, one in temperatures.items() if face} or None,
            face_humidities={face: one for face, one in humidities.items() if face} or None,
            initial_temperature_c=_initial_temperature(case, temperatures),
            initial_humidity=exposure.initial_humidity,
            dry_diffusivity_ratio=exposure.dry_diffusivity_ratio,
            critical_humidity=exposure.critical_humidity,
            diffusivity_exponent=exposure.diffusivity_exponent,
            member_thickness_mm=exposure.member_thickness_mm,
            depth_mm=exposure.depth_mm,
            average_cycles=exposure.average_cycles,
            reading_days=tuple(exposure.reading_days),
            refinement=max(case.solver.refinement, 1.0),
        )
    except InputError as error:
        raise InputError(f"exposure.{error}") from None


def _initial_temperature(case: Case, temperatures: Mapping[str | None, TemperatureHistory]) -> float | None:
    """The stated one, or the mean of the two faces' on day 0; None if that is the air's."""
    if case.exposure.initial_temperature_c is not None or len(temperatures) == 1:
        return case.exposure.initial_temperature_c
    at_faces = [temperatures.get(face, temperatures[None]) for face in MEMBER_FACES]
    return float(np.mean([np.interp(0.0, one.days, one.celsius) for one in at_faces]))


def _refuse_diffusion(case: Case) -> None:
    """A periodic cell that lies in no member has the air's temperature and humidity throughout."""
    for key in ("moisture_faces", "initial_humidity", "heat_conduction", "leaching"):
        if getattr(case.exposure, key) != type(case.exposure).model_fields[key].default:
            raise InputError(
                f"exposure.{key} needs faces, and with specimen.periodic there are none: the cell has the "
                "air's temperature and humidity throughout. Remove the key, or place the cell in a wall "
                "with exposure.member_thickness_mm and exposure.depth_mm."
            )


def _faces(case: Case, key: str) -> Faces:
    faces = getattr(case.exposure, key).model_dump(exclude_none=True)
    shape = case.specimen.shape
    if case.exposure.member_thickness_mm or case.specimen.imported:
        return faces  # the model checks them
    for name in faces:
        if name in FLAT_FACES and name not in _FLAT_FACES_OF[shape]:
            raise InputError(
                f'exposure.{key}: a {shape} has no flat face "{name}". Use '
                f'{", ".join(_FLAT_FACES_OF[shape])}, or "other" for its curved side.'
            )
    return dict.fromkeys(_SYMMETRY_PLANES, SEALED) | faces if shape == "quarter_cylinder" else faces
