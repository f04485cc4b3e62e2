"""What a column's heading and legend say of whether it holds a quantity."""

import re
from dataclasses import dataclass
from enum import Enum

from asr_dolfinx.inputs.columns.table import Column, Table
from asr_dolfinx.inputs.units import Quantity, without_unit
from asr_dolfinx.inputs.words import LABELS, QUANTITIES, SPECIMENS, Words

STATISTICS = Words("""
    sd stdev stddev std_dev* deviation cov error uncertainty increment quality$ qc$
    flag$""")
MEANS = Words("mean average avg mittel mittelwert moyenne")
_SPECIMEN = "|".join(SPECIMENS.spellings.split())
SPECIMEN_NAME = re.compile(
    rf"(?<![a-z])(?:({_SPECIMEN})[ _#.-]*(?:no\.? ?)?(?:\d+|[a-z]|[ivx]+)"
    r"|(p|s|strain|expansion|reading|length|l)[ _#-]*\d|(#|no\.? ?)\d)(?![a-z\d])"
)
_VAGUE = LABELS | Words("value result reading measured sensor ch channel")
# These do not tell what was measured, as °C and µm/m do.
_SHARED_UNITS = {"%", "fraction", "plain", "GPa", "MPa", "ksi", "psi"}


@dataclass(frozen=True)
class Measurand:
    """What is to be read.

    Attributes:
        name: What messages call it.
        quantity: Its units.
        names: Words by which a heading names it.
        symbols: Words that stand for it only beside its unit.
        unlike: Words that make even its name mean something else.
        is_one_of_many: Whether its tables often hold other things in its unit.
            Then an unknown heading is taken only if it is the only one.
    """

    name: str
    quantity: Quantity
    names: Words
    symbols: Words
    unlike: Words
    is_one_of_many: bool = False


class Evidence(Enum):
    NAMED = "The heading names the quantity."
    IMPLIED = "The legend does, or the heading is a unit and a symbol or a specimen's name."
    VAGUE = "The heading is a unit and a word such as 'Value'."
    UNKNOWN = "Nothing speaks for the column or against it."
    OTHER = "It holds something else."


def evidence(table: Table, column: Column, measurand: Measurand) -> Evidence:
    """Weigh one column."""
    quantity, names = measurand.quantity, measurand.names
    name, legend = without_unit(column.heading), _legend(column)
    against = measurand.unlike | STATISTICS
    if against.any_in(name) or column.has(against):
        return Evidence.OTHER
    if quantity.foreign_unit_in(column.heading):
        return Evidence.OTHER
    if measurand.unlike.any_in(legend) or (QUANTITIES.any_in(legend) and not names.any_in(legend)):
        return Evidence.OTHER
    units = {unit.name for unit in column.units(quantity)}
    names_another = QUANTITIES.any_in(names.removed_from(name))
    if column.has(names) and (units or not names_another):
        return Evidence.NAMED
    if names.any_in(legend):
        return Evidence.IMPLIED
    if column.heading and (units or getattr(table.options, quantity.option)):
        known = SPECIMENS | MEANS | measurand.symbols | Words("in")
        rest = known.removed_from(SPECIMEN_NAME.sub("", name.lower()))
        if all(map(quantity.unit, rest.split())):
            return Evidence.IMPLIED
        if all(map(quantity.unit, _VAGUE.removed_from(rest).split())):
            return Evidence.VAGUE
    return Evidence.OTHER if names_another and units <= _SHARED_UNITS else Evidence.UNKNOWN


def _legend(column: Column) -> str:
    """Only an abbreviation or a specimen's name needs one, and "RH: 95 %" is none."""
    is_short = re.fullmatch(r"\w{1,8}", without_unit(column.heading))
    is_needed = is_short or column.has(SPECIMENS)
    return column.legend if is_needed and column.legend[:1].isalpha() else ""
