"""Waiting for descriptors to become readable, on any kind of event loop."""

import asyncio
import selectors
from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from concurrent.futures import ThreadPoolExecutor

_LONGEST_IN_THREAD = 0.05  # a thread cannot be cancelled, so closing may take this long


class Readiness:
    """Asks the loop. If that has no `add_reader`, as on Windows, a thread does the waiting."""

    def __init__(self) -> None:
        self._thread: ThreadPoolExecutor | None = None

    async def wait(self, descriptors: Sequence[int], seconds: float) -> None:
        """Returns when one is readable, and after `seconds` at the latest."""
        if self._thread is None:
            try:
                return await _wait_on_loop(descriptors, seconds)
            except NotImplementedError:
                from concurrent.futures import ThreadPoolExecutor

                # Not the loop's own pool, where idle swarms would keep busy ones waiting.
                self._thread = ThreadPoolExecutor(1, "tara-sockets")
        return await asyncio.get_running_loop().run_in_executor(
            self._thread, _wait_blocking, descriptors, min(seconds, _LONGEST_IN_THREAD)
        )

    def close(self) -> None:
        """Call it before closing the descriptors."""
        if self._thread:
            self._thread.shutdown()


async def _wait_on_loop(descriptors: Sequence[int], seconds: float) -> None:
    # zmq.asyncio's poller does the same, but takes a tenth of a round of 1,000 orders.
    loop, changed = asyncio.get_running_loop(), asyncio.Event()
    for descriptor in descriptors:
        loop.add_reader(descriptor, changed.set)
    timer = loop.call_later(seconds, changed.set)
    try:
        await changed.wait()
    finally:
        timer.cancel()
        for descriptor in descriptors:
            loop.remove_reader(descriptor)


def _wait_blocking(descriptors: Sequence[int], seconds: float) -> None:
    with selectors.DefaultSelector() as selector:
        for descriptor in descriptors:
            selector.register(descriptor, selectors.EVENT_READ)
        selector.select(seconds)
