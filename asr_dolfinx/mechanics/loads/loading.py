"""What acts on the body from outside: supports, a load form, and platens or periodic faces."""

from collections.abc import Sequence

import numpy as np
from mpi4py import MPI

from asr_dolfinx.errors import InputError
from asr_dolfinx.mechanics import forms
from asr_dolfinx.mechanics.body import Body
from asr_dolfinx.mechanics.loads.arrangement import (
    Arrangement,
    are_alike,
    elastic_constants,
    steel_constants,
    supports_mark,
)
from asr_dolfinx.mechanics.loads.platens import AxialLoad, PlatenPair, Platens
from asr_dolfinx.mechanics.periodic.conditions import PeriodicConditions, Ramp
from asr_dolfinx.mechanics.periodic.ties import Ties
from asr_dolfinx.platform import compat

# isort: split
import ufl
from dolfinx import fem


class Loading:
    """Turns the internal force into the out-of-balance force.

    Attributes:
        free: Which degrees of freedom of the owned nodes may move.
        external: The assembled load that the state has felt, or None if there is none.
        uniform_stresses: The normal stresses along x, y and z in MPa, if the load was given as such.
        pairs: What acts along each axis that has platens.
        periodic: The conditions on the faces of a periodic cell, or None. They stand in for its platens.
        restored: The `arrangement` in which a restored state was reached, until the next `refresh`.
    """

    def __init__(
        self,
        body: Body,
        mass: np.ndarray,
        bcs: Sequence[fem.DirichletBC],
        load: ufl.Form | fem.Form | tuple[float, float, float] | None,
        platens: Sequence[Platens],
        ties: Ties | None = None,
    ) -> None:
        self.body, self.bcs, self._mass, self._ties = body, tuple(bcs), mass, ties
        if ties and body.comm.allreduce(len(self.bcs)):
            raise InputError("A periodic model has no faces to support. Remove bcs, or periodic.")
        self.uniform_stresses: tuple[float, ...] | None = None
        if isinstance(load, tuple | list | np.ndarray):
            if np.shape(load) != (3,):
                raise InputError("load must be a linear form, or three stresses in MPa along x, y and z.")
            self.uniform_stresses = tuple(map(float, load))
            load = forms.uniform_traction(body.space, self.uniform_stresses)
        self.form = None if load is None else forms.compile_form(load)
        self.external: np.ndarray | None = None
        self.free = np.ones_like(mass, dtype=bool)
        for bc in self.bcs:
            self.free.reshape(-1)[compat.owned_dofs(bc, self.free.size)] = False
        if len({pair.axis for pair in platens}) < len(platens):
            raise InputError("Two Platens share an axis. Give one the stress and the steel together.")
        self._plates = [] if ties else [PlatenPair(pair, body, self.free, mass) for pair in platens]
        self.periodic = PeriodicConditions(body, ties, platens) if ties else None
        self.pairs: Sequence[AxialLoad] = self.periodic.axial_loads if self.periodic else self._plates
        self.restored: Arrangement | None = None
        self._supports_mark = supports_mark(body, self.free)

    @property
    def ramp(self) -> Ramp | None:
        """The prescribed mean strain of a periodic cell, while there is one to follow."""
        return self.periodic.ramp if self.periodic else None

    def with_platens(self, platens: Sequence[Platens]) -> "Loading":
        """The same supports or periodic faces, with no load and with other platens."""
        return Loading(self.body, self._mass, self.bcs, None, platens, self._ties)

    def arrangement(self) -> Arrangement:
        """The supports, the stresses on the faces, the steel and the stiffness, as they are now."""
        arrangement = {"supports": self._supports_mark, "elasticity": elastic_constants(self.body)}
        for pair in self.pairs:
            arrangement[f"steel_{pair.platens.axis}"] = steel_constants(pair.platens)
        for pair in self._plates:
            arrangement[f"stress_{pair.platens.axis}"] = [float(pair.platens.stress_mpa)]
        if self.periodic:
            arrangement["mean_stress"] = self.periodic.stress.tolist()
            arrangement["held_strains"] = self.periodic.is_held.astype(float).tolist()
        return arrangement

    def is_rearranged(self) -> bool:
        """Whether a restored state was reached in another `arrangement` than the present one."""
        return self.restored is not None and not are_alike(self.restored, self.arrangement())

    def refresh(self, displacement: np.ndarray) -> np.ndarray | None:
        """Read the supports' values and the load anew.

        Args:
            displacement: On the owned and ghost nodes, shape (nodes, 3). It is left as it is.

        Returns:
            A copy with the supports' new values, or None if nothing that acts on the body has changed.
        """
        supported = displacement.copy()
        for bc in self.bcs:
            bc.set(supported.reshape(-1))
        owned = len(self.free)
        changed = not np.array_equal(supported[:owned], displacement[:owned])
        finite = np.isfinite(supported[:owned][~self.free]).all()
        load = None if self.form is None else forms.assemble(self.form)
        now, before = (0.0 if forces is None else forces for forces in (load, self.external))
        changed |= bool(np.any(now != before)) or self.is_rearranged()
        finite &= np.isfinite(now).all()
        if not self.body.comm.allreduce(bool(finite), MPI.LAND):
            raise InputError("The load or a Dirichlet value is NaN or infinite. Give it a finite value.")
        self.external, self.restored = load, None
        return supported if self.body.comm.allreduce(changed, MPI.LOR) else None

    def energy(self, mobility: np.ndarray) -> float:
        """½ fᵀ mobility f in N mm: how far out of balance a body is that carries none of its load f."""
        applied = np.zeros_like(mobility) if self.external is None else self.external.copy()
        if self.periodic:
            applied += self.periodic.tractions()
        for pair in self._plates:
            for sign, face, shares in zip((-1, 1), pair.faces, pair.shares, strict=True):
                applied[face, pair.axis] += sign * shares * pair.area * pair.platens.stress_mpa
        return self.body.dot(applied, mobility * applied) / 2

    def subtract(self, displacement: np.ndarray, force: np.ndarray, may_yield: bool = False) -> None:
        if self.external is not None:
            force -= self.external
        for pair in self._plates:
            pair.act(displacement, force, may_yield)
        if self.periodic:
            self.periodic.act(displacement, force, may_yield)
