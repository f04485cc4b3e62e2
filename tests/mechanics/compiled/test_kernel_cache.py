"""The cache of compiled code follows every change to a law."""

import sys
import types

import pytest
from specimens import ROOT, box, launch

import asr_dolfinx as asr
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


OWN_LAW = """
from typing import NamedTuple
from numba.core import event
import asr_dolfinx as asr
from specimens import box
class Moduli(NamedTuple):
    {fields}
class Own(asr.Law):
    constants = property(lambda self: Moduli(lame=self.lame.lame, shear=self.lame.shear))
    @staticmethod
    @asr.kernel
    def stress(strain, state, constants):
        return asr.hooke(strain, constants.lame, constants.shear)
with event.install_recorder("numba:compile") as compiled:
    model = asr.Model(*box(1), {{1: asr.Material(Own(1000, 0.3))}}, load=(0, 0, 1))
print(len(compiled.buffer), round(1000 * model.expansion()[0], 6))
"""


@pytest.mark.long
def test_a_users_cached_law_survives_a_new_process_another_file_name_and_other_fields(tmp_path):
    def run(command, name, fields="lame: float; shear: float"):
        (tmp_path / f"{name}.py").write_text(OWN_LAW.format(fields=fields))
        script = f"import runpy, sys; sys.path.append({str(ROOT / 'tests')!r}); {command}"
        compiled, lateral = launch(1, sys.executable, "-B", "-c", script, cwd=tmp_path).stdout.split()
        (tmp_path / f"{name}.py").unlink()
        assert float(lateral) == -0.3
        return int(compiled)

    run("import first", "first")
    as_script = "runpy.run_path('renamed.py', run_name='__main__')", "renamed"
    run(*as_script)
    assert run(*as_script) == 0
    run(*as_script, fields="shear: float; lame: float")


def test_a_law_that_numba_cannot_take_is_refused_with_a_remedy():
    class Own(asr.Elastic):
        constants = property(lambda self: (*self.lame, object()))

    with pytest.raises(asr.InputError, match=r'cannot compile the law Own.*backend = "numpy"'):
        asr.Model(*box(1), {1: asr.Material(Own(1000, 0.3))})
