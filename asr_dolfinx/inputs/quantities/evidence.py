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
_VAGUE = LABELS | Words("value result reading measured sensor ch channel air ambient")
_PLACES = Words("""
    outdoor outside out indoor inside chamber room lab laboratory concrete
    surface water at de la m mm per""")
_ABBREVIATION = re.compile(r"[A-Z][A-Z\d_]{1,7}")
_SHORT_TEXT = re.compile(r"\D{1,30}")
_LONG_BRACKETS = re.compile(r"\([^()]{20,}\)")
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
    IMPLIED = "The legend does, or the heading is a unit with a specimen's name or the like."
    UNKNOWN = "Nothing speaks for the column or against it."
    OTHER = "It holds something else."


def evidence(table: Table, column: Column, measurand: Measurand) -> Evidence:
    """Weigh one column."""
    quantity, names = measurand.quantity, measurand.names
    name = without_unit(column.heading)
    units = {unit.name for unit in column.units(quantity)}
    # Brackets may hold a word that counts, or a logger's long label.
    short = _LONG_BRACKETS.sub("", column.heading)
    if any(map((measurand.unlike | STATISTICS).any_in, (name, short))):
        return Evidence.OTHER
    if quantity.foreign_unit_in(column.heading):
        return Evidence.OTHER
    legend = column.legend if _ABBREVIATION.fullmatch(name) and not units else ""
    if _names_another(legend, measurand):
        return Evidence.OTHER
    names_another = QUANTITIES.any_in(names.removed_from(name))
    if column.has(names) and (units or not names_another):
        return Evidence.NAMED
    is_spanned = table.above.cells[1:] and _SHORT_TEXT.fullmatch(column.above)
    if is_spanned and _names_another(column.above, measurand):
        return Evidence.OTHER
    if names.any_in(column.legend):
        return Evidence.IMPLIED
    has_unit = units or getattr(table.options, quantity.option)
    if column.heading and has_unit and _has_only(column, measurand, _VAGUE):
        return Evidence.IMPLIED
    return Evidence.OTHER if names_another and units <= _SHARED_UNITS else Evidence.UNKNOWN


def is_understood(column: Column, measurand: Measurand) -> bool:
    """Whether every word of a heading is known. Any other could change its meaning."""
    if _SHORT_TEXT.fullmatch(column.above) and _names_another(column.above, measurand):
        return False
    names = measurand.names.whole()
    if column.has(names):
        return _has_only(column, measurand, names | _VAGUE | _PLACES)
    return bool(column.heading) and _has_only(column, measurand, Words("air"))


def _has_only(column: Column, measurand: Measurand, words: Words) -> bool:
    """Whether a heading has only these words, besides units, symbols and specimens' names."""
    parted = re.sub("(?<=[a-z])(?=[A-Z])", " ", without_unit(column.heading))
    known = words | SPECIMENS | MEANS | measurand.symbols | Words("in of")
    rest = known.removed_from(SPECIMEN_NAME.sub("", parted.lower()))
    return all(map(measurand.quantity.unit, rest.split()))


def _names_another(text: str, measurand: Measurand) -> bool:
    if measurand.unlike.any_in(text) and not measurand.symbols.any_in(text):
        return True
    return QUANTITIES.any_in(text) and not measurand.names.any_in(text)
