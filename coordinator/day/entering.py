"""Entering an event in the journal: what is refused, and what is noted with it."""

from dataclasses import replace

from tara.coordinator.day.folding.fold import Fold
from tara.coordinator.day.folding.machine import pasts_at
from tara.coordinator.day.folding.state import State
from tara.coordinator.day.journal import Adoption, Entry, Journal, entry_id, in_force
from tara.coordinator.events.happenings import Cancel, Report, Undo
from tara.coordinator.model.steps import VISITS
from tara.protocol.errors import InputError, suggestion


def entered(journal: Journal, fold: Fold, entry: Entry) -> tuple[Journal, Fold]:
    """Raises `InputError` if the entry cannot be."""
    what = entry.what
    if not isinstance(what, Adoption) and any(other.id == entry.id for other in journal):
        raise InputError(f"id {entry.id!r} was used for another event", "id")
    if isinstance(what, Undo):
        return _undone(journal, fold, entry, what)
    fold = fold.over(in_force((*journal, entry)), entry)
    if isinstance(what, Report) and (truck := _reporter(fold.state, entry, what)) != what.truck:
        # Whatever is undone or heard later, this truck has been there.
        unnamed, entry = entry, replace(entry, by=truck)
        fold = replace(fold, entries=tuple(entry if e is unnamed else e for e in fold.entries))
    return (*journal, entry), fold


def _reporter(state: State, entry: Entry, report: Report) -> str | None:
    visits = _reported_visits(state)
    return visits.get((report.order, entry.at), report.truck)


def _reported_visits(state: State) -> dict[tuple[str, float], str]:
    """The truck of each, by its order and its time."""
    return {
        (step.orders[0], step.end): truck
        for truck, workday in state.workdays.items()
        for step in workday.steps
        if step.reported and step.kind in VISITS
    }


def _undone(journal: Journal, fold: Fold, entry: Entry, undo: Undo) -> tuple[Journal, Fold]:
    """What the trucks have done since then stays. If that is nothing, the old plan is back."""
    events = {other.id: other for other in journal if not isinstance(other.what, Adoption)}
    if (mistake := events.get(undo.undoes)) is None:
        hint = suggestion(undo.undoes, events)
        raise InputError(f"no earlier event has the id {undo.undoes!r}{hint}", "undoes")
    as_driven = (*journal, entry)
    if isinstance(mistake.what, Cancel) and mistake in fold.entries:
        passed_by = Adoption(dropped=(mistake.what.order,))
        name = entry_id(passed_by, len(as_driven))
        as_driven += (Entry(id=name, at=mistake.at, heard=entry.heard, content=passed_by),)
    driven = fold.over(in_force(as_driven))
    _refuse_to_lose_reports(fold, driven)

    since = journal[journal.index(mistake) + 1 :]
    only_plans = all(isinstance(other.what, Adoption) for other in since)
    withdrawn = tuple(other.id for other in since) if only_plans else ()
    as_before = (*journal, replace(entry, withdraws=withdrawn))
    restored = driven.over(in_force(as_before))
    if pasts_at(restored.state, entry.heard) == pasts_at(driven.state, entry.heard):
        return as_before, restored
    return as_driven, driven


def _refuse_to_lose_reports(before: Fold, after: Fold) -> None:
    was, visits = _reported_visits(before.state), _reported_visits(after.state)
    for entry in after.entries:
        if isinstance(entry.what, Report):
            visit = entry.what.order, entry.at
            if visit in was and visits.get(visit) != was[visit]:
                cause = f"{was[visit]} has since reported order {visit[0]}; undo {entry.id!r} first"
                raise InputError(cause, "undoes")
