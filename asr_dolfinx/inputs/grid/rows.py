"""Rows of cells."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from asr_dolfinx.errors import InputError
from asr_dolfinx.inputs.grid.cells import is_value, tidy
from asr_dolfinx.inputs.source import Source

MOST_COLUMNS = 5000
LONGEST_CELL = 300  # characters; the rest of a remark is of no use

Records = Iterable[tuple[int, list[str]]]  # the number and the texts of each line


class Row(NamedTuple):
    """A row that is not empty. Its trailing empty cells count only in its `width`."""

    line: int
    cells: list[str]
    width: int = 0

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""

    def value_columns(self) -> frozenset[int]:
        return frozenset(index for index, cell in enumerate(self.cells) if is_value(cell))

    def shown(self) -> str:
        """The row for a message, with a bar between its cells."""
        shown = " | ".join(cell[:40] for cell in self.cells[:12])
        return f"\n  line {self.line}: {shown}{' | ...' if len(self.cells) > 12 else ''}"


@dataclass(frozen=True)
class Grid:
    """A file, split by one rule.

    Attributes:
        source: The file and its options.
        rows: All of them, with the titles and remarks.
        delimiter: What separates the cells; None in a workbook.
        is_contested: Whether another delimiter splits the rows as well, into other numbers.
        quotes_names: Whether a row's first number is quoted and its others are not, as R saves them.
    """

    source: Source
    rows: list[Row]
    delimiter: str | None
    is_contested: bool = False
    quotes_names: bool = False

    def error(self, message: str, line: int | None = None, start: int = 0) -> InputError:
        """A refusal that shows how the rows were split, from line `start` on."""
        shown = "".join(row.shown() for row in [row for row in self.rows if row.line >= start][:4])
        if shown:
            message += f"\nThe first rows were split like this:{shown}"
        return self.source.error(message, line)


def tidy_rows(source: Source, records: Records) -> list[Row]:
    """The rows that are not empty."""
    rows = []
    for line, texts in records:
        cells = [tidy(text)[:LONGEST_CELL] for text in texts]
        while cells and not cells[-1]:
            cells.pop()
        if len(cells) > MOST_COLUMNS:
            remedy = "Put each reading in a row of its own"
            raise source.error(f"this row has over {MOST_COLUMNS} cells. {remedy}.", line)
        if cells:
            rows.append(Row(line, cells, len(texts)))
    return rows
