"""Entering an event in the journal: what is refused, and what is noted with it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import assert_never

from tara.coordinator.day.folding.facts import Facts
from tara.coordinator.day.folding.fold import Fold
from tara.coordinator.day.folding.machine import pasts_at
from tara.coordinator.day.journal import (
    Adoption,
    Journal,
    JournalEntry,
    adoption_entry,
    in_force,
    played,
)
from tara.coordinator.events.event import Event
from tara.coordinator.events.happenings import (
    Breakdown,
    Cancel,
    Delay,
    Done,
    Failed,
    OrderChange,
    Repair,
    Report,
    TruckChange,
    Undo,
)
from tara.coordinator.events.revisions import known_order, known_truck
from tara.protocol.errors import InputError, suggestion


def entered(journal: Journal, fold: Fold, entry: JournalEntry) -> tuple[Journal, Fold]:
    """Raises `InputError` if the entry cannot be."""
    what = entry.what
    if not isinstance(what, Adoption) and any(other.id == entry.id for other in played(journal)):
        raise id_in_use(entry.id)
    if isinstance(what, Undo):
        return _undone(journal, fold, entry, what)
    fold = fold.over(in_force((*journal, entry)), entry)
    if isinstance(what, Report) and (truck := fold.state.reporters().get(entry.id)) != what.truck:
        # Whatever is undone or heard later, this truck has been there.
        unnamed, entry = entry, replace(entry, by=truck)
        fold = replace(fold, entries=tuple(entry if e is unnamed else e for e in fold.entries))
    return (*journal, entry), fold


def id_in_use(id: str) -> InputError:
    return InputError(f"id {id!r} was used for another event", "id")


def refuse_unknown_names(
    facts: Facts,
    now: float,
    heard: Mapping[str, JournalEntry],
    waiting: Sequence[Event],
    new: Sequence[Event],
) -> None:
    """All that can be said of `new` events before their time, as others may yet come first."""
    for event in waiting:
        if isinstance(event.what, OrderChange | TruckChange):
            with suppress(InputError):
                facts = facts.after(event.what, now)
    for event in new:
        with event.blamed():
            match what := event.what:
                case OrderChange() | TruckChange():
                    facts = facts.after(what, now)
                case Cancel() | Done() | Failed():
                    known_order({**facts.cancelled, **facts.scenario.by_name}, what.order)
                case Delay() | Breakdown() | Repair():
                    known_truck(facts.scenario, what.truck)
                case Undo():
                    _mistake(heard, what, event.id)
                case _:
                    assert_never(what)


def _mistake(events: Mapping[str, JournalEntry], undo: Undo, own_id: str | None) -> JournalEntry:
    if undo.undoes not in events or undo.undoes == own_id:
        hint = suggestion(undo.undoes, [id for id in events if id != own_id])
        raise InputError(f"no earlier event has the id {undo.undoes!r}{hint}", "undoes")
    return events[undo.undoes]


def _undone(journal: Journal, fold: Fold, entry: JournalEntry, undo: Undo) -> tuple[Journal, Fold]:
    """What the trucks have done since then stays. If that is nothing, the old plan is back."""
    events = {other.id: other for other in journal if not isinstance(other.what, Adoption)}
    mistake = _mistake(events, undo, entry.id)
    if mistake.calls_off:
        raise InputError(f"{mistake.id!r} called an event off; send that event again", "undoes")
    as_driven = (*journal, entry)
    if isinstance(mistake.what, Cancel) and mistake in fold.entries:
        passed_by = Adoption(dropped=(mistake.what.order,))
        as_driven += (adoption_entry(as_driven, passed_by, mistake.at, entry.heard),)
    driven = fold.over(in_force(as_driven))
    _refuse_to_lose_reports(fold, driven)

    since = [other for other in journal[journal.index(mistake) + 1 :] if other.is_applied]
    only_plans = all(isinstance(other.what, Adoption) for other in since)
    withdrawn = tuple(other.id for other in since) if only_plans else ()
    as_before = (*journal, replace(entry, withdraws=withdrawn))
    restored = driven.over(in_force(as_before))
    if pasts_at(restored.state, entry.heard) == pasts_at(driven.state, entry.heard):
        return as_before, restored
    return as_driven, driven


def _refuse_to_lose_reports(before: Fold, after: Fold) -> None:
    was, reporters = before.state.reporters(), after.state.reporters()
    for entry in after.entries:
        truck = was.get(entry.id)
        if isinstance(entry.what, Report) and truck and reporters.get(entry.id) != truck:
            cause = f"{truck} has since reported order {entry.what.order}; undo {entry.id!r} first"
            raise InputError(cause, "undoes")
