"""From a case's tables to materials."""

from dataclasses import fields

from asr_dolfinx.case import sections
from asr_dolfinx.errors import InputError
from asr_dolfinx.materials.gel import Arrhenius, GelLaw, Larive
from asr_dolfinx.materials.interfacial import Interfacial
from asr_dolfinx.materials.kelvin import KelvinChain
from asr_dolfinx.materials.law import Elastic, Law
from asr_dolfinx.materials.material import Material
from asr_dolfinx.materials.maxwell import ShearRelaxation
from asr_dolfinx.materials.mazars import Mazars
from asr_dolfinx.materials.orthotropic import Orthotropic
from asr_dolfinx.materials.propped import Propped
from asr_dolfinx.mesostructure.specimen import AGGREGATE, GEL, PASTE

MPA_PER_GPA = 1000.0
_GEL_LAWS: dict[str, type[GelLaw]] = {"arrhenius": Arrhenius, "larive": Larive}


def build_materials(
    paste: sections.PasteSection,
    aggregate: sections.AggregateSection,
    gel: sections.GelSection,
    element_size_mm: float,
) -> dict[int, Material]:
    """The material of each phase, under its tag. `element_size_mm` is the crack band width."""
    gel_law = Elastic(MPA_PER_GPA * gel.young_gpa, gel.poisson)
    relaxation = None if gel.relaxation_days is None else ShearRelaxation(gel.relaxation_days)
    return {
        PASTE: Material(
            _paste_law(paste, element_size_mm),
            creep=kelvin_chain(paste.creep),
            density_kg_per_m3=paste.density_kg_per_m3,
            **paste.exposure_properties(),
        ),
        AGGREGATE: Material(
            _law("aggregate", aggregate, element_size_mm),
            density_kg_per_m3=aggregate.density_kg_per_m3,
            **aggregate.exposure_properties(),
        ),
        GEL: Material(
            gel_law,
            creep=relaxation,
            swelling=swelling(gel),
            density_kg_per_m3=gel.density_kg_per_m3,
            **gel.exposure_properties(),
        ),
    }


def kelvin_chain(creep: sections.CreepSection) -> KelvinChain | None:
    """The paste's creep, or None if it has none."""
    if creep.model == "none":
        return None
    moduli = [MPA_PER_GPA * modulus for modulus in creep.moduli_gpa]
    return KelvinChain(moduli, creep.retardation_days, creep.alpha, creep.age_at_start_days)


def kinetic_names(gel_model: str) -> list[str]:
    """The keys of [gel] that a gel law reads; they are named as its arguments."""
    return [field.name for field in fields(_GEL_LAWS[gel_model])] if gel_model in _GEL_LAWS else []


def swelling(gel: sections.GelSection) -> GelLaw | None:
    """The gel's law of swelling, or None if it has none."""
    if gel.model == "none":
        return None
    return _GEL_LAWS[gel.model](**{name: getattr(gel, name) for name in kinetic_names(gel.model)})


def _paste_law(paste: sections.PasteSection, element_size_mm: float) -> Law:
    """The paste's law, with its interfacial zone if it has one."""
    law, zone = _law("paste", paste, element_size_mm), paste.interface
    if not zone.thickness_mm:
        return law
    if zone.thickness_mm > element_size_mm:
        raise InputError(
            f"paste.interface.thickness_mm = {zone.thickness_mm:g} exceeds the element size of "
            f"{element_size_mm:g} mm, but the layer must fit into the cells that touch a stone. "
            "Check its unit: 30 µm is 0.03."
        )
    return Interfacial(
        law.young_mpa, law.poisson, law, zone.thickness_mm, zone.young_ratio, zone.strength_ratio
    )


def _law(name: str, phase: sections.PasteSection | sections.AggregateSection, element_size_mm: float) -> Law:
    young, damage = MPA_PER_GPA * phase.young_gpa, phase.damage
    if damage.model == "none":
        return Elastic(young, phase.poisson)
    tension = young, phase.poisson, damage.k0, damage.a_t, damage.b_t
    band: dict = {
        "ultimate_strain": damage.ultimate_strain,
        "fracture_energy_n_per_m": damage.fracture_energy_n_per_m,
        "element_size_mm": element_size_mm,
    }
    try:
        if damage.model == "propped":
            ratio = damage.shear_compliance_ratio
            return Propped(*tension, propping=damage.propping, shear_compliance_ratio=ratio, **band)
        if damage.model == "orthotropic":
            return Orthotropic(*tension, **band)
        return Mazars(*tension, damage.a_c, damage.b_c, beta=damage.beta, **band)
    except InputError as error:
        raise InputError(f"[{name}.damage]: {error}") from None
