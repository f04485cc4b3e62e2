"""Which rows belong to one specimen or sensor, and whether several may be pooled."""

import numpy as np

from asr_dolfinx.errors import InputError
from asr_dolfinx.inputs.columns.choices import chosen, name_of, only
from asr_dolfinx.inputs.columns.table import Column, Table, named, without
from asr_dolfinx.inputs.grid.cells import carried_on, is_value
from asr_dolfinx.inputs.units import LENGTH, MASS, TEMPERATURE, without_unit
from asr_dolfinx.inputs.words import LABELS, QUANTITIES, REMARKS, SPECIMENS, Words

_TREATMENTS = Words("""
    mix* misch* series serie* treatment group direction axis cement binder aggregate
    alkali* na_o* naoh scm ash slag exposure storage condition* curing w_c""")
_PLACES = Words("sensor station stn site location")


def specimen_column(table: Table, clock: Column) -> Column | None:
    """The column that names the specimen of each row, if there is one."""
    if wanted := chosen(table, "specimen_column"):
        return only(table, wanted, "specimen's name", "specimen_column")
    found = []
    for column in without(table.columns, clock, *chosen(table, "value_column")):
        if not (SPECIMENS | LABELS).make_up(column.heading) or any(map(str.isdigit, column.heading)):
            continue
        names = list(filter(None, table.cells(column)))
        is_measured = any(is_value(name) and not name.isalnum() for name in names)
        is_counter = len(set(names)) == len(table.rows)
        is_needed = column in table.numeric and len(table.numeric) <= 2
        if names and not (is_measured or is_counter or is_needed):
            found.append(column)
    return next(iter(named(SPECIMENS, found) or found), None)


def specimen_labels(table: Table, names: Column | None, others: list[Column], days: np.ndarray) -> np.ndarray:
    """A number for the specimen of each row. None of the `others` columns may tell the specimens apart."""
    labels = _labels_from_days(days) if names is None else _groups(table, names)
    if names is not None:
        table.chose(f"specimens from {names}")
    elif labels.any():
        table.note(
            f"From their days, the rows were taken as {labels.max() + 1} specimens that were treated alike."
        )
    for column in without(others, *named(REMARKS, others)):
        if _tells_apart(table, column, days, labels):
            _require_alike(table, names, column, labels)
    return labels


def require_one_sensor(table: Table, readings: Column, days: np.ndarray) -> None:
    """Refuse a log in which several sensors take turns."""
    for column in without(table.columns, readings):
        if (_PLACES | LABELS).make_up(column.heading) and _tells_apart(table, column, days, None):
            raise _several_series(table, column)


def _require_alike(table: Table, names: Column | None, column: Column, labels: np.ndarray) -> None:
    """Refuse a column that tells the rows apart, unless it only describes each specimen."""
    is_size = names and (column.units(LENGTH) or column.units(MASS))
    is_condition = column.units(TEMPERATURE) or (column.has(QUANTITIES) and not is_size)
    if is_condition or column.has(_TREATMENTS):
        raise _several_series(table, column)
    is_second_name = names and np.array_equal(_groups(table, column), labels)
    if not (is_size or is_second_name or table.options.specimen_column):
        setting = table.setting("specimen_column", name_of(table, names or column))
        raise _several_series(table, column, f" If all were treated alike, set {setting}.")
    table.note(f"The specimens were taken as alike, though {column} tells them apart.")


def _tells_apart(table: Table, column: Column, days: np.ndarray, labels: np.ndarray | None) -> bool:
    """Whether a column's values part the rows into series that cover the same days."""
    groups = _groups(table, column)
    count = groups.max() + 1
    is_headed_so = column.has(_TREATMENTS) and (_TREATMENTS | LABELS).make_up(without_unit(column.heading))
    is_few = 2 * count <= len(days) or (is_headed_so and not is_value(table.first(column)))
    if count == 1 or not is_few:
        return False
    starts, ends = np.full(count, np.inf), np.full(count, -np.inf)
    np.minimum.at(starts, groups, days)
    np.maximum.at(ends, groups, days)
    side_by_side = (np.sort(starts)[1:] < np.sort(ends)[:-1]).any() or np.ptp(days) == 0
    if is_headed_so or labels is None or not side_by_side:
        return bool(side_by_side)
    follows_specimens = len(set(zip(labels, groups, strict=True))) == len(set(labels))
    on_most_days = len(set(zip(days, groups, strict=True))) >= 0.75 * count * len(set(days))
    return follows_specimens or on_most_days


def _several_series(table: Table, column: Column, alternative: str = "") -> InputError:
    distinct = list(dict.fromkeys(filter(None, table.cells(column))))
    series = ", ".join(f'"{cell[:40]}"' for cell in distinct[:6])
    remedy = f"Keep the rows of one.{alternative}"
    return table.error(f"{column} sets several series apart: {series}. {remedy}")


def _groups(table: Table, column: Column) -> np.ndarray:
    """A number for each distinct cell of a column. A name may stand only on the first of its rows."""
    numbers: dict[str, int] = {}
    return np.array([numbers.setdefault(name, len(numbers)) for name in carried_on(table.cells(column))])


def _labels_from_days(days: np.ndarray) -> np.ndarray:
    _, first_rows, counts = np.unique(np.sort(days), return_index=True, return_counts=True)
    days_repeat = np.mean(counts > 1) >= 0.5
    # Where the time starts again, the next specimen follows. Its days may differ from the first one's.
    blocks = np.cumsum(np.diff(days, prepend=-np.inf) <= 0)
    starts = np.flatnonzero(np.diff(blocks, prepend=-1))
    ends = np.r_[starts[1:], len(days)] - 1
    side_by_side = days[starts].max() < days[ends].min()
    if blocks[-1] > 0 and side_by_side and (days_repeat or (ends - starts).min() >= 2):
        return blocks
    labels = np.zeros(len(days), dtype=int)
    if days_repeat:  # the specimens take turns on each day
        labels[np.argsort(days, kind="stable")] = np.arange(len(days)) - np.repeat(first_rows, counts)
    return labels
