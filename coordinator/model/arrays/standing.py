"""Which of two plans for one problem is the better."""

from typing import NamedTuple

import numpy as np

from tara.coordinator.model.arrays.columns import NONE
from tara.coordinator.model.arrays.problem import Problem
from tara.coordinator.model.arrays.schedule import from_trucks
from tara.coordinator.model.plan import Plan
from tara.protocol.arrays import Floats, Ints

_NEW, _PROMISED, _ON_BOARD = 2, 3, 2000


class Standing(NamedTuple):
    """Lower is better. The cost includes the price of moving orders from what was promised."""

    claims_unmet: int
    cost: float


def claims(problem: Problem) -> Ints:
    """How much it counts to leave out each order: 0 for one that may be skipped."""
    orders = problem.orders
    promised = orders.promised_truck != NONE
    weight = np.where(
        orders.on_board, _ON_BOARD, np.where(promised, _PROMISED, _NEW if promised.any() else 1)
    )
    return np.where(np.isfinite(orders.skip_cost), 0, weight)


def absence_costs(problem: Problem) -> Floats:
    """What it costs to leave out each order: 0 for one that must be served."""
    orders = problem.orders
    cost = orders.skip_cost + problem.scenario.settings.move_cost * (orders.promised_truck != NONE)
    return np.where(np.isfinite(cost), cost, 0.0)


def standing(problem: Problem, plan: Plan) -> Standing:
    orders, schedule = problem.orders, from_trucks(problem, plan.trucks)
    absent, promised = schedule.truck == NONE, orders.promised_truck != NONE
    shift = np.where(absent, 0.0, np.abs(schedule.completion - orders.promised_time))
    moves = (shift + (schedule.truck != orders.promised_truck))[promised].sum()
    return Standing(
        claims_unmet=int(claims(problem)[absent].sum()),
        cost=float(plan.total_cost + problem.scenario.settings.move_cost * moves),
    )


def better_of(problem: Problem, present: Plan, other: Plan) -> Plan:
    """Once people have been promised a plan, a saving must be worth at least one move."""
    unmet, cost = standing(problem, present)
    margin = problem.scenario.settings.move_cost if problem.scenario.told else 0.0
    return other if standing(problem, other) < (unmet, cost - margin) else present
