"""A running day as one plan, with its past and its future."""

from collections.abc import Mapping

from tara.coordinator.day.folding.state import State
from tara.coordinator.model.plan import Plan, TruckDay, Unserved
from tara.coordinator.model.steps import breaks_of
from tara.coordinator.model.windows import hours_early

_WAITING = "it has not been planned yet"


def whole_plan(state: State, reasons: Mapping[str, str]) -> Plan:
    """`reasons` say why orders are at no stop."""
    scenario, known = state.scenario, state.scenario.by_name
    days = {truck: state.workdays[truck] for truck in scenario.fleet if truck in state.workdays}
    errors = {
        stop.order: hours_early(scenario, stop)
        for workday in days.values()
        for trip in workday.trips
        for stop in trip.stops
    }
    early = sum((error for error in errors.values() if error > 0), 0.0)
    late = sum((-error for error in errors.values() if error < 0), 0.0)
    left_out = [order for order in scenario.orders if order.name not in errors]
    trucking_cost = sum((workday.cost for workday in days.values()), 0.0)
    window_cost = scenario.penalty.early * early + scenario.penalty.late * late
    skipped_cost = sum((order.skip_cost or 0.0 for order in left_out), 0.0)
    plan = Plan(
        msd=sum(error * error for error in errors.values()) / max(1, len(errors)),
        earliness=early,
        tardiness=late,
        distance=sum((workday.distance for workday in days.values()), 0.0),
        trucking_cost=trucking_cost,
        window_cost=window_cost,
        skipped_cost=skipped_cost,
        total_cost=trucking_cost + window_cost + skipped_cost,
        trucks=tuple(
            TruckDay(truck, day.trips, breaks_of(day.steps))
            for truck, day in days.items()
            if day.trips
        ),
        unserved=(
            *(
                Unserved(order.name, _why_at_no_stop(state, order.name, reasons))
                for order in left_out
            ),
            *(entry for entry in scenario.other_days if entry.order not in known),
        ),
    )
    return plan.carrying({truck: workday.steps for truck, workday in days.items()})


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
