"""One delivery, collection, or both."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any

from tara.coordinator.model.load import AMOUNTS, COLLECTED, Load
from tara.protocol.errors import InputError
from tara.protocol.fields import Rule
from tara.protocol.window import MAX_WINDOWS, Window

MAX_NAME = 200
NO_DEADLINE = 1e8  # where a benchmark instance has no windows

_NUMBER = Rule(float, "")
_ODDS = Rule(float, "", most=1)
_COLLECTED = attrgetter(*COLLECTED)
_OPTIONAL_NUMBERS = "unloading", "skip_cost"


@dataclass(frozen=True, slots=True)
class Order:
    """`unloading` is its own hours. Its trip cannot begin loading before `ready`.

    It goes only on a truck that has all of its `needs`, and only on `truck` if that names a truck
    or a type. With a `skip_cost` it may be left out. `notes` are pairs of a heading and a text,
    which go to the driver unread.

    `windows` are several pairs of hours, any of which will do. They overrule `earliest` and
    `latest`, which become their outer ends. What it has to `collect` is taken on after unloading,
    and stays on the truck to the end of the trip. `on_time` are the odds that it is to have of
    being on time, in place of the setting's.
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
    windows: Sequence[tuple[float, float]] = ()
    collect: float = 0.0
    collect_weight: float = 0.0
    collect_volume: float = 0.0
    on_time: float | None = None

    def __post_init__(self) -> None:
        for key in ("name", "location", "truck"):
            text = getattr(self, key)
            if not (is_name(text) or (key == "truck" and text is None)):
                raise InputError(f"an order's {key} must be text of 1 to {MAX_NAME} characters")
        for key in (*AMOUNTS, *COLLECTED, "earliest", "latest", "ready", *_OPTIONAL_NUMBERS):
            value = getattr(self, key)
            plainly_fine = type(value) is float and 0.0 <= value <= _NUMBER.most
            if not (plainly_fine or (value is None and key in _OPTIONAL_NUMBERS)):
                object.__setattr__(self, key, _NUMBER.checked(f"order {self.name}: {key}", value))
        if self.on_time is not None:
            _ODDS.checked(f"order {self.name}: on_time", self.on_time)
        if self.exclusive not in (True, False):
            raise InputError(f"order {self.name}: exclusive must be True or False")
        if type(self.windows) is not tuple or self.windows:
            self._tidy_windows()
        _refuse_if_reversed(self.name, self.earliest, self.latest)
        if self.needs != ():
            object.__setattr__(self, "needs", as_tags(self.needs, "needs", f"order {self.name}: "))
        if self.notes != ():
            pairs = self.notes.items() if isinstance(self.notes, Mapping) else self.notes
            object.__setattr__(self, "notes", tuple((str(key), str(text)) for key, text in pairs))

    @property
    def load(self) -> Load:
        """What is delivered."""
        return Load.of(self, AMOUNTS)

    @property
    def collected(self) -> Load:
        return Load.of(self, COLLECTED)

    @property
    def collects(self) -> bool:
        return any(_COLLECTED(self))

    @property
    def only_collects(self) -> bool:
        return self.collects and not any(self.load)

    def _tidy_windows(self) -> None:
        """Those that overlap are one. A single one is kept in `earliest` and `latest` alone."""
        joined: list[tuple[float, float]] = []
        for earliest, latest in sorted(_as_pairs(self.name, self.windows)):
            if joined and earliest <= joined[-1][1]:
                joined[-1] = joined[-1][0], max(latest, joined[-1][1])
            else:
                joined.append((earliest, latest))
        if joined:
            object.__setattr__(self, "earliest", joined[0][0])
            object.__setattr__(self, "latest", joined[-1][1])
        object.__setattr__(self, "windows", tuple(joined) if joined[1:] else ())


def _as_pairs(name: str, given: Any) -> list[tuple[float, float]]:
    try:
        ends = [(w.earliest, w.latest) if isinstance(w, Window) else w for w in given]
        pairs = [(first, last) for first, last in ends]
    except (TypeError, ValueError):
        wanted = "pairs of hours, such as [(8, 12), (14, 18)]"
        raise InputError(f"order {name}: windows must be {wanted}", "windows") from None
    if len(pairs) > MAX_WINDOWS:
        raise InputError(f"order {name}: {len(pairs)} windows; the limit is {MAX_WINDOWS}")
    owner = f"order {name}: each end of its windows"
    pairs = [(_NUMBER.checked(owner, first), _NUMBER.checked(owner, last)) for first, last in pairs]
    for pair in pairs:
        _refuse_if_reversed(name, *pair)
    return pairs


def _refuse_if_reversed(name: str, earliest: float, latest: float) -> None:
    if earliest > latest:
        raise InputError(
            f"order {name}: the window is reversed (earliest {earliest:g}, latest {latest:g})"
        )


def is_name(text: object) -> bool:
    return isinstance(text, str) and 0 < len(text) <= MAX_NAME


def as_tags(given: object, key: str, owner: str = "") -> tuple[str, ...]:
    """One tag or several, in lower case and in order, so that equal sets compare equal."""
    tags = [given] if isinstance(given, str) else given
    if not isinstance(tags, list | tuple | set | frozenset) or not all(map(is_name, tags)):
        raise InputError(f'{owner}{key} must be a list of tags such as ["cold"]', key)
    return tuple(sorted({tag.strip().casefold() for tag in tags}))
