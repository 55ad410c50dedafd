"""The orders table."""

import datetime
import logging
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

from tara.coordinator.scenario import MAX_NAME, MAX_ORDERS, Order
from tara.files.calendar import Calendar
from tara.files.cells import Cell, Numbers, as_text, is_blank, is_sum, yes_or_no
from tara.files.durations import Durations
from tara.files.headers import find_columns, has_columns, require
from tara.files.locations import Places, read_position
from tara.files.options import Reading, Units
from tara.files.table import Row, Table, read_table
from tara.files.times import Moment, Times
from tara.protocol.errors import InputError

log = logging.getLogger("tara.files")

T = TypeVar("T")

_NEEDED = "order", "location", "pallets"
_TIMES = "earliest", "latest", "received"
_NUMBERS = "pallets", "unloading", "latitude", "longitude"
_KEYS = *_NEEDED, *_TIMES, *_NUMBERS[1:], "window", "exclusive"
_NO_TIME = Moment(None, None)
LONGEST_NIGHT = 12  # hours: 22:00 to 02:00 runs across midnight, but 14:00 to 10:00 is reversed


@dataclass(frozen=True)
class DatedOrder:
    order: Order
    ships: datetime.date | None


def open_orders(path: Path, reading: Reading, given: Mapping[str, str]) -> Table:
    def is_header(rows: Sequence[Row]) -> bool:
        return has_columns(rows[0], _KEYS, given) >= 2 and has_columns(rows[0], _NEEDED, given) > 0

    wanted = "order, location and pallets (name others in the scenario's [columns])"
    return read_table(path, "orders", reading, is_header, wanted, MAX_ORDERS)


class OrdersReader:
    def __init__(
        self,
        table: Table,
        reading: Reading,
        units: Units,
        calendar: Calendar,
        given: Mapping[str, str],
        places: Places,
    ) -> None:
        self._table, self._calendar, self._places = table, calendar, places
        self._columns = columns = find_columns(table, _KEYS, given)
        needed = ["order", "pallets", *(key for key in given if key in _KEYS[:6] + _KEYS[-2:])]
        if "latitude" in columns or "longitude" in columns:
            needed += ["latitude", "longitude"]
        require(table, columns, needed if "latitude" in needed else [*needed, "location"])
        self._rows = [row for row in table.rows if not self._is_footer(row)]
        cells = (row.at(columns.get(key)) for key in (*_NUMBERS, *_TIMES) for row in self._rows)
        self._numbers = Numbers(cells, reading.decimal, table.separator)
        times = [cell for row in self._rows for cell in self._time_cells(row) if cell != ""]
        self._times = Times(times, self._numbers, reading)
        if self._times.style == "days" and not reading.times:
            log.warning(
                "%s: times such as 0.5 are read as parts of a day, as spreadsheets keep them. "
                'If they are hours, set [reading] times = "hours"',
                table.place,
            )
        header = table.header.at(columns.get("unloading"))
        self._unloading = Durations(
            table.place, "unloading", units.unloading, header, self._numbers
        )
        self._first_row: dict[str, int] = {}

    def read(self) -> list[DatedOrder]:
        self._warn_of_unread_columns()
        orders = [order for row in self._rows if (order := self._order(row))]
        self._table.raise_faults()
        if not orders:
            raise InputError(f"{self._table.place}: no orders below the header")
        own_times = [dated.order.unloading for dated in orders if dated.order.unloading]
        self._unloading.refuse_if_unlikely(own_times, likely_hours=4)
        return orders

    def _order(self, row: Row) -> DatedOrder | None:
        table, faults = self._table, len(self._table.faults)
        table.check_width(row)
        name = self._field(row, "order", lambda cell: self._new_name(cell, row))
        position = read_position(table, row, self._columns, self._numbers)
        location = self._field(
            row,
            "location" if "location" in self._columns else "order",
            lambda cell: self._places.locate(_name(cell), position),
        )
        pallets = self._field(row, "pallets", self._numbers.amount)
        exclusive = self._field(row, "exclusive", yes_or_no)
        unloading = self._field(
            row, "unloading", lambda cell: None if is_blank(cell) else self._unloading.hours(cell)
        )
        earliest, latest, received = (
            self._moment(row, key, cell)
            for key, cell in zip(_TIMES, self._time_cells(row), strict=True)
        )
        with table.noting_faults(row, None):
            day, opens, closes = _window(earliest, latest)
            if len(table.faults) == faults and name and location and pallets is not None:
                order = Order(name, location, pallets, opens, closes, bool(exclusive), unloading)
                return self._dated(order, day, received)
        return None

    def _dated(self, order: Order, day: datetime.date | None, received: Moment) -> DatedOrder:
        if received.date is None:
            if received.hours is not None:
                raise ValueError("received needs a date, not a time alone")
            return DatedOrder(order, day)
        ships = self._calendar.shipping_day(received.date, received.hours or 0.0)
        if day is None or day >= ships:
            return DatedOrder(order, day or ships)
        log.warning("order %s is wanted on %s, but cannot ship before %s", order.name, day, ships)
        earliest, latest = (
            max(0.0, hours - 24 * (ships - day).days) for hours in (order.earliest, order.latest)
        )
        return DatedOrder(replace(order, earliest=earliest, latest=latest), ships)

    def _field(self, row: Row, key: str, parse: Callable[[Cell], T]) -> T | None:
        column = self._columns.get(key)
        try:
            return None if column is None else parse(row.at(column))
        except ValueError as error:
            self._table.fault(row, column, str(error))
            return None

    def _moment(self, row: Row, key: str, cell: Cell) -> Moment:
        if is_blank(cell):
            return _NO_TIME
        key = key if key in self._columns else "window"
        return self._field(row, key, lambda _: self._times.moment(cell)) or _NO_TIME

    def _time_cells(self, row: Row) -> list[Cell]:
        cells = [row.at(self._columns.get(key)) for key in _TIMES]
        window = row.at(self._columns.get("window"))
        if not is_blank(window) and not self._columns.keys() & {"earliest", "latest"}:
            ends = re.split(r"\s*[-\u2013]\s*|\s+(?:to|a)\s+(?=\d)", as_text(window))
            cells[:2] = ends if len(ends) == 2 else (window, window)
        return cells

    def _new_name(self, cell: Cell, row: Row) -> str:
        name = _name(cell)
        if (first := self._first_row.setdefault(name, row.number)) != row.number:
            raise ValueError(f"duplicate order {name!r}, first in row {first}")
        return name

    def _is_footer(self, row: Row) -> bool:
        """A sum below the orders, or a remark that stands alone in its row."""
        filled = [cell for cell in row.cells if cell != ""]
        place = row.at(self._columns.get("location", self._columns.get("latitude")))
        is_remark = len(filled) == 1 and re.search(r"^#|\S\s+\S+\s+\S", as_text(filled[0]))
        if is_remark or (is_sum(filled[0]) and (place == "" or place is filled[0])):
            log.warning("%s, row %d: skipped %r", self._table.place, row.number, filled[0])
            return True
        return False

    def _warn_of_unread_columns(self) -> None:
        # Extra columns are harmless, unless one is a rule under a name that we do not know.
        expected = ("exclusive",) if "window" in self._columns else (*_TIMES[:2], "exclusive")
        missing = [key for key in expected if key not in self._columns]
        header = enumerate(self._table.header.cells)
        unread = [as_text(cell) for k, cell in header if cell and k not in self._columns.values()]
        if missing and unread:
            log.warning(
                "%s: no column for %s, and %s went unread. If one is that, name it in [columns]",
                self._table.place, " or ".join(missing), ", ".join(map(repr, unread[:12])),
            )  # fmt: skip


def _name(cell: Cell) -> str:
    name = as_text(cell)
    if not 0 < len(name) <= MAX_NAME:
        raise ValueError(f"it is longer than {MAX_NAME} characters" if name else "it is empty")
    return name


def _window(earliest: Moment, latest: Moment) -> tuple[datetime.date | None, float, float]:
    """The day that the window names, if any, and its ends in hours from that day's midnight."""
    day, opens = earliest.date or latest.date, earliest.hours or 0.0
    closes = 24 * (opens // 24 + 1) if latest.hours is None else latest.hours
    if earliest.date and latest.date:
        days = (latest.date - earliest.date).days
        # A workbook gives midnight as a date alone.
        at_midnight = days > 0 and latest.hours is None and earliest.hours is not None
        closes = 24 * days + (0.0 if at_midnight else closes)
    elif closes < opens < 24 and (closes + 24 - opens <= LONGEST_NIGHT or closes == 0):
        closes += 24
        day = earliest.date or (latest.date and latest.date - datetime.timedelta(1))
    if closes < opens:
        raise ValueError(
            "the window is reversed: latest is before earliest. "
            "For the next morning add 24 hours, as in 33:00"
        )
    return day, opens, closes
