"""The ways in which a file can be split into cells."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from asr_dolfinx.inputs.grid.cells import IsDatum, is_value, values_differ
from asr_dolfinx.inputs.grid.delimiters import fitting_delimiters, split_line
from asr_dolfinx.inputs.grid.rows import Grid, Records, tidy_rows
from asr_dolfinx.inputs.grid.spaces import splits_at_spaces
from asr_dolfinx.inputs.grid.workbook import read_sheet
from asr_dolfinx.inputs.source import Source
from asr_dolfinx.inputs.text import read_bytes, read_text

_HEAD_LINES = 5000  # longer than any preamble
_SAMPLE_LINES = 200
_QUOTED_THEN_PLAIN_NUMBER = re.compile(r'"\d+"(.*[^"])?[\s,;][-\d.,]+(\s|$)')


def read_grids(source: Source, is_datum: IsDatum = is_value) -> Iterator[Grid]:
    """Split a file by each rule that fits its data, the likeliest first."""
    signature = read_bytes(source.path, 4)
    if signature == b"\xd0\xcf\x11\xe0":
        remedy = "Save it as plain xlsx or as CSV"
        raise source.error(f"this is an old or password-protected workbook. {remedy}.")
    if signature == b"PK\x03\x04":
        yield Grid(source, read_sheet(source), None)
        return
    text = read_text(source.path, source.options.encoding)
    if declared := re.match(r'"?sep=([^"\n])"?\n', text, re.I):
        text = text[declared.end() - 1 :]
    head = islice(filter(str.strip, io.StringIO(text)), _HEAD_LINES)
    sample = [line for line in head if re.search(r"\d", line)]
    sample = sample[:: len(sample) // _SAMPLE_LINES + 1]
    best, *rivals = [declared[1]] if declared else fitting_delimiters(sample, is_datum)
    is_contested = any(
        values_differ(split_line(line, best), split_line(line, rival)) for rival in rivals for line in sample
    )
    quotes_names = any(_QUOTED_THEN_PLAIN_NUMBER.match(line[:1000]) for line in sample)
    for delimiter in (best, *rivals):
        if delimiter == " ":
            splits = splits_at_spaces(text.split("\n"), sample)
        else:
            splits = [_csv_records(source, text, delimiter)]
        for records in splits:
            rows = tidy_rows(source, records)
            yield Grid(source, rows, delimiter, is_contested, quotes_names)


def _csv_records(source: Source, text: str, delimiter: str) -> Records:
    line = 1
    try:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        for cells in reader:
            if any(_holds_row(cell, delimiter) for cell in cells if "\n" in cell):
                raise source.error("a quotation mark is not closed. Close or remove it.", line)
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise source.error(f"this is not CSV ({error}). Check the quotation marks.", line) from None


def _holds_row(cell: str, delimiter: str) -> bool:
    """Whether an unclosed quote has swallowed a row of data."""
    rows = (split_line(line, delimiter) for line in cell.split("\n")[1:])
    return any(sum(map(is_value, row)) >= 2 for row in rows)
