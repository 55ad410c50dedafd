"""What goes on for a day between requests: its swarm, its search, and its waiting events.

While a clock runs, trucks load and drive on during the planning. So the swarm and the search plan
the day as it will stand when they are done. If they take longer than that and their plan no longer
fits, it is dropped and they look further ahead.
"""

import asyncio
import logging
import threading
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from tara.coordinator.day.machine import RunningDay
from tara.coordinator.day.waves import expects_company, wave_after
from tara.coordinator.search.engine import mend
from tara.planning.stages import offered, searched, with_far_trucks
from tara.protocol.errors import InputError, RunError
from tara.service import limits
from tara.service.cores import Cores
from tara.service.days.served_day import ServedDay
from tara.service.days.store import CannotWrite, Entry
from tara.service.hosts.swarms import Swarms
from tara.service.schemas import SwarmStatus

log = logging.getLogger("tara.service")

LEAD_SECONDS = 0.5, 2.0, 8.0, 32.0  # of one attempt after another
RETRY_SECONDS = 2.0  # on a full disk
LONGEST_SLEEP = 60.0  # the system's clock may be set, or the machine suspended


class Planner:
    """Call `stop` and `on_events` under the day's lock, so that they never cut into a write."""

    def __init__(self, served: ServedDay, swarms: Swarms, cores: Cores) -> None:
        self.error: str | None = None
        self._served = served
        self._swarms = swarms
        self._cores = cores
        self._planning: asyncio.Task[None] | None = None
        self._playing: asyncio.Task[None] | None = None
        self._more_waiting = asyncio.Event()

    def start(self) -> None:
        self._playing = asyncio.create_task(self._play_waiting_events())
        self._plan_anew()

    def on_events(self, entries: Sequence[Entry]) -> None:
        states = {entry.state for entry in entries}
        if "waiting" in states:
            self._more_waiting.set()
        if "applied" in states:
            self._plan_anew()

    def stop(self) -> None:
        for task in (self._planning, self._playing):
            if task:
                task.cancel()
        self._swarms.release(self._served.name)

    def _plan_anew(self) -> None:
        if self._planning:
            self._planning.cancel()
        self.error = None
        self._planning = asyncio.create_task(self._keep_trying(self._plan))

    async def _keep_trying(self, work: Callable[[], Awaitable[None]]) -> None:
        """A failure stays with this day, which keeps its plan and tries again at its next event."""
        while True:
            try:
                await work()
            except CannotWrite as error:
                self.error = str(error)
                await asyncio.sleep(RETRY_SECONDS)
                self.error = None
                continue
            except Exception as error:
                self.error = str(error) or type(error).__name__
                expected = isinstance(error, InputError | RunError)
                log.warning("day %s: %s", self._served.name, self.error, exc_info=not expected)
            return

    async def _plan(self) -> None:
        served = self._served
        if served.published.progress.swarm.verdict is None:
            async with self._cores.swarm_turn():
                if served.published.day.unsettled:
                    await self._improve("event", _by_far_trucks, 0.0)
                status = await self._by_swarm()
            async with served.lock:
                await served.note(swarm=status)
        if not served.published.progress.settled:
            await self._search()
            async with served.lock:
                await served.note(settled=True)
        while (wave := _next_wave_to_decide_after(served)) is not None:
            await asyncio.sleep(served.seconds_until(wave))
            await self._search()

    async def _search(self) -> None:
        day = self._served.published.day
        if day.scenario.settings.searches:
            async with self._cores.searches:
                await self._cores.give_way()
                await asyncio.to_thread(_compile_search, day)  # which is no part of its time
                await self._improve("search", _by_search, day.scenario.settings.improve)

    async def _improve(
        self, name: str, better: Callable[[RunningDay], Awaitable[RunningDay]], seconds: float
    ) -> None:
        served = self._served
        for lead in LEAD_SECONDS:
            day = served.published.day
            then = served.now + (seconds + lead) * served.clock.speed / 3600
            # Moves still count from the plan that people knew, and not from one of a second ago.
            ahead = replace(day.at(then), told=day.told) if then > day.now else day
            found = await better(ahead)
            if found.workdays == day.workdays or await served.adopt(found, name):
                return

    async def _by_swarm(self) -> SwarmStatus:
        status = SwarmStatus()

        async def settled(day: RunningDay) -> RunningDay:
            nonlocal status
            outcome = await self._swarms.settle(self._served.name, day)
            status = outcome.status
            await self._cores.give_way()
            return await asyncio.to_thread(offered, day, outcome.plan)

        await self._improve("swarm", settled, 0.0)
        return status

    async def _play_waiting_events(self) -> None:
        served = self._served
        while True:
            self._more_waiting.clear()
            await self._keep_trying(served.catch_up)
            sleep = None
            if waiting := served.published.waiting:
                sleep = min(max(served.seconds_until(waiting[0].event["at"]), 0.05), LONGEST_SLEEP)
            with suppress(TimeoutError):
                async with asyncio.timeout(sleep):
                    await self._more_waiting.wait()


def _next_wave_to_decide_after(served: ServedDay) -> float | None:
    """Where orders wait for company, a search decides one wave. The next needs another."""
    day, now = served.published.day, served.now
    if not (served.clock.speed and day.scenario.settings.searches and expects_company(day)):
        return None
    wave = wave_after(day.scenario, now)
    loadings = (trip.loads or 0.0 for truck in day.plan.trucks for trip in truck.trips)
    return wave if max(loadings, default=0.0) > wave else None


def _compile_search(day: RunningDay) -> None:
    mend(day.rest.problem, day.rest.trucks)


async def _by_far_trucks(day: RunningDay) -> RunningDay:
    return await asyncio.to_thread(with_far_trucks, day)


async def _by_search(day: RunningDay) -> RunningDay:
    stop = threading.Event()
    limit = asyncio.get_running_loop().call_later(limits.SEARCH_SECONDS + 1, stop.set)
    try:
        return await asyncio.to_thread(searched, day, stop)
    finally:
        limit.cancel()
        stop.set()
