"""Images, gel pockets and the interfacial zone in whole runs: on ranks, resumed, swept and fitted."""

import numpy as np
import pytest
from specimens import PROGRAM, launch, small_case

import asr_dolfinx as asr
from asr_dolfinx.platform.hdf5 import h5py

BALLS = np.array([[5, 5, 5, 4], [13.5, 13, 5, 4], [13, 5, 13.5, 3.5], [5.5, 13, 13, 4], [14, 14, 14, 3]])
PHASES = {"pore": [0], "paste": [1], "aggregate": [2], "gel": [3]}


def voxelized(voxel_mm):
    z, y, x = (np.indices([round(18 / voxel_mm)] * 3) + 0.5) * voxel_mm
    return 1 + sum((x - a) ** 2 + (y - b) ** 2 + (z - c) ** 2 < r**2 for a, b, c, r in BALLS).astype("u1")


@pytest.fixture
def case(tmp_path):
    """A porous image with everything switched on. Its pockets are large, so that ranks must share some."""
    labels = voxelized(2.0)
    labels[0, 4, 4] = labels[4, 4, 8] = labels[4, 4, 4] = 0
    np.save(tmp_path / "scan.npy", labels)
    keys = {
        "preset": "realistic",
        "specimen": {"image": tmp_path / "scan.npy", "voxel_size_mm": 2, "mesh_phases": PHASES},
        "gel": {"pocket_diameter_mm": 5, "reactive_share": 0.8},
        "paste.interface.thickness_mm": 0.03,
        "exposure.duration_days": 40,
        "solver": {"steps": 240, "backend": "numpy"},
        "output": {"fields_every_days": 20, "checkpoint_every_days": 20},
    }
    return asr.load_case(overrides=keys)


def run_on(ranks, case, folder, *flags):
    path = folder.with_suffix(".toml")
    path.write_text(case.to_toml())
    launch(ranks, *PROGRAM, "run", path, "--out", folder, *flags, timeout=300)
    return asr.load_result(folder)


def last_stress(result):
    with h5py.File(result.folder / "fields" / f"day_{result.days[-1]:g}.h5") as file:
        return file["cells/stress"][:]


@pytest.mark.parametrize("backend", ["numpy", pytest.param("numba", marks=pytest.mark.long)])
def test_three_ranks_agree_with_one(case, tmp_path, backend):
    case = case.replace({"restraint.steel_ratio_z": 0.01})
    serial = asr.run(case, tmp_path / "serial")
    spread = run_on(3, case.replace({"solver.backend": backend}), tmp_path / "spread")
    assert serial.expansion()[-1] > 0
    assert spread.expansion() == pytest.approx(serial.expansion(), rel=1e-6, abs=1e-15)
    assert last_stress(spread) == pytest.approx(last_stress(serial), abs=1e-3)
    summary = serial.summary
    assert summary["porosity"] == pytest.approx(3 / 9**3)
    assert summary["inputs"][0]["line"].startswith("scan.npy: 9 x 9 x 9 voxels")
    assert "gel" not in summary["inputs"][0]["line"]

    with h5py.File(serial.folder / "specimen.h5") as file:
        pockets = file["pocket_numbers"][:]
    pressures = -last_stress(spread)[:, [0, 3, 5]].mean(axis=1)
    for pocket in range(1, summary["gel_pockets"] + 1):
        assert pressures[pockets == pocket] == pytest.approx(pressures[pockets == pocket].mean(), rel=1e-4)


@pytest.mark.long
@pytest.mark.parametrize("preset", ["paper", "realistic"])
def test_a_resumed_run_is_exact_and_notices_another_image(case, tmp_path, preset):
    case = case.replace({"preset": preset, "solver.steps": None, "solver.refinement": 0.03})
    case = case.replace({"exposure.duration_days": 120, "solver.backend": "auto", "gel.relaxation_days": 0.0})
    whole = asr.run(case, tmp_path / "whole")
    asr.run(case.replace({"exposure.duration_days": 100}), tmp_path / "halves")
    resumed = asr.run(case, tmp_path / "halves", resume=True)
    assert whole.history["damaged_paste"][-1] > 0
    assert resumed.expansion() == pytest.approx(whole.expansion(), rel=1e-12)
    np.save(case.specimen.image, voxelized(2.0))
    with pytest.raises(asr.InputError, match=r"specimen\.image was"):
        asr.run(case, tmp_path / "halves", resume=True)


@pytest.mark.long
def test_a_sweep_varies_where_the_gel_sits(tmp_path):
    elastic = {"paste.damage.model": "none", "aggregate.damage.model": "none", "solver.refinement": 0.3}
    case = small_case(elastic | {"gel.fraction": 0.2, "gel.pocket_diameter_mm": 4})
    (tmp_path / "case.toml").write_text(case.to_toml())
    flags = ["--vary", "gel.reactive_share=0.4,1", "--out", tmp_path / "sweep"]
    launch(2, *PROGRAM, "sweep", tmp_path / "case.toml", *flags, timeout=300)
    results = [asr.load_result(path.parent) for path in (tmp_path / "sweep").glob("**/history.csv")]
    part, whole = sorted(results, key=lambda result: result.summary["reactive_aggregate_fraction"])
    # Elastic expansion is nearly proportional to the gel's volume.
    ratio = part.expansion()[-1] / whole.expansion()[-1]
    assert ratio == pytest.approx(part.summary["reactive_aggregate_fraction"], rel=0.1)


@pytest.mark.long
def test_a_fit_on_an_image_finds_the_rate(case, tmp_path):
    elastic = {"paste.damage.model": "none", "aggregate.damage.model": "none", "solver.steps": 600}
    case = case.replace(elastic | {"solver.backend": "auto"})
    truth = asr.run(case.replace({"gel.rate_per_day": 1200.0}), tmp_path / "truth")
    rows = "".join(
        f"{day},{100 * strain}\n" for day, strain in zip(truth.days, truth.expansion(), strict=True)
    )
    (tmp_path / "readings.csv").write_text("days,expansion (%)\n" + rows)
    (tmp_path / "case.toml").write_text(case.to_toml())
    flags = ["--vary", "gel.rate_per_day", "--direction", "mean", "--out", tmp_path / "fit"]
    done = launch(1, *PROGRAM, "fit", tmp_path / "case.toml", tmp_path / "readings.csv", *flags, timeout=300)
    assert "scan.npy: 9 x 9 x 9 voxels" in done.stdout
    fitted = asr.load_case(tmp_path / "fit" / "fitted.toml")
    assert fitted.gel.rate_per_day == pytest.approx(1200, rel=0.02)


def test_pairs_that_make_no_sense_are_refused(case, tmp_path):
    with pytest.raises(asr.InputError, match="image_coarsening"):
        asr.run(case, tmp_path / "out", check_mesh=True)
    with pytest.raises(asr.InputError, match="walls of the image's pores"):
        asr.run(case.replace({"load.axial_stress_mpa": -1.0, "load.platens": False}), tmp_path / "out")
    with pytest.raises(asr.InputError, match=r"30 µm is 0\.03"):
        case.replace({"paste.interface.thickness_mm": 30.0})
    with pytest.raises(asr.InputError, match="young_ratio needs thickness_mm"):
        small_case({"paste.interface.young_ratio": 0.3})


def test_fluid_gel_in_an_image_has_one_pressure_in_each_region(case):
    labels = voxelized(2.0)
    labels[2, 1:4, 2] = labels[6, 2, 6] = 3
    np.save(case.specimen.image, labels)
    model = asr.create_model(case.replace({"gel.pocket_diameter_mm": None, "gel.reactive_share": None}))
    model.advance(5)
    pressures = model.cell_values("stress")[model.cell_values("phase")[:, 0] == 3, :3].mean(axis=1)
    assert len(pressures) == 20 and len(np.unique(pressures.round(6))) == 2


@pytest.mark.long
def test_a_voxelized_pack_behaves_as_the_meshed_one(tmp_path):
    np.save(tmp_path / "scan.npy", voxelized(0.9))
    np.savetxt(tmp_path / "balls.csv", BALLS, delimiter=",", header="x_mm,y_mm,z_mm,radius_mm", comments="")
    image = {"image": tmp_path / "scan.npy", "voxel_size_mm": 0.9, "mesh_phases": PHASES}
    meshed = {"spheres_file": tmp_path / "balls.csv", "size_mm": [18, 18, 18], "element_size_mm": 1.3}
    moduli, expansions = [], []
    for specimen in (image, meshed):
        keys = {"preset": "realistic", "specimen": specimen, "solver.steps": 2000}
        model = asr.create_model(asr.load_case(overrides=keys))
        moduli.append(model.modulus("z", -1.0))
        model.advance(450)
        expansions.append(model.expansion().mean())
    assert moduli[0] == pytest.approx(moduli[1], rel=0.05)
    assert expansions[0] == pytest.approx(expansions[1], rel=0.15)
