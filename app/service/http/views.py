"""A day as the routes show it."""

from tara.coordinator.day.running_day import RunningDay
from tara.files.plans.plan_file import day_document
from tara.files.scenarios.travel.roads import later_road_warnings
from tara.service.days.registry import Days
from tara.service.days.served_day import DayStanding, Published, as_json
from tara.service.schemas import DayState, DayStatus, DaySummary, SwarmStatus
from tara.service.setup.clocks import WallClock


def summaries(days: Days) -> list[DaySummary]:
    return [
        *(_summary(days, name, served.present) for name, served in days.served.items()),
        *(
            DaySummary(name=name, state="failed", error=why)
            for name, why in days.unreadable.items()
        ),
    ]


def _summary(days: Days, name: str, day: RunningDay) -> DaySummary:
    served, error = days[name], days.planners[name].error
    published = served.published
    return DaySummary(
        name=name,
        state=_state(published.progress, error),
        error=error,
        clock="wall" if served.clock.speed else "manual",
        now=served.now,
        clock_change=day.scenario.clock if day.scenario.clock.jump else None,
        clock_times=day.scenario.clock_times,
        version=published.progress.version,
        orders=len(day.scenario.orders),
        unserved=sum(entry.order in day.scenario.by_name for entry in day.plan.unserved),
        events=len(day.events),
        waiting=len(published.day.waiting),
        total_cost=day.plan.total_cost,
    )


def status(days: Days, name: str) -> DayStatus:
    served = days[name]
    scenario, progress = served.published.day.scenario, served.published.progress
    swarm, clock, present = progress.swarm, served.clock, served.present
    if swarm.verdict is None:
        msd = days.swarms.msd_so_far(name)
        swarm = SwarmStatus(rounds=len(msd), msd=msd)
    return DayStatus(
        **vars(_summary(days, name, present)),
        created=served.origin.created,
        date=clock.date if isinstance(clock, WallClock) else scenario.date,
        timezone=clock.zone if isinstance(clock, WallClock) else None,
        speed=clock.speed,
        planned_by=progress.planned_by,
        swarm=swarm,
        changes=progress.changes,
        progress=served.published.day.progress,
        overdue=list(present.overdue),
        flags=list(served.published.flags),
        warnings=[*scenario.warnings, *later_road_warnings(scenario, served.published.day.morning)],
        on_roads=scenario.travel.network is not None,
    )


def plan_json(published: Published, present: RunningDay) -> str:
    """Unless times have slid, it is the stored text, so that reading it costs next to nothing."""
    slid = present.workdays != published.day.workdays
    document = as_json(day_document(present)) if slid else published.document
    progress = published.progress
    swarm = progress.swarm.model_dump(include={"rounds", "best_round", "verdict"})
    head = as_json({"version": progress.version} | (swarm if progress.swarm.verdict else {}))
    return f"{head.removesuffix('}')},{document.removeprefix('{')}"


def _state(progress: DayStanding, error: str | None) -> DayState:
    if progress.closed:
        return "closed"
    if error:
        return "failed"
    if progress.settled:
        return "settled"
    return "searching" if progress.swarm.verdict else "settling"
