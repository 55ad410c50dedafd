"""The compiled search for one problem: from a plan to a state, and back."""

from collections.abc import Iterable
from time import perf_counter
from typing import Any

import numpy as np

from tara.coordinator.model.jit import compiled
from tara.coordinator.model.plan import Plan, TruckDay
from tara.coordinator.model.problem import Problem
from tara.coordinator.model.schedule import Schedule, from_trucks, to_plan
from tara.coordinator.search.convert import to_schedule, with_schedule
from tara.coordinator.search.inputs import build_inputs, distances_from_depot, switches_of
from tara.coordinator.search.rng import new_rng
from tara.coordinator.search.routes import empty_routes
from tara.coordinator.search.state import State, new_state
from tara.coordinator.search.tasks import Task, perform

MOST_PLACES_SCANNED = 2_000_000  # in mending, before neighbour lists are worth building


class Engine:
    """`loading_seconds` is the time spent on compiling it, or on loading it from the cache."""

    def __init__(self, problem: Problem, *, neighbours: bool = True) -> None:
        self.problem = problem
        self.inputs, self.places = build_inputs(problem, neighbours=neighbours)
        self.loading_seconds = 0.0
        self._empty = empty_routes(problem, self.inputs, self.places)
        self._perform: Any = None

    def start(self, schedule: Schedule, worker: int = 0, *, fill: bool) -> State:
        """Orders that break a rule are taken out. With `fill`, all that fit anywhere are put in."""
        problem, inputs = self.problem, self.inputs
        routes = with_schedule(self._empty, problem, schedule)
        rng = new_rng(problem.scenario.settings.seed, worker)
        state = new_state(routes, inputs, rng, plain=problem.plain)
        if self._perform is None:
            began, example = perf_counter(), (state, inputs, 0, 0, 1.0, 1.0)
            switches = switches_of(problem, inputs)
            self._perform = compiled(perform, "the plan search", switches, *example)
            self.loading_seconds = perf_counter() - began
        if fill:  # far orders first, as near ones lie on the way to them
            far = distances_from_depot(problem, inputs.legs.roads, self.places)
            state.pool[:] = np.lexsort((-far, -inputs.claims))
        self._perform(state, inputs, Task.START.value, len(problem) * fill, 1.0, 1.0)
        return state

    def anneal(self, state: State, iterations: int, hot: float, cold: float) -> None:
        self._perform(state, self.inputs, Task.ANNEAL.value, iterations, hot, cold)

    def best_schedule(self, state: State) -> Schedule:
        """The state can search no further after this."""
        self._perform(state, self.inputs, Task.TIME.value, 0, 1.0, 1.0)
        return to_schedule(self.problem, state.best)


def mend(problem: Problem, trucks: Iterable[TruckDay]) -> Plan:
    """Their plan without what breaks a rule, and with each missing order where it costs least."""
    schedule = from_trucks(problem, trucks)
    if len(problem):
        many = (schedule.truck < 0).sum() * len(problem) > MOST_PLACES_SCANNED
        engine = Engine(problem, neighbours=bool(many))
        schedule = engine.best_schedule(engine.start(schedule, fill=True))
    return to_plan(problem, schedule)
