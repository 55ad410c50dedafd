"""The events of a request: reading them, and giving them to a running day. No I/O."""

import hashlib
import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from http import HTTPStatus
from typing import Any

from tara.coordinator.day.entering import refuse_unknown_names
from tara.coordinator.day.running_day import RunningDay
from tara.coordinator.events.event import Event
from tara.coordinator.model.scenario import Scenario
from tara.files.events_file import events_from_records
from tara.planning.stages import repaired
from tara.protocol.errors import InputError
from tara.service import limits
from tara.service.days.event_log import receipt, receipt_again
from tara.service.refusal import Refusal, refuse_over
from tara.service.schemas import Receipt


@dataclass(frozen=True, kw_only=True)
class Sent:
    """An event as it came. Its `at` is None if it is to happen now."""

    event: Event
    id: str | None
    digest: str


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
    day: RunningDay, sent: Sequence[Sent], clock: float | None, loads_from: float
) -> tuple[RunningDay, list[Receipt]]:
    """All of them or, by raising, none. `clock` is the time, unless only events move it.

    `loads_from` is when a search will have had its say on where new orders go.
    """
    planned, waiting = day, [entry.event for entry in day.waiting]
    receipts, later = [], []
    for one in sent:
        if _is_repeat(day, one):
            receipts.append(receipt_again(day, day.heard[str(one.id)]))
            continue
        # Events that are heard at one moment are planned for together.
        if clock is None and (one.event.at or 0.0) > day.now:
            day = planned = _repaired_since(planned, day, loads_from)
        id = one.id or day.number_and_id(one.event)[1]
        event = one.event.changed(id=id)
        if clock is not None and (event.at or 0.0) > clock:
            later.append(event)
            event = event.changed(place="")  # it would mean nothing when the time comes
        day = day.hearing(event, clock, one.digest if one.id else None)
        _refuse_if_too_large(day)
        receipts.append(receipt(day.heard[id]))
    if later:
        refuse_unknown_names(day.state.facts, day.now, day.heard, waiting, later)
    return _repaired_since(planned, day, loads_from), receipts


def take_due(day: RunningDay, now: float, loads_from: float) -> RunningDay:
    while day.waiting and day.waiting[0].at <= now:
        day = _repaired_since(day, day.after_due(_vet), loads_from)
    return day


def to_play(day: RunningDay, sent: Sequence[Sent]) -> RunningDay:
    for one in sent:
        day = day.expecting(one.event.changed(id=one.id, place=""), one.event.at or 0.0, one.digest)
    return day


def _is_repeat(day: RunningDay, sent: Sent) -> bool:
    try:
        return day.knows(sent.event.changed(id=sent.id), sent.digest)
    except InputError as error:
        raise Refusal(HTTPStatus.CONFLICT, str(error), error.key) from None


def _repaired_since(before: RunningDay, day: RunningDay, loads_from: float) -> RunningDay:
    return day if day.fold is before.fold else repaired(day, loads_from)


def _refuse_if_too_large(day: RunningDay) -> None:
    refuse_over(limits.ORDERS, len(day.scenario.orders), "orders", "order")
    refuse_over(limits.TRUCKS, day.scenario.truck_count, "trucks", "truck")


def _vet(day: RunningDay) -> None:
    try:
        _refuse_if_too_large(day)
    except Refusal as refusal:
        raise InputError(str(refusal), refusal.field) from None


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
