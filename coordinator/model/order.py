"""One delivery, collection, or both."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from operator import attrgetter
from typing import Any

from tara.coordinator.model.load import AMOUNTS, COLLECTED, Load
from tara.coordinator.model.sorts import Sort, number, number_rules
from tara.protocol.errors import InputError
from tara.protocol.fields import Rule
from tara.protocol.window import MAX_WINDOWS, Window

MAX_NAME = 200
NO_DEADLINE = 1e8  # where a benchmark instance has no windows
# As released and stored, these ends say that an order has no window. Ask `Order.window` for it.
OPEN_ENDS = {"earliest": 0.0, "latest": 24.0}

_NO_WINDOW = tuple(OPEN_ENDS.values())
_NUMBER = Rule(float, "")
_COLLECTED = attrgetter(*COLLECTED)


@dataclass(frozen=True, slots=True)
class Order:
    """It goes only on a truck that has all of its `needs`, and only on `truck` if that names a
    truck or a type. `notes` are pairs of a heading and a text, which go to the driver unread.

    `windows` are several pairs of hours, any of which will do. They overrule `earliest` and
    `latest`, which become their outer ends. What it has to `collect` is taken on after unloading,
    and stays on the truck to the end of the trip.
    """

    name: str
    location: str
    pallets: float = number(0.0, Sort.LOAD, "pallets to deliver")
    earliest: float = number(OPEN_ENDS["earliest"], Sort.TIME, "start of its window")
    latest: float = number(OPEN_ENDS["latest"], Sort.TIME, "end of its window")
    exclusive: bool = False
    unloading: float | None = number(None, Sort.DURATION, "its own hours of unloading")
    weight: float = number(0.0, Sort.LOAD, "weight to deliver")
    volume: float = number(0.0, Sort.LOAD, "volume to deliver")
    ready: float = number(0.0, Sort.TIME, "its trip cannot begin loading sooner")
    needs: Sequence[str] = ()
    truck: str | None = None
    skip_cost: float | None = number(None, Sort.MONEY, "it may be left out at this cost")
    notes: Sequence[tuple[str, str]] = field(default=(), compare=False)
    windows: Sequence[tuple[float, float]] = ()
    collect: float = number(0.0, Sort.LOAD, "pallets to collect")
    collect_weight: float = number(0.0, Sort.LOAD, "weight to collect")
    collect_volume: float = number(0.0, Sort.LOAD, "volume to collect")
    on_time: float | None = number(None, Sort.ODDS, "its odds, in place of the setting's", most=1)

    def __post_init__(self) -> None:
        for key in ("name", "location") if self.truck is None else ("name", "location", "truck"):
            if not is_name(getattr(self, key)):
                raise InputError(f"an order's {key} must be text of 1 to {MAX_NAME} characters")
        for key, default, rule in _NUMBERS:
            value = getattr(self, key)
            if value is default:
                continue
            if not (type(value) is float and (rule.least < value <= rule.most or value == default)):
                checked = rule.checked(f"order {self.name}: {key}", value)
                if rule.sort is not Sort.ODDS:  # stored digests have odds of 1 as they were given
                    object.__setattr__(self, key, checked)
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
    def has_window(self) -> bool:
        return bool(self.windows) or is_window(self.earliest, self.latest)

    @property
    def window(self) -> Window | None:
        """The one that it states, or the span of several."""
        return Window(self.earliest, self.latest) if self.has_window else None

    @property
    def spans(self) -> Sequence[tuple[float, float]]:
        """The ends of each window that it states: none, one or several."""
        return self.windows or ([(self.earliest, self.latest)] if self.has_window else [])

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


# Spelt out beforehand, since a day may have a million orders.
_NUMBERS = [
    (item.name, item.default, rule)
    for item in fields(Order)
    if (rule := number_rules(Order).get(item.name))
]


def is_window(earliest: float, latest: float) -> bool:
    """Whether an order with these ends states a window."""
    return (earliest, latest) != _NO_WINDOW


def as_window(earliest: float, latest: float) -> tuple[float, float]:
    """Ends that state a window even if it is the whole day, which then lasts an instant longer."""
    return earliest, latest if is_window(earliest, latest) else math.nextafter(latest, math.inf)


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
