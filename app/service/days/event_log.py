"""A day's events as the routes show them. It all follows from the journal."""

from collections.abc import Container
from typing import Any

from tara.coordinator.day.journal import JournalEntry, undone
from tara.coordinator.day.running_day import RunningDay
from tara.coordinator.model.load import LIMITS
from tara.service.schemas import EventState, EventStatus, Receipt


def event_log(day: RunningDay, after: int = 0) -> list[EventStatus]:
    """Those with a number above `after`."""
    gone = undone(day.journal)
    entries = sorted(day.heard.values(), key=lambda entry: entry.number)
    return [EventStatus(**_shown(entry, gone)) for entry in entries if entry.number > after]


def receipt(entry: JournalEntry) -> Receipt:
    return Receipt(**_shown(entry), repeat=False)


def receipt_again(day: RunningDay, entry: JournalEntry) -> Receipt:
    """An event that was applied is acknowledged as such, whatever has been undone since."""
    called_off = [entry.id] if entry.waits and entry not in day.waiting else []
    return Receipt(**_shown(entry, called_off), repeat=True)


def state_of(entry: JournalEntry, gone: Container[str] = ()) -> EventState:
    if entry.refused:
        return "refused"
    if entry.id in gone:
        return "undone"
    return "waiting" if entry.waits else "applied"


def _shown(entry: JournalEntry, gone: Container[str] = ()) -> dict[str, Any]:
    said = entry.event.as_keywords()
    # An old day's hired truck has been given the limits that it lacks, which nobody sent.
    added = {"id", *(key for key in LIMITS if said.get(key) is None)}
    return {
        "number": entry.number,
        "id": entry.id if entry.digest else None,  # only the sender's own
        "event": {key: value for key, value in said.items() if key not in added},
        "state": state_of(entry, gone),
        "cause": entry.refused,
    }
