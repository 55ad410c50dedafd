"""One delivery."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from tara.protocol.errors import InputError
from tara.protocol.fields import Rule

MAX_NAME = 200
NO_DEADLINE = 1e8  # where a benchmark instance has no windows
AMOUNTS = "pallets", "weight", "volume"

_NUMBER = Rule(float, "")
_OPTIONAL_NUMBERS = "unloading", "skip_cost"


@dataclass(frozen=True, slots=True)
class Order:
    """`unloading` is its own hours. Its trip cannot begin loading before `ready`.

    It goes only on a truck that has all of its `needs`, and only on `truck` if that names a truck
    or a type. With a `skip_cost` it may be left out. `notes` are pairs of a heading and a text,
    which go to the driver unread.
    """

    name: str
    location: str
    pallets: float = 0.0
    earliest: float = 0.0
    latest: float = 24.0
    exclusive: bool = False
    unloading: float | None = None
    weight: float = 0.0
    volume: float = 0.0
    ready: float = 0.0
    needs: Sequence[str] = ()
    truck: str | None = None
    skip_cost: float | None = None
    notes: Sequence[tuple[str, str]] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        for key in ("name", "location", "truck"):
            text = getattr(self, key)
            if not (is_name(text) or (key == "truck" and text is None)):
                raise InputError(f"an order's {key} must be text of 1 to {MAX_NAME} characters")
        for key in (*AMOUNTS, "earliest", "latest", "ready", *_OPTIONAL_NUMBERS):
            value = getattr(self, key)
            plainly_fine = type(value) is float and 0.0 <= value <= _NUMBER.most
            if not (plainly_fine or (value is None and key in _OPTIONAL_NUMBERS)):
                object.__setattr__(self, key, _NUMBER.checked(f"order {self.name}: {key}", value))
        if self.exclusive not in (True, False):
            raise InputError(f"order {self.name}: exclusive must be True or False")
        if self.earliest > self.latest:
            raise InputError(
                f"order {self.name}: the window is reversed "
                f"(earliest {self.earliest:g}, latest {self.latest:g})"
            )
        if self.needs != ():
            object.__setattr__(self, "needs", as_tags(self.needs, "needs", f"order {self.name}: "))
        if self.notes != ():
            pairs = self.notes.items() if isinstance(self.notes, Mapping) else self.notes
            object.__setattr__(self, "notes", tuple((str(key), str(text)) for key, text in pairs))


def is_name(text: object) -> bool:
    return isinstance(text, str) and 0 < len(text) <= MAX_NAME


def as_tags(given: object, key: str, owner: str = "") -> tuple[str, ...]:
    """One tag or several, in lower case and in order, so that equal sets compare equal."""
    tags = [given] if isinstance(given, str) else given
    if not isinstance(tags, list | tuple | set | frozenset) or not all(map(is_name, tags)):
        raise InputError(f'{owner}{key} must be a list of tags such as ["cold"]', key)
    return tuple(sorted({tag.strip().casefold() for tag in tags}))
