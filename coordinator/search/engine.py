"""The search for one problem: from a plan to a state, and back."""

from collections.abc import Iterable, Mapping
from time import perf_counter

import numpy as np

from tara.coordinator.compiling.program import Program, Runner
from tara.coordinator.compiling.records import columns
from tara.coordinator.model.arrays.problem import Problem
from tara.coordinator.model.arrays.schedule import Schedule, from_trucks, to_plan
from tara.coordinator.model.arrays.standing import claims
from tara.coordinator.model.order import Order
from tara.coordinator.model.plan import Plan, TruckDay
from tara.coordinator.model.scenario import Scenario
from tara.coordinator.model.timeline.duty import Duty
from tara.coordinator.model.travel import Travel
from tara.coordinator.search.annealing.anneal import anneal, start, time_best
from tara.coordinator.search.annealing.state import SearchState, new_state
from tara.coordinator.search.inputs.build import build_inputs, runs_of_alike_trucks
from tara.coordinator.search.inputs.rng import new_rng
from tara.coordinator.search.inputs.terms import distances_from_depot
from tara.coordinator.search.inputs.windows import windows_near
from tara.coordinator.search.routes.convert import to_schedule, with_schedule
from tara.coordinator.search.routes.stops import empty_routes

MOST_PLACES_SCANNED = 2_000_000  # in a repair, before neighbour lists are worth building

# About what a repair takes in plain Python, for each order, missing order, and place for one.
SECONDS_PER_ORDER, SECONDS_PER_INSERTION, SECONDS_PER_PLACE = 1e-4, 5e-3, 1e-5

PROGRAM = Program("the plan search", start, anneal, time_best)


class Annealer:
    """One search. Orders that break a rule are taken out first, and all that fit are put in."""

    def __init__(self, problem: Problem, state: SearchState, run: Runner[SearchState]) -> None:
        self.state, self._problem, self._run = state, problem, run
        run(start)

    def anneal(self, iterations: int, hot: float, cold: float) -> None:
        cooling = self.state.cooling
        cooling.iterations, cooling.hot, cooling.cold = iterations, hot, cold
        self._run(anneal)

    def best_schedule(self) -> Schedule:
        self._run(time_best)
        return to_schedule(self._problem, self.state.best)


class Engine:
    """What the searches of one problem share.

    `loading_seconds` is the time spent on compiling them, or on loading them from the cache.
    """

    def __init__(self, problem: Problem, *, neighbours: bool = True) -> None:
        self.problem = problem
        self.inputs = build_inputs(problem, neighbours=neighbours)
        self.loading_seconds = 0.0
        self._alike = runs_of_alike_trucks(problem)
        self._empty = empty_routes(problem, self._alike)

    def start(self, schedule: Schedule, worker: int = 0) -> Annealer:
        state = self.state_of(schedule, worker)
        began = perf_counter()
        run = PROGRAM.compiled(state)
        self.loading_seconds += perf_counter() - began
        return Annealer(self.problem, state, run)

    def state_of(self, schedule: Schedule, worker: int = 0) -> SearchState:
        problem, inputs = self.problem, self.inputs
        rng = new_rng(problem.scenario.settings.seed, worker)
        windows = columns(inputs.windows)[windows_near(problem, schedule.completion)]
        routes = with_schedule(self._empty, schedule, windows)
        state = new_state(routes, len(problem), self._alike, inputs, rng)
        # Far orders go first, as near ones lie on the way to them.
        state.pool[:] = np.lexsort((-distances_from_depot(problem), -claims(problem)))
        return state


def repair(
    problem: Problem, trucks: Iterable[TruckDay], present: Mapping[str, Duty] | None = None
) -> Plan:
    """Their plan without what breaks a rule, and with each missing order where it costs least.

    It does not wait for the compiler, unless plain Python would take longer than that.
    """
    schedule = from_trucks(problem, trucks)
    if orders := len(problem):
        missing = int((schedule.truck < 0).sum())
        places = missing * orders
        state = Engine(problem, neighbours=places > MOST_PLACES_SCANNED).state_of(schedule)
        seconds = orders * SECONDS_PER_ORDER + missing * SECONDS_PER_INSERTION
        run = PROGRAM.soonest(state, seconds + places * SECONDS_PER_PLACE)
        schedule = Annealer(problem, state, run).best_schedule()
    return to_plan(problem, schedule, present)


def compile_search() -> None:
    """Compiles the search, or loads it from the cache, so that no day has to wait for that."""
    Engine(Problem(smallest_day())).start(Schedule.allocate(1))


def smallest_day() -> Scenario:
    """Machine code that is made for it serves every day."""
    return Scenario(
        orders=[Order("order", "shop", 1)],
        travel=Travel(["depot", "shop"], [[0, 1], [1, 0]]),
        depot="depot",
    )
