"""The planners at work on a running day. Each step takes a day, and gives one that is no worse."""

from dataclasses import replace
from threading import Event as Flag

from tara.coordinator.day.changes import changes_between
from tara.coordinator.day.machine import RunningDay
from tara.coordinator.day.rest import Rest
from tara.coordinator.day.vicinity import trucks_near
from tara.coordinator.day.waves import Wave, expects_company
from tara.coordinator.model.plan import Plan, Trip, TruckDay
from tara.coordinator.model.problem import Problem
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.settings import Settings
from tara.coordinator.model.standing import better_of
from tara.coordinator.search.engine import mend
from tara.coordinator.search.limits import refuse_if_too_large
from tara.coordinator.search.workers import Found, SearchProgress, search
from tara.result import Result, SearchStats, without_swarm

MANY_TRUCKS = 40  # at work; then mending looks among those nearby first
CHOOSING_SHARE = 0.9  # of a wave's budget; the rest is for when its choice cannot be kept


def mended(day: RunningDay) -> RunningDay:
    """With every waiting order where it costs least, and any that has become late placed anew."""
    return with_far_trucks(first_plan(day))


def first_plan(day: RunningDay) -> RunningDay:
    """Valid, and at once. A large day asks its far trucks only for an order that is left out."""
    refuse_if_too_large(day.scenario)
    loose = sorted({*day.waiting, *(day.unsettled & day.scenario.by_name.keys())})
    if len(day.workdays) > MANY_TRUCKS and len(loose) <= MANY_TRUCKS and not _just_repaired(day):
        if not loose:
            return replace(day, unsettled=frozenset()) if day.unsettled else day
        trucks = trucks_near(day, loose)
        near, errors = _mended_in(day, day.rest_among(trucks)), dict[str, float]()
        # Not `near.errors`, which would walk the whole fleet once more.
        for truck in trucks | (near.workdays.keys() - day.workdays.keys()):
            errors |= near.workdays[truck].errors(day.scenario)
        if all(name in errors for name in loose):
            spare = len(near.workdays) < day.scenario.truck_count
            return replace(
                near,
                reasons={name: why for name, why in day.reasons.items() if name not in errors},
                unsettled=frozenset(name for name in loose if errors[name] and not spare),
            )
    return _mended_in(day, day.rest)


def with_far_trucks(day: RunningDay) -> RunningDay:
    """For the orders that `first_plan` left off their windows, with no truck to spare."""
    return _mended_in(day, day.rest) if day.unsettled else day


def _mended_in(day: RunningDay, rest: Rest) -> RunningDay:
    problem, present = rest.problem, rest.plan
    if len(present.unserved) == len(problem.impossible) and not day.unsettled:
        return day.following(present, rest)
    sure = [
        TruckDay(truck.truck, tuple(_without(trip, day.unsettled) for trip in truck.trips))
        for truck in rest.trucks
    ]
    return day.following(better_of(problem, present, mend(problem, sure)), rest)


def _just_repaired(day: RunningDay) -> bool:
    """Then orders that no truck could take may have one."""
    return bool(day.reasons) and any(e.event == "repair" and e.at == day.now for e in day.events)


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
    wave, searches = Wave(day), list[Found]()

    def run(scenario: Scenario, trucks: list[TruckDay], share: float) -> Plan:
        settings = _share_of(scenario.settings, share)
        problem = Problem(scenario.with_orders(scenario.orders, settings=settings))
        searches.append(search(problem, mend(problem, trucks), stop))
        return searches[-1].plan

    present = list(wave.rest.trucks)
    if not wave.shared:
        return wave.adopted(run(wave.rest.scenario, present, 1.0)), _stats(stop, *searches)
    chosen = run(wave.choice(), [], CHOOSING_SHARE)
    going = wave.going(chosen)
    plan = mend(Problem(wave.with_others_held(going), tabulate=False), going)
    lacking = len(plan.unserved) > min(len(chosen.unserved), len(wave.rest.plan.unserved))
    if lacking or plan.window_cost > 2 * max(chosen.window_cost, wave.rest.plan.window_cost) + 1e-6:
        plan = run(wave.rest.scenario, present, 1 - CHOOSING_SHARE)  # too few trucks for waiting
    return wave.adopted(plan), _stats(stop, *searches)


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
