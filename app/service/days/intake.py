"""What sent events make of a running day. No I/O.

On a manual clock an event happens at its time, which moves the day. On a clock that runs, an event
from the past takes effect now, as trucks have driven on meanwhile, and one from the future waits.
"""

import hashlib
import json
import threading
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from http import HTTPStatus
from typing import Any

from tara.coordinator.day.disturbance import Locations, changed_order, known_order, known_truck
from tara.coordinator.day.events import Event
from tara.coordinator.day.machine import RunningDay
from tara.coordinator.model.jit import without_waiting
from tara.coordinator.model.scenario import Scenario
from tara.files.events_file import events_from_records
from tara.planning.stages import first_plan
from tara.protocol.errors import InputError
from tara.service import limits
from tara.service.days.store import Entry, EventState
from tara.service.refusal import Refusal, refuse_over

_hurrying = threading.Lock()


@dataclass(frozen=True, kw_only=True)
class Sent:
    """An event as it came. Its `at` is None if it is to happen now."""

    event: Event
    id: str | None
    digest: str


@dataclass(frozen=True, kw_only=True)
class Taken:
    day: RunningDay
    entries: list[Entry]  # to store
    repeats: dict[int, Entry]  # by their place among what was sent


def sent_as_json(body: Any, scenario: Scenario) -> list[Sent]:
    if not isinstance(body, list):
        return [_sent(body, "event", scenario)]
    refuse_over(limits.EVENTS_IN_REQUEST, len(body), "events in one request")
    return [_sent(record, f"event {number}", scenario) for number, record in enumerate(body, 1)]


def sent_as_table(events: Sequence[Event]) -> list[Sent]:
    """A row's id follows from its cells, so a table may be sent again after rows are added."""
    refuse_over(limits.EVENTS_IN_REQUEST, len(events), "events in one request")
    sent, seen = [], Counter[str]()
    for event in events:
        digest = _digest(event.as_keywords())
        seen[digest] += 1
        sent.append(
            Sent(event=_unless_by_round(event), id=f"row-{digest}-{seen[digest]}", digest=digest)
        )
    return sent


def take(
    day: RunningDay,
    sent: Sequence[Sent],
    *,
    now: float | None,
    first_number: int,
    waiting: Sequence[Entry],
    entry_with_id: Callable[[str], Entry | None],
) -> Taken:
    """All of them or, by raising, none. `now` is None on a manual clock."""
    entries: list[Entry] = []
    repeats: dict[int, Entry] = {}
    new_ids: dict[str | None, Entry] = {}
    applied: list[Event] = []
    later: list[Event] = []
    time = day.now if now is None else now
    for place, one in enumerate(sent):
        if one.id is not None and (known := new_ids.get(one.id) or entry_with_id(one.id)):
            if known.digest != one.digest:
                cause = f"{one.event.place}: id {one.id!r} was used for another event"
                raise Refusal(HTTPStatus.CONFLICT, cause, "id")
            repeats[place] = known
            continue
        at = time if one.event.at is None else one.event.at
        if now is None:
            time = at
        waits = at > time
        event = _retimed(one.event, max(at, time))
        (later if waits else applied).append(event)
        number = first_number + len(entries)
        entries.append(_entry(number, replace(one, event=event), "waiting" if waits else "applied"))
        new_ids[one.id] = entries[-1]
    day = _after(day, applied)
    if later:
        _refuse_unknown_names(day.scenario, waiting, later)
    return Taken(day=day, entries=entries, repeats=repeats)


def take_due(day: RunningDay, due: Iterable[Entry]) -> Taken:
    """Events whose time has come. One that cannot be is noted as refused, with its cause."""
    entries = []
    for entry in due:
        event = _retimed(Event(**entry.event), max(entry.event["at"], day.now))
        try:
            day = _after(day, [event])
            entries.append(replace(entry, event=event.as_keywords(), state="applied"))
        except (InputError, Refusal) as error:
            entries.append(replace(entry, state="refused", cause=str(error)))
    return Taken(day=day, entries=entries, repeats={})


def waiting_entries(sent: Sequence[Sent]) -> list[Entry]:
    return [_entry(number, one, "waiting") for number, one in enumerate(sent, 1)]


def _entry(number: int, sent: Sent, state: EventState) -> Entry:
    event = sent.event.as_keywords()
    return Entry(number=number, id=sent.id, digest=sent.digest, event=event, state=state)


def _after(day: RunningDay, events: Sequence[Event]) -> RunningDay:
    """Events of one moment are planned for together."""
    for event, following in zip(events, [*events[1:], None], strict=False):
        day = day.after(event)
        refuse_over(limits.ORDERS, len(day.scenario.orders), "orders", "order")
        if following is None or following.at != event.at:
            day = _mended_soon(day)
    return day


def _mended_soon(day: RunningDay) -> RunningDay:
    """A reply should not wait for the compiler. Many at once in plain Python would starve it."""
    if not _hurrying.acquire(blocking=False):
        return first_plan(day)
    try:
        with without_waiting():
            return first_plan(day)
    finally:
        _hurrying.release()


def _refuse_unknown_names(
    scenario: Scenario, waiting: Iterable[Entry], events: Iterable[Event]
) -> None:
    """What can be told ahead of an event's time."""
    orders, places = dict(scenario.by_name), Locations(scenario)
    for entry in waiting:
        if entry.event["event"] == "order":
            with suppress(InputError):
                order = changed_order(scenario, orders, Event(**entry.event), places)
                orders[order.name] = order
    for event in events:
        if event.event == "order":
            orders[str(event.order)] = changed_order(scenario, orders, event, places)
        elif event.event in ("cancel", "done"):
            known_order(orders, event)
        else:
            known_truck(scenario, event)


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


def _retimed(event: Event, at: float) -> Event:
    keywords: dict[str, Any] = event.as_keywords() | {"at": at}
    return Event(**keywords, place=event.place)


def _digest(cells: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(cells, sort_keys=True).encode()).hexdigest()[:20]
