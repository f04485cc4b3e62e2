"""A sheet of an xlsx workbook as rows of text."""

import datetime
import io
import re
import warnings
import zipfile
from itertools import islice

from asr_dolfinx.inputs.grid.rows import MOST_COLUMNS, Row, tidy_rows
from asr_dolfinx.inputs.source import Source
from asr_dolfinx.inputs.text import read_bytes

_MOST_ROWS = 1 << 20  # as in a spreadsheet
_MOST_UNPACKED_BYTES = 500_000_000


def read_sheet(source: Source) -> list[Row]:
    """The rows of the sheet that the options name, or of the only one that holds numbers."""
    sheets, hidden = _read_sheets(source)
    wanted = source.options.sheet
    if wanted is not None:
        names = {str(number): name for number, name in enumerate(sheets, 1)}
        names |= {name.strip().casefold(): name for name in sheets}
        if name := names.get(str(wanted).strip().casefold()):
            return sheets[name]
        raise source.error(f'there is no sheet "{wanted}". Set {source.setting("sheet", *sheets)}.')
    filled = [name for name, rows in sheets.items() if any(len(row.value_columns()) >= 2 for row in rows)]
    filled = [name for name in filled if name not in hidden] or filled
    if not filled:
        raise source.error("no sheet has rows of numbers. If they are formulas, open and save the workbook.")
    if len(filled) > 1:
        raise source.error(f"several sheets hold numbers. Set {source.setting('sheet', *filled)}.")
    return sheets[filled[0]]


def _read_sheets(source: Source) -> tuple[dict[str, list[Row]], set[str]]:
    """Return each sheet's rows, and the names of the hidden sheets."""
    import openpyxl  # slow to import, and most tables are CSV

    data = io.BytesIO(read_bytes(source.path))
    sheets = {}
    hidden = set()
    try:
        if sum(part.file_size for part in zipfile.ZipFile(data).infolist()) > _MOST_UNPACKED_BYTES:
            raise ValueError(f"it unpacks to over {_MOST_UNPACKED_BYTES // 10**6} MB")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            for sheet in openpyxl.load_workbook(data, read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()  # some writers record too small a range
                records = []
                for number, row in enumerate(islice(sheet.rows, _MOST_ROWS + 1), 1):
                    if number > _MOST_ROWS:
                        raise ValueError("it has more rows than a spreadsheet can hold")
                    if row:
                        texts = [_cell_text(cell.value, cell.number_format) for cell in row[:MOST_COLUMNS]]
                        records.append((number, texts))
                sheets[sheet.title] = tidy_rows(source, records)
                if sheet.sheet_state != "visible":
                    hidden.add(sheet.title)
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise source.error(f"this is no readable xlsx workbook ({error}). Save it as xlsx or CSV.") from None
    return sheets, hidden


def _cell_text(value: object, number_format: str | None) -> str:
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds():.6f} s"
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    # A percent format shows 0.45 as 45%, unless the sign is only quoted text.
    if "%" in re.sub(r'"[^"]*"|\\.', "", number_format or ""):
        return _unambiguous(float(f"{value * 100:.15g}")) + "%"
    return _unambiguous(value)


def _unambiguous(number: float) -> str:
    """Write 1.234 as 1.2340, which cannot be taken for 1234."""
    return re.sub(r"(\.\d{3})$", r"\g<1>0", repr(number))
