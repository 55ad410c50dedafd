"""One delivery."""

from dataclasses import dataclass

from tara.protocol.errors import InputError
from tara.protocol.fields import Rule

MAX_NAME = 200
NO_DEADLINE = 1e8  # where a benchmark instance has no windows

_AMOUNT = Rule(float, "")


@dataclass(frozen=True, slots=True)
class Order:
    """One delivery. Its window bounds the end of unloading; `unloading` is its own hours."""

    name: str
    location: str
    pallets: float
    earliest: float = 0.0
    latest: float = 24.0
    exclusive: bool = False
    unloading: float | None = None

    def __post_init__(self) -> None:
        for key in ("name", "location"):
            text = getattr(self, key)
            if not isinstance(text, str) or not 0 < len(text) <= MAX_NAME:
                raise InputError(f"an order's {key} must be text of 1 to {MAX_NAME} characters")
        for key in ("pallets", "earliest", "latest", "unloading"):
            value = getattr(self, key)
            if value is not None or key != "unloading":
                object.__setattr__(self, key, _AMOUNT.checked(f"order {self.name}: {key}", value))
        if self.exclusive not in (True, False):
            raise InputError(f"order {self.name}: exclusive must be True or False")
        if self.earliest > self.latest:
            raise InputError(
                f"order {self.name}: the window is reversed "
                f"(earliest {self.earliest:g}, latest {self.latest:g})"
            )
