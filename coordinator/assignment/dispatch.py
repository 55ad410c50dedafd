"""The dispatch rules that the paper compares with: one assignment, in a fixed sequence."""

import numpy as np

from tara.coordinator.assignment.assigner import Assigner, worth_compiling
from tara.coordinator.model.arrays.columns import Orders
from tara.coordinator.model.arrays.problem import Problem
from tara.coordinator.model.arrays.schedule import Schedule, to_plan
from tara.coordinator.model.arrays.windows import aimed_at_nearest, last_window, nearest_window
from tara.coordinator.model.driving.roads import hours_between
from tara.coordinator.model.plan import Plan
from tara.coordinator.model.scenario import Scenario
from tara.protocol.arrays import Floats
from tara.protocol.tolerances import EDGE

RULES = ("EDD", "EDD-JIT", "SPT", "LPT")
MOST_PASSES = 50


def dispatch(scenario: Scenario, rule: str) -> Plan:
    """An order that misses one of several windows is given its next, and the pass is repeated."""
    problem = Problem(scenario)
    depots = np.unique(problem.fleet.depot)[:, None]
    way_out = hours_between(problem.roads, depots, problem.orders.location).min(axis=0)
    assign = Assigner(problem, wait=scenario.settings.wait, compile=worth_compiling(problem, 1))
    opens, passes = problem.window_starts(), []
    lead = problem.orders.unloading if scenario.rules_in_force.window_for == "start" else 0.0
    for _ in range(MOST_PASSES):
        orders = aimed_at_nearest(problem.orders, problem.windows, opens + lead)
        due = orders.latest - way_out
        priority = {"EDD": due, "EDD-JIT": due, "SPT": way_out, "LPT": -way_out}[rule]
        arrival = orders.earliest - orders.unloading if rule == "EDD-JIT" else opens
        passes.append((assign(arrival, priority), arrival, priority))
        if not (later := _to_next_window(problem, orders, arrival, assign.schedule)).any():
            break
        opens = opens + later
    if passes[1:]:
        assign(*min(passes, key=lambda played: played[0])[1:])
    return to_plan(problem, assign.schedule)


def _to_next_window(problem: Problem, aimed: Orders, arrival: Floats, schedule: Schedule) -> Floats:
    """The hours from one opening to the next, for each order that no truck reached in time."""
    windows, later = problem.windows, np.zeros(len(problem))
    is_late = schedule.completion > np.maximum(aimed.latest, arrival + aimed.unloading) + EDGE
    for order in np.flatnonzero(
        (is_late | (schedule.truck < 0)) & (aimed.window_count > 0)
    ).tolist():
        row = nearest_window(aimed, order, windows, aimed.earliest[order])
        if row < last_window(aimed, order):
            later[order] = windows.earliest[row + 1] - windows.earliest[row]
    return later
