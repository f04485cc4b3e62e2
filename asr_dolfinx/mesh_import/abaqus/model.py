"""The parts and instances of an Abaqus model, assembled into one mesh."""

import re
from collections.abc import Container
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from asr_dolfinx.mesh_import.abaqus.cards import GENERATORS, Card
from asr_dolfinx.mesh_import.abaqus.containers import ByName
from asr_dolfinx.mesh_import.abaqus.coordinates import place_instance, read_nodes
from asr_dolfinx.mesh_import.abaqus.includes import read_cards
from asr_dolfinx.mesh_import.abaqus.sets import Instance, model_groups
from asr_dolfinx.mesh_import.arrays import stack
from asr_dolfinx.mesh_import.raw import CellList, RawMesh, node_indices, require_distinct

_CONTINUUM = re.compile(r"(?:[A-Z]*C|Q)3D(\d{1,2})(?!\d)")  # the digits are the number of nodes
_OTHER_SOLID = re.compile(r"COH3D|SC\d|CSS\d")  # cohesive elements and continuum shells
_SHAPES = {4: "tet", 10: "tet", 5: "pyramid", 6: "wedge", 15: "wedge", 8: "hex", 20: "hex", 27: "hex"}
_MOST_COPIES = 20_000_000  # nodes and elements that further instances of the parts may add


@dataclass
class _Scope:
    """What a part, an instance or the top level of the file defines.

    Attributes:
        nodes: For each *NODE card, the numbers and the coordinates.
        elements: For each *ELEMENT card, the shape and rows of the element's number and its nodes.
        set_cards: The cards that define sets or give them materials, in order. An *ELEMENT card comes
            with its element numbers.
        system: The *SYSTEM card that is in force. It holds within its own part only.
        placement: The *INSTANCE card of an instance.
    """

    nodes: list[tuple[np.ndarray, np.ndarray]] = field(default_factory=list)
    elements: list[tuple[str, np.ndarray]] = field(default_factory=list)
    set_cards: list[tuple[Card, np.ndarray | None]] = field(default_factory=list)
    system: Card | None = None
    placement: Card | None = None

    def size(self) -> int:
        """The number of nodes and elements, with a hundred for each card, which costs as much."""
        blocks = [numbers for numbers, _ in self.nodes] + [rows for _, rows in self.elements]
        return sum(map(len, blocks)) + 100 * (len(blocks) + len(self.set_cards))


def read_abaqus(path: Path) -> RawMesh:
    """Read an .inp file. Its element sets, materials and instances are the groups."""
    scopes = _read_scopes(read_cards(path))
    cell_list = CellList()
    instances: ByName[Instance] = ByName()
    for name, scope in scopes.items():
        instances[name] = _add_elements(scope, cell_list)
    cells = cell_list.corners()

    points = []
    point_count = 0
    for name, scope in scopes.items():
        numbers = stack([numbers for numbers, _ in scope.nodes])
        in_part = stack([coordinates for _, coordinates in scope.nodes], 3, dtype=float)
        points.append(place_instance(in_part, scope.placement) if scope.placement else in_part)
        own = instances[name].cells  # each instance numbers its nodes for itself
        cells[own] = point_count + node_indices(numbers, cells[own])
        point_count += len(numbers)

    groups, notes = model_groups(instances)
    return cell_list.mesh(np.vstack(points), cells, groups, *notes)


def _read_scopes(cards: list[Card]) -> dict[str, _Scope]:
    """Sort the cards into instances, by their names in lower case. The top level has the name ""."""
    scope = top = _Scope()
    parts: ByName[_Scope] = ByName()
    instances = {"": top}
    placed: set[str] = set()
    copies = 0
    for card in cards:
        if card.keyword == "part":
            scope = parts[_new_name(card, parts)] = _Scope()
        elif card.keyword == "instance":
            wanted = card.parameter("part").lower()
            name = parts.find(wanted)
            if name is None:
                raise card.error(f'uses the part "{wanted}", which is not defined. Export the whole model.')
            part = parts[name]
            copies += part.size() if name in placed else 0
            if copies > _MOST_COPIES:
                raise card.error(
                    f"makes over {_MOST_COPIES} copies of nodes and elements. Use a smaller model."
                )
            placed.add(name)
            scope = _Scope(list(part.nodes), list(part.elements), list(part.set_cards), placement=card)
            instances[_new_name(card, instances)] = scope
        elif card.keyword in ("endpart", "endinstance"):
            scope = top
        else:
            _read_card(card, scope)
    # Without an assembly, the parts stand where they are.
    return instances if placed else {**instances, **parts}


def _new_name(card: Card, taken: Container[str]) -> str:
    name = card.parameter("name").lower()
    if name in taken:
        raise card.error(f'repeats the name "{name}". Give each its own name.')
    return name


def _read_card(card: Card, scope: _Scope) -> None:
    if card.keyword == "system":
        scope.system = card
    elif card.keyword == "node":
        scope.nodes.append(read_nodes(card, scope.system))
    elif card.keyword == "element":
        shape, rows = _read_elements(card)
        scope.elements.append((shape, rows))
        if card.parameters.get("elset"):
            scope.set_cards.append((card, rows[:, :1].ravel()))
    elif card.keyword in ("elset", "solidsection"):
        scope.set_cards.append((card, None))
    elif card.keyword in GENERATORS and (card.lines() or card.keyword in ("ncopy", "elcopy")):
        raise card.error("is not read. Export the model with every node and element written out.")


def _read_elements(card: Card) -> tuple[str, np.ndarray]:
    """The shape of an *ELEMENT card's cells, and their rows. Rows that are only counted are empty."""
    kind = "".join(card.parameter("type").upper().split())
    continuum = _CONTINUUM.match(kind)
    if continuum and int(continuum[1]) in _SHAPES:
        node_count = int(continuum[1])
        return _SHAPES[node_count], card.integers(1 + node_count)
    lines = card.lines()
    count = sum(not line.rstrip().endswith(",") for line in lines) or len(lines)  # a comma continues a line
    is_solid = continuum or _OTHER_SOLID.match(kind)
    return kind if is_solid else "polygon", np.empty((count, 0), np.int64)


def _add_elements(scope: _Scope, cell_list: CellList) -> Instance:
    """Add the elements of an instance to the cells, and return what its sets need to know of them."""
    cells = stack([cell_list.add(shape, rows[:, 1:]) for shape, rows in scope.elements])
    numbers = stack([rows[:, :1].ravel() for _, rows in scope.elements])
    ascending, first = require_distinct(numbers, "element")
    return Instance(ascending, cells[first], scope.set_cards)
