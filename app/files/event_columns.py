"""The columns of an events table that an order does not have: ids, reasons, and a truck's."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from tara.coordinator.model.fleet import TruckType
from tara.coordinator.model.order import is_name
from tara.coordinator.model.scenario import Scenario
from tara.files.scenarios.cells.names import Names
from tara.files.scenarios.conventions import Conventions
from tara.files.scenarios.day_clock import DayClock
from tara.files.scenarios.travel.locations import Places
from tara.files.scenarios.trucks.table import TrucksReader
from tara.tables.cells import as_keyword, as_text, folded
from tara.tables.sheet_marks import SheetMarks
from tara.tables.table import Row, Table

OWN_KEYS = {
    "undoes": ("undoes", "undo", "undo id"),
    "id": ("event id", "id"),
    "reason": ("reason", "why", "cause"),
}


def own_columns(table: Table, columns: Mapping[str, int]) -> dict[str, int]:
    """`columns` with `undoes`, `id` and `reason`. Where they cannot be those, they stay notes."""
    headers = [folded(cell) for cell in table.header.cells]
    found = {
        key: next(headers.index(name) for name in names if name in headers)
        for key, names in OWN_KEYS.items()
        if set(names) & set(headers)
    }
    if not rows_of(table, columns, "failed"):
        found.pop("reason", None)
    if "id" in found and "undoes" not in found:
        rows = {tuple(row.cells) for row in table.rows if row.at(found["id"]) != ""}
        if found["id"] in columns.values() or len({row[found["id"]] for row in rows}) < len(rows):
            del found["id"]
    return {key: column for key, column in columns.items() if column not in found.values()} | found


def rows_of(table: Table, columns: Mapping[str, int], kind: str) -> list[Row]:
    return [row for row in table.rows if as_keyword(row.at(columns.get("event"))) == kind]


class TruckCells:
    """The `truck` events of a table, read as a table of trucks. It takes `columns` for that."""

    def __init__(
        self,
        table: Table,
        found: Mapping[str, int],
        conventions: Conventions,
        clock: DayClock,
        places: Places,
    ) -> None:
        rows = rows_of(table, found, "truck")
        own = {found.get(key) for key in ("at", "round", "event", "id")}
        self.columns = [
            column
            for column in range(len(table.header.cells))
            if column not in own and any(row.at(column) != "" for row in rows)
        ]
        self._names = [row.at(found.get("truck")) for row in rows]
        self._reader = None
        if rows:
            header, *cut = (
                Row(r.number, [r.at(k) for k in self.columns]) for r in (table.header, *rows)
            )
            part = replace(
                table, header=header, rows=cut, marks=SheetMarks()
            )  # with the same faults
            self._rows = {row.number: row for row in part.rows}
            self._reader = TrucksReader(part, conventions, clock, places)

    def new_trucks(self, scenario: Scenario) -> list[TruckType]:
        """By their names alone, which other rows may use."""
        known = Names.of_trucks(scenario.trucks)
        names = dict.fromkeys(as_text(cell) for cell in self._names if is_name(as_text(cell)))
        return [TruckType(name, 1, own_name=name) for name in names if not known.find(name)]

    def values(self, row: Row) -> dict[str, Any]:
        return self._reader.changes(self._rows[row.number]) if self._reader else {}
