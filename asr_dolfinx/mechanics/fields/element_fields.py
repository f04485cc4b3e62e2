"""The values on cells that a model can report: declared state, and what follows from it."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import DTypeLike

from asr_dolfinx.errors import InputError
from asr_dolfinx.materials.interfacial import Interfacial
from asr_dolfinx.materials.kernels import Tensor
from asr_dolfinx.materials.orthotropic import Orthotropic
from asr_dolfinx.materials.tensors import scale
from asr_dolfinx.mechanics.body import Body
from asr_dolfinx.mechanics.phase import Phase, Points, regular_edge
from asr_dolfinx.mechanics.vectors import NodalVector
from asr_dolfinx.platform.parallel import total


def _widest_crack(phase: Phase, points: Points, strain: Tensor) -> Tensor:
    """Its normal, then its opening in mm."""
    law, cracking = phase.material.law, _cracking_law(phase)
    if cracking is None:
        return (np.zeros_like(strain[0]),) * 4
    magnification = law.magnification(points.history) if isinstance(law, Interfacial) else 1.0
    magnified = scale(magnification, phase.elastic_strain(points, strain))
    normal, opening = cracking.widest_crack(magnified, points.history)
    band_mm = cracking.crack_band_mm(regular_edge(points.volumes))
    return *normal, opening / magnification * band_mm


def _cracking_law(phase: Phase) -> Orthotropic | None:
    """The law of a phase's cracks, if they have directions."""
    law = phase.material.law
    plain = law.paste if isinstance(law, Interfacial) else law
    return plain if isinstance(plain, Orthotropic) else None


_DERIVED: dict[str, tuple[int, Callable[[Phase, Points, Tensor], Tensor]]] = {
    "strain": (6, lambda phase, points, strain: strain),
    "stress": (6, Phase.stress),
    "volume": (1, lambda phase, points, strain: (points.volumes,)),
    "crack_direction": (3, lambda *cells: _widest_crack(*cells)[:3]),
    "crack_opening_mm": (1, lambda *cells: _widest_crack(*cells)[3:]),
}


def field_sizes(body: Body) -> dict[str, int]:
    """The name and the component count of each field."""
    cracks = any(map(_cracking_law, body.phases.values()))
    derived = {name: size for name, (size, _) in _DERIVED.items() if cracks or not name.startswith("crack")}
    return {"phase": 1, "damage": 1, "eigenstrain": 1} | body.state_sizes() | derived


def cell_values(body: Body, displacement: NodalVector, name: str, dtype: DTypeLike = float) -> np.ndarray:
    """A field's values, shape (owned cells, components). Call it on every rank.

    Args:
        body: Holds the state.
        displacement: In mm, with current ghosts.
        name: One of `field_sizes`.
        dtype: That of the values.
    """
    sizes = field_sizes(body)
    if name not in sizes:
        raise InputError(f'There is no field "{name}". This model has: {", ".join(sorted(sizes))}.')
    if name in body.state_sizes():
        return body.read_state(name).astype(dtype, copy=False)
    if name == "phase":
        return body.tags[:, None].astype(dtype)
    values = np.zeros((body.cell_count, sizes[name]), dtype)
    if name in _DERIVED:
        for phase in body.phases.values():
            for points in phase.points():
                strain = tuple(displacement.strain(points.cells).T)
                values[points.cells] = np.transpose(_DERIVED[name][1](phase, points, strain))
    if name == "stress":
        for pockets in body.backend.pockets:
            pockets.add_stress(displacement, values)
    return values


def damaged_shares(body: Body, tags_and_levels: Sequence[tuple[int, float]]) -> list[float]:
    """For each tag and level, the share of that phase's volume with more damage. Call it on every rank."""
    own_shares = []
    for tag, level in tags_and_levels:
        if tag not in body.phases:
            raise InputError(f"There is no phase with tag {tag}. The tags are {list(body.phases)}.")
        phase = body.phases[tag]
        damage = phase.variables.get("damage")
        damaged = 0.0 if damage is None else float(np.sum(phase.volumes * (damage[:, 0] > level)))
        own_shares.append(damaged / (body.phase_volumes[tag] or 1.0))
    return total(body.comm, own_shares).tolist()


class StateRows:
    """A state variable whose rows are unpacked only as they are asked for, so that a file needs no copy."""

    def __init__(self, body: Body, name: str) -> None:
        self._body, self._name = body, name
        self._components = body.state_sizes()[name]

    def copy(self) -> np.ndarray:
        """All rows, shape (owned cells, components)."""
        return self._body.read_state(self._name)

    def __getitem__(self, cells: np.ndarray) -> np.ndarray:
        """Shape (len(cells), components); zero where a phase has no such variable."""
        values = np.zeros((len(cells), self._components))
        tags = self._body.tags[cells]
        for tag, phase in self._body.phases.items():
            if (blocks := phase.variables.get(self._name)) is not None:
                chosen = np.flatnonzero(tags == tag)
                block, lane = np.divmod(self._places[cells[chosen]], phase.width)
                found = blocks[block, :, lane]
                if found.shape == values.shape:  # as for most slabs, since a specimen lists its paste first
                    return found
                values[chosen, : blocks.shape[1]] = found
        return values

    @cached_property
    def _places(self) -> np.ndarray:
        """Each cell's place among those of its phase."""
        places = np.empty(self._body.cell_count, np.int32)
        for phase in self._body.phases.values():
            places[phase.cells] = np.arange(len(phase.cells), dtype=np.int32)
        return places
