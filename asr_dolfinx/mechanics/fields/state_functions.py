"""The quadrature-space functions in which users read and write a body's state.

Each phase stores its own state, and these functions span the whole mesh. One is filled whenever control
returns to the user. What the user has written into it is checked and carried back before the next step.
"""

import warnings
import zlib
from collections.abc import Callable

import numpy as np

from asr_dolfinx.errors import InputError
from asr_dolfinx.materials.kernels import Real
from asr_dolfinx.mechanics import forms
from asr_dolfinx.mechanics.body import Body
from asr_dolfinx.mechanics.phase import Phase
from asr_dolfinx.platform.parallel import together, total

# isort: split
from dolfinx import fem


class StateFunctions:
    """A function is made when it is first asked for, so a model pays only for those that are used."""

    def __init__(self, body: Body, cell_values: Callable[[str], np.ndarray]) -> None:
        self._body, self._cell_values = body, cell_values
        self._functions: dict[str, fem.Function] = {}
        self._checksums: dict[str, int] = {}  # of each function as it was filled

    def get(self, name: str) -> fem.Function:
        if name not in self._functions:
            components = self._cell_values(name).shape[1]
            space = forms.quadrature_space(self._body.mesh, components)
            self._functions[name] = fem.Function(space, name=name)
            self._fill(name)
        return self._functions[name]

    def fill(self) -> None:
        """Bring every function up to date with the body."""
        for name in self._functions:
            self._fill(name)

    def written(self) -> dict[str, np.ndarray]:
        """The checked values, shape (owned cells, components), of each function that any rank wrote into."""
        if not self._functions:
            return {}
        changed = [
            zlib.crc32(self._owned_values(name).data) != self._checksums[name] for name in self._functions
        ]
        changed_anywhere = total(self._body.comm, np.array(changed))
        names = [name for name, count in zip(self._functions, changed_anywhere, strict=True) if count]
        written = {name: self._owned_values(name) for name in names}
        with together(self._body.comm):
            for name, values in written.items():
                _require_possible(name, values)
        return written

    def _owned_values(self, name: str) -> np.ndarray:
        function = self._functions[name]
        dofmap = function.function_space.dofmap
        return function.x.array.reshape(-1, dofmap.bs)[dofmap.list[: self._body.cell_count, 0]]

    def _fill(self, name: str) -> None:
        values = self._cell_values(name)
        function = self._functions[name]
        dofs = function.function_space.dofmap.list[: len(values), 0]
        function.x.array.reshape(-1, values.shape[1])[dofs] = values
        function.x.scatter_forward()
        self._checksums[name] = zlib.crc32(values.data)


def _require_possible(name: str, values: np.ndarray) -> None:
    if not np.isfinite(values).all():
        raise InputError(f'The field "{name}" holds NaN or infinity. Write finite values into it.')
    if name == "damage" and not np.all((values >= 0) & (values <= 1)):
        raise InputError('The field "damage" holds values outside 0 to 1. Write shares, not per cent.')


def is_state(body: Body, name: str) -> bool:
    """Whether a field can be written. Any phase can be given an eigenstrain."""
    return name == "eigenstrain" or name in body.state_sizes()


def adopt(body: Body, written: dict[str, np.ndarray]) -> None:
    """Make written values the body's state, and warn of those that it has no place for."""
    before = {
        tag: {name: phase.variables[name].copy() for name in written if name in phase.variables}
        for tag, phase in body.phases.items()
    }
    reacted = {tag: _reaction_strain(phase) for tag, phase in body.phases.items()}
    for name, values in written.items():
        if not is_state(body, name):
            _warn(f'The field "{name}" is no state of this model, so what was written into it is dropped.')
            continue
        body.write_state(name, values)
        lacking = [phase for phase in body.phases.values() if name not in phase.variables]
        if body.comm.allreduce(sum(np.count_nonzero(values[phase.cells]) for phase in lacking)):
            _warn(
                f'What was written into "{name}" is dropped in the phases whose material has no such state.'
            )
    for tag, phase in body.phases.items():
        _make_consistent(phase, before[tag], reacted[tag])


def _reaction_strain(phase: Phase) -> Real:
    swelling = phase.material.swelling
    return np.copy(swelling.strain(phase.extent)) if swelling else 0.0


def _make_consistent(phase: Phase, before: dict[str, np.ndarray], reacted: Real) -> None:
    """Let the variables that were not written follow those that were.

    Args:
        phase: With the written values.
        before: The old blocks of the written variables.
        reacted: The old strain of the reaction.
    """
    if "reaction_extent" in before and "eigenstrain" not in before:
        phase.variables["eigenstrain"][:, 0] += _reaction_strain(phase) - reacted
    if "damage" in before and "crack_compliance" not in before:
        changed = phase.unpack(phase.variables["damage"] != before["damage"])[:, 0]
        state = phase.unpack(phase.history)
        state[changed] = phase.material.law._follow_damage(state[changed].T).T
        phase.history[:] = phase.pack(state)


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=5)  # at the user's call to the model
