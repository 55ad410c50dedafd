"""Runs searches side by side, within a budget of seconds or of iterations.

Each worker anneals a plan of its own, in a thread, as the kernels release the interpreter lock.
The budget is cut into stages. After each stage of the colder half, the workers with the worse
plans go on from the better ones.
"""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from threading import Event
from time import perf_counter
from typing import NamedTuple

import numpy as np

from tara.coordinator.model.arrays.problem import Problem
from tara.coordinator.model.arrays.schedule import Schedule, from_trucks, to_plan
from tara.coordinator.model.arrays.standing import better_of
from tara.coordinator.model.driving.roads import NEVER, distances_between
from tara.coordinator.model.plan import Plan
from tara.coordinator.search.annealing.state import follow
from tara.coordinator.search.engine import Annealer, Engine
from tara.coordinator.search.inputs.build import MANY_ORDERS
from tara.coordinator.search.inputs.terms import distances_from_depot

SearchProgress = Callable[[float, float], None]
"""Called now and then with the share of the budget that is spent, and the best cost so far."""

HOT, COLD = 5.0, 0.08  # temperatures, in costs of a short leg
WARM = 0.5  # where a search begins that must not melt its plan: there is no time to remake it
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
    problem: Problem,
    start: Plan,
    stop: Event,
    on_progress: SearchProgress | None = None,
    *,
    part: tuple[float, float] = (0.0, 1.0),
) -> Found:
    """It cools through that `part` of the whole way from hot to cold."""
    settings = problem.scenario.settings
    count = settings.workers or (REPEATABLE_WORKERS if settings.iterations else available_cores())
    if not len(problem):
        return Found(start, 0.0, 0, count)
    began = perf_counter()
    engine = Engine(problem)
    annealers = _first_annealers(engine, from_trucks(problem, start.trucks), count)
    # Loading from the cache comes out of the budget, if that leaves half of it. Compiling does not.
    began += max(0.0, engine.loading_seconds - min(LOADING_SECONDS, settings.improve / 2))
    scale = _usual_cost(engine)
    hot = WARM if len(problem) > MANY_ORDERS or engine.inputs.terms.move else HOT
    temperatures = [scale * hot * (COLD / hot) ** share for share in part]
    workers = [_Worker(annealer, temperatures, stop) for annealer in annealers]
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
                    follow(worse.annealer.state, better.annealer.state)
    found = better_of(problem, start, to_plan(problem, best.annealer.best_schedule()))
    return Found(found, perf_counter() - began, sum(w.iterations for w in workers), count)


def _first_annealers(engine: Engine, schedule: Schedule, count: int) -> list[Annealer]:
    problem = engine.problem
    annealers = [engine.start(schedule, worker) for worker in range(count)]
    if len(problem) > MANY_ORDERS:  # undoing a poor start would take all the time there is
        fresh = engine.start(Schedule.allocate(len(problem)))
        if _score(fresh) < _score(annealers[0]):
            for annealer in annealers[1:]:
                follow(annealer.state, fresh.state)
            annealers[0] = fresh
    return annealers


def _score(annealer: Annealer) -> tuple[int, float]:
    return annealer.state.tally.left_out, annealer.state.tally.cost


def _usual_cost(engine: Engine) -> float:
    """The cost of a short leg, which sets the scale of the temperature."""
    problem, roads, places = engine.problem, engine.problem.roads, engine.problem.orders.location
    by_place = engine.inputs.neighbours.reshape(2, len(problem), -1)[0]
    near, from_depot = places[by_place[:, 1:11]], distances_from_depot(problem)
    legs = np.append(distances_between(roads, places[:, None], near), 0.1 * from_depot.mean())
    legs = legs[(legs > 0) & (legs < NEVER)]
    rate = (problem.fleet.distance_cost + problem.fleet.hour_cost / roads.speed).mean()
    driving = float(legs.mean() * rate) if len(legs) else 0
    penalty = problem.scenario.penalty
    return driving or 0.1 * max(penalty.early, penalty.late) or 1.0


@dataclass
class _Worker:
    annealer: Annealer
    temperatures: Sequence[float]  # the first and the last
    stop: Event
    iterations: int = 0
    per_slice: int = 1

    def score(self) -> tuple[int, float]:
        return _score(self.annealer)

    def best_score(self) -> tuple[int, float]:
        tally = self.annealer.state.tally
        return tally.best_left_out, tally.best_cost

    def run_timed(self, until: float, began: float, seconds: float) -> None:
        while not self.stop.is_set() and (now := perf_counter()) < began + until * seconds:
            spent = (now - began) / seconds
            self._run(self.per_slice, spent, spent)
            wanted = min(SLICE_SECONDS, seconds / 200)
            pace = wanted / max(perf_counter() - now, 1e-6)
            self.per_slice = max(1, int(self.per_slice * min(2.0, pace)))

    def run_counted(self, since: float, until: float, iterations: int) -> None:
        for first in range(0, iterations, SLICE_ITERATIONS):
            if self.stop.is_set():
                return
            count = min(SLICE_ITERATIONS, iterations - first)
            spent = [since + (until - since) * k / iterations for k in (first, first + count)]
            self._run(count, *spent)

    def _run(self, iterations: int, since: float, until: float) -> None:
        first, last = self.temperatures
        hot, cold = (first * (last / first) ** spent for spent in (since, until))
        self.annealer.anneal(iterations, hot, cold)
        self.iterations += iterations
