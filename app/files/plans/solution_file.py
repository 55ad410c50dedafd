"""The .sol files of VRPLIB. Route k is the k-th truck's day, and a depot inside it is a reload."""

import math
import re
from itertools import groupby

from tara.coordinator.model.plan import Plan, Stop, Trip, TruckDay, Unserved
from tara.coordinator.model.scenario import Scenario

_ROUTE = re.compile(r"[^:]*:([\d\s]*)")


def solution_text(scenario: Scenario, plan: Plan) -> str:
    """Trucks not in use have an empty route, unless all trucks are alike."""
    days = {day.truck: day.trips for day in plan.trucks}
    trucks = list(days if len(scenario.trucks) == 1 else scenario.fleet)
    lines = []
    for number, truck in enumerate(trucks, 1):
        depot = scenario.travel.index[str(scenario.trucks_in_force[truck].depot)]
        trips = (" ".join(stop.order for stop in trip.stops) for trip in days.get(truck, ()))
        lines.append(f"Route #{number}: {f' {depot} '.join(trips)}".rstrip())
    return "\n".join([*lines, f"Cost {round(plan.total_cost, 6)}\n"])


def from_solution(text: str, scenario: Scenario) -> tuple[list[TruckDay], list[Unserved]]:
    """An order that may be skipped, and is in no route, is skipped."""
    routes = []
    for number, line in enumerate(text.splitlines(), 1):
        if "Route" in line:
            if not (route := _ROUTE.fullmatch(line)):
                raise ValueError(f"line {number}: expected 'Route #1: 5 3 7'")
            routes.append([int(node) for node in route[1].split()])
    if not any(routes):
        raise ValueError("neither a JSON plan nor a solution with 'Route #1: ...' lines")
    if len(scenario.trucks) == 1:
        routes = [route for route in routes if route]
    trucks, orders = list(scenario.fleet), _orders_by_node(scenario)
    depots = {scenario.travel.index[str(kind.depot)] for kind in scenario.trucks_in_force.values()}
    reloads = {0, *depots} - orders.keys()
    days = [
        TruckDay(
            trucks[k] if k < len(trucks) else f"route {k + 1}",
            tuple(
                Trip(tuple(Stop(orders.get(n, f"#{n}"), math.nan, math.nan) for n in nodes))
                for is_depot, nodes in groupby(route, reloads.__contains__)
                if not is_depot
            ),
        )
        for k, route in enumerate(routes)
        if route
    ]
    visited = {orders.get(node) for route in routes for node in route}
    skipped = [
        Unserved(order.name, f"skipped, at a cost of {order.skip_cost:g}")
        for order in scenario.orders
        if order.skip_cost is not None and order.name not in visited
    ]
    return days, skipped


def _orders_by_node(scenario: Scenario) -> dict[int, str]:
    """An instance's orders are named by their nodes. Elsewhere, customer k is the k-th order."""
    if not scenario.clock_times and all(name.isdecimal() for name in scenario.by_name):
        return {int(name): name for name in scenario.by_name}
    return dict(enumerate(scenario.by_name, 1))
