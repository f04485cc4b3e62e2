"""Paste with a thin, weaker layer along the aggregates: the interfacial transition zone.

The layer is far thinner than a cell, so it is smeared over the cells that touch a stone.

- It is in series with the paste. If it fills the share φ of a cell, and has r times the paste's modulus,
  the cell's compliance is 1 + φ (1/r - 1) times the paste's.
- It is the weakest link for tension across the interface, however thin it is, and weakens nothing along it.
  A crack that it starts follows the paste's own curve, scaled down in stress and in strain.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from asr_dolfinx.errors import InputError
from asr_dolfinx.materials.kernels import Constants, Real, State, Tensor, first_rows, kernel, maximum, where
from asr_dolfinx.materials.law import Law, hooke, require_positive
from asr_dolfinx.materials.tensors import TINY, apply, dot, principal_values, read_vector, scale

# These rows follow the paste's own. Where all are zero, the cell is plain paste.
_STATE = {"interface_compliance": 1, "interface_weakening": 1, "interface_normal": 3}
_DAMAGE_ROW = 0  # of a paste that cracks

_StrainKernel = Callable[[Tensor, State, Constants], Tensor]
_UpdateKernel = Callable[[Tensor, State, Constants], None]


class InterfacialConstants(NamedTuple):
    """What the kernels need of an `Interfacial`: first the constants of its paste."""

    paste: Constants
    lame: float
    shear: float
    strength_ratio: float


class _Kernels(NamedTuple):
    stress: _StrainKernel
    update: _UpdateKernel
    creeping_strain: _StrainKernel
    magnification: Callable[[State], Real]


@cache
def _wrap(
    paste_stress: _StrainKernel,
    paste_update: _UpdateKernel,
    paste_creeping_strain: _StrainKernel,
    first_row: int,
    cracks: bool,
) -> _Kernels:
    """Build the kernels round the paste's. If it `cracks`, its state begins with its damage."""
    row = first_rows(_STATE, start=first_row)

    @kernel
    def magnification(state: State) -> Real:
        """The strain that the paste's law sees, over the cell's."""
        return 1.0 / ((1.0 + state[row.interface_compliance]) * (1.0 - state[row.interface_weakening]))

    @kernel
    def stress(strain: Tensor, state: State, constants: InterfacialConstants) -> Tensor:
        unscaled = paste_stress(scale(magnification(state), strain), state, constants.paste)
        return scale(1.0 - state[row.interface_weakening], unscaled)

    @kernel
    def update(strain: Tensor, state: State, constants: InterfacialConstants) -> None:
        if cracks:
            trial = hooke(strain, constants.lame, constants.shear)
            n = read_vector(state, row.interface_normal)
            across = maximum(dot(n, apply(trial, n)), TINY)
            largest = maximum(principal_values(trial)[0], across)
            # The layer fails first if the stress across it is more than its share of the largest.
            share = constants.strength_ratio * largest
            loss = 1.0 - share / maximum(across, share)
            # An intact cell is linear, so this changes no stress. Once it has cracked, its curve is fixed.
            loss = where(across > TINY, loss, 0.0)
            state[row.interface_weakening] = where(
                state[_DAMAGE_ROW] > 0.0, state[row.interface_weakening], loss
            )
        paste_update(scale(magnification(state), strain), state, constants.paste)

    @kernel
    def creeping_strain(strain: Tensor, state: State, constants: InterfacialConstants) -> Tensor:
        factor = magnification(state)
        return scale(1.0 / factor, paste_creeping_strain(scale(factor, strain), state, constants.paste))

    return _Kernels(stress, update, creeping_strain, magnification)


@dataclass(frozen=True)
class Interfacial(Law):
    """A paste's law, with the layer in those cells whose state says so. `layer_state` gives that state.

    Attributes:
        paste: The law of the plain paste, whose `young_mpa` and `poisson` this one repeats.
        thickness_mm: Of the layer.
        young_ratio: Its modulus over the paste's, at most 1.
        strength_ratio: Its tensile strength over the paste's, at most 1.
    """

    paste: Law
    thickness_mm: float
    young_ratio: float
    strength_ratio: float

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(self, "thickness_mm", "young_ratio", "strength_ratio")
        if max(self.young_ratio, self.strength_ratio) > 1:
            raise InputError("Interfacial: young_ratio and strength_ratio must not exceed 1.")
        # The back ends read these from the law, and they depend on the paste's.
        kernels = self._kernels()
        object.__setattr__(self, "state", {**self.paste.state, **_STATE})
        object.__setattr__(self, "stress", kernels.stress)
        object.__setattr__(self, "update", kernels.update)
        object.__setattr__(self, "creeping_strain", kernels.creeping_strain)

    @property
    def constants(self) -> Constants:
        return InterfacialConstants(self.paste.constants, *self.lame, float(self.strength_ratio))

    @property
    def elastic_limit(self) -> float:
        return self.paste.elastic_limit * (self.strength_ratio if self.paste.state else 1.0)

    def initial_state(self, cell_size_mm: np.ndarray) -> Mapping[str, np.ndarray]:
        return self.paste.initial_state(cell_size_mm)

    def layer_state(self, interfaces_per_mm: np.ndarray) -> dict[str, np.ndarray]:
        """The state variables that put the layer into some cells, each of shape (cells, components).

        Args:
            interfaces_per_mm: Each cell's area of interface over its volume, as a vector normal to the
                interface; shape (cells, 3).
        """
        vectors = interfaces_per_mm.astype(float)
        densities = np.linalg.norm(vectors, axis=1, keepdims=True)
        normals = vectors / np.maximum(densities, TINY)
        layer_share = self.thickness_mm * densities
        return {"interface_compliance": layer_share * (1 / self.young_ratio - 1), "interface_normal": normals}

    def magnification(self, state: State) -> Real:
        """The strain that the paste's law sees, over the cell's."""
        return self._kernels().magnification(state)

    def _follow_damage(self, state: np.ndarray) -> np.ndarray:
        return self.paste._follow_damage(state)

    def _kernels(self) -> _Kernels:
        paste = self.paste
        cracks = next(iter(paste.state), None) == "damage"
        rows = sum(paste.state.values())
        return _wrap(paste.stress, paste._update_kernel(), paste.creeping_strain, rows, cracks)
