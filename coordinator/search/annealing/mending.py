"""From any links to a plan that keeps every rule, with all the orders that fit."""

import math

from tara.coordinator.compiling.jit import inlined, kernel
from tara.coordinator.model.arrays.columns import NONE
from tara.coordinator.search.annealing.placing import place
from tara.coordinator.search.annealing.state import SearchState, find_spares, refresh, settle
from tara.coordinator.search.routes.stops import join, link, unlink

TRIES = 4  # to insert an order, as a scan overlooks a place now and then


@inlined
def mend(state: SearchState) -> None:
    """Of `state.trial`. Missing orders have their turns as they stand in `state.pool`."""
    for truck in range(len(state.trial.trucks)):
        refresh(state, truck)
        _shed_if_broken(state, truck)
    for order in state.pool:
        _put_in(state, order)


@inlined
def _put_in(state: SearchState, order: int) -> None:
    stop = state.trial.stops[order]
    for _ in range(TRIES):
        if stop.truck != NONE:
            return
        settle(state, state.trial, state.kept)  # so that no truck counts as just changed
        find_spares(state)
        if place(state, order, False, math.inf if stop.claim else stop.absence_cost):
            _shed_if_broken(state, stop.truck)


@kernel
def _shed_if_broken(state: SearchState, number: int) -> None:
    """Builds the route anew in its sequence, without each stop that would break a rule."""
    stops, truck = state.trial.stops, state.trial.trucks[number]
    if truck.cost < math.inf:
        return
    stop = stops[truck.first].after
    join(stops, truck.first, truck.last)
    while stop != truck.last:
        following = stops[stop].after
        link(stops, stop, stops[truck.last].before)
        refresh(state, number)
        if truck.cost == math.inf:
            unlink(stops, stop)
            refresh(state, number)
        stop = following
