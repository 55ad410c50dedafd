"""Ruin, recreate, and keep the outcome or not, as simulated annealing does."""

import math

from tara.coordinator.compiling.jit import inlined, kernel
from tara.coordinator.model.arrays.columns import NONE
from tara.coordinator.search.annealing.mending import mend
from tara.coordinator.search.annealing.recreate import priced, recreate, usual_manner
from tara.coordinator.search.annealing.ruin import ruin
from tara.coordinator.search.annealing.state import SearchState, settle
from tara.coordinator.search.annealing.wide_ruin import is_time_to_ruin_widely, ruin_widely
from tara.coordinator.search.inputs.rng import uniform
from tara.coordinator.search.routes.stops import copy_route
from tara.coordinator.search.timing.best_times import time_for_good


@kernel
def anneal(state: SearchState) -> None:
    """As `state.cooling` says. Afterwards `state.best` is up to date."""
    iterations, temperature = state.cooling.iterations, state.cooling.hot
    cooling = (state.cooling.cold / temperature) ** (1 / max(1, iterations))
    for _ in range(iterations):
        temperature *= cooling
        allowed = -temperature * math.log(1.0 - uniform(state.rng))
        state.tally.iterations += 1
        if is_time_to_ruin_widely(state):
            manner = ruin_widely(state)
        else:
            ruin(state)
            manner = usual_manner(state)
        dearer, left_out = recreate(state, manner, allowed)
        if priced(dearer, left_out, state.inputs.terms) <= allowed:
            _keep(state, dearer, left_out)
        else:
            settle(state, state.kept, state.trial)
    _save_best(state)


@kernel
def start(state: SearchState) -> None:
    """Mends the links in `state.trial`, and takes them as the best plan so far."""
    mend(state)
    tally = state.tally
    tally.cost, tally.used, tally.left_out, tally.absent = 0.0, 0, 0, 0
    for truck in range(len(state.trial.trucks)):
        tally.cost += state.trial.trucks[truck].cost
        tally.used += state.trial.trucks[truck].length > 0
        _note_unsaved(state, truck)
    for order in range(len(state.pool)):
        state.kept.stops[order].truck = state.trial.stops[order].truck
        if state.trial.stops[order].truck == NONE:
            tally.absent += 1
            tally.left_out += state.trial.stops[order].claim
            tally.cost += state.trial.stops[order].absence_cost
    settle(state, state.trial, state.kept)
    tally.best_cost, tally.best_left_out, tally.at_best = tally.cost, tally.left_out, True
    _save_best(state)


@kernel
def time_best(state: SearchState) -> None:
    """Sets each stop's completion in `state.best`."""
    for truck in state.best.trucks:
        if truck.length:
            time_for_good(state.best.stops, truck, state.inputs, state.work)


@inlined
def _keep(state: SearchState, dearer: float, left_out: int) -> None:
    tally, trial, kept = state.tally, state.trial, state.kept
    tally.cost += dearer
    tally.left_out += left_out
    if (tally.left_out, tally.cost) <= (tally.best_left_out, tally.best_cost):
        tally.best_cost, tally.best_left_out, tally.at_best = tally.cost, tally.left_out, True
    else:
        _save_best(state)  # only on leaving it, as most bests are soon bettered
    for truck in state.touched[: tally.touched]:
        tally.used += int(trial.trucks[truck].length > 0) - int(kept.trucks[truck].length > 0)
        _note_unsaved(state, truck)
    for order in state.pool[: tally.pooled]:
        tally.absent += int(trial.stops[order].truck == NONE) - int(kept.stops[order].truck == NONE)
    settle(state, trial, kept)


@inlined
def _note_unsaved(state: SearchState, truck: int) -> None:
    if not state.marks[truck].unsaved:
        state.marks[truck].unsaved = True
        state.unsaved[state.tally.unsaved] = truck
        state.tally.unsaved += 1


@kernel
def _save_best(state: SearchState) -> None:
    """In `state.best`, only the links tell which orders are in a truck."""
    tally = state.tally
    if tally.at_best:
        for truck in state.unsaved[: tally.unsaved]:
            copy_route(state.kept, state.best, truck)
            state.marks[truck].unsaved = False
        tally.at_best, tally.unsaved = False, 0
