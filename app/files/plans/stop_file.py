"""A stop list read back as a plan, after a person has edited it in a spreadsheet."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from tara.coordinator.model.plan import Stop, Trip, TruckDay, Unserved
from tara.coordinator.model.scenario import MAX_ORDERS, Scenario
from tara.files.scenarios.cells.names import Names, as_name
from tara.files.scenarios.day_clock import DayClock
from tara.files.scenarios.real_hours import RealHours, Shown
from tara.tables.cells import Cell, Numbers, as_text, folded, is_blank, is_sum
from tara.tables.options import Reading
from tara.tables.remarks import gathering, some, warn
from tara.tables.table import Row, Table, read_table
from tara.tables.times import Times, plain_number

_READ = "truck", "trip", "stop", "order", "start", "status", "reason"
_WITHOUT_TRUCK = "unserved", "skipped", "other day"


class _Line(NamedTuple):
    order: str
    number: float | None  # in the column "stop"
    start: float


def read_stop_list(
    path: Path | str, scenario: Scenario
) -> tuple[tuple[TruckDay, ...], tuple[Unserved, ...]]:
    """A stop's start is NaN if the file leaves it blank, and its completion always is.

    Names that the scenario lacks, and repeats, are left for the check of the plan to find.
    """

    def is_header(rows: Sequence[Row]) -> bool:
        return {"truck", "order"} <= set(map(folded, rows[0].cells))

    with gathering():
        table = read_table(Path(path), "stops", Reading(), is_header, "truck and order", MAX_ORDERS)
        reader = _StopReader(table, scenario)
        for row in table.rows:
            reader.add(row)
        table.raise_faults()
        reader.real.warn_of_guesses()
        return reader.trucks(), tuple(reader.unserved)


class _StopReader:
    def __init__(self, table: Table, scenario: Scenario) -> None:
        self._table, self._scenario = table, scenario
        headers = [folded(cell) for cell in table.header.cells]
        self._columns = {key: headers.index(key) for key in _READ if key in headers}
        self._orders = Names("order", [*scenario.by_name, *(o.order for o in scenario.other_days)])
        self._trucks = Names("truck", scenario.fleet)
        self._clock = DayClock.of(scenario)
        starts = table.column(self._columns.get("start"))
        self._times = Times(
            table.place, starts, Numbers((), ".", ""), Reading(time_zone=scenario.time_zone)
        )
        self._trips: dict[str, dict[float, list[_Line]]] = {}
        self._last_trip: dict[str, float] = {}
        self.real = RealHours(scenario.clock)
        self.unserved: list[Unserved] = []

    def add(self, row: Row) -> None:
        cells = {key: row.at(self._columns.get(key)) for key in _READ}
        is_remark = is_sum(cells["truck"]) or not any(cells[key] for key in _READ[:3])
        if cells["order"] == "" and is_remark:
            return
        self._table.check_width(row)
        values: dict[str, Any] = {}
        for key, parse in (
            ("order", lambda cell: _spelling(self._orders, cell)),
            ("truck", lambda cell: "" if is_blank(cell) else _spelling(self._trucks, cell)),
            ("trip", _optional_number),
            ("stop", _optional_number),
            ("start", self._start),
        ):
            with self._table.noting_faults(row, self._columns.get(key)):
                values[key] = parse(cells[key])
        if self._table.faults:
            return
        if truck := values["truck"]:
            trip = self._last_trip.get(truck, 1.0) if values["trip"] is None else values["trip"]
            self._last_trip[truck] = trip
            line = _Line(values["order"], values["stop"], values["start"])
            self._trips.setdefault(truck, {}).setdefault(trip, []).append(line)
        else:
            self._leave_out(values["order"], cells)

    def trucks(self) -> tuple[TruckDay, ...]:
        is_sorted, disputed, days = _is_sorted_by_a_column(self._table, self._columns), [], []
        for truck, trips in self._trips.items():
            for trip, lines in trips.items():
                by_number = _by_number(lines)
                rows_unmoved = all(a.start <= b.start for a, b in pairwise(lines))
                if by_number and (is_sorted or rows_unmoved):
                    lines[:] = by_number
                elif by_number and by_number != lines:
                    disputed.append(f"{truck}, trip {trip:g}")
            stops = [[Stop(s.order, s.start, math.nan) for s in trips[k]] for k in sorted(trips)]
            days.append(TruckDay(truck, tuple(Trip(tuple(trip)) for trip in stops)))
        if disputed:
            warn(f"{self._table.place}: rows count, and not stop numbers, on {some(disputed)}")
        return tuple(days)

    def _leave_out(self, order: str, cells: Mapping[str, Cell]) -> None:
        status = folded(cells["status"])
        if status != "cancelled" or order in self._orders:
            reason = as_text(cells["reason"]) if status in _WITHOUT_TRUCK else ""
            self.unserved.append(Unserved(order, reason or "the stop list gives it no truck"))

    def _start(self, cell: Cell) -> float:
        if is_blank(cell):
            return math.nan
        if not self._scenario.clock_times:
            return plain_number(cell)
        moment = self._times.moment(cell)
        if moment.hours is None:
            raise ValueError(f"{as_text(cell)!r} has no time of day")
        shown = max(0.0, self._clock.on(self._scenario.date, moment))
        # A stop list marks the second of two times that are alike, so a bare one is the first.
        return self.real.of(Shown(shown, bool(moment.again)), "a stop")


def _optional_number(cell: Cell) -> float | None:
    return None if is_blank(cell) else plain_number(cell)


def _spelling(names: Names, cell: Cell) -> str:
    """With or without the apostrophe that keeps a spreadsheet from altering it."""
    name = as_name(cell)
    found = (names.find(text) for text in (name, name.removeprefix("'"), f"'{name}"))
    return next(filter(None, found), name)


def _by_number(lines: list[_Line]) -> list[_Line] | None:
    numbers = {line.number for line in lines}
    if None in numbers or len(numbers) < len(lines):
        return None
    return sorted(lines, key=lambda line: line.number or 0.0)


def _is_sorted_by_a_column(table: Table, columns: Mapping[str, int]) -> bool:
    """Sorting the sheet scatters each truck's rows, and is not meant to change its route."""
    rows = [row for row in table.rows if row.at(columns["truck"]) != ""]
    trucks = [row.at(columns["truck"]) for row in rows]
    if sum(a != b for a, b in pairwise(trucks)) < len(set(trucks)):
        return False
    for column in range(len(table.header.cells)):
        keys = [_sort_key(row.at(column)) for row in rows if row.at(column) != ""]
        if len(set(keys)) > 1 and len(keys) == len(rows) and sorted(keys) in (keys, keys[::-1]):
            return True
    return False


def _sort_key(cell: Cell) -> tuple[float, str]:
    try:
        return plain_number(cell), ""
    except ValueError:
        return math.inf, folded(cell)
