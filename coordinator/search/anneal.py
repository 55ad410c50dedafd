"""Ruin, recreate, and keep the outcome or not, as simulated annealing does."""

import math

from tara.coordinator.model.jit import inlined
from tara.coordinator.search.chain import Chain, refresh, settle
from tara.coordinator.search.chance import uniform
from tara.coordinator.search.days import NONE, copy_day
from tara.coordinator.search.model import Model
from tara.coordinator.search.recreate import priced, recreate
from tara.coordinator.search.ruin import ruin


def anneal(chain: Chain, model: Model, iterations: int, hot: float, cold: float) -> None:
    """Cools from `hot` to `cold`. Afterwards `chain.best` is up to date.

    With no iterations, it takes the links in `chain.trial` as a new start.
    """
    if not iterations:
        _start(chain, model)
    temperature, cooling = hot, (cold / hot) ** (1 / max(1, iterations))
    for _ in range(iterations):
        temperature *= cooling
        allowed = -temperature * math.log(1.0 - uniform(chain.dice))
        ruin(chain, model)
        added, left_out = recreate(chain, model, allowed)
        if priced(added, left_out, model) <= allowed:
            _keep(chain, added, left_out)
        else:
            settle(chain, chain.kept, chain.trial)
    _save_best(chain)


@inlined
def _start(chain: Chain, model: Model) -> None:
    tally = chain.tally[0]
    tally.cost, tally.used, tally.left_out = 0.0, 0, 0
    for truck in range(len(chain.trial.trucks)):
        refresh(chain, model, truck)
        tally.cost += chain.trial.trucks[truck].cost
        tally.used += chain.trial.trucks[truck].length > 0
    for order in range(len(chain.pool)):
        chain.kept.stops[order].truck = chain.trial.stops[order].truck
        tally.left_out += chain.trial.stops[order].truck == NONE
    settle(chain, chain.trial, chain.kept)
    tally.best_cost, tally.best_left_out, tally.at_best = tally.cost, tally.left_out, True


@inlined
def _keep(chain: Chain, added: float, left_out: int) -> None:
    tally = chain.tally[0]
    tally.cost += added
    tally.left_out += left_out
    if (tally.left_out, tally.cost) <= (tally.best_left_out, tally.best_cost):
        tally.best_cost, tally.best_left_out, tally.at_best = tally.cost, tally.left_out, True
    else:
        _save_best(chain)  # only on leaving it, as most bests are soon bettered
    for truck in chain.touched[: tally.touched]:
        tally.used += int(chain.trial.trucks[truck].length > 0) - int(
            chain.kept.trucks[truck].length > 0
        )
    settle(chain, chain.trial, chain.kept)


@inlined
def _save_best(chain: Chain) -> None:
    if chain.tally[0].at_best:
        chain.tally[0].at_best = False
        for order in range(len(chain.pool)):
            chain.best.stops[order].truck = NONE
        for truck in range(len(chain.kept.trucks)):
            copy_day(chain.kept, chain.best, truck)
