"""The words of a heading, and those that all readers know."""

import re
from functools import lru_cache


@lru_cache(maxsize=4096)
def words_in(heading: str) -> str:
    """A heading's words in lower case, parted by spaces: "AirTemp_2" gives "air temp"."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)
    return " ".join(re.findall(r"[^\W\d_]+", parted.casefold()))


class Words:
    """A vocabulary. In a word, "*" stands for any letters, "_" for a space, and "^t$" for "t" alone."""

    def __init__(self, spellings: str) -> None:
        self.spellings = spellings
        choices = "|".join(spellings.split()).replace("*", r"\w*").replace("_", " ")
        self._pattern = re.compile(rf"\b(?:{choices})\b")

    def __or__(self, other: "Words") -> "Words":
        return Words(f"{self.spellings} {other.spellings}")

    def whole(self) -> "Words":
        """Those of the words that are not found inside a compound."""
        return Words(" ".join(word for word in self.spellings.split() if word[0] != "*"))

    def any_in(self, text: str) -> bool:
        return self._pattern.search(words_in(text)) is not None

    def removed_from(self, text: str) -> str:
        return self._pattern.sub("", words_in(text)).strip()

    def make_up(self, text: str) -> bool:
        """Whether the text has these words and no others."""
        return self.any_in(text) and not self.removed_from(text)


TIMES = Words("time date datetime timestamp age elapsed zeit datum temps")
HOURS = Words("hour hours hr hrs hh h hhmm time stunde uhrzeit zeit heure hora ora tijd tid czas")
REMARKS = Words("remark* comment* note* event* status flag* alarm* operator bemerkung* observation*")
SPECIMENS = Words("""
    bar beam core cube cylinder prism prisma prisme probe rep replicate sample
    specimen éprouvette échantillon prüfkörper probekörper balken probeta muestra
    barra provino 供試体""")
LABELS = Words("id no nr number name label mark code")
# No such list is complete. It keeps a column from being taken, and never has one taken.
QUANTITIES = Words("""
    temp *temp*ratur* dew dewp* taupunkt* rh humid* *feucht* expansion strain
    *dehnung* modul* stiffness mass(?!_concrete) masse* *masse masa massa* weight*
    *gewicht* wt poids peso δm δw dm dw *質量* *质量* uptake *aufnahme absorption
    content density porosity saturation strength fc *festigkeit stress load force
    velocity upv frequency resistivity conductivity damage damping dri sdi crack* ph
    concentration cloud* *bewölkung bedeckung* nébulosité nubosidad rain* regen*
    precip* prcp *niederschlag* neerslag pluie lluvia snow* evapo* wetness vwc wind*
    vent gust* speed direction pressure *druck pression baro* sun* sonne* solar
    *radiation irradiance light lux albedo visibility soil level depth flow co batt*
    volt* power signal charge soc probability""")
