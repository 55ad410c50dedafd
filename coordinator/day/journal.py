"""The journal of a running day: events and adopted plans, as they were heard. It only grows.

An event that is heard before its time has two entries with one id: one that says that it waits,
and one for when its time has come.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from tara.coordinator.events.event import Event
from tara.coordinator.events.happenings import Done, Failed, Happening, OrderChange, Report, Undo
from tara.coordinator.model.plan import TruckDay

SAME_VISIT = 0.5  # hours within which two reports of one order are taken to be of one visit


@dataclass(frozen=True)
class Adoption:
    """From now on these trucks go on with these trips, and no stop starts before its `start`.

    Other trucks go on as before. The `dropped` orders lose their stops.
    """

    trucks: tuple[TruckDay, ...] = ()
    dropped: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class JournalEntry:
    """It happened `at` one time of the day, and was `heard` at that time or a later one."""

    id: str
    at: float
    heard: float
    content: Event | Adoption
    number: int = 0  # of an event: it counts them as they were first heard
    digest: str | None = None  # of what was sent under this id, to know it again
    by: str | None = None  # the truck that a report was taken to be of, if it named none
    withdraws: tuple[str, ...] = ()  # of an undo: the plans that go with the event
    waits: bool = False  # until `at`
    calls_off: bool = False  # it is the undo of an event that was still waiting
    refused: str | None = None  # why it could not be, when its time came

    @property
    def is_played(self) -> bool:
        """The others change nothing but what is to come, and a plan.json does not hold them."""
        return not (self.waits or self.calls_off)

    @property
    def is_applied(self) -> bool:
        return self.is_played and not self.refused

    @property
    def event(self) -> Event:
        assert isinstance(self.content, Event)
        return self.content

    @cached_property
    def what(self) -> Happening | Adoption:
        if isinstance(self.content, Adoption):
            return self.content
        what = self.content.what
        return replace(what, truck=self.by) if self.by and isinstance(what, Report) else what


Journal = tuple[JournalEntry, ...]


def entry_id(content: Event | Adoption, before: int) -> str:
    """`before` is how many events came before an event, or played entries before a plan."""
    if isinstance(content, Adoption):
        return f"plan {before + 1}"
    return content.id or f"#{before + 1}"


def played(journal: Journal) -> Journal:
    return tuple(entry for entry in journal if entry.is_played)


def adoption_entry(journal: Journal, adoption: Adoption, at: float, heard: float) -> JournalEntry:
    """As the next entry of this journal."""
    return JournalEntry(
        id=entry_id(adoption, len(played(journal))), at=at, heard=heard, content=adoption
    )


def events_in(entries: Iterable[JournalEntry]) -> tuple[Event, ...]:
    return tuple(e.content for e in entries if isinstance(e.content, Event) and e.is_applied)


def undone(journal: Sequence[JournalEntry]) -> set[str]:
    """The ids of the entries that were taken back. An undo can be undone too."""
    ids: set[str] = set()
    for entry in reversed(journal):
        if isinstance(entry.what, Undo) and not (entry.id in ids or entry.waits or entry.refused):
            ids.update((entry.what.undoes, *entry.withdraws))
    return ids


def in_force(journal: Sequence[JournalEntry]) -> Journal:
    """The entries that are neither undone nor corrected, in the order in which they happened."""
    gone = undone(journal)
    entries = [
        e for e in journal if e.is_applied and not (e.id in gone or isinstance(e.what, Undo))
    ]
    by_order: dict[str, list[JournalEntry]] = defaultdict(list)
    for entry in entries:
        if isinstance(entry.what, Report | OrderChange):
            by_order[entry.what.order].append(entry)
    corrected: set[JournalEntry] = set()
    counts_from: dict[JournalEntry, float] = {}
    for story in by_order.values():
        if len(story) > 1:
            corrected.update(_corrected(story))
            counts_from |= _entered_after_the_fact([e for e in story if e not in corrected])
    standing = (entry for entry in entries if entry not in corrected)
    return tuple(sorted(standing, key=lambda entry: counts_from.get(entry, entry.at)))


def _corrected(story: Sequence[JournalEntry]) -> Iterable[JournalEntry]:
    """Of one order's entries, the reports of a visit that was reported again."""
    changes = [entry.at for entry in story if isinstance(entry.what, OrderChange)]
    reports = [entry for entry in story if isinstance(entry.what, Report)]
    for place, report in enumerate(reports):
        if any(_of_one_visit(report, later, changes) for later in reports[place + 1 :]):
            yield report


def _of_one_visit(one: JournalEntry, other: JournalEntry, changes: Sequence[float]) -> bool:
    """An order is delivered once, and then no truck calls again. It may fail more than once."""
    first, second = sorted((one, other), key=lambda entry: entry.at)
    if not isinstance(first.what, Failed) or first.at == second.at:
        return True
    sent_again = any(first.at <= time <= second.at for time in changes)
    if sent_again or (first.what.window and isinstance(second.what, Done)):
        return False
    alike = isinstance(second.what, Failed) and second.what.window == first.what.window == {}
    return alike or second.at - first.at < SAME_VISIT


def _entered_after_the_fact(story: Sequence[JournalEntry]) -> dict[JournalEntry, float]:
    """An order that was reported before it was entered counts as known by then."""
    reported = min((e.at for e in story if isinstance(e.what, Report)), default=None)
    first = story[0]
    is_new = isinstance(first.what, OrderChange) and first.what.names_a_place
    return {first: reported} if is_new and reported is not None and reported < first.at else {}
