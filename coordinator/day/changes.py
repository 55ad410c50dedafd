"""What a replan means for those who were promised the plan before."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from tara.coordinator.events.event import Event
from tara.coordinator.events.happenings import Cancel, OrderChange
from tara.coordinator.model.plan import Plan, Stop, Unserved
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.windows import hours_early
from tara.protocol.tolerances import MINUTE


@dataclass(frozen=True, kw_only=True)
class Move:
    """An order's truck and completion now. The `told_` ones were promised, unless it is new."""

    order: str
    truck: str
    completion: float
    told_truck: str | None = None
    told_completion: float | None = None


@dataclass(frozen=True, kw_only=True)
class Changes:
    """`late` has the hours of each order that is late now and was not, or is later than it was.

    `early` is its like, for orders that would be complete before their windows open.
    """

    at: float
    events: tuple[Event, ...]
    moved: tuple[Move, ...]
    added: tuple[Move, ...]
    cancelled: tuple[str, ...]
    dropped: tuple[Unserved, ...]  # served before, or new, and not served now
    late: dict[str, float]
    cost_before: float
    cost: float
    early: dict[str, float] = field(default_factory=dict)


def changes_between(
    before: Plan, after: Plan, scenario: Scenario, at: float, events: Sequence[Event]
) -> Changes:
    """`scenario` holds the orders as they are after the events."""
    promised, listed = _visits(before), {entry.order for entry in before.unserved}
    edited = {event.order for event in events if isinstance(event.what, OrderChange)}
    moved: list[Move] = []
    added: list[Move] = []
    late: dict[str, float] = {}
    early: dict[str, float] = {}
    for order, (truck, stop) in _visits(after).items():
        told_truck, promised_stop = promised.get(order, (None, None))
        completion = stop.completion
        told_completion = promised_stop.completion if promised_stop else None
        shifted = told_completion is None or abs(completion - told_completion) >= MINUTE
        if shifted or truck != told_truck:
            move = Move(
                order=order,
                truck=truck,
                completion=completion,
                told_truck=told_truck,
                told_completion=told_completion,
            )
            (moved if told_truck else added).append(move)
        error = hours_early(scenario, stop)
        further_off = shifted and (
            told_completion is None or (told_completion - completion) * error > 0
        )
        if abs(error) >= MINUTE and (order in edited or further_off):
            (early if error > 0 else late)[order] = abs(error)
    cancelled = (str(event.order) for event in events if isinstance(event.what, Cancel))
    gone = (order for order in promised if order not in scenario.by_name)
    return Changes(
        at=at,
        events=tuple(events),
        moved=tuple(moved),
        added=tuple(added),
        cancelled=tuple(dict.fromkeys([*cancelled, *gone])),
        dropped=tuple(entry for entry in after.unserved if entry.order not in listed),
        late=late,
        early=early,
        cost_before=before.total_cost,
        cost=after.total_cost,
    )


def _visits(plan: Plan) -> dict[str, tuple[str, Stop]]:
    return {
        stop.order: (day.truck, stop)
        for day in plan.trucks
        for trip in day.trips
        for stop in trip.stops
    }
