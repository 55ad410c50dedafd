"""The ZeroMQ sockets of each side: ROUTER and XPUB at the coordinator, DEALER and SUB at a host.

Sending never blocks, and every queue is bounded. What a full queue loses is sent again.
"""

import asyncio
import errno
import logging
import socket as system
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, cast

import zmq
from zmq.utils.monitor import parse_monitor_message

from tara.protocol import descriptors
from tara.protocol.address import Address
from tara.protocol.codec import MAX_FRAME_BYTES
from tara.protocol.errors import RunError
from tara.protocol.greeting import Peer, identify, mismatch
from tara.protocol.keys import CoordinatorKeys, HostKeys
from tara.protocol.messages import HOST_ID_BYTES, MAX_HOSTS
from tara.protocol.readiness import Readiness

log = logging.getLogger("tara.sockets")

QUEUE_FRAMES = 64
_HANG_UPS_TO_ASK_AGAIN = 5  # failed handshakes between two looks at who is there
_KEEPALIVE_SECONDS = 60  # then dead connections are probed, and give their descriptors back
_NOT_OURS = (zmq.EADDRNOTAVAIL, zmq.EAFNOSUPPORT, errno.ENODEV)
# As plain numbers, since enums are slow.
_EVENTS, _READABLE, _DESCRIPTOR = int(zmq.EVENTS), int(zmq.POLLIN), int(zmq.FD)
_NOW, _NOW_WITH_MORE = int(zmq.NOBLOCK), int(zmq.NOBLOCK | zmq.SNDMORE)
_CONNECTION_EVENTS = (
    zmq.EVENT_CONNECTED
    | zmq.EVENT_DISCONNECTED
    | zmq.EVENT_HANDSHAKE_SUCCEEDED
    | zmq.EVENT_HANDSHAKE_FAILED_AUTH
)


def _is_readable(socket: zmq.Socket[bytes]) -> bool:
    return bool(cast(int, socket.get(_EVENTS)) & _READABLE)


class _Sockets:
    """Sockets in a context of their own, awaited together and read without blocking."""

    def __init__(self, address: Address) -> None:
        descriptors.require(descriptors.PER_SIDE, "tara's sockets")
        self.address = address
        self._readiness = Readiness()
        self._context = zmq.Context()
        self._watched: list[zmq.Socket[bytes]] = []

    async def wait(self, seconds: float) -> None:
        """Returns when there may be something to read, or after `seconds`."""
        # A ZeroMQ descriptor signals changes, not waiting messages, so look before sleeping.
        if any(map(_is_readable, self._watched)):
            await asyncio.sleep(0)
            return
        watched = [cast(int, socket.get(_DESCRIPTOR)) for socket in self._watched]
        await self._readiness.wait(watched, max(seconds, 0.001))

    def close(self, linger_ms: int = 0) -> None:
        self._readiness.close()
        for socket in self._watched:
            socket.close(linger_ms)
        self._after_sockets()
        self._context.destroy(linger_ms)

    def _after_sockets(self) -> None:
        """Ends what must outlive the sockets, but not their context."""

    def _open(self, kind: int) -> zmq.Socket[bytes]:
        socket = self._context.socket(kind)
        socket.sndhwm = socket.rcvhwm = QUEUE_FRAMES
        socket.maxmsgsize = MAX_FRAME_BYTES
        socket.ipv6 = self.address.is_ipv6
        socket.tcp_keepalive, socket.tcp_keepalive_idle = 1, _KEEPALIVE_SECONDS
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
            yield socket.recv_multipart(_NOW)


class _AllowList:
    """Tells pyzmq's authenticator which public keys may connect."""

    def __init__(self, allowed: frozenset[bytes], warn: Callable[[str], None]) -> None:
        self._warn = warn
        self._allowed = allowed
        self._reported: set[bytes] = set()

    def callback(self, domain: str, key: bytes) -> bool:
        if key not in self._allowed and key not in self._reported and len(self._reported) < 100:
            self._reported.add(key)
            self._warn(f"refused a host: its key {key.decode()} is not an allowed one")
        return key in self._allowed


class CoordinatorSockets(_Sockets):
    """Bound on creation. Port 0 picks a free port. `address` is then the IP address and port.

    `most_hosts` is how many of `hosts` the limit on open files has room for, once it is raised.
    """

    def __init__(
        self, address: Address, keys: CoordinatorKeys | None = None, *, hosts: int = MAX_HOSTS
    ) -> None:
        super().__init__(address)
        self.warnings: list[str] = []
        self._authenticator: Any = None
        self._listeners: set[bytes] = set()
        self._router, self._publisher = self._open(zmq.ROUTER), self._open(zmq.XPUB)
        self._router.router_handover = 1  # a host that reconnects takes over its dead connection
        try:
            if keys:
                self._require(keys)
            self.most_hosts = descriptors.hosts_that_fit(hosts)  # before waiting ones rush in
            self.address = _listen(self._router, address)
            self.broadcast_port = self._bind_publisher(address.port)
        except BaseException as error:
            self.close()
            if isinstance(error, zmq.ZMQError | OSError):
                raise _cannot_listen(address, error) from error
            raise
        if address.is_name and self.address.is_loopback:
            self.warn(
                f"{address.host} is {self.address.host} here, which no other machine can reach; "
                "to let them in, bind to this machine's IP address or to 0.0.0.0"
            )

    def warn(self, text: str) -> None:
        """Logs it, and keeps it in `warnings` for the run's result."""
        self.warnings.append(text)
        log.warning("%s", text)

    def receive(self) -> Iterator[tuple[bytes, bytes]]:
        """The host id and frame of what has come in. Several parts read as an empty frame."""
        for event, *_ in self._drain(self._publisher):
            self._note_subscription(event)
        for host, *frames in self._drain(self._router):
            yield host, frames[0] if len(frames) == 1 else b""

    def send(self, host: bytes, frame: bytes, *, broadcast: bool) -> None:
        """Publishes under the host's id if asked to and once it listens; else sends directly."""
        socket = self._publisher if broadcast and host in self._listeners else self._router
        socket.send(host, _NOW_WITH_MORE)
        socket.send(frame, _NOW)

    def _after_sockets(self) -> None:
        if self._authenticator:
            # Only now: a CURVE socket without its authenticator admits anyone.
            self._authenticator.stop()

    def _note_subscription(self, event: bytes) -> None:
        if event[:1] == b"\0":
            self._listeners.discard(event[1:])
        elif len(event) == 1 + HOST_ID_BYTES and len(self._listeners) < 10_000:
            self._listeners.add(event[1:])

    def _require(self, keys: CoordinatorKeys) -> None:
        # In a thread, so that handshakes go on while a long assignment holds the event loop.
        from zmq.auth.thread import ThreadAuthenticator

        self._authenticator = ThreadAuthenticator(self._context)
        self._authenticator.configure_curve_callback("*", _AllowList(keys.allowed, self.warn))
        self._authenticator.start()
        for socket in (self._router, self._publisher):
            socket.curve_secretkey = keys.secret
            socket.curve_server = True

    def _bind_publisher(self, asked_port: int) -> int:
        if 0 < asked_port < 65535:
            with suppress(zmq.ZMQError):
                return _bind(self._publisher, replace(self.address, port=asked_port + 1)).port
        port = _bind(self._publisher, replace(self.address, port=0)).port
        if asked_port:
            self.warn(f"port {asked_port + 1} is taken, so broadcasts use port {port}")
        return port


def _listen(socket: zmq.Socket[bytes], address: Address) -> Address:
    """Binds to an IP address, an interface or a name, and gives the IP address and port."""
    if not address.is_name or address.host in _interfaces():
        return _bind(socket, address)
    *others, last = sorted(address.resolve(), key=lambda choice: choice.is_loopback)
    for choice in others:
        try:
            return _bind(socket, choice)
        except zmq.ZMQError as error:
            if error.errno not in _NOT_OURS:
                raise
    return _bind(socket, last)


def _interfaces() -> list[str]:
    with suppress(OSError):
        return [name for _, name in system.if_nameindex()]
    return []


def _bind(socket: zmq.Socket[bytes], address: Address) -> Address:
    socket.ipv6 = address.is_ipv6
    socket.bind(str(address))
    bound = Address.parse(socket.getsockopt_string(zmq.LAST_ENDPOINT))
    # An address as it was given keeps its IPv6 zone.
    return bound if address.is_name or address.host == "*" else replace(address, port=bound.port)


def _cannot_listen(address: Address, error: zmq.ZMQError | OSError) -> RunError:
    cause = error.strerror
    if isinstance(error, system.gaierror):
        cause = f"cannot find the name {address.host} ({cause})"
    elif error.errno == zmq.EADDRINUSE:
        cause = (
            f"port {address.port} is already in use; "
            "stop what holds it, or give --bind another port"
        )
    elif error.errno in _NOT_OURS:
        cause = f"{address.host} is not an address of this machine"
    return RunError(f"cannot listen on {address}: {cause}")


class HostSockets(_Sockets):
    """Connects to an IP address in the background, and again when the coordinator comes back."""

    def __init__(self, address: Address, host: bytes, keys: HostKeys | None = None) -> None:
        super().__init__(address)
        self._broadcasts: str | None = None
        self.is_connected = self._admitted = False
        self.peer: Peer | None = None  # what is there, while handshakes fail
        self._hang_ups = 0
        self._keyed = keys is not None
        self._dealer, self._subscriber = self._open(zmq.DEALER), self._open(zmq.SUB)
        self._dealer.routing_id = host
        self._subscriber.subscribe(host)
        if keys:
            for socket in (self._dealer, self._subscriber):
                socket.curve_secretkey = keys.secret
                socket.curve_publickey = zmq.curve_public(keys.secret)
                socket.curve_serverkey = keys.coordinator
        self._monitor = self._watch(self._dealer.get_monitor_socket(_CONNECTION_EVENTS))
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
            yield from self._broadcast_frames()  # left waiting, they would seem to have stalled
            yield frames[0] if len(frames) == 1 else b""
        yield from self._broadcast_frames()

    def _broadcast_frames(self) -> Iterator[bytes]:
        for frames in self._drain(self._subscriber):
            yield frames[1] if len(frames) == 2 else b""

    def send(self, frame: bytes) -> None:
        with suppress(zmq.Again):
            self._dealer.send(frame, _NOW)

    async def check_handshakes(self) -> None:
        """Raises once it is plain that the coordinator will not let this host in."""
        for frames in self._drain(self._monitor):
            self._note(parse_monitor_message(frames)["event"])
        if self._hang_ups >= (_HANG_UPS_TO_ASK_AGAIN if self.peer else 1):
            before, self.peer, self._hang_ups = self.peer, await identify(self.address), 0
            if cause := mismatch(self.peer, before, keyed=self._keyed):
                raise RunError(f"the handshake with {self.address} failed: {cause}")

    def _note(self, event: int) -> None:
        if event == zmq.EVENT_CONNECTED:
            self.is_connected, self._admitted = True, False
        elif event == zmq.EVENT_HANDSHAKE_SUCCEEDED:
            self._admitted, self._hang_ups, self.peer = True, 0, None
        elif event == zmq.EVENT_DISCONNECTED:
            self.is_connected = False
            self._hang_ups += not self._admitted
        else:
            raise RunError(
                f"the coordinator at {self.address} refused this host's key: "
                "it is not in the coordinator's allowed/ folder"
            )

    def close(self, linger_ms: int = 0) -> None:
        self._dealer.monitor(None, 0)
        self._subscriber.close(0)  # an unsent subscription is not worth waiting for
        super().close(linger_ms)
