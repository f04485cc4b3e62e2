"""Temperatures, humidities, strains, moduli, sieve curves and sphere lists, from CSV or xlsx.

Each reader takes the file, its `TableOptions`, and `key`: the prefix with which a message names the
option that resolves a problem, such as "grading.sieve_table.". Each raises `InputError`.
The `read_` functions return bare arrays; the others add a report on what was read.
"""

from pathlib import Path

import numpy as np

from asr_dolfinx.inputs.quantities.humidities import humidity_record
from asr_dolfinx.inputs.quantities.moduli import modulus_record
from asr_dolfinx.inputs.quantities.record import Record
from asr_dolfinx.inputs.quantities.sieves.curve import sieve_curve
from asr_dolfinx.inputs.quantities.spheres import sphere_list
from asr_dolfinx.inputs.quantities.strains import strain_record
from asr_dolfinx.inputs.quantities.temperatures import temperature_record
from asr_dolfinx.inputs.source import NO_OPTIONS, TableOptions

__all__ = [
    "Record",
    "TableOptions",
    "humidity_record",
    "modulus_record",
    "read_sieve_curve",
    "read_spheres",
    "read_strains",
    "read_temperatures",
    "sieve_curve",
    "sphere_list",
    "strain_record",
    "temperature_record",
]


def read_temperatures(
    path: Path, options: TableOptions = NO_OPTIONS, key: str = ""
) -> tuple[np.ndarray, np.ndarray]:
    """Return days, ascending, and °C. A repeated time is a step change."""
    record = temperature_record(path, options, key)
    return record.days, record.values


def read_strains(
    path: Path, options: TableOptions = NO_OPTIONS, key: str = ""
) -> tuple[np.ndarray, np.ndarray]:
    """Return days, ascending and possibly repeated, and plain strains. Rows with no strain are left out."""
    record = strain_record(path, options, key)
    return record.days, record.values


def read_sieve_curve(
    path: Path, options: TableOptions = NO_OPTIONS, key: str = ""
) -> tuple[np.ndarray, np.ndarray]:
    """Return sieve openings in mm, ascending, and the fraction that passes each."""
    curve = sieve_curve(path, options, key)
    return curve.opening_mm, curve.passing


def read_spheres(path: Path, options: TableOptions = NO_OPTIONS, key: str = "") -> np.ndarray:
    """Return rows of x, y, z and radius, in mm."""
    return sphere_list(path, options, key).spheres_mm
