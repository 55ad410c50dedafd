"""The state of one search. Changes are made to `trial`, then either kept or undone."""

from typing import NamedTuple

import numpy as np

from tara.coordinator.compiling.jit import inlined, kernel
from tara.coordinator.compiling.records import Records, columns, new_records, overwrite, record
from tara.coordinator.model.arrays.columns import NONE
from tara.coordinator.search.inputs.build import Inputs
from tara.coordinator.search.inputs.rng import Rng
from tara.coordinator.search.pricing.places import Scan, new_scan
from tara.coordinator.search.pricing.route_cost import price_route
from tara.coordinator.search.routes.stops import Routes, copy_route, unlink
from tara.coordinator.search.timing.workspace import Workspace, new_workspace
from tara.protocol.arrays import Floats, Ints


@record
class Tally:
    touched: int  # these three are the lengths in use of the state's lists
    unsaved: int
    pooled: int
    iterations: int
    insertions: int
    wide_effort: int  # spent on wide ruins, in orders moved
    cost: float  # of `kept`, with the orders skipped but not those left out
    left_out: int  # its claims unmet
    absent: int  # its orders in no truck
    used: int  # its trucks
    best_cost: float
    best_left_out: int
    at_best: bool  # `kept` is the best so far, and `best` is out of date


@record
class Marks:
    """Of one truck."""

    touched: bool
    unsaved: bool
    scanned_at: int  # the last insertion that looked at it


@record
class Alike:
    """A run of trucks that are alike, of which only one spare need be tried."""

    spare: int  # a truck that is not in use, or NONE
    in_use_until: int  # no truck before this one is spare
    end: int
    shunned_at: int  # the iteration in which its spare is a last resort


@record
class Cooling:
    """Of the next stretch of annealing."""

    iterations: int
    hot: float
    cold: float


class SearchState(NamedTuple):
    trial: Routes
    kept: Routes
    best: Routes
    tally: Tally
    marks: Records[Marks]
    touched: Ints  # the trucks whose routes differ between trial and kept
    unsaved: Ints  # the trucks whose routes differ between kept and best
    candidates: Ints  # the trucks to look at for one insertion
    pool: Ints  # the orders to insert
    pool_keys: Floats
    alike: Records[Alike]
    cooling: Cooling
    inputs: Inputs
    work: Workspace
    rng: Rng
    scan: Scan  # of `trial`


def new_state(routes: Routes, orders: int, runs: Ints, inputs: Inputs, rng: Rng) -> SearchState:
    work = new_workspace(orders)
    touched, unsaved, candidates = np.zeros((3, len(routes.trucks)), np.int64)
    alike = new_records(Alike, len(runs))
    columns(alike).in_use_until, columns(alike).end = runs.T
    columns(alike).shunned_at = NONE
    return SearchState(
        trial=routes,
        kept=routes.copy(),
        best=routes.copy(),
        tally=Tally(),
        marks=new_records(Marks, len(routes.trucks)),
        touched=touched,
        unsaved=unsaved,
        candidates=candidates,
        pool=np.zeros(orders, np.int64),
        pool_keys=np.zeros(orders),
        alike=alike,
        cooling=Cooling(),
        inputs=inputs,
        work=work,
        rng=rng,
        scan=new_scan(routes, inputs, work, rng),
    )


def follow(state: SearchState, leader: SearchState) -> None:
    """Goes on from the leader's plan. The best so far stays its own."""
    for routes in (state.trial, state.kept):
        overwrite(routes.stops, leader.kept.stops)
        overwrite(routes.trucks, leader.kept.trucks)
    tally, theirs = state.tally, leader.tally
    tally.cost, tally.left_out = theirs.cost, theirs.left_out
    tally.absent, tally.used = theirs.absent, theirs.used
    columns(state.alike).in_use_until = columns(leader.alike).in_use_until
    tally.unsaved = len(state.unsaved)
    state.unsaved[:], columns(state.marks).unsaved = np.arange(tally.unsaved), True


@kernel
def refresh(state: SearchState, truck: int) -> None:
    """Call it after any change to a truck's route in `trial`."""
    if not state.marks[truck].touched:
        state.marks[truck].touched = True
        state.touched[state.tally.touched] = truck
        state.tally.touched += 1
    price_route(state.trial.stops, state.trial.trucks[truck], state.inputs, state.work)
    _note_if_spare(state, truck)


@inlined
def _note_if_spare(state: SearchState, number: int) -> None:
    truck = state.trial.trucks[number]
    if not truck.length and truck.alike != NONE:
        alike = state.alike[truck.alike]
        alike.in_use_until = min(alike.in_use_until, number)


@inlined
def add_to_pool(state: SearchState, order: int) -> None:
    state.pool[state.tally.pooled] = order
    state.tally.pooled += 1


@inlined
def take_out(state: SearchState, order: int, merge_trips: bool) -> None:
    """From its route to the pool. Unless trips are to merge, the next stop inherits a loading."""
    stops = state.trial.stops
    after = stops[stops[order].after]
    after.reload = not merge_trips and (after.reload or stops[order].reload)
    unlink(stops, order)
    add_to_pool(state, order)


@inlined
def added_cost(state: SearchState) -> float:
    """What the trial's routes cost more than the kept ones."""
    more = 0.0
    for truck in state.touched[: state.tally.touched]:
        more += state.trial.trucks[truck].cost - state.kept.trucks[truck].cost
    return more


@kernel
def settle(state: SearchState, source: Routes, target: Routes) -> None:
    """Makes trial and kept agree again."""
    tally = state.tally
    for truck in state.touched[: tally.touched]:
        copy_route(source, target, truck)
        state.marks[truck].touched = False
        _note_if_spare(state, truck)
    for order in state.pool[: tally.pooled]:
        if source.stops[order].truck == NONE:
            target.stops[order].truck = NONE
    tally.touched = tally.pooled = 0


@kernel
def find_spares(state: SearchState) -> None:
    for alike in state.alike:
        truck = alike.in_use_until
        while truck < alike.end and state.trial.trucks[truck].length:
            truck += 1
        alike.in_use_until = truck
        alike.spare = truck if truck < alike.end else NONE
