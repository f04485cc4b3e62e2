"""How each key of a case is changed, by enough to show."""

from functools import reduce

from asr_dolfinx.case.case import KEYS

LEAVES = [key for key in KEYS if not any(other.startswith(f"{key}.") for other in KEYS)]

# By design these change the speed, the files or the checks, and no result beyond the solver's tolerance.
NO_RESULT = {
    "format_version": 1,
    "solver.backend": "numpy",
    "solver.precision": "double",
    "solver.check_memory": False,
    "output.fields_every_days": 7,
    "output.checkpoint_every_days": 7,
}

# These show only if a file or a run comes to the point at which they are asked. No note can foresee that.
_LOGS = ("logs", "logs_of_faces")
_SHOWS_ONLY_IN = {
    "beyond_record": ("daily_cycles",),  # a record that falls short
    "average_cycles": ("daily_cycles",),  # hundreds of turns
    "decimal": (*_LOGS, "sieves", "spheres"),  # text with a decimal mark
    "no_reading": (*_LOGS, "sieves", "spheres"),  # a cell with that mark
    "start_date": _LOGS,  # another record with dates
    "time_unit": _LOGS,  # times that are bare numbers
    "date_format": _LOGS,  # times that are not ISO dates
}
_OF_SHAPES = {
    "grading.elongation": "ellipsoids",
    "grading.flatness": "ellipsoids",
    "grading.shapes_folder": "scans",
}

# By the end of a key's name, the longest first. The first value that the case does not have is taken.
# A switch that is not listed is thrown, and a number is scaled.
_VALUES = {
    "preset": ["realistic", "paper"],
    "size_mm": [[12, 12, 13]],
    "element_size_mm": [2.6],
    "voxel_size_mm": [2.5],
    "radius_mm": [7.5],
    "height_mm": [13],
    "seed": [2],
    "mesh": ["other.vtu"],
    "mesh_unit": ["cm"],
    "mesh_phases": [{"paste": [2], "aggregate": [1]}],
    "spheres_file": ["one_sphere.csv"],
    "image": ["other.raw"],
    "voxel_height_mm": [2.5],
    "image_crop": [[[0, 3], [0, 4], [0, 4]]],
    "image_coarsening": [2],
    "raw_voxels": [[2, 4, 8]],
    "raw_type": ["uint16"],
    "batch_volume_fraction": [0.5],
    "d_min_mm": [5],
    "d_max_mm": [6.5],
    "relative_gap": [0.15],
    "fuller_exponent": [6],
    "sieve_file": ["fine.csv"],
    "grading.shape": ["crushed"],
    "elongation": [0.95],
    "shapes_folder": ["other_scans"],
    "surface": ["cut"],
    "thermal_expansion_per_c": [8e-6],
    "thermal_conductivity_w_per_m_k": [3.0],
    "dry_diffusivity_ratio": [0.9],
    "creep.model": ["none", "kelvin"],
    "moduli_gpa": [[6, 4, 1]],
    "retardation_days": [[1, 10, 100]],
    "age_at_start_days": [7],
    "damage.model": ["orthotropic"],
    "fracture_energy_n_per_m": [5],
    "ultimate_strain": [3e-4],
    "interface.thickness_mm": [0.3],
    "humidity_threshold": [0.5],
    "reactive_share": [0.01],
    "reactive_sizes_mm": [[7, 9]],
    "rim_mm": [0.7],
    "pocket_diameter_mm": [3.5],
    "relaxation_days": [2],
    "duration_spread": [1.0],
    "final_strain": [0.003],
    "latency_days": [2.0],
    "characteristic_days": [2.0],
    "temperature_c": [27],
    "temperature_file": ["other_temperature.csv"],
    "start_day": [2.3],
    "relative_humidity": [0.8],
    "humidity_file": ["other_humidity.csv"],
    "beyond_record": ["hold"],
    "member_thickness_mm": [12],
    "depth_mm": [2],
    "reading_days": [[3]],
    "_mpa": [-0.3],
    "compression_mpa": [5],
    "tension_mpa": [5],
    "steel_yield_mpa": [0.5],
    "slip_strain": [0.001],
    **{f"steel_ratio_{axis}": [0.01] for axis in "xyz"},
    "stiffness.days": [[10]],
    "mass": ["lumped"],
    "steps": [300],
    "tolerance": [0.003],
    "refinement": [0.4],
    "simulation_time_s": [1e-4],
    "viscous_damping_per_s": [1e5],
    **dict.fromkeys(["x_min", "x_max", "y_min", "y_max", "z_min", "z_max", "other"], (0.02,)),
    # The options of a table.
    "sheet": [2],
    "encoding": ["utf-16"],
    "decimal": [","],
    "date_format": ["%d.%m.%Y"],
    "start_date": ["2024-02-25"],
    "time_column": [2],
    "value_column": [4],
    "spheres_table.value_column": [5],
    "sieve_table.value_column": [3],
    "time_unit": ["weeks"],
    "value_unit": ["F"],
    "humidity_table.value_unit": ["fraction"],
    "sieve_table.value_unit": ["fraction"],
    "length_unit": ["cm"],
    "no_reading": [35.5],
    "humidity_table.no_reading": [82.5],
    "sieve_table.no_reading": [20],
    "specimen_column": [1],
    "gauge_length_mm": [250.0],
    "retained": ["cumulative"],
    "sphere_size": ["radius"],
}


def can_show(key, name, case):
    """Whether the setting of this name and case comes to the point at which a key is asked."""
    if key == "specimen.element_size_mm":
        return not case.specimen.imported  # there it sets only the strain at which an element breaks
    if key in _OF_SHAPES:  # the packing notes these itself, alike in every setting
        return name in ("plain", _OF_SHAPES[key])
    return name in _SHOWS_ONLY_IN.get(key.rpartition(".")[2], [name])


def value_in(case, key):
    return reduce(getattr, key.split("."), case)


def change_of(key, case):
    """The overrides that give a key another value, with any that it cannot do without."""
    value = value_in(case, key)
    if key == "specimen.shape":
        return {key: "quarter_cylinder", "specimen.radius_mm": 14, "specimen.height_mm": 12}
    if key == "gel.model":
        return {key: "arrhenius" if value == "none" else "none"}
    if key == "gel.shared_pressure":
        return {key: not (case.gel.pocket_diameter_mm and case.gel.relaxation_days)}
    if endings := [ending for ending in _VALUES if key.endswith(ending)]:
        return {key: next(other for other in _VALUES[max(endings, key=len)] if other != value)}
    if isinstance(value, bool):
        return {key: not value}
    assert isinstance(value, float), f"Say in key_changes.py how to change {key}."
    return {key: 0.7 * value or 0.1}
