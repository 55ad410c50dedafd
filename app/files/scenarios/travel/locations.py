"""The locations that orders may name, and their positions."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from tara.coordinator.model.order import MAX_NAME
from tara.coordinator.model.scenario import MAX_ORDERS
from tara.files.scenarios.conventions import Conventions
from tara.files.scenarios.headers import Headers, require
from tara.files.scenarios.names import Names, as_name
from tara.tables.cells import as_text, is_blank
from tara.tables.degrees import degrees, letter_in, split_position
from tara.tables.remarks import explain, some, warn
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

    def read_positions(self, path: Path, conventions: Conventions) -> None:
        headers = Headers(_KEYS, conventions.columns)

        def is_header(rows: Sequence[Row]) -> bool:
            in_orders = headers.named_in(rows[0], ["pallets"])
            return headers.named_in(rows[0], _AXES) == 2 and not in_orders

        wanted = "location, latitude and longitude"
        table = read_table(path, "locations", conventions.reading, is_header, wanted, MAX_ORDERS)
        columns = headers.find(table, admits=lambda *_: False)
        if 0 not in columns.values():
            columns.setdefault("location", 0)
        require(table, columns, _KEYS)
        positions = PositionCells(table, columns)
        for row in table.rows:
            table.check_width(row)
            name, position = row.at(columns["location"]), positions.read(row)
            if position and (self.tabled is None or self.knows(as_text(name))):
                try:
                    self.locate(as_name(name), position)
                except ValueError as error:
                    table.fault(row, columns["location"], str(error))
        table.raise_faults()
        for key, column in columns.items():
            explain(table.place, as_text(table.header.at(column)), key)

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


def _is_far(one: Position, other: Position) -> bool:
    east = abs((one[1] - other[1] + 180) % 360 - 180)
    return max(abs(one[0] - other[0]), east) > _FAR_DEGREES


class PositionCells:
    """Latitude and longitude, in a column each or together in one."""

    def __init__(self, table: Table, columns: Mapping[str, int]) -> None:
        self._table = table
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
