"""The period with which a temperature record is repeated."""

from datetime import datetime, timedelta

import numpy as np
import pytest

import asr_dolfinx as asr
from asr_dolfinx.exposure.resolved import resolve
from asr_dolfinx.running.recording.notes import table_reports


def repeating(folder, times, duration_days, closed=False):
    """A case whose record has one peak of 30 °C, on its second row."""
    celsius = [10, 30, *np.linspace(20, 11, len(times) - 2).round(2)]
    celsius[-1] = 10 if closed else celsius[-1]
    heading = "Date" if isinstance(times[0], datetime) else "day"
    rows = [f"{time},{value}" for time, value in zip(times, celsius, strict=True)]
    (folder / "t.csv").write_text("\n".join([f"{heading},T (C)", *rows]))
    exposure = {
        "temperature_file": folder / "t.csv",
        "beyond_record": "repeat",
        "duration_days": duration_days,
    }
    return asr.load_case(overrides={"exposure": exposure})


def months(count):
    return [datetime(2023 + month // 12, month % 12 + 1, 15) for month in range(count)]


def every(hours, count, year=2023):
    return [datetime(year, 1, 1) + timedelta(hours=hours * row) for row in range(count)]


@pytest.mark.parametrize(
    ("times", "closed", "period"),
    [
        (months(12), False, 365.25),
        (months(12), True, 365.25),  # December happens to be as cold as January
        (months(13), True, 365.25),
        (months(13), False, 365.25),
        (months(24), False, 730.5),
        (list(range(15, 360, 30)), False, 365.25),
        (every(24 * 7, 52), False, 365.25),
        (every(24, 365), False, 365.25),
        (every(24, 366), True, 365.25),
        (every(24, 367, 2024), True, 365.25),
        (every(1, 8760), False, 365.25),
        (every(1, 8784, 2024), False, 365.25),
        (every(1, 24), False, 1),
        (every(1, 24), True, 1),
        (every(1, 25), False, 1),
        (every(24, 7), False, 7),
        (every(24, 8), True, 7),
        (list(range(0, 366, 5)), True, 365),
        ([0, 1, 10, 14], False, 14),
        ([0, 1, 2, 3, 4, 4], True, 4),
    ],
)
def test_the_peak_returns_once_a_period(tmp_path, times, closed, period):
    case = repeating(tmp_path, times, 15 * period, closed)
    history = resolve(case).temperature
    peaks = history.days[(history.celsius == 30) & (history.days >= 0) & (history.days < 15 * period)]
    assert np.diff(peaks) == pytest.approx([period] * 14)
    assert history.days[0] <= 0 and history.days[-1] >= 15 * period
    assert table_reports(case)[0].line.endswith(f"repeated every {period:g} days")


def test_a_run_may_start_between_the_last_row_and_the_first(tmp_path):
    case = repeating(tmp_path, [0, 1, 2, 3], 0.25).replace({"exposure.temperature_start_day": -0.5})
    history = resolve(case).temperature
    assert np.interp([0, 0.25], history.days, history.celsius) == pytest.approx([10.5, 10.25])


def test_a_record_of_seconds_is_not_repeated_for_years(tmp_path):
    with pytest.raises(asr.InputError, match="Check its time unit"):
        resolve(repeating(tmp_path, [0, 1e-5, 2e-5, 3e-5], 3650))
