"""Readings taken by hand, on one specimen or on several that were treated alike."""

from collections.abc import Callable

import numpy as np

from asr_dolfinx.inputs.columns.reading import read_table
from asr_dolfinx.inputs.columns.table import SUMMARY, Column, Table, without
from asr_dolfinx.inputs.grid.cells import is_label
from asr_dolfinx.inputs.quantities import sense
from asr_dolfinx.inputs.quantities.evidence import Measurand
from asr_dolfinx.inputs.quantities.record import Record, describe_span
from asr_dolfinx.inputs.quantities.series import specimen_column, specimen_labels
from asr_dolfinx.inputs.quantities.time.columns import besides_times, time_column
from asr_dolfinx.inputs.quantities.time.times import read_times
from asr_dolfinx.inputs.quantities.value_columns import value_columns
from asr_dolfinx.inputs.source import Source

Reader = Callable[[Table, Column, list[np.ndarray]], np.ndarray]


def replicate_record(
    source: Source, measurand: Measurand, read: Reader, shown_in: str, least_spike: float
) -> Record:
    """Read a table whose specimens stand in columns, in rows, or both.

    Args:
        source: The file.
        measurand: What was measured on the specimens.
        read: Returns a column's values. It is also given each specimen's rows, oldest first.
        shown_in: The name of the unit in which the report gives their range.
        least_spike: The smallest departure from the neighbouring readings that is worth a note.
    """
    table = read_table(source)
    clock = time_column(table, measurand.names)
    table = table.without_closing_rows(clock)
    names = specimen_column(table, clock)
    if names is not None:
        is_specimen = np.array([not SUMMARY.fullmatch(cell) for cell in table.cells(names)])
        table = table.keep(is_specimen, "that sum up the specimens") if is_specimen.any() else table
    columns = value_columns(table, without(besides_times(table, clock), names), measurand, replicates=True)

    # A row with a time but no reading stays for now: it may mark day 0, or hold a specimen's place.
    has_any = np.any([table.has_reading(column) for column in columns], axis=0)
    is_untimed = np.array([not cell or is_label(cell) for cell in table.cells(clock)])
    table = table.keep(has_any | ~is_untimed, "with no time and no reading")
    times = read_times(table, clock, is_log=False)
    labels = specimen_labels(table, names, without(table.columns, clock, names, *columns), times.days)

    parts = []
    for number, column in enumerate(columns):
        present = table.has_reading(column)
        days, label, own = times.days[present], labels[present], table.with_readings(column)
        order = np.lexsort((days, label))
        by_specimen = np.split(order, np.flatnonzero(np.diff(label[order])) + 1)
        values = read(own, column, by_specimen)
        sense.note_constant(own, column, values)
        for rows in by_specimen:
            if len(rows) >= 4:
                least = max(least_spike, np.ptp(np.sort(values[rows])[1:-1]))
                sense.note_spikes(own.take(rows), days[rows], values[rows], least, np.inf)
        parts.append((days, values, label * len(columns) + number))
    days, values, label = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(days, kind="stable")
    days, values = days[order], values[order]
    distinct, specimens = np.unique(label[order], return_inverse=True)

    sense.note_late_start(table, days)
    shown = values * (100 if shown_in == "%" else 1)
    facts = [describe_span(days, times.origin), f"{shown.min():.4g} to {shown.max():.4g} {shown_in}"]
    if len(distinct) == 1:
        return Record(days, values, times.origin, times.dated, None, table.report(*facts))
    report = table.report(f"{len(distinct)} specimens, taken as replicates", *facts)
    return Record(days, values, times.origin, times.dated, specimens, report)
