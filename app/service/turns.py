"""Taking turns, with a queue that refuses rather than grows."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from http import HTTPStatus

from tara.service.refusal import Refusal


class Turns:
    """`lock` is for the server's own work, which is never refused."""

    def __init__(self, limit: int, what: str, at_once: int = 1) -> None:
        self.lock = asyncio.Semaphore(at_once)
        self._limit = limit
        self._what = what
        self._queued = 0

    @asynccontextmanager
    async def take(self) -> AsyncIterator[None]:
        if self._queued >= self._limit:
            cause = f"{self._limit} {self._what} are waiting, which is the limit; try again"
            raise Refusal(HTTPStatus.TOO_MANY_REQUESTS, cause)
        self._queued += 1
        try:
            async with self.lock:
                yield
        finally:
            self._queued -= 1
