"""The locations that orders may name, and their positions."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path

from tara.coordinator.model.scenario import MAX_ORDERS
from tara.files.scenarios.headers import find_columns, has_columns, require
from tara.protocol.errors import suggestion
from tara.tables.cells import Numbers, as_text, folded, is_blank
from tara.tables.options import Reading
from tara.tables.table import Row, Table, read_table

log = logging.getLogger("tara.files")

Position = tuple[float, float]

_KEYS = "location", "latitude", "longitude"
_MOST_SUGGESTIONS = 20  # each one searches all names
_FAR_DEGREES = 20  # more than a day's drive


class Places:
    """With `tabled`, only those locations exist. Without, any that has a position does."""

    def __init__(self, tabled: Sequence[str] | None) -> None:
        self.positions: dict[str, Position] = {}
        self._tabled = tabled is not None
        self._names: dict[str, None] = {}
        self._by_folded: dict[str, list[str]] = {}
        self._misses = 0
        for name in tabled or ():
            self._add(name)

    def locate(self, name: str, position: Position | None = None) -> str:
        """The name as first spelt. Case and accents may differ, if only one location fits."""
        if name not in self._names:
            if position and not self._tabled:
                self._add(name)
            elif len(alike := self._by_folded.get(folded(name), [])) == 1:
                name = alike[0]
            else:
                self._misses += 1
                hint = suggestion(name, self._names) if self._misses < _MOST_SUGGESTIONS else ""
                where = "is not in the travel table" if self._tabled else "has no coordinates"
                raise ValueError(f"unknown location {name!r}: it {where}{hint}")
        if position and self.positions.setdefault(name, position) != position:
            raise ValueError(f"location {name!r} was at {self.positions[name]} before")
        return name

    def read_positions(self, path: Path, reading: Reading, given: Mapping[str, str]) -> None:
        def is_header(rows: Sequence[Row]) -> bool:
            in_orders = has_columns(rows[0], ["pallets"], given)
            return has_columns(rows[0], _KEYS[1:], given) == 2 and not in_orders

        wanted = "location, latitude and longitude"
        table = read_table(path, "locations", reading, is_header, wanted, MAX_ORDERS)
        columns = find_columns(table, _KEYS, given)
        if 0 not in columns.values():
            columns.setdefault("location", 0)
        require(table, columns, _KEYS)
        cells = (row.at(columns[key]) for row in table.rows for key in _KEYS[1:])
        numbers = Numbers(cells, reading.decimal, table.separator)
        for row in table.rows:
            table.check_width(row)
            name = as_text(row.at(columns["location"]))
            position = read_position(table, row, columns, numbers)
            if position and (not self._tabled or folded(name) in self._by_folded):
                with table.noting_faults(row, columns["location"]):
                    self.locate(name, position)
        table.raise_faults()

    def warn_if_far(self, depot: str, names: Sequence[str], place: str) -> None:
        """A lost minus sign, swapped columns or a geocoder's 0, 0 all give a valid position."""
        home = self.positions[depot]
        far = [name for name in names if _degrees_apart(self.positions[name], home) > _FAR_DEGREES]
        if far:
            log.warning(
                "%s: location %r%s is at %s, far from the depot at %s; "
                "is a sign lost, or are latitude and longitude swapped?",
                place, far[0], f" (one of {len(far)})" if far[1:] else "",
                self.positions[far[0]], home,
            )  # fmt: skip

    def _add(self, name: str) -> None:
        self._names[name] = None
        self._by_folded.setdefault(folded(name), []).append(name)


def _degrees_apart(one: Position, other: Position) -> float:
    return max(abs((a - b + 180) % 360 - 180) for a, b in zip(one, other, strict=True))


def read_position(
    table: Table, row: Row, columns: Mapping[str, int], numbers: Numbers
) -> Position | None:
    if all(is_blank(row.at(columns.get(key))) for key in _KEYS[1:]):
        return None
    degrees = []
    for key, limit in (("latitude", 90), ("longitude", 180)):
        with table.noting_faults(row, columns[key]):
            cell = row.at(columns[key])
            # Degrees have no thousands, so either mark is a decimal one.
            plain = as_text(cell).replace(",", ".") + "0" * ("." in str(cell) or "," in str(cell))
            value = numbers.signed(plain if isinstance(cell, str) else cell)
            if abs(value) > limit:
                raise ValueError(f"{value:g} is not between -{limit} and {limit}")
            degrees.append(value)
    return (degrees[0], degrees[1]) if len(degrees) == 2 else None
