"""The cases in which keys are changed: the drawn ones, and a few that use what no drawn case has."""

import meshio
import numpy as np
import openpyxl
from drawn_cases import PLAIN, ROWS, case_of, write_record
from scipy.spatial import ConvexHull

_QUICK = {"solver.refinement": 0.1, "solver.backend": None}  # a key's effect need not be found accurately
_PHASES = {"paste": [1], "aggregate": [2]}
_WET_WALL = {"drying": "yes", "conduction": "yes", "leaching": "yes", "member": "like"}
SPHERES = "x (mm),y (mm),z (mm),size (mm),other (mm)\n4,4,4,5,4\n8.5,8.5,8,4.5,5\n"
SIEVES = "Sieve (mm),A (%),B (%)\n16,0,0\n8.0,10,5\n7,20,45\n6,30,35\n4,40,15\n"


def write_files(folder):
    """Every file that a setting or a change names."""
    (folder / "spheres.csv").write_text(SPHERES)
    (folder / "one_sphere.csv").write_text("x (mm),y (mm),z (mm),radius (mm),size (mm)\n6,6,6,3,6\n")
    (folder / "sieves.csv").write_text(SIEVES)
    (folder / "fine.csv").write_text("Sieve (mm),A (%)\n16,0\n8,0\n7,0\n6.2,0\n6,60\n4,40\n")
    for quantity, heading, mean in (("temperature", "Temperature (C)", 33), ("humidity", "Humidity (%)", 80)):
        _write_log(folder / f"{quantity}_log.csv", heading, mean)
        _write_workbook(folder / f"{quantity}.xlsx", heading, mean)
        write_record(folder / f"other_{quantity}.csv", heading, mean - 4, 3, is_dated=False)
    hours = "".join(f"{hour},{30 + 15 * (-1) ** (hour // 6)}\n" for hour in range(0, 24, 6))
    (folder / "one_day.csv").write_text("Hours,Temperature (C)\n" + hours)
    for name, seed in (("one", 1), ("other", 2)):
        labels = np.random.default_rng(seed).choice(np.uint8([1, 2]), size=(4, 4, 4))
        labels.tofile(folder / f"{name}.raw")
        _write_mesh(folder / f"{name}.vtu", seed, phases=2)
        _write_scan(folder / f"{name}_scans", [1.0, 1.0 + 0.2 * seed, 0.9])
    _write_mesh(folder / "with_gel.vtu", 1, phases=3)


def _write_log(path, heading, mean):
    """Two columns of times and two of values, between which only the options can choose."""
    rows = [f"{day},{1.1 * day:.1f},{mean + day % 3}.5,{mean - day % 4}.5" for day in range(40)]
    path.write_text("\n".join([f"Time,Age,Upper {heading},Lower {heading}", *rows]))


def _write_workbook(path, heading, mean):
    book = openpyxl.Workbook()
    for shift, sheet in enumerate([book.active, book.create_sheet()]):
        for row in [("Day", heading), (0, mean - shift), (40, mean + 2)]:
            sheet.append(row)
    book.save(path)


def _write_mesh(path, seed, phases):
    """A 12 mm cube of 27 voxels, each of six tetrahedra."""
    corners = np.indices((3, 3, 3)).reshape(3, -1).T @ [16, 4, 1]
    walks = [[0, a, a + b, 21] for a in (1, 4, 16) for b in (1, 4, 16) if a != b]
    cells = (corners[:, None, None] + walks).reshape(-1, 4)
    points = 4.0 * np.indices((4, 4, 4)).reshape(3, -1).T
    tags = np.random.default_rng(seed).integers(1, phases + 1, 27).repeat(6)
    meshio.write(path, meshio.Mesh(points, [("tetra", cells)], cell_data={"phase": [tags]}))


def _write_scan(folder, axes):
    directions = np.random.default_rng(1).normal(size=(200, 3))
    points = axes * directions / np.linalg.norm(directions, axis=1, keepdims=True)
    folder.mkdir()
    meshio.write(folder / "stone.stl", meshio.Mesh(points, [("triangle", ConvexHull(points).simplices)]))


def _records_in(table, suffix, **options):
    keys = {f"{table}.{name}_file": f"{name}{suffix}" for name in ("temperature", "humidity")}
    return keys | {f"{table}.{name}_table": options for name in ("temperature", "humidity")}


def _all_records(suffix, tables, **options):
    return {key: value for table in tables for key, value in _records_in(table, suffix, **options).items()}


_LOG = {"time_column": 1, "value_column": 3, "time_unit": "days", "start_date": "2024-02-23"}
_FACES = ("exposure.x_min", "exposure.x_max")
_STONES = {"grading.volume_fraction": 0.15, "grading.d_min_mm": 4, "grading.d_max_mm": 7}

# For each name, the levels that are not plain, and further keys. Paths start in the folder of the files.
SETTINGS = {
    "plain": ({}, {}),
    "wet": (_WET_WALL | {"member": "none"}, {}),
    "cylinder": ({}, {"specimen": {"shape": "cylinder", "radius_mm": 7, "height_mm": 12}}),
    "graded": ({}, _STONES),
    "ellipsoids": ({}, {"grading.shape": "ellipsoid", "grading.volume_fraction": 0.1}),
    "scans": ({}, {"grading": {"shape": "scanned", "shapes_folder": "one_scans", "volume_fraction": 0.1}}),
    "sieves": (
        {},
        _STONES
        | {
            "grading.sieve_file": "sieves.csv",
            "grading.sieve_table": {"value_column": 2, "retained": "each"},
        },
    ),
    "spheres": (
        {},
        {
            "specimen.spheres_file": "spheres.csv",
            "specimen.spheres_table": {"value_column": 4, "sphere_size": "diameter"},
        },
    ),
    "mesh": ({}, {"specimen.mesh": "one.vtu", "specimen.mesh_phases": _PHASES}),
    "mesh_with_gel": ({}, {"specimen.mesh": "with_gel.vtu", "specimen.mesh_phases": _PHASES | {"gel": [3]}}),
    "image": (
        {"drying": "yes"},  # without diffusion, a strain does not tell the specimen's size
        {
            "specimen": {
                "image": "one.raw",
                "raw_voxels": [4, 4, 4],
                "voxel_size_mm": 3,
                "mesh_phases": _PHASES,
            }
        },
    ),
    "pockets": ({"preset": "realistic"}, {"gel.pocket_diameter_mm": 3, "paste.interface.thickness_mm": 0.5}),
    "bare": (
        {"load": "yes", "drying": "yes"},
        {
            "gel.model": "none",
            "paste": {"creep.model": "none", "damage.model": "none", "interface.thickness_mm": 0},
            "aggregate.damage.model": "none",
        },
    ),
    "no_gel": ({"load": "yes"}, {"gel.fraction": 0}),
    "no_stones": ({"load": "yes"}, {"grading.volume_fraction": 0}),
    "tested": ({}, {"stiffness.days": [20]}),
    "tested_cracks": ({"preset": "realistic"}, {"stiffness.days": [20]}),
    "papers_scheme": ({}, {"solver.simulation_time_s": 2e-4}),
    "at_reference": ({"law": "larive"}, {"exposure.temperature_c": 38}),
    "saturated_air": ({}, {"exposure.relative_humidity": 1.0}),
    "drying_cell": ({"drying": "yes", "periodic": "yes"}, {}),
    "even_wall": (
        {"conduction": "yes", "member": "unlike"},
        {"exposure.x_min.temperature_c": None, "exposure.initial_temperature_c": None},
    ),
    "daily_cycles": (
        {"thermal_strain": "yes"},
        {"exposure.temperature_file": "one_day.csv", "exposure.beyond_record": "repeat"},
    ),
    "logs": (_WET_WALL, _all_records("_log.csv", ["exposure"], **_LOG)),
    "logs_of_faces": (_WET_WALL, _all_records("_log.csv", _FACES, **_LOG)),
    "workbooks": (_WET_WALL, _all_records(".xlsx", ["exposure", _FACES[0]], sheet=1)),
    "workbooks_of_faces": (_WET_WALL, _all_records(".xlsx", _FACES, sheet=1)),
}
SETTINGS |= {f"row_{number}": (row | {"cracks": "yes"}, {}) for number, row in enumerate(ROWS)}


def setting_case(name, folder):
    """The case of a setting. The working folder must be that of `write_files`."""
    levels, keys = SETTINGS[name]
    case = case_of(PLAIN | levels, folder).replace(_QUICK | keys)
    # In a thin member, the far face is felt within the run.
    return case.replace({"exposure.member_thickness_mm": 7}) if case.exposure.member_thickness_mm else case
