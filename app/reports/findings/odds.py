"""A plan's odds in words."""

import math
from collections.abc import Container, Iterator
from typing import TYPE_CHECKING

from tara.protocol.tolerances import HALF_MINUTE
from tara.reports.reading.itinerary import itineraries
from tara.reports.wording import clock, duration, listed
from tara.result import Result

if TYPE_CHECKING:
    from tara.coordinator.odds.odds import Odds

MOST_NAMED = 5
MOST_SHORTFALLS = 20
NOTABLE_RISK = 0.01


def percent(odds: float) -> str:
    """Rounded down, so that 100% means on every drawn day."""
    return f"{math.floor(odds * 100 + 1e-9)}%"


def odds_summary(result: Result) -> list[str]:
    """Nothing, unless the scenario has a spread, and something is still to come."""
    if not result.odds:
        return []
    to_come = result.day.rest.scenario.by_name if result.day else result.scenario.by_name
    return odds_text(result.odds, to_come) if to_come else []


def odds_text(odds: "Odds", to_come: Container[str]) -> list[str]:
    overtime = sorted(odds.overtime.items(), key=lambda entry: -entry[1])[:MOST_NAMED]
    trucks = [f"{truck} {chance:.0%}" for truck, chance in overtime if chance >= NOTABLE_RISK]
    orders = [f"{order} {percent(odds.stops[order].on_time)}" for order in _riskiest(odds, to_come)]
    lines = [
        f"On {odds.days:,} drawn days, {odds.share_on_time:.1%} of orders are on time, "
        f"at an expected cost of {odds.expected_cost:,.1f}.",
        orders and f"Least likely to be on time: {listed(orders)}.",
        trucks and f"Chance of overtime: {listed(trucks)}.",
    ]
    return [str(line) for line in lines if line]


def shortfalls(result: Result) -> list[str]:
    """Of the orders that are served and lack their odds, the worst first."""
    if not (odds := result.odds):
        return []
    targets = result.scenario.odds_targets
    short = [o for o, stop in odds.stops.items() if stop.on_time < targets.get(o, 0.0)]
    short.sort(key=lambda order: odds.stops[order].on_time)
    reasons = dict(_reasons(result, set(short[:MOST_SHORTFALLS])))
    texts = [
        f"order {order} is on time on {percent(odds.stops[order].on_time)} of days, "
        f"not {targets[order]:.4g}: {reasons[order]}"
        for order in short[:MOST_SHORTFALLS]
    ]
    more = len(short) - len(texts)
    return [*texts, *[f"{more:,} more orders lack their odds; plan.json has them"] * bool(more)]


def _riskiest(odds: "Odds", among: Container[str]) -> list[str]:
    risky = [o for o, stop in odds.stops.items() if stop.on_time < 1 - NOTABLE_RISK and o in among]
    return sorted(risky, key=lambda order: odds.stops[order].on_time)[:MOST_NAMED]


def _reasons(result: Result, orders: set[str]) -> Iterator[tuple[str, str]]:
    scenario, margins = result.scenario, result.margins
    held = dict(zip(margins.orders, margins.hours[-1], strict=True)) if margins else {}
    for day in itineraries(result):
        first_chance = max(scenario.site.opens, day.kind.starts or 0.0)
        first_loading = day.tours[0].loads
        for place, visit in enumerate(day.visits):
            if (name := visit.order.name) not in orders:
                continue
            soonest = max(first_chance, visit.order.ready)
            if not place and first_loading <= soonest + HALF_MINUTE:
                loads = clock(scenario, first_loading)
                yield name, f"it is a first stop, and no loading can be sooner than its {loads}"
            elif visit.off_by:
                yield name, f"it is {visit.remark} even if nothing goes wrong"
            else:
                margin = duration(scenario, held.get(name, 0.0))
                yield (
                    name,
                    f"no plan was found that keeps its margin of {margin} beside the others'",
                )
