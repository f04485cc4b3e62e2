"""A closed form in place of the finite-element runs, for testing fits and forecasts quickly."""

import hashlib
from pathlib import Path

import numpy as np
import pytest

import asr_dolfinx as asr
from asr_dolfinx.case.materials import kelvin_chain
from asr_dolfinx.exposure.gel_strain import gel_strain, require_small_gel_strain
from asr_dolfinx.exposure.resolved import resolve
from asr_dolfinx.studies.calibration import fitting, inner_runs

K, C, SPREAD = "gel.rate_per_day", "gel.saturation_days", "gel.duration_spread"
ENERGY = "gel.activation_energy_j_per_mol"
TRUTH = {K: 5000.0, C: 12e-6}


def laboratory(changes=None):
    return asr.load_case(overrides=TRUTH | {"exposure.temperature_c": 38}).replace(changes or {})


def strains(case, days, net=False):
    """Along x, y and z: a slow elastic start, then cracking, which steel and compression hold back."""
    gel = gel_strain(case, resolve(case).temperature, days) * case.gel.fraction / 0.025
    free = 0.003 * gel + 0.08 * gel**2 / (gel + 0.01) * (2e-4 / case.paste.damage.k0) ** 0.5
    stresses, steel = np.array(case.load.stresses)[:, None], np.array(case.restraint.ratios)[:, None]
    swelling = free * np.exp(0.1 * stresses) / (1 + 1000 * steel / case.gel.young_gpa)
    compliance = 1 / (1000 * case.paste.young_gpa) + kelvin_chain(case.paste.creep).creep_compliance(days)
    return swelling + (0 if net else 0.5 * stresses * compliance)


def expansion(case, days):
    return strains(case, np.asarray(days, dtype=float)).mean(axis=0)


def modulus(case, days):
    swelling = strains(case, np.asarray(days, dtype=float), net=True).mean(axis=0)
    return 1.5 * case.paste.young_gpa / (1 + swelling / (0.005 * case.paste.damage.a_t))


def run(case, folder=Path(), history_days=()):
    require_small_gel_strain(case)
    duration = case.exposure.duration_days
    rows = np.linspace(0, duration, round(duration / case.output.history_every_days) + 1)
    days = np.union1d(rows, [*history_days, *case.exposure.reading_days])
    history = {"time_days": days}
    history |= {f"expansion_{axis}": e for axis, e in zip("xyz", strains(case, days), strict=True)}
    if resolve(case).is_net and case.gel.model != "none":
        net = strains(case, days, net=True)
        history |= {f"net_expansion_{axis}": e for axis, e in zip("xyz", net, strict=True)}
    stiffness = {}
    if case.stiffness.days:
        tested = np.union1d(0, case.stiffness.days)
        stiffness = {"time_days": tested, "modulus_gpa": modulus(case, tested)}
        stiffness |= {"axis": np.full(len(tested), "z"), "sense": np.full(len(tested), "compression")}
    name = hashlib.sha256(repr(case).encode()).hexdigest()[:12]
    return asr.Result(folder / "runs" / name, history, {"status": "complete", "warnings": []}, stiffness)


@pytest.fixture
def closed_form(monkeypatch):
    """Fits and forecasts take their runs from `run`, and a fit draws no picture."""

    def run_cases(cases, folder, comm, history_days=()):
        return [run(case, folder, history_days) for case in cases]

    monkeypatch.setattr(inner_runs, "run_cases", run_cases)
    monkeypatch.setattr(fitting, "plot_comparison", lambda *_: None)


def fit(case, series, folder, vary=(K,), **options):
    return asr.fit(case, series, folder / "fit", vary=vary, overwrite=True, quiet=True, **options)


def forecast(fitted, folder, years, overrides=None, **options):
    options = {"seeds": [1], "overwrite": True, "quiet": True} | options
    return asr.forecast(fitted, folder / "site", years=years, overrides=overrides, **options)


def values(fitted):
    return [found["value"] for found in fitted.summary["parameters"].values()]
