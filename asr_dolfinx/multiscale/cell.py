"""A periodic cell of concrete, as a material point that is driven by its mean stress or strain."""

import os
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
from mpi4py import MPI

from asr_dolfinx.case.case import Case
from asr_dolfinx.case.slip import FIRST_SERIES_SLIP, SLIP, slip_caution, with_earlier_slip
from asr_dolfinx.errors import InputError
from asr_dolfinx.mechanics.stepping.snapshot import Snapshot
from asr_dolfinx.mesostructure.specimen import Specimen
from asr_dolfinx.multiscale.cell_control import (
    Components,
    Control,
    Exposure,
    checked_control,
    checked_exposure,
    from_rows,
    ramped,
    rows_of,
)
from asr_dolfinx.multiscale.cell_series import NO_IDENTITY, FieldSeries
from asr_dolfinx.multiscale.cell_setup import build_cell_model, concrete_of, require_same_concrete
from asr_dolfinx.multiscale.cell_setup import periodic_case as periodic_case
from asr_dolfinx.platform.parallel import on_root, warn_once
from asr_dolfinx.storage.hdf import read_notes


@dataclass(frozen=True)
class CellSnapshot:
    """All of a cell's state on one rank. It can be pickled, and its contents are for `Cell.restore` alone."""

    state: Snapshot
    control: Control
    temperature: Exposure
    humidity: Exposure
    fluctuations: np.ndarray
    # A snapshot that an earlier release pickled lacks these two.
    concrete: dict[str, Any] | None = None
    identity: str = NO_IDENTITY

    @property
    def nbytes(self) -> int:
        """The memory that its arrays take."""
        return sum(values.nbytes for values in (*self.state.arrays.values(), self.fluctuations))


class Cell:
    """A periodic box of concrete, which stands for a point in the bulk of a structure.

    Stresses and strains are volume averages, as Mandel vectors: xx, yy, zz, then √2 times xy, xz and yz.
    Stresses are in MPa. Every rank of the communicator must make the same calls.

    Args:
        case: From `load_case`. It is made periodic if it is not. Its load is the first control,
            its steel is smeared over the cell, and its exposure is the first exposure.
        comm: The ranks that share the cell; all of them by default.
        specimen: For the package's own use: the case's specimen, if rank 0 has built it already and
            shown its notes.

    Attributes:
        case: The periodic case.
        model: The cell's `Model`, from which to read fields. Advance and restore it only through the cell.
        specimen: For the package's own use: its mesh on rank 0, and None on the others.
    """

    def __init__(self, case: Case, comm: MPI.Comm | None = None, *, specimen: Specimen | None = None) -> None:
        self.case = periodic_case(case)
        comm = MPI.COMM_WORLD if comm is None else comm
        self.model, self.specimen = build_cell_model(self.case, comm, specimen)
        self._concrete = on_root(comm, lambda: concrete_of(self.case))
        assert self.model.mean_control
        self._means = self.model.mean_control
        self._control = Control(self._means.conditions.stress, np.full(6, np.nan))
        self._series = FieldSeries(self.model, self.specimen)
        # A constant exposure is shown as a plain number.
        self.temperature = from_rows("temperature", *rows_of(self.temperature))
        self.humidity = from_rows("humidity", *rows_of(self.humidity))

    @property
    def day(self) -> float:
        """The days advanced so far."""
        return self.model.day

    @property
    def strain(self) -> np.ndarray:
        """The mean strain since day 0, shape (6,)."""
        return self._means.strain()

    @property
    def stress(self) -> np.ndarray:
        """The mean stress in MPa, shape (6,). It includes what the case's steel carries."""
        return self._means.stress()

    @property
    def temperature(self) -> Exposure:
        """In °C: a number or a `TemperatureHistory`. One that you assign acts at once."""
        return self.model.temperature

    @temperature.setter
    def temperature(self, celsius: Exposure) -> None:
        self.model.temperature = checked_exposure("temperature", celsius)

    @property
    def humidity(self) -> Exposure:
        """As a fraction: a number or a `HumidityHistory`. One that you assign acts at once."""
        assert self.model.humidity is not None
        return self.model.humidity

    @humidity.setter
    def humidity(self, fraction: Exposure) -> None:
        self.model.humidity = checked_exposure("humidity", fraction)

    def start_at(self, *, temperature: float | None = None, humidity: float | None = None) -> None:
        """On day 0, set the temperature and humidity from which thermal strain and shrinkage count."""
        if self.day:
            raise InputError("start_at is for day 0. Later, give advance the temperature and the humidity.")
        self._expose(temperature, humidity, 0.0)
        self.model.count_exposure_from_now()

    def advance(
        self,
        days: float,
        stress: Components | None = None,
        strain: Components | None = None,
        *,
        temperature: float | None = None,
        humidity: float | None = None,
    ) -> None:
        """Let some days pass, and end in equilibrium.

        Each component needs a stress or a strain, with None or NaN in the other. If both are left out,
        the last ones hold. With 0 days everything acts at once.

        Args:
            days: How many.
            stress: Six mean stresses in MPa. They act at once, and are sustained over the days.
            strain: Six mean strains, counted from day 0. They are reached linearly, by the end of the days.
            temperature: In °C. It too is reached linearly, and then stays.
            humidity: As a fraction, likewise.

        Raises:
            CollapseError: The cell does not carry the stress. `restore` takes it back.
            UnstableError: The scheme diverged.
        """
        if not (isinstance(days, Real) and 0 <= days < np.inf):
            raise InputError(f"A cell needs a number of days to advance by, 0 or more, not {days!r}.")
        control = self._control if stress is None and strain is None else checked_control(stress, strain)
        end = self.day + float(days)  # a numpy scalar would pass its own precision on to the clock
        self._expose(temperature, humidity, end)
        self._control = control
        with self._means.applying(*control, end - self.day):
            self.model.advance_to(end)
        self._means.remove_lag()
        self._expose(temperature, humidity, end)  # the ramps are over, and leave plain numbers
        self.model.advance(0)  # brings the model's fields up to date

    def tangent(self, tolerance: float = 1e-3) -> np.ndarray:
        """The stiffness against a small, sudden change of strain. The cell is left as it was.

        No crack grows and nothing creeps in that change. Open cracks stay open, and closed ones closed.

        Args:
            tolerance: About the largest relative error.

        Returns:
            A symmetric, positive definite Mandel matrix in MPa, shape (6, 6).
        """
        if not (isinstance(tolerance, Real) and 1e-10 <= tolerance < 1):
            raise InputError(f"tangent needs a tolerance from 1e-10 to below 1, not {tolerance!r}.")
        return self._means.tangent.stiffness(tolerance)

    def snapshot(self) -> CellSnapshot:
        """A copy of the state, the control and the exposure, from which `restore` goes on exactly."""
        return CellSnapshot(
            state=self.model.snapshot(),
            control=self._control,
            temperature=self.temperature,
            humidity=self.humidity,
            fluctuations=self._means.tangent.fluctuations,
            concrete=self._concrete,
            identity=self._series.identity,
        )

    def restore(self, saved: CellSnapshot) -> None:
        """Go back to a snapshot of this cell, or of another of the same case on as many ranks."""
        if not isinstance(saved, CellSnapshot):
            raise InputError("restore needs what Cell.snapshot returned. To read a file, use load.")
        require_same_concrete("The snapshot", saved.concrete, self._concrete)
        self.model.restore(saved.state)
        self._series.identity = saved.identity
        self._resume(saved.control, saved.temperature, saved.humidity)
        self._means.tangent.fluctuations = saved.fluctuations

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the state, the control and the exposure to an HDF5 file."""
        control = [[None if np.isnan(x) else x for x in part.tolist()] for part in self._control]
        exposure = {
            name: [part.tolist() for part in rows_of(getattr(self, name))]
            for name in ("temperature", "humidity")
        }
        slip = self.case.restraint.slip_strain
        marks = {"concrete": self._concrete, "identity": self._series.identity}
        self.model.save(path, {"cell": {"control": control, "slip_strain": slip, **exposure, **marks}})

    def load(self, path: str | os.PathLike[str]) -> None:
        """Go on from a file that a cell of the same case saved, on any number of ranks."""
        notes = on_root(self.model.comm, lambda: read_notes(Path(path)))
        if "cell" not in notes:
            raise InputError(f"{path} holds no cell. Load a file that Cell.save wrote.")
        saved, case, concrete = notes["cell"], self.case, self._concrete
        # The release that stored no slip had the first series' in its realistic preset.
        if saved.get("slip_strain", FIRST_SERIES_SLIP) == FIRST_SERIES_SLIP and any(case.restraint.ratios):
            case = with_earlier_slip(case)
            concrete = concrete | {SLIP: case.restraint.slip_strain}
        require_same_concrete(str(path), saved.get("concrete"), concrete)
        self.model.load(path)
        self._concrete = concrete
        self._slip_as(case)
        self._series.identity = saved.get("identity", NO_IDENTITY)
        temperature, humidity = (
            from_rows(name, *np.array(saved[name])) for name in ("temperature", "humidity")
        )
        self._resume(Control(*np.array(saved["control"], dtype=float)), temperature, humidity)

    def write_fields(self, folder: str | os.PathLike[str]) -> Path:
        """Add today's fields to a series in a folder, which then ends today, and return ParaView's file."""
        return self._series.write(Path(folder))

    def _slip_as(self, case: Case) -> None:
        """Go on with a case that differs from the present one in its slip at most."""
        if case is not self.case:
            self.case = case
            for load in self._means.conditions.axial_loads:
                load.platens = replace(load.platens, slip_strain=case.restraint.slip_strain)
            warn_once(self.model.comm, slip_caution(case))

    def _expose(self, temperature: float | None, humidity: float | None, end: float) -> None:
        self.temperature, self.humidity = (
            ramped("temperature", self.temperature, temperature, self.day, end),
            ramped("humidity", self.humidity, humidity, self.day, end),
        )

    def _resume(self, control: Control, temperature: Exposure, humidity: Exposure) -> None:
        self._control, self.temperature, self.humidity = control, temperature, humidity
        self._means.resume(control.stress)
