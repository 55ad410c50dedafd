"""From the rows of a table to the orders of one day."""

import datetime
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from tara.coordinator.model.load import AMOUNTS, COLLECTED
from tara.coordinator.model.order import Order
from tara.coordinator.model.plan import Unserved
from tara.files.scenarios.day_clock import DayClock
from tara.files.scenarios.real_hours import Shown
from tara.protocol.errors import InputError
from tara.tables.remarks import some, warn
from tara.tables.table import Row, Table
from tara.tables.times import Moment

_SUMMED = *AMOUNTS, *COLLECTED


class DatedOrder(NamedTuple):
    order: Order
    ships: datetime.date | None
    ready: Moment | None  # if its hours depend on the day that is planned
    window: tuple[Shown, Shown] | None = None  # if an end says which of two alike it is


class OrderLines:
    """Rows of one name and day that differ only in their amounts and notes are one order."""

    def __init__(self, table: Table, columns: Mapping[str, int]) -> None:
        self._table, self._columns = table, columns
        self._orders: list[DatedOrder] = []
        self._rows: list[Row] = []  # the first of each order
        self._first: dict[str, int] = {}
        self._later_days: dict[tuple[str, datetime.date | None], int] = {}
        self._faulty: dict[str, Row] = {}
        self._joined: dict[str, None] = {}
        self._merged_below = {
            (row + 1, column)
            for (top, column), (bottom, _) in table.marks.merged
            if column in map(columns.get, _SUMMED)
            for row in range(top + 1, min(bottom, table.rows[-1].number if table.rows else 0) + 1)
        }

    def add(self, dated: DatedOrder, row: Row) -> None:
        name, new = dated.order.name, len(self._orders)
        place, faulty = self._columns.get("location"), self._faulty.get(name)
        if faulty and not dated.ships and faulty.at(place) != row.at(place):
            self._refuse_duplicate(name, row, faulty)
        index = self._first.setdefault(name, new)
        if index != new and dated.ships and self._orders[index].ships not in (None, dated.ships):
            index = self._later_days.setdefault((name, dated.ships), new)
        if index == new:
            self._orders.append(dated)
            self._rows.append(row)
            if self._merged_below and self._own_amounts(row) != list(_SUMMED):
                warn(f"{self._table.place}: an amount merged over several orders counts for each")
        elif row.cells == self._rows[index].cells or _bare(dated) != _bare(self._orders[index]):
            self._refuse_duplicate(name, row, self._rows[index])
        else:
            self._orders[index] = self._sum(self._orders[index], dated.order, row)
            self._joined[name] = None

    def add_faulty(self, name: str, row: Row) -> None:
        self._faulty.setdefault(name, row)

    def orders(self) -> list[DatedOrder]:
        if self._joined:
            warn(
                f"{self._table.place}: lines with the same order are added up into one: "
                + some(list(self._joined))
            )
        return self._orders

    def _refuse_duplicate(self, name: str, row: Row, first: Row) -> None:
        cause = f"duplicate order {name!r}, first in row {first.number}"
        self._table.fault(row, self._columns["order"], cause)

    def _own_amounts(self, row: Row) -> list[str]:
        merged = self._merged_below
        return [key for key in _SUMMED if (row.number, self._columns.get(key)) not in merged]

    def _sum(self, dated: DatedOrder, line: Order, row: Row) -> DatedOrder:
        order, notes = dated.order, dict(dated.order.notes)
        for heading, text in line.notes:
            if text not in notes.setdefault(heading, text).split("; "):
                notes[heading] += f"; {text}" * (notes[heading] != text)
        sums = {key: getattr(order, key) + getattr(line, key) for key in self._own_amounts(row)}
        return dated._replace(order=replace(order, notes=tuple(notes.items()), **sums))


def _bare(dated: DatedOrder) -> DatedOrder:
    nothing: dict[str, Any] = dict.fromkeys(_SUMMED, 0.0)
    return dated._replace(order=replace(dated.order, notes=(), **nothing))


def pick_day(
    dated: list[DatedOrder], date: datetime.date | None, clock: DayClock, place: str
) -> tuple[datetime.date | None, list[Order], list[Unserved]]:
    """The day that is planned, its orders, and those of other days under other names."""
    days = Counter(entry.ships for entry in dated if entry.ships)
    listed = some([f"{day} ({count})" for day, count in sorted(days.items())], 10)
    if date is None and days:
        date = min(days)
        if len(days) > 1:
            warn(f"{place} has orders for {listed}; planning the first. See --date")
    orders = [_ready(entry, date, clock, place) for entry in dated if entry.ships in (None, date)]
    if dated and not orders:
        warn(f"{place} has no order for {date}, only for {listed}")
    others: dict[str, list[str]] = {}
    for entry in dated:
        if entry.ships not in (None, date):
            others.setdefault(entry.order.name, []).append(str(entry.ships))
    for order in orders if others else ():
        others.pop(order.name, None)  # a plan accounts for each name once
    return date, orders, [Unserved(name, f"ships on {some(on)}") for name, on in others.items()]


def exact_times(
    dated: list[DatedOrder], date: datetime.date | None, clock: DayClock
) -> dict[str, dict[str, Shown]]:
    """By order and field, those that come twice on the clock and say which is meant."""
    exact: dict[str, dict[str, Shown]] = {}
    for order, ships, ready, window in dated:
        if window and ships in (None, date):
            exact[order.name] = {"earliest": window[0], "latest": window[1]}
        if ready and ready.again is not None and ships in (None, date):
            exact.setdefault(order.name, {})["ready"] = Shown(clock.on(date, ready), ready.again)
    return exact


def _ready(entry: DatedOrder, date: datetime.date | None, clock: DayClock, place: str) -> Order:
    if entry.ready is None:
        return entry.order
    if date is None and entry.ready.date:
        raise InputError(
            f"{place}: order {entry.order.name} is ready on {entry.ready.date}, "
            "but nothing says which day is planned; set date in the scenario, or give --date"
        )
    return replace(entry.order, ready=max(0.0, clock.on(date, entry.ready)))
