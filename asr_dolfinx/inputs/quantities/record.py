"""Readings against time."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from asr_dolfinx.inputs.quantities.sense import usual_step
from asr_dolfinx.inputs.report import Report, counted, duration


@dataclass(frozen=True)
class Record:
    """Readings against time, as read from one table.

    Attributes:
        days: Ascending, shape (readings,). A day may repeat.
        values: °C, plain strain, or a modulus in GPa or as a ratio, shape (readings,).
        origin: The instant of day 0, if the table has dates or `start_date` was given. It has a time zone
            only if they have one.
        dated: Whether the table's own times are dates.
        specimens: For readings on several specimens, a label 0, 1, ... for each reading; else None.
        report: What was read.
    """

    days: np.ndarray
    values: np.ndarray
    origin: datetime | None
    dated: bool
    specimens: np.ndarray | None
    report: Report


def describe_span(days: np.ndarray, origin: datetime | None) -> str:
    """The number of readings, their span and their usual step, for a report."""
    text = f"{counted(len(days), 'reading')} on days {days[0]:.6g} to {days[-1]:.6g}"
    if origin:
        text += f" from {origin.isoformat(' ', 'minutes')}"
    step = usual_step(days)
    return f"{text}, usual step {duration(step)}" if step else text
