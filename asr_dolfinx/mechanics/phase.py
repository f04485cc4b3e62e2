"""One phase's elements on one rank, and the state at their quadrature points."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from asr_dolfinx.materials.kernels import Constants, Tensor
from asr_dolfinx.materials.material import Material, declared_state, inelastic_kernels
from asr_dolfinx.mechanics import forms

# isort: split
from dolfinx import fem
from dolfinx.mesh import Mesh, create_submesh

CHUNK = 4096  # elements that numpy takes at once; their temporaries fit the second-level cache


class Update(NamedTuple):
    """What changes in the state before a force is found.

    Attributes:
        history: Whether the laws update their damage, or whatever history they have.
        creep_days: The days between which the paste creeps, if it does.
        step_days: The same, for creep that is integrated at every step.
    """

    history: bool = False
    creep_days: tuple[float, float] | None = None
    step_days: tuple[float, float] | None = None

    def creep_step(self, material: Material) -> Constants | None:
        """The coefficients of a material's creep, if that is due."""
        if material.creep is None:
            return None
        days = self.step_days if material.creep.every_step else self.creep_days
        return material.creep.coefficients(material.law, *days) if days else None


FROZEN = Update()


class Points(NamedTuple):
    """The quadrature points of some elements, as kernels take them.

    Attributes:
        cells: The mesh's local number for each element.
        volumes: In mm³.
        inelastic, chain, history: The groups of `DeclaredState`, each of shape (rows, elements).
    """

    cells: np.ndarray
    volumes: np.ndarray
    inelastic: np.ndarray
    chain: np.ndarray
    history: np.ndarray


def regular_edge(volume: np.ndarray) -> np.ndarray:
    """The edge of a regular tetrahedron of this volume."""
    return np.cbrt(72**0.5 * volume)


class Phase(ABC):
    """The state lies in blocks of `width` elements: arrays of shape (blocks, rows, width).

    A quadrature function has a width of 1. The compiled loops take as many as fill a vector register, and
    pad the last block with elements of no volume.

    Attributes:
        cells: The mesh's local number for each real element.
        volumes: In mm³, shape (blocks, width).
        inelastic, chain, history: The groups of `DeclaredState`.
        variables: A view of each variable's rows in them, by name.
    """

    def __init__(self, material: Material, cells: np.ndarray, volumes: np.ndarray) -> None:
        self.material, self.constants = material, material.law.constants
        self.cells, self.volumes, self.width = cells, volumes, volumes.shape[1]
        self.variables: dict[str, np.ndarray] = {}
        self.allocate_state(has_eigenstrain=material.swelling is not None)

    @abstractmethod
    def _zeros(self, name: str, rows: int) -> np.ndarray:
        """New storage for a group of variables, shape (blocks, rows, width)."""

    def allocate_state(self, has_eigenstrain: bool) -> None:
        """Lay the state out anew, with or without an eigenstrain. Values that exist are kept."""
        material, old_variables = self.material, self.variables
        creep_kernel = material.creep.increment if material.creep else None
        self.inelastic_kernels = inelastic_kernels(creep_kernel, has_eigenstrain)
        self.variables, groups = {}, {}
        for group, declared in declared_state(material, has_eigenstrain)._asdict().items():
            groups[group] = self._zeros(group, sum(declared.values()))
            ends = np.cumsum(list(declared.values()), dtype=int)
            for (name, size), end in zip(declared.items(), ends, strict=True):
                self.variables[name] = groups[group][:, end - size : end]
        self.inelastic, self.chain, self.history = groups["inelastic"], groups["chain"], groups["history"]
        for name, values in old_variables.items():
            self.variables[name][:] = values

    def set_initial_state(self) -> None:
        for name, values in self.material.law.initial_state(regular_edge(self.cell_volumes)).items():
            blocks = self.variables[name]
            blocks[:] = self.pack(np.reshape(values, (len(self.cells), blocks.shape[1])))

    @property
    def extent(self) -> np.ndarray:
        """A view of the reaction's extent, of shape (blocks, width) and then the law's `extent_shape`."""
        assert self.material.swelling
        blocks = self.variables["reaction_extent"]
        return blocks.transpose(0, 2, 1) if self.material.swelling.extent_shape else blocks[:, 0]

    @property
    def cell_volumes(self) -> np.ndarray:
        """For each real element, in mm³."""
        return self.volumes.ravel()[: len(self.cells)]

    def chunks(self) -> Iterator[tuple[slice, np.ndarray]]:
        """The blocks and the elements of one chunk after another."""
        for start in range(0, len(self.cells), CHUNK):
            yield slice(start // self.width, (start + CHUNK) // self.width), self.cells[start : start + CHUNK]

    def points(self) -> Iterator[Points]:
        """The quadrature points, chunk by chunk. With a width of 1 they are views, which may be written."""
        for blocks, cells in self.chunks():
            groups = (group[blocks] for group in (self.inelastic, self.chain, self.history))
            state = (self.unpack(group)[: len(cells)].T for group in groups)
            yield Points(cells, self.volumes[blocks].ravel()[: len(cells)], *state)

    def elastic_strain(self, points: Points, strain: Tensor) -> Tensor:
        """The strain less the creep strain and the eigenstrain."""
        return self.inelastic_kernels.elastic_strain(strain, points.inelastic)

    def stress(self, points: Points, strain: Tensor) -> Tensor:
        """The law's stress in MPa at a total strain. The state stays as it is."""
        stress = self.material.law.stress(self.elastic_strain(points, strain), points.history, self.constants)
        return tuple(np.broadcast_arrays(*stress))  # a user's law may give a plain 0 for a component

    def pack(self, values: np.ndarray) -> np.ndarray:
        """Blocks, from shape (elements, rows)."""
        padded = np.pad(values, ((0, -len(values) % self.width), (0, 0)))
        return padded.reshape(-1, self.width, values.shape[1]).transpose(0, 2, 1)

    def unpack(self, blocks: np.ndarray) -> np.ndarray:
        """Shape (elements, rows), in the order of `cells`."""
        count, rows, width = blocks.shape
        return blocks.transpose(0, 2, 1).reshape(count * width, rows)[: len(self.cells)]


class QuadraturePhase(Phase):
    """A phase whose state is stored in quadrature functions on its own part of the mesh.

    Attributes:
        functions: One for each group of `DeclaredState` that has any variable.
    """

    def __init__(self, material: Material, mesh: Mesh, cells: np.ndarray) -> None:
        cells = cells.astype(np.int32)
        self._submesh = create_submesh(mesh, 3, cells)[0]
        self.functions: dict[str, fem.Function] = {}
        volumes = forms.evaluate(forms.at_centroids(forms.cell_volume(mesh)), mesh, cells)
        super().__init__(material, cells, volumes)

    def _zeros(self, name: str, rows: int) -> np.ndarray:
        if not rows:
            return np.zeros((len(self.cells), 0, 1))
        self.functions[name] = fem.Function(forms.quadrature_space(self._submesh, rows), name=name)
        return self.functions[name].x.array.reshape(-1, rows, 1)
