"""A day's time: hours since the midnight that begins it, as a clock on the wall shows them."""

import datetime
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol
from zoneinfo import ZoneInfo, available_timezones

from tara.protocol.errors import InputError, suggestion

_MINUTE = datetime.timedelta(minutes=1)


class Clock(Protocol):
    @property
    def speed(self) -> float:
        """Seconds of the day in a real second. 0 if only events move it."""

    def hours(self, timestamp: float) -> float:
        """The day's time at so many seconds since the epoch. It never falls as they rise."""


@dataclass(frozen=True)
class ManualClock:
    speed = 0.0

    def hours(self, timestamp: float) -> float:
        return 0.0


@dataclass(frozen=True, kw_only=True)
class FastClock:
    """For a rehearsal: it showed `start` at `began`, and runs `speed` times as fast as time."""

    began: float
    start: float
    speed: float

    def hours(self, timestamp: float) -> float:
        return self.start + max(0.0, timestamp - self.began) * self.speed / 3600


@dataclass(frozen=True, kw_only=True)
class WallClock:
    """It jumps an hour that daylight saving skips, and stands still in one that it repeats."""

    zone: ZoneInfo
    date: datetime.date
    speed = 1.0

    def hours(self, timestamp: float) -> float:
        shown = datetime.datetime.fromtimestamp(timestamp, self.zone)
        if shown.fold:
            while shown.fold:
                timestamp = timestamp // 60 * 60 - 60
                shown = datetime.datetime.fromtimestamp(timestamp, self.zone)
            shown += _MINUTE
        midnight = datetime.datetime.combine(self.date, datetime.time())
        return max(0.0, (shown.replace(tzinfo=None) - midnight).total_seconds() / 3600)


def time_zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        hint = suggestion(name, sorted(available_timezones())) or "; write it as in Europe/Madrid"
        raise InputError(f"unknown timezone {name!r}{hint}", "timezone") from None


def local_zone_name() -> str:
    """This machine's zone, or UTC if it does not name one."""
    linked = str(Path("/etc/localtime").resolve()).partition("zoneinfo/")[2]
    try:
        return time_zone(os.environ.get("TZ", "").lstrip(":") or linked).key
    except InputError:
        return "UTC"
