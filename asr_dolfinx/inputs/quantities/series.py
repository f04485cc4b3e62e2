"""Which rows belong to one specimen or sensor, and whether several may be pooled."""

import numpy as np

from asr_dolfinx.errors import InputError
from asr_dolfinx.inputs.columns.choices import chosen, name_of, only
from asr_dolfinx.inputs.columns.table import Column, Table, named, without
from asr_dolfinx.inputs.grid.cells import carried_on, is_value
from asr_dolfinx.inputs.quantities.evidence import SPECIMEN_NAME
from asr_dolfinx.inputs.quantities.numbers import bare_numbers
from asr_dolfinx.inputs.units import HUMIDITY, LENGTH, MASS, TEMPERATURE, without_unit
from asr_dolfinx.inputs.words import LABELS, REMARKS, SPECIMENS, Words

_MIXES = Words("mix* misch* series serie* cement binder aggregate scm ash slag w_c")
_TREATMENTS = _MIXES | Words("""
    treatment group direction axis alkali* na_o* naoh exposure storage condition*
    curing temp* rh humid* stress load""")
_NAMING = SPECIMENS | LABELS | Words("mortar test piece corpo_de_prova cp *körper")
_SENSORS = LABELS | Words("""
    sensor channel probe device logger entity serial station stn site location room
    chamber position depth messstelle parameter unit""")
_OTHER_CLIMATE = 5  # degrees; more than the scatter in one room


def specimen_column(table: Table, clock: Column) -> Column | None:
    """The column that names the specimen of each row, if there is one."""
    if wanted := chosen(table, "specimen_column"):
        return only(table, wanted, "specimen's name", "specimen_column")
    found = []
    for column in without(table.columns, clock, *chosen(table, "value_column")):
        names = list(filter(None, table.cells(column)))
        is_headed_so = _NAMING.make_up(column.heading) and not any(map(str.isdigit, column.heading))
        if not (is_headed_so or all(SPECIMEN_NAME.fullmatch(name.lower()) for name in names)):
            continue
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
        table.chose(f"specimens from {names}: {_listing(table, names)}")
    elif labels.any():
        table.note(
            f"From their days, the rows were taken as {labels.max() + 1} specimens that were treated alike."
        )
    for column in without(others, *named(REMARKS, others)):
        if _tells_apart(table, column, days, labels) or _has_two_climates(table, column, days):
            _require_alike(table, names, column, labels)
    return labels


def require_one_sensor(table: Table, readings: Column) -> None:
    """Refuse a log in which several sensors take turns."""
    for column in without(table.columns, readings):
        is_channel = column.units(TEMPERATURE) or column.units(HUMIDITY)
        if is_channel or not _SENSORS.make_up(without_unit(column.heading)):
            continue
        groups = _groups(table, column)
        count = groups.max() + 1
        if 1 < count <= len(groups) / 2 and np.mean(groups[count:] == groups[:-count]) > 0.8:
            raise _several_series(table, column)


def _require_alike(table: Table, names: Column | None, column: Column, labels: np.ndarray) -> None:
    """Refuse a column that tells the rows apart, unless it only describes each specimen."""
    is_size = names and (column.units(LENGTH) or column.units(MASS))
    if column.units(TEMPERATURE) or column.has(_TREATMENTS):
        raise _several_series(table, column)
    is_second_name = names and np.array_equal(_groups(table, column), labels)
    if not (is_size or is_second_name or table.options.specimen_column):
        setting = table.setting("specimen_column", name_of(table, names or column))
        raise _several_series(table, column, f" If all were treated alike, set {setting}.")
    table.note(f"The specimens were taken as alike, though {column} tells them apart.")


def _tells_apart(table: Table, column: Column, days: np.ndarray, labels: np.ndarray) -> bool:
    """Whether a column's values part the rows into mixes, or into series on the same days."""
    groups = _groups(table, column)
    count = groups.max() + 1
    if column.has(_MIXES) and (_MIXES | LABELS).make_up(without_unit(column.heading)):
        return count > 1
    if count == 1 or 2 * count > len(days):  # a measurement
        return False
    starts, ends = np.full(count, np.inf), np.full(count, -np.inf)
    np.minimum.at(starts, groups, days)
    np.maximum.at(ends, groups, days)
    side_by_side = (np.sort(starts)[1:] < np.sort(ends)[:-1]).any() or np.ptp(days) == 0
    is_named = not is_value(table.first(column)) and _TREATMENTS.make_up(column.heading)
    time_restarts = (np.diff(days)[np.diff(groups) != 0] < 0).all()
    if is_named or time_restarts or not side_by_side:
        return bool(side_by_side)
    follows_specimens = len(set(zip(labels, groups, strict=True))) == len(set(labels))
    on_most_days = len(set(zip(days, groups, strict=True))) >= 0.75 * count * len(set(days))
    return follows_specimens or on_most_days


def _has_two_climates(table: Table, column: Column, days: np.ndarray) -> bool:
    """Whether a column gives temperatures far apart for one day, and does so again."""
    if not column.units(TEMPERATURE):
        return False
    order = np.argsort(days, kind="stable")
    is_apart = abs(np.diff(bare_numbers(table, column)[order])) >= _OTHER_CLIMATE
    is_same_day = np.diff(days[order]) == 0
    return len(set(days[order][1:][is_apart & is_same_day])) > 1


def _several_series(table: Table, column: Column, alternative: str = "") -> InputError:
    problem = f"{column} sets several series apart: {_listing(table, column)}"
    return table.error(f"{problem}. Keep the rows of one.{alternative}")


def _listing(table: Table, column: Column) -> str:
    """The first few of a column's distinct cells."""
    distinct = list(dict.fromkeys(filter(None, table.cells(column))))
    return ", ".join(f'"{cell[:40]}"' for cell in distinct[:6])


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
