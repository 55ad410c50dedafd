"""Planning for odds: the orders' margins, closed round the swarm or the search."""

from collections.abc import Callable
from dataclasses import replace
from threading import Event as Flag
from time import perf_counter
from typing import NamedTuple, cast

from tara.agents.margins import MarginAgent, MarginLaw, integral
from tara.coordinator.day.running_day import RunningDay
from tara.coordinator.model.arrays.problem import Problem
from tara.coordinator.model.plan import Plan
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.timeline.planned import plan_from_trips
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
LEAST_SECONDS = 0.001  # of a pass; a budget of 0 would ask for no search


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
    scenario = result.scenario
    searches = _Searches(scenario, stop, on_progress) if scenario.settings.searches else None

    def plan_again(number: int, padding: Padding, last: _Pass) -> _Pass:
        if searches:
            padded = searches.plan(number, padding, last.plan)
        else:
            assert swarm
            padded = swarm(padding.scenario)
        return _Pass(plan_from_trips(scenario, padding.taken_out(padded.trucks), padded.unserved))

    passes = _Passes(scenario, scenario, law, _Pass(result.plan))
    plan, stats = passes.best(plan_again, stop).plan, searches.stats if searches else None
    result = replace(result, plan=plan, margins=passes.loop.margins, search=stats)
    return replace(result, warnings=(*result.warnings, *shortfalls(result)))


def day_with_odds(
    day: RunningDay, stop: Flag, on_progress: SearchProgress | None, law: MarginLaw | None
) -> tuple[RunningDay, SearchStats | None]:
    """Once people know a plan, it is changed only while some order lacks its odds."""
    passes = _Passes(day.rest.scenario, day.scenario, law, _Pass(day.plan, day))
    if day.events and not passes.loop.scores[0].shortfall:
        return day, None
    searches = _Searches(day.rest.scenario, stop, on_progress)

    def plan_again(number: int, padding: Padding, last: _Pass) -> _Pass:
        padded = searches.plan(number, padding, (last.day or day).rest.plan)
        found = day.adopt(replace(padded, trucks=tuple(padding.taken_out(padded.trucks))))
        return _Pass(found.plan, found)

    return passes.best(plan_again, stop).day or day, searches.stats


class _Pass(NamedTuple):
    plan: Plan
    day: RunningDay | None = None  # whose plan it is


class _Passes:
    """Each pass's plan is driven on drawn days, from which the margins of the next one follow."""

    def __init__(
        self, planned: Scenario, judged: Scenario, given: MarginLaw | None, first: _Pass
    ) -> None:
        law, targets = margin_law_of(planned, given), planned.odds_targets
        agents = {order: MarginAgent(order, odds, law) for order, odds in targets.items()}
        # These draws are not those on which the final odds are judged.
        self._draws = Draws(judged.traffic, f"margins {judged.settings.seed}", usual_days(judged))
        self._judged, self._made = judged, list[_Pass]()
        self.loop = MarginLoop(planned, judged, agents, self._draws.days)
        self._judge(first)

    def best(self, plan_again: Callable[[int, Padding, _Pass], _Pass], stop: Flag) -> _Pass:
        for number in range(self._judged.settings.passes):
            self._judge(plan_again(number, self.loop.padding, self._made[-1]))
            if stop.is_set():
                break
        return self._made[self.loop.margins.best_pass - 1]

    def _judge(self, made: _Pass) -> None:
        self._made.append(made)
        self.loop.take(made.plan, drawn_days(self._judged, made.plan, self._draws, made.day))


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
            settings = replace(settings, improve=max(LEAST_SECONDS, left / (passes - number)))
        problem = Problem(padding.scenario.with_orders(padding.scenario.orders, settings=settings))
        part = number / passes, min(1.0, (number + 1) / passes + COOLING_AHEAD)
        start = repair(problem, padding.put_in(before.trucks))
        self._found.append(found := search(problem, start, self._stop, part=part))
        if self._on_progress:
            self._on_progress((number + 1) / passes, found.plan.total_cost)
        return found.plan
