"""The compiled search for one problem: from a plan to a state, and back."""

from collections.abc import Iterable
from time import perf_counter

import numpy as np

from tara.coordinator.compiling.jit import compiled
from tara.coordinator.model.arrays.problem import Problem
from tara.coordinator.model.arrays.schedule import Schedule, from_trucks, to_plan
from tara.coordinator.model.arrays.standing import claims
from tara.coordinator.model.order import Order
from tara.coordinator.model.plan import Plan, TruckDay
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.travel import Travel
from tara.coordinator.search.annealing.mending import Task, perform
from tara.coordinator.search.annealing.state import State, new_state
from tara.coordinator.search.inputs.build import (
    build_inputs,
    distances_from_depot,
    runs_of_alike_trucks,
)
from tara.coordinator.search.inputs.rng import new_rng
from tara.coordinator.search.inputs.windows import windows_near
from tara.coordinator.search.routes.convert import to_schedule, with_schedule
from tara.coordinator.search.routes.stops import empty_routes

MOST_PLACES_SCANNED = 2_000_000  # in a repair, before neighbour lists are worth building


class Engine:
    """`loading_seconds` is the time spent on compiling it, or on loading it from the cache."""

    def __init__(self, problem: Problem, *, neighbours: bool = True) -> None:
        self.problem = problem
        self.inputs = build_inputs(problem, neighbours=neighbours)
        self.loading_seconds = 0.0
        self._alike = runs_of_alike_trucks(problem)
        self._empty = empty_routes(problem, self._alike)
        self._perform = perform

    def start(self, schedule: Schedule, worker: int = 0) -> State:
        """Orders that break a rule are taken out, and all that fit anywhere are put in."""
        problem, inputs = self.problem, self.inputs
        rng = new_rng(problem.scenario.settings.seed, worker)
        windows = windows_near(problem, inputs.windows, schedule.completion)
        routes = with_schedule(self._empty, schedule, windows)
        state = new_state(routes, len(problem), self._alike, problem.fleet.breaks, rng)
        began = perf_counter()
        self._perform = compiled(perform, "the plan search", state, inputs, 0, 0, 1.0, 1.0)
        self.loading_seconds += perf_counter() - began
        # Far orders go first, as near ones lie on the way to them.
        state.pool[:] = np.lexsort((-distances_from_depot(problem), -claims(problem)))
        self._perform(state, inputs, Task.START.value, len(problem), 1.0, 1.0)
        return state

    def anneal(self, state: State, iterations: int, hot: float, cold: float) -> None:
        self._perform(state, self.inputs, Task.ANNEAL.value, iterations, hot, cold)

    def best_schedule(self, state: State) -> Schedule:
        """The state can search no further after this."""
        self._perform(state, self.inputs, Task.TIME.value, 0, 1.0, 1.0)
        return to_schedule(self.problem, state.best)


def repair(problem: Problem, trucks: Iterable[TruckDay]) -> Plan:
    """Their plan without what breaks a rule, and with each missing order where it costs least."""
    schedule = from_trucks(problem, trucks)
    if len(problem):
        many = (schedule.truck < 0).sum() * len(problem) > MOST_PLACES_SCANNED
        engine = Engine(problem, neighbours=bool(many))
        schedule = engine.best_schedule(engine.start(schedule))
    return to_plan(problem, schedule)


def compile_search() -> None:
    """Compiles the search, or loads it from the cache, so that no day has to wait for that."""
    repair(Problem(smallest_day()), [])


def smallest_day() -> Scenario:
    """Machine code that is made for it serves every day."""
    return Scenario(
        orders=[Order("order", "shop", 1)],
        travel=Travel(["depot", "shop"], [[0, 1], [1, 0]]),
        depot="depot",
    )
