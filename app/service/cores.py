"""How the planners of all days share the processor, so that events are answered first.

A swarm is mostly Python, and so takes its time from the interpreter that requests need. A search is
compiled, and takes a core of its own.
"""

import asyncio
import threading
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress

from tara.coordinator.search.engine import compile_search
from tara.coordinator.search.workers import available_cores

TURN_SECONDS = 0.5
HOLD_SECONDS = 0.05  # of one step of the pool; far less than the usual host timeout


class Cores:
    def __init__(self) -> None:
        self._searches = asyncio.Semaphore(max(1, available_cores() - 1))
        self._compiling: asyncio.Future[None] | None = None
        self._swarms = asyncio.Lock()
        self._answering = 0
        self._lull = asyncio.Event()
        self._lull_for_threads = threading.Event()
        self._lull.set()
        self._lull_for_threads.set()

    @contextmanager
    def answering(self) -> Iterator[None]:
        """Around a request with events."""
        self._answering += 1
        self._lull.clear()
        self._lull_for_threads.clear()
        try:
            yield
        finally:
            self._answering -= 1
            if not self._answering:
                self._lull.set()
                self._lull_for_threads.set()

    def hold_rounds(self) -> None:
        """`give_way` for the pool's thread, whose rounds would take half the interpreter."""
        self._lull_for_threads.wait(HOLD_SECONDS)

    async def give_way(self) -> None:
        """Until no event is being answered, but not for long, or one large day would stall all."""
        with suppress(TimeoutError):
            async with asyncio.timeout(TURN_SECONDS):
                await self._lull.wait()

    def compile_search(self) -> asyncio.Future[None]:
        """Once, in the background."""
        if self._compiling is None:
            self._compiling = asyncio.get_running_loop().run_in_executor(None, compile_search)
        return self._compiling

    @asynccontextmanager
    async def search_turn(self) -> AsyncIterator[None]:
        """It begins once the search is compiled, so that no search spends its time on that."""
        await asyncio.shield(self.compile_search())
        async with self._searches:
            await self.give_way()
            yield

    @asynccontextmanager
    async def swarm_turn(self) -> AsyncIterator[None]:
        """One swarm at a time. A slow one goes on after its turn, but keeps no other waiting.

        Under load, a few swarms that finish are worth more than many that the next event overtakes.
        """
        await self._swarms.acquire()
        try:
            await self.give_way()
        except asyncio.CancelledError:
            self._swarms.release()
            raise
        turn = asyncio.create_task(asyncio.sleep(TURN_SECONDS))
        turn.add_done_callback(lambda _: self._swarms.release())
        try:
            yield
        finally:
            turn.cancel()
