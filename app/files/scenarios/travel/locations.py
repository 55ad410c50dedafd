"""The locations that orders may name, and their positions."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from tara.coordinator.model.order import MAX_NAME
from tara.coordinator.model.scenario import MAX_ORDERS
from tara.files.scenarios.cells.names import Names, as_name
from tara.files.scenarios.columns.headers import NEWER, Headers, require
from tara.files.scenarios.columns.unread import account_for_columns
from tara.files.scenarios.conventions import Conventions
from tara.files.scenarios.footers import drop_footers
from tara.protocol.errors import InputError
from tara.protocol.fields import Rule
from tara.tables.cells import as_text, is_blank
from tara.tables.degrees import LIMITS, degrees, letter_in, split_position
from tara.tables.remarks import some, warn
from tara.tables.table import Row, Table, read_table

Position = tuple[float, float]

_AXES = "latitude", "longitude"
_KEYS = "location", *_AXES
_FAR_DEGREES = 20  # more than a day's drive


class Places:
    """With `tabled`, only those locations exist. Without, any that has a position does."""

    def __init__(
        self, tabled: Sequence[str] | None, positions: dict[str, Position] | None = None
    ) -> None:
        self.positions = positions or {}
        self.tabled = tabled
        self._names = Names("location", tabled or self.positions)
        self._branches: dict[str, dict[Position, str]] = {}  # of a name with several positions
        self._bases: dict[Position, str] = {}
        self.only_of_trucks: set[str] = set()

    @property
    def are_unknown(self) -> bool:
        return self.tabled is None and not self.positions

    def knows(self, name: str) -> bool:
        return self.spelt(name) is not None

    def spelt(self, name: str) -> str | None:
        return self._names.find(name)

    def locate(self, name: str, position: Position | None = None) -> str:
        """The name as first spelt."""
        if position and self.tabled is None:
            self._names.add(name)
        elif name not in self._names:
            where = "is not in the travel table" if self.tabled else "has no coordinates"
            name = self._names.spelling(name, f": it {where}")
        if position and self.positions.setdefault(name, position) != position:
            raise ValueError(f"location {name!r} was at {self.positions[name]} before")
        if not position and name in self._branches:
            raise ValueError(f"location {name!r} has several positions, so give this one's")
        return name

    def branch(self, name: str, position: Position) -> str:
        """Like `locate`, but a name at a second position is a second place: NAME (2)."""
        if self.tabled is not None or self.positions.get(name, position) == position:
            return self.locate(name, position)
        branches = self._branches.setdefault(name, {})
        number = len(branches) + 2
        while position not in branches:
            other = f"{name[: MAX_NAME - 10]} ({number})"
            if self.positions.get(other, position) == position:
                branches[position] = self.locate(other, position)
            number += 1
        return branches[position]

    def base(self, name: str | None, position: Position, label: str) -> str:
        """Where a truck starts or finishes. With no `name` it is the place there, or `label`."""
        if name is None and self.tabled is not None:
            raise ValueError("beside a travel table a position is not enough; name a location")
        name = name or self._bases.get(position)
        name = name or next((known for known, at in self.positions.items() if at == position), None)
        is_new = name is None or not self.knows(name)
        self._bases[position] = name = self.branch(name or label[:MAX_NAME], position)
        if is_new:
            self.only_of_trucks.add(name)
        return name

    def read_positions(self, path: Path, conventions: Conventions) -> None:
        table, headers = open_locations(path, conventions), Headers(_KEYS, conventions.columns)
        columns = headers.find(table, admits=lambda *_: False)
        if 0 not in columns.values():
            columns.setdefault("location", 0)
        require(table, columns, _KEYS)
        positions = PositionCells(table, columns)
        drop_footers(table, lambda row: all(row.at(columns[key]) != "" for key in _KEYS))
        for row in table.rows:
            table.check_width(row)
            name, position = row.at(columns["location"]), positions.read(row)
            if position and (self.tabled is None or self.knows(as_text(name))):
                try:
                    self.locate(as_name(name), position)
                except ValueError as error:
                    table.fault(row, columns["location"], str(error))
        table.raise_faults()
        meanings = {column: key for key, column in columns.items()}
        account_for_columns(table, meanings, conventions.notes)

    def warn_of_doubts(self, depot: str, names: Sequence[str], place: str) -> None:
        """A lost minus sign, swapped columns or a geocoder's 0, 0 all give a valid position."""
        home = self.positions[depot]
        if far := [name for name in names if _is_far(self.positions[name], home)]:
            others = f" (one of {len(far)})" if far[1:] else ""
            warn(
                f"{place}: location {far[0]!r}{others} is at {self.positions[far[0]]}, far from "
                f"the depot at {home}; is a sign lost, or are latitude and longitude swapped?"
            )
        if self._branches:
            names = some([repr(name) for name in self._branches])
            warn(f"{place}: each position of {names} is a place of its own, numbered from (2)")


def open_locations(path: Path, conventions: Conventions) -> Table:
    headers = Headers(_KEYS, conventions.columns)

    def may_be_header(rows: Sequence[Row]) -> bool:
        return headers.named_in(rows[0], _AXES) == 2 and not headers.named_in(rows[0], ["pallets"])

    def is_plainly_header(rows: Sequence[Row]) -> bool:  # unlike other sheets with positions
        of_others = headers.named_in(rows[0], ["pallets", "weight", "capacity", "shift"], NEWER)
        return may_be_header(rows) and not of_others

    wanted, tests = "location, latitude and longitude", (is_plainly_header, may_be_header)
    return read_table(path, "locations", conventions.reading, tests, wanted, MAX_ORDERS)


def position_in(values: dict[str, Any]) -> Position | None:
    """Takes `latitude` and `longitude` out of a section of the scenario file."""
    if not values.keys() & LIMITS:
        return None
    latitude, longitude = (
        Rule(float, "", least=-limit, most=limit).checked(key, values.pop(key, None))
        for key, limit in LIMITS.items()
    )
    return latitude, longitude


def _is_far(one: Position, other: Position) -> bool:
    east = abs((one[1] - other[1] + 180) % 360 - 180)
    return max(abs(one[0] - other[0]), east) > _FAR_DEGREES


class PositionCells:
    """Latitude and longitude, in a column each or together in one. Their keys have `prefix`."""

    def __init__(self, table: Table, columns: Mapping[str, int], prefix: str = "") -> None:
        self._table = table
        columns = {
            key.removeprefix(prefix): k for key, k in columns.items() if key.startswith(prefix)
        }
        if len(given := columns.keys() & _AXES) == 1:
            missing = next(axis for axis in _AXES if axis not in given)
            raise InputError(f"{table.place}: {prefix}{missing} is missing", missing)
        self._both = columns.get("position")
        self._axes = [
            (axis, columns[axis], letter_in(table.header.at(columns[axis])))
            for axis in _AXES
            if axis in columns
        ]

    def read(self, row: Row) -> Position | None:
        if self._both is not None and not is_blank(row.at(self._both)):
            with self._table.noting_faults(row, self._both):
                north, east = split_position(row.at(self._both))
                return degrees(north, "latitude"), degrees(east, "longitude")
        found = []
        for axis, column, letter in self._axes:
            try:
                found.append(degrees(row.at(column), axis, letter))
            except ValueError as error:
                if not all(is_blank(row.at(k)) for _, k, _ in self._axes):
                    self._table.fault(row, column, str(error))
        return (found[0], found[1]) if len(found) == 2 else None
