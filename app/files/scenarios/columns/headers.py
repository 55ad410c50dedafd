"""Which column holds what."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import lru_cache

from tara.coordinator.model.load import MEASURES, PALLETS
from tara.files.scenarios.columns.vocabulary import (
    DIMENSION_OF,
    EVENTS,
    LEGS,
    NEWER_ORDERS,
    ORDERS,
    TRUCKS,
)
from tara.protocol.errors import InputError
from tara.tables.cells import Cell, as_text, folded, is_short
from tara.tables.remarks import Answer, ask
from tara.tables.table import Row, Table
from tara.tables.units import DISTANCE, TIME, Dimension, is_unit

SURE, VAGUE, NEWER = range(3)
FIELDS = (*ORDERS, *NEWER_ORDERS, *LEGS, *TRUCKS)  # what [columns] may name

_NAMES = {
    key: [tier.split() for tier in text.split("/")]
    for key, text in (ORDERS | NEWER_ORDERS | LEGS | EVENTS | TRUCKS).items()
}
# A unit alone can tell what a column is: with any name, or with the names of another key.
_BY_UNIT: dict[str, tuple[Dimension, str | None]] = {
    "travel": (TIME, None),
    "distance": (DISTANCE, None),
    **{
        key: (DIMENSION_OF[measure.amount], of_pallets)
        for measure in MEASURES
        if measure.amount in DIMENSION_OF
        for key, of_pallets in zip(measure.fields, PALLETS.fields, strict=True)
    },
}
_TIME_WORDS = "time|window|tw|slot|hours?|hora|horario|ventana|zeit|zeitfenster|heure|creneau"
_FILLERS = f"{_TIME_WORDS}|deliver|delivery|arrive|arrival|service|requested|customer|de|entrega|of"
_WINDOW_ENDS = {  # words that need a word for time beside them, and words that do not
    "earliest": (
        "from|start|starts|begin|min|early|desde|inicio|von|debut",
        "earliest|after|open|opens|opening",
    ),
    "latest": (
        "to|end|ends|finish|max|late|hasta|fin|bis",
        "latest|before|until|due|close|closes|closing",
    ),
}
_SHIFT_WORDS = "shift|work|working|available|availability|turno|schicht"
_SHIFT_ENDS = {"starts": "earliest", "ends": "latest"}
_SPANS = {"window": tuple(_WINDOW_ENDS), "shift": tuple(_SHIFT_ENDS)}

Admits = Callable[[str, int, Mapping[str, int]], bool]
Choose = Callable[[str, list[int], int], int | None]


@dataclass(frozen=True)
class Headers:
    """Finds `keys`; an earlier one has the first pick of the columns."""

    keys: Collection[str]
    given: Mapping[str, str] = field(default_factory=dict)  # the only header that fits a key
    notes: Collection[str] = ()  # headers that fit none
    aliases: Mapping[str, str] = field(default_factory=dict)  # one more header that fits a key

    def rank(self, header: Cell, key: str) -> int | None:
        if not is_short(header):
            return None
        words = folded(header).split()
        if key in self.given:
            return SURE if words and words == folded(self.given[key]).split() else None
        for owner, name in self.aliases.items():
            if words == folded(name).split():
                return SURE if owner == key else None
        if any(words == folded(name).split() for name in (*self.given.values(), *self.notes)):
            return None
        return _rank(folded(header), key)

    def named_in(self, row: Row, keys: Collection[str], worst: int = VAGUE) -> int:
        """How many of `keys` this row names."""
        return sum(
            any(self.rank(cell, key) in range(worst + 1) for cell in row.cells[:200])
            for key in keys
        )

    def find(
        self,
        table: Table,
        admits: Admits = lambda *_: True,
        choose: Choose = lambda *_: None,
    ) -> dict[str, int]:
        """The column of each key that the table has.

        `admits` may turn down a NEWER match, given those found so far. `choose` may settle a tie
        between columns of some rank, which it gets in the order of their names' likelihood.
        """
        found: dict[str, int] = {}
        for rank in (SURE, VAGUE, NEWER):
            for key in (key for key in self.keys if key not in found):
                matches = [
                    k
                    for k, cell in enumerate(table.header.cells)
                    if k not in found.values()
                    and self._fits(cell, key, rank)
                    and (rank < NEWER or admits(key, k, found))
                ]
                matches.sort(key=lambda k: _likelihood(table.header.at(k), key))
                if matches:
                    choice = choose(key, matches, rank) if matches[1:] else None
                    found[key] = _only(table, key, matches) if choice is None else choice
        return found

    def _fits(self, header: Cell, key: str, rank: int) -> bool:
        if self.rank(header, key) != rank:
            return False
        # "Capacity (kg)" is a weight, if weights are read and nothing says otherwise.
        rivals = [other for other, (_, of) in _BY_UNIT.items() if of == key and other in self.keys]
        return key in self.given or all(self.rank(header, other) is None for other in rivals)


def require(table: Table, columns: Mapping[str, int], keys: Collection[str]) -> None:
    if missing := [key for key in keys if key not in columns]:
        free = [cell for k, cell in enumerate(table.header.cells) if k not in columns.values()]
        ask_for_column(table.place, missing[0], free)
        headers = ", ".join(repr(as_text(cell)) for cell in table.header.cells[:20])
        raise InputError(
            f"{table.place_of(table.header)}: no column for {' or '.join(missing)} "
            f'among {headers}; name it in the scenario with [columns] {missing[0]} = "..."'
        )


def ask_for_column(place: str, key: str, headers: Collection[Cell]) -> None:
    answers = {
        as_text(cell): Answer("columns", key, as_text(cell)) for cell in headers if cell != ""
    }
    if key in ("order", "pallets"):
        answers["none"] = Answer("columns", key, "")
    ask(f"columns.{key}", f"{place}: which column is {key}?", answers)


def header_words(header: Cell) -> list[str]:
    """Also those of TimeWindowStart."""
    return re.findall("[a-z0-9]+", folded(re.sub("(?<=[a-z])(?=[A-Z])", " ", as_text(header))))


def _only(table: Table, key: str, matches: list[int]) -> int:
    if matches[1:]:
        headers = [table.header.cells[k] for k in matches]
        ask_for_column(table.place, key, headers)
        raise InputError(
            f"{table.place_of(table.header)}: columns {as_text(headers[0])!r} and "
            f"{as_text(headers[1])!r} could each be {key}; rename one, or set [columns] {key}"
        )
    return matches[0]


@lru_cache(maxsize=4096)
def _rank(text: str, key: str) -> int | None:
    whole = re.findall("[a-z0-9]+", text)
    if any(_rank(text, end) is not None for end in _SPANS.get(key, ())):
        return None  # as in "Window (from)"
    words = re.findall("[a-z0-9]+", re.sub(r"\(.*?\)|\[.*?\]", "", text))
    bare = words[:-1] if words[1:] and is_unit(words[-1]) else words
    if key in ("unloading", "travel", "distance") or key not in ORDERS:
        rank = _listed(key, words, whole, bare)
    elif (rank := _listed(key, words, whole)) is None and _listed(key, bare) is not None:
        rank = NEWER
    if rank is None and key in _WINDOW_ENDS:
        return NEWER if any(_is_window_end(key, name) for name in (whole, words, bare)) else None
    if rank is None and key in _SHIFT_ENDS:  # a shift is put in all the ways that a window is
        as_window = re.sub(f"({_SHIFT_WORDS})(?!ing|ity)", " window ", text)
        return None if _rank(as_window, _SHIFT_ENDS[key]) is None else NEWER
    if rank is None and key in _BY_UNIT:
        dimension, sibling = _BY_UNIT[key]
        is_a_unit = "".join(words or whole) in dimension.unit_of.keys() - {"m", "t", "l", "g"}
        if is_a_unit and sibling != "collect":
            return SURE
        unit = dimension.in_header(text)
        if unit and not (key == "travel" and whole[-1] == "m"):
            fits = sibling is None or _listed(sibling, bare) is not None
            return VAGUE if fits else None
    return rank


def _listed(key: str, *spellings: list[str]) -> int | None:
    names = {"".join(words) for words in spellings}
    return next((rank for rank, tier in enumerate(_NAMES[key]) if names & set(tier)), None)


def _is_window_end(key: str, words: list[str]) -> bool:
    """For the many ways to put it: "Time window from", "Deliver by", "TW_close"."""
    weak, strong = _WINDOW_ENDS[key]
    name = "".join(words)
    if re.fullmatch(f"({_FILLERS})*({strong})({_FILLERS})*", name):
        return True
    is_weak = re.fullmatch(f"({_FILLERS})*({weak})({_FILLERS})*", name)
    return bool(is_weak and re.search(_TIME_WORDS, name))


def _likelihood(header: Cell, key: str) -> int:
    names, name = [name for tier in _NAMES[key] for name in tier], "".join(header_words(header))
    return names.index(name) if name in names else len(names)
