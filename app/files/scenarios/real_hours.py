"""From a day's times as the clock shows them to real hours, once its date and zone are known."""

import datetime
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from tara.coordinator.model.breaks import Break
from tara.coordinator.model.clock import AGAIN, Clock, clock
from tara.coordinator.model.fleet import TruckType
from tara.coordinator.model.order import Order, as_window, is_window
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.site import Site
from tara.coordinator.model.sorts import Sort, number_rules
from tara.tables.remarks import gathering, some, warn

_TRUCK_TIMES = tuple(number_rules(TruckType, Sort.TIME))


class Shown(NamedTuple):
    """A time on the clock. `again` says which is meant, if it comes twice and the file tells."""

    hours: float
    again: bool | None = None


class RealHours:
    """Converts times, and keeps those that it had to guess at."""

    def __init__(self, day_clock: Clock) -> None:
        self._clock = day_clock
        self._guessed: dict[str, None] = {}

    def of(self, time: Shown, owner: str) -> float:
        is_open = time.again is None and self._clock.comes_twice(time.hours)
        # The clock jumps from the first time that it skips, which is no guess.
        if is_open or (self._clock.skips(time.hours) and time.hours > self._clock.changes_at):
            self._guessed[f"{clock(time.hours % 24)} ({owner})"] = None
        return self._clock.hours(time.hours, again=bool(time.again))

    def window(self, earliest: Shown, latest: Shown, owner: str) -> tuple[float, float]:
        """An order neither gains a window nor loses one when the clocks change."""
        if not self._clock.jump or not is_window(earliest.hours, latest.hours):
            return earliest.hours, latest.hours
        if earliest.again and latest.again is None:
            latest = latest._replace(again=True)
        return as_window(self.of(earliest, owner), self.of(latest, owner))

    def warn_of_guesses(self) -> None:
        if not self._guessed:
            return
        at, jump = self._clock.changes_at, self._clock.jump
        before, after, times = clock(at % 24), clock((at + jump) % 24), some(list(self._guessed))
        if jump > 0:
            warn(f"the clocks go forward from {before} to {after}, so {after} stands for {times}")
        else:
            warn(
                f"the clocks go back from {before} to {after}, and the first is taken of {times}; "
                f'for the second, an order or an event says "{after} {AGAIN}"'
            )


def in_real_hours(
    scenario: Scenario,
    date: datetime.date | None,
    zone: str | None,
    exact: Mapping[str, Mapping[str, Shown]] | None = None,
) -> Scenario:
    """The scenario on that date in that zone. One that has both is in real hours already.

    `exact` has, by order and field, times that say more than the order can hold.
    """
    if (scenario.date, scenario.time_zone) == (date, zone):
        return scenario
    day_clock = Clock.of(date, zone)
    if not day_clock.jump:
        return replace(scenario, date=date, time_zone=zone)
    real, exact = RealHours(day_clock), exact or {}
    with gathering() as remarks:
        site = _site(scenario.site, real)
        trucks = [_shift(kind, real) for kind in scenario.trucks]
        orders = [_order(order, exact.get(order.name, {}), real) for order in scenario.orders]
        real.warn_of_guesses()
    warnings = dict.fromkeys([*scenario.warnings, *remarks.warnings])
    return replace(
        scenario,
        date=date,
        time_zone=zone,
        site=site,
        trucks=trucks,
        orders=orders,
        warnings=tuple(warnings),
    )


def _site(site: Site, real: RealHours) -> Site:
    opens, closes = (real.of(Shown(time), "the depot") for time in (site.opens, site.closes))
    if site.closes - site.opens >= 24:  # it never closes, however short the day
        closes = max(closes, opens + 24)
    customers = _times(site, ("customers_open", "customers_close"), real, "the customers")
    return replace(site, opens=opens, closes=closes, **customers)


def _shift(kind: TruckType, real: RealHours) -> TruckType:
    owner = f"truck {kind.own_name or kind.name}"
    times = _times(kind, _TRUCK_TIMES, real, owner)
    breaks = [
        Break(b.length, *(real.of(Shown(time), owner) for time in (b.earliest, b.latest)))
        for b in kind.breaks
    ]
    return replace(kind, breaks=breaks, **times)


def _times(record: object, keys: Iterable[str], real: RealHours, owner: str) -> dict[str, Any]:
    return {key: real.of(Shown(time), owner) for key in keys if (time := getattr(record, key))}


def _order(order: Order, exact: Mapping[str, Shown], real: RealHours) -> Order:
    owner = f"order {order.name}"
    first, last, ready = (
        exact.get(key, Shown(getattr(order, key))) for key in ("earliest", "latest", "ready")
    )
    earliest, latest = real.window(first, last, owner)
    windows = [real.window(Shown(opens), Shown(closes), owner) for opens, closes in order.windows]
    ready_at = order.ready and real.of(ready, owner)
    return replace(order, earliest=earliest, latest=latest, windows=windows, ready=ready_at)
