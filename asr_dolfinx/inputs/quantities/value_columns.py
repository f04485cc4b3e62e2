"""Which columns hold the measurements. One is taken unasked only if something speaks for it."""

from collections import Counter

from asr_dolfinx.inputs.columns.choices import chosen, only, unclear
from asr_dolfinx.inputs.columns.table import Column, Table, named, without
from asr_dolfinx.inputs.grid.cells import is_value
from asr_dolfinx.inputs.quantities.evidence import (
    MEANS,
    SPECIMEN_NAME,
    STATISTICS,
    Evidence,
    Measurand,
    evidence,
    is_understood,
)
from asr_dolfinx.inputs.quantities.numbers import refuse_foreign_unit
from asr_dolfinx.inputs.units import without_unit
from asr_dolfinx.inputs.words import LABELS, REMARKS, Words

# These may hold the quantity, but give way to a measurement beside them.
_SECONDARY = Words("""
    alarm allowable allowed battery code consigne cpu criterion cv dev difference
    fit fitted flag grenzwert hi high index invar junction limit* low lower mass weight max
    maximum min minimum model panel permissible predicted qc quality range rate ref
    reference se set setpoint soll* sp spec specification std sv target threshold
    tolerance upper""")
_BOOKKEEPING = LABELS | REMARKS | STATISTICS | Words("record row entry index station* stn serial lat lon")

Verdicts = dict[Column, Evidence]


def value_columns(
    table: Table, free: list[Column], measurand: Measurand, *, replicates: bool
) -> list[Column]:
    """Choose one of the `free` columns, or with `replicates` one for each specimen."""
    name = measurand.name
    if wanted := chosen(table, "value_column"):
        for column in wanted if replicates else [only(table, wanted, name, "value_column")]:
            if evidence(table, column, measurand) is Evidence.OTHER:
                table.note(f"Read {column} as asked, though it seems to hold no {name}.")
        return wanted
    readings = [column for column in free if not _is_bookkeeping(table, column)]
    verdicts = {column: evidence(table, column, measurand) for column in readings}
    likely = _likely(table, verdicts, measurand)
    by_name = [column for column in likely if verdicts[column] is Evidence.NAMED]
    found = _foremost(table, likely, by_name)
    means = named(MEANS, found)
    is_unknown = verdicts[found[0]] is Evidence.UNKNOWN
    has_rivals = measurand.is_one_of_many and len(readings) > 1
    if replicates and len(means) == 1 and _are_replicates(without(found, *means)):
        found = means
    elif replicates and _are_replicates(found):
        found.sort(key=lambda column: (len(column.heading), column.heading))
    elif len(found) > 1:
        problem = f"several columns could hold the {name}"
        if replicates:
            problem += " (list specimens that were treated alike with commas)"
        raise unclear(table, problem, found, "value_column")
    elif (by_name and found[0] not in by_name) or (is_unknown and has_rivals):
        raise unclear(table, f"no column is clearly headed as the {name}", found, "value_column")

    for column in found:
        if table.has_headings and not is_understood(column, measurand):
            table.note(f"Read {column} as the {name}. Check that its heading means that.")
    if others := " or ".join(map(str, without(likely, *found)[:6])):
        read, setting = " and ".join(map(str, found[:6])), table.setting("value_column")
        table.note(f"Read {read}, and not {others}. Set {setting} to choose.")
    return found


def _is_bookkeeping(table: Table, column: Column) -> bool:
    """Whether a column numbers or flags the rows."""
    is_row_name = table.has_headings and column.index == 0 and not column.heading
    return is_row_name or _BOOKKEEPING.make_up(without_unit(column.heading))


def _likely(table: Table, verdicts: Verdicts, measurand: Measurand) -> list[Column]:
    """The columns that have the measurand's name or unit, or else all that may hold it."""
    name, quantity, columns = measurand.name, measurand.quantity, list(verdicts)
    possible = [column for column in columns if verdicts[column] is not Evidence.OTHER]
    if not possible:
        for column in named(measurand.names, without(table.columns, *table.numeric)):
            table.has_reading(column)  # it may be empty
        for column in columns if len(columns) == 1 else named(measurand.names, columns):
            refuse_foreign_unit(table, column, quantity)
        remedy = f"Correct the heading, or name another file if this has no {name}"
        raise table.error(f"no column is headed as the {name}. {remedy}.")
    telling = (Evidence.NAMED, Evidence.IMPLIED)
    return [each for each in possible if each.units(quantity) or verdicts[each] in telling] or possible


def _foremost(table: Table, likely: list[Column], by_name: list[Column]) -> list[Column]:
    """Of the likely columns, those for which most speaks."""
    plain = [each for each in likely if not _SECONDARY.any_in(f"{each.heading} {each.legend}")]
    best = [column for column in by_name if column in plain]
    # A column that never changes may be a limit under the quantity's name.
    varying = {column for column in plain if _varies(table, column)}
    if len(table.rows) > 2 and varying and varying.isdisjoint(best):
        return plain
    return best or plain or by_name or likely


def _varies(table: Table, column: Column) -> bool:
    return sum(map(is_value, set(table.cells(column)))) > 1


def _are_replicates(columns: list[Column]) -> bool:
    """Whether the headings differ only in a specimen's number or letter."""
    headings = {column.heading.lower() for column in columns}
    stems = {SPECIMEN_NAME.sub(r"\1\2\3", heading) for heading in headings}
    spans = Counter(column.above for column in columns if column.above)  # such as two mixes
    are_grouped = len(spans) > 1 and max(spans.values()) > 1 and len(spans) <= 1 + len(columns) // 3
    return len(headings) == len(columns) > 1 and len(stems) == 1 and not are_grouped
