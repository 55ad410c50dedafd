"""The audit of a running day, with what its own journal and steps can tell it."""

from collections import Counter
from collections.abc import Sequence

from tara.coordinator.check.audit import audit
from tara.coordinator.check.record import Record
from tara.coordinator.day.journal import events_in
from tara.coordinator.day.resuming.kept_events import content_of
from tara.coordinator.day.running_day import RunningDay
from tara.coordinator.events.event import Event


def flags(day: RunningDay) -> tuple[str, ...]:
    """The reports that cannot be squared with the rest. They are kept all the same."""
    if not any(event.is_report for event in events_in(day.fold.entries)):
        return ()
    plan = day.plan
    return audit(Record(day.morning, day.events), plan.trucks, plan.unserved, plan.timeline).broken


def heard_by_now(day: RunningDay, events: Sequence[Event]) -> list[Event]:
    """These events in place of the day's own, less those that a replay found could not be."""
    entries = (entry.content for entry in day.journal if entry.refused)
    refused = Counter(content_of(event) for event in entries if isinstance(event, Event))
    heard = []
    for event in events:
        if refused[content_of(event)]:
            refused[content_of(event)] -= 1
        elif (event.at or 0.0) <= day.now:
            heard.append(event)
    return [*heard, *(event for event in day.events if event.in_table)]
