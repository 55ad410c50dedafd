"""The orders table."""

import datetime
import logging
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

from tara.coordinator.model.order import MAX_NAME, Order
from tara.coordinator.model.scenario import MAX_ORDERS
from tara.files.scenarios.calendar import Calendar
from tara.files.scenarios.headers import (
    find_columns,
    has_columns,
    is_fallback,
    require,
    warn_of_unread,
)
from tara.files.scenarios.locations import Places, read_position
from tara.protocol.errors import InputError
from tara.tables.cells import Cell, Numbers, as_text, is_blank, is_sum, yes_or_no
from tara.tables.durations import Durations
from tara.tables.options import Reading, Units
from tara.tables.table import Row, Table, read_table
from tara.tables.times import Moment, Times, split_window

log = logging.getLogger("tara.files")

T = TypeVar("T")

_NEEDED = "order", "location", "pallets"
_TIMES = "earliest", "latest", "received", "date"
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
        for key in columns.keys() & _TIMES[:2] if "window" in columns else ():
            if is_fallback(table.header.at(columns[key]), key, given):
                del columns[key]
        mapped = [key for key in given if key in _KEYS and key not in ("latitude", "longitude")]
        needed = ["order", "pallets", *mapped]
        if "latitude" in columns or "longitude" in columns:
            needed += ["latitude", "longitude"]
        require(table, columns, needed if "latitude" in needed else [*needed, "location"])
        end = max((row.number for row in table.rows if len(_filled(row)) > 1), default=0)
        self._rows = [row for row in table.rows if not self._is_footer(row, row.number > end)]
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
        warn_of_unread(self._table, self._columns.values())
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
        earliest, latest, received, date = (
            self._moment(row, key, cell)
            for key, cell in zip(_TIMES, self._time_cells(row), strict=True)
        )
        with table.noting_faults(row, None):
            ends = (row.at(self._columns.get(key)) for key in _TIMES[:2])
            if not (is_blank(row.at(self._columns.get("window"))) or all(map(is_blank, ends))):
                raise ValueError("the window is given twice: in one cell, and by its ends")
            day, opens, closes = _window(earliest, latest)
            day = day or date.date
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
        if not is_blank(window):
            cells[:2] = split_window(window)
        return cells

    def _new_name(self, cell: Cell, row: Row) -> str:
        name = _name(cell)
        if (first := self._first_row.setdefault(name, row.number)) != row.number:
            raise ValueError(f"duplicate order {name!r}, first in row {first}")
        return name

    def _is_footer(self, row: Row, below_the_orders: bool) -> bool:
        """A sum, which lacks an order or a location; or a remark that stands alone."""
        first, *others = map(as_text, _filled(row))
        place = row.at(self._columns.get("location", self._columns.get("latitude")))
        incomplete = "" in (place, row.at(self._columns["order"]))
        is_prose = below_the_orders and re.fullmatch(r"[^;|\t,]*\S\s+\S+\s+\S[^;|\t]*", first)
        is_remark = not others and (first.startswith("# ") or is_prose)
        if is_remark or (is_sum(first) and incomplete):
            log.warning("%s, row %d: skipped %r", self._table.place, row.number, first)
            return True
        return False


def _filled(row: Row) -> list[Cell]:
    return [cell for cell in row.cells if cell != ""]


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
    elif opens < 24 and (closes == 0 or opens - closes >= 24 - LONGEST_NIGHT):
        closes += 24
        day = earliest.date or (latest.date and latest.date - datetime.timedelta(1))
    if closes < opens:
        raise ValueError(
            "the window is reversed: latest is before earliest. "
            "For the next morning add 24 hours, as in 33:00"
        )
    return day, opens, closes
