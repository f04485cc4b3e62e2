"""What a constitutive law must provide, and the simplest one."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from asr_dolfinx.errors import InputError
from asr_dolfinx.materials.kernels import Constants, Real, State, Tensor, kernel, law_kernel

RESIDUAL_STIFFNESS = 1e-4  # the share that a broken cell keeps, so that no node or fragment flies off


class Lame(NamedTuple):
    """Lamé's first constant λ and the shear modulus G, in MPa."""

    lame: float
    shear: float

    @property
    def bulk(self) -> float:
        """The bulk modulus, λ + 2 G / 3."""
        return self.lame + 2 * self.shear / 3


@kernel
def hooke(strain: Tensor, lame: Real, shear: Real) -> Tensor:
    """Apply Hooke's law for an isotropic solid: σ = λ tr(ε) I + 2 G ε.

    Args:
        strain: Six Mandel components.
        lame: Lamé's first constant λ, in MPa.
        shear: The shear modulus G, in MPa.

    Returns:
        The stress in MPa, as six Mandel components.
    """
    volumetric = lame * (strain[0] + strain[1] + strain[2])
    twice_shear = 2.0 * shear
    return (
        volumetric + twice_shear * strain[0],
        volumetric + twice_shear * strain[1],
        volumetric + twice_shear * strain[2],
        twice_shear * strain[3],
        twice_shear * strain[4],
        twice_shear * strain[5],
    )


def require_positive(owner: object, *names: str) -> None:
    """Raise `InputError` unless each named attribute, a number or a list, is finite and above 0."""
    for name in names:
        values = np.asarray(getattr(owner, name), dtype=float)
        if not np.all((values > 0) & np.isfinite(values)):
            raise InputError(f"{type(owner).__name__}: {name} must be above 0, not {getattr(owner, name)}.")


@dataclass(frozen=True)
class Law:
    """A law that gives the stress for an elastic strain. Subclass it for a law of your own.

    This base is linear. A subclass may replace `state`, `constants`, `initial_state` and the kernels
    `stress`, `update` and `creeping_strain`. It must never be stiffer than `young_mpa` and `poisson`
    say, because they set the stable step.

    Attributes:
        young_mpa: Young's modulus of the intact material.
        poisson: Its Poisson's ratio, from 0 to below 0.5.
        state: Names and component counts of the history variables. They fill the rows of the kernels'
            `state` argument in this order. One named "damage" is reported as such.
    """

    young_mpa: float
    poisson: float

    state: ClassVar[Mapping[str, int]] = {}
    _cracks_in_bursts: ClassVar[bool] = True  # such a law needs many more steps in a small specimen

    def __post_init__(self) -> None:
        require_positive(self, "young_mpa")
        if not 0 <= self.poisson < 0.5:
            raise InputError(f"{type(self).__name__}: poisson must be in [0, 0.5), not {self.poisson}.")

    @property
    def lame(self) -> Lame:
        """Lamé's first constant and the shear modulus, in MPa."""
        shear = self.young_mpa / (2 + 2 * self.poisson)
        first_constant = 2 * shear * self.poisson / (1 - 2 * self.poisson)
        return Lame(first_constant, shear)

    @property
    def constants(self) -> Constants:
        """The tuple that the kernels receive as `constants`; a `NamedTuple` keeps its names there.

        By default it is `lame`, with the names `lame` and `shear`.
        """
        return self.lame

    @property
    def elastic_limit(self) -> float:
        """The strain at which the law leaves elasticity. A run's steps are finest around it."""
        return 2e-4

    def initial_state(self, cell_size_mm: np.ndarray) -> Mapping[str, np.ndarray]:
        """Give the state variables that do not start at zero.

        Args:
            cell_size_mm: For each cell, the edge of a regular tetrahedron of its volume.

        Returns:
            By name, values of shape (cells,) or (cells, components).
        """
        return {}

    @staticmethod
    @law_kernel(Lame)
    def stress(strain: Tensor, state: State, constants: Constants) -> Tensor:
        """Compute the stress, and leave the state as it is. This kernel runs at every step.

        Args:
            strain: The elastic strain, as six Mandel components.
            state: The history variables, in the rows that the attribute `state` declares.
            constants: The value of the property `constants`.

        Returns:
            The stress in MPa, as six Mandel components.
        """
        return hooke(strain, constants.lame, constants.shear)

    @staticmethod
    @kernel
    def update(strain: Tensor, state: State, constants: Constants) -> None:
        """Write the new history into `state`. This kernel runs at every step.

        It takes the arguments of `stress`. An elastic law has no history, so here it does nothing.
        """

    @staticmethod
    @kernel
    def creeping_strain(strain: Tensor, state: State, constants: Constants) -> Tensor:
        """Give the part of the elastic strain that drives creep.

        This kernel takes the arguments of `stress`. By default it returns all of the strain, so that the
        undamaged stress drives creep.
        """
        return strain

    def _follow_damage(self, state: np.ndarray) -> np.ndarray:
        """Fit the other rows of a state, shape (rows, cells), to a damage that the user has written."""
        return state

    def _update_kernel(self) -> Callable[[Tensor, State, Constants], None]:
        """The kernel that the back ends call for `update`, which a law may swap for a faster equal."""
        return self.update


@dataclass(frozen=True)
class Elastic(Law):
    """Linear isotropic elasticity.

    Attributes:
        young_mpa: Young's modulus.
        poisson: Poisson's ratio, from 0 to below 0.5.
    """
