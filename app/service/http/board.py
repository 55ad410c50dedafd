"""What the dispatcher's page draws of a day: every truck, every order, and the last events."""

from typing import Any

from tara.coordinator.day.changes import changes_between
from tara.coordinator.day.running_day import RunningDay
from tara.coordinator.model.load import AMOUNTS, COLLECTED
from tara.coordinator.model.order import Order
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.steps import Kind, breaks_of
from tara.coordinator.model.windows import window_near
from tara.planning.stages import result_of
from tara.reports.findings.changes import change_rows, event_text, texts_by_id
from tara.reports.reading.itinerary import Itinerary, Tour, Visit, itineraries
from tara.reports.wording import amount_names, limit_names, load_text, notes_text, window_text
from tara.service import limits
from tara.service.days.event_log import event_log

TIGHT_HOURS = 0.25  # an order that is planned so near the end of its window is at risk
RISKY_ODDS = 0.8  # and so is one with less than these


def board(day: RunningDay) -> dict[str, Any]:
    scenario, plan, travel = day.scenario, day.plan, day.scenario.travel
    going_out = {itinerary.truck: itinerary for itinerary in itineraries(result_of(day))}
    overdue, facts = day.overdue, day.state.facts
    return {
        "distance": plan.distance,
        "distance_unit": scenario.site.distance_unit if scenario.clock_times else "",
        "takes_positions": not travel.is_tabled and scenario.clock_times,
        "amounts": amount_names(scenario),
        "limits": limit_names(scenario),
        "locations": list((scenario.whole_travel or scenario.travel).locations),
        "orders": [_order(scenario, order) for order in scenario.orders],
        "cancelled": list(day.cancelled),
        "trucks": [
            {
                "truck": truck,
                "capacity": kind.capacity,
                "ends": kind.ends,
                "broken": truck in facts.broken,
                "report_due": overdue.get(truck),
                **_work(scenario, going_out.get(truck)),
            }
            for truck, kind in scenario.fleet.items()
        ],
        "pauses": [{"truck": p.truck, "start": p.start, "end": _finite(p.end)} for p in day.pauses],
        "unserved": [
            {"order": entry.order, "reason": entry.reason, "failed": entry.order in facts.failed}
            for entry in plan.unserved
            if entry.order in scenario.by_name
        ],
        "log": _log(day),
    }


def price(before: RunningDay, after: RunningDay) -> dict[str, Any]:
    """What the events between them cost, and whose orders they change."""
    events = after.events[len(before.events) :]
    changes = changes_between(before.plan, after.plan, after.scenario, after.now, events)
    return {
        "cost_before": changes.cost_before,
        "cost": changes.cost,
        "distance": after.plan.distance - before.plan.distance,
        "late": len(changes.late),
        "dropped": len(changes.dropped),
        "rows": [row._asdict() for row in change_rows(after.scenario, changes)],
    }


def _finite(time: float | None) -> float | None:
    return None if time == float("inf") else time


def _order(scenario: Scenario, order: Order) -> dict[str, Any]:
    return {
        "order": order.name,
        "location": order.location,
        "window": window_text(scenario, order),
        "load": load_text(scenario, {key: getattr(order, key) for key in (*AMOUNTS, *COLLECTED)}),
        "notes": notes_text(order),
        "pinned": order.truck,
    }


def _work(scenario: Scenario, itinerary: Itinerary | None) -> dict[str, Any]:
    tours, steps = (itinerary.tours, itinerary.steps) if itinerary else ((), ())
    return {
        "trips": [_trip(scenario, tour) for tour in tours],
        "breaks": [{"start": entry.start, "end": entry.end} for entry in breaks_of(steps)],
        "failures": [
            {"order": step.order, "start": step.start, "end": step.end}
            for step in steps
            if step.kind is Kind.FAILED
        ],
    }


def _trip(scenario: Scenario, tour: Tour) -> dict[str, Any]:
    stops = [_stop(scenario, visit) for visit in tour.visits]
    return {"loads": tour.loads, "leaves": tour.leaves, "ends": tour.ends, "stops": stops}


def _stop(scenario: Scenario, visit: Visit) -> dict[str, Any]:
    order, window = visit.order, window_near(scenario, visit.order, visit.completion)
    slack = window.latest - visit.completion
    # An order with a single time is planned for that time, so having no slack says nothing.
    tight = scenario.clock_times and slack < TIGHT_HOURS < window.latest - window.earliest
    risky = bool(visit.odds and visit.odds.on_time < RISKY_ODDS)
    tight = (tight or risky) and visit.progress != "done"
    return {
        "order": order.name,
        "location": order.location,
        "window": visit.window,
        "start": visit.start,
        "completion": visit.completion,
        "slack": slack,
        "state": "tight" if tight and visit.state == "on time" else visit.state,
        "remark": visit.remark,
        "basis": visit.basis,
        "odds": visit.odds and visit.odds.on_time,
        "progress": visit.progress,
    }


def _log(day: RunningDay) -> list[dict[str, Any]]:
    texts, log = texts_by_id(day), []
    for status in event_log(day, len(day.heard) - limits.EVENTS_SHOWN):
        name = status.id or f"#{status.number}"
        if name not in texts:
            texts[name] = event_text(day.scenario, day.heard[name].event, earlier=texts)
        shown = {"event": status.event, "state": status.state, "cause": status.cause}
        log.append({"name": name, "text": texts[name], **shown})
    return log
