"""Hours of a day, and the times that the clock on the wall shows for them.

Hours are real hours since the day's midnight, so the difference of two is a duration. They equal
the clock's until it is put forward or back.
"""

import bisect
import datetime
import math
from dataclasses import dataclass
from zoneinfo import ZoneInfo, available_timezones

from tara.protocol.errors import InputError, suggestion

AGAIN = "again"  # after a time that the clock shows for the second time
_MINUTES_AHEAD = 72 * 60  # in which a change can still matter to a day


@dataclass(frozen=True)
class Clock:
    """At the hour `changes_at` it is put forward by `jump` hours, or back if that is negative."""

    changes_at: float = math.inf
    jump: float = 0.0

    @classmethod
    def of(cls, date: datetime.date | None, zone: str | None) -> "Clock":
        if date is None or zone is None or not datetime.MINYEAR < date.year < datetime.MAXYEAR:
            return cls()
        start = midnight(date, zone)

        def gained(minute: int) -> float:
            then = datetime.datetime.fromtimestamp(start.timestamp() + 60 * minute, start.tzinfo)
            return ((then - start).total_seconds() / 60 - minute) / 60  # in one zone, by the clock

        if not (jump := gained(_MINUTES_AHEAD)):
            return cls()
        first = bisect.bisect_left(range(_MINUTES_AHEAD), True, key=lambda m: bool(gained(m)))
        return cls(first / 60, jump)

    def shown(self, hours: float) -> float:
        """What the clock shows, counted on past 24."""
        return hours + self.jump if hours >= self.changes_at else hours

    def hours(self, shown: float, *, again: bool = False) -> float:
        """A skipped time is the moment of the change. Of one that comes twice, `again` picks."""
        if shown < self.changes_at and not (again and self.comes_twice(shown)):
            return shown
        return max(self.changes_at, shown - self.jump)

    def skips(self, shown: float) -> bool:
        return self.changes_at <= shown < self.changes_at + self.jump

    def comes_twice(self, shown: float) -> bool:
        return self.changes_at + self.jump <= shown < self.changes_at

    def is_again(self, hours: float) -> bool:
        return self.changes_at <= hours < self.changes_at - self.jump

    def reading(self, hours: float) -> tuple[int, str]:
        """The nearest whole minutes that the clock shows, and what to write after them."""
        rounded = math.floor(hours * 60 + 0.5) / 60
        return round(self.shown(rounded) * 60), f" {AGAIN}" if self.is_again(rounded) else ""

    def text(self, hours: float) -> str:
        """For a message."""
        minutes, again = self.reading(hours)
        return clock(minutes / 60) + again


def clock(shown: float) -> str:
    days, minutes = divmod(round(shown * 60), 24 * 60)
    later = " the next day" if days == 1 else f" {days} days on" if days else ""
    return "24:00" if shown == 24 else f"{minutes // 60:02}:{minutes % 60:02}{later}"


def midnight(date: datetime.date, zone: str) -> datetime.datetime:
    """The moment from which the day's hours count."""
    return datetime.datetime.combine(date, datetime.time(), time_zone(zone))


def time_zone(name: str, key: str = "timezone") -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        hint = suggestion(name, sorted(available_timezones())) or "; write it as in Europe/Madrid"
        raise InputError(f"unknown {key} {name!r}{hint}", key) from None
