"""A member whose faces each have their own air or water."""

import numpy as np
import pytest
from air_files import record
from specimens import small_case

import asr_dolfinx as asr
from asr_dolfinx.exposure.resolved import resolve

pytestmark = pytest.mark.usefixtures("no_pictures")
ELASTIC = {"paste.damage.model": "none", "aggregate.damage.model": "none", "output.fields_every_days": 0}
DAM = {
    "member_thickness_mm": 400,
    "depth_mm": 100,
    "heat_conduction": True,
    "temperature_c": 24,
    "x_min": {"water": True, "temperature_c": 8},
    "duration_days": 20,
}


def dam(**keys):
    return small_case(ELASTIC | {"exposure": DAM}).replace({"exposure": keys})


def test_the_heat_starts_as_stated_and_settles_on_the_line_between_the_faces(tmp_path):
    thermal = {f"{phase}.thermal_expansion_per_c": 1e-5 for phase in ("paste", "aggregate", "gel")}
    run = asr.run(
        dam(initial_temperature_c=40).replace(thermal | {"gel.model": "none"}), tmp_path, quiet=True
    )
    assert run.history["mean_temperature_c"][[0, -1]] == pytest.approx([40, 12], abs=0.01)
    assert run.expansion()[-1] == pytest.approx(-28e-5, rel=0.01)


def test_with_no_stated_start_the_heat_starts_between_the_faces():
    assert resolve(dam()).transport.initial_temperature_c == 16


def test_water_saturates_its_face_and_only_water_leaches():
    exposure = resolve(dam(relative_humidity=0.6, leaching=True, moisture_faces={"other": 2.0}))
    assert exposure.humidities["x_min"].fractions == [1] and exposure.humidity.fractions == [0.6]
    assert exposure.transport.moisture_faces == {"x_min": "held", "other": 2.0}
    assert exposure.transport.alkali_faces == {"x_max": "sealed", "other": "held"}


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"member_thickness_mm": None, "depth_mm": None}, "x_min has no effect without member_thickness_mm"),
        ({"heat_conduction": False, "leaching": True}, "x_min.temperature_c has no effect without heat_cond"),
        ({"x_min.relative_humidity": 0.9}, "under water has no humidity"),
        ({"x_max.temperature_file": "missing.csv"}, "missing.csv"),
    ],
)
def test_a_face_that_cannot_act_is_refused(keys, complaint):
    with pytest.raises(asr.InputError, match=complaint):
        resolve(dam(**keys))


def test_a_resumed_run_may_change_the_future_of_a_face_but_not_its_past(tmp_path):
    water = record(tmp_path / "water.csv", "T (C)", lambda day: 8 + max(day - 10, 0), [0, 10, 20])
    asr.run(dam(duration_days=10), tmp_path / "parts", quiet=True)
    with pytest.raises(asr.InputError, match=r"temperature at x_min in \[exposure\] differs before day 10"):
        asr.run(dam(**{"x_min.temperature_c": 9}), tmp_path / "parts", resume=True, quiet=True)
    later = dam(**{"x_min.temperature_file": water})
    parts, whole = (asr.run(later, tmp_path / name, resume=True, quiet=True) for name in ("parts", "whole"))
    assert parts.history["mean_temperature_c"] == pytest.approx(whole.history["mean_temperature_c"], abs=0.02)
    assert whole.history["mean_temperature_c"][-1] > 19


@pytest.mark.parametrize("gains", [True, False], ids=["gains", "loses"])
def test_a_resumed_run_that_gains_or_loses_its_control_specimen_has_whole_columns(tmp_path, gains):
    steady = small_case(ELASTIC | {"paste.thermal_expansion_per_c": 15e-6, "exposure.twin": True})
    air = record(tmp_path / "air.csv", "T (C)", lambda day: 30 - 18 * (day > 10), [0, 10, 11, 20])
    first, then = [steady, steady.replace({"exposure.temperature_file": air})][:: 1 if gains else -1]
    asr.run(first.replace({"exposure.duration_days": 10}), tmp_path / "parts", quiet=True)
    then = then.replace({"exposure.duration_days": 20})
    parts, whole = (asr.run(then, tmp_path / name, resume=True, quiet=True) for name in ("parts", "whole"))
    assert set(parts.history) == set(whole.history)
    assert parts.expansion() == pytest.approx(whole.expansion(), abs=0.02 * np.ptp(whole.expansion()))
