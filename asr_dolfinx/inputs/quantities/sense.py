"""Checks that a record makes sense once it is read, since no list of layouts is complete."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from asr_dolfinx.inputs.columns.table import Column, Table
from asr_dolfinx.inputs.report import counted, duration, name_lines


def usual_step(days: np.ndarray) -> float:
    """The median step between distinct ascending days, or 0 if there is only one."""
    steps = np.diff(days)
    return float(np.quantile(steps[steps > 0], 0.5, method="lower")) if steps.any() else 0.0


def is_evenly_spaced(days: np.ndarray) -> bool:
    """Whether most steps are the usual one, give or take the lengths of the months."""
    step = usual_step(days)
    return step > 0 and bool(np.mean(abs(np.diff(days) - step) <= 0.12 * step) >= 0.6)


def check_instants(table: Table, days: np.ndarray, values: np.ndarray) -> None:
    """Refuse a log whose times are too coarse to tell its rows apart. One repeated time is a step change."""
    steps, changes = np.diff(days), np.diff(values) != 0
    jumps = np.flatnonzero((steps == 0) & changes)
    is_staircase = steps.any() and not changes[steps > 0].any()
    mostly_jumps = len(jumps) > max(1, int(np.count_nonzero(steps))) and not is_staircase
    crowded = np.flatnonzero((steps[1:] == 0) & (steps[:-1] == 0))
    if mostly_jumps and not 0 < usual_step(days) < 0.99 / 24:
        raise table.error(
            "most rows share their time with another. Put the date and the time of day in one column, "
            f"list their columns in {table.setting('time_column')}, or keep the rows of one sensor.",
            table.rows[jumps[0] + 1].line,
        )
    if mostly_jumps or crowded.size:
        line = table.rows[(crowded if crowded.size else jumps)[0]].line
        table.note(f"Several rows share one instant, first on line {line}. Check the times.")


def note_gaps(table: Table, days: np.ndarray, dated: bool) -> None:
    """Name the rows that follow a gap in an otherwise even log, or a jump of a month in an hourly one."""
    steps = np.diff(days)
    if np.count_nonzero(steps) < 2:
        return
    is_gap = (steps > 2.5 * usual_step(days)) & is_evenly_spaced(days)
    is_jump = (steps > 27) & (dated and np.quantile(steps[steps > 0], 0.25, method="lower") < 1)
    gaps = np.flatnonzero(is_gap | is_jump)
    if gaps.size:
        longest = gaps[steps[gaps].argmax()]
        note = f"The record has {counted(len(gaps), 'gap')}, bridged by a straight line. The longest is "
        note += f"{duration(steps[longest])}, before line {table.rows[longest + 1].line}."
        if is_jump.any():
            note += f" If the log has no such jump, check {table.setting('date_format')}."
        table.note(note)


def note_late_start(table: Table, days: np.ndarray) -> None:
    """Times that start decades after day 0 are likely counted from a calendar's own zero."""
    if days[0] > 10_000 and days[0] > 2 * (days[-1] - days[0]):
        table.note(
            f"The first row is {days[0] / 365.25:.0f} years after day 0. If the times are dates, head them "
            f'"Date" or set {table.setting("date_format")}.'
        )


def note_spikes(
    table: Table,
    days: np.ndarray,
    values: np.ndarray,
    least: float,
    least_at_ends: float,
    is_dropout: np.ndarray | bool = False,
) -> None:
    """Name the readings that stand far from their neighbours, alone or in a pair.

    Args:
        table: The rows of the readings.
        days: Ascending.
        values: One reading for each row.
        least: The smallest departure that counts, in the unit of the values.
        least_at_ends: The same for the first and last reading, which have neighbours on one side only.
        is_dropout: Which readings count whatever their neighbours.
    """
    if len(values) < 4:
        return
    sound = np.where(is_dropout, np.median(values), values)
    neighbours = np.median(sliding_window_view(np.pad(sound, 2, mode="reflect"), 5), axis=1)
    departure = abs(values - neighbours)
    usual_change = np.quantile(abs(np.diff(values)), 0.25, method="lower")
    is_spike = departure > max(least, 12 * usual_change)
    is_spike[[0, -1]] &= departure[[0, -1]] > least_at_ends
    is_spike |= is_dropout
    on_a_step = np.flatnonzero(np.diff(days) == 0)  # a step change is meant
    is_spike[on_a_step] = is_spike[on_a_step + 1] = False
    if lines := [table.rows[index].line for index in np.flatnonzero(is_spike)]:
        table.note(
            f"Kept {counted(len(lines), 'spike')} far from the readings on both sides ({name_lines(lines)}). "
            f"If the sensor failed, delete the row or set {table.setting('no_reading')} to its value."
        )


def note_constant(table: Table, column: Column, values: np.ndarray) -> None:
    if len(values) >= 3 and np.ptp(values) == 0:
        table.note(f"The value in {column} is constant. Check that it is no limit or set point.")
