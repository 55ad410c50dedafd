"""What moves a served day's time, which is the hours since the midnight that begins it."""

import datetime
from dataclasses import dataclass
from typing import Protocol

from tara.coordinator.model import clock


class ServedClock(Protocol):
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
    """Real time.

    A day whose times were not read as `real_hours` must follow the hands of the clock. It jumps an
    hour that they skip, and stands still in one that they repeat.
    """

    zone: str
    date: datetime.date
    real_hours: bool = True
    speed = 1.0

    def hours(self, timestamp: float) -> float:
        hours = max(0.0, (timestamp - clock.midnight(self.date, self.zone).timestamp()) / 3600)
        if self.real_hours:
            return hours
        hands = clock.Clock.of(self.date, self.zone)
        return hands.changes_at if hands.is_again(hours) else hands.shown(hours)
