"""The measured specimens: their steel, temperatures and readings, in days of age and plain strain."""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np

Curve = tuple[np.ndarray, np.ndarray]  # days and strains

# The three digits of a cube's name give its steel along x, y and z.
STEEL_RATIOS = {"0": 0.0, "1": 0.005, "2": 0.0111, "3": 0.0151}
BEAM_STEEL = (0.0109, 0.0069, 0.0)
# The late expansion of series A1 along x, y and z in %: as measured, and in BlackBear's stored results.
LATE_EXPANSION = {
    "001a": ([0.685, 0.688, 0.425], [0.629, 0.629, 0.490]),
    "001b": ([0.629, 0.632, 0.390], [0.629, 0.629, 0.490]),
    "003": ([0.675, 0.639, 0.437], [0.650, 0.650, 0.402]),
    "202": ([0.396, 1.010, 0.401], [0.441, 0.746, 0.441]),
    "222": ([0.404, 0.370, 0.415], [0.513, 0.513, 0.513]),
}


@dataclass(frozen=True)
class Specimen:
    """A cube, or a zone of the beam.

    Attributes:
        steel: The ratios along x, y and z.
        exposure: Keys of [exposure], for a record on the clock of the readings.
        start_day: The age at which the model's reaction starts.
        axes: The readings along x, y and z; or those of a free cube, which has one curve.
    """

    name: str
    steel: tuple[float, ...]
    exposure: dict[str, object]
    start_day: float
    axes: list[Curve]

    @property
    def keys(self) -> dict[str, object]:
        """What a case needs to stand for it."""
        steel = {f"steel_ratio_{axis}": ratio for axis, ratio in zip("xyz", self.steel, strict=True)}
        return {"restraint": steel, "exposure": self.exposure | {"beyond_record": "hold"}}

    @property
    def last_day(self) -> float:
        return min(float(days[-1]) for days, _ in self.axes)

    def strains(self, days: np.ndarray) -> np.ndarray:
        """The readings, interpolated; shape (axes, days)."""
        return np.array([np.interp(days, *curve) for curve in self.axes])

    def mean_curve(self) -> Curve:
        """The mean of the axes, on the days of the one that has fewest readings."""
        days = min((days for days, _ in self.axes), key=len)
        days = days[days > self.start_day]
        return days, self.strains(days).mean(axis=0)


def first_series(data: Path) -> tuple[Specimen, list[Specimen]]:
    """The free cube of series A1, and its reinforced ones."""
    folder = data / "wald2017"
    exposure: dict[str, object] = {
        "temperature_file": folder / "temperature_history.csv",
        "temperature_table": {"time_unit": "s", "value_unit": "C"},
    }

    def curve(name: str) -> Curve:
        return _in_order(np.loadtxt(folder / name, delimiter=",", skiprows=1))

    reinforced = [
        Specimen(name, _steel(name), exposure, 28, [curve(f"a1-{name}_p{axis}.csv") for axis in "xyz"])
        for name in LATE_EXPANSION
    ]
    return Specimen("free", (0.0, 0.0, 0.0), exposure, 28, [curve("free_cube.csv")]), reinforced


def second_series(data: Path) -> list[Specimen]:
    exposure: dict[str, object] = {"temperature_file": data / "wald2017" / "a3_temperature.csv"}
    cubes = _by_name(data / "wald2017" / "a3_cubes.csv")
    return [Specimen(name, _steel(name), exposure, 21, axes) for name, axes in cubes.items()]


def beam(data: Path) -> list[Specimen]:
    exposure: dict[str, object] = {"temperature_file": data / "wald_beam" / "temperature.csv"}
    zones = _by_name(data / "wald_beam" / "measured.csv")
    return [Specimen(f"zone {name}", BEAM_STEEL, exposure, 28, axes) for name, axes in zones.items()]


def _steel(name: str) -> tuple[float, ...]:
    return tuple(STEEL_RATIOS[digit] for digit in name[:3])


def _by_name(path: Path) -> dict[str, list[Curve]]:
    """The curves along x, y and z in a table of names, axes, days and strains in %."""
    _, *rows = csv.reader(path.read_text(encoding="utf-8").splitlines())
    return {
        name: [
            _in_order(np.array([row[2:] for row in rows if row[:2] == [name, axis]], float)) for axis in "xyz"
        ]
        for name in dict.fromkeys(row[0] for row in rows)
    }


def _in_order(rows: np.ndarray) -> Curve:
    days, per_cent = rows[np.argsort(rows[:, 0], kind="stable")].T
    return days, per_cent / 100
