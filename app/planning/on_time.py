"""Planning for odds: the orders' margins, closed round the swarm or the search."""

from collections.abc import Callable
from dataclasses import replace
from threading import Event as Flag
from time import perf_counter
from typing import cast

from tara.agents.margins import MarginAgent, MarginLaw, integral
from tara.coordinator.check.plan import driven_plan
from tara.coordinator.day.running_day import RunningDay
from tara.coordinator.model.arrays.problem import Problem
from tara.coordinator.model.plan import Plan
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.odds.drawn_days import drawn_days
from tara.coordinator.odds.draws import Draws
from tara.coordinator.odds.margins import MarginLoop
from tara.coordinator.odds.odds import usual_days
from tara.coordinator.odds.padding import Padding
from tara.coordinator.search.engine import compile_search, repair
from tara.coordinator.search.workers import Found, SearchProgress, search
from tara.launch.named_laws import load_law
from tara.protocol.errors import InputError
from tara.reports.findings.odds import shortfalls
from tara.result import Result, SearchStats

COOLING_AHEAD = 0.3  # a pass cools further than its share, so that its plan is worth judging


def margin_law_of(scenario: Scenario, given: MarginLaw | None = None) -> MarginLaw:
    name = scenario.settings.margin_law
    if given or name == "integral":
        return given or integral
    if ":" not in name:
        raise InputError(f"margin_law must be integral or FILE.py:NAME, not {name!r}", "margin_law")
    return cast(MarginLaw, load_law(name))


def with_odds(
    result: Result,
    stop: Flag,
    on_progress: SearchProgress | None,
    swarm: Callable[[Scenario], Plan] | None,
    law: MarginLaw | None,
) -> Result:
    """The result's plan is the first pass's. The others are the search's, or else the `swarm`'s."""
    scenario, plans = result.scenario, [result.plan]
    loop, draws = _loop(scenario, scenario, law)
    searches = _Searches(scenario, stop, on_progress) if scenario.settings.searches else None
    loop.take(plans[0], drawn_days(scenario, plans[0], draws))
    for number in range(scenario.settings.passes):
        padding = loop.padding
        if searches:
            padded = searches.plan(number, padding, plans[-1])
        else:
            assert swarm
            padded = swarm(padding.scenario)
        plans.append(driven_plan(scenario, padding.taken_out(padded.trucks), padded.unserved)[0])
        loop.take(plans[-1], drawn_days(scenario, plans[-1], draws))
        if stop.is_set():
            break
    margins, stats = loop.margins, searches.stats if searches else None
    result = replace(result, plan=plans[margins.best_pass - 1], margins=margins, search=stats)
    return replace(result, warnings=(*result.warnings, *shortfalls(result)))


def day_with_odds(
    day: RunningDay, stop: Flag, on_progress: SearchProgress | None, law: MarginLaw | None
) -> tuple[RunningDay, SearchStats | None]:
    """Once people know a plan, it is changed only while some order lacks its odds."""
    rest, days = day.rest, [day]
    loop, draws = _loop(rest.scenario, day.scenario, law)
    loop.take(day.plan, drawn_days(day.scenario, day.plan, draws, day))
    if day.events and not loop.standings[0].shortfall:
        return day, None
    searches = _Searches(rest.scenario, stop, on_progress)
    for number in range(rest.scenario.settings.passes):
        padded = searches.plan(number, loop.padding, days[-1].rest.plan)
        trucks = tuple(loop.padding.taken_out(padded.trucks))
        days.append(found := day.adopt(replace(padded, trucks=trucks)))
        loop.take(found.plan, drawn_days(found.scenario, found.plan, draws, found))
        if stop.is_set():
            break
    return days[loop.margins.best_pass - 1], searches.stats


def _loop(planned: Scenario, judged: Scenario, given: MarginLaw | None) -> tuple[MarginLoop, Draws]:
    """Its draws are not those on which the final odds are judged."""
    law = margin_law_of(planned, given)
    agents = {order: MarginAgent(order, odds, law) for order, odds in planned.odds_targets.items()}
    draws = Draws(judged.traffic, f"margins {judged.settings.seed}", usual_days(judged))
    return MarginLoop(planned, judged, agents, draws.days), draws


class _Searches:
    """One search, cut into passes. They share its budget, and it cools from each to the next."""

    def __init__(self, scenario: Scenario, stop: Flag, on_progress: SearchProgress | None) -> None:
        self._settings, self._stop, self._on_progress = scenario.settings, stop, on_progress
        self._found: list[Found] = []
        compile_search()
        self._began = perf_counter()

    @property
    def stats(self) -> SearchStats:
        return SearchStats(
            seconds=perf_counter() - self._began,
            iterations=sum(found.iterations for found in self._found),
            workers=max(found.workers for found in self._found),
            interrupted=self._stop.is_set(),
        )

    def plan(self, number: int, padding: Padding, before: Plan) -> Plan:
        settings, passes = self._settings, self._settings.passes
        if settings.iterations:
            settings = replace(settings, iterations=max(1, settings.iterations // passes))
        else:
            left = settings.improve - (perf_counter() - self._began)
            settings = replace(settings, improve=max(1e-3, left / (passes - number)))
        problem = Problem(padding.scenario.with_orders(padding.scenario.orders, settings=settings))
        part = number / passes, min(1.0, (number + 1) / passes + COOLING_AHEAD)
        start = repair(problem, padding.put_in(before.trucks))
        self._found.append(found := search(problem, start, self._stop, part=part))
        if self._on_progress:
            self._on_progress((number + 1) / passes, found.plan.total_cost)
        return found.plan
