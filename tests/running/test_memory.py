"""The memory that a container or a batch job has left, from mock control groups."""

import types
from pathlib import Path

import pytest

import asr_dolfinx as asr
from asr_dolfinx.running.guards import memory

GB = 10**9
V1, V2 = "sys/fs/cgroup/memory/", "sys/fs/cgroup/"
V1_JOB = {"proc/self/cgroup": "4:memory:/slurm/job_7/step_0\n1:name=systemd:/other\n0::/other\n"}
V2_JOB = {"proc/self/cgroup": "0::/job_7/step:0\n", V2 + "job_7/step:0/memory.max": "max\n"}


@pytest.mark.parametrize(
    ("files", "gigabytes"),
    [
        ({}, 64),
        (V1_JOB | {V1 + "slurm/job_7/memory.limit_in_bytes": 2 * GB}, 2),
        (V1_JOB | {V1 + "memory.limit_in_bytes": 9223372036854771712}, 64),
        (
            V1_JOB
            | {
                V1 + "memory.limit_in_bytes": 8 * GB,
                V1 + "memory.usage_in_bytes": 7 * GB,
                V1 + "memory.stat": f"inactive_file 5\ntotal_inactive_file {2 * GB}\n",
            },
            3,
        ),
        (V2_JOB | {V2 + "job_7/memory.max": 2 * GB, V2 + "job_7/memory.current": 19 * GB // 10}, 0.1),
        (
            V2_JOB
            | {
                V2 + "job_7/memory.max": 8 * GB,
                V2 + "job_7/memory.current": 7 * GB,
                V2 + "job_7/memory.stat": f"shmem {GB}\nactive_file {GB}\ninactive_file {2 * GB}\n",
            },
            4,
        ),
    ],
)
def test_the_limit_less_what_is_used_and_cannot_be_freed(tmp_path, monkeypatch, files, gigabytes):
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(str(content))
    monkeypatch.setattr(memory, "Path", lambda path: tmp_path / path[1:] if path[:1] == "/" else Path(path))
    monkeypatch.setattr(memory.psutil, "virtual_memory", lambda: types.SimpleNamespace(available=64 * GB))
    assert memory.available_bytes() == pytest.approx(gigabytes * GB)


@pytest.mark.parametrize(
    "heavier", [{"preset": "realistic"}, {"exposure.relative_humidity": 0.8}, {"exposure.leaching": True}]
)
def test_what_just_fits_is_refused_with_more_state_or_with_transport(monkeypatch, heavier):
    plain, cells = asr.load_case(), 10**8
    monkeypatch.setattr(memory, "available_bytes", lambda: 1.05 * cells * memory.bytes_per_cell(plain))
    memory.require_memory(plain, cells, 1, 1)
    with pytest.raises(asr.InputError, match="GB on this machine"):
        memory.require_memory(asr.load_case(overrides=heavier), cells, 1, 1)
