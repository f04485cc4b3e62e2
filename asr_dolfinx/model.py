"""The component: a reactive solid on any DOLFINx mesh, advanced by days."""

import os
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
from mpi4py import MPI
from numpy.typing import DTypeLike

from asr_dolfinx.errors import CollapseError, InputError, UnstableError
from asr_dolfinx.materials.material import Material
from asr_dolfinx.mechanics import forms
from asr_dolfinx.mechanics.body import Body
from asr_dolfinx.mechanics.fields.element_fields import cell_values, damaged_shares, field_sizes
from asr_dolfinx.mechanics.fields.state_functions import StateFunctions, adopt, is_state
from asr_dolfinx.mechanics.loads.loading import Loading
from asr_dolfinx.mechanics.loads.platens import Platens, axis_number, flat_faces
from asr_dolfinx.mechanics.periodic.control import MeanControl
from asr_dolfinx.mechanics.periodic.ties import Ties
from asr_dolfinx.mechanics.reaction import Reaction
from asr_dolfinx.mechanics.stepping.integrator import Integrator
from asr_dolfinx.mechanics.stepping.mass import nodal_mass, physical_mass_form
from asr_dolfinx.mechanics.stepping.snapshot import Snapshot
from asr_dolfinx.mechanics.stepping.solver import Solver
from asr_dolfinx.mechanics.stepping.stepper import Balance, Stepper
from asr_dolfinx.mechanics.strength.modulus import secant_modulus
from asr_dolfinx.mechanics.strength.tension import tensile_strength
from asr_dolfinx.platform.parallel import on_root, together
from asr_dolfinx.storage.hdf import Archive, read_notes
from asr_dolfinx.storage.model_file import mesh_mark, stored_widths
from asr_dolfinx.transport.environment import Environment, create_environment
from asr_dolfinx.transport.joint_state import JointState
from asr_dolfinx.transport.settings import Transport
from asr_dolfinx.transport.surroundings import Humidity, Temperature

# isort: split
import ufl
from dolfinx import fem
from dolfinx.mesh import MeshTags


class Model:
    """Concrete, or any solid of several phases, that swells, creeps and cracks.

    Every rank of the mesh's communicator must make the same calls. Lengths are in mm, stresses in MPa.

    Args:
        space: The displacement space, `fem.functionspace(mesh, ("Lagrange", 1, (3,)))` on tetrahedra.
        cell_tags: Mesh tags that cover every cell.
        materials: The material of each tag.
        temperature: In °C: a number, a `TemperatureHistory`, or a scalar `fem.Function` on the mesh.
        humidity: The relative humidity, as a fraction: a number, a `HumidityHistory` or such a function.
            With none, the concrete is saturated.
        transport: Makes those two the air's, and lets them and the alkalis diffuse.
        bcs: Dirichlet conditions on `space`. With none, the body floats freely.
        load: A linear UFL form on `space`, which is the work of tractions and body forces. Or three
            numbers, which are uniform normal stresses along x, y and z on the whole surface.
        platens: At most one pair on each axis.
        solver: Settings of the stepping.
        periodic: Ties the opposite faces of a box, whose meshes must match. Platens then stand for
            mean stresses and smeared steel.

    Attributes:
        temperature, humidity: May be replaced, or a function's values changed, between calls to `advance`.
            So may the values in `bcs` and `load`.
    """

    def __init__(
        self,
        space: fem.FunctionSpace,
        cell_tags: MeshTags,
        materials: Mapping[int, Material],
        *,
        temperature: Temperature = 30.0,
        humidity: Humidity | None = None,
        transport: Transport | None = None,
        bcs: Sequence[fem.DirichletBC] = (),
        load: ufl.Form | fem.Form | tuple[float, float, float] | None = None,
        platens: Sequence[Platens] = (),
        solver: Solver | None = None,
        periodic: bool = False,
    ) -> None:
        solver = solver or Solver()
        self.temperature, self.humidity = temperature, humidity
        self._has_humidity = humidity is not None
        self._body = body = Body(space, cell_tags, materials, solver.backend, solver.precision)
        self._reaction = Reaction(body)
        self._reaction.expose(temperature)
        mass = nodal_mass(body, solver)
        self._loading = Loading(body, mass, bcs, load, platens, Ties(body, mass) if periodic else None)
        self._integrator = Integrator(body, self._reaction, self._loading, mass, solver)
        self._stepper = self._integrator.stepper
        self._environment = create_environment(self._integrator, transport, temperature, humidity)
        self.mean_control = MeanControl(self._integrator) if periodic else None  # for `Cell`
        self.pocket_log = self._environment.pocket_log if self._environment else None  # for studies
        self._state = JointState(self._integrator, self._environment)
        self._functions = StateFunctions(body, partial(_cell_values, self._stepper, self._environment))

    @property
    def comm(self) -> MPI.Comm:
        """The ranks that share the model."""
        return self._body.comm

    @property
    def backend(self) -> str:
        """The back end in use: "numba" or "numpy"."""
        return self._body.backend_name

    @property
    def precision(self) -> str:
        """That of the explicit steps: "mixed", or "double" if asked for, with numpy, or with a user's law."""
        return self._body.precision

    @property
    def day(self) -> float:
        """The days advanced so far."""
        return self._stepper.day

    @property
    def steps(self) -> int:
        """The explicit steps taken so far."""
        return self._stepper.steps

    @property
    def averaged_since_day(self) -> float | None:
        """The day after which thermal strain and shrinkage are means over the air's cycles, if it has passed.

        On the transport's `reading_days` they are still that instant's own.
        """
        return self._environment.averaged_since_day if self._environment else None

    @property
    def displacement(self) -> fem.Function:
        """The displacement in mm, always current. Do not write to it; `impose` sets it."""
        return self._stepper.displacement.function

    def advance(self, days: float, callback: Callable[["Model"], bool | None] | None = None) -> None:
        """Let some days pass.

        If the supports, the load or a state field have changed, the body first comes to rest, and
        cracks or yields as it must. That takes no time, so `advance(0)` does it too.

        Args:
            days: How many.
            callback: Called with the model about every hundred steps, and after the last. It may read
                the model, save it, or write into its fields. If it returns True, `advance` ends there.

        Raises:
            CollapseError: The body no longer carries its load, or the stress on its platens.
            UnstableError: The scheme diverged.
        """
        self.advance_to(self.day + _checked_days(days), callback)

    def advance_to(self, day: float, callback: Callable[["Model"], bool | None] | None = None) -> None:
        """Like `advance`, but up to a day, which the model reaches with no round-off."""
        day = float(day)
        _checked_days(day - self.day)
        self._take_written_fields()
        self._take_exposure()
        try:
            self._integrator.respond_to_changes()
            for _ in (self._environment or self._integrator).batches(day):
                if callback is not None and self._call_back(callback):
                    break
        except (CollapseError, UnstableError):
            self._functions.fill()  # all ranks are here, and the user will want to see what happened
            raise
        self._functions.fill()

    def count_exposure_from_now(self) -> None:
        """On day 0, take the present temperature and humidity as those that strain nothing. For `Cell`."""
        if self._environment:
            self._environment.start(self.temperature, self.humidity)

    def expected_steps(self, days: float) -> tuple[np.ndarray, np.ndarray]:
        """Some days from now until `days` have passed, and roughly how many steps away each is."""
        return self._integrator.pace.expected(self.day, self.day + _checked_days(days))

    def field(self, name: str) -> fem.Function:
        """A field as a function with one quadrature point a cell, which the model keeps current.

        Use it in forms with `quadrature_degree` 1. What you write into a state variable is taken at the
        next `advance`. The state variables are "eigenstrain" and all that the materials declare, such
        as "damage" and "viscous_stresses". The other fields follow from the state, and are for reading.

        Args:
            name: One of `field_sizes()`. Tensors such as "stress" and "strain" are Mandel vectors.
        """
        return self._functions.get(name)

    def field_sizes(self) -> dict[str, int]:
        """The name of each field, and its number of components."""
        exposure = self._environment.field_names if self._environment else []
        return dict.fromkeys(exposure, 1) | field_sizes(self._body)

    def cell_values(self, name: str, dtype: DTypeLike = float) -> np.ndarray:
        """A copy of a field's values on this rank's own cells, shape (cells, components).

        Args:
            name: One of `field_sizes()`.
            dtype: That of the copy. With `numpy.float32` it takes half the memory.
        """
        return _cell_values(self._stepper, self._environment, name, dtype)

    def expansion(self) -> np.ndarray:
        """The volume average of the strain along x, y and z."""
        return self._integrator.mean_strain()

    def exposure_means(self) -> dict[str, float]:
        """Volume averages, named as in a run's history; empty with no humidity and nothing that diffuses.

        They are "mean_humidity", "mean_temperature_c" and "mean_alkali", where those are fields; and over
        the gel, "gel_strain" and "reaction_days", the days at the full rate that it has reacted for.
        """
        return self._environment.means() if self._environment else {}

    def damaged_share(self, tag: int, above: float = 0.0) -> float:
        """The share of the volume of the phase with this `tag` whose damage exceeds the level `above`."""
        return self.damaged_shares([(tag, above)])[0]

    def damaged_shares(self, tags_and_levels: Sequence[tuple[int, float]]) -> list[float]:
        """Several values of `damaged_share`, for which the ranks communicate only once."""
        return damaged_shares(self._body, tags_and_levels)

    def steel_stresses(self) -> dict[str, float]:
        """The stress in MPa of the steel along each axis that has some."""
        reinforced = (pair for pair in self._loading.pairs if pair.platens.steel_ratio)
        return {pair.platens.axis: float(pair.steel_stress_mpa) for pair in reinforced}

    def balance(self) -> Balance:
        """The distance from equilibrium: `out_of_balance` and `kinetic_ratio`, both 0 at rest."""
        return self._stepper.balance()

    def lag(self) -> float:
        """An estimate of the mean strain less that of equilibrium, over the largest mean strain so far."""
        return self._integrator.pace.clock.lag.error

    def has_flat_faces(self, axis: str) -> bool:
        """Whether platens and virtual tests can act along "x", "y" or "z"."""
        faces, _ = flat_faces(self._body, axis_number(axis))
        return bool(faces)

    def modulus(self, axis: str, stress_mpa: float) -> float:
        """The secant modulus in MPa under an added stress, through platens. The model is left as it was.

        Args:
            axis: "x", "y" or "z".
            stress_mpa: The added stress; compression is negative.
        """
        if not (stress_mpa and np.isfinite(stress_mpa)):
            raise InputError(f"modulus needs a stress other than 0, compression negative, not {stress_mpa}.")
        self._take_written_fields()
        return secant_modulus(self._stepper, axis, stress_mpa)

    def tensile_strength(self, axis: str) -> float:
        """The peak stress in MPa of a tension test through platens. The model is left as it was.

        The test frees the body of its loads and steel, and ends at a strain of 1 % if no peak comes first.

        Args:
            axis: "x", "y" or "z".
        """
        self._take_written_fields()
        return tensile_strength(self._stepper, axis)

    def internal_force_form(self) -> ufl.Form:
        """∫ σ : ε(v) with the model's stress, for a residual of your own. It assembles to forces in N."""
        return forms.internal_force(self._body.space, self.field("stress"))

    def lumped_mass_form(self) -> ufl.Form:
        """The row sums of the mass matrix, from the materials' densities. It assembles to tonnes."""
        return physical_mass_form(self._body)

    def impose(self, displacement: fem.Function, days: float = 0.0) -> None:
        """Take a displacement from your own solver, and update the state and the fields for it.

        The laws take one step, and no equilibrium is sought. For a trial, `restore` a snapshot afterwards.

        Args:
            displacement: In mm, on the model's space.
            days: The time that passes as the body moves there.
        """
        if getattr(displacement, "function_space", None) != self._body.space:
            raise InputError("impose needs a fem.Function on the space that the model was made with.")
        start, end = self.day, self.day + _checked_days(days)
        self._take_written_fields()
        self._take_exposure()
        self._stepper.catch_up_creep()
        (self._environment or self._integrator).pass_days(end)
        self._integrator.impose(displacement.x.array.reshape(-1, 3)[: len(self._body.points)], start)
        self._functions.fill()

    def snapshot(self) -> Snapshot:
        """A copy of the state in memory, from which `restore` goes on exactly."""
        self._take_written_fields()
        arrays = {name: values.copy() for name, values in self._state.arrays()}
        return Snapshot(self._state.numbers(), arrays)

    def restore(self, saved: Snapshot) -> None:
        """Go back to a snapshot, as often as you like. Your exposure, supports and load stay."""
        if not isinstance(saved, Snapshot):
            raise InputError("restore needs what snapshot returned. To read a file, use load.")
        rows = {"nodes": len(self._body.points), "cells": self._body.cell_count}
        with together(self.comm):
            if any(len(values) != rows[name.split("/")[0]] for name, values in saved.arrays.items()):
                raise InputError("This snapshot is of another mesh. Restore it into the model that made it.")
        widths = {name: values.shape[1] for name, values in saved.arrays.items()}
        self._state.restore(saved.numbers, widths, saved.arrays.__getitem__, "The snapshot")
        self._functions.fill()

    def save(self, path: str | os.PathLike[str], notes: Mapping[str, Any] | None = None) -> None:
        """Write the state to an HDF5 file, which `load` reads on any number of ranks.

        Args:
            path: The file. It is replaced only once the new one is whole.
            notes: Anything that JSON can hold, to be stored with the state. The key "model" is taken.
        """
        if notes and "model" in notes:
            raise InputError('The key "model" of the notes holds the model\'s own. Choose another.')
        self._take_written_fields()
        numbers = self._state.numbers() | {"mesh_mark": self._mesh_mark}
        self._archive.write(Path(path), self._state.arrays(), {**(notes or {}), "model": numbers})

    def load(self, path: str | os.PathLike[str]) -> dict[str, Any]:
        """Take the state from a file of `save`, or from a run's checkpoint, and return its notes.

        Args:
            path: The file, of a model with the same mesh, materials and platens.
        """
        path, archive, own_mark = Path(path), self._archive, self._mesh_mark
        notes, widths = on_root(self.comm, lambda: (read_notes(path), stored_widths(path, archive)))
        if "model" not in notes:
            raise InputError(f"{path} holds no model's state. Load a checkpoint, or a file that save wrote.")
        numbers = notes.pop("model")
        if not np.allclose(numbers.get("mesh_mark", own_mark), own_mark, rtol=1e-8, atol=1e-8):
            raise InputError(f"{path} is of another mesh, or other tags. Use those that it was saved with.")
        self._state.restore(numbers, widths, partial(archive.read, path), str(path))
        self._functions.fill()
        return notes

    @cached_property
    def _archive(self) -> Archive:
        return Archive(self._body.space)

    @cached_property
    def _mesh_mark(self) -> list[float]:
        return mesh_mark(self._archive, self._body.points, self._body.tags)

    def _take_exposure(self) -> None:
        if (self.humidity is not None) != self._has_humidity:
            raise InputError("A model has a humidity from the start, or never. Make it with humidity=1.0.")
        self._reaction.expose(self.temperature)
        if self._environment:
            self._environment.expose(self.temperature, self.humidity)
            self._functions.fill()

    def _call_back(self, callback: Callable[["Model"], bool | None]) -> bool:
        """Whether to stop, which holds for all ranks if one says so."""
        self._functions.fill()
        stop = self.comm.allreduce(bool(callback(self)), MPI.LOR)
        self._take_written_fields()
        if not stop and self._integrator.needs_static_step:
            self._integrator.respond_to_changes()
        return stop

    def _take_written_fields(self) -> None:
        written = self._functions.written()
        if not written:
            return
        if any(is_state(self._body, name) for name in written):
            self._stepper.catch_up_creep()  # the days before the change passed in the old state
            self._integrator.needs_static_step = True
        adopt(self._body, written)
        self._functions.fill()


def _cell_values(
    stepper: Stepper, environment: Environment | None, name: str, dtype: DTypeLike = float
) -> np.ndarray:
    if environment and name in environment.field_names and name not in field_sizes(stepper.body):
        return environment.cell_values(name).astype(dtype, copy=False)
    return cell_values(stepper.body, stepper.displacement, name, dtype)


def _checked_days(days: float) -> float:
    if not 0 <= days < float("inf"):
        raise InputError(f"A model needs a number of days to advance by, 0 or more, not {days}.")
    return float(days)
