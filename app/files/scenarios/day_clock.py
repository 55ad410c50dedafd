"""From times on a clock or a calendar to hours of the planned day, as its clock shows them."""

import datetime
from dataclasses import dataclass
from typing import NamedTuple

from tara.coordinator.model.order import as_window
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.site import Site
from tara.tables.times import Moment

LONGEST_NIGHT = 12  # hours: 22:00 to 02:00 runs across midnight, but 14:00 to 10:00 is reversed
_ONE_DAY = datetime.timedelta(1)


class DayWindow(NamedTuple):
    day: datetime.date | None  # if the window names one
    earliest: float
    latest: float


@dataclass(frozen=True)
class DayClock:
    """A depot that is open across midnight has a day that runs on into the next morning."""

    site: Site
    clock_times: bool = True

    @classmethod
    def of(cls, scenario: Scenario) -> "DayClock":
        return cls(scenario.site_on_clock, scenario.clock_times)

    @property
    def night(self) -> bool:
        return self.clock_times and self.site.open_across_midnight

    def hours(self, time: float) -> float:
        """For a lone time. The day turns midway between the depot's closing and its opening."""
        turn = (self.site.opens + self.site.closes - 24) / 2
        return time + 24 if self.night and time < turn else time

    def day_of(self, moment: Moment) -> datetime.date | None:
        time = moment.hours
        after_midnight = time is not None and self.hours(time) != time
        return moment.date - _ONE_DAY if moment.date and after_midnight else moment.date

    def on(self, day: datetime.date | None, moment: Moment) -> float:
        """Negative for a moment before that day."""
        if moment.date and day:
            return 24 * (moment.date - day).days + (moment.hours or 0.0)
        return self.hours(moment.hours or 0.0)

    def span(self, start: float | None, end: float | None) -> tuple[float | None, float | None]:
        """For a shift, or the customers' hours. The end is the first such time after the start."""
        if start is None:
            wraps = end is not None and (end == 0 or (self.night and end <= self.site.opens))
            return None, end + 24 if end is not None and wraps else end
        if end is None:
            return self.hours(start), None
        if end <= start < 24:
            end += 24
        return (start + 24, end + 24) if self._is_before_the_day(end) else (start, end)

    def window(self, earliest: Moment, latest: Moment) -> DayWindow:
        day, opens, closes = _as_written(earliest, latest)
        if not self.night:
            shifted = False
        elif earliest.hours is not None and latest.hours is None and not latest.date:
            shifted, closes = self.hours(opens) != opens, max(closes, self.site.opens + 24)
            opens = self.hours(opens)
        elif shifted := self._is_before_the_day(closes):
            opens, closes = 0.0 if earliest.hours is None else opens + 24, closes + 24
        customers = self.site.customers_open, self.site.customers_close
        if latest.hours is not None and customers != (None, None):  # it overrules their hours
            opens, closes = as_window(opens, closes)
        return DayWindow(day - _ONE_DAY if day and shifted else day, opens, closes)

    def _is_before_the_day(self, end: float) -> bool:
        return self.night and end < self.site.opens


def _as_written(earliest: Moment, latest: Moment) -> DayWindow:
    day, opens = earliest.date or latest.date, earliest.hours or 0.0
    closes = 24 * (opens // 24 + 1) if latest.hours is None else latest.hours
    if earliest.date and latest.date:
        days = (latest.date - earliest.date).days
        # A workbook gives midnight as a date alone.
        at_midnight = days > 0 and latest.hours is None and earliest.hours is not None
        closes = 24 * days + (0.0 if at_midnight else closes)
    elif opens < 24 and (closes == 0 or opens - closes >= 24 - LONGEST_NIGHT):
        closes += 24
        day = earliest.date or (latest.date and latest.date - _ONE_DAY)
    spans_the_change = latest.again and not earliest.again and opens - closes < 1
    if (closes < opens and not spans_the_change) or (earliest.again and latest.again is False):
        raise ValueError(
            "the window is reversed: latest is before earliest. "
            "For the next morning add 24 hours, as in 33:00"
        )
    return DayWindow(day, opens, closes)
