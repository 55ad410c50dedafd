"""Drives a Host over ZeroMQ."""

import asyncio
import logging
from time import monotonic

from tara.agents.agent import LawFailed
from tara.agents.machine import Host
from tara.agents.route import Route
from tara.agents.tasks import AgentTasks
from tara.protocol.address import Address
from tara.protocol.codec import BadFrame, decode, encode
from tara.protocol.collector import rare_collections
from tara.protocol.errors import RunError
from tara.protocol.keys import HostKeys
from tara.protocol.sockets import HostSockets

log = logging.getLogger("tara.host")

GOODBYE_LINGER_MS = 200


async def serve_host(
    host: Host, address: Address, identity: bytes, keys: HostKeys | None = None
) -> None:
    """Runs the host until the run ends. If cancelled, it says goodbye first."""
    with rare_collections():
        await serve_along(host, Route(address), identity, keys)


async def serve_along(host: Host, route: Route, identity: bytes, keys: HostKeys | None) -> None:
    """The same without holding back the collector, for a process that has other work too."""
    tasks = AgentTasks()
    log.info("%s: waiting for the coordinator at %s", host, route.address)
    try:
        while not host.done:
            if address := await route.next_address():
                # After a cut, TCP may back off for minutes. New sockets connect at once.
                await _serve_on(HostSockets(address, identity, keys), host, tasks, route)
            else:
                host.poll(monotonic())  # raises once its patience is over
                await asyncio.sleep(host.deadline - monotonic())
    except RunError as error:
        if route.obstacle:
            raise RunError(f"{error}\n{route.obstacle}") from error
        raise
    finally:
        await tasks.end_all()


async def _serve_on(sockets: HostSockets, host: Host, tasks: AgentTasks, route: Route) -> None:
    """Returns when the run is over, or when these sockets seem to lead nowhere."""
    opened = monotonic()
    try:
        while not host.done:
            silence = monotonic() - max(opened, host.last_contact)
            if silence > 2 * host.timeout or route.should_move_on(sockets, silence):
                return
            _flush(host, sockets)
            await sockets.wait(host.deadline - monotonic())
            for frame in sockets.receive():
                route.obstacle = ""
                await _handle(frame, host, tasks, sockets)
                _flush(host, sockets)
            if not host.done:
                await route.check(sockets)
    except BaseException:
        host.done = True
        raise
    finally:
        if host.done:
            sockets.send(encode(host.leave()))
        sockets.close(GOODBYE_LINGER_MS if host.done and host.terms else 0)


async def _handle(frame: bytes, host: Host, tasks: AgentTasks, sockets: HostSockets) -> None:
    try:
        message = decode(frame)
    except BadFrame as fault:
        host.reject(fault, monotonic())
        return
    try:
        await tasks.deliver(host, message, monotonic())
    except LawFailed as failure:
        sockets.send(encode(host.leave(str(failure))))
        raise
    if host.terms is message and host.terms.broadcast_port:
        sockets.listen(host.terms.broadcast_port)


def _flush(host: Host, sockets: HostSockets) -> None:
    for message in host.poll(monotonic()):
        sockets.send(encode(message))
