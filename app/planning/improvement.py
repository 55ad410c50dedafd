"""The search as a step of the pipeline: from a result to one with a cheaper plan."""

from dataclasses import replace
from threading import Event
from typing import TYPE_CHECKING

from tara.coordinator.model.problem import Problem
from tara.result import Result, SearchStats

if TYPE_CHECKING:
    from tara.coordinator.search.workers import SearchProgress


def refuse_if_too_large(problem: Problem) -> None:
    """So that a swarm does not run first, only for its search to be refused."""
    if problem.scenario.settings.searches:
        from tara.coordinator.search import limits

        limits.refuse_if_too_large(problem.scenario)


def improved(
    result: Result,
    stop: Event,
    on_progress: "SearchProgress | None" = None,
    problem: Problem | None = None,
) -> Result:
    """Searches from the result's plan, if its settings ask for that.

    `problem` saves building the result's scenario into arrays again.
    """
    if not result.scenario.settings.searches or stop.is_set():
        return result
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
