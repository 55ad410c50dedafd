"""Which of a day's events count, and in what sequence. The journal decides that for itself."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

from tara.coordinator.events.event import Event
from tara.coordinator.events.happenings import Done, Failed, OrderChange, Undo

_ONE_VISIT = 0.5  # hours


def counted_events(events: Sequence[Event]) -> list[Event]:
    """From events as they were heard: those not undone or corrected, as they happened."""
    heard = _not_undone(_by_id(events))
    times = [event.at or 0.0 for event in heard]
    changes, reports = defaultdict(list), defaultdict(list)
    for place, event in enumerate(heard):
        if isinstance(event.what, OrderChange):
            changes[event.order].append(place)
        elif event.is_report:
            reports[event.order].append(place)

    corrected = set()
    for order, places in reports.items():
        changed_at = [times[place] for place in changes[order]]
        for first, second in combinations(places, 2):
            if not _are_two_visits(heard[first], heard[second], changed_at):
                corrected.add(first)
        if changes[order] and _brings_the_order(heard[entered := changes[order][0]]):
            kept = [place for place in places if place not in corrected]
            if entered < kept[0]:  # a report of it shows that it was known by then
                times[entered] = min(times[place] for place in (entered, *kept))
    sequence = sorted(range(len(heard)), key=times.__getitem__)
    return [heard[place] for place in sequence if place not in corrected]


def _by_id(events: Sequence[Event]) -> dict[str, Event]:
    """One that was sent twice counts once."""
    by_id: dict[str, Event] = {}
    for number, event in enumerate(events, 1):
        if event.at is None:
            raise event.refusal("a running day's events have at, and not round", "round")
        by_id.setdefault(event.id or f"#{number}", event)
    return by_id


def _not_undone(by_id: dict[str, Event]) -> list[Event]:
    """The last is read first, as an undo may be undone in its turn."""
    undone = set()
    for id, event in reversed(by_id.items()):
        if id not in undone and isinstance(event.what, Undo):
            undone.add(event.what.undoes)
    left = (event for id, event in by_id.items() if id not in undone)
    return [event for event in left if not isinstance(event.what, Undo)]


def _are_two_visits(one: Event, other: Event, changed_at: Sequence[float]) -> bool:
    """Only a failure can be followed by another visit."""
    (began, first), (ended, second) = sorted(
        ((event.at or 0.0, event.what) for event in (one, other)), key=lambda pair: pair[0]
    )
    if not isinstance(first, Failed) or began == ended:
        return False
    if any(began <= time <= ended for time in changed_at):
        return True
    if first.window and isinstance(second, Done):
        return True
    both_final = isinstance(second, Failed) and not (first.window or second.window)
    return not both_final and ended - began >= _ONE_VISIT


def _brings_the_order(event: Event) -> bool:
    return isinstance(event.what, OrderChange) and event.what.names_a_place
