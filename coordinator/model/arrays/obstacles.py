"""Why an order cannot be served even by a truck of its own.

Every truck meets the rules in one sequence, and the order's reason is the rule at which the most
promising truck failed.
"""

from collections.abc import Iterator
from enum import IntEnum, auto

import numpy as np

from tara.coordinator.model.arrays.break_obstacles import LoneTrip, leaves_no_time
from tara.coordinator.model.arrays.columns import (
    NONE,
    PALLETS,
    Fleet,
    Orders,
    Windows,
    firsts_of_alike,
)
from tara.coordinator.model.arrays.windows import when_open
from tara.coordinator.model.driving.depot_hours import DepotHours, next_loading
from tara.coordinator.model.driving.roads import NEVER, NOWHERE, Roads, hours_between
from tara.coordinator.model.driving.slowdown import all_slowed_from, all_slowed_until, least_factor
from tara.coordinator.model.load import MEASURES
from tara.coordinator.model.order import Order
from tara.coordinator.model.scenario import Scenario
from tara.protocol.arrays import Ints
from tara.protocol.tolerances import EDGE

_MOST_PAIRS = 1_000_000  # of an order and a truck, judged at once


class _Rule(IntEnum):
    TAGS = 0
    LOAD = 1  # the first of `MEASURES`, each of which is a rule
    TRIPS = LOAD + len(MEASURES)
    ROAD = auto()
    WINDOW = auto()
    SHIFT = auto()
    HOURS = auto()
    BREAKS = auto()
    NONE_BROKEN = auto()


class Obstacles:
    def __init__(
        self, scenario: Scenario, orders: Orders, windows: Windows, fleet: Fleet, roads: Roads
    ) -> None:
        self._windows = windows
        self._scenario, self._orders, self._fleet, self._roads = scenario, orders, fleet, roads
        self._depot = depot = DepotHours.of(scenario.site)
        to_depot = np.where(fleet.at_stop, hours_between(roads, fleet.origin, fleet.depot), 0.0)
        back = fleet.starts + all_slowed_from(roads.slowdown, to_depot, fleet.starts)
        at_depot, truck_rows = np.unique(back, return_inverse=True)
        self._loads = np.array([next_loading(depot, time) for time in at_depot.tolist()])[
            truck_rows
        ]

    def reasons(self) -> Iterator[tuple[int, str]]:
        """The row of each order that no truck could serve, with the reason."""
        only_truck = self._orders.only_truck
        promised = self._orders.promised_truck != NONE  # a plan has shown a way
        reached = np.where(promised, _Rule.NONE_BROKEN.value, 0)
        tied = np.flatnonzero(~promised & (only_truck != NONE))
        open_rows = np.flatnonzero(~promised & (only_truck == NONE))
        if len(tied):
            reached[tied] = self._first_broken(tied, only_truck[tied])
        unlike = self._unlike_trucks()
        trucks, size = unlike, 1  # the first truck mostly settles it
        while len(trucks) and len(open_rows):
            furthest = self._first_broken(open_rows[:, None], trucks[:size]).max(axis=1)
            reached[open_rows] = np.maximum(reached[open_rows], furthest)
            open_rows = open_rows[furthest < _Rule.NONE_BROKEN]
            trucks, size = trucks[size:], 1 + _MOST_PAIRS // (1 + len(open_rows))
        for row in np.flatnonzero(reached < _Rule.NONE_BROKEN).tolist():
            trucks = unlike if only_truck[row] == NONE else only_truck[row : row + 1]
            nearest = trucks[self._first_broken(np.array([row]), trucks) == reached[row]]
            yield row, self._reason(row, int(reached[row]), nearest)

    def _unlike_trucks(self) -> Ints:
        trucks = firsts_of_alike(self._fleet)
        return trucks[self._fleet.under_way[trucks].argsort(kind="stable")]

    def _first_broken(self, rows: Ints, trucks: Ints) -> Ints:
        """Over rows and trucks that broadcast."""
        orders, fleet, depot = self._orders, self._fleet, self._depot
        there, aboard, unloading = (
            orders.location[rows],
            orders.on_board[rows],
            orders.unloading[rows],
        )
        origin = np.where(aboard, fleet.origin[trucks], fleet.depot[trucks])
        way_out = hours_between(self._roads, origin, there)
        is_set_up = aboard & fleet.at_stop[trucks] & (origin == there)
        setup = np.where(is_set_up, 0.0, orders.setup[rows])
        finish = fleet.finish[trucks]
        way_home = np.where(finish == NOWHERE, 0.0, hours_between(self._roads, there, finish))
        loaded = np.maximum(self._loads[trucks], orders.ready[rows]) + depot.loading
        leaves = np.where(aboard, fleet.starts[trucks], loaded)
        slowdown, ends = self._roads.slowdown, fleet.ends[trucks]
        arrives = leaves + (all_slowed_from(slowdown, way_out, leaves) + setup)
        start = when_open(orders, rows, self._windows, arrives)
        least_out, least_home = (hours * least_factor(slowdown) for hours in (way_out, way_home))
        start_by = ends - (unloading + all_slowed_until(slowdown, way_home, ends))
        largest = np.maximum(orders.load[rows], orders.collected[rows])
        most = fleet.limit[trucks] + EDGE
        broken = [
            ~fleet.suits[orders.group[rows], fleet.kind[trucks]],
            *(largest[..., measure] > most[..., measure] for measure in range(len(MEASURES))),
            ~aboard & (fleet.max_trips[trucks] == 0),
            way_out + way_home >= NEVER,
            start > orders.last_start[rows] + EDGE,
            start > start_by + EDGE,
            depot.loading + (least_out + setup) + unloading + least_home
            > fleet.max_hours[trucks] + EDGE,
        ]
        if fleet.takes_breaks.any():
            loading = np.where(aboard, 0.0, depot.loading)
            trip = LoneTrip(loading, leaves, least_out, setup, start, unloading, least_home)
            broken.append(leaves_no_time(fleet, trucks, trip, orders.last_start[rows]))
        return np.select(broken, range(len(broken)), _Rule.NONE_BROKEN.value)

    def _reason(self, row: int, rule: int, trucks: Ints) -> str:
        """`trucks` are those that keep every rule before this one."""
        scenario, fleet, order = self._scenario, self._fleet, self._scenario.orders[row]
        which = "truck that may take it" if order.needs or order.truck else "truck"
        if self._orders.on_board[row]:
            return f"it rides back on {list(scenario.fleet)[trucks[0]]}, as {_why_not_now(rule)}"
        if rule in (_Rule.WINDOW, _Rule.SHIFT) and not scenario.clock_times:
            return "even a truck of its own cannot meet its window and be back by closing"
        clock = scenario.clock.text
        ready = f"ready at {clock(order.ready)}; " if self._orders.ready[row] else ""
        match rule:
            case _Rule.TAGS:
                return self._why_unsuited(row)
            case _ if _is_of_load(rule):
                measure = rule - _Rule.LOAD
                return _too_large(order, measure, fleet.limit[trucks, measure].max(), which)
            case _Rule.TRIPS:
                return f"every {which} is broken down or has made its last trip"
            case _Rule.ROAD:
                moved = round(scenario.travel.metres_from_road(order.location))
                nearest = f"; the nearest road is {moved:,} m from it" if moved else ""
                return f"no road leads from the depot to {order.location} and back{nearest}"
            case _Rule.WINDOW:
                closes = clock(scenario.stated_window(order).latest)
                window = "windows, the last of which" if order.windows else "window, which"
                return f"{ready}no {which} can meet its hard {window} closes at {closes}"
            case _Rule.SHIFT:
                return (
                    f"{ready}no shift reaches it and returns by {clock(fleet.ends[trucks].max())}"
                )
            case _Rule.BREAKS:
                return f"{ready}no {which} has time both for it and for its driver's breaks"
        return f"a trip to it alone takes more than max_hours, {fleet.max_hours[trucks].max():g}"

    def _why_unsuited(self, row: int) -> str:
        scenario, order = self._scenario, self._scenario.orders[row]
        kinds = [
            kind for name, kind in scenario.fleet.items() if order.truck in (None, name, kind.name)
        ]
        if not kinds:
            return f"must go on {order.truck}; the fleet has no such truck"
        lacking = [tag for tag in order.needs if all(tag not in kind.has for kind in kinds)]
        tags = lacking or order.needs
        them = "it" if len(tags) == 1 else "them" if lacking else "them all"
        owner = f"{order.truck} does not have" if order.truck else "no truck has"
        return f"needs {' and '.join(tags)}; {owner} {them}"


def _is_of_load(rule: int) -> bool:
    return _Rule.LOAD <= rule < _Rule.TRIPS


def _too_large(order: Order, measure: int, most: float, which: str) -> str:
    delivered, collected = order.load[measure], order.collected[measure]
    amount, name = max(delivered, collected), MEASURES[measure].amount
    to_collect = " to collect" if collected > delivered else ""
    if measure == PALLETS:
        return f"{amount:g} {name}{to_collect}; the largest {which} holds {most:g}"
    takes = "carries" if name == "weight" else "holds"
    return f"{name} {amount:g}{to_collect}; no {which} {takes} more than {most:g}"


def _why_not_now(rule: int) -> str:
    """Of an order that is on board."""
    if _is_of_load(rule):
        return "there is no room for what it has to collect"
    if rule == _Rule.ROAD:
        return "no road leads there"
    broken = "its window" if rule == _Rule.WINDOW else "the driver's hours"
    return f"{broken} can no longer be kept"
