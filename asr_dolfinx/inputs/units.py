"""The units of each quantity, and how headers spell them."""

import re
from dataclasses import dataclass
from functools import cached_property

from asr_dolfinx.inputs.grid.cells import tidy

_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_MULTIPLIER = re.compile(r"10\^?-\d|10(\^|\*\*)|\de[+-]?\d|(?<![\d.])(?:[x×*] ?10+|100+)(?![\d.]| ?(mm|cm))")
_PART_OF_A_UNIT = re.compile(r"(?:0[.,]0*[125]|1/10+) ?(.+)")  # as in "0.001 mm"
_OTHER_UNITS = {"ms", "g", "kg", "mpa", "ft", "dm", "nm"}
_UNIT_OF_ANOTHER = re.compile(
    r"[hk]pa|mbar|m?v|volts?|k?hz|kn|lux|mph|o[ck]tas?|(k?[gmw]|mm|l)/(k?g|m[23]|s|h)|%/.+"
)


@dataclass(frozen=True)
class Unit:
    """A value in this unit is `(value - zero) * times / per` in the package's own unit."""

    name: str
    spellings: str
    times: float = 1
    per: float = 1
    zero: float = 0

    def convert(self, value: float) -> float:
        return (value - self.zero) * self.times / self.per


@dataclass(frozen=True)
class Quantity:
    """Something that a column measures, and the field of `TableOptions` that states its unit."""

    name: str
    option: str
    units: tuple[Unit, ...]

    @cached_property
    def _by_spelling(self) -> dict[str, Unit]:
        return {_squeeze(text): unit for unit in self.units for text in (unit.name, *unit.spellings.split())}

    @property
    def unit_names(self) -> list[str]:
        return [unit.name for unit in self.units]

    def unit(self, text: str) -> Unit | None:
        return self._by_spelling.get(_squeeze(text))

    def units_in(self, header: str) -> set[Unit]:
        """The units that a header states, as in "Time (h)", "time_h", "t / h" or "% passing"."""
        texts = _BRACKETS.findall(header)
        texts += [
            _outer_words(text)[-1] for text in texts if " " in text and not self.unit(text)
        ]  # "% by mass"
        bracketed = {unit for text in texts if (unit := self.unit(text))}
        if self.option == "time_unit" and {"%", "°C"} & set(texts):  # "HR (%)" is not in hours
            return bracketed
        for text in _outer_words(header):
            # "(a)" is years and "(-)" is plain, but "time_a" and "strain-" are only names.
            if _squeeze(text) not in ("a", "y", "1", "-") and (unit := self.unit(text)):
                is_label = len(text) == 1 or text == "fraction"  # "Probe C (°F)", "Mass fraction (%)"
                return bracketed if bracketed and is_label else bracketed | {unit}
        return bracketed

    def foreign_unit_in(self, header: str) -> str | None:
        """A multiplier, or a unit of something else, which no option may override."""
        stated = [text.strip() for text in _BRACKETS.findall(header)]
        for text in stated:
            part = _PART_OF_A_UNIT.fullmatch(text)
            if not self.unit(text) and (_MULTIPLIER.search(text.casefold()) or (part and self.unit(part[1]))):
                return text
        words = _outer_words(header)
        multiplier = re.search(
            r"(?<![a-z])[x×*] ?10\S*|10\^\S+|1e-?\d+", _BRACKETS.sub("", header).casefold()
        )
        if multiplier and not any(self.unit(text) and multiplier[0] in text for text in words):
            return multiplier[0]
        if self.units_in(header):
            return None
        if foreign := next(filter(_UNIT_OF_ANOTHER.fullmatch, map(_squeeze, stated)), None):
            return foreign
        candidates = stated + [text for text in words[:-1] if len(text) > 1 and text != "in"]
        candidates += [text for text in words[-1:] if text in _OTHER_UNITS]
        return next((text for text in candidates if is_unit(text)), None)


def is_unit(text: str) -> bool:
    """Whether this is a unit of anything, with or without brackets."""
    text = _BRACKETS.sub(r"\1", text)
    return _squeeze(text) in _OTHER_UNITS or any(quantity.unit(text) for quantity in _QUANTITIES)


def without_unit(header: str) -> str:
    return _BRACKETS.sub("", header).strip()


def _squeeze(text: str) -> str:
    text = re.sub(r"^in (?=\S)", "", tidy(text).casefold())
    return re.sub(r"[\s_^.]", "", text).replace("μ", "u")


def _outer_words(header: str) -> list[str]:
    """Where a unit may stand outside brackets: each ending, longest first, then a leading word."""
    name = tidy(without_unit(header))
    starts = [match.end() for match in re.finditer(r"^|[ _/,.:-]+|(?=[%‰°])|(?<=[a-z])(?=[A-Z][a-z])", name)]
    name = name.lower()
    leading = re.search(r"[%‰]|percent(age)?|^[^\W\d_]{3,}", name)
    return [name[start:] for start in starts if name[start:]] + [leading[0] if leading else ""]


_PERCENT = Unit("%", "percent percentage pct perc wt% wt-% m-% mass% vol% vol-%", per=100)
_FRACTION = Unit("fraction", "- 1 0-1 plain")
TIME = Quantity(
    "time",
    "time_unit",
    (
        Unit("s", "sec secs second seconds", per=86400),
        Unit("min", "mins minute minutes", per=1440),
        Unit("h", "hr hrs hour hours", per=24),
        Unit("days", "d day tage jours días dias giorni"),
        Unit("weeks", "w wk wks week wochen semaines", times=7),
        Unit("months", "mo mos month monate mois", times=365.25, per=12),
        Unit("years", "a y yr yrs year", times=365.25),
    ),
)
TEMPERATURE = Quantity(
    "temperature",
    "value_unit",
    (
        Unit("C", "°C oC degC degreeC degreesC celsius °celsius degreescelsius"),
        Unit("K", "°K degK kelvin", zero=273.15),
        Unit("F", "°F degF degreeF degreesF fahrenheit degreesfahrenheit", times=5, per=9, zero=32),
        Unit("0.1C", "0.1°C 0,1°C 0.1degC 1/10°C 1/10C tenths tenthsofdegreesC", per=10),
    ),
)
LENGTH = Quantity(
    "length",
    "length_unit",
    (
        Unit("mm", "millimetre millimetres millimeter millimeters"),
        Unit("m", "metre metres meter meters", times=1000),
        Unit("cm", "centimetre centimetres centimeter centimeters", times=10),
        Unit("um", "micron microns micrometre micrometres micrometer micrometers", per=1000),
        Unit("in", 'inch inches "', times=25.4),
    ),
)
SHARE = Quantity("share", "value_unit", (_PERCENT, _FRACTION))
HUMIDITY = Quantity(
    "relative humidity",
    "value_unit",
    (Unit("%", "percent percentage pct %RH RH% %rF %r.F. %HR %r.H.", per=100), _FRACTION),
)
MASS = Quantity(
    "mass",
    "value_unit",
    (Unit("g", "gram grams"), Unit("kg", "", times=1000), Unit("lb", "lbs", times=453.59237)),
)
MODULUS = Quantity(
    "modulus",
    "value_unit",
    (
        Unit("GPa", "kN/mm2"),
        Unit("MPa", "N/mm2", per=1000),
        Unit("ksi", "", times=6.894757, per=1e3),
        Unit("psi", "", times=6.894757, per=1e6),
    ),
)
STRAIN = Quantity(
    "strain",
    "value_unit",
    (
        _PERCENT,
        Unit("mm/m", "‰ permille permil promille mm_per_m millistrain", per=1000),
        Unit(
            "microstrain",
            "microstrains µε µe µstrain µm/m µm_per_m µin/in ppm 1e-6 10-6 x10-6 ×10-6",
            per=1e6,
        ),
        Unit("plain", "- 1 m/m mm/mm in/in m_per_m mm_per_mm fraction"),
    ),
)
_QUANTITIES = (TIME, TEMPERATURE, LENGTH, SHARE, STRAIN, MODULUS, HUMIDITY)
