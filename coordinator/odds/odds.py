"""What many drawn days say of a plan."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from tara.coordinator.day.running_day import RunningDay
from tara.coordinator.model.plan import Plan
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.windows import stated_windows_of
from tara.coordinator.odds.drawn_days import DrawnDays, DrawnStop, drawn_days
from tara.coordinator.odds.draws import Draws
from tara.protocol.arrays import Floats
from tara.protocol.tolerances import HALF_MINUTE

MOST_DAYS, FEWEST_DAYS = 10_000, 1_000
_STOPS_IN_ALL = 4_000_000  # over all drawn days, so that a large plan gets fewer
_LIKELY = 0.05, 0.95


@dataclass(frozen=True, slots=True)
class StopOdds:
    """On nine days in ten the truck arrives within `arrives`. It may then have to wait."""

    on_time: float
    arrives: tuple[float, float]


@dataclass(frozen=True)
class Odds:
    """Over so many `days`. An order that is not served is at no stop, and is never on time."""

    days: int
    share_on_time: float
    expected_cost: float  # with lateness, and with wages for the hours as drawn
    stops: Mapping[str, StopOdds]  # by order
    overtime: Mapping[str, float]  # by truck: the chance of passing its `ends` or `max_hours`

    def __repr__(self) -> str:
        return f"<Odds: {self.share_on_time:.1%} on time, expected cost {self.expected_cost:.1f}>"


def usual_days(scenario: Scenario) -> int:
    thousands = _STOPS_IN_ALL // max(1, len(scenario.orders)) // 1000
    return min(MOST_DAYS, max(FEWEST_DAYS, 1000 * thousands))


def odds_of(
    scenario: Scenario, plan: Plan, day: RunningDay | None = None, days: int | None = None
) -> Odds:
    """From the scenario's seed. With `day`, whose plan this is, they start from its past."""
    draws = Draws(scenario.traffic, scenario.settings.seed, days or usual_days(scenario))
    return odds_from(scenario, plan, drawn_days(scenario, plan, draws, day), draws.days)


def day_odds(day: RunningDay) -> Odds | None:
    """On few days, as a running day is asked again after every report."""
    has_spread = day.scenario.traffic.has_spread
    return odds_of(day.scenario, day.plan, day, FEWEST_DAYS) if has_spread else None


def odds_from(scenario: Scenario, plan: Plan, trucks: Iterable[DrawnDays], days: int) -> Odds:
    stops, overtime = dict[str, StopOdds](), dict[str, float]()
    cost, penalty = plan.trucking_cost + plan.skipped_cost, scenario.penalty
    for truck in trucks:
        for stop in truck.stops:
            early, late = hours_off(scenario, stop)
            cost += penalty.early * early.mean() + penalty.late * late.mean()
            on_time = float(np.mean(early + late < HALF_MINUTE))
            stops[stop.order] = StopOdds(on_time, _likely_span(stop.arrival))
        kind = truck.kind
        cost += kind.hour_cost * (truck.ends.mean() - truck.planned_end)
        limit = min(kind.ends or math.inf, truck.began + (kind.max_hours or math.inf))
        overtime[truck.truck] = float(np.mean(truck.ends >= limit + HALF_MINUTE))
    expected, orders = sum(stop.on_time for stop in stops.values()), len(scenario.orders)
    return Odds(days, expected / orders if orders else 1.0, float(cost), stops, overtime)


def hours_off(scenario: Scenario, stop: DrawnStop) -> tuple[Floats, Floats]:
    """By how much it is early, and late, for the nearest window."""
    windows = stated_windows_of(scenario, scenario.by_name[stop.order])
    earliest, latest = np.array([(window.earliest, window.latest) for window in windows]).T
    if len(windows) > 1:
        nearest = np.searchsorted((latest[:-1] + earliest[1:]) / 2, stop.time)
        earliest, latest = earliest[nearest], latest[nearest]
    return np.maximum(0.0, earliest - stop.time), np.maximum(0.0, stop.time - latest)


def _likely_span(times: Floats) -> tuple[float, float]:
    ranks = [round(share * (len(times) - 1)) for share in _LIKELY]
    first, last = np.partition(times, ranks)[ranks].tolist()
    return first, last
