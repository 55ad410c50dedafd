"""The process: it claims the data folder and the ports, serves, and ends in good order."""

import asyncio
import errno
import logging
import os
import signal
import socket
import ssl
import sys
import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

import uvicorn

from tara.launch.blocking import block_on
from tara.protocol.address import Address
from tara.protocol.descriptors import make_room
from tara.protocol.errors import InputError, RunError
from tara.protocol.keys import CoordinatorKeys
from tara.roads.settings import RoadSettings
from tara.service import limits
from tara.service.cores import Cores
from tara.service.days.registry import Days
from tara.service.demo import drive, start_demo
from tara.service.hosts.pool_thread import PoolThread
from tara.service.hosts.swarms import Swarms
from tara.service.http.application import application
from tara.service.http.connections import Connection, HttpServer
from tara.service.storage.store import Store

log = logging.getLogger("tara.service")

CLOSING_SECONDS = 5  # for requests under way
SWITCH_SECONDS = 0.001  # between threads; at the usual 5 ms a request waits often behind a swarm


@dataclass(frozen=True, kw_only=True)
class Deployment:
    data: Path
    http: Address
    bind: Address
    keys: CoordinatorKeys | None
    token: str | None
    names: Sequence[str]  # by which browsers and clients may call the server
    certificate: Path | None
    private_key: Path | None
    timezone: str
    improve: float
    host_timeout: float
    demo: bool
    roads: RoadSettings


def serve(deployment: Deployment) -> None:
    """Returns after SIGTERM or Ctrl-C."""
    # The pool logs each host once, where every run would log it again.
    logging.getLogger("tara.coordinator").setLevel(logging.ERROR)
    logging.getLogger("tara.host").setLevel(logging.WARNING)
    make_room(limits.CONNECTIONS)
    sys.setswitchinterval(SWITCH_SECONDS)
    cores = Cores()
    with ExitStack() as stack:
        store = stack.enter_context(closing(Store(deployment.data)))
        listener = stack.enter_context(_listen(deployment.http))
        pool = stack.enter_context(
            PoolThread(deployment.bind, deployment.keys, deployment.host_timeout, cores)
        )
        block_on(_serve(deployment, store, pool, cores, listener))
    log.info("stopped; every day is stored in %s", deployment.data)
    # Python waits for its threads, and one that is compiling cannot be told to stop.
    last_resort = threading.Timer(1.0, os._exit, [0])
    last_resort.daemon = True
    last_resort.start()


async def _serve(
    deployment: Deployment, store: Store, pool: PoolThread, cores: Cores, listener: socket.socket
) -> None:
    loop = asyncio.get_running_loop()
    # Threads start as they are needed. With enough of them no day waits for another's work.
    loop.set_default_executor(ThreadPoolExecutor(2 * limits.DAYS))
    cores.compile_search()
    days = Days(
        store,
        Swarms(pool),
        cores,
        timezone=deployment.timezone,
        improve=deployment.improve,
        roads=deployment.roads,
    )
    server = HttpServer(_configuration(deployment, days))
    # uvicorn raises the signal again when it is done, which would cut our own ending short.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, server.handle_exit)
    days.restore()
    scheme = "https" if deployment.certificate else "http"
    log.info("serving %s://%s:%d/", scheme, deployment.http.host, listener.getsockname()[1])
    log.info("hosts join at %s; days in %s: %d", pool.address, deployment.data, len(days.served))
    log.info("days that name no time zone are in %s", deployment.timezone)
    drivers = None
    try:
        if deployment.demo:
            drivers = asyncio.create_task(drive(await start_demo(days)))
        await server.serve([listener])
    finally:
        if drivers:
            drivers.cancel()
        await days.stop()
        loop.set_default_executor(ThreadPoolExecutor(1))  # or the loop would wait for the others


def _configuration(deployment: Deployment, days: Days) -> uvicorn.Config:
    logging.getLogger("uvicorn").handlers[:] = logging.getLogger("tara").handlers
    configuration = uvicorn.Config(
        application(days, token=deployment.token, names=deployment.names),
        interface="asgi3",
        http=Connection,
        lifespan="off",
        ws="none",
        log_config=None,
        access_log=False,
        server_header=False,
        proxy_headers=False,
        limit_concurrency=limits.CONNECTIONS,
        timeout_graceful_shutdown=CLOSING_SECONDS,
        ssl_certfile=deployment.certificate,
        ssl_keyfile=deployment.private_key,
    )
    try:
        configuration.load()
    except (ssl.SSLError, OSError) as error:
        files = f"{deployment.certificate} and {deployment.private_key}"
        raise InputError(f"{files} are not a PEM certificate and its key: {error}") from error
    return configuration


def _listen(address: Address) -> socket.socket:
    host = "" if address.host == "*" else address.host.strip("[]")
    family = socket.AF_INET6 if address.is_ipv6 else socket.AF_INET
    try:
        listener = socket.create_server((host, address.port), family=family)
    except OSError as error:
        cause = error.strerror
        if error.errno == errno.EADDRINUSE:
            cause = "the port is already in use; stop what holds it, or give --http another"
        raise RunError(f"cannot listen on {address.host}:{address.port}: {cause}") from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
