"""The state of one search. Changes are made to `trial`, then either kept or undone."""

from typing import NamedTuple

import numpy as np

from tara.coordinator.model.columns import NONE
from tara.coordinator.model.jit import inlined
from tara.coordinator.model.problem import ALL_RULES
from tara.coordinator.search.general import refresh_general
from tara.coordinator.search.hard import refresh_hard
from tara.coordinator.search.inputs import PRICED_TIMES, Inputs
from tara.coordinator.search.places import new_places
from tara.coordinator.search.rng import Rng
from tara.coordinator.search.routes import Records, Routes, copy_route, records
from tara.coordinator.search.soft import refresh_soft
from tara.coordinator.search.timing import Workspace, new_workspace
from tara.protocol.arrays import Bools, Floats, Ints

_TALLY = {
    "touched": "i8",
    "unsaved": "i8",
    "pooled": "i8",
    "insertions": "i8",
    "cost": "f8",  # of `kept`, with the orders skipped but not those left out
    "left_out": "i8",  # its claims unmet
    "absent": "i8",  # its orders in no truck
    "used": "i8",
    "best_cost": "f8",
    "best_left_out": "i8",
    "at_best": "?",  # `kept` is the best so far, and `best` is out of date
}


class State(NamedTuple):
    trial: Routes
    kept: Routes
    best: Routes
    tally: Records  # one record
    touched: Ints  # the trucks whose routes differ between trial and kept
    is_touched: Bools
    unsaved: Ints  # the trucks whose routes differ between kept and best
    is_unsaved: Bools
    candidates: Ints  # the trucks to look at for one insertion
    scanned: Ints  # by truck: the last insertion that looked at it
    pool: Ints  # the orders to insert
    pool_keys: Floats
    spares: Ints  # by kind: a truck that is not in use
    spares_from: Ints  # by kind: all before this one are in use
    places: Records
    work: Workspace
    rng: Rng


def new_state(routes: Routes, inputs: Inputs, rng: Rng, *, plain: bool) -> State:
    orders, trucks = len(inputs.claims), len(routes.trucks)
    touched, unsaved, candidates, scanned = np.zeros((4, trucks), np.int64)
    return State(
        trial=routes.copy(),
        kept=routes.copy(),
        best=routes.copy(),
        tally=records(1, **_TALLY),
        touched=touched,
        is_touched=np.zeros(trucks, np.bool_),
        unsaved=unsaved,
        is_unsaved=np.zeros(trucks, np.bool_),
        candidates=candidates,
        scanned=scanned,
        pool=np.zeros(orders, np.int64),
        pool_keys=np.zeros(orders),
        spares=np.zeros(len(inputs.kinds), np.int64),
        spares_from=inputs.kinds[:, 0].copy(),
        places=new_places(),
        work=new_workspace(orders, plain=plain),
        rng=rng,
    )


def follow(state: State, leader: State) -> None:
    """Goes on from the leader's plan. The best so far stays its own."""
    for routes in (state.trial, state.kept):
        for own, theirs in zip(routes, leader.kept, strict=True):
            np.asarray(own).view(np.uint8)[:] = np.asarray(theirs).view(np.uint8)
    for name in ("cost", "left_out", "absent", "used"):
        state.tally[name] = leader.tally[name]
    state.spares_from[:] = leader.spares_from
    state.unsaved[:], state.is_unsaved[:] = np.arange(len(state.unsaved)), True
    state.tally["unsaved"] = len(state.unsaved)


@inlined
def refresh(state: State, inputs: Inputs, truck: int) -> None:
    """Call it after any change to a truck's day in `trial`."""
    if not state.is_touched[truck]:
        state.is_touched[truck] = True
        state.touched[state.tally[0].touched] = truck
        state.tally[0].touched += 1
    stops, day, roads = state.trial.stops, state.trial.trucks[truck], inputs.legs.roads
    if ALL_RULES:
        refresh_general(stops, day, roads, inputs.suits, inputs.terms, state.work)
    elif PRICED_TIMES:
        refresh_soft(stops, day, roads, inputs.terms, state.work)
    else:
        refresh_hard(stops, day, roads, inputs.terms.depot.opens + inputs.terms.depot.loading)
    _note_if_spare(state, truck)


@inlined
def _note_if_spare(state: State, truck: int) -> None:
    day = state.trial.trucks[truck]
    if not day.length and day.run != NONE:
        state.spares_from[day.run] = min(state.spares_from[day.run], truck)


@inlined
def add_to_pool(state: State, order: int) -> None:
    state.pool[state.tally[0].pooled] = order
    state.tally[0].pooled += 1


@inlined
def added_cost(state: State) -> float:
    """What the trial's routes cost more than the kept ones."""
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
        _note_if_spare(state, truck)
    for order in state.pool[: tally.pooled]:
        if source.stops[order].truck == NONE:
            target.stops[order].truck = NONE
    tally.touched = tally.pooled = 0


@inlined
def find_spares(state: State, inputs: Inputs) -> None:
    for kind in range(len(state.spares)):
        truck, end = state.spares_from[kind], inputs.kinds[kind, 1]
        while truck < end and state.trial.trucks[truck].length:
            truck += 1
        state.spares_from[kind], state.spares[kind] = truck, truck if truck < end else NONE
