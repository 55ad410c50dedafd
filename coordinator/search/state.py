"""The state of one search. Changes are made to `trial`, then either kept or undone."""

from typing import NamedTuple

import numpy as np

from tara.coordinator.model.jit import inlined
from tara.coordinator.search.hard import refresh_hard
from tara.coordinator.search.inputs import Inputs, Records
from tara.coordinator.search.rng import Rng
from tara.coordinator.search.routes import NONE, Routes, copy_route, records
from tara.coordinator.search.soft import refresh_soft
from tara.coordinator.search.timing import Workspace, new_workspace
from tara.protocol.arrays import Bools, Floats, Ints

SHORTLIST = 16


class State(NamedTuple):
    trial: Routes
    kept: Routes
    best: Routes
    tally: Records  # one record
    touched: Ints  # the trucks whose days differ between trial and kept
    is_touched: Bools
    candidates: Ints  # the trucks to look at for one insertion
    scanned: Ints  # by truck: the last insertion that looked at it
    pool: Ints  # the orders to insert
    pool_keys: Floats
    spares: Ints  # by type: a truck that is not in use
    places: Records  # the best place found so far, then the shortlist
    work: Workspace
    rng: Rng


def new_state(routes: Routes, inputs: Inputs, rng: Rng) -> State:
    orders, trucks = inputs.neighbours.shape[1], len(routes.trucks)
    tally = records(
        1,
        touched="i8", pooled="i8", insertions="i8",
        cost="f8", left_out="i8", used="i8",  # of `kept`; the cost is without the orders left out
        best_cost="f8", best_left_out="i8",
        at_best="?",  # `kept` is the best so far, and `best` is out of date
    )  # fmt: skip
    touched, candidates, scanned = np.zeros((3, trucks), np.int64)
    return State(
        routes.copy(), routes.copy(), routes.copy(), tally, touched, np.zeros(trucks, np.bool_),
        candidates, scanned,
        np.zeros(orders, np.int64), np.zeros(orders),
        np.zeros(len(inputs.type_starts) - 1, np.int64),
        records(1 + SHORTLIST, cost="f8", driving="f8", before="i8", way="i8"),
        new_workspace(orders), rng,
    )  # fmt: skip


@inlined
def refresh(state: State, inputs: Inputs, truck: int) -> None:
    """Call it after any change to a truck's day in `trial`."""
    if not state.is_touched[truck]:
        state.is_touched[truck] = True
        state.touched[state.tally[0].touched] = truck
        state.tally[0].touched += 1
    stops, day, legs = state.trial.stops, state.trial.trucks[truck], inputs.legs
    if inputs.terms.hard:
        refresh_hard(stops, day, legs.hours, legs.distance, inputs.terms)
    else:
        refresh_soft(stops, day, legs.hours, legs.distance, inputs.terms, state.work)


@inlined
def add_to_pool(state: State, order: int) -> None:
    state.pool[state.tally[0].pooled] = order
    state.tally[0].pooled += 1


@inlined
def added_cost(state: State) -> float:
    """What the trial's days cost more than the kept ones."""
    added = 0.0
    for truck in state.touched[: state.tally[0].touched]:
        added += state.trial.trucks[truck].cost - state.kept.trucks[truck].cost
    return added


@inlined
def settle(state: State, source: Routes, target: Routes) -> None:
    """Makes trial and kept agree again."""
    tally = state.tally[0]
    for truck in state.touched[: tally.touched]:
        copy_route(source, target, truck)
        state.is_touched[truck] = False
    for order in state.pool[: tally.pooled]:
        if source.stops[order].truck == NONE:
            target.stops[order].truck = NONE
    tally.touched = tally.pooled = 0


@inlined
def find_spares(state: State, inputs: Inputs) -> None:
    for kind in range(len(state.spares)):
        state.spares[kind] = NONE
        for truck in range(inputs.type_starts[kind], inputs.type_starts[kind + 1]):
            if not state.trial.trucks[truck].length:
                state.spares[kind] = truck
                break
