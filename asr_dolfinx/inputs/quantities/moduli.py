"""A record of measured moduli of elasticity."""

from pathlib import Path

import numpy as np

from asr_dolfinx.inputs.columns.table import Column, Table
from asr_dolfinx.inputs.quantities.evidence import Measurand
from asr_dolfinx.inputs.quantities.numbers import read_numbers
from asr_dolfinx.inputs.quantities.record import Record
from asr_dolfinx.inputs.quantities.replicates import replicate_record
from asr_dolfinx.inputs.source import NO_OPTIONS, Source, TableOptions
from asr_dolfinx.inputs.units import MODULUS, SHARE
from asr_dolfinx.inputs.words import Words

_NAMES = Words("""
    modulus moduli module? *modul* módulo* elastizitätsmodul e ec ecm edyn estat
    emod erel moe rdm* stiffness young* *弾性係数* *弹性模量*""")
_SYMBOLS = Words("""
    s ed es static dynamic secant chord elastic* residual retained remaining""")
_UNLIKE = Words("""
    loss* lost reduction decreas* drop declin* degrad* deteriorat* (?<!after_)damage
    change variation delta δe *verlust* *abfall* *abnahme* perte pérdida poisson*
    querdehn* shear torsion* rigidity schub* cisaillement cisalhamento corte taglio
    bulk(?!_concrete) kompression* wave constrained rupture fineness ^g$ gdyn
    ^g_modul* ^k$ ^ν$ ^nu$""")
_MODULUS = Measurand("modulus", MODULUS, _NAMES, _SYMBOLS, _UNLIKE)
_RATIO = Measurand(
    "modulus ratio",
    SHARE,
    _NAMES,
    _SYMBOLS | Words("ratio rel relative normali[sz]ed"),
    _UNLIKE | Words("w_c w_b"),
    is_one_of_many=True,
)


def modulus_record(
    path: Path, options: TableOptions = NO_OPTIONS, key: str = "", ratio: bool = False
) -> Record:
    """Read moduli in GPa on ascending days, or with `ratio` their fractions of the undamaged modulus."""
    measurand, unit, least_spike = (_RATIO, "%", 0.3) if ratio else (_MODULUS, "GPa", 10)
    lowest, highest = (0.0, 3.0) if ratio else (0.1, 1000.0)  # to catch a wrong unit

    def read(table: Table, column: Column, by_specimen: list[np.ndarray]) -> np.ndarray:
        values = read_numbers(table, column, measurand.quantity, role="modulus")
        first, last = values[by_specimen[0][[0, -1]]]
        if ratio and first < min(0.3, last):
            raise table.error(f"{column} rises from {first:.0%}, like a loss. Give the share that is left.")
        is_plausible = (values > lowest) & (values <= highest)
        table.require(is_plausible, column, "is no likely modulus of concrete. Check the unit.")
        return values

    return replicate_record(Source(path, options, key), measurand, read, unit, least_spike)
