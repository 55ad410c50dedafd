"""The orders table."""

import datetime
import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

from tara.coordinator.model.fleet import TruckType
from tara.coordinator.model.load import AMOUNTS, COLLECTED
from tara.coordinator.model.order import Order, is_window
from tara.coordinator.model.scenario import MAX_ORDERS
from tara.files.scenarios.cells.names import as_name
from tara.files.scenarios.columns.headers import NEWER, ask_for_column, require
from tara.files.scenarios.columns.vocabulary import DEPOT_NAMES
from tara.files.scenarios.conventions import Conventions
from tara.files.scenarios.day_clock import DayClock
from tara.files.scenarios.footers import drop_footers
from tara.files.scenarios.orders.cells import OrderCells
from tara.files.scenarios.orders.columns import AXES, find_order_columns, order_headers
from tara.files.scenarios.orders.lines import DatedOrder, OrderLines
from tara.files.scenarios.travel.locations import Places, PositionCells
from tara.tables.cells import as_text, folded, is_blank
from tara.tables.remarks import warn
from tara.tables.table import NoHeaderError, Row, Table, read_table
from tara.tables.times import Moment

_CENTRAL = "order", "location", *AMOUNTS
_PLACE = "location", *AXES, "position"
_OPTIONAL = *AXES, "position"  # [columns] may name these for the table of locations


def open_orders(path: Path, conventions: Conventions) -> Table:
    headers = order_headers(conventions)
    central = [key for key in _CENTRAL if key in headers.keys]
    amounts = [key for key in AMOUNTS if key in headers.keys]

    def is_plainly_header(rows: Sequence[Row]) -> bool:
        named = (headers.named_in(rows[0], keys) for keys in (amounts, ("order", "location")))
        return len(rows[0].cells) > 1 and all(named)

    def may_be_header(rows: Sequence[Row]) -> bool:
        named = (headers.named_in(rows[0], keys, NEWER) for keys in (headers.keys, central))
        return len(rows[0].cells) > 1 and next(named) > 1 and next(named) > 0

    def has_a_place_too(rows: Sequence[Row]) -> bool:  # unlike the trucks, in the same workbook
        return may_be_header(rows) and headers.named_in(rows[0], _PLACE, NEWER) > 0

    wanted = "order, location and pallets (name others in the scenario's [columns])"
    tests = is_plainly_header, has_a_place_too, may_be_header
    try:
        return read_table(path, "orders", conventions.reading, tests, wanted, MAX_ORDERS)
    except NoHeaderError as error:
        for key in ("order", "location", "pallets"):
            ask_for_column(str(path), key, error.likeliest)
        raise


class OrdersReader:
    """Making one adds the table's positions to `places`, since the depot may be among them."""

    def __init__(
        self,
        table: Table,
        conventions: Conventions,
        places: Places,
        clock: DayClock,
        trucks: Sequence[TruckType],
    ) -> None:
        self._table, self._conventions, self._places = table, conventions, places
        self._clock = clock
        self.setups: dict[str, float] = {}  # by place, the longest that its rows give
        headers = order_headers(conventions)
        self._columns = find_order_columns(table, headers, places, format=conventions.format)
        amounts = (key for key in (*AMOUNTS, *COLLECTED) if key in self._columns)
        self._amounts = [self._columns[key] for key in amounts]
        require(table, self._columns, self._needed(headers.keys))
        conventions.seen_headers.update(
            {key: as_text(table.header.at(column)) for key, column in self._columns.items()}
        )
        self._place_column = self._columns.get("location", self._columns.get("order"))
        self._position_column = self._columns.get("latitude", self._columns.get("position"))
        self._where_column = self._columns.get("location", self._position_column)
        drop_footers(table, self._is_order, self._where_column)
        self._cells = OrderCells(table, self._columns, headers, conventions, clock, trucks)
        self._placed = self._place_rows()

    def depot_row(self, name: str | None) -> str | None:
        """The location of a row with a position and no load that is so called, or is the first."""
        if name is not None and self._places.knows(name):
            return None
        words, rows = DEPOT_NAMES if name is None else [folded(name)], self._table.rows
        empty = [row for row in rows if self._placed.get(row.number) and self._is_empty(row)]
        for row in empty:
            if any(folded(cell) in words for cell in row.cells):
                return self._placed[row.number]
        if name is None and self._amounts and empty and empty[0] is rows[0]:
            warn(f"{self._table.place_of(rows[0])}: the first row has no load, so it is the depot")
            return self._placed[rows[0].number]
        return None

    def read(self, depots: Collection[str]) -> list[DatedOrder]:
        table, lines = self._table, OrderLines(self._table, self._columns)
        if "order" not in self._columns and "order" not in self._conventions.columns:
            warn(
                f"{table.place}: no column names the orders, so they are numbered from 1; "
                'if one does, set [columns] order = "..."'
            )
        for number, row in enumerate(table.rows, 1):
            faults = len(table.faults)
            table.check_width(row)
            location = self._location(row)
            if location in depots and self._is_depot(row, location):
                continue
            name = self._name(row, number)
            dated = self._order(row, name, location)
            if dated and len(table.faults) == faults:
                lines.add(dated, row)
            elif name:
                lines.add_faulty(name, row)
        table.raise_faults()
        orders = lines.orders()
        if not orders:
            warn(f"{table.place}: no orders below the header")
        if self._cells.unloading:
            own_times = [dated.order.unloading for dated in orders if dated.order.unloading]
            self._cells.unloading.doubt_hours(own_times, unusual=4, absurd=4)
        return orders

    def _needed(self, keys: Collection[str]) -> list[str]:
        given, columns = self._conventions.columns, self._columns
        needed = [
            key for key, header in given.items() if header and key in keys and key not in _OPTIONAL
        ]
        if columns.keys() & AXES:
            needed += AXES
        elif "position" not in columns:
            needed.append("location")
        if not self._amounts and "pallets" not in given:
            needed.append("pallets")
        return list(dict.fromkeys(needed))

    def _is_order(self, row: Row) -> bool:
        """A sum lacks an order or a location, or has its label merged across both."""
        name, place = row.at(self._columns.get("order")), row.at(self._where_column)
        if name != "" and place not in ("", name):
            return True
        has_position = not is_blank(row.at(self._position_column))
        is_place = place != "" and (has_position or self._places.knows(as_text(place)))
        return is_place and (name != "" or "order" not in self._columns)

    def _place_rows(self) -> dict[int, str | None]:
        """The location of each row that gives a position; None if that is faulty."""
        if not self._columns.keys() & _OPTIONAL:
            return {}
        table, column = self._table, self._columns.get("location")
        positions, fixed = PositionCells(table, self._columns), set(self._places.positions)
        placed: dict[int, str | None] = {}
        for number, row in enumerate(table.rows, 1):
            faults = len(table.faults)
            if position := positions.read(row):
                label = as_text(row.at(column)) or as_text(row.at(self._columns.get("order")))
                place = self._places.locate if label in fixed else self._places.branch
                try:
                    placed[row.number] = place(as_name(label or str(number)), position)
                except ValueError as error:
                    table.fault(row, self._place_column, str(error))
            if len(table.faults) > faults:
                placed[row.number] = None
        return placed

    def _name(self, row: Row, number: int) -> str | None:
        column = self._columns.get("order")
        try:
            return str(number) if column is None else as_name(row.at(column))
        except ValueError as error:
            self._table.fault(row, column, str(error))
            return None

    def _location(self, row: Row) -> str | None:
        if row.number in self._placed:
            return self._placed[row.number]
        try:
            if self._place_column is None:
                raise ValueError("it has no position")
            return self._places.locate(as_name(row.at(self._place_column)))
        except ValueError as error:
            self._table.fault(row, self._place_column, str(error))
            return None

    def _is_empty(self, row: Row) -> bool:
        amounts = map(row.at, self._amounts)
        return all(is_blank(cell) or re.fullmatch(r"0([.,]0*)?", as_text(cell)) for cell in amounts)

    def _is_depot(self, row: Row, location: str | None) -> bool:
        name = as_text(row.at(self._columns.get("order")))
        is_so_called = name == location or folded(name) in DEPOT_NAMES
        if not (self._is_empty(row) and (is_so_called or row.number in self._placed)):
            return False
        written = self._cells.times.window(row)
        if written and is_window(written.window.earliest, written.window.latest):
            warn(f"{self._table.place_of(row)}: the depot's hours are those of [site], not these")
        return True

    def _order(self, row: Row, name: str | None, location: str | None) -> DatedOrder | None:
        times = self._cells.times
        values, written = self._cells.values(row), times.window(row)
        if self._lacks_amount(row, values):
            shown = as_text(row.at(self._amounts[0]))
            cause = f"{shown!r} is not a number" if shown else "it is empty"
            self._table.fault(row, self._amounts[0], cause)
        received, date = times.moment(row, "received"), times.moment(row, "date")
        ready = times.moment(row, "ready")
        if not (name and location and written):
            return None
        if ready.hours is not None and not ready.date:
            values["ready"] = self._clock.hours(ready.hours)
        day, earliest, latest = written.window
        if (setup := values.pop("setup", None)) is not None:
            self.setups[location] = max(setup, self.setups.get(location, 0.0))
        if written.several:
            values["windows"] = [(first.hours, last.hours) for first, last in written.several]
        if written.shown[1].again:  # 02:45 to the second 02:15 is in order only in real hours
            earliest = min(earliest, latest)
        try:
            order = Order(name=name, location=location, earliest=earliest, latest=latest, **values)
            order, ships = self._shipped(order, day or date.date, received)
        except ValueError as error:
            self._table.fault(row, None, str(error))
            return None
        exact = written.exact if day in (None, ships) else None
        return DatedOrder(order, ships, ready if ready.date or ready.again else None, exact)

    def _lacks_amount(self, row: Row, values: Collection[str]) -> bool:
        if "pallets" in values or not self._amounts:
            return False
        return all(is_blank(row.at(column)) for column in self._amounts)

    def _shipped(
        self, order: Order, day: datetime.date | None, received: Moment
    ) -> tuple[Order, datetime.date | None]:
        if received.date is None:
            if received.hours is not None:
                raise ValueError("received needs a date, not a time alone")
            return order, day
        ships = self._conventions.calendar.shipping_day(received.date, received.hours or 0.0)
        if day is None or day >= ships:
            return order, day or ships
        warn(f"order {order.name} is wanted on {day}, but cannot ship before {ships}")
        passed, windows = 24 * (ships - day).days, order.windows or [(order.earliest, order.latest)]
        left = [(max(0.0, first - passed), max(0.0, last - passed)) for first, last in windows]
        return replace(order, windows=left), ships
