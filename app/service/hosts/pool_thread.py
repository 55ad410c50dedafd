"""Drives the pool over ZeroMQ, in a thread of its own, so that no round holds up a request."""

import asyncio
import threading
from collections.abc import Coroutine
from contextlib import suppress
from time import monotonic
from typing import Any, Self, TypeVar

from tara.coordinator.machine import Coordinator
from tara.launch.blocking import block_on
from tara.protocol.address import Address
from tara.protocol.codec import BadFrame, decode, encode
from tara.protocol.keys import CoordinatorKeys
from tara.protocol.sockets import CoordinatorSockets
from tara.service.cores import Cores
from tara.service.hosts.own_host import OwnHost
from tara.service.hosts.pool import Pool

T = TypeVar("T")


class PoolThread:
    """A context manager, bound on creation. Only what is given to `submit` may change the pool."""

    def __init__(
        self, address: Address, keys: CoordinatorKeys | None, host_timeout: float, cores: Cores
    ) -> None:
        self._cores = cores
        self.own_host = OwnHost(keys)
        self._sockets = sockets = CoordinatorSockets(address, self.own_host.coordinator_keys)
        self.address = sockets.address
        self.pool = Pool(
            monotonic(),
            host_timeout=host_timeout,
            broadcast_port=sockets.broadcast_port,
            most_hosts=sockets.most_hosts,
        )
        self._thread = threading.Thread(target=lambda: block_on(self._serve()), name="pool")
        self._started = threading.Event()
        self._stopping = False
        self._wait: asyncio.Timeout | None = None  # for the sockets
        self._asleep: dict[str, asyncio.Event] = {}  # set when that run is no longer awake

    def __enter__(self) -> Self:
        self._thread.start()
        self._started.wait()
        return self

    def __exit__(self, *_: object) -> None:
        if self.is_alive():
            self._loop.call_soon_threadsafe(self._stop)
        self._thread.join()

    def is_alive(self) -> bool:
        return self._thread.is_alive()

    def submit(self, work: Coroutine[Any, Any, T]) -> "asyncio.Future[T]":
        """Runs `work` on the pool's loop, for the caller's loop to await or cancel."""
        return asyncio.wrap_future(asyncio.run_coroutine_threadsafe(work, self._loop))

    async def play(self, coordinator: Coordinator) -> None:
        """Until the run has settled or failed. If this is cancelled, the run pauses."""
        run = coordinator.run
        asleep = self._asleep[run] = asyncio.Event()
        self.pool.wake(coordinator, monotonic())
        self._end_wait()
        try:
            await asleep.wait()
        finally:
            if self._asleep.get(run) is asleep:  # else a newer change has taken the run over
                del self._asleep[run]
                self.pool.pause(run)

    def _stop(self) -> None:
        self._stopping = True
        self._end_wait()

    def _end_wait(self) -> None:
        if self._wait and not self._wait.expired():
            self._wait.reschedule(self._loop.time())

    async def _serve(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._started.set()
        try:
            while not self._stopping:
                await self._step()
        finally:
            await self.own_host.stop()
            self._sockets.close()

    async def _step(self) -> None:
        pool, sockets = self.pool, self._sockets
        if pool.can_do_without(self.own_host.identity):
            await self.own_host.stop()
        else:
            self.own_host.start(self.address)
        for host, message, broadcast in pool.poll(monotonic()):
            sockets.send(host, encode(message), broadcast=broadcast)
        for run, asleep in self._asleep.items():
            if not pool.is_awake(run):
                asleep.set()
        idle = pool.deadline - monotonic()
        with suppress(TimeoutError):
            async with asyncio.timeout(None) as self._wait:
                await (sockets.wait(idle) if idle > 0 else asyncio.sleep(0))
        self._wait = None
        self._cores.hold_rounds()
        for host, frame in sockets.receive():
            try:
                pool.receive(host, decode(frame), monotonic())
            except BadFrame as fault:
                pool.reject(host, fault)
