"""The names of the sieves of ASTM E11, such as No. 4 and 3/4 in."""

import re

_OPENINGS_UM = {
    4: 4750, 5: 4000, 6: 3350, 7: 2800, 8: 2360, 10: 2000, 12: 1700, 14: 1400, 16: 1180, 18: 1000,
    20: 850, 25: 710, 30: 600, 35: 500, 40: 425, 45: 355, 50: 300, 60: 250, 70: 212, 80: 180,
    100: 150, 120: 125, 140: 106, 170: 90, 200: 75, 230: 63, 270: 53, 325: 45, 400: 38,
}  # fmt: skip
_NUMBERED = re.compile(r"(?:#|n[or°]\.?) ?(\d{1,3})(?: sieve| mesh)?", re.I)
_INCHES = re.compile(r'(?:(\d)[ -])?(\d?[13579])/(2|4|8|16)[ -]?(?:in\.?|inch|inches|")?', re.I)
_TWO_NAMES = re.compile(r"(.+?) ?[(\[](.+)[)\]]")
# Such as "2/8" or "4 - 8 mm", but no fraction of an inch.
SIZE_CLASS = re.compile(
    r"(?![13579]+/(?:4|8|16)$|1/2$)[\d.,]+(?: ?mm)? ?(?:/|-|\.\.\.?|to|bis) ?([\d.,]+(?: ?mm)?)"
)
_METRIC = re.compile(r"[\d.,]+[ -]?(mm|[μu]m)")


def spelled_out(cell: str) -> str | None:
    """The opening that a sieve's name stands for, or a class's upper size; else None."""
    names = both.groups() if (both := _TWO_NAMES.fullmatch(cell)) else (cell,)
    for name in names if both else ():
        if _METRIC.fullmatch(name):  # "4.75 mm (No. 4)"
            return name.replace("-", " ")
    for name in names:
        if (numbered := _NUMBERED.fullmatch(name)) and int(numbered[1]) in _OPENINGS_UM:
            return f"{_OPENINGS_UM[int(numbered[1])]} um"
        if inches := _INCHES.fullmatch(name):
            whole, numerator, denominator = map(int, inches.groups("0"))
            return f"{25400 * (whole + numerator / denominator):.0f} um"
    size_class = SIZE_CLASS.fullmatch(cell)
    return size_class[1] if size_class else None
