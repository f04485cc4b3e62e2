"""A column's numbers, with their decimal mark and their unit."""

import re

import numpy as np

from asr_dolfinx.errors import InputError
from asr_dolfinx.inputs.columns.table import Column, Table
from asr_dolfinx.inputs.grid.cells import number_readings
from asr_dolfinx.inputs.units import LENGTH, STRAIN, Quantity, Unit


def read_numbers(
    table: Table,
    column: Column,
    quantity: Quantity,
    *,
    role: str = "",
    mixed_units: bool = False,
    default: Unit | None = None,
) -> np.ndarray:
    """Read a column in the package's own unit, and add the column's unit to the table's findings.

    Args:
        table: The table, which has a value in each row of the column.
        column: The column.
        quantity: What it measures.
        role: What the report calls the column; by default, the name of the quantity.
        mixed_units: Whether a unit in a cell may differ from the column's, as "600 µm" under "Sieve (mm)".
        default: The unit if nothing states one.
    """
    stated = stated_unit(table, column, quantity) or default
    mark = table.grid.source.choice("decimal", ".", ",")
    values = np.empty(len(table.rows))
    used = set()
    for index, cell in enumerate(table.cells(column)):
        readings, suffix = _readings(table, index, column, cell)
        if len(set(readings.values())) == 1:
            value = next(iter(readings.values()))
        else:
            mark = mark or _evident_decimal_mark(table, index, column)
            value = readings[mark]
        unit = quantity.unit(suffix) if suffix else stated
        if suffix and (unit is None or not (mixed_units or stated in (None, unit))):
            expected = f'"{stated.name}"' if stated else f"a unit of {quantity.name}"
            raise table.cell_error(index, column, f"is not in {expected}. Correct the cell.")
        if unit is None:
            raise _missing_unit(table, column, quantity)
        used.add("inches" if unit.name == "in" else unit.name)
        values[index] = unit.convert(value)
    table.require(abs(values) < 1e100, column, "is too large. Correct the cell.")
    table.chose(f"{role or quantity.name} from {column} in {' and '.join(sorted(used))}")
    return values


def bare_numbers(table: Table, column: Column) -> np.ndarray:
    """A column's numbers whatever their unit, with NaN for other cells: enough to tell what it holds."""
    cells = table.cells(column)
    numbers = {}
    for cell in set(cells):
        readings = number_readings(cell)[0]
        number = readings.get(table.options.decimal or ".", next(iter(readings.values()), np.nan))
        numbers[cell] = number if abs(number) < 1e100 else np.nan
    return np.array([numbers[cell] for cell in cells])


def stated_unit(table: Table, column: Column, quantity: Quantity) -> Unit | None:
    """The unit that the heading or an option gives to a column. They must agree."""
    refuse_foreign_unit(table, column, quantity)
    units = column.units(quantity)
    if len(units) > 1:
        raise table.error(f"{column} states two units. Remove the wrong one.")
    option = getattr(table.options, quantity.option)
    if option is None:
        return next(iter(units), None)
    unit = quantity.unit(option)
    if unit is None:
        remedy = table.setting(quantity.option, *quantity.unit_names)
        raise table.error(f'"{option}" is no known unit of {quantity.name}. Set {remedy}.')
    if units - {unit}:
        raise table.error(
            f"{column} contradicts {table.setting(quantity.option, option)}. Remove the wrong one."
        )
    return unit


def refuse_foreign_unit(table: Table, column: Column, quantity: Quantity) -> None:
    if foreign := quantity.foreign_unit_in(column.heading):
        remedy = f"If it holds the {quantity.name}, convert it to one of {', '.join(quantity.unit_names)}"
        if quantity is STRAIN and column.units(LENGTH):
            remedy = f"If it holds the specimen's length, set {table.setting('gauge_length_mm')}"
        raise table.error(f'{column} is in "{foreign}", which is no known unit of {quantity.name}. {remedy}.')


def _missing_unit(table: Table, column: Column, quantity: Quantity) -> InputError:
    message = (
        f"{column} states no known unit of {quantity.name}. If it holds the {quantity.name}, put its unit "
    )
    message += f"in the heading, in brackets, or set {table.setting(quantity.option, *quantity.unit_names)}."
    if table.grid.delimiter and not column.heading.isascii():
        message += f" If the heading looks garbled, set {table.setting('encoding', 'cp850')} or the like."
    return table.error(message)


def _readings(table: Table, index: int, column: Column, cell: str) -> tuple[dict[str, float], str]:
    if not cell:
        raise table.error(f"{column} is empty. Fill it in or delete the row.", table.rows[index].line)
    readings, suffix = number_readings(cell)
    if not readings:
        raise table.cell_error(index, column, "is not a number. Correct it or delete the row.")
    mark = table.options.decimal
    if mark is not None and mark not in readings:
        raise table.cell_error(index, column, f"contradicts {table.setting('decimal', mark)}. Correct one.")
    return readings, suffix


def _evident_decimal_mark(table: Table, index: int, column: Column) -> str:
    """The mark that the other cells agree on, for a cell such as 1.234 that fits both."""
    marks: set[str] = set()
    if table.grid.delimiter is not None:  # a workbook's numeric cells say nothing about its text cells
        cells = {cell for each in table.numeric for cell in table.cells(each)}
        marks = {mark for cell in cells if len(fits := number_readings(cell)[0]) == 1 for mark in fits}
        if not marks and table.grid.delimiter in ", " and not any(re.search(r",\d", cell) for cell in cells):
            return "."
    if len(marks) == 1:
        return marks.pop()
    both = " or ".join(f"{value:g}" for value in number_readings(table.cells(column)[index])[0].values())
    raise table.cell_error(index, column, f"may be {both}. Set {table.setting('decimal', '.', ',')}.")
