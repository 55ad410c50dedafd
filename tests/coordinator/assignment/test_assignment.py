import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import random_scenario, simple_scenario, stops_of, with_rules

import tara
from tara import Order, TruckType
from tara.coordinator.assignment.assigner import Assigner
from tara.coordinator.assignment.dispatch import RULES, dispatch
from tara.coordinator.model.arrays.problem import Problem
from tara.coordinator.model.driving import roads
from tara.studies.synthetic import synthetic_day

SEEDS = st.integers(0, 10**6)


def first_round(scenario, **settings):
    return tara.run(scenario, rounds=1, simulate=True, **settings).plan


def trips_of(plan):
    return [[[stop.order for stop in trip.stops] for trip in day.trips] for day in plan.trucks]


def assert_sound(scenario, plan):
    found = tara.check(scenario, plan)
    assert found.broken == ()
    for measure in ("msd", "earliness", "tardiness", "distance", "trucking_cost", "total_cost"):
        assert getattr(found, measure) == pytest.approx(getattr(plan, measure), abs=1e-6)


@given(SEEDS, st.booleans(), st.booleans(), st.sampled_from(["window", "zero"]))
def test_every_swarm_plan_keeps_every_rule(seed, benchmark, wait, start):
    scenario = random_scenario(seed, benchmark=benchmark)
    result = tara.run(scenario, rounds=8, wait=wait, start=start, simulate=True)
    assert_sound(scenario, result.plan)
    assert result.history.total_cost[result.best_round - 1] >= result.plan.total_cost - 1e-6


@given(SEEDS, st.booleans(), st.sampled_from(RULES))
def test_every_dispatch_plan_keeps_every_rule(seed, benchmark, rule):
    scenario = random_scenario(seed, benchmark=benchmark)
    assert_sound(scenario, dispatch(scenario, rule))


@settings(max_examples=300)
@given(SEEDS, st.booleans(), st.sampled_from(RULES))
def test_the_swarm_and_dispatch_keep_any_mix_of_rules(seed, wait, rule):
    scenario = with_rules(random_scenario(seed), seed)
    result = tara.run(scenario, rounds=4, wait=wait, simulate=True)
    assert_sound(scenario, result.plan)
    assert_sound(scenario, dispatch(scenario, rule))
    if not result.plan.unserved:
        best = result.history.total_cost[result.best_round - 1]
        assert best == pytest.approx(result.plan.total_cost)


def assert_all_ways_agree(scenario, seed, ways):
    problem = Problem(scenario)
    arrival = problem.window_starts() + np.random.default_rng(seed).integers(-2, 3, len(problem))
    outcomes = []
    for compile, indexed in ways:
        assign = Assigner(problem, wait=True, compile=compile, indexed=indexed)
        assign(arrival[::-1].copy())  # must leave nothing behind
        score = assign(arrival)
        outcomes.append(
            (score, assign.schedule.truck.tolist(), assign.schedule.completion.tolist())
        )
    assert all(outcome == outcomes[0] for outcome in outcomes)


@given(SEEDS, st.booleans())
def test_compiled_and_indexed_give_the_very_same_round(seed, benchmark):
    scenario = random_scenario(seed, orders=150, trucks=30, places=25, benchmark=benchmark)
    assert_all_ways_agree(scenario, seed, [(False, False), (True, False), (True, True)])


@given(SEEDS)
def test_the_index_is_exact_under_any_mix_of_rules(seed):
    scenario = with_rules(random_scenario(seed, orders=100, trucks=30, places=25), seed)
    assert_all_ways_agree(scenario, seed, [(False, False), (True, True)])


@given(SEEDS, st.booleans())
def test_a_round_that_follows_the_last_is_the_same_as_a_fresh_one(seed, rules):
    scenario = random_scenario(seed, orders=60, trucks=10)
    problem = Problem(with_rules(scenario, seed) if rules else scenario)
    resuming = Assigner(problem, wait=True, compile=True, indexed=True)
    fresh = Assigner(problem, wait=True, compile=False, resumes=False)
    arrival, rng = problem.window_starts(), np.random.default_rng(seed)
    for _ in range(5):
        arrival += (rng.random(len(problem)) < 0.05) * rng.integers(-2, 3, len(problem))
        assert resuming(arrival) == fresh(arrival)
        assert resuming.schedule.completion.tolist() == fresh.schedule.completion.tolist()


def test_the_index_is_exact_without_a_table():
    scenario = synthetic_day(3000, trucks=400)
    assert Problem(scenario).roads.hours.size == 0
    assert_all_ways_agree(scenario, 1, [(True, False), (True, True)])


def test_legs_are_the_same_with_and_without_a_table(monkeypatch):
    tabled = first_round(synthetic_day(40))
    monkeypatch.setattr(roads, "MOST_TABULATED", 0)
    assert first_round(synthetic_day(40)).total_cost == pytest.approx(tabled.total_cost)


def test_coordinates_give_great_circles_times_the_detour():
    travel = tara.Travel(["D", "X"], coordinates=[(60, 179.5), (60, -179.5)])
    site = tara.Site(detour=1.5, speed=50, distance_unit="km")
    scenario = tara.Scenario(orders=[Order("A", "X", 0)], travel=travel, depot="D", site=site)
    plan = first_round(scenario)
    assert plan.distance == pytest.approx(2 * 1.5 * 55.597, abs=0.01)
    assert stops_of(plan)["A"].start == pytest.approx(4 + plan.distance / 2 / 50)


def test_a_full_truck_reloads_and_exclusive_orders_ride_alone():
    orders = [Order(name, "X", 10, exclusive=name == "D") for name in "ABCDE"]
    plan = first_round(simple_scenario(orders, trucks=[TruckType(count=1, max_orders=2)]))
    assert trips_of(plan) == [[["A", "B"], ["C"], ["D"], ["E"]]]
    assert plan.distance == 4 * 2 * 60


def test_an_order_that_misses_the_closing_goes_at_the_next_opening():
    orders = [Order("A", "X", 60, 20, 20), Order("B", "X", 30, 21, 21)]
    plan = first_round(simple_scenario(orders, trucks=[TruckType(count=1)]))
    assert stops_of(plan)["B"].start == 24 + 4 + 1
    assert plan.msd == pytest.approx((2**2 + 9**2) / 2)


def test_an_order_too_large_is_listed_and_the_rest_planned():
    plan = first_round(simple_scenario([Order("A", "X", 72), Order("B", "X", 5)]))
    assert [(u.order, u.reason) for u in plan.unserved] == [
        ("A", "72 pallets; the largest truck holds 60")
    ]
    assert trips_of(plan) == [[["B"]]]


def test_a_mixed_fleet_pays_each_type_its_own_costs():
    trucks = [TruckType("van", 1, 10, 4, 0.25, 7), TruckType("big", 2, 60, 4, 1, 100)]
    plan = first_round(simple_scenario([Order("A", "X", 40), Order("B", "X", 5)], trucks=trucks))
    assert [day.truck for day in plan.trucks] == ["van-1", "big-1"]
    assert plan.trucking_cost == 120 * 0.25 + 7 + 120 + 100


def test_under_benchmark_rules_an_order_left_out_moves_up():
    orders = [Order("A", "X", 1, 0, 50, unloading=10), Order("B", "X", 1, 2, 3, unloading=1)]
    scenario = simple_scenario(
        orders, trucks=[TruckType(count=1)], site=tara.Site(0, 100), benchmark=True
    )
    assert [entry.order for entry in first_round(scenario).unserved] == ["B"]
    assert trips_of(tara.run(scenario).plan) == [[["B", "A"]]]


def test_the_dispatch_rules_sequences():
    travel = tara.Travel(["D", "near", "far"], [[0, 1, 3], [1, 0, 2], [3, 2, 0]])
    orders = [Order("A", "near", 15, 12, 12), Order("B", "far", 15, 13, 13)]
    scenario = tara.Scenario(orders=orders, travel=travel, depot="D", trucks=[TruckType(count=1)])
    firsts = {rule: dispatch(scenario, rule).trucks[0].trips[0].stops[0] for rule in RULES}
    assert {rule: (stop.order, stop.start) for rule, stop in firsts.items()} == {
        "EDD": ("B", 13), "EDD-JIT": ("B", 12.5), "SPT": ("A", 12), "LPT": ("B", 13),
    }  # fmt: skip


def test_a_new_fleet_size_keeps_the_mix():
    scenario = simple_scenario([], trucks=[TruckType("a", 6, 20), TruckType("b", 3)])
    assert [[t.count for t in scenario.with_trucks(n).trucks] for n in (3, 5, 18)] == [
        [2, 1],
        [3, 2],
        [12, 6],
    ]
