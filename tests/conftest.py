"""Settings and fixtures that all tests share."""

import os

# A BLAS thread for each core, in each rank of each worker, would swamp the machine.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(name, "1")
# The tests start more ranks than there may be cores, so an MPICH rank that waits must sleep, not spin.
os.environ.setdefault("MPIR_CVAR_ENABLE_HEAVY_YIELD", "1")
os.environ.setdefault("MPIR_CVAR_CH4_PROGRESS_THROTTLE", "1")
os.environ.setdefault("MPIR_CVAR_CH4_PROGRESS_THROTTLE_NO_PROGRESS_COUNT", "200")
# Some images set this, and each program that a test starts would then compile the package anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

import mpi4py.MPI  # noqa: E402, F401  (DOLFINx's wheel finds its MPI library only after this)
import pytest  # noqa: E402
from hypothesis import settings  # noqa: E402

import asr_dolfinx  # noqa: E402, F401  (from here on, h5py and netCDF4 keep to their own HDF5 libraries)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture
def no_pictures(monkeypatch):
    """Runs in this process skip their three usual pictures, which cost more than a small run does."""
    from asr_dolfinx.results import plots
    from asr_dolfinx.running.recording import recorder

    for module, name in ((plots, "plot_expansion"), (plots, "plot_damage"), (recorder, "draw_section")):
        monkeypatch.setattr(module, name, lambda *arguments, **options: None)
