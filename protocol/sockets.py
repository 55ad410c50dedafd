"""The ZeroMQ sockets of each side: ROUTER and XPUB at the coordinator, DEALER and SUB at a host.

Sending never blocks, and every queue is bounded. What a full queue loses is sent again.
"""

import asyncio
import errno
import logging
import socket as system
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, cast

import zmq
from zmq.utils.monitor import parse_monitor_message

from tara.protocol.address import Address
from tara.protocol.codec import MAX_FRAME_BYTES
from tara.protocol.errors import RunError
from tara.protocol.keys import CoordinatorKeys, HostKeys
from tara.protocol.messages import HOST_ID_BYTES

log = logging.getLogger("tara.sockets")

QUEUE_FRAMES = 64
_EVENTS, _READABLE = int(zmq.EVENTS), int(zmq.POLLIN)  # enums are slow
_HANDSHAKE_EVENTS = (
    zmq.EVENT_HANDSHAKE_SUCCEEDED
    | zmq.EVENT_HANDSHAKE_FAILED_AUTH
    | zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL
    | zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL
)


def _is_readable(socket: zmq.Socket[bytes]) -> bool:
    return bool(cast(int, socket.get(_EVENTS)) & _READABLE)


class _Sockets:
    """Sockets in a context of their own, awaited together and read without blocking."""

    def __init__(self, address: Address) -> None:
        self.address = address
        self._context = zmq.Context()
        self._watched: list[zmq.Socket[bytes]] = []

    async def wait(self, seconds: float) -> None:
        """Returns when there may be something to read, or after `seconds`."""
        # A ZeroMQ descriptor signals changes, not waiting messages, so look before sleeping.
        if any(map(_is_readable, self._watched)):
            await asyncio.sleep(0)
            return
        # zmq.asyncio's poller does the same, but takes a tenth of a round of 1,000 orders.
        loop, changed = asyncio.get_running_loop(), asyncio.Event()
        descriptors = [socket.fileno() for socket in self._watched]
        timer = loop.call_later(max(seconds, 0.001), changed.set)
        for descriptor in descriptors:
            loop.add_reader(descriptor, changed.set)
        try:
            await changed.wait()
        finally:
            timer.cancel()
            for descriptor in descriptors:
                loop.remove_reader(descriptor)

    def close(self, linger_ms: int = 0) -> None:
        self._context.destroy(linger_ms)

    def _open(self, kind: int) -> zmq.Socket[bytes]:
        socket = self._context.socket(kind)
        socket.sndhwm = socket.rcvhwm = QUEUE_FRAMES
        socket.maxmsgsize = MAX_FRAME_BYTES
        socket.ipv6 = self.address.is_ipv6
        socket.tcp_keepalive = 1
        return self._watch(socket)

    def _watch(self, socket: zmq.Socket[bytes]) -> zmq.Socket[bytes]:
        self._watched.append(socket)
        return socket

    @staticmethod
    def _drain(socket: zmq.Socket[bytes]) -> Iterator[list[bytes]]:
        # Bounded, so that a flood cannot keep the caller from its timers.
        for _ in range(4 * QUEUE_FRAMES):
            if not _is_readable(socket):
                return
            yield socket.recv_multipart(zmq.NOBLOCK)


class _AllowList:
    """Tells pyzmq's authenticator which public keys may connect."""

    def __init__(self, allowed: frozenset[bytes]) -> None:
        self._allowed = allowed
        self._reported: set[bytes] = set()

    def callback(self, domain: str, key: bytes) -> bool:
        if key not in self._allowed and key not in self._reported and len(self._reported) < 100:
            self._reported.add(key)
            log.warning("refused a host: its key %s is not an allowed one", key.decode())
        return key in self._allowed


class CoordinatorSockets(_Sockets):
    """Bound on creation. Port 0 picks a free port."""

    def __init__(self, address: Address, keys: CoordinatorKeys | None = None) -> None:
        super().__init__(address)
        self._authenticator: Any = None
        self._listeners: set[bytes] = set()
        self._router, self._publisher = self._open(zmq.ROUTER), self._open(zmq.XPUB)
        self._router.router_handover = 1  # a host that reconnects takes over its dead connection
        try:
            if keys:
                self._require(keys)
            self.address = replace(address, port=_bind(self._router, address))
            self.broadcast_port = self._bind_publisher(address)
        except BaseException:
            self.close()
            raise

    def receive(self) -> Iterator[tuple[bytes, bytes]]:
        """The host id and frame of what has come in. Several parts read as an empty frame."""
        for event, *_ in self._drain(self._publisher):
            self._note_subscription(event)
        for host, *frames in self._drain(self._router):
            yield host, frames[0] if len(frames) == 1 else b""

    def send(self, host: bytes, frame: bytes, *, broadcast: bool) -> None:
        """Publishes under the host's id if asked to and once it listens; else sends directly."""
        socket = self._publisher if broadcast and host in self._listeners else self._router
        socket.send(host, zmq.SNDMORE | zmq.NOBLOCK)
        socket.send(frame, zmq.NOBLOCK)

    def close(self, linger_ms: int = 0) -> None:
        for socket in self._watched:
            socket.close(linger_ms)
        if self._authenticator:
            # Only now: a CURVE socket without its authenticator admits anyone.
            self._authenticator.stop()
        super().close()

    def _note_subscription(self, event: bytes) -> None:
        if event[:1] == b"\0":
            self._listeners.discard(event[1:])
        elif len(event) == 1 + HOST_ID_BYTES and len(self._listeners) < 10_000:
            self._listeners.add(event[1:])

    def _require(self, keys: CoordinatorKeys) -> None:
        # In a thread, so that handshakes go on while a long assignment holds the event loop.
        from zmq.auth.thread import ThreadAuthenticator

        self._authenticator = ThreadAuthenticator(self._context)
        self._authenticator.configure_curve_callback("*", _AllowList(keys.allowed))
        self._authenticator.start()
        for socket in (self._router, self._publisher):
            socket.curve_secretkey = keys.secret
            socket.curve_server = True

    def _bind_publisher(self, address: Address) -> int:
        if 0 < address.port < 65535:
            with suppress(RunError):
                return _bind(self._publisher, replace(address, port=address.port + 1))
        port = _bind(self._publisher, replace(address, port=0))
        if address.port:
            log.warning("port %d is taken, so broadcasts use port %d", address.port + 1, port)
        return port


def _bind(socket: zmq.Socket[bytes], address: Address) -> int:
    try:
        try:
            socket.bind(str(address))
        except zmq.ZMQError as error:
            if error.errno != errno.ENODEV:
                raise
            # ZeroMQ binds to numbers and interface names only.
            socket.bind(str(replace(address, host=system.gethostbyname(address.host))))
    except (zmq.ZMQError, OSError) as error:
        if error.errno == zmq.EADDRINUSE:
            raise RunError(
                f"cannot listen on {address}: port {address.port} is already in use; "
                "stop what holds it, or give --bind another port"
            ) from error
        raise RunError(f"cannot listen on {address}: {error.strerror}") from error
    return int(socket.getsockopt_string(zmq.LAST_ENDPOINT).rpartition(":")[2])


class HostSockets(_Sockets):
    """Connects in the background, and again by itself when the coordinator comes back."""

    def __init__(self, address: Address, host: bytes, keys: HostKeys | None = None) -> None:
        super().__init__(address)
        self._broadcasts: str | None = None
        self._failed_handshakes = 0
        self._keyed = keys is not None
        self._dealer, self._subscriber = self._open(zmq.DEALER), self._open(zmq.SUB)
        self._dealer.routing_id = host
        self._subscriber.subscribe(host)
        if keys:
            for socket in (self._dealer, self._subscriber):
                socket.curve_secretkey = keys.secret
                socket.curve_publickey = zmq.curve_public(keys.secret)
                socket.curve_serverkey = keys.coordinator
        self._monitor = self._watch(self._dealer.get_monitor_socket(_HANDSHAKE_EVENTS))
        self._dealer.connect(str(address))

    def listen(self, port: int) -> None:
        """Takes broadcasts from this port of the coordinator's machine."""
        endpoint = str(replace(self.address, port=port))
        if endpoint != self._broadcasts:
            if self._broadcasts:
                with suppress(zmq.ZMQError):
                    self._subscriber.disconnect(self._broadcasts)
            self._subscriber.connect(endpoint)
            self._broadcasts = endpoint

    def receive(self) -> Iterator[bytes]:
        for frames in self._drain(self._dealer):
            yield frames[0] if len(frames) == 1 else b""
        for frames in self._drain(self._subscriber):
            yield frames[1] if len(frames) == 2 else b""

    def send(self, frame: bytes) -> None:
        with suppress(zmq.Again):
            self._dealer.send(frame, zmq.NOBLOCK)

    def check_handshakes(self) -> None:
        """Raises once it is plain that the coordinator will not let this host in."""
        for frames in self._drain(self._monitor):
            event = parse_monitor_message(frames)["event"]
            if event == zmq.EVENT_HANDSHAKE_SUCCEEDED:
                self._failed_handshakes = 0
                continue
            if event == zmq.EVENT_HANDSHAKE_FAILED_AUTH:
                raise RunError(
                    f"the coordinator at {self.address} refused this host's key: "
                    "it is not in the coordinator's allowed/ folder"
                )
            self._failed_handshakes += 1
            # A peer that just hangs up may be restarting, so that takes several tries.
            if event == zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL or self._failed_handshakes >= 20:
                cause = (
                    "coordinator.key here is not its key, or it runs without --keys"
                    if self._keyed
                    else "it needs keys (give --keys DIR), or it is not a tara coordinator"
                )
                raise RunError(f"the handshake with {self.address} failed: {cause}")

    def close(self, linger_ms: int = 0) -> None:
        self._dealer.monitor(None, 0)
        self._subscriber.close(0)  # an unsent subscription is not worth waiting for
        super().close(linger_ms)
