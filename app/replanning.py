"""The planners at work on a running day. Each step takes a day, and gives one that is no worse."""

from dataclasses import replace
from threading import Event as Flag

from tara.coordinator.day.changes import changes_between
from tara.coordinator.day.machine import RunningDay
from tara.coordinator.day.waves import Wave, expects_company
from tara.coordinator.model.plan import Plan, Trip, TruckDay
from tara.coordinator.model.problem import Problem
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.schedule import from_trucks, to_plan
from tara.coordinator.model.settings import Settings
from tara.coordinator.model.standing import better_of
from tara.coordinator.search.driver import Found, SearchProgress, search
from tara.coordinator.search.engine import mend
from tara.coordinator.search.limits import refuse_if_too_large
from tara.result import Result, SearchStats, without_swarm

CHOOSING_SHARE = 0.8  # of a wave's budget; the rest plans the orders that wait


def mended(day: RunningDay) -> RunningDay:
    """With every waiting order where it costs least. No other order changes its truck."""
    rest = day.rest
    problem, present = rest.problem, rest.plan
    refuse_if_too_large(problem)
    waiting = len(present.unserved) > len(problem.impossible)
    if not (waiting or day.unsettled):
        return day.following(present)
    sure = [
        TruckDay(truck.truck, tuple(_without(trip, day.unsettled) for trip in truck.trips))
        for truck in rest.trucks
    ]
    return day.following(better_of(problem, present, mend(problem, sure)))


def offered(day: RunningDay, plan: Plan) -> RunningDay:
    """Takes a plan for `day.rest.scenario`, such as the swarm's, if it is worth its moves."""
    rest = day.rest
    if expects_company(day) and day.scenario.settings.searches:
        return day  # the swarm would send every order at the first wave
    return day.following(plan) if better_of(rest.problem, rest.plan, plan) is plan else day


def searched(day: RunningDay, stop: Flag) -> RunningDay:
    """For as long as the scenario's settings say."""
    return search_day(day, stop)[0]


def search_day(
    day: RunningDay, stop: Flag, on_progress: SearchProgress | None = None
) -> tuple[RunningDay, SearchStats | None]:
    if not day.scenario.settings.searches or stop.is_set():
        return day, None
    if expects_company(day):
        return _decide_wave(day, stop)
    found = search(Problem(day.rest.scenario), day.rest.plan, stop, on_progress)
    return day.following(found.plan), _stats(stop, found)


def result_of(
    day: RunningDay, before: RunningDay | None = None, swarm: Result | None = None
) -> Result:
    """The whole day's plan, with what changed since `before`, and how the last `swarm` ran."""
    changes = None
    if before:
        events = day.events[len(before.events) :]
        changes = changes_between(before.plan, day.plan, day.scenario, day.now, events)
    result = swarm or without_swarm(day.scenario, day.plan)
    return replace(
        result, scenario=day.scenario, plan=day.plan, swarm_plan=day.plan, changes=changes, day=day
    )


def _without(trip: Trip, orders: frozenset[str]) -> Trip:
    return Trip(tuple(stop for stop in trip.stops if stop.order not in orders))


def _decide_wave(day: RunningDay, stop: Flag) -> tuple[RunningDay, SearchStats]:
    wave, going, searches = Wave(day), list[TruckDay](), list[Found]()

    def run(scenario: Scenario, trucks: list[TruckDay], share: float) -> Plan:
        settings = _share_of(scenario.settings, share)
        problem = Problem(scenario.with_orders(scenario.orders, settings=settings))
        searches.append(search(problem, mend(problem, trucks), stop))
        return searches[-1].plan

    if wave.urgent:
        going = wave.going(run(wave.choice(), [], CHOOSING_SHARE if wave.can_wait else 1.0))
    held = wave.with_others_held(going)
    problem = Problem(held, tabulate=False)
    plan = mend(problem, going)
    present = to_plan(wave.rest.problem, from_trucks(wave.rest.problem, wave.rest.trucks))
    if len(plan.unserved) > len(present.unserved) or _late(plan, wave) > _late(present, wave):
        # Trucks are too few for so many to wait.
        plan = run(wave.rest.scenario, list(present.trucks), 1 - CHOOSING_SHARE * bool(searches))
    return wave.adopted(plan), _stats(stop, *searches)


def _late(plan: Plan, wave: Wave) -> float:
    """The hours by which orders that could wait are late."""
    scenario = wave.rest.scenario
    stops = (stop for day in plan.trucks for trip in day.trips for stop in trip.stops)
    return sum(
        max(0.0, stop.completion - scenario.window(scenario.by_name[stop.order]).latest - 1e-6)
        for stop in stops
        if stop.order in wave.can_wait
    )


def _share_of(settings: Settings, share: float) -> Settings:
    steps = max(1, round(settings.iterations * share)) if settings.iterations else 0
    return replace(settings, improve=settings.improve * share, iterations=steps)


def _stats(stop: Flag, *searches: Found) -> SearchStats:
    return SearchStats(
        seconds=sum(found.seconds for found in searches),
        iterations=sum(found.iterations for found in searches),
        workers=max((found.workers for found in searches), default=0),
        interrupted=stop.is_set(),
    )
