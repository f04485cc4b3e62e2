"""A record of measured strains, or of a comparator's readings."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from asr_dolfinx.inputs.columns.choices import only
from asr_dolfinx.inputs.columns.table import Column, Table, named
from asr_dolfinx.inputs.quantities.evidence import Measurand
from asr_dolfinx.inputs.quantities.numbers import read_numbers
from asr_dolfinx.inputs.quantities.record import Record
from asr_dolfinx.inputs.quantities.replicates import replicate_record
from asr_dolfinx.inputs.source import NO_OPTIONS, Source, TableOptions
from asr_dolfinx.inputs.units import LENGTH, STRAIN, Quantity
from asr_dolfinx.inputs.words import Words

_STRAIN = Measurand(
    "strain",
    STRAIN,
    names=Words("""
        strain expansion eps ε dehnung *dehnung* expansión expansão espansione
        ekspansjon gonflement 膨張* 膨胀* *膨張* *膨胀*"""),
    symbols=Words("length change linear axial elongation swelling deformation déformation exp δl dl l"),
    unlike=Words("""
        ^m$ ^moisture$ moisture_change moisture_gain crack_width cracking_index
        coefficient"""),
)
_CHANGES = Words("change expansion elongation extension delta δl δ dl")
_REFERENCES = Words("ref reference invar")
_NET = Words("difference diff crd net corrected")
_LARGEST_STRAIN = 0.1
_LEAST_SPIKE = 2e-4


def strain_record(path: Path, options: TableOptions = NO_OPTIONS, key: str = "") -> Record:
    """Read plain strains on ascending days. Several specimens may stand in columns or in rows."""
    source, gauge = Source(path, options, key), options.gauge_length_mm
    if gauge is not None and not (isinstance(gauge, int | float) and 1 <= gauge < 1e6):
        raise source.error(
            f"the gauge length is {gauge!r}. Set {source.setting('gauge_length_mm')} in mm, such as 250."
        )
    length = LENGTH if options.length_unit else replace(LENGTH, option="value_unit")
    comparator = Measurand(
        "length", length, Words("comparator"), _CHANGES | Words("length of"), Words("crack* width")
    )

    def read(table: Table, column: Column, by_specimen: list[np.ndarray]) -> np.ndarray:
        if gauge is None:
            strains = read_numbers(table, column, STRAIN)
        else:
            strains = _length_changes(table, column, length, by_specimen) / gauge
            table.chose(f"gauge length {gauge:g} mm")
        table.require(
            abs(strains) <= _LARGEST_STRAIN, column, f"is over {_LARGEST_STRAIN:.0%} strain. Check the unit."
        )
        return strains

    return replicate_record(source, _STRAIN if gauge is None else comparator, read, "%", _LEAST_SPIKE)


def _length_changes(
    table: Table, column: Column, length: Quantity, by_specimen: list[np.ndarray]
) -> np.ndarray:
    """A comparator's readings as changes of length in mm, net of the reference bar if it has a column."""
    lengths = read_numbers(table, column, length)
    if column.has(_CHANGES):
        return lengths
    references = named(_REFERENCES, table.numeric)
    if references and not column.has(_NET | _REFERENCES):
        reference = only(table, references, "reference bar's reading")
        lengths -= read_numbers(table, reference, length, role="reference bar")
    for rows in by_specimen:
        lengths[rows] -= lengths[rows[0]]
    table.note(
        "Strains count from each specimen's first reading. If that was after the start, "
        "give its day to a fit as the zero day."
    )
    return lengths
