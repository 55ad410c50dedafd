"""Which orders are on time, as a clock with minutes would tell."""

from typing import NamedTuple

from tara.coordinator.model.order import Order
from tara.coordinator.model.plan import Plan
from tara.coordinator.model.scenario import Scenario

ON_TIME = 0.5 / 60  # hours; anything less does not show on a clock


class Punctuality(NamedTuple):
    """Every order of a scenario counts once. `late` and `early` hold the hours of each."""

    on_time: int
    late: list[float]
    early: list[float]
    skipped: int
    unserved: int


def hours_late(scenario: Scenario, order: Order, completion: float) -> float:
    """Negative if it is early, and 0 if it is on time."""
    hours = -scenario.window(order).error(completion)
    return hours if abs(hours) >= ON_TIME else 0.0


def punctuality(scenario: Scenario, plan: Plan) -> Punctuality:
    stops = (stop for day in plan.trucks for trip in day.trips for stop in trip.stops)
    completions = {stop.order: stop.completion for stop in stops}
    served = [order for order in scenario.orders if order.name in completions]
    hours = [hours_late(scenario, order, completions[order.name]) for order in served]
    optional = [
        order.skip_cost is not None for order in scenario.orders if order.name not in completions
    ]
    return Punctuality(
        on_time=hours.count(0.0),
        late=[value for value in hours if value > 0],
        early=[-value for value in hours if value < 0],
        skipped=optional.count(True),
        unserved=optional.count(False),
    )
