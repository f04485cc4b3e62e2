"""The discretized solid: its phases, and the nodal forces that a displacement causes."""

import warnings
from collections.abc import Callable, Mapping
from importlib import import_module

import numpy as np

from asr_dolfinx.errors import InputError
from asr_dolfinx.materials.interfacial import Interfacial
from asr_dolfinx.materials.kernels import Constants
from asr_dolfinx.materials.material import Material, is_built_in
from asr_dolfinx.mechanics import forms
from asr_dolfinx.mechanics.compiled.choice import choose_backend
from asr_dolfinx.mechanics.compiled.ordering import visiting_order
from asr_dolfinx.mechanics.compiled.stages import Stage
from asr_dolfinx.mechanics.mesh.details import Details, details_of
from asr_dolfinx.mechanics.mesh.space_check import check_space
from asr_dolfinx.mechanics.phase import Phase
from asr_dolfinx.mechanics.pocket_pressure import PocketPressure
from asr_dolfinx.platform.compat import geometry_dofmap
from asr_dolfinx.platform.parallel import together, total

# isort: split
from dolfinx import fem
from dolfinx.mesh import MeshTags
from petsc4py import PETSc


class NodalVector:
    """A function's values as a ghosted PETSc vector, and as arrays of shape (nodes, 3) on its memory."""

    def __init__(self, space: fem.FunctionSpace, name: str = "f") -> None:
        self.function = fem.Function(space, name=name)
        self._petsc = self.function.x.petsc_vec
        self.local = self.function.x.array.reshape(-1, 3)
        self.owned = self.local[: space.dofmap.index_map.size_local]

    def refresh_ghosts(self) -> None:
        self._petsc.ghostUpdate(PETSc.InsertMode.INSERT, PETSc.ScatterMode.FORWARD)

    def collect_ghosts(self) -> None:
        self._petsc.ghostUpdate(PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)

    def refresh_ghosts_during(self, work: Callable[[], None]) -> None:
        """Do some work that reads no ghost while their messages travel."""
        self._exchange_during(work, PETSc.InsertMode.INSERT, PETSc.ScatterMode.FORWARD)

    def collect_ghosts_during(self, work: Callable[[], None]) -> None:
        """Do some work that adds to owned nodes only while the ghosts' messages travel."""
        self._exchange_during(work, PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)

    def _exchange_during(self, work: Callable[[], None], insert: int, direction: int) -> None:
        self._petsc.ghostUpdateBegin(insert, direction)
        work()
        self._petsc.ghostUpdateEnd(insert, direction)


class Body:
    """Every rank has every phase, with no cells if need be, and works on the cells that it owns.

    Attributes:
        phases: By tag.
        phase_volumes: By tag, in mm³ and over all ranks.
        volume: In mm³. It includes the pores of an image, which belong to no phase.
        pockets: Those of each phase whose cells share their pressure.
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
        backend_type = import_module(f"asr_dolfinx.mechanics.compiled.{self.backend_name}_backend").Backend
        self.cell_count = self.mesh.topology.index_map(self.mesh.topology.dim).size_local
        with together(self.comm):
            check_space(space)
            self.tags = _tag_of_each_cell(cell_tags, self.cell_count, materials)
        can_mix = self.backend_name == "numba" and all(map(is_built_in, materials.values()))
        self.precision = precision if can_mix else "double"
        geometry = forms.cell_geometry(self.mesh)
        order = visiting_order(space) if backend_type.paired else np.arange(self.cell_count, dtype=np.int32)
        self._order = order
        self.phases = {
            tag: Phase(
                material,
                order[self.tags[order] == tag],
                space,
                geometry,
                backend_type.width,
                backend_type.paired,
            )
            for tag, material in materials.items()
        }
        with together(self.comm):
            if not all(np.isfinite(phase.geometry).all() for phase in self.phases.values()):
                raise InputError("The mesh has cells of no volume. Mesh the specimen again.")
        for phase in self.phases.values():
            phase.set_initial_state()
        volumes = total(self.comm, [phase.volumes.sum() for phase in self.phases.values()])
        self.phase_volumes = dict(zip(self.phases, volumes.tolist(), strict=True))
        self.volume = float(volumes.sum())
        self.points = space.tabulate_dof_coordinates()[: space.dofmap.index_map.size_local]
        # ∫ ∂φ/∂x_i: the weights of the mean normal strains, and the loads of unit normal stresses.
        self.mean_gradients = self.sum_at_nodes(lambda phase, gradients: gradients)
        with together(self.comm):
            self.backend = backend_type(list(self.phases.values()), order)
        self.pockets: list[PocketPressure] = []
        self._take_details(details_of(cell_tags))

    def dot(self, a: np.ndarray, b: np.ndarray) -> float:
        """The global inner product of two arrays on the owned nodes."""
        return self.comm.allreduce(float(np.einsum("ij,ij->", a, b)))

    def internal_force(
        self,
        displacement: NodalVector,
        force: NodalVector,
        update: bool = False,
        creep_days: tuple[float, float] | None = None,
        step_days: tuple[float, float] | None = None,
    ) -> None:
        """Apply `forms.internal_force` to a displacement, and write the result into `force`.

        Args:
            displacement: In mm. Its ghosts are refreshed here.
            force: Receives the nodal forces, in N.
            update: Whether the laws update their state first.
            creep_days: The days between which the paste creeps first, if it does.
            step_days: The same, for creep that is integrated at every step.
        """
        creeps: list[Constants | None] = []
        for phase in self.phases.values():
            creep = phase.material.creep
            days = step_days if creep and creep.every_step else creep_days
            creeps.append(creep.coefficients(phase.material.law, *days) if creep and days else None)

        def add_forces(stage: Stage) -> None:
            self.backend.add_forces(stage, displacement.local, force.local, update, creeps)

        force.local.fill(0.0)
        displacement.refresh_ghosts_during(lambda: add_forces(Stage.WHILE_GHOSTS_ARRIVE))
        add_forces(Stage.AT_THE_GHOSTS)
        for pockets in self.pockets:
            pockets.add_force(displacement.local, force.local)
        force.collect_ghosts_during(lambda: add_forces(Stage.WHILE_FORCES_LEAVE))

    def strain_energy(self, displacement: NodalVector) -> float:
        """The elastic energy of the whole body, in N mm. The displacement's ghosts must be current."""
        return self.comm.allreduce(self.own_strain_energy(displacement))

    def own_strain_energy(self, displacement: NodalVector) -> float:
        """This rank's part of `strain_energy`."""
        energy = self.backend.strain_energy(displacement.local)
        for pockets in self.pockets:
            energy += pockets.added_energy(displacement.local)
        return energy

    def swelling_energy(self) -> float:
        """What the swelling cells would store if they were clamped."""
        return self.comm.allreduce(self.own_swelling_energy())

    def own_swelling_energy(self) -> float:
        """This rank's part of `swelling_energy`."""
        energy = 0.0
        for phase in self.phases.values():
            if "eigenstrain" in phase.variables:
                lame, shear = phase.material.law.lame
                eigenstrain = phase.variables["eigenstrain"][:, 0]
                energy += (4.5 * lame + 3 * shear) * float(np.sum(phase.volumes * eigenstrain**2))
        return energy

    def mean_strain(self, displacement: np.ndarray) -> np.ndarray:
        """The volume averages of ε_xx, ε_yy and ε_zz, from the owned nodes' displacement."""
        return total(self.comm, np.einsum("ij,ij->j", self.mean_gradients, displacement)) / self.volume

    def sum_at_nodes(self, integrand: Callable[[Phase, np.ndarray], np.ndarray]) -> np.ndarray:
        """Integrate a function of the shape-function gradients, shape (4, 3, ...), onto the owned nodes."""
        result = NodalVector(self.space)
        for phase in self.phases.values():
            for chunk in phase.chunks():
                values = integrand(phase, phase.gradients(chunk)) * phase.volumes[chunk]
                phase.scatter(chunk, values.reshape(12, -1), result.local.T)
        result.collect_ghosts()
        return result.owned.copy()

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
            self.backend = type(self.backend)(list(self.phases.values()), self._order)

    def write_state(self, name: str, values: np.ndarray) -> None:
        """The reverse of `read_state`. Call it on every rank."""
        if name == "eigenstrain":
            phases = list(self.phases.values())
            needed = total(self.comm, [int(np.count_nonzero(values[phase.cells])) for phase in phases])
            self.give_eigenstrain([phase for phase, count in zip(phases, needed, strict=True) if count])
        for phase in self.phases.values():
            if (blocks := phase.variables.get(name)) is not None:
                for chunk in phase.chunks():  # a whole copy would set the peak of memory
                    blocks[chunk] = phase.pack(values[phase.cells_in(chunk), : blocks.shape[1]])

    def _take_details(self, details: Details) -> None:
        """Set up the pockets, the interfacial zone and the pores that a specimen has."""
        index_map = self.space.dofmap.index_map
        node_count = index_map.size_local + index_map.num_ghosts
        for phase in self.phases.values():
            if details.pocket_numbers is not None:
                numbers = details.pocket_numbers[phase.cells]
                if self.comm.allreduce(np.count_nonzero(numbers)):
                    self.pockets.append(PocketPressure(phase, numbers, node_count, self.comm))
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
            point_of_node = np.empty(node_count, np.int32)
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
