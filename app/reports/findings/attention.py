"""The orders that a dispatcher must look at: those left out, and those off their windows."""

from collections.abc import Sequence
from typing import NamedTuple

from tara.reports.findings.reasons import reasons_for_misses
from tara.reports.reading.itinerary import Itinerary
from tara.reports.wording import clock, window_text, windows_bound_start
from tara.result import Result

_URGENCY = "unserved", "deferred", "late", "early", "skipped", "cancelled", "other day"


class Concern(NamedTuple):
    """`time` is the moment that the window bounds. An order that is left out has none."""

    order: str
    state: str
    remark: str
    reason: str
    location: str = ""
    window: str = ""
    truck: str = ""
    time: str = ""


def orders_to_look_at(result: Result, days: Sequence[Itinerary]) -> list[Concern]:
    """The worst first."""
    scenario, reasons = result.scenario, reasons_for_misses(result, days)
    missed = [(day.truck, visit) for day in days for visit in day.visits if visit.off_by]
    off = [
        Concern(
            order=visit.order.name,
            state=visit.state,
            remark=visit.remark,
            reason=reasons[visit.order.name],
            location=visit.order.location,
            window=visit.window,
            truck=truck,
            time=clock(
                scenario, visit.start if windows_bound_start(scenario) else visit.completion
            ),
        )
        for truck, visit in sorted(missed, key=lambda pair: -pair[1].off_by)
    ]
    return sorted([*off, *left_out(result)], key=lambda concern: _URGENCY.index(concern.state))


def left_out(result: Result) -> list[Concern]:
    """The orders that are at no stop."""
    scenario, concerns = result.scenario, []
    for entry in result.plan.unserved:
        order = scenario.by_name.get(entry.order)
        state = (
            "other day" if order is None else "unserved" if order.skip_cost is None else "skipped"
        )
        reason = entry.reason
        if order and order.skip_cost is not None and not reason.startswith("skipped"):
            reason += f"; skipped, at a cost of {order.skip_cost:g}"
        concerns.append(
            Concern(
                order=entry.order,
                state=state,
                remark=state,
                reason=reason,
                location=order.location if order else "",
                window=window_text(scenario, order) if order else "",
            )
        )
    return [*concerns, *_cancelled(result)]


def _cancelled(result: Result) -> list[Concern]:
    if not result.day:
        return []
    times = {event.order: event.at or 0.0 for event in result.day.events if event.event == "cancel"}
    return [
        Concern(
            order=name,
            state="cancelled",
            remark="cancelled",
            reason=f"cancelled at {clock(result.scenario, times[name])}",
        )
        for name in result.day.cancelled
    ]
