"""The breaks that a driver is owed, and those that a plan gives."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields

from tara.coordinator.model.clock import clock
from tara.protocol.errors import InputError, suggestion
from tara.protocol.fields import Rule
from tara.protocol.tolerances import EDGE, SLACK

MOST_BREAKS = 6  # that a truck may list
MOST_RESTS = 50  # in one truck's day


@dataclass(frozen=True, slots=True)
class TakenBreak:
    start: float
    end: float


@dataclass(frozen=True)
class Break:
    """It lasts `length` hours, and begins between `earliest` and `latest`.

    A truck that is finished by `latest` does not owe it, and neither does one whose first loading
    is at `earliest` plus `length` or later. So it is as if that one took it outside its day.
    """

    length: float
    earliest: float
    latest: float

    def __post_init__(self) -> None:
        for key, value in vars(self).items():
            rule = Rule(float, "", positive=key == "length")
            object.__setattr__(self, key, rule.checked(key, value))
        if self.latest < self.earliest:
            raise InputError(f"{self} is reversed: latest is before earliest", "latest")

    def __str__(self) -> str:
        return f"the break that begins between {clock(self.earliest)} and {clock(self.latest)}"


def as_breaks(given: object) -> tuple[Break, ...]:
    """From `Break`s or mappings of their fields, in the order in which they can first be over."""
    if isinstance(given, str | Mapping) or not isinstance(given, Sequence):
        raise InputError(
            f"breaks must be a list of {{ length, earliest, latest }}, not {given!r}", "breaks"
        )
    if len(given) > MOST_BREAKS:
        raise InputError(f"{len(given)} breaks; the limit is {MOST_BREAKS}", "breaks")
    try:
        breaks = sorted(map(_as_break, given), key=lambda b: (b.earliest + b.length, b.latest))
    except InputError as error:
        raise InputError(f"breaks: {error}", "breaks") from None
    for entry, latest in zip(breaks, last_starts(breaks), strict=True):
        if latest < entry.earliest - EDGE:
            raise InputError(f"{entry} leaves no time for the next one", "breaks")
    return tuple(breaks)


def last_starts(breaks: Sequence[Break]) -> list[float]:
    """When each must begin, for those after it to begin in time."""
    starts = [math.inf]
    for entry in reversed(breaks):
        starts.append(min(entry.latest, starts[-1] - entry.length))
    return starts[:0:-1]


def within_shift(breaks: Iterable[Break], starts: float | None, ends: float | None) -> list[Break]:
    return [entry for entry in breaks if not _why_outside(entry, starts, ends)]


def refuse_outside(breaks: Iterable[Break], starts: float | None, ends: float | None) -> None:
    for entry in breaks:
        if cause := _why_outside(entry, starts, ends):
            raise InputError(f"{entry} {cause}", "breaks")


def _why_outside(entry: Break, starts: float | None, ends: float | None) -> str:
    if starts is not None and entry.latest < starts:
        return f"is before the shift, which starts at {clock(starts)}"
    if ends is not None and entry.earliest >= ends:
        return f"is after the shift, which ends at {clock(ends)}"
    if ends is not None and entry.length >= ends - (starts or 0.0):
        return "is as long as the whole shift"
    return ""


def breaks_over(
    listed: Sequence[Break], taken: Iterable[TakenBreak], began: float
) -> tuple[int, float]:
    """How many of those listed are behind a truck, and the length of those that it took."""
    hours, left = 0.0, list(taken)
    for number, entry in enumerate(listed):
        is_owed = began < entry.earliest + entry.length - 2 * SLACK
        latest = math.inf if is_owed else entry.latest  # a delay may have put it off
        for place, one in enumerate(left):
            in_span = entry.earliest - 2 * SLACK <= one.start <= latest + 2 * SLACK
            if in_span and one.end - one.start >= entry.length - 2 * SLACK:
                hours, left = hours + entry.length, left[place + 1 :]
                break
        else:
            if is_owed:
                return number, hours
    return len(listed), hours


def _as_break(entry: object) -> Break:
    if isinstance(entry, Break):
        return entry
    keys = [item.name for item in fields(Break)]
    if not isinstance(entry, Mapping):
        raise InputError(f"each must be {{ length, earliest, latest }}, not {entry!r}")
    for key in entry:
        if key not in keys:
            raise InputError(f"unknown setting {key!r}{suggestion(str(key), keys)}")
    if missing := [key for key in keys if key not in entry]:
        raise InputError(f"one has no {' and no '.join(missing)}")
    return Break(**entry)
