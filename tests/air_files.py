"""Records of the air, with dates or with day numbers."""

from datetime import timedelta

import numpy as np


def seasons(mean, swing):
    return lambda day: mean - swing * np.cos(2 * np.pi * day / 365.25)


def record(path, heading, value, days, first_date=None):
    """Write `value` of each day, and return the path."""
    times = [first_date + timedelta(float(day)) if first_date else day for day in days]
    rows = [f"{time},{value(day):.8f}" for time, day in zip(times, days, strict=True)]
    path.write_text("\n".join([f"{'Date' if first_date else 'Day'},{heading}", *rows]))
    return path
