"""One day on a server: what is published, and the only ways in which that changes.

Each change is made under the day's lock, stored, and only then shown. The work is done in a
thread, so that a large day holds up nobody else.
"""

import asyncio
import logging
import time
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from http import HTTPStatus
from typing import Any

from pydantic import BaseModel
from pydantic_core import to_json

from tara.coordinator.day.changes import changes_between
from tara.coordinator.day.journal import Journal
from tara.coordinator.day.judging import flags
from tara.coordinator.day.running_day import RunningDay
from tara.coordinator.events.event import Event
from tara.coordinator.model.plan import Plan
from tara.coordinator.model.scenario import Scenario
from tara.files.plans.day_file import journal_records
from tara.files.plans.plan_file import day_document
from tara.planning.replanner import LEAD_SECONDS, taken_up
from tara.planning.stages import repaired
from tara.service import limits
from tara.service.days.event_log import state_of
from tara.service.days.intake import Sent, take, take_due
from tara.service.refusal import Refusal
from tara.service.schemas import Receipt, Receipts, SwarmStatus
from tara.service.setup.clocks import ServedClock
from tara.service.storage.store import Origin, Store
from tara.service.turns import Turns

log = logging.getLogger("tara.service")


class DayStanding(BaseModel, frozen=True):
    """What is stored beside a day's plan."""

    version: int = 1
    planned_by: str = "swarm"
    swarm: SwarmStatus = SwarmStatus()
    changes: dict[str, Any] | None = None
    settled: bool = False
    closed: bool = False


@dataclass(frozen=True, kw_only=True)
class Published:
    """All that a reader sees of a day. It is replaced whole."""

    day: RunningDay
    document: str  # the day as JSON, just as it is stored
    progress: DayStanding
    stored: int = 0  # how much of the day's journal is in the store

    @cached_property
    def flags(self) -> tuple[str, ...]:
        return flags(self.day)


@dataclass(frozen=True, kw_only=True)
class _BeforeEvents:
    """The plan from before the last events."""

    plan: Plan
    at: float
    events: Sequence[Event]


class ServedDay:
    """`on_events` is called under the lock, with what events have added to the journal."""

    def __init__(
        self, origin: Origin, clock: ServedClock, published: Published, store: Store
    ) -> None:
        self.name = origin.name
        self.origin = origin
        self.clock = clock
        self.published = published
        self._turns = Turns(limits.QUEUED_REQUESTS, "requests with events for this day")
        self.lock = self._turns.lock
        self.deleted = False
        self.on_events: Callable[[Journal], None] = lambda entries: None
        self._store = store
        self._before_events: _BeforeEvents | None = None
        self._order_records: list[Any] | None = None

    @property
    def now(self) -> float:
        day = self.published.day
        if self.published.progress.closed and day.progress == "reported":
            return day.now  # no report will come, so nothing slides
        return max(day.now, self.clock.hours(time.time()))

    @property
    def present(self) -> RunningDay:
        """The published day, with the times that have slid since for want of reports."""
        day = self.published.day
        return day.at(self.now) if day.progress == "reported" else day

    def time_in(self, seconds: float) -> float:
        return self.now + seconds * self.clock.speed / 3600

    def seconds_until(self, hours: float) -> float:
        return (hours - self.now) * 3600 / self.clock.speed if self.clock.speed else 0.0

    async def receive(self, read: Callable[[Scenario], list[Sent]]) -> Receipts:
        async with self._turns.take():
            self.refuse_if_deleted()
            await self._take_due()
            day, receipts = await asyncio.to_thread(self._taken, read)
            if not all(receipt.repeat for receipt in receipts):
                self._refuse_unless_room_for(day)
                await self._publish_events(day)
            return Receipts(version=self.published.progress.version, events=receipts)

    async def try_out(
        self, read: Callable[[Scenario], list[Sent]]
    ) -> tuple[RunningDay, RunningDay]:
        """The day without these events and with them. Nothing is stored."""
        async with self._turns.take():
            day, _ = await asyncio.to_thread(self._taken, read)
            return self.published.day.at(day.now), day

    async def catch_up(self) -> None:
        """Applies the waiting events whose time has come."""
        async with self.lock:
            await self._take_due()

    async def adopt(self, made_from: RunningDay, found: RunningDay, planned_by: str) -> bool:
        """Publishes a plan made for the present events, unless it would undo what has begun."""
        if found.journal == made_from.journal:
            return True
        await asyncio.sleep(self.seconds_until(found.now))
        async with self.lock:
            return await asyncio.to_thread(self._adopt, made_from, found, planned_by)

    async def review(self) -> None:
        """Plans for the silence since the last event, as for an event."""
        async with self.lock:
            await asyncio.to_thread(
                lambda: self._publish_news(repaired(self.present, self._loads_from))
            )

    async def close(self) -> None:
        """The caller holds the lock."""
        day = self.present
        await asyncio.to_thread(self._publish, day, closed=True)

    async def note(self, **progress: Any) -> None:
        """Changes the progress alone. The caller holds the lock."""
        await asyncio.to_thread(self._publish, self.published.day, **progress)

    def refuse_if_deleted(self) -> None:
        if self.deleted:
            raise Refusal(HTTPStatus.NOT_FOUND, f"day {self.name!r} has been deleted", "name")

    @property
    def _loads_from(self) -> float:
        settings = self.published.day.scenario.settings
        if not (self.clock.speed and settings.searches):
            return 0.0
        return self.time_in(settings.improve + LEAD_SECONDS[1])

    async def _take_due(self) -> None:
        now, day = self.now, self.published.day
        if day.waiting and day.waiting[0].at <= now and not self.published.progress.closed:
            await self._publish_events(
                await asyncio.to_thread(take_due, day, now, self._loads_from)
            )

    def _taken(self, read: Callable[[Scenario], list[Sent]]) -> tuple[RunningDay, list[Receipt]]:
        day = self.published.day
        sent = read(day.scenario)
        return take(day, sent, self.now if self.clock.speed else None, self._loads_from)

    def _refuse_unless_room_for(self, day: RunningDay) -> None:
        if self.published.progress.closed:
            raise Refusal(HTTPStatus.CONFLICT, f"day {self.name!r} is closed", "name")
        if len(day.heard) > limits.EVENTS:
            raise _too_many(limits.EVENTS, "events in all")
        if len(day.waiting) > limits.WAITING_EVENTS:
            raise _too_many(limits.WAITING_EVENTS, "events waiting for their time")

    async def _publish_events(self, day: RunningDay) -> None:
        was = self.published.day
        await asyncio.to_thread(self._publish if day.fold is was.fold else self._publish_news, day)
        entries = day.journal[len(was.journal) :]
        for entry in entries:
            if isinstance(entry.content, Event):
                cause = f": {entry.refused}" if entry.refused else ""
                log.info("day %s: %s %s%s", self.name, entry.content, state_of(entry), cause)
        self.on_events(entries)

    def _publish_news(self, day: RunningDay) -> None:
        was = self.published.day
        before = _BeforeEvents(plan=was.plan, at=day.now, events=day.events[len(was.events) :])
        changes = _changes(before, day)
        self._publish(day, changes=changes, planned_by="event", swarm=SwarmStatus(), settled=False)
        self._before_events = before

    def _adopt(self, made_from: RunningDay, found: RunningDay, planned_by: str) -> bool:
        present, changes = self.published.day, self.published.progress.changes
        day = taken_up(present, made_from, found, self.now)
        if day and day is not present:
            changes = _changes(self._before_events, day) if self._before_events else changes
            self._publish(day, planned_by=planned_by, changes=changes)
        return day is not None

    def _publish(self, day: RunningDay, **changed: Any) -> None:
        before = self.published
        is_new_plan = _plan_of(day) != _plan_of(before.day)
        version = before.progress.version + is_new_plan
        progress = before.progress.model_copy(update=changed | {"version": version})
        document = self._document(day) if is_new_plan else None
        entries = journal_records(day.journal[before.stored :])
        self._store.update_day(
            self.name, plan=document, progress=progress.model_dump(), entries=entries
        )
        self.published = Published(
            day=day,
            document=document or before.document,
            progress=progress,
            stored=len(day.journal),
        )

    def _document(self, day: RunningDay) -> str:
        document = day_document(day, self._order_records)
        self._order_records = document["orders"]
        return as_json(document)


def as_json(value: Any) -> str:
    """Several times as fast as `json.dumps`, which would be a quarter of an event's work."""
    return to_json(value).decode()


def _plan_of(day: RunningDay) -> tuple[object, ...]:
    """All that its document follows from. An event that only waits changes none of it."""
    return day.fold, day.now, day.reasons


def _changes(before: _BeforeEvents, day: RunningDay) -> dict[str, Any]:
    changes = changes_between(before.plan, day.plan, day.scenario, before.at, before.events)
    return vars(changes) | {
        "events": [event.as_keywords() for event in changes.events],
        "moved": [vars(move) for move in changes.moved],
        "added": [vars(move) for move in changes.added],
        "dropped": [asdict(entry) for entry in changes.dropped],
    }


def _too_many(limit: int, what: str) -> Refusal:
    return Refusal(HTTPStatus.TOO_MANY_REQUESTS, f"a day may have {limit:,} {what}")
