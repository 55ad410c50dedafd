"""The functions of the public API that take a plan."""

from pathlib import Path
from threading import Event
from typing import Any

from tara.api import PathLike, configure
from tara.coordinator.history import Recorder
from tara.coordinator.model.check import Check, check_plan, driven_plan
from tara.coordinator.model.plan import Plan
from tara.coordinator.model.problem import Problem
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.search.engine import mend
from tara.coordinator.verdict import Verdict
from tara.files.plan_file import read_plan
from tara.improvement import improved, refuse_if_too_large
from tara.launch.blocking import ctrl_c_sets
from tara.result import Interrupted, Result

USUAL_SECONDS = 10.0
MOST_BROKEN_RULES_NAMED = 3


def check(scenario: Scenario | PathLike, plan: Plan | PathLike) -> Check:
    """Drives a plan (or a plan.json or .sol file) again, for its broken rules and its costs."""
    scenario = configure(scenario, {})
    if isinstance(plan, Plan):
        return check_plan(scenario, plan.trucks, plan.unserved)
    return check_plan(scenario, *read_plan(Path(plan), scenario))


def improve(scenario: Scenario | PathLike, plan: Plan | PathLike, **settings: Any) -> Result:
    """Searches from any plan, with no swarm: for `improve` seconds (10) or `iterations` steps.

    A plan that breaks rules or lacks orders is mended first. `swarm_plan` is the plan as given.
    """
    stop = Event()
    with ctrl_c_sets(stop):
        result = improved(starting_from(configure(scenario, settings), plan), stop)
    if stop.is_set():
        raise Interrupted(result)
    return result


def starting_from(scenario: Scenario, plan: Plan | PathLike) -> Result:
    """A given plan as the result of no rounds, with a budget for its search."""
    if not scenario.settings.searches:
        scenario = configure(scenario, {"improve": USUAL_SECONDS})
    given = (
        (plan.trucks, plan.unserved) if isinstance(plan, Plan) else read_plan(Path(plan), scenario)
    )
    start, broken = driven_plan(scenario, *given)
    refuse_if_too_large(problem := Problem(scenario, tabulate=False))
    warnings = list(scenario.warnings)
    if broken:
        more = len(broken) - MOST_BROKEN_RULES_NAMED
        named = "; ".join(broken[:MOST_BROKEN_RULES_NAMED]) + f"; and {more:,} more" * (more > 0)
        warnings.append(f"the plan given breaks rules, so it is mended first: {named}")
    return Result(
        scenario=scenario,
        plan=mend(problem, start) if broken else start,
        swarm_plan=start,
        verdict=Verdict.NOT_RUN,
        rounds=0,
        best_round=0,
        rounds_to_settle=None,
        history=Recorder([], full=False).history(),
        warnings=tuple(warnings),
    )
