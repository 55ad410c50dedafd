"""Events: from a table like the orders' own, or from JSON objects with its columns as keys."""

import datetime
import difflib
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from tara.coordinator.events.event import ANY_TRUCK, NEEDS, Event
from tara.coordinator.model.fleet import TruckType
from tara.coordinator.model.order import Order
from tara.coordinator.model.scenario import MAX_ORDERS, Scenario
from tara.coordinator.model.sorts import Sort, number_rules
from tara.files.event_columns import OWN_KEYS, TruckCells, own_columns
from tara.files.scenarios.cells.names import Names, as_name
from tara.files.scenarios.columns.headers import Headers
from tara.files.scenarios.columns.unread import sounds_like_a_rule
from tara.files.scenarios.columns.vocabulary import EVENTS, NEWER_ORDERS, NEWEST_ORDERS, ORDERS
from tara.files.scenarios.conventions import FORMAT, Conventions
from tara.files.scenarios.day_clock import DayClock
from tara.files.scenarios.footers import drop_footers
from tara.files.scenarios.orders.cells import OrderCells
from tara.files.scenarios.orders.columns import AXES, ENDS, find_order_columns
from tara.files.scenarios.orders.time_cells import NO_TIME
from tara.files.scenarios.real_hours import RealHours, Shown
from tara.files.scenarios.travel.locations import Places, PositionCells
from tara.protocol.errors import InputError
from tara.protocol.fields import Rule
from tara.tables.cells import Cell, Numbers, as_keyword, as_shown, as_text, folded, is_blank, tidy
from tara.tables.options import Reading
from tara.tables.quantities import Durations
from tara.tables.remarks import gathering, warn
from tara.tables.table import Row, Table, read_table
from tara.tables.times import Moment, Times
from tara.tables.windows import is_span

_KEYS = *EVENTS, *(key for key in NEWER_ORDERS if key != "setup"), *ORDERS  # that is a place's
_KIND = Rule(str, "", choices=tuple(NEEDS))
_TRUCK_TIMES = tuple(number_rules(TruckType, Sort.TIME))
_TIMES = *number_rules(Order, Sort.TIME), *_TRUCK_TIMES
_MAY_HAVE = {"done": ("truck",), "failed": ("truck", "reason")}
_LONGEST_LIKELY_DELAY = 12.0  # hours
_MOST_FIELDS = 200
_PLAINLY_HOURS = 100  # from here on a number is 1430, or a count of minutes or seconds


def read_events(path: Path | str, scenario: Scenario) -> list[Event]:
    """Every row has `at` or `round`. Only a driver's report may go back in time."""
    conventions = _conventions(scenario)
    headers = _headers(conventions)

    def is_header(rows: Sequence[Row]) -> bool:
        return all(headers.named_in(rows[0], keys) for keys in (["event"], ["at", "round"]))

    wanted = "event, and at or round"
    with gathering():
        table = read_table(Path(path), "events", conventions.reading, is_header, wanted, MAX_ORDERS)
        reader = _EventsReader(table, scenario, conventions)
        timed = [(row, event) for row in table.rows if (event := reader.event(row))]
        reader.real.warn_of_guesses()
    before = None
    for row, event in timed:
        if (event.at is None) == (event.round is None):
            table.fault(row, None, "an event needs either at or round")
        elif before and _moment(event) < _moment(before[1]):
            if event.is_report and event.at is not None:
                continue  # it came late
            cause = f"out of order: this event is earlier than that of row {before[0].number}"
            table.fault(row, None, cause)
        else:
            before = row, event
    table.raise_faults()
    return [event for _, event in timed]


def events_from_records(
    records: Sequence[Mapping[str, Any]], scenario: Scenario, place: str = "event"
) -> list[Event]:
    """A time that is a JSON number is hours, as in a plan. An error's `key` is the field."""
    events = []
    for number, record in enumerate(records, 1):
        where = f"{place} {number}" if len(records) > 1 else place
        with gathering(quiet=True):
            events.append(_record_event(record, scenario, where))
    return events


def parse_time(text: str, scenario: Scenario) -> float:
    """Hours of the scenario's day for 10:30, 10.5 or a date with a time."""
    cell, clock = tidy(str(text)), DayClock.of(scenario)
    reading = replace(_conventions(scenario).reading, times=None)
    # Beside a whole hour, 0.5 is not taken for half of a day.
    times = Times("", [cell, "12"], Numbers((), ".", ""), reading)
    try:
        with gathering(quiet=True):
            moment = times.moment(cell, None if scenario.clock_times else "hours")
        shown = _on_day(moment, scenario.date or clock.day_of(moment), clock)
    except ValueError as error:
        cause = str(error).partition("; set [reading] times")
        raise InputError(
            cause[0] + ("; write a time such as 10:30" if cause[1] else ""), "at"
        ) from None
    real = RealHours(scenario.clock)
    hours = real.of(shown, "--at")
    real.warn_of_guesses()
    return hours


def _moment(event: Event) -> float:
    return event.at or event.round or 0


def _on_day(moment: Moment, day: datetime.date | None, clock: DayClock) -> Shown:
    if moment.hours is None and moment.date == day:
        raise ValueError(f"{moment.date} has no time of day")
    if (hours := clock.on(day, moment)) < 0:
        raise ValueError(f"{moment.date} is before the day that is planned, {day}")
    return Shown(hours, moment.again)


def _conventions(scenario: Scenario) -> Conventions:
    """A copy, since reading a table adds to what has been seen."""
    known = scenario.conventions
    if not isinstance(known, Conventions):
        return Conventions(reading=Reading(time_zone=scenario.time_zone))
    return replace(known, seen_units=dict(known.seen_units))


def _headers(conventions: Conventions) -> Headers:
    """What the orders table calls a column, it is called here too, unless events need the word."""
    aliases = {
        key: header
        for key, header in conventions.seen_headers.items()
        if list(conventions.seen_headers.values()).count(header) == 1
        and folded(header) not in EVENTS
    }
    keys = [key for key in _KEYS if key not in NEWEST_ORDERS or conventions.reads(key)]
    return Headers(keys, aliases=aliases, notes=conventions.notes)


class _EventsReader:
    def __init__(self, table: Table, scenario: Scenario, conventions: Conventions) -> None:
        self._table, self._scenario = table, scenario
        self._clock = DayClock.of(scenario)
        self.real = RealHours(scenario.clock)
        self._day = scenario.date
        self._places = _places(scenario)
        headers = _headers(conventions)
        found = find_order_columns(table, headers, self._places, format=max(2, conventions.format))
        self._columns = own_columns(table, found)
        self._positions = PositionCells(table, self._columns)
        if not isinstance(table, _Record):
            drop_footers(table, lambda row: as_keyword(row.at(self._columns.get("event"))) in NEEDS)
        self._truck_cells = TruckCells(table, self._columns, conventions, self._clock, self._places)
        read = {
            f"of a truck {k}": k
            for k in self._truck_cells.columns
            if k not in self._columns.values()
        }
        trucks = [*scenario.trucks, *self._truck_cells.new_trucks(scenario)]
        self._cells = OrderCells(
            table, self._columns | read, headers, conventions, self._clock, trucks
        )
        self._trucks = Names("truck", [name for kind in trucks for name in kind.truck_names])
        self._notes: dict[str, dict[str, str]] = {}  # of the orders that events have named
        if (column := self._columns.get("hours")) is not None:
            cells = table.column(column)
            self._delays = Durations(table, column, cells, self._cells.numbers, key="hours")

    def event(self, row: Row, **settled: Any) -> Event | None:
        """`settled` are values that need no reading."""
        table, faults = self._table, len(self._table.faults)
        table.check_width(row)
        values: dict[str, Any] = {}
        parsers: dict[str, Callable[[Cell], Any]] = {
            "event": lambda cell: _KIND.checked("event", as_keyword(cell)),
            "at": lambda _: self._at(row),
            "round": self._cells.numbers.amount,
            "order": as_name,
            "truck": self._trucks.spelling,
            "hours": lambda cell: self._delay(row, cell),
            "id": as_name,
            "undoes": as_name,
            "reason": as_shown,
        }
        for key, parse in parsers.items():
            kind = values.get("event", "")
            needed = key in (
                "event",
                "at",
                "round",
                "id",
                *NEEDS.get(kind, ()),
                *_MAY_HAVE.get(kind, ()),
            )
            cell = row.at(self._columns.get(key))
            if (
                needed
                and key not in settled
                and (cell != "" if key == "order" else not is_blank(cell))
            ):
                with table.noting_faults(row, self._columns[key]):
                    values[key] = parse(cell)
        values |= self._further_values(row, values.get("event"), values.get("order"))
        if len(table.faults) > faults:
            return None
        try:
            if "event" not in values:
                raise InputError(f"event is missing; choose from {', '.join(NEEDS)}", "event")
            return Event(**values | settled, place=table.place_of(row))
        except InputError as error:
            table.fault(row, self._columns.get(error.key or ""), str(error), error.key)
            return None

    def _further_values(self, row: Row, kind: str | None, order: str | None) -> dict[str, Any]:
        if kind == "order" and order is not None:
            return self._order_values(row, order)
        if kind == "failed":
            return self._window(row, is_new=False)
        if kind == "breakdown":
            return self._ready(row)
        if kind == "truck":
            values = self._truck_cells.values(row)
            shift = {key: Shown(values[key]) for key in _TRUCK_TIMES if values.get(key) is not None}
            return values | {
                key: self.real.of(at, f"row {row.number}") for key, at in shift.items()
            }
        return {}

    def _delay(self, row: Row, cell: Cell) -> float:
        hours = self._delays.hours(cell)
        is_bare = as_text(cell).replace(".", "").replace(",", "").isdigit()
        in_hours = self._scenario.clock_times and self._delays.unit in (None, "hours")
        if is_bare and in_hours and hours > _LONGEST_LIKELY_DELAY:
            warn(
                f"{self._table.place_of(row)}: a delay of {hours:g} is read as {hours:g} hours; if "
                f"you meant minutes, write {hours:g} min"
            )
        return hours

    def _ready(self, row: Row) -> dict[str, float]:
        if (ready := self._cells.times.moment(row, "ready")) == NO_TIME:
            return {}
        shown = Shown(max(0.0, self._clock.on(self._day, ready)), ready.again)
        return {"ready": self.real.of(shown, f"row {row.number}")}

    def _at(self, row: Row) -> float | None:
        if (moment := self._cells.times.moment(row, "at")) == NO_TIME:
            return None
        self._day = self._day or self._clock.day_of(moment)
        return self.real.of(_on_day(moment, self._day, self._clock), f"row {row.number}")

    def _order_values(self, row: Row, name: str) -> dict[str, Any]:
        values, known = self._cells.values(row), self._scenario.by_name.get(name)
        is_new = known is None and name not in self._notes
        notes = self._notes.setdefault(name, dict(known.notes) if known else {})
        if "notes" in values:
            notes.update(values["notes"])
            values["notes"] = tuple(notes.items())
        values |= self._ready(row)
        return (
            values | self._window(row, is_new) | self._place(row, known.location if known else name)
        )

    def _window(self, row: Row, is_new: bool) -> dict[str, Any]:
        if not (written := self._cells.times.window(row)):
            return {}
        day = written.window.day or self._cells.times.moment(row, "date").date
        if day and self._day and day != self._day:
            self._table.fault(
                row, None, f"the order is for {day}, but the day is {self._day}", "date"
            )
        if written.several:
            owner = f"row {row.number}"
            return {"windows": tuple(self.real.window(*ends, owner) for ends in written.several)}
        ends = dict(zip(ENDS, self.real.window(*written.shown, f"row {row.number}"), strict=True))
        # Left out, an end would be 24, which is the end of the day on neither of these.
        whole = (
            is_new and written.ends and (self._clock.night or self._scenario.clock.hours(24) != 24)
        )
        return {key: ends[key] for key in (ENDS if whole else written.ends)}

    def _place(self, row: Row, otherwise: str) -> dict[str, Any]:
        """An unknown location is left for the day to judge, which may have learnt it since."""
        column, position = self._columns.get("location"), self._positions.read(row)
        if row.at(column) == "" and not position:
            return {}
        with self._table.noting_faults(row, column):
            name = as_name(row.at(column) if row.at(column) != "" else otherwise)
            if position and self._places.tabled is None:
                name = self._places.branch(name, position)
                return {"location": name, **dict(zip(AXES, position, strict=True))}
            return {"location": self._places.spelt(name) or name}
        return {}


def _places(scenario: Scenario) -> Places:
    parts = [travel for travel in (scenario.whole_travel, scenario.travel) if travel]
    if scenario.travel.is_tabled:
        return Places([name for travel in parts for name in travel.locations])
    positions = {
        name: (latitude, longitude)
        for travel in parts
        if travel.coordinates is not None
        for name, (latitude, longitude) in zip(
            travel.locations, travel.coordinates.tolist(), strict=True
        )
    }
    return Places(None, positions)


class _Record(Table):
    """A JSON object as a table of one row."""

    column_word = "field"

    def place_of(self, row: Row) -> str:
        return self.place


def _record_event(record: object, scenario: Scenario, place: str) -> Event:
    if not isinstance(record, Mapping) or len(record) > _MOST_FIELDS:
        raise InputError(
            f'{place}: an event is an object such as {{"event": "cancel", "order": "A"}}'
        )
    conventions = replace(_conventions(scenario), format=FORMAT)  # it names its fields itself
    headers = _headers(conventions)
    settled: dict[str, Any] = {}
    cells: dict[str, Cell] = {}
    for key, value in record.items():
        if not (key in (*OWN_KEYS, "windows") or as_keyword(str(record.get("event"))) == "truck"):
            _refuse_if_misspelt(key, headers, place)
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        if is_number and key == "at" and (value < _PLAINLY_HOURS or not scenario.clock_times):
            settled[key] = value
        elif key in ("needs", "has") and value == []:
            settled[key] = ()
        elif key in ("window", "windows") and _lists_windows(value):
            cells["window"] = "; ".join(map(_window_text, value))
        elif key == "truck" and value is False:
            settled[key] = ANY_TRUCK
        elif key == "notes" and isinstance(value, Mapping):
            cells |= {str(name): _cell(text, key, place) for name, text in value.items()}
            conventions = replace(conventions, notes=(*conventions.notes, *map(str, value)))
        elif is_number and key in _TIMES and scenario.clock_times and 0 <= value < _PLAINLY_HOURS:
            cells[key] = datetime.timedelta(hours=value)
        else:
            cells[key] = _cell(value, key, place)
    row = Row(1, list(cells.values()))
    table = _Record(place, Row(0, list(cells)), [row], ",")
    event = _EventsReader(table, scenario, conventions).event(row, **settled)
    if event is None:
        raise InputError("\n".join(table.faults), table.first_faulty)
    return event


def _lists_windows(value: object) -> bool:
    """As [[8, 12], [14, 18]] or ["8-12", "14-18"] do, and the ends ["8", "12"] do not."""
    return isinstance(value, list | tuple) and any(
        isinstance(item, list | tuple) or is_span(str(item)) for item in value
    )


def _window_text(window: object) -> str:
    if not isinstance(window, list | tuple):
        return str(window)
    return "-".join(_hours_text(end) for end in window)


def _hours_text(end: object) -> str:
    if not (isinstance(end, int | float) and 0 <= end < 1e9):
        return str(end)
    minutes, seconds = divmod(round(end * 3600), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"


def _cell(value: object, key: str, place: str) -> Cell:
    if value is None or isinstance(value, str):
        return tidy(value or "")
    if isinstance(value, bool):
        return value
    if isinstance(value, int):
        return str(value)  # a long code would not survive as a float
    if isinstance(value, float) and math.isfinite(value):
        return value
    if isinstance(value, list | tuple) and all(
        isinstance(item, str | int | float) for item in value
    ):
        return (" to " if key == "window" else ", ").join(map(str, value))
    raise InputError(f"{place}, field {key!r}: it must be a number or text", key)


def _refuse_if_misspelt(key: str, headers: Headers, place: str) -> None:
    """Any other field is a note for the driver."""
    if all(headers.rank(key, known) is None for known in _KEYS) and key not in headers.notes:
        for close in difflib.get_close_matches(folded(key), _KEYS, n=1, cutoff=0.8):
            raise InputError(f"{place}: unknown field {key!r}; did you mean {close!r}?", key)
        if sounds_like_a_rule(key):
            cause = (
                "which the plan would ignore; if it is only text, put it in an object under notes"
            )
            raise InputError(f"{place}: unknown field {key!r}, {cause}", key)
