"""The one door into the compiled search, so that it is one program."""

import math
from enum import IntEnum

from tara.coordinator.compiling.jit import inlined
from tara.coordinator.model.arrays.columns import NONE
from tara.coordinator.search.annealing.anneal import anneal, start
from tara.coordinator.search.annealing.recreate import place
from tara.coordinator.search.annealing.state import State, find_spares, refresh, settle
from tara.coordinator.search.inputs.build import Inputs
from tara.coordinator.search.routes.stops import join, link, unlink
from tara.coordinator.search.timing.best_times import time_route

TRIES = 4  # to insert an order, as a scan overlooks a place now and then
FIRM = 1e4  # times the price of a shift: more than any window or wage is worth


class Task(IntEnum):
    START = 0  # from `trial`, less what breaks a rule, with the first `count` of the pool put in
    ANNEAL = 1  # for `count` iterations
    TIME = 2  # set each stop's completion in `best`


def perform(state: State, inputs: Inputs, task: int, count: int, hot: float, cold: float) -> None:
    if task == Task.START:
        _mend(state, inputs, count)
        start(state, inputs)
    if task == Task.TIME:
        _time_best(state, inputs)
    else:
        anneal(state, inputs, count if task == Task.ANNEAL else 0, hot, cold)


@inlined
def _mend(state: State, inputs: Inputs, count: int) -> None:
    stops = state.trial.stops
    for truck in range(len(state.trial.trucks)):
        refresh(state, inputs, truck)
        if state.trial.trucks[truck].cost == math.inf:
            _shed(state, inputs, truck)
    for order in state.pool[:count]:
        for _ in range(TRIES):
            if stops[order].truck != NONE:
                break
            settle(state, state.trial, state.kept)  # so that no truck counts as just changed
            find_spares(state)
            stop = stops[order]
            place(state, inputs, order, False, math.inf if stop.claim else stop.absence_cost)
            if stop.truck != NONE and state.trial.trucks[stop.truck].cost == math.inf:
                _shed(state, inputs, stop.truck)


@inlined
def _shed(state: State, inputs: Inputs, truck: int) -> None:
    """Builds the day anew in its sequence, without each stop that would break a rule."""
    stops, day = state.trial.stops, state.trial.trucks[truck]
    stop = stops[day.first].after
    join(stops, day.first, day.last)
    while stop != day.last:
        following = stops[stop].after
        link(stops, stop, stops[day.last].before)
        for _ in range(2):  # the second time, without it
            refresh(state, inputs, truck)
            if day.cost < math.inf:
                break
            unlink(stops, stop)
        stop = following


@inlined
def _time_best(state: State, inputs: Inputs) -> None:
    stops, terms, work = state.best.stops, inputs.terms, state.work
    for truck in state.best.trucks:
        if truck.length:
            least = time_route(stops, truck, inputs, work, 1.0)
            # The times that were told stand, unless changing them is worth a move.
            if terms.move and time_route(stops, truck, inputs, work, FIRM) > least + terms.move:
                time_route(stops, truck, inputs, work, 1.0)
