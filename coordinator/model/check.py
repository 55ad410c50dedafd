"""Drives a plan again, stop by stop, to find broken rules and its true cost.

On purpose it shares no logic with the assignment or the search, only the lookup of a leg.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, fields
from math import isnan

from tara.coordinator.model.fleet import TruckType
from tara.coordinator.model.order import Order
from tara.coordinator.model.plan import Measures, Plan, Stop, Trip, TruckDay, Unserved
from tara.coordinator.model.roads import leg_distance, leg_hours, roads_of
from tara.coordinator.model.scenario import Scenario

SLACK = 1e-5  # for times that were rounded when they were written


@dataclass(frozen=True)
class Check(Measures):
    """The measures as driven, and each broken rule in words."""

    broken: tuple[str, ...]
    unserved: tuple[Unserved, ...]


def check_plan(
    scenario: Scenario, trucks: Sequence[TruckDay], unserved: Sequence[Unserved]
) -> Check:
    """A stop whose times are NaN is made as soon as its window allows."""
    plan, broken = driven_plan(scenario, trucks, unserved)
    measures = {item.name: getattr(plan, item.name) for item in fields(Measures)}
    return Check(**measures, broken=broken, unserved=plan.unserved)


def driven_plan(
    scenario: Scenario, trucks: Sequence[TruckDay], unserved: Sequence[Unserved]
) -> tuple[Plan, tuple[str, ...]]:
    """The plan with its measures as driven, and its broken rules."""
    drive = _Drive(scenario)
    drive.account_for(trucks, unserved)
    for day in trucks:
        drive.truck(day)
    early, late = sum(drive.early, 0.0), sum(drive.late, 0.0)
    window_cost = scenario.penalty.early * early + scenario.penalty.late * late
    plan = Plan(
        msd=sum(hours * hours for hours in drive.early + drive.late) / max(1, len(drive.late)),
        earliness=early,
        tardiness=late,
        distance=drive.distance,
        trucking_cost=drive.cost,
        window_cost=window_cost,
        total_cost=drive.cost + window_cost,
        trucks=tuple(trucks),
        unserved=tuple(unserved),
    )
    return plan, tuple(drive.broken)


class _Drive:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.roads = roads_of(scenario)
        self.broken: list[str] = []
        self.early: list[float] = []
        self.late: list[float] = []
        self.distance = self.cost = self.clock = 0.0
        self.at = scenario.depot

    def account_for(self, trucks: Sequence[TruckDay], unserved: Sequence[Unserved]) -> None:
        known = self.scenario.by_name
        other_days = {entry.order for entry in self.scenario.other_days}
        seen = Counter(stop.order for day in trucks for trip in day.trips for stop in trip.stops)
        self.broken += [f"order {name} ships on another day" for name in seen if name in other_days]
        seen.update(entry.order for entry in unserved)
        for name, times in seen.items():
            if name not in known and name not in other_days:
                self.broken.append(f"order {name} is not in the scenario")
            elif times > 1:
                self.broken.append(f"order {name} appears {times} times")
        self.broken += [f"order {name} is missing" for name in known if name not in seen]
        for name, times in Counter(day.truck for day in trucks).items():
            if times > 1:
                self.broken.append(f"truck {name} appears {times} times")

    def truck(self, day: TruckDay) -> None:
        scenario = self.scenario
        if day.truck not in scenario.fleet:
            self.broken.append(f"truck {day.truck} is not in the fleet of {scenario.truck_count}")
        kind = scenario.fleet.get(day.truck, scenario.trucks[-1])
        trips = [trip for trip in day.trips if trip.stops]
        if scenario.benchmark and len(trips) > 1:
            self.broken.append(f"{day.truck} reloads, which benchmark rules forbid")
        self.clock, before = scenario.site.opens, self.distance
        for number, trip in enumerate(trips, 1):
            self._trip(f"{day.truck} trip {number}", kind, trip)
        if scenario.benchmark and self.clock > scenario.site.closes + SLACK:
            self.broken.append(
                f"{day.truck} is back at {self.clock:g}, "
                f"after the depot closes at {scenario.site.closes:g}"
            )
        if trips:
            self.cost += kind.fixed_cost + kind.distance_cost * (self.distance - before)

    def _trip(self, label: str, kind: TruckType, trip: Trip) -> None:
        known = self.scenario.by_name
        stops = [(stop, known[stop.order]) for stop in trip.stops if stop.order in known]
        load = sum(order.pallets for _, order in stops)
        if load > kind.capacity + SLACK:
            self.broken.append(f"{label} carries {load:g} pallets; it holds {kind.capacity:g}")
        if len(stops) > kind.max_orders:
            self.broken.append(f"{label} has {len(stops)} orders; the limit is {kind.max_orders}")
        self._load()
        for stop, order in stops:
            if order.exclusive and len(stops) > 1:
                self.broken.append(f"{label} shares exclusive order {order.name} with others")
            self._go(order.location)
            self._unload(label, stop, order)
        self._go(self.scenario.depot)

    def _load(self) -> None:
        site = self.scenario.site
        since_opening = (self.clock - site.opens) % 24
        if not self.scenario.benchmark and since_opening > site.closes - site.opens + SLACK:
            self.clock += 24 - since_opening
        self.clock += site.loading

    def _go(self, location: str) -> None:
        leg = self.scenario.travel.index[self.at], self.scenario.travel.index[location]
        self.clock += float(leg_hours(self.roads, *leg))
        self.distance += float(leg_distance(self.roads, *leg))
        self.at = location

    def _unload(self, label: str, stop: Stop, order: Order) -> None:
        window, duration = self.scenario.window(order), self.scenario.unloading(order)
        start = max(self.clock, window.earliest - duration) if isnan(stop.start) else stop.start
        if start < self.clock - SLACK:
            self.broken.append(
                f"{label} starts order {order.name} at {start:.6g}, "
                f"but cannot be there before {self.clock:.6g}"
            )
            start = self.clock
        elif abs(stop.completion - start - duration) > SLACK + 1e-15 * start:
            self.broken.append(
                f"{label} gives order {order.name} {stop.completion - start:.6g} "
                f"to unload; it takes {duration:.6g}"
            )
        self.clock = start + duration
        self.early.append(max(0.0, window.earliest - self.clock))
        self.late.append(max(0.0, self.clock - window.latest))
        if self.scenario.benchmark and self.early[-1] + self.late[-1] > SLACK:
            self.broken.append(
                f"{label} starts order {order.name} at {start:g}, "
                f"outside its window {order.earliest:g} to {order.latest:g}"
            )
