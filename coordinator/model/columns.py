"""A scenario's orders and trucks as columns of numbers, which is what kernels read."""

import math
from itertools import islice
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from tara.coordinator.model.depot_hours import DepotHours, next_loading
from tara.coordinator.model.fleet import LAST_STOP, TruckState, TruckType
from tara.coordinator.model.roads import NEVER, NOWHERE, Roads, leg_distance, leg_hours
from tara.coordinator.model.scenario import Scenario
from tara.protocol.arrays import Bools, Floats, Ints

NONE = -1
ANY_NUMBER = 2**40  # of trips

_UNUSED = TruckState()


class Orders(NamedTuple):
    location: Ints
    pallets: Floats
    unloading: Floats
    exclusive: Bools
    earliest: Floats  # the window for completion
    latest: Floats
    first_start: Floats  # hard limits on the start of unloading; infinite where there are none
    last_start: Floats
    weight: Floats
    volume: Floats
    ready: Floats  # the first loading that may take it; 0 for any
    skip_cost: Floats  # infinite if it must be served
    group: Ints  # its row in `Fleet.suits`
    only_truck: Ints  # or NONE
    on_board: Bools  # of that truck, in a running day
    told_truck: Ints  # in a running day, or NONE
    told_time: Floats  # its completion, if it has a told truck


class Fleet(NamedTuple):
    """In a running day, limits are what is left of them, and costs are beyond driving home now."""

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
    kind: Ints  # its type's place in the scenario
    suits: Bools  # [group of orders, kind]: by tags, and by the type that an order names


def columns_of(scenario: Scenario, roads: Roads) -> tuple[Orders, Fleet]:
    groups: dict[tuple[Any, str | None], int] = {((), None): 0}
    orders = _order_columns(scenario, groups)
    suits = [[_suits(kind, *group) for kind in scenario.trucks] for group in groups]
    return orders, _fleet_columns(scenario, roads, np.array(suits, np.bool_))


def stated_windows(scenario: Scenario) -> tuple[Floats, Floats]:
    """`Scenario.stated_window` of every order."""
    earliest, latest = _column(scenario, "earliest"), _column(scenario, "latest")
    gives_none = (earliest == 0.0) & (latest == 24.0)
    earliest[gives_none], latest[gives_none] = scenario.any_time.earliest, scenario.any_time.latest
    return earliest, latest


def _column(scenario: Scenario, field: str, kind: type = np.float64) -> Any:
    return np.fromiter(map(attrgetter(field), scenario.orders), kind, len(scenario.orders))


def _order_columns(scenario: Scenario, groups: dict[tuple[Any, str | None], int]) -> Orders:
    orders, count, rules = scenario.orders, len(scenario.orders), scenario.rules_in_force
    unloading = np.fromiter(map(scenario.unloading, orders), np.float64, count)
    earliest, latest = stated_windows(scenario)
    if rules.window_for == "start":
        first_start, last_start = earliest, latest
        earliest, latest = earliest + unloading, latest + unloading
    else:
        first_start, last_start = earliest - unloading, latest - unloading
    if rules.windows == "soft":
        first_start, last_start = np.full(count, -np.inf), np.full(count, np.inf)
    ready, depot = _column(scenario, "ready"), DepotHours.of(scenario.site)
    ready[ready <= depot.opens] = 0.0
    ready[ready > 0] = [next_loading(depot, time) for time in ready[ready > 0].tolist()]
    places = scenario.travel.index
    columns = Orders(
        location=np.fromiter((places[order.location] for order in orders), np.int64, count),
        pallets=_column(scenario, "pallets"),
        unloading=unloading,
        exclusive=_column(scenario, "exclusive", np.bool_),
        earliest=earliest,
        latest=latest,
        first_start=first_start,
        last_start=last_start,
        weight=_column(scenario, "weight"),
        volume=_column(scenario, "volume"),
        ready=ready,
        skip_cost=np.array([_limit(order.skip_cost) for order in orders], np.float64),
        group=np.zeros(count, np.int64),
        only_truck=np.full(count, NONE),
        on_board=np.zeros(count, np.bool_),
        told_truck=np.full(count, NONE),
        told_time=np.zeros(count),
    )
    _tie_to_trucks(columns, scenario, groups)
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
            columns.told_truck[row], columns.told_time[row] = trucks[told.truck], told.completion


def _suits(kind: TruckType, needs: tuple[str, ...], named: str | None) -> bool:
    return named in (None, kind.name, kind.own_name) and all(tag in kind.has for tag in needs)


def _fleet_columns(scenario: Scenario, roads: Roads, suits: Bools) -> Fleet:
    rows: list[dict[str, Any]] = []
    row_of_truck = []
    all_names = iter(scenario.fleet)
    for number, kind in enumerate(scenario.trucks):
        if not (names := list(islice(all_names, kind.count))):
            continue
        usual = _truck_row(scenario, scenario.trucks_in_force[names[0]]) | {"kind": number}
        by_state: dict[int, int] = {}  # many trucks share one
        for name in names:
            state = scenario.truck_states.get(name, _UNUSED)
            if id(state) not in by_state:
                by_state[id(state)] = len(rows)
                rows.append(usual if state is _UNUSED else _left(usual, state, scenario, roads))
            row_of_truck.append(by_state[id(state)])
    picks = np.array(row_of_truck)
    return Fleet(
        **{key: np.array([row[key] for row in rows])[picks] for key in rows[0]}, suits=suits
    )


def _truck_row(scenario: Scenario, kind: TruckType) -> dict[str, Any]:
    places = scenario.travel.index
    return {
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
    }


def _left(
    usual: dict[str, Any], state: TruckState, scenario: Scenario, roads: Roads
) -> dict[str, Any]:
    """A truck's row for the rest of its day."""
    row: dict[str, Any] = usual | {"starts": max(usual["starts"], state.free)}
    row["max_trips"] = max(0, usual["max_trips"] - state.trips) if state.in_service else 0
    if state.at is not None:
        row |= {"origin": scenario.travel.index[state.at], "at_stop": True}
    if state.began is None:
        return row
    row |= {"under_way": True, "max_hours": NEVER, "fixed_cost": 0.0}
    row["ends"] = min(usual["ends"], state.began + usual["max_hours"])
    if state.finished is not None:  # one more trip would make the time since then paid time
        row["fixed_cost"] = row["hour_cost"] * (row["starts"] - state.finished)
    elif row["finish"] != NOWHERE:
        way_home = roads, row["origin"], row["finish"]
        if (hours := float(leg_hours(*way_home))) < NEVER:
            row["fixed_cost"] = -row["distance_cost"] * leg_distance(*way_home)
            row["fixed_cost"] -= row["hour_cost"] * hours
    return row


def _limit(value: float | None) -> float:
    return math.inf if value is None else value
