"""The host that a server runs itself while no other can serve all its days."""

import asyncio
import math
from dataclasses import replace
from time import monotonic

import zmq

from tara.agents.machine import Host
from tara.agents.route import Route
from tara.agents.serve import serve_along
from tara.protocol.address import Address
from tara.protocol.keys import CoordinatorKeys, HostKeys
from tara.protocol.messages import new_host_id

NAME = "server"
_LOOPBACK_OF = {"*": "127.0.0.1", "0.0.0.0": "127.0.0.1", "[::]": "[::1]"}


class OwnHost:
    """It joins like any other. `coordinator_keys` are those given, with its own key allowed."""

    def __init__(self, keys: CoordinatorKeys | None) -> None:
        self.identity = new_host_id()
        self.coordinator_keys = keys
        self._keys: HostKeys | None = None
        self._task: asyncio.Task[None] | None = None
        if keys:
            public, secret = zmq.curve_keypair()
            self.coordinator_keys = replace(keys, allowed=keys.allowed | {public})
            self._keys = HostKeys(secret=secret, coordinator=zmq.curve_public(keys.secret))

    def start(self, address: Address) -> None:
        """Does nothing while it runs."""
        if self._task is None or self._task.done():
            address = replace(address, host=_LOOPBACK_OF.get(address.host, address.host))
            host = Host(NAME, monotonic(), patience=math.inf)
            self.identity = new_host_id()
            self._task = asyncio.create_task(
                serve_along(host, Route(address), self.identity, self._keys)
            )

    async def stop(self) -> None:
        if task := self._task:
            self._task = None
            task.cancel()
            await asyncio.wait([task])
