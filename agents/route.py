"""A host's way to its coordinator: which IP address to try next, and what stands in the way."""

import asyncio
import logging

from tara.protocol.address import Address
from tara.protocol.errors import RunError
from tara.protocol.greeting import Peer
from tara.protocol.sockets import HostSockets

log = logging.getLogger("tara.host")

SECONDS_TO_CONNECT = 1.0  # for each address of a name that has several


class Route:
    """A name is looked up anew for each connection, as the coordinator may have moved."""

    def __init__(self, address: Address) -> None:
        self.address = address
        self.obstacle = ""  # why there is no word from the coordinator, if that is known
        self._choices = [] if address.is_name else [address]
        self._attempts = 0

    async def next_address(self) -> Address | None:
        """Each IP address in turn, or None as long as the name has never been found."""
        if self.address.is_name:
            try:
                choices = await asyncio.to_thread(self.address.resolve)
            except OSError as error:
                if not self._choices:  # else the last answer may well be right still
                    self._meet(f"cannot find the name {self.address.host} ({error.strerror})")
                    return None
            else:
                if choices != self._choices:
                    self._choices, self.obstacle = choices, ""
                    log.info("%s is %s", self.address.host, ", ".join(c.host for c in choices))
        self._attempts += 1
        return self._choices[(self._attempts - 1) % len(self._choices)]

    def should_move_on(self, sockets: HostSockets, silence: float) -> bool:
        return len(self._choices) > 1 and not sockets.is_connected and silence > SECONDS_TO_CONNECT

    async def check(self, sockets: HostSockets) -> None:
        """Raises if the coordinator will not let this host in."""
        try:
            await sockets.check_handshakes()
        except RunError:
            self.obstacle = ""
            raise
        if sockets.peer is Peer.ABSENT:
            self._meet(
                f"{self.address} accepts connections and closes them, "
                "as a tunnel does while the coordinator behind it is not running"
            )

    def _meet(self, obstacle: str) -> None:
        if obstacle != self.obstacle:
            self.obstacle = obstacle
            log.warning("%s; trying again", obstacle)
