"""A file of events that is kept all day, and given again with more rows, or with one put right."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence

from tara.coordinator.day.journal import JournalEntry, undone
from tara.coordinator.day.running_day import RunningDay
from tara.coordinator.events.event import POSITION, Event


def with_new_rows(day: RunningDay, rows: Sequence[Event]) -> tuple[RunningDay, list[str]]:
    """Also gives a remark for each row that is taken for a correction of an earlier one."""
    gone = undone(day.journal)
    entered: dict[str, list[JournalEntry]] = defaultdict(list)
    for entry in sorted(day.journal, key=lambda entry: entry.id in gone):
        if isinstance(entry.content, Event) and not entry.content.in_table:
            entered[content_of(entry.content)].append(entry)
    ids: dict[str | None, str] = {}  # a row's id, and that of its entry
    known: list[JournalEntry | None] = []
    for row in rows:
        same = entered[content_of(_with_ids(row, ids))]
        if row.id and same:
            ids[row.id] = same[0].id
        known.append(same.pop(0) if same else None)
    others = [e for same in entered.values() for e in same if not (e.id in gone or e.refused)]
    remarks = []
    for row, match in zip(rows, known, strict=True):
        is_new = match is None or match.id in gone
        if is_new and (mistake := next((e for e in others if _was_row(e, row)), None)):
            others.remove(mistake)
            day = day.corrected(mistake, row)
            remarks.append(f"{row.place or row}: it replaces the {row} that was applied before")
        elif match is None:
            day = day.after(_with_ids(row, ids))
    return day, remarks


def _with_ids(row: Event, ids: Mapping[str | None, str]) -> Event:
    return row.changed(undoes=ids[row.undoes]) if row.undoes in ids else row


def without_those_called_off(events: Sequence[Event]) -> list[Event]:
    """An undo that comes before its event's time takes that event away, and itself."""
    times = {event.id: event.at or 0.0 for event in events if event.id}
    ids = {e.undoes for e in events if e.undoes in times and (e.at or 0.0) < times[e.undoes]}
    return [event for event in events if event.id not in ids and event.undoes not in ids]


def content_of(event: Event) -> str:
    """What it says, as it is after being stored: that adds a position, and may add an id."""
    ignored = "id", *POSITION
    said = {key: value for key, value in event.as_keywords().items() if key not in ignored}
    return json.dumps(_plain(said), sort_keys=True, default=repr)


def _plain(value: object) -> object:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return float(value) if type(value) is int else value


def _was_row(entry: JournalEntry, row: Event) -> bool:
    """By its id, or else as an event of the same time, kind and subject."""
    was = entry.content
    assert isinstance(was, Event)
    if was.id and row.id:
        return was.id == row.id
    return (was.at, str(was)) == (row.at, str(row))
