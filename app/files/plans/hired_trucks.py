"""Before format 3 of a stored day, a hired truck took no limit on its load but the capacity."""

from collections.abc import Sequence
from dataclasses import replace

from tara.coordinator.day.journal import JournalEntry, in_force
from tara.coordinator.events.event import Event
from tara.coordinator.events.happenings import TruckChange
from tara.coordinator.model.load import LIMITS, PALLETS
from tara.coordinator.model.scenario import Scenario


def with_hires_unlimited(journal: Sequence[JournalEntry], morning: Scenario) -> list[JournalEntry]:
    """Each hire says which of the first truck's limits it lacks, so it keeps what it was given."""
    first = next(iter(morning.fleet), None)
    limited = {key for key in LIMITS if getattr(morning.trucks[0], key)}
    known, changed = set(morning.fleet), dict[JournalEntry, JournalEntry]()
    for entry in in_force(journal):
        if not (isinstance(entry.content, Event) and isinstance(what := entry.what, TruckChange)):
            continue
        if what.truck == first:
            limited |= what.values.keys()
        elif what.truck not in known:
            known.add(what.truck)
            lacking = limited - {PALLETS.limit, *what.values}
            unlimited = {key: None for key in LIMITS if key in lacking}
            changed[entry] = replace(entry, content=entry.content.changed(**unlimited))
    return [changed.get(entry, entry) for entry in journal]
