"""How often a 95 % interval covers the truth, counted over seeded data sets."""

import numpy as np
import pytest
from scipy.optimize import least_squares
from scipy.stats import binom
from stand_in import TRUTH, C, K, closed_form, expansion, fit, laboratory  # noqa: F401

import asr_dolfinx as asr
from asr_dolfinx.studies.calibration import fit_results
from asr_dolfinx.studies.calibration.band import band, realize
from asr_dolfinx.studies.calibration.parameters import Parameters
from asr_dolfinx.studies.calibration.uncertainty import Origin, covariance
from asr_dolfinx.studies.calibration.unknowns import Unknowns

DAYS = np.linspace(26, 364, 14)
DATA_SETS = 200


def noisy(generator, curve):
    return curve + generator.normal(0, 0.01 * curve.max(), curve.shape)


def prisms(generator, count=3):
    """Each 10 % off in size and 5 % in pace; shape (prisms, days)."""
    paces, sizes = 1 + generator.normal(0, [[0.05], [0.1]], (2, count))
    curves = [size * expansion(laboratory(), pace * DAYS) for pace, size in zip(paces, sizes, strict=True)]
    return noisy(generator, np.array(curves))


def independent_noise(generator, folder):
    return asr.Series(DAYS, noisy(generator, expansion(laboratory(), DAYS)))


def noisy_zero_reading(generator, folder):
    return asr.Series(DAYS, noisy(generator, expansion(laboratory(), DAYS)), zero_day=DAYS[0])


def zeroed_on_day_0(generator, folder):
    days = np.append(0, DAYS)
    readings = noisy(generator, expansion(laboratory(), days))
    return asr.Series(days, readings - readings[0])


def two_readings(generator, folder):
    return asr.Series(DAYS[-2:], noisy(generator, expansion(laboratory(), DAYS[-2:])))


def three_readings(generator, folder):
    return asr.Series(DAYS[2::5], noisy(generator, expansion(laboratory(), DAYS[2::5])))


def separate_series(generator, folder):
    return [asr.Series(DAYS, prism) for prism in prisms(generator)]


def two_prisms(generator, folder):
    return [asr.Series(DAYS, prism) for prism in prisms(generator, 2)]


def prisms_that_agree(generator, folder):
    return [independent_noise(generator, folder) for _ in range(3)]


def readings_missed(generator, folder):
    kept = generator.random((4, len(DAYS))) < 0.8
    return [asr.Series(DAYS[own], prism[own]) for own, prism in zip(kept, prisms(generator, 4), strict=True)]


def prism_after_prism(generator, folder):
    return asr.Series(np.tile(DAYS, 3), prisms(generator).ravel())


def rows_in_any_order(generator, folder):
    order = generator.permutation(3 * len(DAYS))
    return asr.Series(np.tile(DAYS, 3)[order], prisms(generator).ravel()[order])


def table(generator, folder, header, row):
    rows = [
        row.format(prism=name, day=day, strain=strain)
        for name, prism in zip("ABC", prisms(generator), strict=True)
        for day, strain in zip(DAYS, prism, strict=True)
    ]
    (folder / "prisms.csv").write_text("\n".join([header, *rows]))
    return asr.read_series(folder / "prisms.csv")


def table_with_labels(generator, folder):
    return table(generator, folder, "Specimen,Day,Strain (-)", "{prism},{day:.0f},{strain:.8f}")


def table_without_labels(generator, folder):
    return table(generator, folder, "Day,Strain (-)", "{day:.0f},{strain:.8f}")


REPLICATES = [separate_series, prism_after_prism, table_with_labels, table_without_labels]
LAYOUTS = [independent_noise, noisy_zero_reading, zeroed_on_day_0, separate_series, table_without_labels]
CASES = [(layout, vary) for layout in LAYOUTS for vary in ([K], [K, C])]
CASES += [(two_readings, [K]), (three_readings, [K, C])]


def covers(generator, folder, layout, vary):
    """Whether each interval of one fit holds its truth, and then whether its forecast's band does."""
    guess = laboratory({key: 1.3 * TRUTH[key] for key in vary})
    fitted = fit(guess, layout(generator, folder), folder, vary)
    found, days = fitted.summary["parameters"], np.array([200.0])
    site = fitted.case.replace({"exposure.temperature_c": 30})
    (runs,) = realize([site], Parameters(site, vary), [1], folder, comm=None)
    unknowns = Unknowns(fitted.summary, site, energy_sd_j_per_mol=0)  # the truth has the case's energy
    edges = band(runs.curves(unknowns, days)["mean"].reported)
    truth = expansion(site.replace(TRUTH), days)[0]
    in_band = edges["low"][0] < truth < edges["high"][0]
    return [found[key]["low"] < TRUTH[key] < found[key]["high"] for key in vary] + [in_band]


@pytest.mark.long
@pytest.mark.usefixtures("closed_form")
@pytest.mark.parametrize(("layout", "vary"), CASES, ids=lambda x: getattr(x, "__name__", None) or str(len(x)))
def test_intervals_and_bands_cover_the_truth(tmp_path, monkeypatch, layout, vary):
    # Neither enters the intervals or the band, and they take a third of the time.
    nothing = dict.fromkeys(fit_results.MILESTONES, dict.fromkeys(("low", "value", "high"), 0.0))
    monkeypatch.setattr(fit_results, "milestones", lambda *_: nothing)
    monkeypatch.setattr(fit_results, "hindcast", lambda *_: [])
    generator = np.random.default_rng(0)
    shares = np.mean([covers(generator, tmp_path, layout, vary) for _ in range(DATA_SETS)], axis=0)
    # A count over so few sets scatters by 1.5 points. The parabola below has more, and a closer bound.
    fewest, most = binom.interval(0.999, DATA_SETS, 0.95)
    assert np.all((shares >= fewest / DATA_SETS) & (shares <= most / DATA_SETS)), shares


def direct_intervals(series, vary):
    """Those of `fit`, a row for each key, but from the stand-in's formula: no runs, search or summary."""
    days, readings = (np.concatenate([getattr(one, name) for one in series]) for name in ("days", "strain"))
    clock = days * np.exp(-43_500 / (8.314462618 * 311.15))

    def residuals(logarithms):
        keys = TRUTH | dict(zip(vary, np.exp(logarithms), strict=True))
        spent = np.minimum(clock / keys[C], 1)
        gel = keys[K] * keys[C] * spent * (1 - spent / 2)
        return (0.003 * gel + 0.08 * gel**2 / (gel + 0.01) - readings) / readings.max()

    best = least_squares(residuals, np.log([TRUTH[key] for key in vary]), method="lm")
    by_prism = np.split(best.fun, np.cumsum([len(one.days) for one in series])[:-1])
    spread, quantiles = covariance(best.jac, by_prism, [Origin("one test")] * len(series))
    return np.exp(best.x[:, None] + np.outer(quantiles * np.sqrt(np.diag(spread)), [-1, 1]))


# A whole fit takes some thirty times as long, so these are counted directly, and a fit is held to that.
other_replicates = pytest.mark.parametrize("layout", [two_prisms, prisms_that_agree, readings_missed])
one_or_two_keys = pytest.mark.parametrize("vary", [[K], [K, C]], ids=len)


@pytest.mark.long
@other_replicates
@one_or_two_keys
def test_the_intervals_of_few_alike_or_gappy_prisms_cover_the_truth(layout, vary):
    generator, truth = np.random.default_rng(0), [TRUTH[key] for key in vary]
    ends = np.array([direct_intervals(layout(generator, None), vary) for _ in range(400)])
    shares = np.mean((ends[..., 0] < truth) & (truth < ends[..., 1]), axis=0)
    print(f"The intervals hold the truth in {shares} of the sets")
    assert np.all((shares >= 0.93) & (shares <= 0.98))


@pytest.mark.usefixtures("closed_form")
@other_replicates
@one_or_two_keys
def test_a_fit_gives_those_intervals(tmp_path, layout, vary):
    series = layout(np.random.default_rng(0), tmp_path)
    found = fit(laboratory({key: 1.3 * TRUTH[key] for key in vary}), series, tmp_path, vary).summary
    for key, ends in zip(vary, np.log(direct_intervals(series, vary)), strict=True):
        own = np.log([found["parameters"][key][end] for end in ("low", "high")])
        assert own == pytest.approx(ends, abs=0.1 * np.ptp(ends))


@pytest.mark.usefixtures("closed_form")
@pytest.mark.parametrize("layout", [*REPLICATES, rows_in_any_order])
def test_replicates_in_any_layout_give_students_interval_for_their_mean(tmp_path, layout, monkeypatch):
    sizes = np.array([1.05, 1.15, 0.92])
    monkeypatch.setitem(globals(), "prisms", lambda _: sizes[:, None] * expansion(laboratory(), DAYS))
    found = fit(laboratory(), layout(np.random.default_rng(0), tmp_path), tmp_path).summary["parameters"][K]
    # The strain is not in proportion to K, so compare the strains at the ends of the interval.
    low, high = (expansion(laboratory({K: found[end]}), DAYS).sum() for end in ("low", "high"))
    half_width = 4.303 * sizes.std(ddof=1) / 3**0.5 / sizes.mean()
    assert np.log(high / low) / 2 == pytest.approx(half_width, rel=0.03)


@pytest.mark.parametrize(
    ("specimens", "readings", "scatter", "zeroed"),
    [(1, 30, 0, False), (1, 3, 0, False), (1, 12, 0, True), (2, 12, 0.3, False), (3, 12, 0.3, True)],
)
def test_the_intervals_cover_the_truth_of_a_parabola(specimens, readings, scatter, zeroed):
    generator, covered = np.random.default_rng(0), []
    own = np.linspace(0, 1, readings + 1)[1:, None] ** [1, 2]
    design, origins = np.vstack([own] * specimens), [Origin("one test", shares_zero=zeroed)] * specimens
    for _ in range(1000):
        noise = generator.normal(0, 0.05, (specimens, readings + 1))
        errors = noise[:, 1:] - zeroed * noise[:, :1] + generator.normal(0, scatter, (specimens, 2)) @ own.T
        miss = np.linalg.lstsq(design, errors.ravel())[0]
        spread, quantiles = covariance(design, list(errors - own @ miss), origins)
        covered.append(np.abs(miss) < quantiles * np.sqrt(np.diag(spread)))
    assert np.mean(covered, axis=0) == pytest.approx([0.955, 0.955], abs=0.025)
