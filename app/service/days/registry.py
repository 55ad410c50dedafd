"""All the days of a server: starting, restoring, closing and deleting them."""

import asyncio
import hashlib
import json
import logging
import re
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from http import HTTPStatus
from uuid import uuid4

from tara.coordinator.day.changes import changes_between
from tara.coordinator.day.running_day import RunningDay
from tara.coordinator.model.plan import stops_of
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.windows import window_near
from tara.files.plans.day_file import journal_records
from tara.files.plans.plan_file import day_document, day_from_document
from tara.files.unsafe_settings import unsafe_ignored
from tara.planning.replanner import LEAD_SECONDS, first_plan
from tara.protocol.errors import InputError, suggestion
from tara.roads.settings import RoadSettings
from tara.service import limits
from tara.service.cores import Cores
from tara.service.days.desk import FirstPlanners
from tara.service.days.intake import Sent, sent_as_table, to_play
from tara.service.days.planner import Planner
from tara.service.days.roads import ServedRoads, roads_to_store
from tara.service.days.served_day import DayStanding, Published, ServedDay, as_json
from tara.service.hosts.swarms import Swarms
from tara.service.refusal import Refusal
from tara.service.setup.clocks import ServedClock, WallClock
from tara.service.setup.options import DayOptions, KeptOptions, clock_of
from tara.service.setup.readers import Readers
from tara.service.setup.upload import Files, bundled_files, uploaded_events, uploaded_scenario
from tara.service.storage.store import CannotWrite, Origin, Store
from tara.service.turns import Turns

log = logging.getLogger("tara.service")

NAME = r"\w[\w.-]{0,99}"
EVENTS_FILE = "events.csv"


@dataclass(frozen=True, kw_only=True)
class FirstPlan:
    """A day that has been planned, and that nothing has happened to."""

    day: RunningDay
    clock: ServedClock
    progress: DayStanding


class Days:
    """`timezone` and `improve` are for days that give none of their own."""

    def __init__(
        self,
        store: Store,
        swarms: Swarms,
        cores: Cores,
        *,
        timezone: str,
        improve: float,
        roads: RoadSettings,
    ) -> None:
        self.store = store
        self.swarms = swarms
        self.served: dict[str, ServedDay] = {}
        self.planners: dict[str, Planner] = {}
        self.unreadable: dict[str, str] = {}  # stored days that did not open, with the cause
        self._timezone = timezone
        self._improve = improve
        self._starting: dict[str, asyncio.Event] = {}
        self.uploads = Turns(limits.QUEUED_UPLOADS, "uploads", limits.UPLOADS_AT_ONCE)
        self.readers = Readers()
        self.roads = ServedRoads(roads, store)
        self.cores = cores

    def __getitem__(self, name: str) -> ServedDay:
        if name in self.unreadable:
            raise Refusal(HTTPStatus.CONFLICT, self.unreadable[name], "name")
        if name not in self.served:
            cause = f"no day {name!r}{suggestion(name, self.served)}"
            raise Refusal(HTTPStatus.NOT_FOUND, cause, "name")
        return self.served[name]

    def restore(self) -> None:
        for origin in self.store.origins():
            try:
                self._serve(origin, *self._stored(origin))
            except Exception as error:  # one day must not keep the others down
                cause = f"day {origin.name!r} is stored but cannot be opened: {error}"
                self.unreadable[origin.name] = cause
                log.warning("%s", cause)

    async def start(
        self, name: str, files: Files, options: DayOptions, shown: FirstPlan | None = None
    ) -> bool:
        """Returns once the day is stored with its first plan; False if it was there already.

        That is the plan that was `shown`, if it can still be driven, or else the swarm's.
        """
        if not re.fullmatch(NAME, name):
            raise InputError("a day's name is up to 100 letters, digits, '.', '-' and '_'", "name")
        if options.bundled is not None and files:
            raise InputError("give bundled or files, not both", "bundled")
        digest = _digest(files, options)
        while name in self._starting:
            await self._starting[name].wait()
        if name in self.served or name in self.unreadable:
            if self[name].origin.digest == digest:
                return False
            cause = (
                f"day {name!r} exists, with other files or options; delete it or use another name"
            )
            raise Refusal(HTTPStatus.CONFLICT, cause, "name")
        if len(self.served) + len(self.unreadable) + len(self._starting) >= limits.DAYS:
            cause = f"the server holds its limit of {limits.DAYS} days; delete one"
            raise Refusal(HTTPStatus.TOO_MANY_REQUESTS, cause)
        self._starting[name] = asyncio.Event()
        try:
            await self._start(name, files, options, digest, shown)
        except BaseException:
            self.swarms.release(name)
            raise
        finally:
            self._starting.pop(name).set()
        return True

    async def propose(self, files: Files, given: DayOptions) -> FirstPlan:
        """The plan with which such a day would settle. Nothing is stored."""
        swarm, options = f"draft {uuid4()}", self.kept(given)
        day, clock = await self._unplanned("draft", _files(files, options), options)
        try:
            return await self._planned(swarm, day, clock, lambda _: True)
        finally:
            self.swarms.release(swarm)

    def kept(self, given: DayOptions) -> KeptOptions:
        return KeptOptions(
            **dict(given), asked_at=time.time(), server_zone=self._timezone, real_hours=True
        )

    async def close(self, name: str) -> None:
        served = self[name]
        async with served.lock:
            served.refuse_if_deleted()
            await served.close()
            self.planners[name].stop()
        log.info("day %s: closed", name)

    async def delete(self, name: str) -> None:
        if name in self.unreadable:
            await asyncio.to_thread(self.store.delete_day, name)
            self.unreadable.pop(name, None)
            return
        served = self[name]
        async with served.lock:
            served.refuse_if_deleted()
            await asyncio.to_thread(self.store.delete_day, name)
            served.deleted = True
            self.planners.pop(name).stop()
            del self.served[name]
        log.info("day %s: deleted", name)

    async def stop(self) -> None:
        """Lets each write finish."""
        self.readers.close()
        for served, planner in [(self.served[n], p) for n, p in self.planners.items()]:
            async with served.lock:
                planner.stop()

    async def _unplanned(
        self, name: str, files: Files, options: KeptOptions
    ) -> tuple[RunningDay, ServedClock]:
        async with self.uploads.take():
            scenario, sent = await asyncio.to_thread(self._read, name, files, options)
        if options.bundled is None:  # a bundled day is synthetic, and on no real roads
            scenario = await self.roads.for_new_day(scenario, [one.event for one in sent])
        # A rehearsal is planned from its morning, wherever its clock starts.
        clock = clock_of(options, scenario, time.time())
        began = clock.hours(time.time()) if isinstance(clock, WallClock) else 0.0
        day = await asyncio.to_thread(lambda: RunningDay.of(scenario, options.progress).at(began))
        return await asyncio.to_thread(to_play, day, sent), clock

    async def _planned(
        self,
        swarm: str,
        day: RunningDay,
        clock: ServedClock,
        may_search: Callable[[RunningDay], bool],
    ) -> FirstPlan:
        planners = FirstPlanners(swarm, self.swarms, self.cores)
        day, searched = await first_plan(day, planners, may_search)
        progress = DayStanding(
            swarm=planners.swarm_status,
            planned_by="search" if searched else "swarm",
            settled=bool(searched),
        )
        return FirstPlan(day=searched or day, clock=clock, progress=progress)

    async def _start(
        self, name: str, files: Files, given: DayOptions, digest: str, shown: FirstPlan | None
    ) -> None:
        options = self.kept(given)
        files = _files(files, options)
        day, clock = await self._unplanned(name, files, options)
        first = await asyncio.to_thread(_as_shown, day, shown) if shown else None
        first = first or await self._planned(name, day, clock, partial(_loads_too_soon, clock))
        day, scenario, progress = first.day, day.scenario, first.progress
        origin = Origin(
            name=name, options=options.model_dump(mode="json"), digest=digest, created=time.time()
        )
        document = await asyncio.to_thread(lambda: as_json(day_document(day)))
        await asyncio.to_thread(
            self.store.add_day,
            origin,
            files,
            plan=document,
            progress=progress.model_dump(),
            entries=journal_records(day.journal),
            roads=roads_to_store(scenario),
        )
        published = Published(
            day=day, stored=len(day.journal), document=document, progress=progress
        )
        self._serve(origin, clock_of(options, scenario, origin.created), published)
        log.info("day %s: started with %d orders", name, len(scenario.orders))

    def _stored(self, origin: Origin) -> tuple[ServedClock, Published]:
        """Its files have been read once without harm, so they need no process of their own."""
        name = origin.name
        options = KeptOptions.model_validate({"asked_at": origin.created} | origin.options)
        with unsafe_ignored():
            scenario = uploaded_scenario(name, self.store.files(name), options)
        scenario = self.roads.for_stored_day(self._as_served(scenario, options), name)
        document, progress = self.store.plan(name), self.store.progress(name)
        stored = len(journal := self.store.journal(name))
        journal = journal or self.store.journal_before_format_5(name)
        day = day_from_document(json.loads(document), scenario, journal)
        standing = DayStanding.model_validate(progress)
        if entries := journal_records(day.journal[stored:]):  # those of an older format
            with suppress(CannotWrite):  # then they go with the next change
                self.store.update_day(name, progress=progress, entries=entries)
                stored = len(day.journal)
        published = Published(day=day, stored=stored, document=document, progress=standing)
        return clock_of(options, scenario, origin.created), published

    def _read(self, name: str, files: Files, options: KeptOptions) -> tuple[Scenario, list[Sent]]:
        scenario = self.readers.read(uploaded_scenario, name, files, options)
        sent = self.readers.read(_own_events, files, scenario) if options.play else []
        return self._as_served(scenario, options), sent

    def _as_served(self, scenario: Scenario, options: DayOptions) -> Scenario:
        settings = replace(scenario.settings, workers=limits.WORKERS)
        if not (settings.searches or "improve" in options.settings):
            settings = replace(settings, improve=self._improve)
        return replace(scenario, settings=settings)

    def _serve(self, origin: Origin, clock: ServedClock, published: Published) -> None:
        self.roads.keep_stored(published.day.scenario, origin)
        served = self.served[origin.name] = ServedDay(origin, clock, published, self.store)
        planner = self.planners[origin.name] = Planner(served, self.swarms, self.cores)
        served.on_events = planner.on_events
        if not published.progress.closed:
            planner.start()


def _files(sent: Files, options: DayOptions) -> Files:
    return sent if options.bundled is None else bundled_files(options.bundled)


def _as_shown(day: RunningDay, shown: FirstPlan) -> FirstPlan | None:
    """None if the time that has passed since would make an order late, or leave one out."""
    scenario, plan = day.scenario, shown.day.plan
    if day.now < shown.day.now:  # midnight has passed, and "today" is another day
        return None
    day = day.adopt(plan)
    changes = changes_between(plan, day.plan, scenario, day.now, ())
    were_late = {
        stop.order
        for stop in stops_of(plan.trucks)
        if stop.completion
        > window_near(scenario, scenario.by_name[stop.order], stop.completion).latest
    }
    if changes.dropped or changes.late.keys() - were_late:
        return None
    return replace(shown, day=day)


def _loads_too_soon(clock: ServedClock, day: RunningDay) -> bool:
    """Whether a truck would be committed to the swarm's plan while the search is still at work."""
    settings = day.scenario.settings
    if not clock.speed:
        return False
    seconds = (settings.improve or limits.SEARCH_SECONDS) + LEAD_SECONDS[2]
    done = clock.hours(time.time() + seconds)
    return any((trip.loads or 0.0) < done for truck in day.plan.trucks for trip in truck.trips)


def _own_events(files: Files, scenario: Scenario) -> list[Sent]:
    if EVENTS_FILE not in files or not scenario.clock_times:
        raise InputError(f"play needs a day with clock times and an {EVENTS_FILE}", "play")
    events, _ = uploaded_events(EVENTS_FILE, files[EVENTS_FILE], scenario)
    return sent_as_table(events)


def _digest(files: Files, options: DayOptions) -> str:
    contents = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    given = [contents, options.model_dump(mode="json", exclude_defaults=True)]
    return hashlib.sha256(json.dumps(given, sort_keys=True).encode()).hexdigest()
