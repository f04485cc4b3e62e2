"""The discretized solid: its phases, and the nodal forces that a displacement causes."""

import warnings
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from asr_dolfinx.errors import InputError
from asr_dolfinx.materials.interfacial import Interfacial
from asr_dolfinx.materials.material import Material, is_built_in
from asr_dolfinx.mechanics import forms
from asr_dolfinx.mechanics.backend_choice import choose_backend, step_type
from asr_dolfinx.mechanics.mesh.details import Details, details_of
from asr_dolfinx.mechanics.mesh.space_check import check_space
from asr_dolfinx.mechanics.phase import FROZEN, Phase, Update
from asr_dolfinx.mechanics.pocket_pressure import PocketPressure
from asr_dolfinx.mechanics.vectors import NodalVector
from asr_dolfinx.platform.compat import geometry_dofmap
from asr_dolfinx.platform.parallel import together, total

# isort: split
from dolfinx import fem
from dolfinx.mesh import MeshTags


class Body:
    """Every rank has every phase, with no cells if need be, and works on the cells that it owns.

    Attributes:
        phases: By tag.
        phase_volumes: By tag, in mm³ and over all ranks.
        volume: In mm³. It includes the pores of an image, which belong to no phase.
        backend: The explicit step, or its compiled accelerator.
        precision: That of the explicit steps, "mixed" or "double".
    """

    def __init__(
        self,
        space: fem.FunctionSpace,
        cell_tags: MeshTags,
        materials: Mapping[int, Material],
        backend: str,
        precision: str = "double",
    ) -> None:
        self.space, self.mesh, self.comm = space, space.mesh, space.mesh.comm
        self.backend_name, fallback = choose_backend(backend)
        if fallback:
            warnings.warn(fallback, stacklevel=3)
        self.cell_count = self.mesh.topology.index_map(self.mesh.topology.dim).size_local
        with together(self.comm):
            check_space(space)
            self.tags = _tag_of_each_cell(cell_tags, self.cell_count, materials)
        can_mix = self.backend_name == "numba" and all(map(is_built_in, materials.values()))
        self.precision = precision if can_mix else "double"
        self.backend = step_type(self.backend_name)(space, self.tags, materials)
        self.phases = self.backend.phases
        with together(self.comm):
            if not all(np.all(phase.cell_volumes > 0) for phase in self.phases.values()):
                raise InputError("The mesh has cells of no volume. Mesh the specimen again.")
        for phase in self.phases.values():
            phase.set_initial_state()
        volumes = total(self.comm, [phase.volumes.sum() for phase in self.phases.values()])
        self.phase_volumes = dict(zip(self.phases, volumes.tolist(), strict=True))
        self.volume = float(volumes.sum())
        self.points = space.tabulate_dof_coordinates()[: space.dofmap.index_map.size_local]
        # ∫ ∂φ/∂x_i: the weights of the mean normal strains, and the loads of unit normal stresses.
        self.mean_gradients = forms.assemble(forms.uniform_traction(space, (1.0, 1.0, 1.0)))
        self._take_details(details_of(cell_tags))
        self.backend.prepare()

    def dot(self, a: np.ndarray, b: np.ndarray) -> float:
        """The global inner product of two arrays on the owned nodes."""
        return self.comm.allreduce(float(np.einsum("ij,ij->", a, b)))

    def internal_force(self, displacement: NodalVector, force: NodalVector, update: Update = FROZEN) -> None:
        """Apply `forms.internal_force` to a displacement, and write the result into `force`.

        Args:
            displacement: In mm. Its ghosts are refreshed here.
            force: Receives the nodal forces, in N.
            update: What changes in the state first.
        """
        self.backend.internal_force(displacement, force, update)

    def strain_energy(self, displacement: NodalVector) -> float:
        """The elastic energy of the whole body, in N mm. The displacement's ghosts must be current."""
        return self.comm.allreduce(self.backend.strain_energy(displacement))

    def swelling_energy(self) -> float:
        """What the swelling cells would store if they were clamped."""
        return self.comm.allreduce(self.own_swelling_energy())

    def own_swelling_energy(self) -> float:
        """This rank's part of `swelling_energy`."""
        energy = 0.0
        for phase in self.phases.values():
            if "eigenstrain" in phase.variables:
                eigenstrain = phase.variables["eigenstrain"][:, 0]
                energy += 4.5 * phase.material.law.lame.bulk * float(np.sum(phase.volumes * eigenstrain**2))
        return energy

    def mean_strain(self, displacement: np.ndarray) -> np.ndarray:
        """The volume averages of ε_xx, ε_yy and ε_zz, from the owned nodes' displacement."""
        return total(self.comm, np.einsum("ij,ij->j", self.mean_gradients, displacement)) / self.volume

    def by_material(self, value_of: Callable[[Material], float | Sequence[float]]) -> fem.Function:
        """A quadrature function that has, in each owned element, some numbers of its material."""
        values = [np.atleast_1d(value_of(phase.material)) for phase in self.phases.values()]
        function = fem.Function(forms.quadrature_space(self.mesh, len(values[0])))
        for phase, value in zip(self.phases.values(), values, strict=True):
            function.x.array.reshape(-1, len(value))[phase.cells] = value
        return function

    def state_sizes(self) -> dict[str, int]:
        """The components of each state variable, in the phase that has most."""
        sizes: dict[str, int] = {}
        for phase in self.phases.values():
            for name, blocks in phase.variables.items():
                sizes[name] = max(sizes.get(name, 0), blocks.shape[1])
        return sizes

    def read_state(self, name: str) -> np.ndarray:
        """Shape (owned cells, components); zero where a phase has no such variable."""
        values = np.zeros((self.cell_count, self.state_sizes()[name]))
        for phase in self.phases.values():
            if (blocks := phase.variables.get(name)) is not None:
                values[phase.cells, : blocks.shape[1]] = phase.unpack(blocks)
        return values

    def give_eigenstrain(self, phases: list[Phase]) -> None:
        """Make room for an eigenstrain in those of these phases that have none. Call it on every rank."""
        lacking = [phase for phase in phases if "eigenstrain" not in phase.variables]
        for phase in lacking:
            phase.allocate_state(has_eigenstrain=True)
        if lacking:
            self.backend.prepare()

    def write_state(self, name: str, values: np.ndarray) -> None:
        """The reverse of `read_state`. Call it on every rank."""
        if name == "eigenstrain":
            phases = list(self.phases.values())
            needed = total(self.comm, [int(np.count_nonzero(values[phase.cells])) for phase in phases])
            self.give_eigenstrain([phase for phase, count in zip(phases, needed, strict=True) if count])
        for phase in self.phases.values():
            if (blocks := phase.variables.get(name)) is not None:
                for chunk, cells in phase.chunks():  # a whole copy would set the peak of memory
                    blocks[chunk] = phase.pack(values[cells, : blocks.shape[1]])

    def _take_details(self, details: Details) -> None:
        """Set up the pockets, the interfacial zone and the pores that a specimen has."""
        for phase in self.phases.values():
            if details.pocket_numbers is not None:
                numbers = details.pocket_numbers[phase.cells]
                if self.comm.allreduce(np.count_nonzero(numbers)):
                    self.backend.pockets.append(PocketPressure(phase, numbers, self.comm))
            if isinstance(law := phase.material.law, Interfacial):
                if details.interfaces_per_mm is None:
                    raise InputError(
                        "paste.interface needs the surfaces of the aggregates. Take the mesh and its tags "
                        "from create_specimen with the same case, or remove that table."
                    )
                for name, values in law.layer_state(details.interfaces_per_mm[phase.cells]).items():
                    phase.variables[name][:] = phase.pack(values)
        if details.envelope_areas_mm2 is not None:
            # Means over the solid alone would not notice the pores: they deform too, and carry nothing.
            index_map = self.space.dofmap.index_map
            point_of_node = np.empty(index_map.size_local + index_map.num_ghosts, np.int32)
            point_of_node[self.space.dofmap.list] = geometry_dofmap(self.mesh)
            self.mean_gradients = details.envelope_areas_mm2[point_of_node[: index_map.size_local]]
            self.volume = self.dot(self.mean_gradients, self.points) / 3


def _tag_of_each_cell(cell_tags: MeshTags, count: int, materials: Mapping[int, Material]) -> np.ndarray:
    if cell_tags.dim != 3:
        raise InputError(
            f"cell_tags marks entities of dimension {cell_tags.dim}. Pass the tags of the cells."
        )
    for tag, material in materials.items():
        if not isinstance(material, Material):
            raise InputError(f"materials[{tag}] must be a Material. Wrap a law as Material(law).")
    owned = cell_tags.indices < count
    if np.count_nonzero(owned) < count:
        raise InputError("cell_tags leaves some cells untagged. Give every cell the tag of its material.")
    tags = np.empty(count, dtype=np.int32)
    tags[cell_tags.indices[owned]] = cell_tags.values[owned]
    if unknown := set(np.unique(tags).tolist()) - set(materials):
        raise InputError(f"No material is given for the cell tags {sorted(unknown)}. Add them to materials.")
    return tags
