"""One implicit solver of c ∂u/∂t = ∇·(k ∇u), for humidity, heat and alkalis alike."""

from typing import NamedTuple

import numpy as np
from mpi4py import MPI

from asr_dolfinx.platform.parallel import total
from asr_dolfinx.transport.elements import Intervals, Tetrahedra

# isort: split
from dolfinx import fem

_LARGEST_STEP_RATIO = 2.0  # past it, the step before says too little of this one
_GAIN_ITERATIONS = 10


class Field(NamedTuple):
    """A diffusing quantity on the owned nodes.

    Attributes:
        values: Shape (nodes,).
        trend: Their change a day, over the step that led to them.
    """

    values: np.ndarray
    trend: np.ndarray


class Medium(NamedTuple):
    """What a quantity diffuses through, in mm and days.

    Attributes:
        conductivity: k in each owned cell.
        capacity: The integral of c over each owned node's share of the volume.
        films: As `Surface.films` gives them.
    """

    conductivity: np.ndarray
    capacity: np.ndarray
    films: np.ndarray


class Diffusion:
    """Linear elements with a lumped capacity, and backward differences of second order in time.

    Args:
        space: Scalar and linear, on tetrahedra, or on intervals that one rank holds.
    """

    def __init__(self, space: fem.FunctionSpace) -> None:
        self.comm = space.mesh.comm
        self.node_count = space.dofmap.index_map.size_local
        self._elements = Tetrahedra(space) if space.mesh.topology.dim == 3 else Intervals(space)

    def lumped(self, cell_values: np.ndarray) -> np.ndarray:
        """Integrate what is constant in each owned cell onto the owned nodes."""
        return self._elements.lumped(cell_values)

    def in_cells(self, values: np.ndarray, cells: np.ndarray | slice = slice(None)) -> np.ndarray:
        """The mean, in each of some owned cells, of a value or a row of values on each owned node."""
        if values.ndim > 1:
            return np.column_stack([self._elements.in_cells(column, cells) for column in values.T])
        return self._elements.in_cells(values, cells)

    def step(
        self, field: Field, medium: Medium, outside: float | np.ndarray, days: float, days_before: float
    ) -> Field:
        """Take one step. No value leaves the range of the old ones and `outside`.

        Args:
            field: At the start of the step.
            medium: During the step.
            outside: The value beyond the faces at the end of the step: one for all, or one for each node.
            days: The length of the step.
            days_before: The length of the step before it; 0 if there was none.
        """
        ratio = days / days_before if days <= _LARGEST_STEP_RATIO * days_before else 0.0
        memory = ratio / (1 + ratio)  # at 0 this is the backward Euler method
        is_held = np.isinf(medium.films)
        films = np.where(is_held, 0.0, medium.films)
        start = np.where(is_held, outside, field.values)

        beyond = np.where(medium.films > 0, outside, field.values)
        reached = np.concatenate([field.values, beyond])
        extremes = np.array([-reached.min(initial=np.inf), reached.max(initial=-np.inf), medium.films.any()])
        self.comm.Allreduce(MPI.IN_PLACE, extremes, MPI.MAX)
        lowest, highest, is_open = -extremes[0], extremes[1], bool(extremes[2])

        outflow = self._elements.assemble(medium.conductivity, start)
        inflow = films * (outside - start) - outflow + memory * medium.capacity * field.trend
        diagonal = (1 + memory) * medium.capacity / days + films
        values = start + self._elements.solve(diagonal, inflow, is_held, is_open)
        values = self._within(values, lowest, highest, np.where(is_held, 0.0, medium.capacity))
        return Field(values, (values - field.values) / days)

    def gain(self, medium: Medium, outside: np.ndarray, frequency: float) -> np.ndarray:
        """The complex amplitude of each node, once it swings steadily with the air.

        It solves (K + iωC) u = f. PETSc is real, but a backward Euler step of 1/ω days solves with K + ωC.
        With that as the preconditioner, each of Richardson's iterations divides the error by √2.

        Args:
            medium: What the swing passes through.
            outside: The amplitude beyond each node.
            frequency: In cycles a day.
        """
        days, rest = 1 / (2 * np.pi * frequency), np.zeros(self.node_count)

        def after_step(values: np.ndarray, beyond: np.ndarray) -> np.ndarray:
            return self.step(Field(values, rest), medium, beyond, days, 0.0).values

        gain = after_step(rest, outside).astype(complex)
        for _ in range(_GAIN_ITERATIONS):
            old = (1 - 1j) * gain
            new = after_step(old.real, outside) + 1j * after_step(old.imag, rest)
            gain += (1 - 1j) / 2 * (new - gain)
        return gain

    def _within(self, values: np.ndarray, lowest: float, highest: float, capacity: np.ndarray) -> np.ndarray:
        """Clip values to their bounds, and keep the amount.

        Obtuse tetrahedra let a sharp front overshoot, even with a lumped capacity. Dropping their couplings
        would change the diffusivity on any mesh, however fine. So what is cut off is given back instead,
        to each node in proportion to its distance from the bound.
        """
        clipped = values.clip(lowest, highest)
        below, above = clipped - lowest, highest - clipped
        sums = [capacity @ (values - clipped), capacity @ below, capacity @ above]
        cut_off, room_below, room_above = total(self.comm, sums)
        room, distance = (room_above, above) if cut_off > 0 else (room_below, below)
        if room == 0 or cut_off == 0:
            return clipped
        share = np.clip(cut_off / room, -1, 1)
        return np.clip(clipped + share * distance * (capacity > 0), lowest, highest)
