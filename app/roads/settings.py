"""What a scenario's `[roads]` says."""

from dataclasses import dataclass
from urllib.parse import urlsplit

from tara.protocol.errors import InputError
from tara.protocol.fields import ANYWHERE, Safe, check_fields, setting


@dataclass(frozen=True, kw_only=True)
class RoadSettings:
    map: str | None = setting(None, str, "an OpenStreetMap extract", Safe.IN_FILES)
    server: str | None = setting(None, str, "the address of an OSRM server", Safe.IN_FILES)
    factor: float = setting(
        1.0, float, "a truck's driving time over a car's", ANYWHERE, least=0.1, most=10
    )
    max_snap: float = setting(
        1000.0, float, "metres that a position may be from a road", ANYWHERE, least=1
    )
    timeout: float = setting(
        10.0,
        float,
        "seconds to wait for a server's short answer",
        ANYWHERE,
        positive=True,
        most=3600,
    )

    def __post_init__(self) -> None:
        check_fields(self)
        if self.map is not None and self.server is not None:
            raise InputError("give a map or a server, not both", "server")
        if self.server is not None:
            object.__setattr__(self, "server", _checked_address(self.server))

    @property
    def names_a_router(self) -> bool:
        return self.map is not None or self.server is not None


def _checked_address(text: str) -> str:
    address = (text if "://" in text else f"http://{text}").strip().rstrip("/")
    try:
        parts = urlsplit(address)
        has_host = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        has_host = False
    is_plain = address.isascii() and address.isprintable() and not set(address) & set(" @?#")
    if not (has_host and is_plain):
        raise InputError(f"{text!r} is not an address of the form http://HOST:PORT", "server")
    return address
