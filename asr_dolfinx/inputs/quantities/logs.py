"""One channel of a logger's or a weather station's file."""

from dataclasses import replace

import numpy as np

from asr_dolfinx.inputs.columns.reading import read_table
from asr_dolfinx.inputs.columns.table import Column, Table
from asr_dolfinx.inputs.quantities import sense
from asr_dolfinx.inputs.quantities.evidence import Measurand
from asr_dolfinx.inputs.quantities.record import Record, describe_span
from asr_dolfinx.inputs.quantities.series import require_one_sensor
from asr_dolfinx.inputs.quantities.time.columns import besides_times, time_column
from asr_dolfinx.inputs.quantities.time.times import Times, read_times
from asr_dolfinx.inputs.quantities.value_columns import value_columns
from asr_dolfinx.inputs.source import Source


def read_channel(source: Source, measurand: Measurand) -> tuple[Table, Column, Times]:
    """Return the rows that have a reading, oldest first, the column of the readings, and their times."""
    table = read_table(source)
    clock = time_column(table, measurand.names)
    table = table.without_closing_rows(clock)
    (column,) = value_columns(table, besides_times(table, clock), measurand, replicates=False)
    table = table.with_readings(column, ", leaving a gap")
    require_one_sensor(table, column)
    times = read_times(table, clock, is_log=True)
    if times.days[-1] < times.days[0] and (np.diff(times.days) <= 0).all():  # newest first
        table = replace(table, rows=table.rows[::-1])
        times = replace(times, days=times.days[::-1].copy())
    in_order = np.diff(times.days, prepend=times.days[0]) >= 0
    table.require(in_order, clock, "is earlier than the row above. Correct it, or sort the rows by time.")
    sense.note_gaps(table, times.days, times.dated)
    sense.note_late_start(table, times.days)
    return table, column, times


def log_record(table: Table, column: Column, times: Times, values: np.ndarray, extent: str) -> Record:
    """The record of a channel, once its sense is checked. `extent` gives its range for the report."""
    sense.check_instants(table, times.days, values)
    sense.note_constant(table, column, values)
    report = table.report(describe_span(times.days, times.origin), extent)
    return Record(times.days, values, times.origin, times.dated, None, report)
