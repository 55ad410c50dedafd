"""The stages of a replan. Each takes a day, and gives one that is no worse."""

from collections.abc import Collection
from dataclasses import replace
from threading import Event as Flag

from tara.agents.margins import MarginLaw
from tara.coordinator.day.changes import changes_between
from tara.coordinator.day.running_day import RunningDay
from tara.coordinator.day.waves import Wave, expects_company
from tara.coordinator.model.arrays.problem import Problem
from tara.coordinator.model.arrays.standing import better_of
from tara.coordinator.model.plan import Plan, Trip, TruckDay
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.settings import Settings
from tara.coordinator.search.engine import repair
from tara.coordinator.search.limits import refuse_if_too_large
from tara.coordinator.search.workers import Found, SearchProgress, search
from tara.planning.on_time import day_with_odds
from tara.protocol.tolerances import SLACK
from tara.result import Result, SearchStats, without_swarm

CHOOSING_SHARE = 0.9  # of a wave's budget; the rest is for when its choice cannot be kept


def repaired(day: RunningDay, loads_from: float = 0.0) -> RunningDay:
    """With every waiting order where it costs least, and any that has become late placed anew.

    If they can wait, none of the waiting orders is loaded before `loads_from`, so that a search
    has its say before this first plan commits a truck.
    """
    refuse_if_too_large(day.scenario)
    rest = day.rest
    problem, present = rest.problem, rest.plan
    if len(present.unserved) == len(problem.impossible) and not day.unsettled:
        return day.adopt(present)
    sure = [
        TruckDay(truck.truck, tuple(_without(trip, day.unsettled) for trip in truck.trips))
        for truck in rest.trucks
    ]
    plan = repair(problem, sure, rest.duties)
    waiting = day.unplaced
    trips = (trip for truck in plan.trucks for trip in truck.trips if not trip.on_board)
    if any(s.order in waiting for t in trips if (t.loads or 0.0) < loads_from for s in t.stops):
        later = Problem(_held(rest.scenario, waiting, loads_from), tabulate=False)
        held = repair(later, sure, rest.duties)
        plan = held if len(held.unserved) <= len(plan.unserved) else plan
    return day.adopt(better_of(problem, present, plan))


def _held(scenario: Scenario, names: Collection[str], until: float) -> Scenario:
    return scenario.with_orders(
        [replace(o, ready=max(o.ready, until)) if o.name in names else o for o in scenario.orders]
    )


def proposed(day: RunningDay, plan: Plan) -> RunningDay:
    """Takes a plan for `day.rest.scenario`, such as the swarm's, if it is worth its moves."""
    rest = day.rest
    if day.scenario.settings.searches and (expects_company(day) or rest.scenario.odds_targets):
        return day  # the swarm would send every order at the first wave, and knows no margins
    return day.adopt(plan) if better_of(rest.problem, rest.plan, plan) is plan else day


def searched(
    day: RunningDay,
    stop: Flag,
    on_progress: SearchProgress | None = None,
    margin_law: MarginLaw | None = None,
) -> tuple[RunningDay, SearchStats | None]:
    """For as long as the scenario's settings say."""
    if not day.scenario.settings.searches or stop.is_set():
        return day, None
    if expects_company(day):
        return _decide_wave(day, stop)
    if day.rest.scenario.odds_targets:
        return day_with_odds(day, stop, on_progress, margin_law)
    found = search(Problem(day.rest.scenario), day.rest.plan, stop, on_progress)
    return day.adopt(found.plan), _stats(stop, found)


def result_of(
    day: RunningDay,
    before: RunningDay | None = None,
    swarm: Result | None = None,
    *,
    given: Plan | None = None,
) -> Result:
    """The whole day's plan, with what changed since `before`, and how the last `swarm` ran.

    `given` is the plan that people have, if `before` has had to repair it.
    """
    changes = None
    if before:
        events = day.events[len(before.events) :]
        changes = changes_between(given or before.plan, day.plan, day.scenario, day.now, events)
    result = swarm or without_swarm(day.scenario, day.plan)
    return replace(
        result, scenario=day.scenario, plan=day.plan, swarm_plan=day.plan, changes=changes, day=day
    )


def _without(trip: Trip, orders: frozenset[str]) -> Trip:
    return Trip(tuple(stop for stop in trip.stops if stop.order not in orders))


def _decide_wave(day: RunningDay, stop: Flag) -> tuple[RunningDay, SearchStats]:
    wave, searches = Wave(day), list[Found]()

    def run(scenario: Scenario, trucks: list[TruckDay], share: float) -> Plan:
        settings = share_of(scenario.settings, share)
        problem = Problem(scenario.with_orders(scenario.orders, settings=settings))
        searches.append(search(problem, repair(problem, trucks), stop))
        return searches[-1].plan

    present = list(wave.rest.trucks)
    if not wave.shared:
        return wave.adopted(run(wave.rest.scenario, present, 1.0)), _stats(stop, *searches)
    chosen = run(wave.choice(), [], CHOOSING_SHARE)
    going = wave.going(chosen)
    plan = repair(Problem(wave.with_others_held(going), tabulate=False), going)
    lacking = len(plan.unserved) > min(len(chosen.unserved), len(wave.rest.plan.unserved))
    if (
        lacking
        or plan.window_cost > 2 * max(chosen.window_cost, wave.rest.plan.window_cost) + SLACK
    ):
        plan = run(wave.rest.scenario, present, 1 - CHOOSING_SHARE)  # too few trucks for waiting
    return wave.adopted(plan), _stats(stop, *searches)


def share_of(settings: Settings, share: float) -> Settings:
    steps = max(1, round(settings.iterations * share)) if settings.iterations else 0
    return replace(settings, improve=settings.improve * share, iterations=steps)


def _stats(stop: Flag, *searches: Found) -> SearchStats:
    return SearchStats(
        seconds=sum(found.seconds for found in searches),
        iterations=sum(found.iterations for found in searches),
        workers=max((found.workers for found in searches), default=0),
        interrupted=stop.is_set(),
    )
