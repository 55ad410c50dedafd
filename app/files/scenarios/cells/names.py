"""Cells that name something: an order, a location, a truck or a tag."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence

from tara.coordinator.model.fleet import TruckType
from tara.coordinator.model.order import MAX_NAME
from tara.protocol.errors import suggestion
from tara.tables.cells import Cell, as_text, folded, is_error

_MOST_SUGGESTIONS = 20  # each one searches all names


class Names:
    """Known names. Case and accents may differ, if only one name fits."""

    def __init__(self, what: str, names: Iterable[str] = ()) -> None:
        self._what = what
        self._names = dict.fromkeys(names)
        self._by_folded: dict[str, str | None] | None = None  # made when a name first differs
        self._misses = 0

    @classmethod
    def of_trucks(cls, trucks: Sequence[TruckType]) -> "Names":
        return cls("truck", (name for kind in trucks for name in (kind.name, *kind.truck_names)))

    def __contains__(self, name: str) -> bool:
        return name in self._names

    def add(self, name: str) -> None:
        self._names[name] = None
        if self._by_folded is not None:
            self._index(self._by_folded, name)

    def find(self, name: str) -> str | None:
        """The name as first spelt."""
        if name in self._names:
            return name
        if self._by_folded is None:
            self._by_folded = {}
            for known in self._names:
                self._index(self._by_folded, known)
        return self._by_folded.get(folded(name))

    def spelling(self, cell: Cell, why: str = "") -> str:
        name = as_name(cell)
        if (found := self.find(name) or self.find(name.removesuffix("."))) is None:
            self._misses += 1
            hint = suggestion(name, self._names) if self._misses < _MOST_SUGGESTIONS else ""
            raise ValueError(f"unknown {self._what} {name!r}{why}{hint}")
        return found

    @staticmethod
    def _index(by_folded: dict[str, str | None], name: str) -> None:
        if by_folded.setdefault(folded(name), name) != name:
            by_folded[folded(name)] = None


def as_name(cell: Cell) -> str:
    name = as_text(cell)
    if not 0 < len(name) <= MAX_NAME:
        raise ValueError(f"it is longer than {MAX_NAME} characters" if name else "it is empty")
    if is_error(name):
        raise ValueError(f"{name!r} is a spreadsheet's error")
    return name


def split_tags(cell: Cell, known: Collection[str] | None = None) -> tuple[str, ...]:
    """At commas, semicolons and bars. Spaces divide too, where that gives a `known` tag."""
    tags: list[str] = []
    text = unicodedata.normalize("NFKC", as_name(cell)).casefold().removesuffix(".")
    if listed := re.fullmatch(r"\[(.*)\]|\{(.*)\}|\((.*)\)", text, re.DOTALL):
        # As a program prints a list: [1, 14], ['cold'] or [].
        text = re.sub("[\"']", ",", "".join(filter(None, listed.groups())))
    for part in filter(None, map(str.strip, re.split("[,;|\n]", text))):
        words = [word for word in re.split(r"[\s/+&]+", part) if word]
        divides = known is None or (part not in known and any(word in known for word in words))
        tags += words if divides else [part]
    return tuple(tags)
