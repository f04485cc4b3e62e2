"""A table's named columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import takewhile

import numpy as np

from asr_dolfinx.errors import InputError
from asr_dolfinx.inputs.grid.cells import carried_on, is_label, is_missing, is_value, number_readings, tidy
from asr_dolfinx.inputs.grid.rows import Grid, Row
from asr_dolfinx.inputs.report import Findings, Report
from asr_dolfinx.inputs.source import TableOptions
from asr_dolfinx.inputs.units import Quantity, Unit, without_unit
from asr_dolfinx.inputs.words import Words

SUMMARY = re.compile(r"(mean|average|avg|total|sum|min(imum)?|max(imum)?|median|sd|std ?dev)[.:]?", re.I)


@dataclass(frozen=True)
class Column:
    """One column of a table.

    Attributes:
        index: Its place, from 0.
        heading: With its unit; empty if it has none.
        legend: What a line above the table says of that heading.
        above: The cell that spans it in the row over the headings.
    """

    index: int
    heading: str
    legend: str = ""
    above: str = ""

    def __str__(self) -> str:
        return f'column "{self.heading}"' if self.heading else f"column {self.index + 1}"

    def has(self, words: Words) -> bool:
        return words.any_in(self.heading)

    def units(self, quantity: Quantity) -> set[Unit]:
        return quantity.units_in(self.heading)


def named(words: Words, columns: Sequence[Column]) -> list[Column]:
    return [column for column in columns if column.has(words)]


def measuring(quantity: Quantity, columns: Sequence[Column]) -> list[Column]:
    return [column for column in columns if column.units(quantity)]


def without(columns: Sequence[Column], *others: Column | None) -> list[Column]:
    unwanted = set(others)
    return [column for column in columns if column not in unwanted]


@dataclass(frozen=True)
class Table:
    """Data rows under a header.

    Attributes:
        grid: The whole file.
        header: The headings, each joined with its unit. It has no cells if the table has no headings.
        rows: The data; never empty.
        legend: What the lines above the table say of its headings.
        findings: What to tell the user. Tables that are cut from this one add to the same findings.
    """

    grid: Grid
    header: Row
    rows: list[Row]
    legend: dict[str, str] = field(default_factory=dict)
    findings: Findings = field(default_factory=Findings)

    @property
    def options(self) -> TableOptions:
        return self.grid.source.options

    @property
    def has_headings(self) -> bool:
        return bool(self.header.cells)

    @cached_property
    def above(self) -> Row:
        """The row directly over the headings, which may be empty."""
        rows = takewhile(lambda row: row.line < self.header.line, self.grid.rows)
        return next((row for row in rows if row.line == self.header.line - 1), Row(0, []))

    @cached_property
    def columns(self) -> list[Column]:
        width = max(len(row.cells) for row in [self.header, *self.rows])
        headings = map(self.header.cell, range(width))
        spans = carried_on([self.above.cell(index) for index in range(width)])
        return [
            Column(index, heading, self.legend.get(without_unit(heading), ""), span)
            for index, (heading, span) in enumerate(zip(headings, spans, strict=True))
        ]

    @cached_property
    def numeric(self) -> list[Column]:
        """The columns that hold numbers or dates."""
        found: set[int] = set()
        for row in self.rows:
            found.update([n for n, cell in enumerate(row.cells) if n not in found and is_value(cell)])
        return [column for column in self.columns if column.index in found]

    def cells(self, column: Column) -> list[str]:
        return [row.cell(column.index) for row in self.rows]

    def first(self, column: Column) -> str:
        """The first cell of a column that is not missing."""
        cells = (row.cell(column.index) for row in self.rows)
        return next((cell for cell in cells if not is_missing(cell)), "")

    def with_cells(self, column: Column, cells: list[str]) -> "Table":
        """The table with other cells in one column."""
        rows = [
            Row(row.line, [*row.cells[: column.index], cell, *row.cells[column.index + 1 :]])
            for row, cell in zip(self.rows, cells, strict=True)
        ]
        return replace(self, rows=rows)

    def take(self, indices: Sequence[int] | np.ndarray) -> "Table":
        """The table of these rows, in this order."""
        return replace(self, rows=[self.rows[index] for index in indices])

    def keep(self, wanted: np.ndarray, why: str) -> "Table":
        """The table of the wanted rows. The others are counted in a note that ends with `why`."""
        self.findings.leave_out([self.rows[index].line for index in np.flatnonzero(~wanted)], why)
        return self if wanted.all() else self.take(np.flatnonzero(wanted))

    def without_closing_rows(self, column: Column) -> "Table":
        """Leave out the means, totals and remarks that follow the last time or size in a column."""
        end = len(self.rows)
        is_numbered = is_value(self.rows[0].cells[0])
        while end > 1 and _is_closing(self.rows[end - 1], column.index, is_numbered, end == len(self.rows)):
            end -= 1
        if end == len(self.rows):
            return self
        opening = next(filter(None, self.rows[end].cells))
        return self.keep(np.arange(len(self.rows)) < end, f'below the data, from "{opening[:40]}" on')

    def has_reading(self, column: Column) -> np.ndarray:
        """For each row, whether the cell is more than a mark for no reading."""
        cells = self.cells(column)
        missing = {cell for cell in set(cells) if is_missing(cell) or self._is_own_mark(cell)}
        present = np.array([cell not in missing for cell in cells])
        if not present.any():
            raise self.error(f"{column} is empty. Fill it in, or choose another.")
        return present

    def with_readings(self, column: Column, consequence: str = "") -> "Table":
        """Leave out the rows with no reading in a column, with a note that ends with `consequence`."""
        return self.keep(self.has_reading(column), f"with no reading in {column}{consequence}")

    def _is_own_mark(self, cell: str) -> bool:
        if self.options.no_reading is None:
            return False
        mark = tidy(str(self.options.no_reading))
        number = number_readings(mark)[0].get(".")
        return cell.casefold() == mark.casefold() or number in number_readings(cell)[0].values()

    def note(self, sentence: str) -> None:
        self.findings.notes.append(sentence)

    def chose(self, choice: str) -> None:
        self.findings.choices.append(choice)

    def report(self, *facts: str) -> Report:
        return self.findings.report(self.grid.source.path, *facts)

    def setting(self, option: str, *values: object) -> str:
        return self.grid.source.setting(option, *values)

    def error(self, message: str, line: int | None = None) -> InputError:
        """A refusal of a line, by default that of the headings, which shows the first rows."""
        start = self.header.line or min((row.line for row in self.rows), default=0)
        return self.grid.error(message, line or self.header.line, start)

    def cell_error(self, index: int, column: Column, complaint: str) -> InputError:
        row = self.rows[index]
        return self.error(f'"{row.cell(column.index)[:60]}" in {column} {complaint}', row.line)

    def require(self, holds: Sequence[bool] | np.ndarray, column: Column, complaint: str) -> None:
        """Refuse the first row for which `holds` is false."""
        if not np.all(holds):
            raise self.cell_error(int(np.argmin(holds)), column, complaint)


def _is_closing(row: Row, index: int, is_numbered: bool, is_last: bool) -> bool:
    opening = row.cells[0]
    if is_label(row.cell(index)) or SUMMARY.fullmatch(opening) or (is_numbered and is_label(opening)):
        return True
    return not row.cell(index) and (is_last or any(map(is_label, row.cells)))
