"""All the days of a server: starting, restoring, closing and deleting them."""

import asyncio
import hashlib
import json
import logging
import re
import time
from dataclasses import replace
from http import HTTPStatus

from tara.coordinator.day.machine import RunningDay
from tara.coordinator.model.scenario import Scenario
from tara.files.plan_file import day_document, day_from_document
from tara.protocol.errors import InputError, suggestion
from tara.service import limits
from tara.service.cores import Cores
from tara.service.days.clocks import Clock, WallClock
from tara.service.days.intake import sent_as_table, waiting_entries
from tara.service.days.options import DayOptions, clock_of
from tara.service.days.planner import Planner
from tara.service.days.served_day import Progress, Published, ServedDay, as_json, waiting_among
from tara.service.days.store import Entry, Origin, Store
from tara.service.days.turns import Turns
from tara.service.days.upload import Files, bundled_files, uploaded_events, uploaded_scenario
from tara.service.hosts.swarms import Swarms
from tara.service.refusal import Refusal

log = logging.getLogger("tara.service")

NAME = r"\w[\w.-]{0,99}"
EVENTS_FILE = "events.csv"


class Days:
    """`timezone` and `improve` are for days that give none of their own."""

    def __init__(
        self, store: Store, swarms: Swarms, cores: Cores, *, timezone: str, improve: float
    ) -> None:
        self.store = store
        self.swarms = swarms
        self.served: dict[str, ServedDay] = {}
        self.planners: dict[str, Planner] = {}
        self.unreadable: dict[str, str] = {}  # stored days that did not open, with the cause
        self._timezone = timezone
        self._improve = improve
        self._starting: dict[str, asyncio.Event] = {}
        self._uploads = Turns(limits.QUEUED_UPLOADS, "uploads")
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

    async def start(self, name: str, files: Files, options: DayOptions) -> bool:
        """Returns once the day is stored with its swarm's plan; False if it was there already."""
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
            await self._start(name, files, options, digest)
        except BaseException:
            self.swarms.release(name)
            raise
        finally:
            self._starting.pop(name).set()
        return True

    async def close(self, name: str) -> None:
        served = self[name]
        async with served.lock:
            served.refuse_if_deleted()
            await served.note(closed=True)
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
        for served, planner in [(self.served[n], p) for n, p in self.planners.items()]:
            async with served.lock:
                planner.stop()

    async def _start(self, name: str, files: Files, options: DayOptions, digest: str) -> None:
        options = options.model_copy(update={"timezone": options.timezone or self._timezone})
        if options.bundled is not None:
            files = bundled_files(options.bundled)
        async with self._uploads.take():
            scenario = await asyncio.to_thread(self._scenario, name, files, options)
            entries = await asyncio.to_thread(_to_play, files, scenario) if options.play else []
        # A rehearsal is planned from its morning, wherever its clock starts.
        clock = clock_of(options, scenario, time.time())
        began = clock.hours(time.time()) if isinstance(clock, WallClock) else 0.0
        day = await asyncio.to_thread(lambda: RunningDay(scenario).at(began))
        outcome = await self.swarms.settle(name, day)
        day = await asyncio.to_thread(day.following, outcome.plan)
        origin = Origin(
            name=name, options=options.model_dump(mode="json"), digest=digest, created=time.time()
        )
        progress = Progress(swarm=outcome.status, acknowledged=len(entries))
        document = await asyncio.to_thread(lambda: as_json(day_document(day)))
        await asyncio.to_thread(
            self.store.add_day,
            origin,
            files,
            plan=document,
            progress=progress.model_dump(),
            entries=entries,
        )
        published = Published(
            day=day, document=document, progress=progress, waiting=waiting_among(entries)
        )
        self._serve(origin, clock_of(options, scenario, origin.created), published)
        log.info("day %s: started with %d orders", name, len(scenario.orders))

    def _stored(self, origin: Origin) -> tuple[Clock, Published]:
        name, options = origin.name, DayOptions.model_validate(origin.options)
        scenario = self._scenario(name, self.store.files(name), options)
        document = self.store.plan(name)
        published = Published(
            day=day_from_document(json.loads(document), scenario),
            document=document,
            progress=Progress.model_validate(self.store.progress(name)),
            waiting=waiting_among(self.store.entries(name)),
        )
        return clock_of(options, scenario, origin.created), published

    def _scenario(self, name: str, files: Files, options: DayOptions) -> Scenario:
        scenario = uploaded_scenario(name, files, options)
        settings = replace(scenario.settings, workers=limits.WORKERS)
        if not (settings.searches or "improve" in options.settings):
            settings = replace(settings, improve=self._improve)
        return replace(scenario, settings=settings)

    def _serve(self, origin: Origin, clock: Clock, published: Published) -> None:
        served = self.served[origin.name] = ServedDay(origin, clock, published, self.store)
        planner = self.planners[origin.name] = Planner(served, self.swarms, self.cores)
        served.on_events = planner.on_events
        if not published.progress.closed:
            planner.start()


def _to_play(files: Files, scenario: Scenario) -> list[Entry]:
    if EVENTS_FILE not in files or not scenario.clock_times:
        raise InputError(f"play needs a day with clock times and an {EVENTS_FILE}", "play")
    events = uploaded_events(EVENTS_FILE, files[EVENTS_FILE], scenario)
    return waiting_entries(sent_as_table(events))


def _digest(files: Files, options: DayOptions) -> str:
    contents = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    given = [contents, options.model_dump(mode="json", exclude_defaults=True)]
    return hashlib.sha256(json.dumps(given, sort_keys=True).encode()).hexdigest()
