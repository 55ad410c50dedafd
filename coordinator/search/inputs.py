"""What the search reads and never changes, beside the orders and trucks in its routes."""

from typing import NamedTuple

import numpy as np

from tara.coordinator.model.columns import NONE
from tara.coordinator.model.depot_hours import DepotHours
from tara.coordinator.model.jit import Switches
from tara.coordinator.model.problem import Problem
from tara.coordinator.model.roads import NEVER, Roads, distances_between
from tara.coordinator.model.standing import absence_costs, claims
from tara.coordinator.search.legs import Legs, legs_of
from tara.coordinator.search.neighbours import exact_neighbours, rough_neighbours
from tara.protocol.arrays import Bools, Floats, Ints

PRICED_TIMES = True  # a switch: on if a time has a price, by a soft window or by having been told

MANY_ORDERS = 2000  # beyond this, a search cannot afford to prepare or to start as usual


class Terms(NamedTuple):
    hard: bool  # windows
    depot: DepotHours
    early: float  # cost of an hour; 0 if windows are hard
    late: float
    strain: float  # the least that an hour outside a window can cost
    move: float  # cost of another truck or an hour's shift than was told; 0 if nothing was
    left_out: float  # cost of one claim unmet; more than serving an order ever adds
    skips: bool  # some order may be skipped


class Inputs(NamedTuple):
    legs: Legs
    terms: Terms
    neighbours: Ints  # with no columns, every truck is tried for every insertion
    kinds: Ints  # [k, 0] up to [k, 1] are trucks that are alike
    suits: Bools  # as in `Fleet`
    claims: Ints  # by order
    absence_costs: Floats


def build_inputs(problem: Problem, *, neighbours: bool = True) -> tuple[Inputs, Ints]:
    """The inputs, and each order's place in their legs."""
    legs, places = legs_of(problem)
    nearest = np.empty((2, len(problem), 0), np.int64)
    if neighbours:
        find = exact_neighbours if len(problem) <= MANY_ORDERS else rough_neighbours
        nearest = find(problem.orders, legs.roads, places)
    inputs = Inputs(
        legs=legs,
        terms=_terms(problem, legs, places),
        neighbours=nearest,
        kinds=_kinds(problem),
        suits=problem.fleet.suits,
        claims=claims(problem),
        absence_costs=absence_costs(problem),
    )
    return inputs, places


def switches_of(problem: Problem, inputs: Inputs) -> Switches:
    return {
        "ALL_RULES": not problem.plain,
        "PRICED_TIMES": not problem.hard_windows or inputs.terms.move > 0,
        "TABLED": inputs.legs.hours_into.size > 0,
    }


def distances_from_depot(problem: Problem, roads: Roads, places: Ints) -> Floats:
    """To each place in use, from the nearest depot. One with no road counts as 0."""
    depots = (
        np.unique(problem.fleet.depot)[:, None] if roads is problem.roads else np.zeros((1, 1), int)
    )
    distance = distances_between(roads, depots, places).min(axis=0)
    return np.where(distance < NEVER, distance, 0.0)


def _terms(problem: Problem, legs: Legs, places: Ints) -> Terms:
    scenario, fleet, orders = problem.scenario, problem.fleet, problem.orders
    soft = not problem.hard_windows
    early, late = scenario.penalty.early * soft, scenario.penalty.late * soft
    move = scenario.settings.move_cost * bool((orders.told_truck != NONE).any())
    if legs.hours_into.size:
        longest = legs.roads.distances.max()
    else:
        longest = 2 * distances_from_depot(problem, legs.roads, places).max()
    left_out = 4 * longest * fleet.distance_cost.max() + 2 * max(0.0, fleet.fixed_cost.max()) + 1
    span = max(48.0, orders.earliest.max() - problem.depot.opens)
    left_out += span * (fleet.hour_cost.max() + 4 * (max(early, late) + move))
    return Terms(
        hard=problem.hard_windows,
        depot=problem.depot,
        early=early,
        late=late,
        strain=min(early or late, late or early) if soft else NEVER,
        move=move,
        left_out=float(left_out),
        skips=bool(np.isfinite(orders.skip_cost).any()),
    )


def _kinds(problem: Problem) -> Ints:
    """Runs of trucks that are alike, without those that can take nothing more."""
    fleet, types = problem.fleet, problem.scenario.trucks
    # Trucks with names of their own are a type each, and yet may be alike.
    alike: dict[bytes, int] = {}
    kind = np.array(
        [
            alike.setdefault(suits.tobytes(), number) if of_type.own_name else number
            for number, (of_type, suits) in enumerate(zip(types, fleet.suits.T, strict=True))
        ]
    )[fleet.kind]
    table = np.column_stack([c for c in fleet._replace(kind=kind) if c.ndim == 1])
    firsts = np.flatnonzero(np.append(True, (table[1:] != table[:-1]).any(axis=1)))
    runs = np.column_stack([firsts, np.append(firsts[1:], len(table))])
    return runs[fleet.max_trips[firsts] > 0] if fleet.max_trips.any() else runs[:1]
