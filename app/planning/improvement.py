"""The search as a step of the pipeline: from a result to one with a cheaper plan."""

from collections.abc import Callable
from dataclasses import replace
from threading import Event
from typing import TYPE_CHECKING

from tara.agents.margins import MarginLaw
from tara.coordinator.model.arrays.problem import Problem
from tara.coordinator.model.plan import Plan
from tara.coordinator.model.scenario import Scenario
from tara.protocol.errors import InputError
from tara.result import Result, SearchStats

if TYPE_CHECKING:
    from tara.coordinator.search.workers import SearchProgress


def refuse_if_too_large(problem: Problem) -> None:
    """So that a swarm does not run first, only for its search to be refused."""
    if problem.scenario.settings.searches:
        from tara.coordinator.search import limits

        limits.refuse_if_too_large(problem.scenario)


def wants_improving(scenario: Scenario) -> bool:
    """Whether `improved` has anything to do."""
    return scenario.settings.searches or bool(scenario.odds_targets)


def refuse_odds_without_chance(scenario: Scenario) -> None:
    if scenario.settings.on_time and not scenario.traffic.has_spread:
        cause = "on_time needs a spread in the scenario's [traffic], such as leg_spread = 0.25"
        raise InputError(cause, "on_time")


def improved(
    result: Result,
    stop: Event,
    on_progress: "SearchProgress | None" = None,
    problem: Problem | None = None,
    *,
    swarm: Callable[[Scenario], Plan] | None = None,
    margin_law: MarginLaw | None = None,
) -> Result:
    """Searches from the result's plan, or plans for odds, if its settings ask for that.

    `problem` saves building the result's scenario into arrays again.
    """
    if not wants_improving(result.scenario) or stop.is_set():
        return result
    if result.scenario.odds_targets:
        from tara.planning.on_time import with_odds

        return with_odds(result, stop, on_progress, swarm, margin_law)
    from tara.coordinator.search.workers import search

    if problem is None or problem.scenario is not result.scenario:
        problem = Problem(result.scenario)
    found = search(problem, result.plan, stop, on_progress)
    stats = SearchStats(
        seconds=found.seconds,
        iterations=found.iterations,
        workers=found.workers,
        interrupted=stop.is_set(),
    )
    return replace(result, plan=found.plan, search=stats)
