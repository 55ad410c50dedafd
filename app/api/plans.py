"""The functions of the public API that judge or better a given plan."""

from collections.abc import Iterable
from dataclasses import replace
from threading import Event as Flag
from typing import Any

from tara.api.runs import PathLike, configure, events_from
from tara.coordinator.day.events import Event
from tara.coordinator.model.check import Check, driven_plan
from tara.coordinator.model.problem import Problem
from tara.coordinator.model.scenario import Scenario
from tara.launch.blocking import ctrl_c_sets
from tara.planning.improvement import improved, refuse_if_too_large
from tara.planning.stored_plan import PlanLike, StoredPlan, mending_warning
from tara.protocol.errors import InputError
from tara.result import Interrupted, Result, without_swarm

USUAL_SECONDS = 10.0


def check(
    scenario: Scenario | PathLike, plan: PlanLike, events: Iterable[Event] | PathLike | None = None
) -> Check:
    """Drives a plan (or a result, plan.json, stop list or .sol file) again, for its broken rules.

    With `events`, it judges the day as driven, and that no decision used a later event.
    """
    scenario = configure(scenario, {})
    happened = None if events is None else events_from(events, scenario)
    return StoredPlan.of(plan, scenario).checked(scenario, happened)


def improve(scenario: Scenario | PathLike, plan: PlanLike, **settings: Any) -> Result:
    """Searches from any plan, with no swarm: for `improve` seconds (10) or `iterations` steps.

    A plan that breaks rules or lacks orders is mended first. `swarm_plan` is the plan as given.
    """
    stop = Flag()
    with ctrl_c_sets(stop):
        result = improved(starting_from(configure(scenario, settings), plan), stop)
    if stop.is_set():
        raise Interrupted(result)
    return result


def starting_from(scenario: Scenario, plan: PlanLike) -> Result:
    """A given plan as the result of no rounds, with a budget for its search."""
    if not scenario.settings.searches:
        scenario = configure(scenario, {"improve": USUAL_SECONDS})
    stored = StoredPlan.of(plan, scenario)
    if stored.day and stored.day.now:
        raise InputError(f"{stored.name} is of a day under way; replan it, which keeps its past")
    refuse_if_too_large(problem := Problem(scenario, tabulate=False))
    start, broken = driven_plan(scenario, stored.trucks, stored.unserved)
    scenario = replace(scenario, warnings=(*scenario.warnings, *stored.remarks))
    result = without_swarm(scenario, start)
    if not broken:
        return result
    from tara.coordinator.search.engine import mend

    warnings = (*result.warnings, mending_warning(broken))
    return replace(result, plan=mend(problem, start.trucks), warnings=warnings)
