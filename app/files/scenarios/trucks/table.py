"""The table of trucks."""

import re
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from tara.coordinator.model.breaks import as_breaks, within_shift
from tara.coordinator.model.fleet import LAST_STOP, MAX_TRUCKS, TruckType
from tara.coordinator.model.load import LIMITS, MEASURE_OF
from tara.coordinator.model.sorts import Sort, number_rule, number_rules
from tara.files.scenarios.cells.amounts import packages_in
from tara.files.scenarios.cells.names import as_name, split_tags
from tara.files.scenarios.cells.number_cells import NumberCells, Parse
from tara.files.scenarios.columns.headers import NEWER, SURE, VAGUE, Headers, header_words
from tara.files.scenarios.columns.pairs import find_paired
from tara.files.scenarios.columns.unread import account_for_columns, looks_like_times
from tara.files.scenarios.columns.vocabulary import TRUCKS
from tara.files.scenarios.conventions import Conventions
from tara.files.scenarios.day_clock import DayClock
from tara.files.scenarios.footers import drop_footers
from tara.files.scenarios.travel.locations import Places, PositionCells
from tara.files.scenarios.trucks.breaks import BreakCells, on_the_day
from tara.protocol.errors import InputError
from tara.tables.cells import (
    Cell,
    as_keyword,
    as_text,
    folded,
    is_blank,
    is_not_known,
    money,
    yes_or_no,
)
from tara.tables.remarks import warn
from tara.tables.table import Row, Table, read_table
from tara.tables.times import Times
from tara.tables.units import DISTANCE, KM_PER_MILE, TIME
from tara.tables.windows import is_any_time, not_a_window, split_window

_DECLARED = number_rules(TruckType) | {"break_length": number_rule(Sort.DURATION)}
_SHIFT = "starts", "ends"
_NAMES = "own_name", "type"
_BASES = {"depot": "start", "finish": "finish"}  # with the word that begins their positions' keys
_OF_A_BREAK = "breaks", "break_earliest", "break_latest", "break_length"
_LABELS = *_NAMES, *_BASES
_NEVER_UNKNOWN = *LIMITS, "max_orders"
_MADE_UP = "capacity", "max_orders", "distance_cost"  # an empty cell takes the paper's number
_SUM_OF_THE_FLEET = re.compile(r"\S+|grand total|.*(:|\b(trucks|vehicles|vans|fleet|capacity))")
_POSITIONS = {
    f"{word}_position": (f"{word}_latitude", f"{word}_longitude") for word in _BASES.values()
}


def open_trucks(path: Path, conventions: Conventions) -> Table:
    headers = _headers(conventions)

    def is_header(worst: int, rows: Sequence[Row]) -> bool:
        named = partial(headers.named_in, rows[0])
        may_have_a_place = worst == NEWER and named(["capacity", "shift"], SURE)
        if named(["order"], SURE) or (named(["location"]) and not may_have_a_place):
            return False  # the orders, in the same workbook
        if all(len(row.cells) == 1 for row in rows):
            return named(["own_name"], worst) > 0
        if worst == NEWER and len(rows[0].cells) > 1 and named(["own_name"], SURE):
            return True
        return named(_NAMES, worst) > 0 and named(TRUCKS, worst) > 1

    wanted = "truck, and such as capacity, starts and ends"
    tests = [partial(is_header, worst) for worst in (VAGUE, NEWER)]
    return read_table(path, "trucks", conventions.reading, tests, wanted, MAX_TRUCKS)


def completed(
    own: Mapping[str, Any], clock: DayClock, shared: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """With times as hours of the depot's day, and the paper's cost of a mile in its unit.

    Of the breaks that the whole fleet has, a truck takes those that fall into its shift.
    """
    values = {**(shared or {}), **own}
    shift = dict(zip(_SHIFT, clock.span(*map(values.get, _SHIFT)), strict=True))
    values |= shift
    if "breaks" in values:
        values["breaks"] = on_the_day(values, clock)
        if "breaks" not in own:
            values["breaks"] = within_shift(as_breaks(values["breaks"]), *shift.values())
    return {"distance_cost": usual_distance_cost(clock.site.distance_unit)} | values


def usual_distance_cost(unit: str) -> float:
    """The paper's, which is for a mile."""
    return TruckType.distance_cost / (KM_PER_MILE if unit == "km" else 1.0)


def _headers(conventions: Conventions) -> Headers:
    given = {key: name for key, name in conventions.columns.items() if key in TRUCKS}
    return Headers([key for key in TRUCKS if conventions.reads(key)], given)


class TrucksReader:
    def __init__(
        self, table: Table, conventions: Conventions, clock: DayClock, places: Places
    ) -> None:
        self._table, self._conventions = table, conventions
        self._clock, self._places = clock, places
        self._columns = self._find_columns()
        self._positions = {
            key: PositionCells(table, self._columns, f"{word}_") for key, word in _BASES.items()
        }
        drop_footers(table, self._is_truck)
        self._parsers = self._parsers_by_key()
        meanings = {column: self._meaning(key) for key, column in self._columns.items()}
        account_for_columns(table, meanings, conventions.notes)

    def read(self, shared: Mapping[str, Any]) -> list[TruckType]:
        """`shared` holds for a truck whose own cell is empty."""
        table, trucks = self._table, []
        first_row: dict[str, int] = {}
        for row in table.rows:
            if truck := self._truck(row, shared):
                name = truck.own_name or truck.name
                if first_row.setdefault(name, row.number) != row.number:
                    table.fault(row, None, f"truck {name!r} is also row {first_row[name]}")
                trucks.append(truck)
        table.raise_faults()
        if not trucks:
            raise InputError(f"{table.place}: no trucks below the header")
        return trucks

    def changes(self, row: Row) -> dict[str, Any]:
        """Only the fields that the row fills, but for its truck's name."""
        values = self._values(row)
        values = values.pop("shift", {}) | values
        shift = self._clock.span(*map(values.get, _SHIFT))
        values |= {key: time for key, time in zip(_SHIFT, shift, strict=True) if key in values}
        if "breaks" in values:
            values["breaks"] = on_the_day(values, self._clock)
        if "type" in values:
            values["name"] = values.pop("type")
        return {key: value for key, value in values.items() if key not in ("own_name", "count")}

    def _find_columns(self) -> dict[str, int]:
        def choose(key: str, columns: list[int], rank: int) -> int | None:
            return columns[0] if key in _LABELS or rank == NEWER else None

        pairs = {"shift": _SHIFT, **_POSITIONS}
        return find_paired(self._table, _headers(self._conventions), pairs, self._admits, choose)

    def _admits(self, key: str, column: int, found: Mapping[str, int]) -> bool:
        """A header that may mean something else counts only if its cells fit."""
        table, places = self._table, self._places
        if key == "own_name":
            return "type" not in found or len(table.column(column)) >= len(table.rows) - 1
        if key in _BASES:
            is_placed = any(name.startswith(f"{_BASES[key]}_") for name in found)
            return is_placed or any(places.knows(as_text(cell)) for cell in table.column(column))
        if key.endswith(("_latitude", "_longitude", "_position")):
            return places.tabled is None
        if key in (*_SHIFT, "shift"):
            rivals = _SHIFT if key == "shift" else ["shift"]
            return not found.keys() & rivals and looks_like_times(table, column)
        return any(as_text(cell)[:1].isdigit() for cell in table.column(column))

    def _meaning(self, key: str) -> str:
        seen, measure = self._conventions.seen_units, MEASURE_OF.get(key)
        unit = measure and (seen.get(measure.limit) or seen.get(measure.amount))
        name = "the truck's name" if key == "own_name" else key
        return f"{name}, in {unit}" if unit else name

    def _is_truck(self, row: Row) -> bool:
        """A truck may well be called Total Express."""
        first, *others = (cell for cell in row.cells if cell != "")
        return bool(others) and not _SUM_OF_THE_FLEET.fullmatch(folded(first))

    def _truck(self, row: Row, shared: Mapping[str, Any]) -> TruckType | None:
        table, columns, faults = self._table, self._columns, len(self._table.faults)
        table.check_width(row)
        values = self._values(row)
        own_name, kind = values.pop("own_name", None), values.pop("type", None)
        for key, word in _BASES.items():
            if position := self._positions[key].read(row):
                with table.noting_faults(row, columns.get(key)):
                    label = f"{word} of {own_name or kind}"
                    values[key] = self._places.base(values.get(key), position, label)
        if len(table.faults) > faults:
            return None
        values = {"count": 1} | values.pop("shift", {}) | values
        try:
            if not (own_name or kind):
                raise InputError("it is empty", "own_name" if "own_name" in columns else "type")
            if own_name and values["count"] <= 1:
                values |= {"name": kind or own_name, "own_name": own_name}
            return TruckType(**completed({"name": own_name or kind} | values, self._clock, shared))
        except InputError as error:
            keys = _OF_A_BREAK if error.key == "breaks" else [error.key or ""]
            table.fault(row, next((columns[k] for k in keys if k in columns), None), str(error))
            return None

    def _values(self, row: Row) -> dict[str, Any]:
        table, values = self._table, {}
        for key, parse in self._parsers.items():
            cell = row.at(column := self._columns[key])
            if not is_blank(cell):
                with table.noting_faults(row, column):
                    values[key] = parse(cell)
            elif (cell != "" and key in _MADE_UP) or (is_not_known(cell) and key in _NEVER_UNKNOWN):
                cause = "is not a number; give one, or empty the cell to take the default"
                table.fault(row, column, f"{cell!r} {cause}")
            elif is_not_known(cell) and key not in (*_LABELS, "has"):
                warn(f"{table.place}: {cell!r} under {table.header.at(column)!r} is read as empty")
        if given := [key for key in _OF_A_BREAK if key in values]:
            said = {key: values.pop(key) for key in given}
            with table.noting_faults(row, self._columns[given[0]]):
                values["breaks"] = self._break_cells.breaks(said)
        return values

    def _parsers_by_key(self) -> dict[str, Parse]:
        table, columns, conventions = self._table, self._columns, self._conventions
        numbers = conventions.numbers(
            table, [k for key, k in columns.items() if key not in _LABELS]
        )
        cells = [cell for key in _SHIFT for cell in table.column(columns.get(key))]
        cells += [end for cell in table.column(columns.get("shift")) for end in split_window(cell)]
        self._times = Times(table.place, cells, numbers, conventions.reading)
        if packages := packages_in(table.header.at(columns.get("capacity"))):
            conventions.seen_units["capacity"] = packages
        distance_unit = self._clock.site.distance_unit
        words = header_words(table.header.at(columns.get("distance_cost")))
        priced = next(filter(None, map(DISTANCE.unit_of.get, reversed(words))), distance_unit)
        per_unit = DISTANCE.convert(1.0, distance_unit, priced)
        # A column that divides tags by commas may have spaces inside them.
        divided = any(re.search("[,;|]", as_text(c)) for c in table.column(columns.get("has")))
        parsers: dict[str, Parse] = {
            **dict.fromkeys(_LABELS, as_name),
            **NumberCells(table, numbers, conventions, packages).parsers(_DECLARED, columns),
            **{key: partial(self._time, key) for key in number_rules(TruckType, Sort.TIME)},
            "finish": lambda cell: LAST_STOP if as_keyword(cell) == LAST_STOP else as_name(cell),
            "distance_cost": lambda cell: money(cell, numbers) * per_unit,
            "has": lambda cell: split_tags(cell, () if divided else None),
            "shift": self._shift,
            "paid_breaks": yes_or_no,
        }
        self._break_cells = BreakCells(table, columns, numbers, conventions.reading)
        parsers |= self._break_cells.parsers
        return {key: parsers[key] for key in columns if key in parsers}

    def _time(self, key: str, cell: Cell) -> float | None:
        if is_any_time(cell):
            return None
        unit = TIME.in_header(self._table.header.at(self._columns[key]))
        moment = self._times.moment(cell, None if unit == "hours" else unit)
        if moment.hours is None:
            raise ValueError(not_a_window(cell))
        return moment.hours

    def _shift(self, cell: Cell) -> dict[str, float | None]:
        ends = split_window(cell)
        if ends[0] == ends[1] and not is_any_time(cell):
            raise ValueError(not_a_window(cell).replace("a window", "a shift"))
        return {key: self._time("shift", end) for key, end in zip(_SHIFT, ends, strict=True)}
