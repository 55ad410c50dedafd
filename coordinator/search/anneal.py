"""Ruin, recreate, and keep the outcome or not, as simulated annealing does."""

import math

from tara.coordinator.model.jit import inlined
from tara.coordinator.search.inputs import Inputs
from tara.coordinator.search.recreate import priced, recreate
from tara.coordinator.search.rng import uniform
from tara.coordinator.search.routes import NONE, copy_route
from tara.coordinator.search.ruin import ruin
from tara.coordinator.search.state import State, refresh, settle


def anneal(state: State, inputs: Inputs, iterations: int, hot: float, cold: float) -> None:
    """Cools from `hot` to `cold`. Afterwards `state.best` is up to date.

    With no iterations, it takes the links in `state.trial` as a new start.
    """
    if not iterations:
        _start(state, inputs)
    temperature, cooling = hot, (cold / hot) ** (1 / max(1, iterations))
    for _ in range(iterations):
        temperature *= cooling
        allowed = -temperature * math.log(1.0 - uniform(state.rng))
        ruin(state, inputs)
        added, left_out = recreate(state, inputs, allowed)
        if priced(added, left_out, inputs) <= allowed:
            _keep(state, added, left_out)
        else:
            settle(state, state.kept, state.trial)
    _save_best(state)


@inlined
def _start(state: State, inputs: Inputs) -> None:
    tally = state.tally[0]
    tally.cost, tally.used, tally.left_out = 0.0, 0, 0
    for truck in range(len(state.trial.trucks)):
        refresh(state, inputs, truck)
        tally.cost += state.trial.trucks[truck].cost
        tally.used += state.trial.trucks[truck].length > 0
    for order in range(len(state.pool)):
        state.kept.stops[order].truck = state.trial.stops[order].truck
        tally.left_out += state.trial.stops[order].truck == NONE
    settle(state, state.trial, state.kept)
    tally.best_cost, tally.best_left_out, tally.at_best = tally.cost, tally.left_out, True


@inlined
def _keep(state: State, added: float, left_out: int) -> None:
    tally = state.tally[0]
    tally.cost += added
    tally.left_out += left_out
    if (tally.left_out, tally.cost) <= (tally.best_left_out, tally.best_cost):
        tally.best_cost, tally.best_left_out, tally.at_best = tally.cost, tally.left_out, True
    else:
        _save_best(state)  # only on leaving it, as most bests are soon bettered
    for truck in state.touched[: tally.touched]:
        tally.used += int(state.trial.trucks[truck].length > 0) - int(
            state.kept.trucks[truck].length > 0
        )
    settle(state, state.trial, state.kept)


@inlined
def _save_best(state: State) -> None:
    if state.tally[0].at_best:
        state.tally[0].at_best = False
        for order in range(len(state.pool)):
            state.best.stops[order].truck = NONE
        for truck in range(len(state.kept.trucks)):
            copy_route(state.kept, state.best, truck)
