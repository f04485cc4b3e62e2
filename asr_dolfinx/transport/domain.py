"""Where the quantities diffuse: in the specimen's own mesh, or across a member that it is a point of."""

from collections.abc import Callable, Mapping

import numpy as np
from mpi4py import MPI

from asr_dolfinx.materials.humidity import relative_diffusivity
from asr_dolfinx.materials.material import Material
from asr_dolfinx.mechanics.body import Body
from asr_dolfinx.transport.diffusion import Diffusion, Field, Medium
from asr_dolfinx.transport.faces import Surface
from asr_dolfinx.transport.settings import ALKALI, FACES_OF, HUMIDITY, TEMPERATURE, Transport

# isort: split
from dolfinx import fem
from dolfinx.mesh import create_unit_interval

MEMBER_CELLS = 160
_SECONDS_PER_DAY = 86_400.0
# In mm, days and joules.
_CONDUCTIVITY: dict[str, Callable[[Material], float]] = {
    HUMIDITY: lambda material: material.moisture_diffusivity_mm2_per_day,
    TEMPERATURE: lambda material: material.thermal_conductivity_w_per_m_k * 1e-3 * _SECONDS_PER_DAY,
    ALKALI: lambda material: material.alkali_diffusivity_mm2_per_day,
}
_FILM_UNIT = {HUMIDITY: 1.0, TEMPERATURE: 1e-6 * _SECONDS_PER_DAY, ALKALI: 1.0}


def _capacity(quantity: str, material: Material) -> float:
    if quantity != TEMPERATURE:
        return 1.0
    return material.density_kg_per_m3 * 1e-9 * material.heat_capacity_j_per_kg_k


def by_cell(body: Body, value_of: Callable[[Material], float]) -> np.ndarray:
    """A property of the materials in each owned cell."""
    values = np.zeros(body.cell_count)
    for phase in body.phases.values():
        values[phase.cells] = value_of(phase.material)
    return values


class Domain:
    """Steps all the quantities that diffuse, and tells what the specimen's cells feel of them.

    Every rank solves the whole of a member, whose properties are the volume averages of the phases'.

    Attributes:
        is_member: Whether the fields lie across a member, and not on the specimen's nodes.
    """

    def __init__(self, body: Body, settings: Transport) -> None:
        self._body, self._settings = body, settings
        self.is_member = settings.member_thickness_mm is not None
        if settings.member_thickness_mm:
            mesh = create_unit_interval(MPI.COMM_SELF, MEMBER_CELLS)
            # Cells shrink towards the faces, where the fronts are sharp and the cycles are felt.
            along = mesh.geometry.x[:, 0]
            along[:] = settings.member_thickness_mm * (1 - np.cos(np.pi * along)) / 2
        else:
            mesh = body.mesh
        space = fem.functionspace(mesh, ("Lagrange", 1))
        if settings.member_thickness_mm:
            depth = settings.member_thickness_mm / 2 if settings.depth_mm is None else settings.depth_mm
            self._depths = space.tabulate_dof_coordinates()[:, 0]
            self._depth_weights = _interpolation_weights(self._depths, depth)
        else:
            # The displacement space may number the same nodes in another order.
            order = np.empty(space.dofmap.list.max(initial=0) + 1, dtype=np.int32)
            order[body.space.dofmap.list] = space.dofmap.list
            self._node_order = order[: space.dofmap.index_map.size_local]

        surface = Surface(space)
        films = {name: surface.films(faces, FACES_OF[name]) for name, faces in settings.faces().items()}
        self._diffusion = Diffusion(space)
        self._media = {name: self._medium(name, films[name]) for name in films}

    def uniform(self, value: float) -> Field:
        """A field at rest."""
        count = self._diffusion.node_count
        return Field(np.full(count, value), np.zeros(count))

    def step(
        self,
        fields: Mapping[str, Field],
        outside: Mapping[str, float | np.ndarray],
        days: float,
        days_before: float,
    ) -> dict[str, Field]:
        """Step each field, as `Diffusion.step` does.

        `outside` also holds the humidity of the cells, if that is given and does not diffuse.
        """
        if HUMIDITY in fields:
            values, trend = fields[HUMIDITY]
            # The humidity expected at the end of the step keeps the second order without iterating.
            expected = np.clip(values + trend * min(days, 2 * days_before), 0, 1)
            at_corners = self._diffusion.in_cells(self._relative_diffusivity(expected))
            at_centre = self._relative_diffusivity(self._diffusion.in_cells(expected))
            weight = 1 / 3 if self.is_member else 1 / 5  # Simpson's rule, and its like on a tetrahedron
            wetness = weight * at_corners + (1 - weight) * at_centre
        else:
            wetness = self._relative_diffusivity(outside.get(HUMIDITY, 1.0))
        stepped = {}
        for name, medium in self._media.items():
            if name != TEMPERATURE:  # alkalis move in the pore water, so they too slow down as it goes
                medium = medium._replace(conductivity=medium.conductivity * wetness)
            stepped[name] = self._diffusion.step(
                fields[name], medium, float(outside[name]), days, days_before
            )
        return stepped

    def in_cells(self, values: np.ndarray) -> np.ndarray | float:
        """What each owned cell of the specimen feels of a field's values; one number for a member."""
        return float(self._depth_weights @ values) if self.is_member else self._diffusion.in_cells(values)

    def at_depths(self, values: np.ndarray, depths: np.ndarray) -> np.ndarray:
        """A field's values at some depths in a member."""
        order = np.argsort(self._depths)
        return np.interp(depths, self._depths[order], values[order])

    def to_specimen(self, values: np.ndarray) -> np.ndarray:
        """Rows on the transport's owned nodes, in the order of the displacement's."""
        return values[self._node_order]

    def from_specimen(self, values: np.ndarray) -> np.ndarray:
        """The reverse of `to_specimen`."""
        return values[np.argsort(self._node_order)]

    def _medium(self, quantity: str, films: np.ndarray) -> Medium:
        conductivity = self._property(_CONDUCTIVITY[quantity])
        capacity = self._property(lambda material: _capacity(quantity, material))
        return Medium(conductivity, self._diffusion.lumped(capacity), _FILM_UNIT[quantity] * films)

    def _property(self, value_of: Callable[[Material], float]) -> np.ndarray:
        body = self._body
        if not self.is_member:
            return by_cell(body, value_of)
        values = [value_of(body.phases[tag].material) for tag in body.phase_volumes]
        return np.full(MEMBER_CELLS, np.average(values, weights=list(body.phase_volumes.values())))

    def _relative_diffusivity(self, humidity: np.ndarray | float) -> np.ndarray:
        settings = self._settings
        shape = settings.dry_diffusivity_ratio, settings.critical_humidity, settings.diffusivity_exponent
        return np.asarray(relative_diffusivity(humidity, *shape))


def _interpolation_weights(positions: np.ndarray, point: float) -> np.ndarray:
    """The weight of each node, in any order, in the linear interpolation at a point."""
    order = np.argsort(positions)
    return np.array([np.interp(point, positions[order], unit[order]) for unit in np.eye(len(positions))])
