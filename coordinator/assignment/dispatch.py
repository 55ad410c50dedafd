"""The dispatch rules that the paper compares with: one assignment, in a fixed sequence."""

import numpy as np

from tara.coordinator.assignment.assigner import Assigner, worth_compiling
from tara.coordinator.model.plan import Plan
from tara.coordinator.model.problem import Problem
from tara.coordinator.model.roads import hours_between
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.schedule import to_plan

RULES = ("EDD", "EDD-JIT", "SPT", "LPT")


def dispatch(scenario: Scenario, rule: str) -> Plan:
    problem = Problem(scenario)
    orders = problem.orders
    depots = np.unique(problem.fleet.depot)[:, None]
    way_out = hours_between(problem.roads, depots, orders.location).min(axis=0)
    due = orders.latest - way_out
    priority = {"EDD": due, "EDD-JIT": due, "SPT": way_out, "LPT": -way_out}[rule]
    arrival = orders.earliest - orders.unloading if rule == "EDD-JIT" else problem.window_starts()
    assign = Assigner(problem, wait=scenario.settings.wait, compile=worth_compiling(problem, 1))
    assign(arrival, priority)
    return to_plan(problem, assign.schedule)
