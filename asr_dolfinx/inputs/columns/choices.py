"""The columns that the user's options name, and the refusal that asks for such an option."""

import re

from asr_dolfinx.errors import InputError
from asr_dolfinx.inputs.columns.table import Column, Table
from asr_dolfinx.inputs.grid.cells import tidy
from asr_dolfinx.inputs.units import without_unit

_MOST_OFFERS = 40


def chosen(table: Table, option: str) -> list[Column]:
    """The columns that an option names: none if it is not set, and several for a list such as "2,3,4"."""
    wanted = getattr(table.options, option)
    if wanted is None:
        return []
    wanted = tidy(str(wanted))
    columns = []
    for name in [wanted] if _headed(table, wanted) else map(str.strip, wanted.split(",")):
        found = _headed(table, name)
        if len(found) != 1 or found[0] in columns:
            problem = f'"{name}" stands for several columns' if found else f'there is no column "{name}"'
            raise unclear(table, problem, found or table.numeric, option)
        columns += found
    return columns


def only(table: Table, columns: list[Column], what: str, option: str | None = None) -> Column:
    """The single column in `columns`; if there are none or several, say how to choose."""
    if len(columns) == 1:
        return columns[0]
    problem = f"{'several columns could hold' if columns else 'no column is headed as'} the {what}"
    raise unclear(table, problem, columns or table.numeric, option)


def unclear(table: Table, problem: str, columns: list[Column], option: str | None) -> InputError:
    """A refusal that offers some columns, with the setting for each."""
    columns = columns[:_MOST_OFFERS]
    listing = ", ".join(f'{column.index + 1} "{column.heading}"' for column in columns)
    if option is None:
        return table.error(f"{problem}. Rename one of: {listing}.")
    offers = "".join(f"\n  {table.setting(option, name_of(table, each))}" for each in columns)
    return table.error(f"{problem}. Set {table.setting(option)} to a heading or number: {listing}.{offers}")


def name_of(table: Table, column: Column) -> str:
    """What names a column in an option: its heading, if that is its own and a shell would not alter it."""
    is_safe = re.fullmatch(r'\w[^"$`\\!,]*', column.heading)
    is_own = _headed(table, column.heading) == [column]
    return column.heading if is_safe and is_own else str(column.index + 1)


def _headed(table: Table, name: str) -> list[Column]:
    spellings = {column: _spellings(column.heading) for column in table.columns}
    subs = {column: _spellings(column.heading.partition(": ")[2]) for column in table.columns}
    return (
        [column for column, texts in spellings.items() if name in texts]
        or [column for column, texts in spellings.items() if name.lower() in map(str.lower, texts)]
        or [column for column in table.columns if name == str(column.index + 1)]
        or [column for column, texts in subs.items() if name and name in texts]
    )


def _spellings(heading: str) -> tuple[str, str]:
    return heading, without_unit(heading)
