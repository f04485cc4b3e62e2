"""Set the realistic preset beside Wald's measurements, and write the manual's page on that.

DATA holds the folders wald2017 and wald_beam, which the page describes.
"""

import argparse
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import pictures
import simulations as sim
from mpi4py import MPI
from specimens import LATE_EXPANSION, Specimen, beam, first_series, second_series

import asr_dolfinx as asr

HERE = Path(__file__).parent
CUBE = {"preset": "realistic", "specimen.size_mm": [26, 26, 26]}
TINY = {
    "specimen": {"size_mm": [12, 12, 12], "element_size_mm": 3.5},
    "grading": {"volume_fraction": 0.25, "d_min_mm": 7, "d_max_mm": 10},
    "solver.refinement": 0.2,
}
COMPARED_SHARES = np.array([0.25, 0.5, 0.75, 1.0])  # of a test's length
Figures = dict[str, str]  # by their names in page.md


def rms(errors: Iterable[float | np.ndarray]) -> str:
    return f"{100 * np.sqrt(np.mean(np.square(list(errors)))):.3f}"


def per_cent(strains: Iterable[float]) -> str:
    return " / ".join(f"{100 * strain:.2f}" for strain in strains)


def table(rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def compare_first_series(case: asr.Case, data: Path, out: Path, images: Path, seeds: list[int]) -> Figures:
    free, cubes = first_series(data)
    fitted = sim.fit_mean(case, free, out / "free")
    plain = sim.refit_without_spread(fitted, free, out / "free, no spread")
    slip = sim.fit_slip(fitted, cubes[0], out / "slip")
    measured, blackbear = np.array(list(LATE_EXPANSION.values())).transpose(1, 0, 2) / 100
    slipping, bonded = (
        np.array([sim.expansions(fitted.case, cube, value, out, seeds)[:, -1] for cube in cubes])
        for value in (sim.FIRST_SERIES_SLIP, 0.0)
    )
    if MPI.COMM_WORLD.rank == 0:
        models = {"with slip": slipping, "bonded": bonded, "BlackBear": blackbear}
        pictures.late_expansions(images / "measured_cubes.png", list(LATE_EXPANSION), measured, models)
    columns = zip(LATE_EXPANSION, measured, slipping, bonded, blackbear, strict=True)
    return {
        "free": rms([fitted.summary["rms_error"]]),
        "free_without_spread": rms([plain.summary["rms_error"]]),
        "free_spread": f"{fitted.case.gel.duration_spread:.1f}",
        "fitted_slip": "{value:.4f} ({low:.4f} to {high:.4f})".format(**slip),
        "first_slipping": rms(slipping - measured),
        "first_bonded": rms(bonded - measured),
        "first_blackbear": rms(blackbear - measured),
        "first_table": table([name, *map(per_cent, strains)] for name, *strains in columns),
    }


def compare_sharing(case: asr.Case, data: Path, out: Path, images: Path, seeds: list[int]) -> Figures:
    groups = {"second": second_series(data), "beam": beam(data)}
    steady = case.replace({"gel.rate_per_day": sim.STEADY_RATE_PER_DAY})
    figures, runs, rows = {}, {}, []
    for group, specimens in groups.items():
        errors: dict[bool, list[np.ndarray]] = {False: [], True: []}
        for one in specimens:
            measured = one.strains(one.start_day + COMPARED_SHARES * (one.last_day - one.start_day))
            rows.append([f"{one.name}, day {one.last_day:.0f}", per_cent(measured[:, -1])])
            for slips, found in errors.items():
                runs[one.name, slips] = sim.expansions(steady, one, slips * sim.FIRST_SERIES_SLIP, out, seeds)
                modelled = sim.shared_as(runs[one.name, slips], measured)
                found.append(modelled - measured)
                rows[-1].append(per_cent(modelled[:, -1]))
        figures |= {f"{group}_bonded": rms(errors[False]), f"{group}_slipping": rms(errors[True])}
    if MPI.COMM_WORLD.rank == 0:
        pictures.sharing(images / "measured_sharing.png", groups["second"] + groups["beam"], runs)
    return figures | {"sharing_table": table(rows)}


def compare_forecasts(case: asr.Case, data: Path, out: Path, images: Path, seeds: list[int]) -> Figures:
    def both(one: Specimen) -> tuple[sim.Hindsight, sim.Hindsight]:
        folder = out / f"{one.name}, early"
        fitted = sim.fit_mean(case, one, folder / "fit", sim.FITTED_UNTIL)
        plain = sim.refit_without_spread(fitted, one, folder / "fit, no spread", sim.FITTED_UNTIL)
        return (
            sim.hindsight(fitted, one, folder / "forecast", seeds),
            sim.hindsight(plain, one, folder / "forecast, no spread", seeds),
        )

    free, cubes = first_series(data)
    groups = {"first": [free, *cubes], "beam": beam(data), "second": second_series(data)}
    figures, pairs = {}, []
    for group, specimens in groups.items():
        found = [both(one) for one in specimens]
        figures[f"{group}_forecast"] = rms(own.error for own, _ in found)
        figures[f"{group}_forecast_without_spread"] = rms(plain.error for _, plain in found)
        figures[f"{group}_held"] = f"{sum(own.holds for own, _ in found)} of {len(found)}"
        pairs += found
    if MPI.COMM_WORLD.rank == 0:
        pictures.forecasts(images / "measured_forecasts.png", *zip(*pairs, strict=True))
    rows = [
        [
            f"{own.specimen.name}, day {own.days[-1]:.0f}",
            per_cent([own.measured]),
            per_cent([own.band[1, -1]]),
            per_cent(own.band[::2, -1]).replace("/", "to"),
            "yes" if own.holds else "**no**",
            per_cent([plain.band[1, -1]]),
        ]
        for own, plain in pairs
    ]
    return figures | {"forecast_table": table(rows)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--out", type=Path, default=Path("results", "comparisons"), help="for the runs")
    parser.add_argument("--docs", type=Path, default=HERE.parent / "docs", help="for the page")
    parser.add_argument("--tiny", action="store_true", help="show quickly that it works, and no more")
    arguments = parser.parse_args()
    case = asr.load_case(overrides=CUBE).replace(TINY if arguments.tiny else {})
    images, seeds = arguments.docs / "images", [1] if arguments.tiny else [1, 2, 3]
    images.mkdir(parents=True, exist_ok=True)

    figures: Figures = {}
    for compare in (compare_first_series, compare_sharing, compare_forecasts):
        figures |= compare(case, arguments.data, arguments.out, images, seeds)
    if MPI.COMM_WORLD.rank == 0:
        page = arguments.docs / "measurements.md"
        page.write_text((HERE / "page.md").read_text(encoding="utf-8").format(**figures), encoding="utf-8")
        print(f"Wrote {page}")


if __name__ == "__main__":
    main()
