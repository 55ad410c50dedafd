"""The values in a row of orders, or of events."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

from tara.coordinator.model.fleet import TruckType
from tara.coordinator.model.load import AMOUNT_OF
from tara.coordinator.model.order import Order
from tara.coordinator.model.site import Site
from tara.coordinator.model.sorts import number_rules
from tara.files.scenarios.cells.amounts import packages_in
from tara.files.scenarios.cells.names import Names, split_tags
from tara.files.scenarios.cells.number_cells import NumberCells, Parse
from tara.files.scenarios.columns.collecting import stop_type, with_stop_type
from tara.files.scenarios.columns.headers import Headers
from tara.files.scenarios.columns.unread import unread_columns, warn_of_notes
from tara.files.scenarios.columns.vocabulary import DIMENSION_OF
from tara.files.scenarios.conventions import Conventions
from tara.files.scenarios.day_clock import DayClock
from tara.files.scenarios.orders.columns import AXES
from tara.files.scenarios.orders.time_cells import TIMES, TimeCells
from tara.tables.cells import (
    as_shown,
    as_text,
    folded,
    is_blank,
    is_not_known,
    yes_or_no,
)
from tara.tables.quantities import Durations
from tara.tables.remarks import Answer, ask, explain, warn
from tara.tables.table import Row, Table

_DECLARED = number_rules(Order) | {"setup": number_rules(Site)["setup"]}  # that is its place's
_NUMBERS = *_DECLARED, "hours", *AXES, *TIMES


class OrderCells:
    """Faults are noted in the table, and the value is then left out."""

    def __init__(
        self,
        table: Table,
        columns: Mapping[str, int],
        headers: Headers,
        conventions: Conventions,
        clock: DayClock,
        trucks: Sequence[TruckType],
    ) -> None:
        self._table, self._columns, self._conventions = table, columns, conventions
        self.numbers = conventions.numbers(table, [columns.get(key) for key in _NUMBERS])
        self.times = TimeCells(table, columns, self.numbers, conventions, clock)
        self._packages = packages_in(table.header.at(columns.get("pallets")))
        self.unloading = self._durations(columns["unloading"]) if "unloading" in columns else None
        self._parsers = [
            (key, columns[key], lru_cache(4096, typed=True)(parse))
            for key, parse in self._parsers_by_key(trucks).items()
            if key in columns
        ]
        self._notes = unread_columns(table, columns.values())
        if "pallets" in columns and "pallets" not in headers.given:
            self._doubt_pallets(as_text(table.header.at(columns["pallets"])))
        warn_of_notes(table, self._notes, headers)
        self._explain()

    def values(self, row: Row) -> dict[str, Any]:
        """The fields of an `Order` that the row fills, but for its name, place and times."""
        values = {}
        for key, column, parse in self._parsers:
            if not is_blank(cell := row.at(column)):
                try:
                    values[key] = parse(cell)
                except ValueError as error:
                    self._table.fault(row, column, str(error))
            elif cell != "" and key in AMOUNT_OF and is_not_known(cell):
                table = self._table
                warn(f"{table.place}: {cell!r} under {table.header.at(column)!r} is read as empty")
        if notes := [(text, row.at(k)) for k, text in self._notes.items() if row.at(k) != ""]:
            values["notes"] = tuple((heading, as_shown(cell)) for heading, cell in notes)
        if "stop_type" in values:
            with self._table.noting_faults(row, self._columns["stop_type"]):
                return with_stop_type(values)
        return values

    def _parsers_by_key(self, trucks: Sequence[TruckType]) -> dict[str, Parse]:
        table, columns = self._table, self._columns
        tags = {tag for kind in trucks for tag in kind.has}
        cells = NumberCells(table, self.numbers, self._conventions, self._packages)
        parsers: dict[str, Parse] = {
            **cells.parsers(_DECLARED, {k: c for k, c in columns.items() if k != "unloading"}),
            "stop_type": lambda cell: stop_type(cell, table.header.at(columns["stop_type"])),
            "exclusive": yes_or_no,
            "needs": lambda cell: split_tags(cell, tags),
        }
        if "truck" in columns:
            parsers["truck"] = self._truck_names(columns["truck"], trucks).spelling
        return parsers | ({"unloading": self.unloading.hours} if self.unloading else {})

    def _truck_names(self, column: int, trucks: Sequence[TruckType]) -> Names:
        names, header = Names.of_trucks(trucks), as_text(self._table.header.at(column))
        if not all(is_blank(c) or names.find(as_text(c)) for c in self._table.column(column)):
            cause = f"{self._table.place}: {header!r} names trucks that the fleet lacks"
            ask("truck", cause, {"note": Answer("columns", "notes", [header])}, "note")
        return names

    def _durations(self, column: int) -> Durations:
        table, seen = self._table, self._conventions.seen_units
        setting = self._conventions.units.unloading
        durations = Durations(
            table, column, table.column(column), self.numbers, key="unloading", setting=setting
        )
        if unit := durations.unit or seen.get("unloading"):
            durations.unit = seen["unloading"] = unit
        return durations

    def _doubt_pallets(self, header: str) -> None:
        key, unit = self._other_amount(header)
        limited_in = self._conventions.seen_units.get("capacity")
        if limited_in and not unit and "pal" in folded(header):
            warn(f"{self._table.place}: {header!r} counts against a capacity in {limited_in}")
        if unit and unit != limited_in:
            cause = f"{self._table.place}: {header!r} is in {unit}, but is READ AS PALLETS"
            answers = {name: Answer("columns", name, header) for name in (key, "pallets")}
            ask("columns.pallets", cause, answers)
            other = f'set [columns] {key} = "{header}"; or, ' if key in DIMENSION_OF else ""
            warn(
                f"{cause}; {other}if capacity and unload_rate are in {unit} too, "
                f'set [columns] pallets = "{header}"'
            )

    def _other_amount(self, header: str) -> tuple[str, str | None]:
        """What the column of pallets holds by its unit, and that unit."""
        for key, dimension in DIMENSION_OF.items():
            title_may_tell = "pal" not in folded(header) and key not in self._columns
            titled = self._table.unit_in_titles(dimension) if title_may_tell else None
            if unit := dimension.in_header(header) or titled:
                return key, unit
        return "pallets", self._packages

    def _explain(self) -> None:
        key_of = {column: key for key, column in self._columns.items()}
        units = {"unloading": "hours", "pallets": self._packages}
        units |= {**self._conventions.seen_units, **self.times.units}
        for column in sorted(key_of.keys() | self._notes.keys()):
            key = key_of.get(column, "a note for the driver")
            header = self._notes.get(column) or as_text(self._table.header.at(column))
            explain(self._table.place, header, f"{key}, in {units[key]}" if units.get(key) else key)
