"""What sent events make of a running day. No I/O.

On a manual clock an event happens at its time, which moves the day. On a clock that runs, an event
from the past takes effect now, as trucks have driven on meanwhile, and one from the future waits.
On either, a driver's report keeps its own time.
"""

import hashlib
import json
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from http import HTTPStatus
from typing import Any, assert_never

from tara.coordinator.day.running_day import RunningDay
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
from tara.coordinator.events.revisions import known_order, known_truck
from tara.coordinator.model.scenario import Scenario
from tara.files.events_file import events_from_records
from tara.planning.stages import repaired
from tara.protocol.errors import InputError
from tara.service import limits
from tara.service.days.store import Entry, EventState
from tara.service.refusal import Refusal, refuse_over


@dataclass(frozen=True, kw_only=True)
class Sent:
    """An event as it came. Its `at` is None if it is to happen now."""

    event: Event
    id: str | None
    digest: str


@dataclass(frozen=True, kw_only=True)
class Taken:
    day: RunningDay
    entries: list[Entry] = field(default_factory=list)  # to store
    repeats: dict[int, Entry] = field(default_factory=dict)  # by their place among what was sent
    called_off: list[Entry] = field(default_factory=list)  # waiting events that were undone


def sent_as_json(body: Any, scenario: Scenario) -> list[Sent]:
    if not isinstance(body, list):
        return [_sent(body, "event", scenario)]
    refuse_over(limits.EVENTS_IN_REQUEST, len(body), "events in one request")
    return [_sent(record, f"event {number}", scenario) for number, record in enumerate(body, 1)]


def sent_as_table(events: Sequence[Event]) -> list[Sent]:
    """A row without an id gets one from its cells, so a table may be sent again with more rows."""
    refuse_over(limits.EVENTS_IN_REQUEST, len(events), "events in one request")
    sent, seen = [], Counter[str]()
    for event in events:
        id, event = event.id, _unless_by_round(event.changed(id=None))
        digest = _digest(event.as_keywords())
        seen[digest] += 1
        sent.append(Sent(event=event, id=id or f"row-{digest}-{seen[digest]}", digest=digest))
    return sent


def take(
    day: RunningDay,
    sent: Sequence[Sent],
    *,
    now: float | None,
    loads_from: float,
    first_number: int,
    waiting: Sequence[Entry],
    entry_with_id: Callable[[str], Entry | None],
) -> Taken:
    """All of them or, by raising, none. `now` is None on a manual clock.

    `loads_from` is when a search will have had its say on where new orders go.
    """
    taken, applied, later = Taken(day=day), list[Event](), list[Event]()
    new_ids: dict[str | None, Entry] = {}
    to_come = {entry.name: entry for entry in waiting}
    time = day.now if now is None else now
    for place, one in enumerate(sent):
        if one.id is not None and (known := new_ids.get(one.id) or entry_with_id(one.id)):
            if known.digest != one.digest:
                cause = f"{one.event.place}: id {one.id!r} was used for another event"
                raise Refusal(HTTPStatus.CONFLICT, cause, "id")
            taken.repeats[place] = known
            continue
        at = time if one.event.at is None else one.event.at
        if now is None:
            time = at if not one.event.is_report else max(time, at)
        calls_off = one.event.undoes in to_come
        waits = at > time and not calls_off
        event = one.event.changed(at=at if waits or one.event.is_report else time)
        number = first_number + len(taken.entries)
        entry = _entry(number, replace(one, event=event), "waiting" if waits else "applied")
        taken.entries.append(entry)
        new_ids[one.id] = entry
        if calls_off:
            taken.called_off.append(replace(to_come.pop(str(event.undoes)), state="undone"))
        elif waits:
            to_come[entry.name] = entry
            later.append(event)
        else:
            applied.append(event.changed(id=entry.name))
    if now is not None and applied:
        day = day.at(max(now, day.now))
    day = _after(day, applied, loads_from)
    if later:
        _refuse_what_no_plan_allows(day, waiting, later)
    return replace(taken, day=day)


def take_due(day: RunningDay, due: Iterable[Entry], loads_from: float) -> Taken:
    """Events whose time has come. One that cannot be is noted as refused, with its cause."""
    entries = []
    for entry in due:
        event = Event(**entry.event)
        event = event if event.is_report else event.changed(at=max(entry.event["at"], day.now))
        try:
            day = _after(day, [event.changed(id=entry.name)], loads_from)
            entries.append(replace(entry, event=event.as_keywords(), state="applied"))
        except (InputError, Refusal) as error:
            entries.append(replace(entry, state="refused", cause=str(error)))
    return Taken(day=day, entries=entries)


def waiting_entries(sent: Sequence[Sent]) -> list[Entry]:
    return [_entry(number, one, "waiting") for number, one in enumerate(sent, 1)]


def _entry(number: int, sent: Sent, state: EventState) -> Entry:
    event = sent.event.as_keywords()
    return Entry(number=number, id=sent.id, digest=sent.digest, event=event, state=state)


def _after(day: RunningDay, events: Sequence[Event], loads_from: float) -> RunningDay:
    """Events that are heard at one moment are planned for together."""
    for event, following in zip(events, [*events[1:], None], strict=False):
        day = day.after(event)
        refuse_over(limits.ORDERS, len(day.scenario.orders), "orders", "order")
        refuse_over(limits.TRUCKS, day.scenario.truck_count, "trucks", "truck")
        if following is None or (following.at or 0.0) > day.now:
            day = repaired(day, loads_from)
    return day


def _refuse_what_no_plan_allows(
    day: RunningDay, waiting: Iterable[Entry], events: Iterable[Event]
) -> None:
    """What can be told ahead of an event's time: that it names what will be known by then."""
    facts = day.state.facts
    for entry in waiting:
        if isinstance(what := Event(**entry.event).what, OrderChange | TruckChange):
            with suppress(InputError):
                facts = facts.after(what, day.now)
    for event in events:
        with event.blamed():
            match what := event.what:
                case OrderChange() | TruckChange():
                    facts = facts.after(what, day.now)
                case Cancel() | Done() | Failed():
                    known_order({**facts.cancelled, **facts.scenario.by_name}, what.order)
                case Delay() | Breakdown() | Repair():
                    known_truck(facts.scenario, what.truck)
                case Undo():
                    if all(entry.id != what.undoes for entry in day.journal):
                        raise InputError(f"no earlier event has the id {what.undoes!r}", "undoes")
                case _:
                    assert_never(what)


def _sent(record: Any, place: str, scenario: Scenario) -> Sent:
    if not isinstance(record, dict):
        raise InputError(f'{place} must be an object such as {{"event": "cancel", "order": "A"}}')
    cells = {key: value for key, value in record.items() if key != "id"}
    id = record.get("id")
    if id is not None:
        text = str(id) if type(id) in (str, int) else ""
        if not (0 < len(text) <= limits.ID_CHARACTERS and text.isprintable()):
            wanted = f"text of 1 to {limits.ID_CHARACTERS} characters, or a whole number"
            raise InputError(f"{place}: id must be {wanted}", "id")
        id = text
    (event,) = events_from_records([cells], scenario, place)
    return Sent(event=_unless_by_round(event), id=id, digest=_digest(cells))


def _unless_by_round(event: Event) -> Event:
    if event.round is not None:
        raise event.refusal("a running day takes events by time, not by round", "round")
    return event


def _digest(cells: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(cells, sort_keys=True).encode()).hexdigest()[:20]
