"""File descriptors. libzmq and libuv abort the process when they run out, so we count first."""

import asyncio
import sys
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from pathlib import Path

from tara.protocol.errors import RunError

SPARE = 16  # kept free for the trace, the state file and imports
PER_SIDE = 12  # the sockets of a coordinator or of a host
PER_HOST = 2  # its connections, at the coordinator

_reserved = 0
_reserving = threading.Lock()


def make_room(wanted: int) -> int:
    """Raises the soft limit if it must, and gives how many of `wanted` can then be opened."""
    if sys.platform == "win32":
        return wanted
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    taken = _count_open() + SPARE
    if soft == resource.RLIM_INFINITY or taken + wanted <= soft:
        return wanted
    raised = taken + wanted if hard == resource.RLIM_INFINITY else min(taken + wanted, hard)
    with suppress(ValueError, OSError):  # macOS has a ceiling below its hard limit
        resource.setrlimit(resource.RLIMIT_NOFILE, (raised, hard))
        soft = raised
    return max(0, soft - taken)


def require(wanted: int, purpose: str) -> None:
    if missing := wanted - make_room(wanted):
        raise RunError(
            f"the limit on open files is too low for {purpose}; "
            f"raise it by at least {missing} (ulimit -n)"
        )


def hosts_that_fit(wanted: int) -> int:
    # One more each is left over for hosts beyond these, who must connect to be told so.
    each = PER_HOST + 1
    return max(1, make_room(wanted * each) // each)


@asynccontextmanager
async def room_for_swarm(processes: int) -> AsyncIterator[None]:
    """Waits until one more swarm fits beside those that run, on any loop or thread."""
    global _reserved
    wanted = 2 * PER_SIDE + PER_HOST * max(1, processes)
    purpose = f"a swarm with {processes} host processes" if processes else "a swarm"
    while not _try_to_reserve(wanted, purpose):
        await asyncio.sleep(0.02)
    try:
        yield
    finally:
        with _reserving:
            _reserved -= wanted


def _try_to_reserve(wanted: int, purpose: str) -> bool:
    global _reserved
    with _reserving:
        if not _reserved:
            require(wanted, purpose)  # nobody will give any back
        elif make_room(_reserved + wanted) < _reserved + wanted:
            return False  # errs on the safe side: some of the reserved are open, and count twice
        _reserved += wanted
        return True


def _count_open() -> int:
    for folder in ("/proc/self/fd", "/dev/fd"):
        with suppress(OSError):
            return sum(1 for _ in Path(folder).iterdir())
    return 0
