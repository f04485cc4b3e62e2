"""The amounts in a sieve table: shares or masses, passing or retained."""

import re
from dataclasses import replace

import numpy as np

from asr_dolfinx.inputs.columns.choices import chosen, only
from asr_dolfinx.inputs.columns.table import Column, Table, measuring, named, without
from asr_dolfinx.inputs.grid.cells import is_value
from asr_dolfinx.inputs.grid.rows import Row
from asr_dolfinx.inputs.quantities.numbers import bare_numbers, read_numbers
from asr_dolfinx.inputs.units import MASS, SHARE, without_unit
from asr_dolfinx.inputs.words import QUANTITIES, Words

RETAINED = Words(
    "retained ret retention coarser oversize residue *rückstand refus reti[dn]* retenido trattenuto"
)
PASSING = Words("passing pass passed finer undersize *durchgang passant* tamisat pasa")
CUMULATIVE = Words("cum accumulated cumul* acumul* coarser")
_LIMITS = Words("limit limits spec specification min max lower upper target")
_WEIGHED = Words("mass masse* *masse masa massa weight* *gewicht* wt poids peso content")
_BALANCE = 0.02  # how far the amounts may miss their total


def amounts_column(table: Table, free: list[Column]) -> Column:
    """The column of what passes, or else of what is retained. Any other is taken only if it is alone."""
    free = without(free, *named(_LIMITS, free)) or free
    stated = table.grid.source.choice("retained", "each", "cumulative")
    retained = named(RETAINED, free)
    cumulative = named(CUMULATIVE, retained)
    if stated == "each":
        found = without(retained, *cumulative)
    else:
        found = (not stated and named(PASSING, free)) or cumulative or retained
    found = chosen(table, "value_column") or found
    unknown = [column for column in free if not QUANTITIES.any_in(_WEIGHED.removed_from(column.heading))]
    if not (found or unknown):
        raise table.error("no column is headed as the share passing or retained. Correct the heading.")
    column = only(
        table, measuring(SHARE, found or unknown) or found or unknown, "share passing", "value_column"
    )
    if not found and column.heading:
        table.note(f"The heading of {column} does not say whether that passes or is retained.")
    return column


def is_retained(table: Table, column: Column) -> bool:
    """Whether a column holds what stays on the sieves, and not what passes them."""
    if column.has(PASSING) and not column.has(RETAINED):
        if table.options.retained:
            raise table.error(f"{column} contradicts {table.setting('retained')}. Remove it.")
        return False
    return column.has(RETAINED) or bool(table.options.retained) or _is_mass(table, column)


def read_passing(table: Table, sizes: Column, column: Column, pan: list[Row], total: list[Row]) -> np.ndarray:
    """The fraction that passes each sieve of a table that runs from the finest to the coarsest."""
    if is_retained(table, column):
        passing = 1 - _cumulative_retained(table, column, pan, total)
    else:
        passing = _shares(table, column)
        zero = replace(table, rows=[row for row in pan if not re.match("(?i)pan", row.cells[0])])
        is_open = (bare_numbers(zero, sizes) == 0) & (bare_numbers(zero, column) > 0)
        zero.require(~is_open, column, "lets something pass a sieve of size 0. Delete the row.")
        table.findings.leave_out([row.line for row in pan + total], "for the pan or the total")
    passing = passing.clip(0, 1)
    remedy = "Correct it."
    if (np.diff(passing) <= 0).all() and not column.has(PASSING | RETAINED):
        remedy = (
            f"If the column holds what is retained, set {table.setting('retained', 'cumulative', 'each')}."
        )
    table.require(np.diff(passing, prepend=0) >= 0, column, f"lets less pass than a finer sieve. {remedy}")
    return passing


def _is_mass(table: Table, column: Column) -> bool:
    return bool(column.units(MASS) or MASS.unit(table.options.value_unit or ""))


def _shares(table: Table, column: Column) -> np.ndarray:
    """A column of per cents or fractions, as fractions."""
    shares = read_numbers(table, column, SHARE)
    table.require((shares > -1e-9) & (shares < 1 + 1e-9), column, "is outside 0 to 100 %. Check the unit.")
    if shares.max() <= 0.01:
        raise table.error(f"{column} never exceeds 1 %. If it holds fractions, say so as its unit.")
    return shares


def _cumulative_retained(table: Table, column: Column, pan: list[Row], total: list[Row]) -> np.ndarray:
    is_mass = _is_mass(table, column)
    pan, total = ([row for row in rows if is_value(row.cell(column.index))] for rows in (pan, total))
    every = replace(table, rows=pan + table.rows + total[:1] * is_mass)
    amounts = read_numbers(every, column, MASS) if is_mass else _shares(every, column)
    every.require(amounts >= 0, column, "is negative. Correct it.")
    in_pan, on_sieves, stated_total = np.split(amounts, [len(pan), len(pan) + len(table.rows)])

    kind = table.options.retained
    if column.has(CUMULATIVE):
        if kind == "each":
            raise table.error(f"{column} contradicts {table.setting('retained', kind)}. Remove one.")
        kind = "cumulative"
    # Cumulative amounts never fall on the way down to the pan.
    falls = (np.diff(np.r_[in_pan[-1:], on_sieves]) > 0).any()
    adds_up = is_mass or abs(in_pan.sum() + on_sieves.sum() - 1) <= _BALANCE
    if not kind and (column.has(Words("individual each")) or (falls and adds_up)):
        kind = "each"
    if not kind:
        remedy = table.setting("retained", "each", "cumulative")
        raise table.error(f'"{without_unit(column.heading)}" may be per sieve or cumulative. Set {remedy}.')
    table.chose("retained on each sieve" if kind == "each" else "cumulative retained")

    cumulative = np.cumsum(on_sieves[::-1])[::-1] if kind == "each" else on_sieves
    weighed = cumulative[0] + in_pan.sum() if kind == "each" else in_pan.max(initial=0)
    if is_mass and not (pan or total):
        raise table.error('the mass that passed the finest sieve is not given. Add a row "Pan" or "Total".')
    whole = (stated_total[0] if total else weighed) if is_mass else 1.0
    is_short = kind == "each" and pan and weighed < whole * (1 - _BALANCE)
    if whole <= 0 or max(cumulative[0], weighed) > whole * (1 + _BALANCE) or is_short:
        raise table.error(f"the amounts in {column} do not add up to their total. Correct them.")
    return cumulative / whole
