"""Which orders are on time, as a clock with minutes would tell."""

from typing import NamedTuple

from tara.coordinator.model.plan import Plan, Stop, stops_of
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.windows import hours_early
from tara.protocol.tolerances import HALF_MINUTE


class Punctuality(NamedTuple):
    """Every order of a scenario counts once. `late` and `early` hold the hours of each."""

    on_time: int
    late: list[float]
    early: list[float]
    skipped: int
    unserved: int


def hours_late(scenario: Scenario, stop: Stop) -> float:
    """Negative if it is early, and 0 if it is on time."""
    hours = -hours_early(scenario, stop)
    return hours if abs(hours) >= HALF_MINUTE else 0.0


def punctuality(scenario: Scenario, plan: Plan) -> Punctuality:
    served = {stop.order: stop for stop in stops_of(plan.trucks)}
    hours = [hours_late(scenario, served[name]) for name in scenario.by_name if name in served]
    optional = [o.skip_cost is not None for o in scenario.orders if o.name not in served]
    return Punctuality(
        on_time=hours.count(0.0),
        late=[value for value in hours if value > 0],
        early=[-value for value in hours if value < 0],
        skipped=optional.count(True),
        unserved=optional.count(False),
    )
