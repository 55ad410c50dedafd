"""The functions of the public API that judge or better a given plan."""

from collections.abc import Iterable
from dataclasses import replace
from threading import Event as Flag
from typing import Any

from tara.api.runs import PathLike, configure, events_from, load_for_plan, without_margin_law
from tara.coordinator.check.plan import Check
from tara.coordinator.events.event import Event
from tara.coordinator.model.arrays.problem import Problem
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.odds.odds import Odds, odds_of
from tara.launch.blocking import ctrl_c_sets
from tara.planning.improvement import improved, refuse_if_too_large, refuse_odds_without_chance
from tara.planning.stored_plan import PlanLike, StoredPlan, repair_warning
from tara.protocol.errors import InputError
from tara.protocol.fields import Rule
from tara.result import Interrupted, Result, without_swarm

USUAL_SECONDS = 10.0
_DAYS = Rule(int, "", least=1, most=1_000_000)


def check(
    scenario: Scenario | PathLike, plan: PlanLike, events: Iterable[Event] | PathLike | None = None
) -> Check:
    """Drives a plan (or a result, plan.json, stop list or .sol file) again, for its broken rules.

    With `events`, it judges the day as driven, and that no decision used a later event.
    """
    scenario = configure(load_for_plan(scenario, plan), {})
    stored = StoredPlan.of(plan, scenario)
    happened = None if events is None else events_from(events, stored.with_its_fleet(scenario))
    return stored.checked(scenario, happened)


def odds(scenario: Scenario | PathLike, plan: PlanLike, days: int | None = None) -> Odds:
    """Drives any plan through so many drawn days: 10,000, or fewer for a large day."""
    scenario = configure(load_for_plan(scenario, plan), {})
    if not scenario.traffic.has_spread:
        raise InputError(
            "odds need a spread in the scenario's [traffic], such as leg_spread = 0.25"
        )
    days = days if days is None else int(_DAYS.checked("days", days))
    stored = StoredPlan.of(plan, scenario)
    if stored.day and stored.day.now:
        day = stored.running(scenario, stored.day.now, None)[0]
        return odds_of(day.scenario, day.plan, day, days)
    return odds_of(scenario, stored.driven(scenario)[0], days=days)


def improve(scenario: Scenario | PathLike, plan: PlanLike, **settings: Any) -> Result:
    """Searches from any plan, with no swarm: for `improve` seconds (10) or `iterations` steps.

    A plan that breaks rules or lacks orders is repaired first. `swarm_plan` is the plan as given.
    """
    scenario, stop = load_for_plan(scenario, plan), Flag()
    settings, margin_law = without_margin_law(settings)
    with ctrl_c_sets(stop):
        start = starting_from(configure(scenario, settings), plan)
        result = improved(start, stop, margin_law=margin_law)
    if stop.is_set():
        raise Interrupted(result)
    return result


def starting_from(scenario: Scenario, plan: PlanLike) -> Result:
    """A given plan as the result of no rounds, with a budget for its search."""
    if not scenario.settings.searches:
        scenario = configure(scenario, {"improve": USUAL_SECONDS})
    refuse_odds_without_chance(scenario)
    stored = StoredPlan.of(plan, scenario)
    if stored.day and stored.day.now:
        raise InputError(f"{stored.name} is of a day under way; replan it, which keeps its past")
    refuse_if_too_large(problem := Problem(scenario, tabulate=False))
    start, broken = stored.driven(scenario)
    scenario = replace(scenario, warnings=(*scenario.warnings, *stored.remarks))
    result = without_swarm(scenario, start)
    if not broken:
        return result
    from tara.coordinator.search.engine import repair

    warnings = (*result.warnings, repair_warning(broken))
    return replace(result, plan=repair(problem, start.trucks), warnings=warnings)
