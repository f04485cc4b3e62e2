"""Leading the mechanics through the transport's intervals. The mechanics never acts back on them."""

from collections.abc import Callable, Iterator

import numpy as np
from mpi4py import MPI

from asr_dolfinx.errors import InputError
from asr_dolfinx.mechanics.stepping.integrator import Integrator
from asr_dolfinx.mechanics.stepping.snapshot import Numbers
from asr_dolfinx.transport.diffusion import Field
from asr_dolfinx.transport.intervals import Interval, IntervalSolver, Start
from asr_dolfinx.transport.pocket_log import PocketLog
from asr_dolfinx.transport.schedule import Position
from asr_dolfinx.transport.settings import ALKALI, HUMIDITY, TEMPERATURE, Transport
from asr_dolfinx.transport.surroundings import Given, Humidity, Temperature

PREFIX = "exposure_"  # of the stored arrays
_COLUMNS = {HUMIDITY: "mean_humidity", TEMPERATURE: "mean_temperature_c", ALKALI: "mean_alkali"}


class Environment:
    """The humidity, heat and alkalis of a model, with their effects.

    Args:
        integrator: The model's, on day 0.
        settings: What diffuses.
        temperature, humidity: As the model was given them.

    Attributes:
        field_names: Of the quantities that `cell_values` gives.
        pocket_log: Of what the gel has felt.
    """

    def __init__(
        self, integrator: Integrator, settings: Transport, temperature: Temperature, humidity: Humidity | None
    ) -> None:
        self._integrator, self._body = integrator, integrator.body
        if humidity is None and settings.moisture_faces is not None:
            raise InputError("moisture_faces need the humidity of the air. Give the model a humidity.")
        given = [TEMPERATURE] if humidity is None else [TEMPERATURE, HUMIDITY]
        self._given = {name: Given(name, self._body, settings) for name in given}
        if integrator.loading.periodic and settings.faces() and not settings.member_thickness_mm:
            raise InputError(
                "A periodic model has no faces for anything to diffuse through. Give the transport a "
                "member_thickness_mm and a depth_mm, or remove its faces."
            )
        self._solver = IntervalSolver(self._body, settings, self._given)
        self.pocket_log = PocketLog(self._body, settings)
        self.field_names = [name for name in _COLUMNS if name in settings.faces()]
        if humidity is not None and HUMIDITY not in self.field_names:
            self.field_names.insert(0, HUMIDITY)

        self.start(temperature, humidity)
        integrator.pace.drop_idle_steps()
        self._body.give_eigenstrain(self._solver.strained_phases)

    @property
    def averaged_since_day(self) -> float | None:
        """As for `Model.averaged_since_day`."""
        return self._start.position.averaged_since

    def start(self, temperature: Temperature, humidity: Humidity | None) -> None:
        """Take these as the values of day 0, from which thermal strain and shrinkage count."""
        sources = {TEMPERATURE: temperature, HUMIDITY: humidity}
        for name, one in self._given.items():
            one.take(sources[name])
        self._start = self._solver.first_start()
        self._interval: Interval | None = None  # the one that begins at `_start`, once it is solved
        # These four belong to the model's present day.
        self._nodal = {name: field.values for name, field in self._start.fields.items()}
        self._seen = {name: one.at(0.0) for name, one in self._given.items()}
        self._strain = self._solver.strain(self._solver.in_cells(self._seen, self._nodal))
        self._reaction_days = 0.0

    def expose(self, temperature: Temperature, humidity: Humidity | None) -> None:
        """Take the user's present values. If they have changed, the transport starts afresh from today."""
        day, sources = self._integrator.stepper.day, {TEMPERATURE: temperature, HUMIDITY: humidity}
        for name, one in self._given.items():
            if one.take(sources[name]):
                self._interval = None
        now = {name: one.at(day) for name, one in self._given.items()}
        is_same = all(np.allclose(now[name], self._seen[name], rtol=0, atol=1e-10) for name in now)
        if self._body.comm.allreduce(is_same, MPI.LAND):
            return
        fields = {name: Field(values, np.zeros_like(values)) for name, values in self._nodal.items()}
        self._start, self._interval = Start(Position(day), fields), None
        changes = {name: now[name] - self._seen[name] for name in now if name not in fields}
        self._seen = now
        if changes.keys() & self._solver.strain_per_unit:
            jump = self._solver.strain(changes)
            self._integrator.strain_at_once(jump)
            self._strain = self._strain + jump

    def batches(self, end: float) -> Iterator[None]:
        """As `Integrator.batches`."""
        while self._integrator.stepper.day < end:
            self._move(end, self._integrator.take_batch)
            self._integrator.finish_batch(end)
            yield

    def pass_days(self, end: float) -> None:
        """As `Integrator.pass_days`."""
        while self._integrator.stepper.day < end:
            self._move(end, self._integrator.pass_days)

    def cell_values(self, name: str) -> np.ndarray:
        """One of `field_names` in each owned cell, shape (cells, 1)."""
        nodal = {name: self._nodal[name]} if name in self._nodal else {}
        values = self._solver.in_cells(self._seen, nodal)[name]
        return np.broadcast_to(values, self._body.cell_count)[:, None].copy()

    def means(self) -> dict[str, float]:
        """As for `Model.exposure_means`."""
        if not self.field_names:
            return {}
        phases, means = self._body.phases.values(), {}
        for name in self.field_names:
            values = self.cell_values(name)[:, 0]
            integral = self._body.comm.allreduce(
                sum(phase.cell_volumes @ values[phase.cells] for phase in phases)
            )
            means[_COLUMNS[name]] = float(integral / sum(self._body.phase_volumes.values()))
        gel_strain = self._integrator.reaction.mean_strain()
        return means | {"gel_strain": gel_strain, "reaction_days": self._reaction_days}

    def numbers(self) -> Numbers:
        """The part of the state that is the same on every rank."""
        domain = self._solver.domain
        member = self._nodal_columns() if domain and domain.is_member else {}
        return {
            "quantities": self.quantities(),
            "position": list(self._start.position),
            "reaction_days": self._reaction_days,
            "member": {name: columns.tolist() for name, columns in member.items()},
        }

    def arrays(self) -> Iterator[tuple[str, np.ndarray]]:
        """The rest of the state, on the specimen's owned nodes and cells."""
        yield f"cells/{PREFIX}given", np.column_stack(np.broadcast_arrays(self._strain, *self._seen.values()))
        if (domain := self._solver.domain) and not domain.is_member:
            for name, columns in self._nodal_columns().items():
                yield f"nodes/{PREFIX}{name}", domain.to_specimen(columns)

    def restore(self, saved: Numbers, read: Callable[[str], np.ndarray]) -> None:
        """Put back `numbers`, and the `arrays` that `read` gives by name."""
        self._strain, *seen = read(f"cells/{PREFIX}given").T.copy()
        self._seen = dict(zip(self._given, seen, strict=True))
        fields, domain = {}, self._solver.domain
        for name in self._start.fields:
            assert domain
            stored = saved["member"].get(name) or domain.from_specimen(read(f"nodes/{PREFIX}{name}"))
            values, trend, self._nodal[name] = np.array(stored).T.copy()
            fields[name] = Field(values, trend)
        position = Position(*saved["position"])
        if position.level and position.averaged_since is None:  # an older checkpoint does not tell
            position = position._replace(averaged_since=position.day)
        self._start, self._interval = Start(position, fields), None
        self._reaction_days = saved["reaction_days"]

    def quantities(self) -> list[list[str] | bool]:
        """What is given, what diffuses, and whether in a member. A restored state must agree in these."""
        domain = self._solver.domain
        return [list(self._given), list(self._nodal), bool(domain and domain.is_member)]

    def _nodal_columns(self) -> dict[str, np.ndarray]:
        """Each field at the start of the interval, its trend then, and its values today."""
        return {
            name: np.column_stack([*field, self._nodal[name]]) for name, field in self._start.fields.items()
        }

    def _move(self, end: float, move: Callable[[float, np.ndarray | None], None]) -> None:
        """Let the mechanics move some way towards a day, within one interval, and keep up with it."""
        stepper, reaction = self._integrator.stepper, self._integrator.reaction
        start = stepper.day
        interval = self._interval_after(start)
        reaction.conditions = interval.conditions
        day, strain = next(target for target in interval.strains if target[0] > start)
        strain_per_day = (strain - self._strain) / (day - start)
        move(min(end, day), strain_per_day if self._solver.strain_per_unit else None)

        self._strain = self._strain + strain_per_day * (stepper.day - start)
        self._nodal = interval.values_on(stepper.day)
        self._seen = {name: one.at(stepper.day) for name, one in self._given.items()}
        self._reaction_days += reaction.days_at_full_rate(start, stepper.day)

    def _interval_after(self, day: float) -> Interval:
        interval = self._interval or self._solver.solve(self._start)
        while interval.days[-1] <= day:
            self._start = interval.following
            interval = self._solver.solve(self._start)
        self._interval = interval
        self.pocket_log.record(interval)
        return interval


def create_environment(
    integrator: Integrator, settings: Transport | None, temperature: Temperature, humidity: Humidity | None
) -> Environment | None:
    """A model's environment; or None, which costs nothing, if the temperature only drives the reaction."""
    settings = settings or Transport()
    if not isinstance(settings, Transport):
        raise InputError(f"transport must be a Transport, not {settings!r}.")
    expands = any(phase.material.thermal_expansion_per_c for phase in integrator.body.phases.values())
    if humidity is None and not settings.faces() and not expands:
        return None
    return Environment(integrator, settings, temperature, humidity)
