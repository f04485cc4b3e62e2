"""A forecast at several depths of a member."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from asr_dolfinx.case.case import Case
from asr_dolfinx.errors import InputError
from asr_dolfinx.results.plots import picture
from asr_dolfinx.storage.files import as_rows, write_table

DEPTH_TABLE, DEPTH_PICTURE = "depths.csv", "depths.png"
# As shares of the thickness, in a member whose two faces are alike, and in one whose faces differ.
_USUAL_DEPTHS, _DEPTHS_FROM_BOTH_FACES = (0.5, 0.02, 0.05, 0.1, 0.25), (0.5, 0.02, 0.2, 0.8, 0.98)
_SHARES_OF_THE_TIME = (0.1, 0.25, 0.5, 1.0)  # at which the picture shows a profile

Table = dict[str, np.ndarray]


def cases_by_depth(case: Case, depths_mm: Sequence[float] | None) -> list[Case]:
    """The case at each depth of its member, or just the case if it has none. The first gives the dates."""
    thickness = case.exposure.member_thickness_mm
    if thickness is None:
        if depths_mm is not None:
            raise InputError("A depth needs a member. Give its thickness_mm (--thickness-mm).")
        return [case]
    if depths_mm is None:
        own = [] if case.exposure.depth_mm is None else [case.exposure.depth_mm]
        shares = _USUAL_DEPTHS if case.exposure.has_like_faces else _DEPTHS_FROM_BOTH_FACES
        depths_mm = [*own, *(share * thickness for share in shares)]
    if np.ndim(depths_mm) != 1 or not len(depths_mm):
        raise InputError("Give depths_mm as a list of at least one depth, such as [50].")
    return [case.replace({"exposure.depth_mm": depth}) for depth in dict.fromkeys(map(float, depths_mm))]


def write_depths(folder: Path, tables: Mapping[float, Table], days_per_year: float) -> None:
    """Write the forecast of each depth into one table, and plot the expansion against the depth."""
    depths = sorted(tables)
    rows = [{"depth_mm": depth} | row for depth in depths for row in as_rows(tables[depth])]
    write_table(folder / DEPTH_TABLE, rows)
    days = tables[depths[0]]["time_days"]
    with picture(folder / DEPTH_PICTURE) as (panel,):
        for share in _SHARES_OF_THE_TIME:
            day = share * days[-1]
            low, median, high = (
                [100 * np.interp(day, days, tables[depth][edge]) for depth in depths]
                for edge in ("low", "median", "high")
            )
            panel.plot(depths, median, "o-", label=f"after {day / days_per_year:.3g} years")
            panel.fill_between(depths, low, high, alpha=0.2, lw=0)
        panel.set(xlabel="Depth, mm", ylabel="Mean expansion, %")
