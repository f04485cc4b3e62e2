"""Compiled forms pass from one process to the next, and no state of the store can stop a run."""

import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
import ufl
from dolfinx import fem
from specimens import ENVIRONMENT, box

from asr_dolfinx.platform import form_cache
from asr_dolfinx.platform.form_cache import FormCache


def volume(forms):
    """Assemble the volume of a 10 mm cube, with the compiled forms of a cache."""
    space, _ = box(1)
    options = {"cache_dir": forms.folder, "cffi_extra_compile_args": ["-O0"]}
    form = fem.form(1 * ufl.dx(domain=space.mesh), jit_options=options)
    forms.share()
    return fem.assemble_scalar(form)


def has_compiled(forms):
    return any(source.stat().st_size for source in forms.folder.glob("*.c"))


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    store = tmp_path_factory.mktemp("caches") / "forms"
    forms = FormCache(store)
    assert volume(forms) == pytest.approx(1000) and has_compiled(forms)
    return store


@pytest.fixture
def store(filled, tmp_path):
    return shutil.copytree(filled, tmp_path / "forms")


def test_a_stored_form_is_not_compiled_again_even_if_the_store_is_deleted_meanwhile(store):
    forms = FormCache(store)
    shutil.rmtree(store)
    assert volume(forms) == pytest.approx(1000) and not has_compiled(forms)


def test_a_damaged_library_is_compiled_again_and_stored(store):
    (stored,) = store.iterdir()
    stored.write_bytes(stored.read_bytes()[:5000])
    shutil.copy(stored, stored.with_suffix(".partial-1"))  # as a killed run leaves it
    forms = FormCache(store)
    assert volume(forms) == pytest.approx(1000) and has_compiled(forms)
    later = FormCache(store)
    assert volume(later) == pytest.approx(1000) and not has_compiled(later)


def test_another_users_library_is_not_taken(store, monkeypatch):
    monkeypatch.setattr(os, "getuid", lambda: store.stat().st_uid + 1)
    forms = FormCache(store)
    assert not list(forms.folder.iterdir())


def test_a_store_that_cannot_be_written_does_no_harm(tmp_path):
    (tmp_path / "home").touch()
    assert volume(FormCache(tmp_path / "home" / "forms")) == pytest.approx(1000)


def test_a_full_store_drops_its_oldest_files(tmp_path):
    for age in range(100):
        (tmp_path / f"old_{age}").touch()
        os.utime(tmp_path / f"old_{age}", (1000 - age, 1000 - age))
    volume(FormCache(tmp_path))
    ages = sorted(int(path.name[4:]) for path in tmp_path.glob("old_*"))
    assert ages == list(range(63)) and len(list(tmp_path.glob("libffcx*"))) == 1


def test_each_version_has_a_store_of_its_own(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    usual = form_cache.store_folder()
    monkeypatch.setattr("basix.__version__", "0.0.1")
    assert form_cache.store_folder() != usual and usual.is_relative_to(tmp_path)


@pytest.mark.long
def test_runs_that_start_together_leave_a_store_that_needs_no_compiler(tmp_path):
    script = """
import mpi4py.MPI, dolfinx
from asr_dolfinx.mechanics import forms
space = forms.displacement_space(dolfinx.mesh.create_unit_cube(mpi4py.MPI.COMM_SELF, 2, 2, 2))
forms.at_centroids(forms.cell_volume(space.mesh))
print(forms.assemble(forms.lumped_mass(space, 2.0)).sum())
"""

    def start(**settings):
        environment = ENVIRONMENT | {"XDG_CACHE_HOME": str(tmp_path), **settings}
        return subprocess.Popen([sys.executable, "-c", script], env=environment, stdout=subprocess.PIPE)

    printed = [run.communicate(timeout=120)[0] for run in [start(), start(), start()]]
    printed.append(start(CC="false").communicate(timeout=120)[0])
    np.testing.assert_allclose([float(text) for text in printed], 3 * 2.0)
