"""A day as the routes show it."""

from typing import Any

from tara.coordinator.model.scenario import Scenario
from tara.planning.stages import result_of
from tara.reports.itinerary import Tour, Visit, itineraries
from tara.service.days.clocks import WallClock
from tara.service.days.registry import Days
from tara.service.days.served_day import Progress, Published, as_json
from tara.service.schemas import DayState, DayStatus, DaySummary, SwarmStatus

TIGHT_HOURS = 0.25  # an order that is planned so near the end of its window is at risk


def summaries(days: Days) -> list[DaySummary]:
    return [
        *(summary(days, name) for name in days.served),
        *(
            DaySummary(name=name, state="failed", error=why)
            for name, why in days.unreadable.items()
        ),
    ]


def summary(days: Days, name: str) -> DaySummary:
    served, error = days[name], days.planners[name].error
    published = served.published
    day = published.day
    return DaySummary(
        name=name,
        state=_state(published.progress, error),
        error=error,
        clock="wall" if served.clock.speed else "manual",
        now=served.now,
        clock_times=day.scenario.clock_times,
        version=published.progress.version,
        orders=len(day.scenario.orders),
        unserved=sum(entry.order in day.scenario.by_name for entry in day.plan.unserved),
        events=len(day.events),
        waiting=len(published.waiting),
        total_cost=day.plan.total_cost,
    )


def status(days: Days, name: str) -> DayStatus:
    served = days[name]
    scenario, progress = served.published.day.scenario, served.published.progress
    swarm, clock = progress.swarm, served.clock
    if swarm.verdict is None:
        msd = days.swarms.msd_so_far(name)
        swarm = SwarmStatus(rounds=len(msd), msd=msd)
    return DayStatus(
        **vars(summary(days, name)),
        created=served.origin.created,
        date=clock.date if isinstance(clock, WallClock) else scenario.date,
        timezone=clock.zone.key if isinstance(clock, WallClock) else None,
        speed=clock.speed,
        planned_by=progress.planned_by,
        swarm=swarm,
        changes=progress.changes,
        warnings=list(scenario.warnings),
    )


def plan_json(published: Published) -> str:
    """The stored text with a few fields before it, so that reading a plan costs next to nothing."""
    progress = published.progress
    swarm = progress.swarm.model_dump(include={"rounds", "best_round", "verdict"})
    head = as_json({"version": progress.version} | (swarm if progress.swarm.verdict else {}))
    return f"{head.removesuffix('}')},{published.document.removeprefix('{')}"


def board(published: Published) -> dict[str, Any]:
    """What the page draws of a plan: every truck with its trips, and every order's details."""
    day = published.day
    scenario, plan = day.scenario, day.plan
    tours = {itinerary.truck: itinerary.tours for itinerary in itineraries(result_of(day))}
    travel = scenario.travel
    return {
        "version": published.progress.version,
        "distance": plan.distance,
        "distance_unit": scenario.site.distance_unit if scenario.clock_times else "",
        "takes_positions": travel.hours is travel.distances is None and scenario.clock_times,
        "locations": list((scenario.whole_travel or scenario.travel).locations),
        "trucks": [
            {"truck": truck, "trips": [_trip(scenario, tour) for tour in tours.get(truck, ())]}
            for truck in scenario.fleet
        ],
        "pauses": [{"truck": p.truck, "start": p.start, "end": _finite(p.end)} for p in day.pauses],
        "unserved": [
            {"order": entry.order, "reason": entry.reason}
            for entry in plan.unserved
            if entry.order in scenario.by_name
        ],
    }


def _state(progress: Progress, error: str | None) -> DayState:
    if progress.closed:
        return "closed"
    if error:
        return "failed"
    if progress.settled:
        return "settled"
    return "searching" if progress.swarm.verdict else "settling"


def _finite(time: float | None) -> float | None:
    return None if time == float("inf") else time


def _trip(scenario: Scenario, tour: Tour) -> dict[str, Any]:
    stops = [_stop(scenario, visit) for visit in tour.visits]
    return {"loads": tour.loads, "leaves": tour.leaves, "ends": tour.ends, "stops": stops}


def _stop(scenario: Scenario, visit: Visit) -> dict[str, Any]:
    order, window = visit.order, scenario.window(visit.order)
    slack = window.latest - visit.completion
    # An order with a single time is planned for that time, so having no slack says nothing.
    tight = scenario.clock_times and slack < TIGHT_HOURS < window.latest - window.earliest
    return {
        "order": order.name,
        "location": order.location,
        "window": visit.window,
        "start": visit.start,
        "completion": visit.completion,
        "slack": slack,
        "state": "tight" if tight and visit.state == "on time" else visit.state,
        "remark": visit.remark,
    }
