"""The state of one search. Changes are made to `trial`, then either kept or undone."""

from typing import NamedTuple

import numpy as np

from tara.coordinator.model.jit import inlined
from tara.coordinator.search.chance import Dice
from tara.coordinator.search.days import NONE, Days, copy_day, records
from tara.coordinator.search.hard import refresh_hard
from tara.coordinator.search.model import Model, Records
from tara.coordinator.search.soft import refresh_soft
from tara.coordinator.search.timing import Clockwork, new_clockwork
from tara.protocol.arrays import Bools, Floats, Ints

SHORTLIST = 16


class Chain(NamedTuple):
    trial: Days
    kept: Days
    best: Days
    tally: Records  # one record
    touched: Ints  # the trucks whose days differ between trial and kept
    is_touched: Bools
    candidates: Ints  # the trucks to look at for one insertion
    scanned: Ints  # by truck: the last insertion that looked at it
    pool: Ints  # the orders to insert
    pool_keys: Floats
    spares: Ints  # by type: a truck that is not in use
    places: Records  # the best place found so far, then the shortlist
    work: Clockwork
    dice: Dice


def new_chain(days: Days, model: Model, dice: Dice) -> Chain:
    orders, trucks = model.neighbours.shape[1], len(days.trucks)
    tally = records(
        1,
        touched="i8", pooled="i8", insertions="i8",
        cost="f8", left_out="i8", used="i8",  # of `kept`; the cost is without the orders left out
        best_cost="f8", best_left_out="i8",
        at_best="?",  # `kept` is the best so far, and `best` is out of date
    )  # fmt: skip
    touched, candidates, scanned = np.zeros((3, trucks), np.int64)
    return Chain(
        days.copy(), days.copy(), days.copy(), tally, touched, np.zeros(trucks, np.bool_),
        candidates, scanned,
        np.zeros(orders, np.int64), np.zeros(orders),
        np.zeros(len(model.type_starts) - 1, np.int64),
        records(1 + SHORTLIST, cost="f8", driving="f8", before="i8", way="i8"),
        new_clockwork(orders), dice,
    )  # fmt: skip


@inlined
def refresh(chain: Chain, model: Model, truck: int) -> None:
    """Call it after any change to a truck's day in `trial`."""
    if not chain.is_touched[truck]:
        chain.is_touched[truck] = True
        chain.touched[chain.tally[0].touched] = truck
        chain.tally[0].touched += 1
    stops, day, legs = chain.trial.stops, chain.trial.trucks[truck], model.legs
    if model.terms.hard:
        refresh_hard(stops, day, legs.hours, legs.distance, model.terms)
    else:
        refresh_soft(stops, day, legs.hours, legs.distance, model.terms, chain.work)


@inlined
def add_to_pool(chain: Chain, order: int) -> None:
    chain.pool[chain.tally[0].pooled] = order
    chain.tally[0].pooled += 1


@inlined
def added_cost(chain: Chain) -> float:
    """What the trial's days cost more than the kept ones."""
    added = 0.0
    for truck in chain.touched[: chain.tally[0].touched]:
        added += chain.trial.trucks[truck].cost - chain.kept.trucks[truck].cost
    return added


@inlined
def settle(chain: Chain, source: Days, target: Days) -> None:
    """Makes trial and kept agree again."""
    tally = chain.tally[0]
    for truck in chain.touched[: tally.touched]:
        copy_day(source, target, truck)
        chain.is_touched[truck] = False
    for order in chain.pool[: tally.pooled]:
        if source.stops[order].truck == NONE:
            target.stops[order].truck = NONE
    tally.touched = tally.pooled = 0


@inlined
def find_spares(chain: Chain, model: Model) -> None:
    for kind in range(len(chain.spares)):
        chain.spares[kind] = NONE
        for truck in range(model.type_starts[kind], model.type_starts[kind + 1]):
            if not chain.trial.trucks[truck].length:
                chain.spares[kind] = truck
                break
