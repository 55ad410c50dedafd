"""A process that is one host: `tara agents`, and each child of `--processes`."""

import asyncio
import signal
import sys
from contextlib import suppress
from time import monotonic

from tara.agents.laws import LAWS
from tara.agents.machine import Host
from tara.agents.serve import serve_host
from tara.launch.blocking import block_on
from tara.launch.law_files import law_source
from tara.launch.lifeline import die_with_parent
from tara.launch.named_laws import load_law
from tara.launch.packed_laws import unpacked
from tara.launch.streams import guarded_streams
from tara.protocol.address import Address
from tara.protocol.errors import RunError
from tara.protocol.keys import HostKeys
from tara.protocol.messages import new_host_id


def run_host(
    address: Address,
    name: str,
    *,
    patience: float,
    law: str | None = None,
    keys: HostKeys | None = None,
    identity: bytes | None = None,
    packed_law: bytes = b"",
) -> None:
    """Serves one run. Ctrl-C or SIGTERM makes it hand its orders back and leave."""
    laws, digests = LAWS, {}
    if law and packed_law:
        laws = {law: unpacked(packed_law)}
    elif law and ":" in law:
        laws, digests = {law: load_law(law)}, {law: law_source(law).digest}
    elif law:
        laws = {law.lower(): load_law(law)}
    host = Host(name, monotonic(), patience=patience, laws=laws, digests=digests)

    async def serve() -> None:
        task = asyncio.create_task(serve_host(host, address, identity or new_host_id(), keys))
        for number in (signal.SIGINT, signal.SIGTERM):
            with suppress(NotImplementedError):
                asyncio.get_running_loop().add_signal_handler(number, task.cancel)
        with suppress(asyncio.CancelledError):
            await task

    block_on(serve())


def _child(parent: str, address: str, name: str, law: str) -> int:
    die_with_parent(int(parent))
    identity = sys.stdin.buffer.readline().strip()  # not an argument, which any user can read
    try:
        run_host(
            Address.parse(address),
            name,
            patience=float("inf"),
            law=law,
            identity=identity,
            packed_law=sys.stdin.buffer.read(),
        )
    except RunError:
        return 1  # the coordinator has the cause, and reports it
    return 0


if __name__ == "__main__":
    with guarded_streams():
        sys.exit(_child(*sys.argv[1:]))
