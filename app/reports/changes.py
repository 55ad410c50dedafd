"""What a replan changed, in words for those who must ring drivers and customers."""

from collections.abc import Container
from typing import NamedTuple

from tara.coordinator.day.changes import Changes, Move
from tara.coordinator.day.events import Event
from tara.coordinator.model.scenario import Scenario
from tara.reports.wording import clock, counted, duration, listed, minutes_of
from tara.result import Result

_EVENT_WORDS = {
    "order": "order {order} came in or changed",
    "cancel": "order {order} was cancelled",
    "done": "order {order} was done",
    "delay": "{truck} was held up for {hours}",
    "breakdown": "{truck} broke down",
    "repair": "{truck} was repaired",
}


class ChangeRow(NamedTuple):
    """`truck` and `done` give the old beside the new, where they differ."""

    order: str
    change: str  # "dropped", "new", "moved", "late" or "cancelled"
    truck: str = ""
    done: str = ""
    late: str = ""
    reason: str = ""


def change_summary(scenario: Scenario, changes: Changes) -> str:
    other_truck = sum(move.truck != move.told_truck for move in changes.moved)
    shift = max((abs(_shift(move)) for move in changes.moved), default=0.0)
    by = f" by {duration(scenario, shift)}" + " at most" * (len(changes.moved) > 1)
    how = by * (shift > 0) + f" ({other_truck:,} to another truck)" * (other_truck > 0)
    parts = [
        changes.added and f"{counted(len(changes.added), 'order')} added",
        changes.moved and f"{counted(len(changes.moved), 'order')} moved{how}",
        changes.late and f"{counted(len(changes.late), 'order')} now late",
        changes.dropped and f"{counted(len(changes.dropped), 'order')} dropped",
        changes.cancelled and f"{counted(len(changes.cancelled), 'order')} cancelled",
    ]
    before, after = f"{changes.cost_before:,.1f}", f"{changes.cost:,.1f}"
    cost = f"stays at {after}" if before == after else f"goes from {before} to {after}"
    what = listed(parts) or "no order changes its truck or its time"
    return f"Replanned at {clock(scenario, changes.at)}: {what}. The cost {cost}."


def event_texts(result: Result) -> list[str]:
    """Of the events behind the result's changes."""
    events = result.changes.events if result.changes else ()
    if not result.day:
        return [event_text(result.scenario, event) for event in events]
    known, texts = {order.name for order in result.day.morning}, []
    for event in result.day.events:
        texts.append(event_text(result.scenario, event, known))
        if event.event == "order":
            known.add(str(event.order))
        elif event.event == "cancel":
            known.discard(str(event.order))
    return texts[len(texts) - len(events) :]


def event_text(scenario: Scenario, event: Event, known: Container[str] | None = None) -> str:
    """`known` are the orders before the event. They tell a new order from a change."""
    words, hours = _EVENT_WORDS[event.event], duration(scenario, event.hours or 0.0)
    if event.event == "order" and known is not None:
        words = "order {order} was changed" if event.order in known else "order {order} came in"
    text = words.format(order=event.order, truck=event.truck, hours=hours)
    return text if event.at is None else f"{clock(scenario, event.at)} {text}"


def change_rows(scenario: Scenario, changes: Changes) -> list[ChangeRow]:
    """A row an order, the gravest first: dropped, late, new, on another truck, at another time."""
    late = {order: f"{duration(scenario, hours)} late" for order, hours in changes.late.items()}

    def gravity(move: Move) -> tuple[float, bool, bool, float]:
        same_truck, known = move.truck == move.told_truck, move.told_truck is not None
        return -changes.late.get(move.order, 0.0), known, same_truck, -abs(_shift(move))

    moves = [
        ChangeRow(
            order=move.order,
            change="moved" if move.told_truck else "new",
            truck=listed(dict.fromkeys([move.told_truck, move.truck]), " → "),
            done=_times(scenario, move),
            late=late.pop(move.order, ""),
        )
        for move in sorted([*changes.added, *changes.moved], key=gravity)
    ]
    return [
        *(
            ChangeRow(order=out.order, change="dropped", reason=out.reason)
            for out in changes.dropped
        ),
        *(
            ChangeRow(order=order, change="late", late=text, reason="its window changed")
            for order, text in late.items()
        ),
        *moves,
        *(ChangeRow(order=order, change="cancelled") for order in changes.cancelled),
    ]


def _shift(move: Move) -> float:
    """Between the two times as a clock shows them."""
    if move.told_completion is None:
        return 0.0
    return (minutes_of(move.completion) - minutes_of(move.told_completion)) / 60


def _times(scenario: Scenario, move: Move) -> str:
    now, shift = clock(scenario, move.completion), _shift(move)
    if not shift:
        return now
    by = f"{duration(scenario, abs(shift))} {'later' if shift > 0 else 'earlier'}"
    return f"{clock(scenario, move.completion - shift)} → {now} ({by})"
