"""A yardstick for laws: the best arrival times that one planner finds who may move them all.

It is no law and plays no swarm. It only asks the paper's assignment, many times.
"""

import math
import random

from tara.coordinator.assignment.assigner import Assigner, Score, worth_compiling
from tara.coordinator.model.arrays.problem import Problem
from tara.coordinator.model.arrays.schedule import Schedule, to_plan
from tara.coordinator.model.plan import Plan
from tara.coordinator.model.scenario import Scenario
from tara.protocol.arrays import Floats

STEPS_PER_ROUND = 30
# The first temperature, as a multiple of one order's share of the score.
_HEAT = {"msd": 6.0, "cost": 1.0}


def anneal(scenario: Scenario) -> Plan:
    """Lowers the settings' `score`, in 30 steps for each of their `rounds`."""
    problem, settings = Problem(scenario), scenario.settings
    steps = STEPS_PER_ROUND * settings.rounds if len(problem) else 0
    assign = Assigner(problem, wait=settings.wait, compile=worth_compiling(problem, steps))
    draws = random.Random(f"annealing/{settings.seed}")

    def measure(score: Score) -> tuple[int, float]:
        return score.unserved, score.total_cost if settings.score == "cost" else score.msd

    arrival = best_arrival = problem.window_starts()
    score = best = measure(assign(arrival))
    moves = _Moves(problem, draws)
    moves.set_out_from(assign.schedule)
    for step in range(steps):
        trial = moves.tried_on(arrival)
        found = measure(assign(trial))
        heat = _HEAT[settings.score] * score[1] / len(problem) * (1 - step / steps) ** 2
        if found <= (score[0], score[1] + heat * draws.expovariate(1.0)):
            arrival, score = trial, found
            moves.set_out_from(assign.schedule)
            if score < best:
                best_arrival, best = arrival, score
            if best == (0, 0.0):
                break
    assign(best_arrival)
    return to_plan(problem, assign.schedule)


class _Moves:
    def __init__(self, problem: Problem, draws: random.Random) -> None:
        orders = problem.orders
        self._draws = draws
        self._unloading = orders.unloading
        # The arrival times between which an order that need not wait is on time.
        self._first: list[float] = (orders.earliest - orders.unloading).tolist()
        self._last: list[float] = (orders.latest - orders.unloading).tolist()

    def set_out_from(self, schedule: Schedule) -> None:
        self._start = schedule.completion - self._unloading

    def tried_on(self, arrival: Floats) -> Floats:
        """A copy in which one order has moved, or several, or two have changed places."""
        draws, trial = self._draws, arrival.copy()
        while True:
            order, other = (math.floor(draws.random() * len(trial)) for _ in range(2))
            if draws.random() < 0.05:
                trial[order], trial[other] = trial[other], trial[order]
            else:
                trial[order] = min(self._moved(order, trial[order]), self._last[order])
            if draws.random() < 0.5:
                return trial

    def _moved(self, order: int, time: float) -> float:
        draws, first, last = self._draws, self._first[order], self._last[order]
        kind, start = draws.random(), float(self._start[order])
        if kind < 0.25:
            return draws.uniform(first - 1, last)
        if kind < 0.55 and start > time:
            return draws.uniform(time, start)
        if kind > 0.85 and not first <= start <= last:
            return time + min(max(start, first), last) - start
        return time + draws.gauss(0, 1.5 * 50 ** -draws.random())
