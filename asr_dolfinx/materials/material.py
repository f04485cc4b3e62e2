"""A phase's material: a law in series with creep and swelling."""

import math
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from functools import cache
from typing import NamedTuple

from asr_dolfinx.errors import InputError
from asr_dolfinx.materials.gel import Swelling
from asr_dolfinx.materials.interfacial import Interfacial
from asr_dolfinx.materials.kelvin import KelvinChain
from asr_dolfinx.materials.kernels import Constants, State, Tensor, first_rows, kernel
from asr_dolfinx.materials.law import Law, require_positive
from asr_dolfinx.materials.maxwell import ShearRelaxation
from asr_dolfinx.materials.tensors import add, add_to_diagonal, read_tensor, subtract, write_tensor

# Wide enough for any concrete, and narrow enough to catch microstrains and per cent.
RANGES = {
    "thermal_expansion_per_c": (-1e-3, 1e-3),
    "drying_shrinkage": (0.0, 0.05),
    "moisture_diffusivity_mm2_per_day": (0.0, 1e6),
    "alkali_diffusivity_mm2_per_day": (0.0, 1e6),
    "thermal_conductivity_w_per_m_k": (0.0, 1e3),
    "humidity_threshold": (0.0, 0.99),
    "humidity_exponent": (0.0, 50.0),
    "alkali_threshold": (0.0, 0.99),
}


class InelasticKernels(NamedTuple):
    """The kernels that couple a law to the strains in series with it, which `inelastic` holds."""

    elastic_strain: Callable[[Tensor, State], Tensor]
    creep: Callable[[Tensor, State, State, Constants], None]


class DeclaredState(NamedTuple):
    """The names and component counts of a material's variables, in the groups that its kernels take.

    Attributes:
        inelastic: The strains in series with the law: the creep strain and the eigenstrain.
        chain: The creep's own history, such as the Kelvin chain's viscous stresses.
        history: The law's, such as Mazars' damage and κ.
        reaction: The gel's extent, which no kernel reads.
    """

    inelastic: Mapping[str, int]
    chain: Mapping[str, int]
    history: Mapping[str, int]
    reaction: Mapping[str, int]


@cache
def inelastic_kernels(
    creep_kernel: Callable[[Tensor, State, Constants], Tensor] | None, swells: bool
) -> InelasticKernels:
    creeps = creep_kernel is not None
    creep_increment = creep_kernel or KelvinChain.increment  # numba must see a kernel either way
    row = first_rows({"creep_strain": 6 * creeps, "eigenstrain": 1})

    @kernel
    def elastic_strain(strain: Tensor, inelastic: State) -> Tensor:
        if creeps:
            strain = subtract(strain, read_tensor(inelastic, row.creep_strain))
        if swells:
            strain = add_to_diagonal(strain, -inelastic[row.eigenstrain])
        return strain

    @kernel
    def creep(elastic: Tensor, inelastic: State, chain: State, coefficients: Constants) -> None:
        if creeps:
            gained = creep_increment(elastic, chain, coefficients)
            write_tensor(inelastic, row.creep_strain, add(read_tensor(inelastic, row.creep_strain), gained))

    return InelasticKernels(elastic_strain, creep)


@dataclass(frozen=True)
class Material:
    """What one phase is made of. The law sees the strain less the creep strain and the eigenstrain.

    Attributes:
        law: Gives the stress.
        creep: In series with the law.
        swelling: The gel's reaction.
        density_kg_per_m3: Used only by the paper's scheme and by heat conduction.
        thermal_expansion_per_c: The linear strain for each °C above the temperature of day 0.
        drying_shrinkage: The linear strain that is lost as the humidity falls from 1 to 0.
        moisture_diffusivity_mm2_per_day: At saturation.
        alkali_diffusivity_mm2_per_day: At saturation.
        thermal_conductivity_w_per_m_k, heat_capacity_j_per_kg_k: For heat conduction.
        humidity_threshold, humidity_exponent: At a humidity h, the reaction's rate is multiplied by
            ((h − threshold) / (1 − threshold)) ** exponent.
        alkali_threshold: The share of the alkalis at which the rate has fallen, linearly, to 0.
    """

    law: Law
    creep: KelvinChain | ShearRelaxation | None = None
    swelling: Swelling | None = None
    density_kg_per_m3: float = 2400.0
    _: KW_ONLY
    thermal_expansion_per_c: float = 0.0
    drying_shrinkage: float = 0.0
    moisture_diffusivity_mm2_per_day: float = 31.0
    alkali_diffusivity_mm2_per_day: float = 0.2
    thermal_conductivity_w_per_m_k: float = 1.8
    heat_capacity_j_per_kg_k: float = 900.0
    humidity_threshold: float = 0.0
    humidity_exponent: float = 4.0
    alkali_threshold: float = 0.4

    def __post_init__(self) -> None:
        if not isinstance(self.law, Law):
            raise InputError(f"Material: law must be a Law, such as Elastic or Mazars, not {self.law!r}.")
        for name in ("density_kg_per_m3", "heat_capacity_j_per_kg_k"):
            require_positive(self, name)
        for name, (lowest, highest) in RANGES.items():
            if not lowest <= (value := getattr(self, name)) <= highest:
                raise InputError(f"Material: {name} must lie from {lowest:g} to {highest:g}, not {value}.")


def is_built_in(material: Material) -> bool:
    """Whether its kernels are all this package's, which are known to suit single precision."""
    laws = [material.law, *([material.law.paste] if isinstance(material.law, Interfacial) else [])]
    parts = [*laws, *([material.creep] if material.creep else [])]
    return all(type(part).__module__.startswith("asr_dolfinx.materials.") for part in parts)


def declared_state(material: Material, has_eigenstrain: bool) -> DeclaredState:
    """What a cell of this material must store."""
    inelastic = {"creep_strain": 6} if material.creep else {}
    if has_eigenstrain:
        inelastic["eigenstrain"] = 1
    reaction = {"reaction_extent": math.prod(material.swelling.extent_shape)} if material.swelling else {}
    chain = material.creep.state if material.creep else {}
    return DeclaredState(inelastic, chain, material.law.state, reaction)
