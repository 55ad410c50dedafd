"""A running day as one plan, with its past and its future."""

from collections.abc import Mapping

from tara.coordinator.day.folding.state import State
from tara.coordinator.model.plan import Plan, Unserved
from tara.coordinator.model.timeline.duty import plan_of

_WAITING = "it has not been planned yet"


def whole_plan(state: State, reasons: Mapping[str, str]) -> Plan:
    """`reasons` say why orders are at no stop."""
    scenario = state.scenario
    days = {truck: state.workdays[truck] for truck in scenario.fleet if truck in state.workdays}
    served = {order for workday in days.values() for order in workday.unloadings}
    left_out = (order for order in scenario.by_name if order not in served)
    unserved = (Unserved(order, _why_at_no_stop(state, order, reasons)) for order in left_out)
    return plan_of(scenario, days, unserved)


def _why_at_no_stop(state: State, order: str, reasons: Mapping[str, str]) -> str:
    reason, failure = reasons.get(order, _WAITING), state.facts.failed.get(order)
    if failure is None:
        return reason
    failed = f"failed at {state.scenario.time_text(failure.at)}"
    if failure.reason:
        failed += f": {failure.reason}"
    if failure.is_final:
        return failed
    return reason if reason.startswith(failed) else f"{failed}; {reason}"  # a stored one has both
