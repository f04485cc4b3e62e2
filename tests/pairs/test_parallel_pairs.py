"""Two ranks equal one."""

import sys
from pathlib import Path

import pytest
from drawn_cases import ROWS, case_of, without_bursts
from specimens import launch
from tiny_runs import assert_alike

import asr_dolfinx as asr

# The ranks add forces in another order. In single precision that can tip the count of a batch's steps,
# and the runs then part by some of the stepping's own error, which would hide a small fault.
_DOUBLE = {"solver.precision": "double"}
_ROUND_OFF = 1e-5  # where the transport's linear solver stops
_SAMPLE = [1]
_OTHERS = [number for number in range(len(ROWS)) if number not in _SAMPLE]


@pytest.mark.parametrize(
    "numbers",
    [pytest.param(_SAMPLE, id="sample"), pytest.param(_OTHERS, id="others", marks=pytest.mark.long)],
)
def test_two_ranks_equal_one(numbers, tmp_path):
    paths = [tmp_path / f"row_{number}.toml" for number in numbers]
    for number, path in zip(numbers, paths, strict=True):
        path.write_text(case_of(without_bursts(ROWS[number]), tmp_path).replace(_DOUBLE).to_toml())
    launch(2, sys.executable, Path(__file__).with_name("run_rows.py"), *paths)

    for path in paths:
        one = asr.run(asr.load_case(path), tmp_path / f"one_rank_{path.stem}", quiet=True)
        two = asr.load_result(path.with_suffix(""))
        assert two.summary["ranks"] == 2
        assert_alike(one, two, _ROUND_OFF)
