import itertools
import math
import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import random_scenario, simple_scenario, stops_of, with_rules

import tara
from tara import Order
from tara.coordinator.compiling.records import new_records
from tara.coordinator.model.arrays.problem import Problem
from tara.coordinator.model.driving.depot_hours import DepotHours
from tara.coordinator.search.engine import repair
from tara.coordinator.search.inputs.windows import FAR
from tara.coordinator.search.waiting.depot_gaps import new_waiting_work, time_day
from tara.coordinator.search.waiting.line import LineEntry
from tara.studies.synthetic import synthetic_day

SEEDS = st.integers(0, 10**6)


def improved(scenario, iterations=2000, **more):
    return tara.run(
        scenario, rounds=5, iterations=iterations, simulate=True, **{"workers": 1} | more
    )


def best_timing(stops, site, penalty, step):
    """Tries every time on a grid. A stop is (way back or None, lead, earliest, latest)."""
    grid = np.arange(0, 150, step)
    least = np.where(grid == site.opens + site.loading, 0.0, np.inf)
    for way_back, lead, earliest, latest in stops:
        leaves = grid
        if way_back is not None:
            since = (grid + way_back - site.opens) % 24
            leaves = (
                grid
                + way_back
                + np.where(since > site.closes - site.opens, 24 - since, 0)
                + site.loading
            )
        reach = np.full(2 * len(grid), np.inf)
        np.minimum.at(reach, np.rint((leaves + lead) / step).astype(int), least)
        least = np.minimum.accumulate(reach)[: len(grid)]
        least = (
            least
            + penalty.early * np.maximum(0, earliest - grid)
            + penalty.late * np.maximum(0, grid - latest)
        )
    return least.min()


@settings(max_examples=300)
@given(SEEDS)
def test_timing_matches_brute_force(seed):
    rng = random.Random(seed)
    site = tara.Site(4, rng.choice([8, 14, 22]), loading=rng.choice([0, 1]))
    penalty = tara.Penalty(rng.choice([0, 10, 100, 370]), rng.choice([0, 35, 100]))
    stops, line, time = [], new_records(LineEntry, 5), site.opens + site.loading
    for k in range(rng.randint(1, 5)):
        way_back = rng.randint(0, 3) if k and rng.random() < 0.6 else None
        lead, opens = rng.randint(0, 4), rng.randint(4, 16 + 8 * k)
        stops.append((way_back, lead, opens, opens + rng.choice([0, 0, 3])))
        entry = line[k]
        entry.reload, entry.back = way_back is not None, time + (way_back or 0)
        entry.early, entry.late, entry.most = penalty.early, penalty.late, FAR
        time += lead + (0 if way_back is None else way_back + site.loading)
        entry.low, entry.high = stops[-1][2] - time, stops[-1][3] - time
    cost = time_day(line[: len(stops)], new_waiting_work(5), math.inf, DepotHours.of(site))
    assert cost == pytest.approx(best_timing(stops, site, penalty, 1))


def tiny_scenario(seed, benchmark):
    """Five orders, two unlike trucks, and all times whole hours."""
    rng = random.Random(seed)
    spots = [(rng.randint(0, 2), rng.randint(0, 2)) for _ in range(4)]
    # Going north takes twice as long, so travel is asymmetric.
    hours = [[abs(a[0] - b[0]) + max(2 * (b[1] - a[1]), a[1] - b[1]) for b in spots] for a in spots]
    orders = []
    for name in "ABCDE":
        opens = rng.randint(6, 20)
        window = opens, opens + rng.choice([0, 2, 8])
        orders.append(
            Order(name, rng.choice("xyz"), rng.choice([5, 10, 20]), *window, rng.random() < 0.1, 1)
        )
    return tara.Scenario(
        orders=orders,
        travel=tara.Travel(list("dxyz"), hours),
        depot="d",
        benchmark=benchmark,
        trucks=[
            tara.TruckType("s", 1, 20, 2, 0.3),
            tara.TruckType("l", 1, 45, 4, 0.5, rng.choice([0, 150])),
        ],
        site=tara.Site(4, 40 if benchmark else rng.choice([14, 22])),
        penalty=tara.Penalty(rng.choice([20, 100]), 100),
    )


def cost_of_day(scenario, kind, trips):
    hours, index = scenario.travel.hours, scenario.travel.index
    stops, driven, at, clock = [], 0.0, 0, scenario.site.opens
    for trip in trips:
        if sum(o.pallets for o in trip) > kind.capacity or len(trip) > kind.max_orders:
            return math.inf
        if len(trip) > 1 and any(o.exclusive for o in trip):
            return math.inf
        for position, order in enumerate(trip):
            way_back = hours[at, 0] if stops and not position else None
            lead = hours[0 if way_back is not None else at, index[order.location]]
            stops.append((way_back, lead + 1, order.earliest, order.latest))
            driven, at = driven + (way_back or 0) + lead, index[order.location]
            clock = max(clock + lead, order.earliest) + 1
            if scenario.benchmark and (len(trips) > 1 or clock - 1 > order.latest):
                return math.inf
    driving = kind.fixed_cost + kind.distance_cost * 60 * (driven + hours[at, 0])
    if scenario.benchmark:
        return driving if clock + hours[at, 0] <= scenario.site.closes else math.inf
    return driving + best_timing(stops, scenario.site, scenario.penalty, 1)


def brute_force(scenario):
    def best_day(kind, orders):
        costs = [0.0] * (not orders)
        for sequence in itertools.permutations(orders) if orders else ():
            for cuts in itertools.product([False, True], repeat=len(orders) - 1):
                edges = [0, *(k + 1 for k, cut in enumerate(cuts) if cut), len(orders)]
                costs.append(
                    cost_of_day(
                        scenario, kind, [sequence[a:b] for a, b in itertools.pairwise(edges)]
                    )
                )
        return min(costs)

    return min(
        sum(
            best_day(
                kind,
                [order for order, owner in zip(scenario.orders, owners, strict=True) if owner == k],
            )
            for k, kind in enumerate(scenario.trucks)
        )
        for owners in itertools.product([0, 1], repeat=len(scenario.orders))
    )


@pytest.mark.parametrize("benchmark", [False, True])
@pytest.mark.parametrize("seed", range(15))
def test_routes_match_brute_force(seed, benchmark):
    scenario = tiny_scenario(seed, benchmark)
    plan = improved(scenario, 5000).plan
    assert (math.inf if plan.unserved else plan.total_cost) == pytest.approx(brute_force(scenario))


@settings(max_examples=400)
@given(SEEDS, st.booleans(), st.booleans())
def test_the_search_keeps_every_rule_and_never_loses(seed, benchmark, rules):
    scenario = random_scenario(seed, benchmark=benchmark)
    scenario = with_rules(scenario, seed) if rules else scenario
    result = improved(scenario, 300, workers=2)
    found = tara.check(scenario, result.plan)
    assert found.broken == ()
    assert found.total_cost == pytest.approx(result.plan.total_cost, abs=1e-6)
    before, after = (
        (sum(scenario.by_name[u.order].skip_cost is None for u in p.unserved), p.total_cost)
        for p in (result.swarm_plan, result.plan)
    )
    assert after <= before


def test_one_early_delivery_saves_several_late_ones():
    orders = [Order(name, "X", 15, 12, 12) for name in "ABC"]
    plan = improved(simple_scenario(orders, trucks=[tara.TruckType(count=1)])).plan
    assert sorted(stop.completion for stop in stops_of(plan).values()) == [11.5, 12, 12.5]


def test_a_repair_delivers_early_where_that_saves_a_night_at_the_depot():
    """By the next morning's loading one would be 15 hours late, and a second truck cheaper."""
    orders = [Order(name, "X", 15, 15, 15, unloading=1) for name in "AB"]
    trucks = [tara.TruckType(count=2, capacity=15, fixed_cost=800)]
    day = simple_scenario(orders, trucks=trucks, site=tara.Site(4, 13))
    plan = repair(Problem(day), [])
    assert len(plan.trucks) == 1 and plan.earliness > 0


def test_iterations_and_a_seed_fix_the_plan():
    day = synthetic_day(80)
    first, again, other = (improved(day, 400, workers=None, seed=seed).plan for seed in (1, 1, 2))
    assert first == again != other


def test_a_timed_search_cuts_the_cost_of_a_paper_set():
    result = tara.run("paper-24", improve=0.5)
    assert result.plan.total_cost < 0.7 * result.swarm_plan.total_cost


def test_costs_of_zero_do_not_upset_it():
    free = replace(
        synthetic_day(10), trucks=[tara.TruckType(distance_cost=0)], penalty=tara.Penalty(0, 0)
    )
    assert improved(free).plan.total_cost == 0


def test_too_many_orders_are_refused_before_the_swarm_runs():
    with pytest.raises(tara.InputError, match="at most 50,000 orders"):
        tara.run(synthetic_day(50_001, locations=5), improve=1)
