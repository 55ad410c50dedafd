"""A scenario's orders and trucks as columns of numbers, which is what kernels read."""

import math
from itertools import islice
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from tara.coordinator.model.driving.depot_hours import DepotHours, next_loading
from tara.coordinator.model.driving.roads import NEVER, NOWHERE, Roads, leg_distance, leg_hours
from tara.coordinator.model.driving.times import driving_from
from tara.coordinator.model.fleet import LAST_STOP, TruckState, TruckType
from tara.coordinator.model.load import AMOUNTS, COLLECTED, NO_LOAD
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.timeline.driver import break_table
from tara.protocol.arrays import Bools, Floats, Ints

NONE = -1
ANY_NUMBER = 2**40  # of trips

_UNUSED = TruckState()
_CARRIED = {"carried": "capacity", "carried_weight": "max_weight", "carried_volume": "max_volume"}


class Orders(NamedTuple):
    """One that is on board has nothing to load, and collects the less by what it unloads."""

    location: Ints
    load: Floats  # [order, measure]
    collected: Floats  # likewise
    pallets: Floats
    setup: Floats  # of its place
    unloading: Floats
    exclusive: Bools
    earliest: Floats  # the window for completion; of several, their span
    latest: Floats
    first_start: Floats  # hard limits on the start of unloading; infinite where there are none
    last_start: Floats
    first_window: Ints  # its rows in `Windows`, of which it has none unless it has several
    window_count: Ints
    weight: Floats
    volume: Floats
    collect: Floats
    collect_weight: Floats
    collect_volume: Floats
    ready: Floats  # the first loading that may take it; 0 for any
    skip_cost: Floats  # infinite if it must be served
    group: Ints  # its row in `Fleet.suits`
    only_truck: Ints  # or NONE
    on_board: Bools  # of that truck, in a running day
    promised_truck: Ints  # in a running day, or NONE
    promised_time: Floats  # its completion, if it has a told truck


class Windows(NamedTuple):
    """The columns are those of `Orders`. An order's rows are together, in the order of time."""

    earliest: Floats
    latest: Floats
    first_start: Floats
    last_start: Floats


class Fleet(NamedTuple):
    """In a running day, limits are what is left of them, and costs are beyond driving home now."""

    limit: Floats  # [truck, measure]
    on_board: Floats  # likewise, at `starts`
    capacity: Floats
    max_orders: Ints
    distance_cost: Floats
    fixed_cost: Floats
    max_weight: Floats
    max_volume: Floats
    max_trips: Ints
    depot: Ints
    finish: Ints  # NOWHERE if its day ends at its last stop
    starts: Floats
    ends: Floats
    max_hours: Floats
    hour_cost: Floats
    origin: Ints  # where it is at `starts`
    at_stop: Bools  # its origin is a customer's place, and not its depot
    under_way: Bools  # it has loaded before, so its wage runs from `starts`
    carried: Floats  # pallets on board at `starts`
    carried_weight: Floats
    carried_volume: Floats
    takes_breaks: Bools
    next_break: Ints  # its row in `breaks`
    max_driving: Floats
    rest: Floats
    since_rest: Floats
    paid_breaks: Bools
    breaks: Floats  # see `timeline/driver.py`
    kind: Ints  # its type's place in the scenario
    suits: Bools  # [group of orders, kind]: by tags, and by the type that an order names


def columns_of(scenario: Scenario, roads: Roads) -> tuple[Orders, Fleet]:
    groups: dict[tuple[Any, str | None], int] = {((), None): 0}
    orders = _order_columns(scenario, groups)
    suits = [[_suits(kind, *group) for kind in scenario.trucks] for group in groups]
    return orders, _fleet_columns(scenario, roads, np.array(suits, np.bool_))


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
    rows = [(*ends, scenario.unloading(o)) for o in scenario.orders for ends in o.windows]
    return window_columns(scenario, *np.array(rows, np.float64).reshape(-1, 3).T.copy())


def stated_windows(scenario: Scenario) -> tuple[Floats, Floats]:
    """`Scenario.stated_window` of every order."""
    earliest, latest = _column(scenario, "earliest"), _column(scenario, "latest")
    gives_none = ~_column(scenario, "has_window", np.bool_)
    earliest[gives_none], latest[gives_none] = scenario.any_time.earliest, scenario.any_time.latest
    return earliest, latest


def _column(scenario: Scenario, field: str, kind: type = np.float64) -> Any:
    return np.fromiter(map(attrgetter(field), scenario.orders), kind, len(scenario.orders))


def _order_columns(scenario: Scenario, groups: dict[tuple[Any, str | None], int]) -> Orders:
    orders, count = scenario.orders, len(scenario.orders)
    unloading = np.fromiter(map(scenario.unloading, orders), np.float64, count)
    window_count = np.fromiter((len(order.windows) for order in orders), np.int64, count)
    ready, depot = _column(scenario, "ready"), DepotHours.of(scenario.site)
    ready[ready <= depot.opens] = 0.0
    ready[ready > 0] = [next_loading(depot, time) for time in ready[ready > 0].tolist()]
    places = scenario.travel.index
    columns = Orders(
        location=np.fromiter((places[order.location] for order in orders), np.int64, count),
        load=np.column_stack([_column(scenario, key) for key in AMOUNTS]),
        collected=np.column_stack([_column(scenario, key) for key in COLLECTED]),
        **{key: _column(scenario, key) for key in (*AMOUNTS, *COLLECTED)},
        setup=np.fromiter((scenario.site.setup_at(o.location) for o in orders), np.float64, count),
        unloading=unloading,
        exclusive=_column(scenario, "exclusive", np.bool_),
        **window_columns(scenario, *stated_windows(scenario), unloading)._asdict(),
        first_window=window_count.cumsum() - window_count,
        window_count=window_count,
        ready=ready,
        skip_cost=np.array([_limit(order.skip_cost) for order in orders], np.float64),
        group=np.zeros(count, np.int64),
        only_truck=np.full(count, NONE),
        on_board=np.zeros(count, np.bool_),
        promised_truck=np.full(count, NONE),
        promised_time=np.zeros(count),
    )
    _tie_to_trucks(columns, scenario, groups)
    for amount, collected in zip(AMOUNTS, COLLECTED, strict=True):
        getattr(columns, collected)[columns.on_board] -= getattr(columns, amount)[columns.on_board]
        getattr(columns, amount)[columns.on_board] = 0.0
    columns.collected[columns.on_board] -= columns.load[columns.on_board]
    columns.load[columns.on_board] = 0.0
    return columns


def _tie_to_trucks(
    columns: Orders, scenario: Scenario, groups: dict[tuple[Any, str | None], int]
) -> None:
    trucks = scenario.truck_numbers
    types = {kind.name for kind in scenario.trucks}
    carriers = {
        order: truck for truck, state in scenario.truck_states.items() for order in state.on_board
    }
    for row, order in enumerate(scenario.orders):
        if order.name in carriers:
            columns.only_truck[row] = trucks[carriers[order.name]]
            columns.on_board[row], columns.ready[row], columns.skip_cost[row] = True, 0.0, math.inf
        elif order.needs or order.truck:
            named = order.truck
            if named in trucks and named not in types:
                columns.only_truck[row], named = trucks[str(named)], None
            columns.group[row] = groups.setdefault((order.needs, named), len(groups))
        if told := scenario.told.get(order.name):
            columns.promised_truck[row], columns.promised_time[row] = (
                trucks[told.truck],
                told.completion,
            )


def _suits(kind: TruckType, needs: tuple[str, ...], named: str | None) -> bool:
    return named in (None, kind.name, kind.own_name) and all(tag in kind.has for tag in needs)


def _fleet_columns(scenario: Scenario, roads: Roads, suits: Bools) -> Fleet:
    rows: list[dict[str, Any]] = []
    row_of_truck = []
    all_names = iter(scenario.fleet)
    breaks, first_breaks = break_table(kind.breaks for kind in scenario.trucks)
    for number, kind in enumerate(scenario.trucks):
        if not (names := list(islice(all_names, kind.count))):
            continue
        usual = _truck_row(scenario, scenario.trucks_in_force[names[0]])
        usual |= {"kind": number, "next_break": first_breaks[number]}
        by_state: dict[int, int] = {}  # many trucks share one
        for name in names:
            state = scenario.truck_states.get(name, _UNUSED)
            if id(state) not in by_state:
                by_state[id(state)] = len(rows)
                rows.append(usual if state is _UNUSED else _left(usual, state, scenario, roads))
            row_of_truck.append(by_state[id(state)])
    picks = np.array(row_of_truck)
    columns = {key: np.array([row[key] for row in rows])[picks] for key in rows[0]}
    return Fleet(**columns, breaks=breaks, suits=suits)


def _truck_row(scenario: Scenario, kind: TruckType) -> dict[str, Any]:
    places = scenario.travel.index
    return {
        "limit": kind.limit,
        "on_board": NO_LOAD,
        "capacity": kind.capacity,
        "max_orders": kind.max_orders,
        "distance_cost": kind.distance_cost,
        "fixed_cost": kind.fixed_cost,
        "max_weight": _limit(kind.max_weight),
        "max_volume": _limit(kind.max_volume),
        "max_trips": kind.max_trips or ANY_NUMBER,
        "depot": places[str(kind.depot)],
        "finish": NOWHERE if kind.finish == LAST_STOP else places[str(kind.finish)],
        "starts": max(kind.starts or 0.0, scenario.site.opens),
        "ends": min(_limit(kind.ends), NEVER),
        "max_hours": min(_limit(kind.max_hours), NEVER),
        "hour_cost": kind.hour_cost,
        "origin": places[str(kind.depot)],
        "at_stop": False,
        "under_way": False,
        **dict.fromkeys(_CARRIED, 0.0),
        "takes_breaks": kind.takes_breaks,
        "max_driving": _limit(kind.max_driving),
        "rest": kind.rest or 0.0,
        "since_rest": 0.0,
        "paid_breaks": kind.paid_breaks,
    }


def _left(
    usual: dict[str, Any], state: TruckState, scenario: Scenario, roads: Roads
) -> dict[str, Any]:
    """A truck's row for the rest of its day."""
    row: dict[str, Any] = usual | {"starts": max(usual["starts"], state.free)}
    row["max_trips"] = max(0, usual["max_trips"] - state.trips) if state.in_service else 0
    for (key, limit), amount in zip(_CARRIED.items(), state.load, strict=True):
        row[key] = min(amount, row[limit])  # an overloaded truck may still unload
    row["on_board"] = np.minimum(state.load, row["limit"])
    if state.at is not None:
        row |= {"origin": scenario.travel.index[state.at], "at_stop": True}
    if state.began is None:
        return row
    row |= {"under_way": True, "max_hours": NEVER, "fixed_cost": 0.0}
    row |= {"next_break": usual["next_break"] + state.breaks_over, "since_rest": state.since_rest}
    row["ends"] = min(usual["ends"], state.began + usual["max_hours"])
    if state.finished is not None:  # one more trip would make the time since then paid time
        row["fixed_cost"] = row["hour_cost"] * (row["starts"] - state.finished)
    elif row["finish"] != NOWHERE:
        way_home = roads, row["origin"], row["finish"]
        if (hours := float(leg_hours(*way_home))) < NEVER:
            row["fixed_cost"] = -row["distance_cost"] * leg_distance(*way_home)
            row["fixed_cost"] -= row["hour_cost"] * driving_from(roads, hours, row["starts"])
    return row


def _limit(value: float | None) -> float:
    return math.inf if value is None else value
