"""Where a coordinator listens, and the IP addresses that a name stands for."""

import ipaddress
import re
import socket
import unicodedata
from contextlib import suppress
from dataclasses import dataclass, replace

from tara.protocol.errors import InputError

DEFAULT_ADDRESS = "tcp://127.0.0.1:5570"

_FORM = re.compile(r"(?:tcp://)?(\*|[\w.-]+|\[[0-9a-fA-F:.]+(?:%[\w.-]+)?\]):([0-9]{1,5})")


@dataclass(frozen=True)
class Address:
    host: str
    port: int

    @classmethod
    def parse(cls, text: str) -> "Address":
        match = _FORM.fullmatch(unicodedata.normalize("NFC", text))
        if not match or int(match[2]) > 65535:
            raise InputError(f"{text!r} is not an address of the form tcp://HOST:PORT")
        address = cls(host="127.0.0.1" if match[1] == "localhost" else match[1], port=int(match[2]))
        if address.is_ipv6 and address.is_name:
            raise InputError(f"{text!r}: {address.host} is not an IPv6 address")
        try:
            address.host.encode("idna")
        except UnicodeError:
            raise InputError(f"{text!r}: {address.host} cannot be a host's name") from None
        return address

    @property
    def is_ipv6(self) -> bool:
        return self.host.startswith("[")

    @property
    def is_name(self) -> bool:
        return self.host != "*" and self._ip is None

    @property
    def is_loopback(self) -> bool:
        return self._ip is not None and self._ip.is_loopback

    def resolve(self) -> list["Address"]:
        """The same port at each IP address of the name, IPv4 first. May block, or raise OSError.

        ZeroMQ's own look-up tries one address of one family, and refuses some valid names.
        """
        if not self.is_name:
            return [self]
        found = dict.fromkeys(replace(self, host=host) for host in _look_up(self.host))
        return sorted(found, key=lambda address: address.is_ipv6)

    @property
    def _ip(self) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
        with suppress(ValueError):
            return ipaddress.ip_address(self.host.strip("[]"))
        return None

    def __str__(self) -> str:
        return f"tcp://{self.host}:{self.port}"


def _look_up(name: str) -> list[str]:
    try:
        records = socket.getaddrinfo(name, None, type=socket.SOCK_STREAM)
    except socket.gaierror:
        if name.isascii():
            raise
        # DNS knows köln as xn--kln-sna, which was just tried. A hosts file may spell it out.
        records = socket.getaddrinfo(name.encode(), None, type=socket.SOCK_STREAM)
    hosts = []
    for *_, place in records:
        match place:
            case (ip, _, _, zone):
                hosts.append(f"[{ip}%{zone}]" if zone else f"[{ip}]")
            case (ip, _):
                hosts.append(str(ip))
    return hosts
