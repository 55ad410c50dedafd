"""Drives a Host over ZeroMQ."""

import logging
from time import monotonic

from tara.agents.collector import rare_collections
from tara.agents.machine import Host
from tara.agents.tasks import AgentTasks
from tara.protocol.address import Address
from tara.protocol.codec import BadFrame, decode, encode
from tara.protocol.errors import RunError
from tara.protocol.keys import HostKeys
from tara.protocol.messages import Welcome
from tara.protocol.sockets import HostSockets

log = logging.getLogger("tara.host")

GOODBYE_LINGER_MS = 200


async def serve_host(
    host: Host, address: Address, identity: bytes, keys: HostKeys | None = None
) -> None:
    """Runs the host until the run ends. If cancelled, it says goodbye first."""
    with rare_collections():
        await _serve(host, address, identity, keys)


async def _serve(host: Host, address: Address, identity: bytes, keys: HostKeys | None) -> None:
    tasks = AgentTasks()
    try:
        while not host.done:
            log.info("%s: waiting for the coordinator at %s", host, address)
            # After a cut, TCP may back off for minutes. New sockets connect at once.
            sockets = HostSockets(address, identity, keys)
            try:
                await _serve_until_silence(host, tasks, sockets)
            except BaseException:
                host.done = True
                raise
            finally:
                if host.done:
                    sockets.send(encode(host.leave()))
                sockets.close(GOODBYE_LINGER_MS if host.done and host.terms else 0)
    finally:
        await tasks.replace([])


async def _serve_until_silence(host: Host, tasks: AgentTasks, sockets: HostSockets) -> None:
    connected = monotonic()
    while not host.done and monotonic() - max(connected, host.last_contact) < 2 * host.timeout:
        _flush(host, sockets)
        await sockets.wait(host.deadline - monotonic())
        for frame in sockets.receive():
            await _handle(frame, host, tasks, sockets)
            _flush(host, sockets)
        if not host.done:
            sockets.check_handshakes()


async def _handle(frame: bytes, host: Host, tasks: AgentTasks, sockets: HostSockets) -> None:
    try:
        message = decode(frame)
    except BadFrame as fault:
        host.reject(fault, monotonic())
        return
    agents = host.agents
    awake = host.receive(message, monotonic())
    if isinstance(message, Welcome) and host.terms is message and message.broadcast_port:
        sockets.listen(message.broadcast_port)
    if host.agents is not agents:
        await tasks.replace(host.agents.values())
    try:
        await tasks.wake(awake)
    except RunError as error:
        sockets.send(encode(host.leave(str(error))))
        raise


def _flush(host: Host, sockets: HostSockets) -> None:
    for message in host.poll(monotonic()):
        sockets.send(encode(message))
