"""What goes on for a day between requests: its replanning, and its waiting events."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from contextlib import suppress

from tara.coordinator.day.journal import Journal
from tara.coordinator.day.waves import expects_company
from tara.planning.replanner import LEAD_SECONDS, next_decision, replan, search_stage
from tara.protocol.errors import InputError, RunError
from tara.service.cores import Cores
from tara.service.days.desk import ServedDesk
from tara.service.days.served_day import ServedDay
from tara.service.hosts.swarms import Swarms
from tara.service.storage.store import CannotWrite

log = logging.getLogger("tara.service")

RETRY_SECONDS = 2.0  # on a full disk
LONGEST_SLEEP = 60.0  # the system's clock may be set, or the machine suspended


class Planner:
    """Call `stop` and `on_events` under the day's lock, so that they never cut into a write."""

    def __init__(self, served: ServedDay, swarms: Swarms, cores: Cores) -> None:
        self.error: str | None = None
        self._served = served
        self._swarms = swarms
        self._desk = ServedDesk(served, swarms, cores)
        self._planning: asyncio.Task[None] | None = None
        self._playing: asyncio.Task[None] | None = None
        self._more_waiting = asyncio.Event()

    def start(self) -> None:
        self._playing = asyncio.create_task(self._play_waiting_events())
        self._plan_anew()

    def on_events(self, entries: Journal) -> None:
        if any(entry.waits for entry in entries):
            self._more_waiting.set()
        if any(entry.is_applied for entry in entries):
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
        served, desk, decided = self._served, self._desk, 0.0
        while True:
            if not served.published.progress.settled:
                swarm_has_run = served.published.progress.swarm.verdict is not None
                await (search_stage(desk) if swarm_has_run else replan(desk))
                async with served.lock:
                    await served.note(settled=True)
            if not served.clock.speed:
                return
            if (due := next_decision(desk.day, max(decided, served.now))) is None:
                return
            if expects_company(desk.day):  # a wave must be decided before it loads
                await self._sleep_until(due, desk.day.scenario.settings.improve + LEAD_SECONDS[1])
                await search_stage(desk)
            await self._sleep_until(decided := due)
            present = served.present
            if present.overdue or present.unsettled:
                await served.review()

    async def _sleep_until(self, hours: float, seconds_before: float = 0.0) -> None:
        while (seconds := self._served.seconds_until(hours) - seconds_before) > 0:
            await asyncio.sleep(min(seconds, LONGEST_SLEEP))

    async def _play_waiting_events(self) -> None:
        served = self._served
        while True:
            self._more_waiting.clear()
            await self._keep_trying(served.catch_up)
            sleep = None
            if waiting := served.published.day.waiting:
                sleep = min(max(served.seconds_until(waiting[0].at), 0.05), LONGEST_SLEEP)
            with suppress(TimeoutError):
                async with asyncio.timeout(sleep):
                    await self._more_waiting.wait()
