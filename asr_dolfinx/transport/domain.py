"""Where the quantities diffuse: in the specimen's own mesh, or across a member that it is a point of."""

from collections.abc import Callable

import numpy as np
from mpi4py import MPI

from asr_dolfinx.materials.material import Material
from asr_dolfinx.mechanics.body import Body
from asr_dolfinx.transport.diffusion import Diffusion, Field, Medium
from asr_dolfinx.transport.faces import Surface
from asr_dolfinx.transport.kirchhoff import Kirchhoff
from asr_dolfinx.transport.settings import ALKALI, FACES_OF, HUMIDITY, OWN_AIR_OF, TEMPERATURE, Transport

# isort: split
from dolfinx import fem
from dolfinx.mesh import create_unit_interval

MEMBER_CELLS = 160
_PLACES_ACROSS = 20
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
    """Steps the quantities that diffuse, and tells what the specimen's cells feel of them.

    Every rank solves the whole of a member, whose properties are the volume averages of the phases'.

    Attributes:
        is_member: Whether the fields lie across a member, and not on the specimen's nodes.
        air_shares: For the humidity and the temperature, as `Surface.air_shares` gives them.
        kirchhoff: The humidity's potential.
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
            depths = np.append(depth, places_across(settings.member_thickness_mm)[0])
            self._depth_weights = _interpolation_weights(space.tabulate_dof_coordinates()[:, 0], depths)
        else:
            # The displacement space may number the same nodes in another order.
            order = np.empty(space.dofmap.list.max(initial=0) + 1, dtype=np.int32)
            order[body.space.dofmap.list] = space.dofmap.list
            self._node_order = order[: space.dofmap.index_map.size_local]

        surface = Surface(space)
        films = {name: surface.films(faces, FACES_OF[name]) for name, faces in settings.faces().items()}
        self.air_shares = {
            name: surface.air_shares(faces, settings.own_air(name), OWN_AIR_OF[name])
            for name, faces in settings.faces().items()
            if name in OWN_AIR_OF
        }
        self.kirchhoff = Kirchhoff(settings)
        self._diffusion = Diffusion(space)
        self._media = {name: self._medium(name, films[name]) for name in films}

    def uniform(self, value: float) -> Field:
        """A field at rest."""
        count = self._diffusion.node_count
        return Field(np.full(count, value), np.zeros(count))

    def has_films(self, quantity: str) -> bool:
        """Whether any face is neither held nor sealed."""
        return any(not isinstance(one, str) for one in self._settings.faces()[quantity].values())

    def wetness(self, humidity: Field, days: float, days_before: float) -> np.ndarray:
        """Bažant and Najjar's factor in each of the transport's cells, during a step of the humidity."""
        # The humidity expected at the end of the step keeps the second order without iterating.
        expected = (humidity.values + humidity.trend * min(days, 2 * days_before)).clip(0, 1)
        at_corners = self._diffusion.in_cells(self._settings.relative_diffusivity(expected))
        at_centre = self._settings.relative_diffusivity(self._diffusion.in_cells(expected))
        weight = 1 / 3 if self.is_member else 1 / 5  # Simpson's rule, and its like on a tetrahedron
        return weight * at_corners + (1 - weight) * at_centre

    def mean_wetness(self, humidity: Field, samples: np.ndarray) -> np.ndarray:
        """That factor's mean over the swings about an averaged field, given as shape (nodes, instants)."""
        swinging = self._diffusion.in_cells(self._settings.relative_diffusivity(samples).mean(axis=1))
        steady = self._diffusion.in_cells(self._settings.relative_diffusivity(humidity.values))
        return self.wetness(humidity, 0.0, 0.0) * swinging / steady

    def step(
        self,
        quantity: str,
        field: Field,
        outside: float | np.ndarray,
        wetness: float | np.ndarray,
        days: float,
        days_before: float,
    ) -> Field:
        """As `Diffusion.step`. `wetness` multiplies the conductivity."""
        return self._diffusion.step(field, self._wetted(quantity, wetness), outside, days, days_before)

    def step_by_potential(
        self, humidity: Field, outside: np.ndarray, days: float, days_before: float
    ) -> Field:
        """As `Kirchhoff.step`."""
        return self.kirchhoff.step(
            self._diffusion, humidity, self._media[HUMIDITY], outside, days, days_before
        )

    def gains(self, quantity: str, wetness: float, frequencies: np.ndarray) -> np.ndarray:
        """`Diffusion.gain` for a unit swing of each air, shape (nodes, airs, frequencies)."""
        medium, shares = self._wetted(quantity, wetness), self.air_shares[quantity]
        gains = np.empty((*shares.shape, len(frequencies)), dtype=complex)
        for air, band in np.ndindex(gains.shape[1:]):
            gains[:, air, band] = self._diffusion.gain(medium, shares[:, air], frequencies[band])
        return gains

    def in_cells(self, values: np.ndarray) -> np.ndarray | float:
        """What each owned cell of the specimen feels of a field's values; one number for a member."""
        return float(self._depth_weights[0] @ values) if self.is_member else self._diffusion.in_cells(values)

    def in_pockets(self, samples: np.ndarray, cells: np.ndarray) -> np.ndarray:
        """Rows on the nodes, as some cells feel them. In a member: its own depth, then `places_across`."""
        return self._depth_weights @ samples if self.is_member else self._diffusion.in_cells(samples, cells)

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

    def _wetted(self, quantity: str, wetness: float | np.ndarray) -> Medium:
        conductivity, capacity, films = self._media[quantity]
        return Medium(conductivity * wetness, capacity, films)


def places_across(thickness: float) -> tuple[np.ndarray, np.ndarray]:
    """Some depths in a member, and their shares of it: the midpoint rule in the angle of its cosine grid."""
    angles = np.pi * (np.arange(_PLACES_ACROSS) + 0.5) / _PLACES_ACROSS
    return thickness * (1 - np.cos(angles)) / 2, np.sin(angles) / np.sin(angles).sum()


def _interpolation_weights(positions: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The weight of each node, in any order, in the linear interpolation at each point: (points, nodes)."""
    order = np.argsort(positions)
    return np.column_stack([np.interp(points, positions[order], unit[order]) for unit in np.eye(len(order))])
