"""What a replan means for those who were told the plan before."""

from collections.abc import Sequence
from dataclasses import dataclass

from tara.coordinator.day.events import Event
from tara.coordinator.model.plan import Plan, Unserved
from tara.coordinator.model.scenario import Scenario

NOTICEABLE = 1 / 60  # hours; a smaller shift does not show on a stop list


@dataclass(frozen=True, kw_only=True)
class Move:
    """An order's truck and completion, as told and as they are now. A new order has no `told_`."""

    order: str
    truck: str
    completion: float
    told_truck: str | None = None
    told_completion: float | None = None


@dataclass(frozen=True, kw_only=True)
class Changes:
    """`late` has the hours of each order that is late now and was not, or is later than it was."""

    at: float
    events: tuple[Event, ...]
    moved: tuple[Move, ...]
    added: tuple[Move, ...]
    cancelled: tuple[str, ...]
    dropped: tuple[Unserved, ...]  # served before, or new, and not served now
    late: dict[str, float]
    cost_before: float
    cost: float


def changes_between(
    before: Plan, after: Plan, scenario: Scenario, at: float, events: Sequence[Event]
) -> Changes:
    """`scenario` holds the orders as they are after the events."""
    told, listed = _visits(before), {entry.order for entry in before.unserved}
    edited = {event.order for event in events if event.event == "order"}
    moved: list[Move] = []
    added: list[Move] = []
    late = {}
    for order, (truck, completion) in _visits(after).items():
        told_truck, told_completion = told.get(order, (None, None))
        shifted = told_completion is None or abs(completion - told_completion) >= NOTICEABLE
        if shifted or truck != told_truck:
            move = Move(
                order=order,
                truck=truck,
                completion=completion,
                told_truck=told_truck,
                told_completion=told_completion,
            )
            (moved if told_truck else added).append(move)
        if order in edited or (shifted and completion > (told_completion or 0.0)):
            overdue = completion - scenario.window(scenario.by_name[order]).latest
            if overdue >= NOTICEABLE:
                late[order] = overdue
    return Changes(
        at=at,
        events=tuple(events),
        moved=tuple(moved),
        added=tuple(added),
        cancelled=tuple(str(event.order) for event in events if event.event == "cancel"),
        dropped=tuple(entry for entry in after.unserved if entry.order not in listed),
        late=late,
        cost_before=before.total_cost,
        cost=after.total_cost,
    )


def _visits(plan: Plan) -> dict[str, tuple[str, float]]:
    return {
        stop.order: (day.truck, stop.completion)
        for day in plan.trucks
        for trip in day.trips
        for stop in trip.stops
    }
