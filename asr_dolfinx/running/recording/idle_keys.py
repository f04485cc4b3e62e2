"""The keys that a case sets to no effect, and what each would need.

They are noted and not refused, so that a sweep can switch a law or a process off and leave its constants.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any
from zipfile import is_zipfile

import numpy as np

from asr_dolfinx.case.case import Case, defaults_of, flatten, resolved
from asr_dolfinx.case.materials import kinetic_names
from asr_dolfinx.case.sections import AggregateSection, GradingSection
from asr_dolfinx.case.sections.exposure import MEMBER_FACES
from asr_dolfinx.exposure.resolved import Exposure, has_thermal_strain, idle_keys, resolve
from asr_dolfinx.exposure.sources import START_DAY, sources_of
from asr_dolfinx.inputs.records import TableOptions
from asr_dolfinx.transport.settings import HUMIDITY, TEMPERATURE

_PHASES = ("paste", "aggregate", "gel")
_TIME_OPTIONS = "date_format start_date time_column time_unit"
_RECORD_OPTIONS = f"sheet encoding decimal value_column value_unit no_reading {_TIME_OPTIONS}"
_SIEVE_OPTIONS = "sheet encoding decimal value_column value_unit length_unit no_reading retained"
_SPHERE_OPTIONS = "sheet encoding decimal value_column length_unit sphere_size"


@dataclass(frozen=True)
class _Rule:
    """Some keys, or whole tables, that act only if a need is met."""

    keys: list[str]
    is_met: object
    need: str

    def covers(self, key: str) -> bool:
        return any(key == name or key.startswith(f"{name}.") for name in self.keys)


def idle_key_notes(case: Case, facts: Mapping[str, Any]) -> list[str]:
    """A note for each need that some keys lack. `facts` are those of `build_specimen`."""
    by_need: dict[str, list[str]] = {}
    for key, need in needs_of_idle_keys(case, facts).items():
        by_need.setdefault(need, []).append(key)
    return [
        f"{', '.join(keys)} {'has' if len(keys) == 1 else 'have'} no effect without {need}."
        for need, keys in by_need.items()
    ]


def needs_of_idle_keys(case: Case, facts: Mapping[str, Any]) -> dict[str, str]:
    """Each idle key that does not have its preset's default, with the first need that it lacks."""
    exposure = resolve(case)
    rules = [
        *_specimen_rules(case, facts),
        *_missing_phase_rules(case, facts),
        *_gel_rules(case, exposure),
        *_solid_rules(case),
        *_record_rules(case),
        *_transport_rules(case, exposure),
        *_test_rules(case, exposure),
    ]
    unmet = [rule for rule in rules if not rule.is_met]
    defaults, needs = defaults_of(case.preset), {}
    for key, value in flatten(resolved(case)).items():
        if value != defaults.get(key) and (rule := next((one for one in unmet if one.covers(key)), None)):
            needs[key] = rule.need
    return needs


def _keys(table: str, names: str) -> list[str]:
    return [f"{table}.{name}" for name in names.split()]


def _in_phases(names: str) -> list[str]:
    return [key for phase in _PHASES for key in _keys(phase, names)]


def _specimen_rules(case: Case, facts: Mapping[str, Any]) -> Iterator[_Rule]:
    specimen = case.specimen
    outline = _keys("specimen", "shape size_mm radius_mm height_mm")
    yield _Rule([*outline, "grading"], not specimen.imported, "a specimen that the program meshes")
    packing = [f"grading.{name}" for name in GradingSection.model_fields if name not in ("shape", "surface")]
    yield _Rule(packing, not specimen.spheres_file, "packing, which specimen.spheres_file replaces")
    yield _Rule(["specimen.size_mm"], specimen.shape == "prism", 'specimen.shape = "prism"')
    yield _Rule(["specimen.mesh_unit"], specimen.mesh, "specimen.mesh")
    yield _Rule(["specimen.mesh_phases"], specimen.imported, "specimen.mesh or specimen.image")
    yield from _table_rules("specimen.spheres", specimen.spheres_file, _SPHERE_OPTIONS)
    yield from _table_rules("grading.sieve", case.grading.sieve_file, _SIEVE_OPTIONS)

    places_gel = "target_gel_fraction" in facts
    placing = ["gel.fraction", "specimen.seed", "specimen.exact_volumes"]
    yield _Rule(placing, places_gel, "gel that the program places: this specimen brings its own")
    has_pockets = case.gel.pocket_diameter_mm or not places_gel
    yield _Rule(["gel.shared_pressure"], has_pockets, "gel.pocket_diameter_mm")


def _missing_phase_rules(case: Case, facts: Mapping[str, Any]) -> Iterator[_Rule]:
    sizes = _keys("grading", "d_min_mm d_max_mm relative_gap fuller_exponent")
    yield _Rule(sizes, facts.get("target_aggregate_fraction"), "a grading.volume_fraction above 0")
    placing = _keys("gel", "reactive_share reactive_sizes_mm rim_mm pocket_diameter_mm")
    has_stone = facts["meshed_aggregate_fraction"]
    yield _Rule(["aggregate", "paste.interface", "gel.fraction", *placing], has_stone, "aggregates")
    yield _Rule(placing, case.gel.fraction, "a gel.fraction above 0")
    # The gel's law of swelling still gives the history's column gel_strain.
    solid = [f"gel.{name}" for name in AggregateSection.model_fields] + ["gel.relaxation_days"]
    yield _Rule([*solid, "exposure.twin", "load.twin"], facts["meshed_gel_fraction"], "gel")


def _table_rules(stem: str, file: str | None, options_read: str) -> Iterator[_Rule]:
    """The options in `stem`_table, of the table in `stem`_file."""
    yield _Rule([f"{stem}_table"], file, f"{stem}_file")
    foreign = [option.name for option in fields(TableOptions) if option.name not in options_read.split()]
    yield _Rule([f"{stem}_table.{name}" for name in foreign], False, "another kind of table")
    is_workbook = file and is_zipfile(file)
    yield _Rule([f"{stem}_table.sheet"], is_workbook, "an xlsx file")
    yield _Rule([f"{stem}_table.encoding"], not is_workbook, "a text file")


def _gel_rules(case: Case, exposure: Exposure) -> Iterator[_Rule]:
    gel = case.gel
    for model in ("arrhenius", "larive"):
        unread = [name for name in kinetic_names(model) if name not in kinetic_names(gel.model)]
        need = "a gel that swells" if gel.model == "none" else f'gel.model = "{model}"'
        yield _Rule([f"gel.{name}" for name in unread], False, need)
    slowing = _keys("gel", "humidity_threshold humidity_exponent alkali_threshold")
    yield _Rule([*slowing, "exposure.twin", "load.twin"], gel.model != "none", "a gel that swells")

    energies = "latency_activation_energy_j_per_mol characteristic_activation_energy_j_per_mol"
    is_elsewhere = exposure.changes_temperature or case.exposure.temperature_c != gel.reference_temperature_c
    yield _Rule(_keys("gel", energies), is_elsewhere, "a temperature other than gel.reference_temperature_c")

    feels_heat = gel.model != "none" or case.exposure.heat_conduction
    feels_heat |= exposure.changes_temperature and has_thermal_strain(case)
    temperatures = _keys("exposure", "temperature_c temperature_file")
    yield _Rule(temperatures, feels_heat, "a gel that swells, or thermal strain")


def _solid_rules(case: Case) -> Iterator[_Rule]:
    for phase, damage in (("paste", case.paste.damage), ("aggregate", case.aggregate.damage)):
        table = f"{phase}.damage"
        constants = [f"{table}.{name}" for name in type(damage).model_fields if name != "model"]
        constants += ["paste.interface.strength_ratio"] if phase == "paste" else []
        yield _Rule(constants, damage.model != "none", f'a {table}.model other than "none"')
        yield _Rule(_keys(table, "a_c b_c beta"), damage.model == "mazars", f'{table}.model = "mazars"')

    chain = _keys("paste.creep", "moduli_gpa retardation_days alpha age_at_start_days")
    yield _Rule(chain, case.paste.creep.model != "none", 'paste.creep.model = "kelvin"')
    ratios = _keys("paste.interface", "young_ratio strength_ratio")
    yield _Rule(ratios, case.paste.interface.thickness_mm, "a paste.interface.thickness_mm above 0")


def _record_rules(case: Case) -> Iterator[_Rule]:
    sources = sources_of(case)
    for source in sources:
        stem = source.key("file").removesuffix("_file")
        yield from _table_rules(stem, source.file, _RECORD_OPTIONS)
        if source.key("start_day") != START_DAY:
            yield _Rule([source.key("start_day")], source.file, source.key("file"))
    records = [source for source in sources if source.file]
    of_any = [START_DAY, *_keys("exposure", "beyond_record average_cycles")]
    yield _Rule(of_any, records, "a record, such as exposure.temperature_file")
    follows = any(source.start_day is None for source in records)
    yield _Rule([START_DAY], follows, "a record that has no start day of its own")


def _transport_rules(case: Case, exposure: Exposure) -> Iterator[_Rule]:
    keys = case.exposure
    for name, need in idle_keys(case).items():
        yield _Rule(_in_phases(name), False, need)

    drying = _keys("exposure", "moisture_faces dry_diffusivity_ratio critical_humidity diffusivity_exponent")
    yield _Rule(drying, exposure.humidities, "an exposure.relative_humidity below 1")
    dries = exposure.transport.moisture_faces is not None
    drying += _in_phases("moisture_diffusivity_mm2_per_day")
    yield _Rule(drying, dries, "faces, which a periodic cell has only with exposure.member_thickness_mm")
    felt = [one.fractions for one in exposure.humidities.values()] + dries * [[keys.initial_humidity]]
    wetting = ["paste.drying_shrinkage", "exposure.moisture_faces"]
    wetting += _in_phases("moisture_diffusivity_mm2_per_day")
    yield _Rule(wetting, felt and np.ptp(np.hstack(felt)), "a humidity that changes after day 0")

    conducts = keys.heat_conduction and exposure.changes_temperature
    heat = ["exposure.heat_faces", *_in_phases("thermal_conductivity_w_per_m_k heat_capacity_j_per_kg_k")]
    yield _Rule(heat, conducts, "a temperature that changes")
    has_mass = conducts or case.solver.simulation_time_s
    need = "solver.simulation_time_s, or exposure.heat_conduction and a temperature that changes"
    yield _Rule(_in_phases("density_kg_per_m3"), has_mass, need)

    member = _keys("exposure", "member_thickness_mm depth_mm")
    yield _Rule(member, dries or conducts or keys.leaching, "drying, leaching or a temperature that changes")
    water = [f"exposure.{face}.water" for face in MEMBER_FACES]
    would_dry = dries or (keys.gives_humidity and keys.relative_humidity != 1)  # water may be what stops it
    yield _Rule(water, would_dry or keys.leaching, "an exposure.relative_humidity below 1, or leaching")

    by_quantity: dict[str, Mapping[str | None, object]] = {
        TEMPERATURE: exposure.temperatures,
        HUMIDITY: exposure.humidities,
    }
    dated = [air.source for air in exposure.calendar.start_days if air.record.origin]  # these place day 0
    for air in (source for source in sources_of(case) if source.face is None and source not in dated):
        touches_a_face = not all(face in by_quantity[air.quantity] for face in MEMBER_FACES)
        need = f"a face of the member that has no {air.quantity} of its own"
        yield _Rule([air.constant_key, air.key("file")], touches_a_face, need)


def _test_rules(case: Case, exposure: Exposure) -> Iterator[_Rule]:
    is_loaded = any(case.load.stresses)
    yield _Rule(["load.platens", "load.twin"], is_loaded, "a stress in [load]")
    yield _Rule(["load.platens"], not case.specimen.periodic, "faces, and a periodic cell has none")
    yield _Rule(["load.twin"], not case.exposure.twin, "exposure.twin = false")
    is_net_anyway = is_loaded and case.load.twin
    yield _Rule(["exposure.twin"], not is_net_anyway, "load.twin = false, for a load brings its own twin")
    yield _Rule(["exposure.twin"], is_loaded or exposure.strains_concrete, "a load, drying or thermal strain")

    steel = _keys("restraint", "steel_young_gpa steel_yield_mpa slip_strain")
    yield _Rule(steel, any(case.restraint.ratios), "steel, such as restraint.steel_ratio_z")
    tests = _keys("stiffness", "compression_mpa tension_mpa tensile_strength")
    yield _Rule(tests, case.stiffness.days, "stiffness.days")
    # With its state frozen for the test, any other law is linear.
    can_close = {case.paste.damage.model, case.aggregate.damage.model} & {"orthotropic", "propped"}
    stresses = _keys("stiffness", "compression_mpa tension_mpa")
    yield _Rule(stresses, can_close, 'cracks that close, as those of preset = "realistic" do')
    is_reached = any(day <= case.exposure.duration_days for day in case.exposure.reading_days)
    yield _Rule(["exposure.reading_days"], is_reached, "a day within exposure.duration_days")
    scales_mass = not case.solver.simulation_time_s
    yield _Rule(["solver.mass"], scales_mass, "mass scaling, which solver.simulation_time_s turns off")
