"""A structure on any DOLFINx mesh, whose concrete is served by periodic cells."""

import math
import os
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from pathlib import Path

import numpy as np
from mpi4py import MPI
from threadpoolctl import threadpool_limits

from asr_dolfinx.case.case import Case
from asr_dolfinx.errors import InputError
from asr_dolfinx.materials.law import Elastic
from asr_dolfinx.multiscale.cell import Cell
from asr_dolfinx.multiscale.structure import checkpoint as checkpoints
from asr_dolfinx.multiscale.structure.cell_maker import (
    case_of_cells,
    load_cautions,
    steel_caution,
    working_cell,
)
from asr_dolfinx.multiscale.structure.coupling import Settings, fading_strain
from asr_dolfinx.multiscale.structure.elements import Elements, Scalar
from asr_dolfinx.multiscale.structure.equilibrium import Equilibrium
from asr_dolfinx.multiscale.structure.fields import NAMES, Fields
from asr_dolfinx.multiscale.structure.paraview import write_day
from asr_dolfinx.multiscale.structure.parts import Parts
from asr_dolfinx.multiscale.structure.pool import CellFailure, Pool
from asr_dolfinx.multiscale.structure.state import State
from asr_dolfinx.multiscale.structure.stepping import Stepping, cell_error
from asr_dolfinx.platform.parallel import on_root, warn_once
from asr_dolfinx.results.section import plot_section
from asr_dolfinx.running.recording.progress import Progress
from asr_dolfinx.storage.files import require_writable

# isort: split
import ufl
from dolfinx import fem
from dolfinx.mesh import MeshTags

_CHECKPOINT_SECONDS = 300.0


class Structure:
    """A wall, a dam or a beam, in which each group of like elements has a periodic cell as its material.

    Every rank of the mesh's communicator must make the same calls. Lengths are in mm, stresses in MPa.

    Args:
        space: `fem.functionspace(mesh, ("Lagrange", degree, (3,)))`, of degree 1 or 2, on tetrahedra or
            hexahedra.
        case: The concrete, with the size and the mesh of its cell. Its [exposure] is not used.
        bcs: Dirichlet conditions on `space`, which must prevent all rigid motion.
        temperature: Of the concrete in °C: a number, a scalar `fem.Function` or a UFL expression.
        humidity: The relative humidity in its pores, as a fraction, likewise.
        load: A linear UFL form on `space`, which is the work of tractions and body forces.
        steel: The share of the section that bonded bars along x, y and z take; each is given like the
            temperature. Their modulus and yield stress are those of the case's [restraint].
        cell_tags: Mesh tags of the elements, for `elastic`.
        elastic: The law of each tag that is no reactive concrete, such as a foundation's.
        max_cells: The budget of cells. If it allows, every element has its own.
        tolerance_mpa: How far the stresses of the two scales may differ, as a root mean square.
        quiet: Whether to show no progress.

    Attributes:
        temperature, humidity: May be replaced, or a function's values changed, between calls to `advance`.
            So may the values in `bcs` and `load`.
    """

    def __init__(
        self,
        space: fem.FunctionSpace,
        case: Case,
        *,
        bcs: Sequence[fem.DirichletBC],
        temperature: Scalar,
        humidity: Scalar = 1.0,
        load: ufl.Form | None = None,
        steel: Sequence[Scalar] = (0.0, 0.0, 0.0),
        cell_tags: MeshTags | None = None,
        elastic: Mapping[int, Elastic] | None = None,
        max_cells: int = 64,
        tolerance_mpa: float = 0.1,
        quiet: bool = False,
    ) -> None:
        if not (isinstance(max_cells, int | np.integer) and max_cells >= 1):
            raise InputError(f"max_cells must be a whole number, 1 or more, not {max_cells!r}.")
        if not (isinstance(tolerance_mpa, int | float | np.number) and 0 < tolerance_mpa < math.inf):
            raise InputError(f"tolerance_mpa must be above 0, not {tolerance_mpa!r}.")
        self.temperature, self.humidity = temperature, humidity
        self._case, self._quiet = case_of_cells(case), quiet
        self._elements = elements = Elements(space)
        self._parts = parts = Parts(elements, cell_tags, elastic or {}, steel, case.restraint)
        parts.exposure(temperature, humidity)  # to refuse it before the long work
        has_steel = elements.comm.allreduce(bool(parts.steel_ratios.any()), MPI.LOR)
        if has_steel:
            warn_once(elements.comm, steel_caution(case))
        if has_steel or load is not None:
            for note in load_cautions(self._case):
                warn_once(elements.comm, note)
        self._equilibrium = Equilibrium(elements, bcs, load)

        self._max_cells = min(int(max_cells), elements.comm.allreduce(int(parts.is_concrete.sum())))
        cell = working_cell(self._case, elements, self._max_cells)
        intact = on_root(elements.comm, cell.tangent)
        self._state, self._tolerance_mpa = State(elements, parts, intact), float(tolerance_mpa)
        self._use(Pool(elements.comm, cell), intact)

    @property
    def comm(self) -> MPI.Comm:
        """The ranks that share the structure."""
        return self._elements.comm

    @property
    def day(self) -> float:
        """The days advanced so far."""
        return self._state.day

    @property
    def steps(self) -> int:
        """The structure's own steps in time so far."""
        return self._state.steps

    @property
    def cell_count(self) -> int:
        """The cells in use, one for each group of elements."""
        return len(self._state.groups)

    @property
    def displacement(self) -> fem.Function:
        """The displacement in mm, always current. Do not write to it."""
        return self._equilibrium.displacement

    def advance(
        self,
        days: float,
        callback: Callable[["Structure"], bool | None] | None = None,
        *,
        checkpoint: str | os.PathLike[str] | None = None,
    ) -> None:
        """Let some days pass. A change of the load, the supports or the exposure acts first, and at once.

        After an error the structure stands at its last accepted step, and can be read or saved.

        Args:
            days: How many.
            callback: Called with the structure after each step. If it returns True, `advance` ends there.
            checkpoint: A file to `save` about every five minutes, and at the end.

        Raises:
            UnstableError: Even the shortest step does not converge. The message gives the position.
            CollapseError: The structure gives way.
            AsrError: A cell met another error.
        """
        if not (isinstance(days, int | float | np.number) and 0 <= days < math.inf):
            raise InputError(f"A structure needs a number of days to advance by, 0 or more, not {days!r}.")
        days = float(days)  # a numpy scalar would pass its own precision on to the clock
        exposure, start = self._parts.exposure(self.temperature, self.humidity), self.day
        if checkpoint is not None:
            on_root(self.comm, lambda: require_writable(Path(checkpoint).parent))
        progress, saved_at = Progress(not self._quiet and self.comm.rank == 0), time.monotonic()
        progress.start()
        with threadpool_limits(1), closing(progress):
            for _ in self._stepping.steps(start + days, exposure):
                progress.update((self.day - start) / days, self.day, self._fields.mean_expansion())
                if callback is not None and self.comm.allreduce(bool(callback(self)), MPI.LOR):
                    break
                if checkpoint is not None and self.comm.bcast(
                    time.monotonic() > saved_at + _CHECKPOINT_SECONDS
                ):
                    self.save(checkpoint)
                    saved_at = time.monotonic()
        if checkpoint is not None:
            self.save(checkpoint)

    def field(self, name: str) -> fem.Function:
        """A new function with today's value of a field in each element.

        Args:
            name: "expansion", "stiffness", "crack_direction", "damage", "strain", "stress", "steel_stress",
                "temperature", "humidity" or "group". Tensors are Mandel vectors.
        """
        values, elements = self._fields.values(name), self._elements
        shape = values.shape[1:] if values.shape[1] > 1 else ()
        function = fem.Function(fem.functionspace(elements.mesh, ("DG", 0, shape)), name=name)
        dofs = function.function_space.dofmap.list[: elements.count, 0]
        function.x.array.reshape(-1, values.shape[1])[dofs] = values
        function.x.scatter_forward()
        return function

    def reaction(self, bc: fem.DirichletBC) -> np.ndarray:
        """The force in N along x, y and z that one of the `bcs` puts on the structure."""
        return self._equilibrium.reaction(bc, self._state.whole_stress())

    def write_fields(self, folder: str | os.PathLike[str]) -> Path:
        """Add today's fields to a series in a folder, and return the file that ParaView opens."""
        on_root(self.comm, lambda: require_writable(Path(folder)))
        fields = {name: self._fields.values(name) for name in NAMES}
        return write_day(Path(folder), self._state, self.displacement, fields)

    def write_cell(self, position: Sequence[float], folder: str | os.PathLike[str]) -> Path:
        """Write the cell that serves a point: its fields, a picture of a section, and its state.

        Args:
            position: x, y and z in mm. The element of concrete with the nearest centre is taken.
            folder: Gets `section.png`, and `cell.h5` for `Cell.load`, beside the fields.

        Returns:
            The file that ParaView opens.
        """

        def write(_: int, cell: Cell) -> Path:
            index = cell.write_fields(folder)
            plot_section(Path(folder, "section.png"), cell.model)
            cell.save(Path(folder, "cell.h5"))
            return index

        group = self._state.group_at(position)
        on_root(self.comm, lambda: require_writable(Path(folder)))
        try:
            return self._pool.look([group], write)[0]
        except CellFailure as failure:
            raise cell_error(self._state, failure) from None

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the state, with all cells, to an HDF5 file. It is replaced only once the new one is whole."""
        checkpoints.save(Path(path), self._case, self._state, self._equilibrium, self._pool)

    def load(self, path: str | os.PathLike[str]) -> None:
        """Go on from a file that a structure with the same mesh and case saved, on any number of ranks."""
        pool = checkpoints.pool_for(Path(path), self._case, self._pool)
        # A new pool's working cell is intact only until the stored states pass through it.
        intact = self._intact if pool is self._pool else on_root(self.comm, pool.cell.tangent)
        checkpoints.load(Path(path), self._case, self._state, self._equilibrium, pool, self._max_cells)
        self._use(pool, intact)

    def _use(self, pool: Pool, intact: np.ndarray) -> None:
        """Be served by these cells, whose stiffness before any crack is `intact`."""
        self._pool, self._intact = pool, intact
        settings = Settings(intact, self._tolerance_mpa, self._max_cells, fading_strain(self._case))
        self._stepping = Stepping(self._state, self._equilibrium, pool, settings)
        self._fields = Fields(self._state, self._equilibrium, pool, intact)
