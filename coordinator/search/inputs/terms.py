"""What a day's rules and prices mean for the search."""

from typing import NamedTuple

import numpy as np

from tara.coordinator.model.arrays.columns import NONE
from tara.coordinator.model.arrays.problem import Problem
from tara.coordinator.model.driving.depot_hours import DepotHours
from tara.coordinator.model.driving.roads import NEVER, distances_between
from tara.protocol.arrays import Floats


class Terms(NamedTuple):
    hard: bool  # windows
    depot: DepotHours
    early: float  # cost of an hour; 0 if windows are hard
    late: float
    strain: float  # the least that an hour outside a window can cost
    move: float  # cost of another truck or an hour's shift than was promised; 0 if nothing was
    left_out: float  # cost of one claim unmet; more than serving an order ever adds
    skips: bool  # some order may be skipped
    rush_hours: bool = False
    rough_sums: bool = False  # under those, they cannot tell if `max_hours` and `ready` are kept


def terms_of(problem: Problem) -> Terms:
    scenario, fleet, orders = problem.scenario, problem.fleet, problem.orders
    soft = not problem.hard_windows
    early, late = (scenario.penalty.early, scenario.penalty.late) if soft else (0.0, 0.0)
    move = scenario.settings.move_cost if (orders.promised_truck != NONE).any() else 0.0
    longest = 2 * distances_from_depot(problem).max()
    left_out = 4 * longest * fleet.distance_cost.max() + 2 * max(0.0, fleet.fixed_cost.max()) + 1
    last_opening = problem.windows.earliest.max(initial=orders.earliest.max())
    span = max(48.0, last_opening - problem.depot.opens)
    left_out += span * (fleet.hour_cost.max() + 4 * (max(early, late) + move))
    rush_hours = bool(problem.roads.slowdown.size)
    return Terms(
        hard=problem.hard_windows,
        depot=problem.depot,
        early=early,
        late=late,
        strain=min(early or late, late or early) if soft else NEVER,
        move=move,
        left_out=float(left_out),
        skips=bool(np.isfinite(orders.skip_cost).any()),
        rush_hours=rush_hours,
        rough_sums=rush_hours and bool((fleet.max_hours < NEVER).any() or orders.ready.any()),
    )


def distances_from_depot(problem: Problem) -> Floats:
    """To each order, from the nearest depot. One with no road counts as 0."""
    depots = np.unique(problem.fleet.depot)[:, None]
    distance = distances_between(problem.roads, depots, problem.orders.location).min(axis=0)
    return np.where(distance < NEVER, distance, 0.0)
