"""Drives a plan again, to find its broken rules and its true cost."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields

from tara.coordinator.check.facts import TruckFacts
from tara.coordinator.check.truck import Drive
from tara.coordinator.model.driving.roads import roads_of
from tara.coordinator.model.plan import Measures, Plan, TruckDay, Unserved, stops_of
from tara.coordinator.model.scenario import Scenario


@dataclass(frozen=True)
class Check(Measures):
    """The measures as driven, and each broken rule in words."""

    broken: tuple[str, ...]
    unserved: tuple[Unserved, ...]

    @classmethod
    def of(cls, plan: Plan, broken: Sequence[str]) -> "Check":
        measures = {item.name: getattr(plan, item.name) for item in fields(Measures)}
        return cls(**measures, broken=tuple(broken), unserved=plan.unserved)


def driven_plan(
    scenario: Scenario,
    trucks: Sequence[TruckDay],
    unserved: Sequence[Unserved],
    facts: Mapping[str, TruckFacts] | None = None,
) -> tuple[Plan, tuple[str, ...]]:
    """The plan with its times and measures as driven, and its broken rules.

    Each stop needs a start. `facts` has every truck of the plan, if it is that of a running day.
    """
    roads, known = roads_of(scenario, tabulate=False), scenario.by_name
    drives = [Drive(scenario, roads, day, facts[day.truck] if facts else None) for day in trucks]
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
            TruckDay(day.truck, tuple(drive.trips), day.breaks)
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
    seen = Counter(stop.order for stop in stops_of(trucks))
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
