"""Making hundreds of tiny runs cheap, and comparing two of them."""

import copy
from contextlib import ExitStack, contextmanager
from functools import lru_cache
from unittest import mock

import numpy as np

from asr_dolfinx.mechanics.compiled import numba_kernels
from asr_dolfinx.results import plots
from asr_dolfinx.running.recording import recorder
from asr_dolfinx.running.resuming.fingerprint import mesh_name
from asr_dolfinx.running.specimen import building, generation
from asr_dolfinx.studies.calibration import fitting, forecasting

# These describe the stepping, or count the elements past a threshold, and so jump with round-off.
_ERRATIC = ("steps", "lag", "out_of_balance", "kinetic_ratio", "damaged_", "cracked_")
_PICTURES = {
    plots: ("plot_expansion", "plot_damage", "plot_stiffness", "plot_crack_orientation"),
    recorder: ("draw_section",),
    fitting: ("plot_comparison",),
    forecasting: ("plot_forecast", "write_depths"),
}
_generate, _meshes = generation.generate, {}
_digest_once = lru_cache(256)(numba_kernels.kernel_digest)


def _generate_once(case):
    name = mesh_name(case), case.grading.shapes_folder  # an unused folder leaves a note on the specimen
    if name not in _meshes:
        _meshes[name] = _generate(case)
    return copy.deepcopy(_meshes[name])


@contextmanager
def cheaply():
    """Draw no picture, mesh each specimen once and hash each kernel once: most of a tiny run's cost."""
    patches = [mock.patch.object(module, "generate", _generate_once) for module in (building, generation)]
    patches.append(mock.patch.object(numba_kernels, "kernel_digest", _digest_once))
    for module, names in _PICTURES.items():
        patches += [mock.patch.object(module, name, return_value=None) for name in names]
    with ExitStack() as stack:
        for patch in patches:
            stack.enter_context(patch)
        yield


def differences(first, second):
    """For each column of two histories, the largest difference as a share of the largest value."""
    assert list(first.history) == list(second.history)
    assert np.array_equal(first.days, second.days)
    largest_strain = max(np.abs(first.history[f"expansion_{axis}"]).max() for axis in "xyz")
    shares = {}
    for name, values in first.history.items():
        if not name.startswith(_ERRATIC):
            # An axis along which load and swelling cancel has no size of its own.
            size = max(np.abs(values).max(), largest_strain if "expansion" in name else 1e-30)
            shares[name] = np.abs(values - second.history[name]).max() / size
    return shares


def assert_alike(first, second, share):
    assert first.summary["status"] == second.summary["status"] == "complete"
    found = differences(first, second)
    print(f"{second.folder.name}: the largest difference is {max(found.values()):.1e}")
    assert not {name: difference for name, difference in found.items() if not difference <= share}
