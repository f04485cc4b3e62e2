"""Meso-scale simulation of alkali-silica reaction in concrete, on DOLFINx.

The names here are the public interface; the modules behind them are not.
Each loads when first used, so importing the package starts neither MPI nor PETSc.
"""

import gc
import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

from asr_dolfinx.platform import hdf5 as _hdf5
from asr_dolfinx.platform import mpi_library as _mpi_library

if TYPE_CHECKING:
    from asr_dolfinx.case.case import Case as Case
    from asr_dolfinx.case.case import load_case as load_case
    from asr_dolfinx.errors import AsrError as AsrError
    from asr_dolfinx.errors import CollapseError as CollapseError
    from asr_dolfinx.errors import InputError as InputError
    from asr_dolfinx.errors import UnstableError as UnstableError
    from asr_dolfinx.materials.gel import Arrhenius as Arrhenius
    from asr_dolfinx.materials.gel import Larive as Larive
    from asr_dolfinx.materials.gel import Swelling as Swelling
    from asr_dolfinx.materials.humidity import HumidityHistory as HumidityHistory
    from asr_dolfinx.materials.kelvin import KelvinChain as KelvinChain
    from asr_dolfinx.materials.kernels import kernel as kernel
    from asr_dolfinx.materials.kernels import where as where
    from asr_dolfinx.materials.law import Elastic as Elastic
    from asr_dolfinx.materials.law import Law as Law
    from asr_dolfinx.materials.law import hooke as hooke
    from asr_dolfinx.materials.material import Material as Material
    from asr_dolfinx.materials.maxwell import ShearRelaxation as ShearRelaxation
    from asr_dolfinx.materials.mazars import Mazars as Mazars
    from asr_dolfinx.materials.orthotropic import Orthotropic as Orthotropic
    from asr_dolfinx.materials.propped import Propped as Propped
    from asr_dolfinx.materials.temperature import TemperatureHistory as TemperatureHistory
    from asr_dolfinx.materials.tensors import principal_values as principal_values
    from asr_dolfinx.mechanics.loads.platens import Platens as Platens
    from asr_dolfinx.mechanics.stepping.snapshot import Snapshot as Snapshot
    from asr_dolfinx.mechanics.stepping.solver import Solver as Solver
    from asr_dolfinx.model import Model as Model
    from asr_dolfinx.multiscale.cell import Cell as Cell
    from asr_dolfinx.multiscale.structure.structure import Structure as Structure
    from asr_dolfinx.results.result import Result as Result
    from asr_dolfinx.results.result import load_result as load_result
    from asr_dolfinx.running.factories import create_model as create_model
    from asr_dolfinx.running.factories import create_specimen as create_specimen
    from asr_dolfinx.studies.calibration.fitting import fit as fit
    from asr_dolfinx.studies.calibration.forecasting import forecast as forecast
    from asr_dolfinx.studies.calibration.series import Series as Series
    from asr_dolfinx.studies.calibration.series import read_series as read_series
    from asr_dolfinx.studies.single_run import run as run
    from asr_dolfinx.studies.sweeping import sweep as sweep
    from asr_dolfinx.studies.tabulation.tabulating import tabulate as tabulate
    from asr_dolfinx.transport.settings import Transport as Transport

_HOMES = {
    "case.case": ("Case", "load_case"),
    "errors": ("AsrError", "CollapseError", "InputError", "UnstableError"),
    "materials.gel": ("Arrhenius", "Larive", "Swelling"),
    "materials.humidity": ("HumidityHistory",),
    "materials.kelvin": ("KelvinChain",),
    "materials.kernels": ("kernel", "where"),
    "materials.law": ("Elastic", "Law", "hooke"),
    "materials.material": ("Material",),
    "materials.maxwell": ("ShearRelaxation",),
    "materials.mazars": ("Mazars",),
    "materials.orthotropic": ("Orthotropic",),
    "materials.propped": ("Propped",),
    "materials.temperature": ("TemperatureHistory",),
    "materials.tensors": ("principal_values",),
    "mechanics.loads.platens": ("Platens",),
    "mechanics.stepping.snapshot": ("Snapshot",),
    "running.factories": ("create_model", "create_specimen"),
    "model": ("Model",),
    "multiscale.cell": ("Cell",),
    "multiscale.structure.structure": ("Structure",),
    "mechanics.stepping.solver": ("Solver",),
    "results.result": ("Result", "load_result"),
    "studies.calibration.fitting": ("fit",),
    "studies.calibration.forecasting": ("forecast",),
    "studies.calibration.series": ("Series", "read_series"),
    "studies.single_run": ("run",),
    "studies.sweeping": ("sweep",),
    "studies.tabulation.tabulating": ("tabulate",),
    "transport.settings": ("Transport",),
}
__all__ = sorted(name for names in _HOMES.values() for name in names)

_hdf5.keep_libraries_apart()
_mpi_library.load_when_needed()


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(_load(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def _load(name: str) -> ModuleType:
    """Import a module, and spare the garbage collector from searching all that the libraries create."""
    if name in sys.modules or not gc.isenabled():
        return import_module(name)
    gc.disable()
    try:
        return import_module(name)
    finally:
        gc.freeze()
        gc.unfreeze()  # the two move every object to the oldest generation, which is seldom searched
        gc.enable()


def __dir__() -> list[str]:
    return __all__
