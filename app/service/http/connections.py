"""uvicorn, made to close the connections on which nothing happens.

On its own it times only the pause between two requests. A connection that never sends one, drips
its headers, or does not take its reply would hold one of the few places for ever.
"""

import asyncio
import socket

import uvicorn
from uvicorn.protocols.http.h11_impl import H11Protocol

from tara.service import limits

LOOK_SECONDS = 1.0


class Connection(H11Protocol):
    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self.idle_looks = 0
        self._seen = self._progress()
        self._looking = self.loop.call_later(LOOK_SECONDS, self._look)
        self._make_room()

    def connection_lost(self, exc: Exception | None) -> None:
        self._looking.cancel()
        super().connection_lost(exc)

    def _progress(self) -> tuple[object, int]:
        """The latest request, and the bytes of its reply that wait to be taken."""
        return self.cycle, self.transport.get_write_buffer_size()

    def _look(self) -> None:
        before, self._seen = self._seen, self._progress()
        answering = self.cycle and not self.cycle.response_complete and not self._seen[1]
        self.idle_looks = 0 if answering or self._seen != before else self.idle_looks + 1
        if self.idle_looks * LOOK_SECONDS >= limits.IDLE_SECONDS:
            self.transport.abort()
        else:
            self._looking = self.loop.call_later(LOOK_SECONDS, self._look)

    def _make_room(self) -> None:
        """At the limit, those that have been idle longest give way."""
        excess = len(self.connections) - limits.CONNECTIONS + 1
        if excess > 0:
            idle = [
                other
                for other in self.connections
                if isinstance(other, Connection) and other._is_idle()
            ]
            for other in sorted(idle, key=lambda other: -other.idle_looks)[:excess]:
                self.connections.discard(other)
                other.transport.abort()

    def _is_idle(self) -> bool:
        return self.idle_looks > 0 and self._progress() == self._seen


class HttpServer(uvicorn.Server):
    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        """Listens by itself, as uvicorn would wait a minute for a TLS handshake."""
        await super().startup([])
        config = self.config
        for listener in sockets or ():
            server = await asyncio.get_running_loop().create_server(
                lambda: Connection(config, self.server_state, {}),
                sock=listener,
                backlog=config.backlog,
                ssl=config.ssl,
                ssl_handshake_timeout=limits.IDLE_SECONDS if config.ssl else None,
            )
            self.servers.append(server)
