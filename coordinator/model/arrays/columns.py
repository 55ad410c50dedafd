"""A scenario's orders and trucks as columns of numbers, which is what kernels read.

Each column is declared once, in `Orders` or `Fleet`. See `declaring.py`. Those that are
read most come first, as a large round mainly waits for its records to come from memory.
"""

import math
from itertools import islice
from operator import attrgetter
from typing import Annotated, Any, NamedTuple

import numpy as np

from tara.coordinator.model.arrays.declaring import MODELLED, Column, by_row, declarations
from tara.coordinator.model.driving.depot_hours import DepotHours, next_loading
from tara.coordinator.model.driving.roads import NEVER, NOWHERE, Roads, leg_distance, leg_hours
from tara.coordinator.model.driving.times import driving_from
from tara.coordinator.model.fleet import LAST_STOP, UNUSED, TruckState, TruckType
from tara.coordinator.model.load import AMOUNTS, COLLECTED
from tara.coordinator.model.order import OPEN_ENDS
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.timeline.driver import break_table
from tara.protocol.arrays import Bools, Floats, Ints

NONE = -1
ANY_NUMBER = 2**40  # of trips
PALLETS = AMOUNTS.index("pallets")  # the one measure that every truck has a limit for


_Group = tuple[Any, str | None]  # of orders: the tags that they need, and the type that they name


class Windows(NamedTuple):
    """The columns are those of `Orders`. An order's rows are together, in the order of time."""

    earliest: Annotated[Floats, Column(idle=MODELLED)]
    latest: Annotated[Floats, Column(idle=MODELLED)]
    first_start: Annotated[Floats, Column(idle=MODELLED)]
    last_start: Annotated[Floats, Column(idle=MODELLED)]


class _AllOrders:
    """The source of `Orders`. Each method gives a whole column, as orders may be very many."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.orders, count = scenario, scenario.orders, len(scenario.orders)
        self.unloading = np.fromiter(map(scenario.unloading, self.orders), np.float64, count)
        self.window = window_columns(scenario, *stated_windows(scenario), self.unloading)
        windows = map(attrgetter("windows"), self.orders)
        self.window_count = np.fromiter(map(len, windows), np.int64, count)
        self.groups: dict[_Group, int] = {((), None): 0}
        self.group, self.only_truck = np.zeros(count, np.int64), np.full(count, NONE)
        self.on_board = np.zeros(count, np.bool_)
        self.promised_truck, self.promised_time = np.full(count, NONE), np.zeros(count)
        self._tie_to_trucks()
        self._delivered = self._amounts(AMOUNTS)

    def location(self) -> list[int]:
        places = self.scenario.travel.index
        return [places[order.location] for order in self.orders]

    def load(self) -> Floats:
        return np.where(self.on_board[:, None], 0.0, self._delivered)

    def collected(self) -> Floats:
        return self._amounts(COLLECTED) - self.on_board[:, None] * self._delivered

    def setup(self) -> Floats | list[float]:
        site = self.scenario.site
        if not site.setups:
            return np.full(len(self.orders), site.setup)
        return [site.setup_at(order.location) for order in self.orders]

    def first_window(self) -> Ints:
        return np.asarray(self.window_count.cumsum() - self.window_count)

    def ready(self) -> Floats:
        ready: Floats = _field(self.scenario, "ready")
        depot = DepotHours.of(self.scenario.site)
        ready[(ready <= depot.opens) | self.on_board] = 0.0
        ready[ready > 0] = [next_loading(depot, time) for time in ready[ready > 0].tolist()]
        return ready

    def skip_cost(self) -> Floats:
        costs = _field(self.scenario, "skip_cost")  # NaN for None
        return np.where(self.on_board | np.isnan(costs), math.inf, costs)

    def _amounts(self, fields: tuple[str, ...]) -> Floats:
        return np.column_stack([_field(self.scenario, field) for field in fields])

    def _tie_to_trucks(self) -> None:
        scenario = self.scenario
        trucks, states, promises = scenario.truck_numbers, scenario.truck_states, scenario.told
        types = {kind.name for kind in scenario.trucks}
        carriers = {order: truck for truck, state in states.items() for order in state.on_board}
        for row, order in enumerate(self.orders):
            if order.name in carriers:
                self.only_truck[row], self.on_board[row] = trucks[carriers[order.name]], True
            elif order.needs or order.truck:
                named = order.truck
                if named in trucks and named not in types:
                    self.only_truck[row], named = trucks[str(named)], None
                self.group[row] = self.groups.setdefault((order.needs, named), len(self.groups))
            if promises and (promise := promises.get(order.name)):
                self.promised_truck[row] = trucks[promise.truck]
                self.promised_time[row] = promise.completion


class _OneTruck(NamedTuple):
    """The source of a row of `Fleet`: a truck, for the rest of its day."""

    scenario: Scenario
    roads: Roads
    kind: TruckType  # with the day's defaults filled in
    kind_number: int
    first_break: int
    state: TruckState

    def on_board(self) -> list[float]:
        """An overloaded truck may still unload."""
        return list(map(min, self.state.load, self.kind.limit))

    def fixed_cost(self) -> float:
        kind, state = self.kind, self.state
        if not self.under_way():
            return kind.fixed_cost
        if state.finished is not None:  # one more trip would make the time since then paid time
            return kind.hour_cost * (self.starts() - state.finished)
        if self.finish() == NOWHERE:
            return 0.0
        way_home = self.roads, self.origin(), self.finish()
        if (hours := float(leg_hours(*way_home))) >= NEVER:
            return 0.0
        wage = kind.hour_cost * driving_from(self.roads, hours, self.starts())
        return -kind.distance_cost * leg_distance(*way_home) - wage

    def max_trips(self) -> int:
        left = (self.kind.max_trips or ANY_NUMBER) - self.state.trips
        return max(0, left) if self.state.in_service else 0

    def depot(self) -> int:
        return self.scenario.travel.index[str(self.kind.depot)]

    def finish(self) -> int:
        finish = str(self.kind.finish)
        return NOWHERE if finish == LAST_STOP else self.scenario.travel.index[finish]

    def starts(self) -> float:
        return max(self.kind.starts or 0.0, self.scenario.site.opens, self.state.free)

    def ends(self) -> float:
        ends, began = _or_never(self.kind.ends), self.state.began
        return ends if began is None else min(ends, began + _or_never(self.kind.max_hours))

    def max_hours(self) -> float:
        return NEVER if self.under_way() else _or_never(self.kind.max_hours)

    def origin(self) -> int:
        at = self.state.at
        return self.depot() if at is None else self.scenario.travel.index[at]

    def at_stop(self) -> bool:
        return self.state.at is not None

    def under_way(self) -> bool:
        return self.state.began is not None

    def next_break(self) -> int:
        return self.first_break + (self.state.breaks_over if self.under_way() else 0)

    def rest(self) -> float:
        return self.kind.rest or 0.0

    def since_rest(self) -> float:
        return self.state.since_rest if self.under_way() else 0.0


# When a column does nothing. Each takes the `Problem`, which is made of these columns.


def _only_pallets_count(day: Any) -> bool:
    measures = zip(day.orders.load.T, day.fleet.limit.T, strict=True)
    return not any(
        measure != PALLETS and np.count_nonzero(amounts) and np.isfinite(limits).any()
        for measure, (amounts, limits) in enumerate(measures)
    )


def _all_suit(day: Any) -> bool:
    suits = day.fleet.suits
    return bool(suits.all() or suits[np.unique(day.orders.group)].all())


def _no_promises(day: Any) -> bool:
    return not np.count_nonzero(day.orders.promised_truck != NONE)


def _no_breaks(day: Any) -> bool:
    return not np.count_nonzero(day.fleet.takes_breaks)


def _one_depot(day: Any) -> bool:
    return not np.count_nonzero(day.fleet.depot != day.fleet.depot[0])


def _from_depot(day: Any) -> bool:
    return not np.count_nonzero(day.fleet.origin != day.fleet.depot)


def _to_depot(day: Any) -> bool:
    return not np.count_nonzero(day.fleet.finish != day.fleet.depot)


def _at_opening(day: Any) -> bool:
    return not np.count_nonzero(day.fleet.starts != day.depot.opens)


def _usual_trips(day: Any) -> bool:
    return not np.count_nonzero(day.fleet.max_trips != (1 if day.hard_windows else ANY_NUMBER))


def _usual_end(day: Any) -> bool:
    ends = day.fleet.ends
    return not np.count_nonzero(ends != (ends[0] if day.hard_windows else NEVER))


class Orders(NamedTuple):
    """One that is on board has nothing to load, and collects the less by what it unloads."""

    location: Annotated[Ints, Column(_AllOrders.location, MODELLED)]
    load: Annotated[Floats, Column(_AllOrders.load, _only_pallets_count)]  # [order, measure]
    setup: Annotated[Floats, Column(_AllOrders.setup, idle=0)]  # of its place
    unloading: Annotated[Floats, Column(attrgetter("unloading"), MODELLED)]
    exclusive: Annotated[Bools, Column(idle=MODELLED)]
    # The window for completion; of several, their span.
    earliest: Annotated[Floats, Column(attrgetter("window.earliest"), MODELLED)]
    latest: Annotated[Floats, Column(attrgetter("window.latest"), MODELLED)]
    # Hard limits on the start of unloading; infinite where there are none.
    first_start: Annotated[Floats, Column(attrgetter("window.first_start"), MODELLED)]
    last_start: Annotated[Floats, Column(attrgetter("window.last_start"), MODELLED)]
    # The first loading that may take it; 0 for any.
    ready: Annotated[Floats, Column(_AllOrders.ready, idle=0)]
    # Infinite if it must be served.
    skip_cost: Annotated[Floats, Column(_AllOrders.skip_cost, MODELLED)]
    collected: Annotated[Floats, Column(_AllOrders.collected, idle=0)]  # like `load`
    # Its rows in `Windows`, of which it has none unless it has several.
    first_window: Annotated[Ints, Column(_AllOrders.first_window, idle=0)]
    window_count: Annotated[Ints, Column(attrgetter("window_count"), idle=0)]
    group: Annotated[Ints, Column(attrgetter("group"), _all_suit)]  # its row in `Fleet.suits`
    only_truck: Annotated[Ints, Column(attrgetter("only_truck"), idle=NONE)]
    on_board: Annotated[Bools, Column(attrgetter("on_board"), idle=False)]  # of that truck
    # In a running day: its truck or NONE, and its completion.
    promised_truck: Annotated[Ints, Column(attrgetter("promised_truck"), _no_promises)]
    promised_time: Annotated[Floats, Column(attrgetter("promised_time"), _no_promises)]


class Fleet(NamedTuple):
    """In a running day, limits are what is left of them, and costs are beyond driving home now."""

    limit: Annotated[Floats, Column(idle=_only_pallets_count)]  # [truck, measure]
    max_orders: Annotated[Ints, Column(idle=MODELLED)]
    max_trips: Annotated[Ints, Column(_OneTruck.max_trips, _usual_trips)]
    depot: Annotated[Ints, Column(_OneTruck.depot, _one_depot)]
    # Its origin is a customer's place, and not its depot.
    at_stop: Annotated[Bools, Column(_OneTruck.at_stop, idle=False)]
    finish: Annotated[Ints, Column(_OneTruck.finish, _to_depot)]  # NOWHERE for its last stop
    starts: Annotated[Floats, Column(_OneTruck.starts, _at_opening)]
    ends: Annotated[Floats, Column(_OneTruck.ends, _usual_end)]
    max_hours: Annotated[Floats, Column(_OneTruck.max_hours, idle=NEVER)]
    distance_cost: Annotated[Floats, Column(idle=MODELLED)]
    fixed_cost: Annotated[Floats, Column(_OneTruck.fixed_cost, MODELLED)]
    hour_cost: Annotated[Floats, Column(idle=0)]
    origin: Annotated[Ints, Column(_OneTruck.origin, _from_depot)]  # where it is at `starts`
    # It has loaded before, so its wage runs from `starts`.
    under_way: Annotated[Bools, Column(_OneTruck.under_way, idle=False)]
    on_board: Annotated[Floats, Column(_OneTruck.on_board, idle=0)]  # like `limit`, at `starts`
    takes_breaks: Annotated[Bools, Column(idle=False)]
    next_break: Annotated[Ints, Column(_OneTruck.next_break, _no_breaks)]  # its row in `breaks`
    max_driving: Annotated[Floats, Column(idle=_no_breaks)]
    rest: Annotated[Floats, Column(_OneTruck.rest, _no_breaks)]
    since_rest: Annotated[Floats, Column(_OneTruck.since_rest, _no_breaks)]
    paid_breaks: Annotated[Bools, Column(idle=_no_breaks)]
    breaks: Annotated[Floats, Column(idle=_no_breaks, lookup=True)]  # see `timeline/driver.py`
    # Its type's place in the scenario.
    kind: Annotated[Ints, Column(attrgetter("kind_number"), _all_suit)]
    # [group of orders, kind]: by tags, and by the type that an order names.
    suits: Annotated[Bools, Column(idle=_all_suit, lookup=True)]


def columns_of(scenario: Scenario, roads: Roads) -> tuple[Orders, Fleet]:
    listed = _AllOrders(scenario)
    suits = [[_suits(kind, *group) for kind in scenario.trucks] for group in listed.groups]
    return _order_columns(listed), _fleet_columns(scenario, roads, np.array(suits, np.bool_))


def firsts_of_alike(fleet: Fleet) -> Ints:
    """The first of each run of trucks that are alike in every column."""
    table = np.column_stack(list(by_row(fleet).values()))
    return np.flatnonzero(np.append(True, (table[1:] != table[:-1]).any(axis=1)))


def window_columns(
    scenario: Scenario, earliest: Floats, latest: Floats, unloading: Floats
) -> Windows:
    """From windows as they are stated."""
    rules = scenario.rules_in_force
    if rules.window_for == "start":
        first_start, last_start = earliest, latest
        earliest, latest = earliest + unloading, latest + unloading
    else:
        first_start, last_start = earliest - unloading, latest - unloading
    if rules.windows == "soft":
        first_start, last_start = np.full(len(earliest), -np.inf), np.full(len(earliest), np.inf)
    return Windows(earliest, latest, first_start, last_start)


def several_windows(scenario: Scenario) -> Windows:
    choosing = filter(attrgetter("windows"), scenario.orders)
    rows = [(*ends, scenario.unloading(order)) for order in choosing for ends in order.windows]
    return window_columns(scenario, *np.array(rows, np.float64).reshape(-1, 3).T.copy())


def stated_windows(scenario: Scenario) -> tuple[Floats, Floats]:
    """`Scenario.stated_window` of every order."""
    earliest, latest = _field(scenario, "earliest"), _field(scenario, "latest")
    gives_none = (earliest == OPEN_ENDS["earliest"]) & (latest == OPEN_ENDS["latest"])
    rows = np.flatnonzero(gives_none).tolist()  # asking every order is slow
    gives_none[rows] = [not scenario.orders[row].has_window for row in rows]
    earliest[gives_none], latest[gives_none] = scenario.any_time.earliest, scenario.any_time.latest
    return earliest, latest


def _field(scenario: Scenario, field: str, number: type = np.float64) -> Any:
    return np.fromiter(map(attrgetter(field), scenario.orders), number, len(scenario.orders))


def _order_columns(listed: _AllOrders) -> Orders:
    columns: list[Any] = []
    for name, (column, number) in declarations(Orders).items():
        values = column.source(listed) if column.source else _field(listed.scenario, name, number)
        columns.append(np.asarray(values, number))
    return Orders._make(columns)


def _suits(kind: TruckType, needs: tuple[str, ...], named: str | None) -> bool:
    return named in (None, kind.name, kind.own_name) and all(tag in kind.has for tag in needs)


def _fleet_columns(scenario: Scenario, roads: Roads, suits: Bools) -> Fleet:
    breaks, first_breaks = break_table(kind.breaks for kind in scenario.trucks)
    trucks, picks = _unlike_trucks(scenario, roads, first_breaks)
    columns: dict[str, Any] = {}
    for name, (column, number) in declarations(Fleet).items():
        if column.source:
            columns[name] = np.array(list(map(column.source, trucks)), number)[picks]
        elif not column.lookup:
            values = [_or_infinite(getattr(truck.kind, name)) for truck in trucks]
            columns[name] = np.array(values, number)[picks]
    return Fleet(**columns, breaks=breaks, suits=suits)


def _unlike_trucks(
    scenario: Scenario, roads: Roads, first_breaks: list[int]
) -> tuple[list[_OneTruck], Ints]:
    """One for each type and state, which many trucks share, and which of them each truck is."""
    trucks: list[_OneTruck] = []
    picks, names = [], iter(scenario.fleet)
    for number, listed in enumerate(scenario.trucks):
        by_state: dict[int, int] = {}
        for name in islice(names, listed.count):
            state = scenario.truck_states.get(name, UNUSED)
            if id(state) not in by_state:
                by_state[id(state)] = len(trucks)
                kind = scenario.trucks_in_force[name]
                trucks.append(_OneTruck(scenario, roads, kind, number, first_breaks[number], state))
            picks.append(by_state[id(state)])
    return trucks, np.array(picks)


def _or_infinite(limit: float | None) -> float:
    return math.inf if limit is None else limit


def _or_never(hours: float | None) -> float:
    return NEVER if hours is None else min(hours, NEVER)
