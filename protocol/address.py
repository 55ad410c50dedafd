"""Where a coordinator listens."""

import ipaddress
import re
from dataclasses import dataclass

from tara.protocol.errors import InputError

DEFAULT_ADDRESS = "tcp://127.0.0.1:5570"


@dataclass(frozen=True)
class Address:
    host: str
    port: int

    @classmethod
    def parse(cls, text: str) -> "Address":
        match = re.fullmatch(r"(?:tcp://)?(\*|[\w.-]+|\[[0-9a-fA-F:.]+\]):([0-9]{1,5})", text)
        if not match or int(match[2]) > 65535:
            raise InputError(f"{text!r} is not an address of the form tcp://HOST:PORT")
        return cls("127.0.0.1" if match[1] == "localhost" else match[1], int(match[2]))

    @property
    def is_ipv6(self) -> bool:
        return self.host.startswith("[")

    @property
    def is_loopback(self) -> bool:
        try:
            return ipaddress.ip_address(self.host.strip("[]")).is_loopback
        except ValueError:
            return False

    def __str__(self) -> str:
        return f"tcp://{self.host}:{self.port}"
