"""Finds out what listens at an address, when handshakes fail and ZeroMQ does not say why."""

import asyncio
from contextlib import closing
from enum import Enum, auto

from tara.protocol.address import Address

SECONDS = 2.0

# ZMTP 3 opens with a signature and a version. The peer then names its security mechanism.
_OPENING = b"\xff" + bytes(8) + b"\x7f\x03"
_GREETING_BYTES = 32
_MECHANISM = slice(12, _GREETING_BYTES)


class Peer(Enum):
    ABSENT = auto()  # says nothing, like a forwarder whose far end is down
    WITH_KEYS = auto()
    WITHOUT_KEYS = auto()
    FOREIGN = auto()


async def identify(address: Address) -> Peer:
    try:
        async with asyncio.timeout(SECONDS):
            reader, writer = await asyncio.open_connection(address.host.strip("[]"), address.port)
            with closing(writer):
                writer.write(_OPENING)
                greeting = await reader.readexactly(1)
                if greeting != _OPENING[:1]:
                    return Peer.FOREIGN
                greeting += await reader.readexactly(_GREETING_BYTES - 1)
    except (OSError, EOFError):
        return Peer.ABSENT
    mechanism = greeting[_MECHANISM].rstrip(b"\0")
    return {b"CURVE": Peer.WITH_KEYS, b"NULL": Peer.WITHOUT_KEYS}.get(mechanism, Peer.FOREIGN)


def mismatch(peer: Peer, before: Peer | None, *, keyed: bool) -> str | None:
    """Why a host can never join `peer`. Its handshakes have failed since it saw `before`."""
    if peer is Peer.FOREIGN:
        return "it is not a tara coordinator"
    if peer is Peer.WITH_KEYS and not keyed:
        return "it needs keys (give --keys DIR)"
    if peer is Peer.WITHOUT_KEYS and keyed:
        return "it runs without --keys, and this host has them"
    if peer is Peer.ABSENT or peer is not before:  # it may have come up just now
        return None
    return "coordinator.key here is not its key" if keyed else "it is not a tara coordinator"
