"""What a fit finds and says, with a closed form in place of the finite-element runs."""

from dataclasses import replace

import numpy as np
import pytest
import stand_in
from stand_in import TRUTH, C, K, closed_form, expansion, fit, laboratory, modulus, strains, values  # noqa: F401

import asr_dolfinx as asr
from asr_dolfinx.storage.files import read_columns
from asr_dolfinx.studies.calibration import fitting, inner_runs
from asr_dolfinx.studies.calibration.comparison import plot_comparison
from asr_dolfinx.studies.calibration.parameters import Parameters
from asr_dolfinx.studies.calibration.series import read_series_list

pytestmark = pytest.mark.usefixtures("closed_form")
DAYS = np.linspace(26, 364, 14)
FREE = asr.Series(DAYS, expansion(laboratory(), DAYS))
GUESS = {K: 2500.0}
LOADED = {"load.axial_stress_mpa": -5, "paste.creep.age_at_start_days": 28}


def warned(fitted, text):
    return any(text in warning for warning in fitted.summary["warnings"])


@pytest.mark.parametrize(("k", "c"), [(10, 1), (0.1, 1), (1, 10), (1, 0.1), (10, 10), (0.1, 0.1), (10, 0.1)])
def test_k_and_c_are_found_from_ten_times_off(tmp_path, k, c):
    found = fit(laboratory({K: k * TRUTH[K], C: c * TRUTH[C]}), FREE, tmp_path, [K, C])
    assert values(found) == pytest.approx(list(TRUTH.values()), rel=0.005)
    assert not found.summary["warnings"]


def test_a_first_guess_that_collapses_is_replaced_by_a_milder_one(tmp_path, monkeypatch):
    def run_cases(cases, folder, comm):
        if cases[0].gel.rate_per_day > 8000:
            raise asr.CollapseError("The specimen collapsed.")
        return [stand_in.run(case, folder) for case in cases]

    monkeypatch.setattr(inner_runs, "run_cases", run_cases)
    found = fit(laboratory({K: 20_000}), FREE, tmp_path)
    assert values(found) == pytest.approx([5000], rel=0.005) and warned(found, "collapsed")


def test_parameters_that_act_alike_are_named_even_without_noise(tmp_path):
    found = fit(laboratory(GUESS), FREE, tmp_path, [K, "gel.fraction"])
    assert warned(found, f"cannot separate {K} from gel.fraction")
    assert warned(fit(laboratory(), FREE, tmp_path, [K, "gel.poisson"]), "do not fix gel.poisson")


def test_scatter_between_prisms_does_not_entangle_k_and_c(tmp_path):
    series = [replace(FREE, strain=size * FREE.strain) for size in (0.75, 1.0, 1.25)]
    found = fit(laboratory(), series, tmp_path, [K, C])
    assert found.summary["parameters"][K]["high"] > 1.5 * TRUTH[K] and not found.summary["warnings"]


def test_bounds_are_those_of_the_case():
    keys = ["paste.poisson", "paste.damage.k0", "paste.damage.a_t", "gel.young_gpa", "paste.damage.a_c"]
    keys += ["gel.activation_energy_j_per_mol", "paste.damage.fracture_energy_n_per_m"]
    lower, upper = Parameters(laboratory(), keys).limits
    assert lower.tolist() == [0, 0, 0, 0, 0, 1000, 0]
    assert upper == pytest.approx([0.495, 0.1, 1, 1000, np.inf, 300_000, np.inf])


def test_a_value_that_ends_on_its_limit_is_reported(tmp_path):
    found = fit(
        laboratory(),
        asr.Series(DAYS, np.full(14, 0.99), quantity="modulus_ratio"),
        tmp_path,
        ["paste.damage.a_t"],
    )
    assert found.summary["parameters"]["paste.damage.a_t"]["high"] == 1 and warned(found, "at its limit")


@pytest.mark.parametrize("quantity", ["total_strain", "net_strain"])
@pytest.mark.parametrize("twin", [True, False])
def test_a_loaded_series_says_whether_it_is_total_or_net(tmp_path, quantity, twin):
    along = strains(laboratory(LOADED), DAYS, net=quantity == "net_strain")[2]
    series = asr.Series(DAYS, along, direction="z", quantity=quantity)
    found = fit(laboratory(LOADED | GUESS | {"load.twin": twin}), series, tmp_path)
    assert values(found) == pytest.approx([5000], rel=0.005) and not found.summary["warnings"]
    assert warned(fit(laboratory(LOADED), replace(series, quantity=None), tmp_path), "--quantity")


@pytest.mark.parametrize("before", [[7, 14, 21], [21, 28]], ids=["earlier", "on the day of loading"])
@pytest.mark.parametrize("noise", [0, 1e-6])
def test_the_strain_is_zero_before_the_load(tmp_path, before, noise):
    days = np.array([0, 1, 3, 7, 14, 28, 56, 100.0])
    creep = strains(laboratory(LOADED | {"gel.model": "none"}), days)[2]
    series = asr.Series([*before, *(days + 28)], [*np.full(len(before), noise), *creep], start_day=28)
    guess = laboratory(LOADED | {"paste.young_gpa": 30, "paste.creep.alpha": 0.002})
    found = fit(guess, series, tmp_path, ["paste.young_gpa", "paste.creep.alpha"])
    assert found.case.paste.young_gpa == pytest.approx(20, rel=0.01)
    assert read_columns(found.folder / "fit.csv")["model"][: len(before)].tolist() == [0] * len(before)


def test_each_listed_series_brings_its_own_load_steel_and_axis(tmp_path):
    tests = {
        "free": ({}, 0, []),
        "along": ({"restraint.steel_ratio_z": 0.01}, 2, ["restraint.steel_ratio_z = 0.01"]),
        "across": ({"restraint.steel_ratio_z": 0.01}, 0, ["restraint.steel_ratio_z = 0.01"]),
        "loaded": ({"load.stress_y_mpa": -5}, 1, ["load.stress_y_mpa = -5", 'quantity = "total_strain"']),
    }
    lines = []
    for name, (changes, axis, keys) in tests.items():
        table = np.column_stack([DAYS, strains(laboratory(changes), DAYS)[axis]])
        np.savetxt(tmp_path / f"{name}.csv", table, delimiter=",", header="day,strain (-)", comments="")
        lines += ["[[series]]", f'file = "{name}.csv"', f'direction = "{"xyz"[axis]}"', *keys]
    (tmp_path / "series.toml").write_text("\n".join(lines))
    guess = laboratory(GUESS | {"gel.young_gpa": 6})
    found = fit(
        guess, read_series_list(tmp_path / "series.toml"), tmp_path, [K, "gel.young_gpa"], max_runs=18
    )
    assert values(found) == pytest.approx([5000, 10], rel=0.01)
    runs = [series["run"] for series in found.summary["series"]]
    assert runs[1] == runs[2] and len(set(runs)) == 3
    assert [report["file"] for report in found.summary["inputs"]] == [
        str(tmp_path / f"{n}.csv") for n in tests
    ]
    assert not any(found.case.restraint.ratios)


@pytest.mark.parametrize(
    ("quantity", "zero_day"), [("modulus", None), ("modulus_ratio", None), ("modulus_ratio", 50)]
)
def test_a_few_moduli_fix_what_many_strains_cannot(tmp_path, quantity, zero_day):
    days = np.array([50, 150, 300])
    moduli = modulus(laboratory(), days) / (
        1 if quantity == "modulus" else modulus(laboratory(), [zero_day or 0])
    )
    series = [FREE, asr.Series(days, moduli, quantity=quantity, zero_day=zero_day)]
    found = fit(laboratory(GUESS | {"paste.damage.a_t": 0.3}), series, tmp_path, [K, "paste.damage.a_t"])
    assert values(found) == pytest.approx([5000, 0.65], rel=0.01)


def test_moduli_are_read_from_a_table(tmp_path):
    rows = [f"{day},{1000 * value:.1f}" for day, value in zip(DAYS, modulus(laboratory(), DAYS), strict=True)]
    (tmp_path / "moduli.csv").write_text("\n".join(["Day,Modulus (MPa)", *rows]))
    series = asr.read_series(tmp_path / "moduli.csv", quantity="modulus")
    assert values(fit(laboratory(GUESS), series, tmp_path)) == pytest.approx([5000], rel=0.01)


def test_every_warning_of_an_inner_run_is_passed_on(tmp_path, monkeypatch, capsys):
    def run_cases(cases, folder, comm):
        runs = [stand_in.run(case, folder) for case in cases]
        runs[0].summary["warnings"] += ["It lags.", *["It rings."] * (cases[0].gel.rate_per_day == 2500)]
        return runs

    monkeypatch.setattr(inner_runs, "run_cases", run_cases)
    found = asr.fit(laboratory(GUESS), FREE, tmp_path, vary=[K])
    assert [text.split(": ")[-1] for text in found.summary["warnings"]] == ["It lags.", "It rings."]
    assert "Warning: It lags." in capsys.readouterr().out


def test_names_stay_text_and_stay_apart(tmp_path, monkeypatch):
    monkeypatch.setattr(fitting, "plot_comparison", plot_comparison)
    names = ["=1+1", "$A_$", "a", "a", "a (2)"]
    found = fit(laboratory(), [replace(FREE, name=name) for name in names], tmp_path)
    stored = list(dict.fromkeys(read_columns(found.folder / "fit.csv")["series"]))
    assert stored == ["=1+1", "$A_$", "a", "a (3)", "a (2)"]
    assert "\n=" not in (found.folder / "fit.csv").read_text() and (found.folder / "fit.png").exists()


def test_the_numbers_are_stored_before_the_picture(tmp_path, monkeypatch):
    monkeypatch.setattr(fitting, "plot_comparison", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        fit(laboratory(), FREE, tmp_path)
    assert {path.name for path in (tmp_path / "fit").iterdir()} == {"fitted.toml", "fit.json", "fit.csv"}


def test_a_second_job_in_the_folder_is_refused(tmp_path, monkeypatch):
    first = fit(laboratory(), FREE, tmp_path / "first")

    def run_cases(cases, folder, comm):
        with pytest.raises(asr.InputError, match="Another job"):
            fit(laboratory(), FREE, tmp_path)
        with pytest.raises(asr.InputError, match="Another job"):
            asr.forecast(first, folder, years=1)
        return [stand_in.run(case, folder) for case in cases]

    monkeypatch.setattr(inner_runs, "run_cases", run_cases)
    assert fit(laboratory(), FREE, tmp_path).summary["runs"] == 2  # the first guess, and the slope's check


def test_a_run_is_named_for_all_that_decides_its_tables(tmp_path):
    log = tmp_path / "log.csv"
    case = laboratory({"exposure.temperature_file": log, "exposure.duration_days": 10})
    names = []
    for celsius in (20, 21):
        log.write_text(f"day,Temperature (C)\n0,20\n5,{celsius}\n10,20\n")
        names.append(inner_runs._run_name(case, ()))
    changes = [
        {"stiffness.days": [5]},
        {"exposure.duration_days": 9},
        {"load.twin": False},
        {"specimen.seed": 2},
    ]
    names += [inner_runs._run_name(case.replace(change), ()) for change in changes]
    names.append(inner_runs._run_name(case, [1.0]))
    assert len(set(names)) == len(names) and inner_runs._run_name(case, ()) == names[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"quantity": "total"}, '"total_strain"'),
        ({"quantity": "modulus", "strain": [30_000, 20_000]}, "GPa"),
        ({"quantity": "modulus_ratio", "strain": [100, 80]}, "fraction"),
        ({"specimens": ["a"]}, "one label"),
        ({"start_date": "June"}, "2024-03-01"),
        ({"load": -5}, r"\[load\]"),
        ({"load": {"axial_stress": -5}}, "series: .*load.axial_stress_mpa"),
        ({"restraint": {"steel_ratio_z": 1.5}}, "series: restraint.steel_ratio_z"),
    ],
)
def test_a_wrong_series_is_refused(tmp_path, options, message):
    with pytest.raises(asr.InputError, match=message):
        fit(laboratory(), asr.Series(**{"days": [10, 20], "strain": [1e-4, 2e-4]} | options), tmp_path)
    assert not (tmp_path / "fit").exists()
