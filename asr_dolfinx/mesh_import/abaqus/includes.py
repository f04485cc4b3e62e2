"""Following *INCLUDE and INPUT= from one Abaqus input file to the next."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from asr_dolfinx.inputs.text import read_text
from asr_dolfinx.mesh_import.abaqus.cards import Card, parse_cards

_DEEPEST = 20  # Abaqus itself nests five levels
# A few small files that each include the next many times would otherwise be read for ever.
_MOST_REPEATED_BYTES = 200_000_000
_LEAST_BYTES = 100_000  # opening a file costs as much


def read_cards(path: Path) -> list[Card]:
    """Read the cards of an input file, with those of the files that it includes in their places."""
    cards: list[Card] = []
    data: list[list[str]] = []
    for card in _Job(path).cards(path, ()):
        if card.keyword:
            cards.append(card)
            data.append([card.data])
        elif cards:  # an included file may hold only data, which belongs to the keyword before it
            data[-1].append(card.data)
    return [replace(card, data="\n".join(pieces)) for card, pieces in zip(cards, data, strict=True)]


def included_files(path: Path) -> list[Path]:
    """List an input file and all those that it includes, at any depth."""
    return list(dict.fromkeys(card.path for card in _Job(path).cards(path, ())))


class _Job:
    """One pass through an input file and its included files."""

    def __init__(self, path: Path) -> None:
        self._folder = path.parent
        self._seen: set[Path] = set()
        self._repeated_bytes = 0

    def cards(self, path: Path, parents: tuple[Path, ...]) -> Iterator[Card]:
        """Yield the cards of `path`, which the files `parents` include, one through the other."""
        parents = (*parents, path.resolve())
        for card in parse_cards(path, read_text(path)):
            if card.keyword == "include":
                yield from self.cards(self._locate(card, parents), parents)
                yield replace(card, keyword="")  # data below *INCLUDE goes on from the included file
                continue
            yield card
            if card.keyword in ("node", "element") and "input" in card.parameters:
                yield from self.cards(self._locate(card, parents), parents)

    def _locate(self, card: Card, parents: tuple[Path, ...]) -> Path:
        """Find the file that a card's INPUT= names."""
        name = card.parameter("input").replace("\\", "/")
        # Abaqus looks in the job's folder. Some programs write paths from the including file.
        places = [self._folder / name, card.path.parent / name]
        found = [place for place in places if place.is_file() and place.resolve() not in parents]
        if not found:
            raise card.error(f"names {places[0]}, which is missing or includes itself. Correct INPUT=.")
        if len(parents) > _DEEPEST:
            raise card.error(f"is nested more than {_DEEPEST} files deep. Export the model as one file.")
        included = found[0]
        if included.resolve() in self._seen:
            self._repeated_bytes += max(included.stat().st_size, _LEAST_BYTES)
        if self._repeated_bytes > _MOST_REPEATED_BYTES:
            raise card.error("reads the same files too many times. Use instances of a part instead.")
        self._seen.add(included.resolve())
        return included
