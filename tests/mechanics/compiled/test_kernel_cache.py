"""The cache of compiled code follows every change to a law."""

import sys
import types

import pytest
from specimens import ROOT, launch

from asr_dolfinx.mechanics.compiled.kernel_digest import kernel_digest

LAW = """
import numpy as np
TABLE, SCALE = np.ones(2000), 1.0
def helper(x, by=1.0):
    return by * x * TABLE[1000]
def make(weight):
    def stress(x):
        return weight * SCALE * helper(x) * settings.FACTOR + 3.0
    return stress
stress = make(1.0)
"""


def digest_of(source, factor=1.0):
    settings = types.ModuleType("settings")
    settings.FACTOR = factor
    module = {"settings": settings, "__name__": "law"}
    exec(source, module)
    return kernel_digest(module["stress"])


@pytest.mark.parametrize(
    "edit",
    [
        ("+ 3.0", "- 3.0"),
        ("3.0", "3.5"),
        ("), 1.0", "), 0.5"),
        ("by=1.0", "by=0.5"),
        ("by * x", "by / x"),
        ("make(1.0)", "make(0.5)"),
        ("make(1.0)", "make(1.0); TABLE[1000] = 2"),
    ],
)
def test_the_digest_covers_all_that_a_kernel_reads(edit):
    assert digest_of(LAW) == digest_of("# a comment\n" + LAW) != digest_of(LAW.replace(*edit))
    assert digest_of(LAW) != digest_of(LAW, factor=0.5)


def test_compiled_code_follows_an_edited_file_and_a_changed_global(tmp_path):
    (tmp_path / "law.py").write_text(
        "import asr_dolfinx as asr\nSCALE = 1.0\n@asr.kernel\ndef helper(x):\n    return 2.0 * SCALE * x\n"
    )
    script = """
import pathlib, sys, law
from asr_dolfinx.mechanics.compiled.numba_kernels import compile_cached
def compiled():
    def call(x):
        return law.helper(x)
    return compile_cached(call)
source = pathlib.Path("law.py")
source.write_text(source.read_text().replace("2.0", "3.0"))
first = compiled()
print(first(1.0), len(first.stats.cache_hits))
law.SCALE = 10.0
print(compiled()(1.0))
"""
    (tmp_path / "use.py").write_text(script)
    printed = [launch(1, sys.executable, "-B", "use.py", cwd=tmp_path).stdout.split() for _ in range(3)]
    assert printed == [["2.0", "0", "20.0"], ["3.0", "0", "30.0"], ["3.0", "1", "30.0"]]


def test_a_second_process_compiles_nothing():
    script = """
from numba.core import event
import asr_dolfinx as asr
from specimens import box, three_phases
with event.install_recorder("numba:compile") as compiled:
    solver = asr.Solver(steps=8, duration_days=1)
    asr.Model(*box(2, tag=three_phases), asr.load_case().materials(), solver=solver).advance(1)
print(len(compiled.buffer))
"""
    launch(1, sys.executable, "-c", script, cwd=ROOT / "tests")
    assert launch(1, sys.executable, "-c", script, cwd=ROOT / "tests").stdout.split() == ["0"]
