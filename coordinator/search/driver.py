"""Runs searches side by side, within a budget of seconds or of iterations.

Each worker anneals a plan of its own, in a thread, as the kernels release the interpreter lock.
The budget is cut into stages. After each stage of the colder half, the workers with the worse
plans go on from the better ones.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from threading import Event
from time import perf_counter
from typing import NamedTuple

import numpy as np

from tara.coordinator.model.jit import compiled
from tara.coordinator.model.plan import Plan
from tara.coordinator.model.problem import Problem
from tara.coordinator.model.schedule import from_plan, to_plan
from tara.coordinator.search.anneal import anneal
from tara.coordinator.search.convert import time_routes, to_routes, to_schedule
from tara.coordinator.search.inputs import Inputs, build_inputs
from tara.coordinator.search.rng import new_rng
from tara.coordinator.search.state import State, new_state
from tara.protocol.arrays import Ints

SearchProgress = Callable[[float, float], None]
"""Called now and then with the share of the budget that is spent, and the best cost so far."""

HOT, COLD = 5.0, 0.08  # temperatures, in costs of a short leg
STAGES = 40
SHARE_FROM = 0.5
REPEATABLE_WORKERS = 4  # fixed, so that an iteration budget gives one plan on every machine
LOADING_SECONDS = 1.0
SLICE_SECONDS = 0.01
SLICE_ITERATIONS = 200


class Found(NamedTuple):
    plan: Plan
    seconds: float
    iterations: int
    workers: int


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def search(
    problem: Problem, start: Plan, stop: Event, on_progress: SearchProgress | None = None
) -> Found:
    settings = problem.scenario.settings
    count = settings.workers or (REPEATABLE_WORKERS if settings.iterations else available_cores())
    if not len(problem):
        return Found(start, 0.0, 0, count)
    began = perf_counter()
    inputs, places = build_inputs(problem)
    routes = to_routes(problem, from_plan(problem, start), places)
    states = [new_state(routes, inputs, new_rng(settings.seed, k)) for k in range(count)]
    prepared = perf_counter()
    step = compiled(anneal, "the plan search", {}, states[0], inputs, 0, 1.0, 1.0)
    set_times = compiled(time_routes, "the timing of plans", {}, routes, inputs, states[0].work)
    # Loading from the cache comes out of the budget, if that leaves half of it. Compiling does not.
    began += max(0.0, perf_counter() - prepared - min(LOADING_SECONDS, settings.improve / 2))
    scale = _usual_cost(problem, inputs, places)
    workers = [_Worker(state, inputs, step, scale, stop) for state in states]
    searching, seconds = perf_counter(), settings.improve - (perf_counter() - began)
    with ThreadPoolExecutor(count) as threads:
        for stage in range(STAGES):
            span = stage / STAGES, (stage + 1) / STAGES
            if settings.iterations:
                steps = (
                    settings.iterations * (stage + 1) // STAGES
                    - settings.iterations * stage // STAGES
                )
                work = [threads.submit(w.run_counted, *span, steps) for w in workers]
            else:
                work = [threads.submit(w.run_timed, span[1], searching, seconds) for w in workers]
            for future in work:
                future.result()
            best = min(workers, key=_Worker.best_score)
            if on_progress:
                on_progress(span[1], best.best_score()[1])
            if span[1] >= SHARE_FROM:
                ranked = sorted(workers, key=_Worker.score)
                for better, worse in zip(ranked[: count // 2], ranked[::-1], strict=False):
                    worse.follow(better)
    set_times(best.state.best, inputs, best.state.work)
    found = to_plan(problem, to_schedule(problem, best.state.best))
    found = min(start, found, key=lambda plan: (len(plan.unserved), plan.total_cost))
    return Found(found, perf_counter() - began, sum(w.iterations for w in workers), count)


def _usual_cost(problem: Problem, inputs: Inputs, places: Ints) -> float:
    """The cost of a short leg, which sets the scale of the temperature."""
    near = places[inputs.neighbours[0, :, 1:11]]
    legs = np.append(
        inputs.legs.distance[places[:, None], near], 0.1 * inputs.legs.distance[0].mean()
    )
    driving = float(legs[legs > 0].mean() * problem.fleet.distance_cost.mean()) if legs.any() else 0
    return driving or 0.1 * max(inputs.terms.early, inputs.terms.late) or 1.0


@dataclass
class _Worker:
    state: State
    inputs: Inputs
    step: Callable[[State, Inputs, int, float, float], None]
    scale: float
    stop: Event
    iterations: int = 0
    per_slice: int = 1

    def __post_init__(self) -> None:
        self.step(self.state, self.inputs, 0, 1.0, 1.0)

    def score(self) -> tuple[int, float]:
        return self.state.tally[0].left_out, self.state.tally[0].cost

    def best_score(self) -> tuple[int, float]:
        return self.state.tally[0].best_left_out, self.state.tally[0].best_cost

    def run_timed(self, until: float, began: float, seconds: float) -> None:
        while not self.stop.is_set() and (now := perf_counter()) < began + until * seconds:
            spent = (now - began) / seconds
            self._run(self.per_slice, spent, spent)
            wanted = min(SLICE_SECONDS, seconds / 200)
            pace = wanted / max(perf_counter() - now, 1e-6)
            self.per_slice = max(1, int(self.per_slice * min(2.0, pace)))

    def run_counted(self, since: float, until: float, iterations: int) -> None:
        for done in range(0, iterations, SLICE_ITERATIONS):
            if self.stop.is_set():
                return
            count = min(SLICE_ITERATIONS, iterations - done)
            spent = [since + (until - since) * k / iterations for k in (done, done + count)]
            self._run(count, *spent)

    def follow(self, leader: "_Worker") -> None:
        for routes in (self.state.trial, self.state.kept):
            routes.stops[:], routes.trucks[:] = leader.state.kept
        for name in ("cost", "left_out", "used"):
            self.state.tally[name] = leader.state.tally[name]

    def _run(self, iterations: int, since: float, until: float) -> None:
        hot, cold = (self.scale * HOT * (COLD / HOT) ** spent for spent in (since, until))
        self.step(self.state, self.inputs, iterations, hot, cold)
        self.iterations += iterations
