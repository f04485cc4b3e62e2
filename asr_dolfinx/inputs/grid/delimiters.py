"""Which delimiters fit the lines of a text file."""

import csv
from contextlib import suppress

from asr_dolfinx.inputs.grid.cells import CLOCK, IsDatum, is_label, tidy
from asr_dolfinx.inputs.grid.rows import LONGEST_CELL, MOST_COLUMNS
from asr_dolfinx.inputs.grid.spaces import words_of

_MARKS = ",;\t|"


def fitting_delimiters(lines: list[str], is_datum: IsDatum) -> list[str]:
    """The delimiter that is best on most lines, then any that is as good on those."""
    best_on: dict[str, set[int]] = {each: set() for each in _MARKS + " "}
    for number, line in enumerate(lines):
        for delimiter in _best_for_line(line, is_datum):
            best_on[delimiter].add(number)
    best = max(_MARKS, key=lambda mark: len(best_on[mark]))
    # Spaces also find numbers in a title, such as "Chamber 2 probe 4".
    above = enumerate(lines[: min(best_on[best], default=0)])
    titles = {number for number, line in above if any(map(is_label, line.split()))}
    if len(best_on[" "] - best_on[best] - titles) > len(best_on[best]):
        best = " "
    won = best_on.pop(best)
    return [best, *(other for other in best_on if won and won <= best_on[other])]


def split_line(line: str, delimiter: str) -> list[str]:
    """The cells of one line, taken alone."""
    cells = words_of(line) if delimiter == " " else []
    if delimiter != " ":
        with suppress(csv.Error):
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [tidy(cell[:LONGEST_CELL]) for cell in cells[:MOST_COLUMNS]]


def _best_for_line(line: str, is_datum: IsDatum) -> list[str]:
    """The right delimiter gives two values or more, and leaves least over."""
    leftovers = {}
    for delimiter in _MARKS + " ":
        cells = split_line(line, delimiter)
        cells = [cell for cell in cells if cell and not CLOCK.fullmatch(cell)]
        rest = [cell for cell in cells if not is_datum(cell) or cell[-1] in _MARKS]
        unused_marks = sum(map("".join(rest).count, _MARKS))
        if len(cells) - len(rest) >= 2:
            leftovers[delimiter] = len(rest) + unused_marks
    return [each for each in leftovers if leftovers[each] == min(leftovers.values())]
