"""The rules that split a line at its spaces.

A cell is a phrase or a word, and a date with its time of day is one cell or two.
Only the headings can tell which rule holds, so each gives a grid.
"""

import re

from asr_dolfinx.inputs.grid.cells import MONTH, is_label
from asr_dolfinx.inputs.grid.rows import Records

_QUOTED = r'"[^"]{0,300}"'
_BRACKETS = r"(?:\([^()]{0,99}\)|\[[^][]{0,99}\])\S*"
_WORD = rf"[^\s(\[]*{_BRACKETS}|\S+(?:\s+{_BRACKETS})?"
# Single spaces join a phrase, such as "Air temp (°C)", "Prism 1" or "4 mm".
_FIRST_WORD = r"(?!n/?an?\b|null\b)[^\s\d(\[+.-]\S*"
_NEXT_WORD = r"[^\s\d+.-]\S*|\d{1,3}(?!\S)"
_WITH_UNIT = r"\S+ (?:°[CF]|%|[mµμu]m|in)(?!\S)"
_PHRASE = rf"{_FIRST_WORD}(?: (?:{_NEXT_WORD}))*|{_WITH_UNIT}|{_WORD}"
_CLOCK = r"\d\d?:\d\d\S*(?: [ap]m\b)?"
_DAY = rf"\d\d? {MONTH} \d{{4}}\b|{MONTH} \d\d?,? \d{{4}}\b"
_INSTANT = rf"(?:{_DAY}|\d\S*)\s+{_CLOCK}|{_CLOCK}"
_RULES = {
    (text, time): re.compile(f"{_QUOTED}|{time}|{_DAY}|{text}", re.I)
    for text in (_PHRASE, _WORD)
    for time in (_INSTANT, _CLOCK)
}
_WIDEST_MODEL = 200  # each shorter row is filled up to it

Cells = list[re.Match[str]]


def words_of(line: str) -> list[str]:
    """A line's words, each with its unit."""
    return _texts(_cells(line, _RULES[_WORD, _INSTANT]))


def splits_at_spaces(lines: list[str], sample: list[str]) -> list[Records]:
    """The lines under each rule that splits the first of them otherwise."""
    distinct: dict[str, re.Pattern[str]] = {}
    for rule in _RULES.values():
        outcome = str([rule.findall(line) for line in lines[:200] + sample])
        distinct.setdefault(outcome, rule)
    return [_split(lines, rule, _model_row(sample, rule)) for rule in distinct.values()]


def _split(lines: list[str], rule: re.Pattern[str], model: Cells) -> Records:
    for number, line in enumerate(lines, 1):
        cells = _cells(line, rule)
        texts = _texts(cells)
        if len(cells) < len(model) and (places := _places(cells, model)):
            by_place = dict(zip(places, texts, strict=True))
            texts = [by_place.get(place, "") for place in range(len(model))]
        yield number, texts


def _model_row(sample: list[str], rule: re.Pattern[str]) -> Cells:
    """A full row of data, if the rows are aligned. It shows which cells others lack."""
    rows = [row for line in sample if len(row := _cells(line, rule)) <= _WIDEST_MODEL]
    rows = [row for row in rows if 2 * sum(map(is_label, _texts(row))) < len(row)]
    model = max(rows, key=len, default=[])
    full = [row for row in rows if len(row) == len(model)]
    is_padded = any("  " in row[0].string for row in full)
    return model if is_padded and all(_places(row, model) for row in full) else []


def _places(cells: Cells, model: Cells) -> list[int]:
    """The column of each cell, if it stands under one of the model alone and shares an edge."""
    places = []
    for cell in cells:
        over = [each for each in model if each.start() < cell.end() and cell.start() < each.end()]
        if len(over) != 1 or (over[0].start() != cell.start() and over[0].end() != cell.end()):
            return []
        places.append(model.index(over[0]))
    return places if len(set(places)) == len(places) else []


def _cells(line: str, rule: re.Pattern[str]) -> Cells:
    return list(rule.finditer(line, len(line) - len(line.lstrip("# \t"))))


def _texts(cells: Cells) -> list[str]:
    texts = [cell[0][1:-1] if re.fullmatch(_QUOTED, cell[0]) else cell[0] for cell in cells]
    if cells:  # the mark of a comment stays with the first
        texts[0] = (cells[0].string[: cells[0].start()] + texts[0]).lstrip()
    return texts
