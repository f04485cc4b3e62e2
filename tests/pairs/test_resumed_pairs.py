"""A resumed run equals an unbroken one."""

import signal
from unittest import mock

import pytest
from drawn_cases import case_of, each_row
from tiny_runs import assert_alike

import asr_dolfinx as asr

_FIRST_DURATION, _BREAK_DAY = 4, 8  # on rows of the history, while the gel swells
_ROUND_OFF = 1e-9


def _stopping_after_the_break():
    """Send this process the signal of a batch queue, as a model sets out from the day of the break."""
    advance_to = asr.Model.advance_to

    def signalled(model, day, callback=None):
        if model.day == _BREAK_DAY:
            signal.raise_signal(signal.SIGTERM)
        return advance_to(model, day, callback)

    return mock.patch.object(asr.Model, "advance_to", signalled)


@each_row(sample=[8])
def test_a_run_that_is_extended_and_then_stopped_ends_as_an_unbroken_one(row, tmp_path):
    case, folder = case_of(row, tmp_path), tmp_path / "broken"
    unbroken = asr.run(case, tmp_path / "unbroken", quiet=True)

    asr.run(case.replace({"exposure.duration_days": _FIRST_DURATION}), folder, quiet=True)
    with _stopping_after_the_break():
        for _ in range(1 + ("net_expansion_x" in unbroken.history)):  # the control specimen stops first
            with pytest.raises(asr.AsrError, match="Stopped by a signal on day"):
                asr.run(case, folder, resume=True, quiet=True)
    resumed = asr.run(case, folder, resume=True, quiet=True)

    # A checkpoint holds the whole state, so even Mazars' cracks must take the same path.
    assert_alike(unbroken, resumed, _ROUND_OFF)
    assert resumed.summary["steps"] == unbroken.summary["steps"]
    assert resumed.summary["warnings"] == unbroken.summary["warnings"]
