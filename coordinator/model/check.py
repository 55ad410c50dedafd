"""Drives a plan again, to find its broken rules and its true cost."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields

from tara.coordinator.model.check_truck import SLACK, Drive
from tara.coordinator.model.facts import TruckFacts
from tara.coordinator.model.plan import Measures, Plan, Stop, Trip, TruckDay, Unserved
from tara.coordinator.model.roads import Roads, roads_of
from tara.coordinator.model.scenario import Scenario

_HALVINGS = 50


@dataclass(frozen=True)
class Check(Measures):
    """The measures as driven, and each broken rule in words."""

    broken: tuple[str, ...]
    unserved: tuple[Unserved, ...]

    @classmethod
    def of(cls, plan: Plan, broken: Sequence[str]) -> "Check":
        measures = {item.name: getattr(plan, item.name) for item in fields(Measures)}
        return cls(**measures, broken=tuple(broken), unserved=plan.unserved)


def check_plan(
    scenario: Scenario, trucks: Sequence[TruckDay], unserved: Sequence[Unserved]
) -> Check:
    return Check.of(*driven_plan(scenario, trucks, unserved))


def driven_plan(
    scenario: Scenario,
    trucks: Sequence[TruckDay],
    unserved: Sequence[Unserved],
    facts: Mapping[str, TruckFacts] | None = None,
) -> tuple[Plan, tuple[str, ...]]:
    """The plan with its times and measures as driven, and its broken rules.

    `facts` has every truck of the plan, if it is that of a running day.
    """
    roads, known = roads_of(scenario, tabulate=False), scenario.by_name
    drives = [
        Drive(scenario, roads, day, facts[day.truck]) if facts else _timed(scenario, roads, day)
        for day in trucks
    ]
    early = [hours for drive in drives for hours in drive.early]
    late = [hours for drive in drives for hours in drive.late]
    window_cost = scenario.penalty.early * sum(early, 0.0) + scenario.penalty.late * sum(late, 0.0)
    trucking_cost = sum((drive.cost for drive in drives), 0.0)
    skipped_cost = sum((known[e.order].skip_cost or 0.0 for e in unserved if e.order in known), 0.0)
    plan = Plan(
        msd=sum(hours * hours for hours in early + late) / max(1, len(late)),
        earliness=sum(early, 0.0),
        tardiness=sum(late, 0.0),
        distance=sum((drive.distance for drive in drives), 0.0),
        trucking_cost=trucking_cost,
        window_cost=window_cost,
        skipped_cost=skipped_cost,
        total_cost=trucking_cost + window_cost + skipped_cost,
        trucks=tuple(
            TruckDay(day.truck, tuple(drive.trips))
            for day, drive in zip(trucks, drives, strict=True)
            if drive.trips
        ),
        unserved=tuple(unserved),
    )
    by_truck = (rule for drive in drives for rule in drive.broken)
    return plan, (*_miscounts(scenario, trucks, unserved), *by_truck)


def _miscounts(
    scenario: Scenario, trucks: Sequence[TruckDay], unserved: Sequence[Unserved]
) -> Iterator[str]:
    known = scenario.by_name
    other_days = {entry.order for entry in scenario.other_days} - known.keys()
    seen = Counter(stop.order for day in trucks for trip in day.trips for stop in trip.stops)
    yield from (f"order {name} ships on another day" for name in seen if name in other_days)
    seen.update(entry.order for entry in unserved if entry.order not in other_days)
    for name, times in seen.items():
        if name not in known and name not in other_days:
            yield f"order {name} is not in the scenario"
        elif times > 1:
            yield f"order {name} appears {times} times"
    yield from (f"order {name} is missing" for name in known if name not in seen)
    for name, times in Counter(day.truck for day in trucks).items():
        if name not in scenario.fleet:
            yield f"truck {name} is not in the fleet of {scenario.truck_count}"
        if times > 1:
            yield f"truck {name} appears {times} times"


def _timed(scenario: Scenario, roads: Roads, day: TruckDay) -> Drive:
    """Times that are missing are chosen, and so are rough ones that no longer fit the stops."""
    stops = [stop for trip in day.trips for stop in trip.stops]
    drive = Drive(scenario, roads, day)
    if not stops or not all(math.isnan(stop.completion) for stop in stops):
        return drive
    if all(math.isnan(stop.start) for stop in stops):
        return _shortest(scenario, roads, day, drive)
    if not (drive.stale or drive.broken):
        return drive
    blank = [[Stop(stop.order, math.nan, math.nan) for stop in trip.stops] for trip in day.trips]
    return _timed(scenario, roads, TruckDay(day.truck, tuple(Trip(tuple(s)) for s in blank)))


def _shortest(scenario: Scenario, roads: Roads, day: TruckDay, soonest: Drive) -> Drive:
    """The day begun as late as it can be without ending later or making an order late."""
    kind = scenario.fleet.get(day.truck)
    if not (kind and (kind.hour_cost or kind.max_hours)):
        return soonest
    best, low, high = soonest, 0.0, soonest.ends
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        drive = Drive(scenario, roads, day, not_before=middle)
        if drive.ends + sum(drive.late) <= soonest.ends + sum(soonest.late) + SLACK * 1e-5:
            best, low = drive, middle
        else:
            high = middle
    return best
