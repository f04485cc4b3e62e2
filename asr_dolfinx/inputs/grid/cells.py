"""What the text of one cell can mean."""

import re
import unicodedata
from collections.abc import Callable
from functools import lru_cache

_LOOKALIKES = str.maketrans(
    dict.fromkeys("−–‐‑", "-")
    | dict.fromkeys("º˚", "°")
    | {"’": "'", "”": '"', "″": '"', "⁄": "/"}
    | {"½": " 1/2", "¼": " 1/4", "¾": " 3/4", "⅜": " 3/8", "⅝": " 5/8"}  # or 1½ would become 11/2
    | dict.fromkeys("\u200b\u200e\u200f\u2060")
)
_NUMBER_AND_UNIT = re.compile(
    r"([+-]?[.,]?\d(?:[\d.,]|[ '_](?=\d{3}))*)(?:[ed]([+-]?\d+))? ?((?:[^\W\d]|[%‰°\"])[^\d]{0,12})?", re.I
)
_MANTISSAS = {
    ".": re.compile(r"[+-]?(\d*|[1-9]\d{0,2}([, '_]\d{3})+|[1-9]\d?(,\d\d)+,\d{3})(\.\d*)?"),
    ",": re.compile(r"[+-]?(\d*|[1-9]\d{0,2}([. '_]\d{3})+)(,\d*)?"),
}
MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DIGITS_OF_A_DATE = r"(?:19|20)\d\d[01]\d[0-3]\d"
_DATE = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    r"(\d{1,4}(?:/\d\d?/|-\d\d?-|\. ?\d\d?\. ?)\d{1,4}(?![\d.,])"
    rf"|\d{{1,4}}(?:st|nd|rd|th|\.)?[ /-]?{MONTH}[.,]?[ /-]?\d{{1,4}}"
    rf"|{MONTH}\.? \d\d?(?:st|nd|rd|th)?,? \d{{4}}"
    rf"|{_DIGITS_OF_A_DATE}(?=[t:_]\d| \d\d?:))"  # a run of digits is a date only beside a time
    r"(?:(?:[t ]+|[:_])(\d\d?(?:[:.]?\d\d| ?[ap]\.? ?m)(?:(?! \d)[^,;\t])*))?",
    re.I,
)
HALF_DAY = re.compile(r"[ap]\.? ?m\.?", re.I)
CLOCK = re.compile(
    rf"(?:\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?{HALF_DAY.pattern})?|\d\d? ?{HALF_DAY.pattern})"
    r"(?: ?(?:z|utc|gmt|[+-]\d\d:?\d\d))?",
    re.I,
)
_CLOCK_FIRST = re.compile(rf"({CLOCK.pattern}),? (.+)", re.I)
_COMMA_BEFORE_CLOCK = re.compile(r", (?=\d\d?:)")
_MISSING = re.compile(
    r"[-*?./_#]*|[+-]?(nan|inf)|n[./]? ?[ad]\.?|nat|null|none|missing|no data|err(or|:\d+)?"
    r"|#(n/?[av]|[\w/]+[!?])",  # a spreadsheet's errors
    re.I,
)

IsDatum = Callable[[str], bool]  # tells a cell of the data from a heading or a remark


@lru_cache(maxsize=4096)  # a logger repeats its values, and they then share their memory
def tidy(text: str) -> str:
    """Undo typography, padding, and the marks with which spreadsheets keep a number as text."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.translate(_LOOKALIKES))
    text = " ".join(text.split())
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1]
    return text.strip("'")


@lru_cache(maxsize=4096)
def number_readings(text: str) -> tuple[dict[str, float], str]:
    """Return the cell's value under each decimal mark that fits it, and any unit after it."""
    if text.isdecimal():
        return dict.fromkeys(".,", float(text)), ""
    match = _NUMBER_AND_UNIT.fullmatch(text)
    if not match:
        return {}, ""
    mantissa, exponent, unit = match.groups("")
    readings = {
        mark: float(re.sub(rf"[^\d{mark}+-]", "", mantissa).replace(",", ".") + f"e{exponent or 0}")
        for mark, pattern in _MANTISSAS.items()
        if pattern.fullmatch(mantissa) and not (exponent and re.search(rf"[^\d{mark}+-]", mantissa))
    }
    return readings, unit


def split_date(text: str) -> tuple[str, str] | None:
    """Return the calendar part and the time of day, if the cell looks like a date."""
    if match := _DATE.fullmatch(_COMMA_BEFORE_CLOCK.sub(" ", text)):
        return match[1], match[2] or ""
    if (turned := _CLOCK_FIRST.fullmatch(text)) and (match := _DATE.fullmatch(turned[2])) and not match[2]:
        return match[1], turned[1]
    if turned and re.fullmatch(_DIGITS_OF_A_DATE, turned[2]):
        return turned[2], turned[1]
    return None


def is_missing(text: str) -> bool:
    """Whether the cell is empty, or holds a usual mark for no reading such as NaN or #DIV/0!."""
    return _MISSING.fullmatch(text) is not None


def is_label(text: str) -> bool:
    """Whether the cell holds words. A damaged number or date does not: it starts with a digit."""
    return not is_missing(text) and not re.match(r"[+-]?[.,]?\d", text) and not is_value(text)


@lru_cache(maxsize=4096)
def is_value(text: str) -> bool:
    """Whether the cell looks like a number or a date, and so not like a heading."""
    readings, unit = number_readings(text)
    return (bool(readings) and not re.search(r"[,;|]", unit)) or split_date(text) is not None


def values_differ(cells: list[str], others: list[str]) -> bool:
    """Whether each of two ways to split a line finds a number that the other does not."""
    first, second = (
        {number for cell in way for number in number_readings(cell)[0].values()} for way in (cells, others)
    )
    return bool(first - second and second - first)


def carried_on(cells: list[str]) -> list[str]:
    """The cells, with each blank taken for the one before it, as in a spreadsheet's merged cells."""
    filled = cells[:1]
    for cell in cells[1:]:
        filled.append(filled[-1] if is_missing(cell) else cell)
    return filled
