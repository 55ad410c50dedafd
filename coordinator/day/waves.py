"""Which trips go at the next wave, and which orders wait for company.

An order that could not go at the wave after, even alone, must go now. Any other goes along only
if that costs less than it is likely to cost later, among orders yet to come. The orders seen so far
stand in for those. So the decision is a search in which such orders may be skipped at that price.
"""

from dataclasses import replace

import numpy as np

from tara.coordinator.day.machine import RunningDay
from tara.coordinator.day.rest import Rest
from tara.coordinator.model.depot_hours import DepotHours, next_loading
from tara.coordinator.model.fleet import TruckState
from tara.coordinator.model.plan import Plan, TruckDay
from tara.coordinator.model.problem import Problem
from tara.coordinator.model.roads import NEVER, distances_between, hours_between
from tara.coordinator.model.scenario import Scenario
from tara.protocol.arrays import Floats

A_MOMENT = 1e-4  # hours; less than any wave
MOST_REMEMBERED = 1000  # orders
COMPANY = 8
NEAR_SHARE = 1.0
FAR_SHARE = 0.5
HASTE = 0
POW = 2


def expects_company(day: RunningDay) -> bool:
    """On a day with waves on which most orders were not known in the morning."""
    return bool(day.scenario.site.wave) and len(day.scenario.orders) > 2 * len(day.morning)


def wave_after(scenario: Scenario, time: float) -> float:
    """The first one later than `time`."""
    return next_loading(DepotHours.of(scenario.site), max(time + A_MOMENT, scenario.site.opens))


class Wave:
    """The decision for the next wave. Nothing is promised for an order until it is loaded."""

    def __init__(self, day: RunningDay) -> None:
        self._day = day
        self.rest = Rest(day.scenario, day.workdays, day.now, {}, keep_loads=True)
        self._next = wave_after(day.scenario, wave_after(day.scenario, day.now - A_MOMENT))
        problem = self.rest.problem
        states = {
            truck: replace(state, free=max(state.free, self._next))
            for truck in day.scenario.fleet
            for state in [problem.scenario.truck_states.get(truck, TruckState())]
        }
        later = Problem(
            problem.scenario.with_orders(problem.scenario.orders, truck_states=states),
            tabulate=False,
        )
        in_time = later.names if later.hard_windows else _in_time_alone(later, self._next)
        self.can_wait = set(in_time)
        self.urgent = set(problem.names) - self.can_wait

    def choice(self) -> Scenario:
        """What could go now, with the price of leaving each order for later."""
        problem = self.rest.problem
        prices = dict(zip(problem.names, self._prices(problem).tolist(), strict=True))
        orders = [
            order
            if order.name in self.urgent
            else replace(
                order,
                skip_cost=min(
                    prices[order.name], NEVER if order.skip_cost is None else order.skip_cost
                ),
            )
            for order in problem.scenario.orders
            if order.name in prices and order.ready < self._next
        ]
        return problem.scenario.with_orders(orders)

    def going(self, chosen: Plan) -> list[TruckDay]:
        """The trips of a plan for `choice` that have an urgent order."""
        return [
            TruckDay(day.truck, trips)
            for day in chosen.trucks
            if (
                trips := tuple(t for t in day.trips if any(s.order in self.urgent for s in t.stops))
            )
        ]

    def with_others_held(self, going: list[TruckDay]) -> Scenario:
        """The rest of the day, in which no other order is ready before the wave after."""
        gone = {stop.order for day in going for trip in day.trips for stop in trip.stops}
        scenario, held = self.rest.scenario, self.can_wait - gone
        return scenario.with_orders(
            [
                replace(order, ready=max(order.ready, self._next)) if order.name in held else order
                for order in scenario.orders
            ]
        )

    def adopted(self, plan: Plan) -> RunningDay:
        """The day with this plan for `rest`, behind the loads on board."""
        trips = dict(self.rest.kept)
        for day in plan.trucks:
            trips[day.truck] = (*trips.get(day.truck, ()), *day.trips)
        day_plan = replace(plan, trucks=tuple(TruckDay(*item) for item in trips.items()))
        adopted = self._day.following(day_plan)
        return replace(adopted, reasons={**self._day.reasons, **adopted.reasons})

    def _prices(self, problem: Problem) -> Floats:
        scenario, orders, fleet = self._day.scenario, problem.orders, problem.fleet
        seen = scenario.orders[-MOST_REMEMBERED:]
        places = np.array([scenario.travel.index[order.location] for order in seen])
        apart = distances_between(problem.roads, orders.location[:, None], places)
        near = np.sort(apart, axis=1)[:, 1 : COMPANY + 1].mean(axis=1) if len(seen) > 1 else 0.0
        depots = np.unique(fleet.depot)[:, None]
        out_and_back = distances_between(problem.roads, depots, orders.location)
        out_and_back = (
            out_and_back + distances_between(problem.roads, orders.location, depots)
        ).min(axis=0)
        share = np.maximum(orders.pallets / fleet.capacity.max(), 1 / fleet.max_orders.max())
        rate = (fleet.distance_cost + fleet.hour_cost / problem.roads.speed).mean()
        way_out = hours_between(problem.roads, depots, orders.location).min(axis=0)
        lead = problem.depot.loading + way_out + problem.depot.setup + orders.unloading
        waves_left = 1 + np.maximum(0.0, orders.latest - lead - self._next) / problem.depot.wave
        haste = 1 + HASTE / waves_left**POW
        return np.asarray(rate * haste * (NEAR_SHARE * near + FAR_SHARE * share * out_and_back))


def _in_time_alone(problem: Problem, loads: float) -> list[str]:
    orders, depot = problem.orders, problem.depot
    depots = np.unique(problem.fleet.depot)[:, None]
    way_out = hours_between(problem.roads, depots, orders.location).min(axis=0)
    done = (
        np.maximum(loads, orders.ready) + depot.loading + way_out + depot.setup + orders.unloading
    )
    waits_anyway = orders.ready >= loads
    return [
        problem.names[k] for k in np.flatnonzero((done <= orders.latest) | waits_anyway).tolist()
    ]
