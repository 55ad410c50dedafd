"""What a replan changed, in words for those who must ring drivers and customers."""

from collections.abc import Container, Mapping
from typing import TYPE_CHECKING, NamedTuple, assert_never

from tara.coordinator.day.changes import Changes, Move
from tara.coordinator.events.event import Event
from tara.coordinator.events.happenings import (
    Breakdown,
    Cancel,
    Delay,
    Done,
    Failed,
    OrderChange,
    Repair,
    TruckChange,
    Undo,
)
from tara.coordinator.model.scenario import Scenario
from tara.reports.wording import clock, counted, duration, listed, minutes_of
from tara.result import Result

if TYPE_CHECKING:
    from tara.coordinator.day.running_day import RunningDay


class ChangeRow(NamedTuple):
    """`truck` and `done` give the old beside the new, where they differ."""

    order: str
    change: str  # "dropped", "new", "moved", "late", "early" or "cancelled"
    truck: str = ""
    done: str = ""
    late: str = ""
    reason: str = ""


def change_summary(scenario: Scenario, changes: Changes) -> str:
    other_truck = sum(move.truck != move.told_truck for move in changes.moved)
    shift = max((abs(_shift(move)) for move in changes.moved), default=0.0)
    how = ""
    if shift:
        how += f" by {duration(scenario, shift)}{' at most' if len(changes.moved) > 1 else ''}"
    if other_truck:
        how += f" ({other_truck:,} to another truck)"
    parts = [
        changes.added and f"{counted(len(changes.added), 'order')} added",
        changes.moved and f"{counted(len(changes.moved), 'order')} moved{how}",
        changes.late and f"{counted(len(changes.late), 'order')} now late",
        changes.early and f"{counted(len(changes.early), 'order')} now early",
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
    texts = list(texts_by_id(result.day).values())
    return texts[len(texts) - len(events) :]


def texts_by_id(day: "RunningDay") -> dict[str, str]:
    """Of all the day's events, as they were heard."""
    known, texts = set(day.morning.by_name), dict[str, str]()
    for entry in day.journal:
        if isinstance(event := entry.content, Event) and entry.is_applied:
            texts[entry.id] = event_text(day.scenario, event, known, texts)
            if isinstance(event.what, OrderChange):
                known.add(event.what.order)
            elif isinstance(event.what, Cancel):
                known.discard(event.what.order)
    return texts


def event_text(
    scenario: Scenario,
    event: Event,
    known: Container[str] | None = None,
    earlier: Mapping[str, str] | None = None,
) -> str:
    """`known` are the orders before the event, and `earlier` the texts of events by their ids."""
    match what := event.what:
        case OrderChange() if what.values.keys() == {"truck"}:
            truck = what.values["truck"]
            text = f"order {what.order} was {f'pinned to {truck}' if truck else 'unpinned'}"
        case OrderChange() if known is None:
            text = f"order {what.order} came in or changed"
        case OrderChange():
            text = (
                f"order {what.order} {'was changed' if what.order in (known or ()) else 'came in'}"
            )
        case Cancel():
            text = f"order {what.order} was cancelled"
        case Done():
            text = f"order {what.order} was done"
        case Failed():
            text = f"order {what.order} failed{f' ({what.reason})' if what.reason else ''}"
            text += ", and is to be tried again" if what.window else ""
        case Delay():
            text = f"{what.truck} was held up for {duration(scenario, what.hours)}"
        case Breakdown() if what.load_ready is None:
            text = f"{what.truck} broke down (any load is assumed to be at the depot at once)"
        case Breakdown():
            ready = clock(scenario, what.load_ready or 0.0)
            text = f"{what.truck} broke down (its load is at the depot by {ready})"
        case Repair():
            text = f"{what.truck} was repaired"
        case TruckChange() if what.values.keys() == {"ends"} and what.values["ends"]:
            ends = clock(scenario, what.values["ends"])
            text = f"the shift of {what.truck} was set to end at {ends}"
        case TruckChange():
            text = f"truck {what.truck} was added or changed"
        case Undo():
            text = f"taken back: {(earlier or {}).get(what.undoes, what.undoes)}"
        case _:
            assert_never(what)
    return text if event.at is None else f"{clock(scenario, event.at)} {text}"


def change_rows(scenario: Scenario, changes: Changes) -> list[ChangeRow]:
    """A row an order, the gravest first: dropped, late, new, on another truck, at another time."""
    late = {order: f"{duration(scenario, hours)} late" for order, hours in changes.late.items()}
    late |= {order: f"{duration(scenario, hours)} early" for order, hours in changes.early.items()}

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
            ChangeRow(
                order=order,
                change="early" if order in changes.early else "late",
                late=text,
                reason="its window changed",
            )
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
