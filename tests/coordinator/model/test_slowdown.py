"""Rush hours in the timeline, the check, the swarm and the dispatch rules."""

import random
from dataclasses import replace

import numpy as np
import pytest
from support import RULES, random_scenario, rush_hours, simple_scenario, stops_of, with_rules

import tara
from tara import Order, Traffic, TruckType
from tara.coordinator.assignment.dispatch import dispatch
from tara.coordinator.check.rush_hours import RushHours
from tara.coordinator.model.driving import slowdown

MORNING_RUSH = Traffic({7: 2, 9: 1})


def first_round(scenario):
    return tara.run(scenario, rounds=1, simulate=True).plan


def one_order(opens, closes, traffic=MORNING_RUSH, **truck):
    """It is two hours from the depot on empty roads, and takes an hour to unload."""
    return simple_scenario(
        [Order("A", "X", 1, opens, closes, unloading=1)],
        hours=2,
        trucks=[TruckType(count=1, **truck)],
        site=tara.Site(6, 22, loading=0),
        rules=tara.Rules(window_for="start"),
        traffic=traffic,
    )


def minute_by_minute(times, hours, leaves):
    minutes = round(60 * leaves)
    while hours > 1e-9:
        begun = [(t + 24 * day, times[t]) for t in times for day in range(7)]
        _, factor = max((p for p in begun if 60 * p[0] <= minutes), default=(0, 1))
        minutes += min(1, 60 * hours * factor)
        hours -= 1 / 60 / factor
    return minutes / 60 - leaves


@pytest.mark.parametrize("seed", range(20))
def test_each_way_to_time_a_leg_agrees_with_driving_it_minute_by_minute(seed):
    rng = random.Random(seed)
    times, hours, leaves = rush_hours(rng, 0.25), rng.uniform(0, 6), rng.randint(0, 160) / 4
    scenario = one_order(0, 24, Traffic(times | {23.9: 1.5}))
    takes = minute_by_minute(times | {23.9: 1.5}, hours, leaves)
    table, checks = slowdown.slowdown_table(scenario.traffic, scenario.clock), RushHours(scenario)
    found = [
        slowdown.slowed_from(table, hours, leaves),
        slowdown.slowed_until(table, hours, leaves + takes),
        *slowdown.all_slowed_from(table, np.array([hours]), np.array([leaves])),
        *slowdown.all_slowed_until(table, np.array([hours]), np.array([leaves + takes])),
        checks.leaving_at(leaves, hours),
        checks.arriving_at(leaves + takes, hours),
    ]
    assert found == pytest.approx([takes] * 6)
    assert slowdown.covered(table, leaves, takes) == pytest.approx(hours)


def test_the_pace_changes_in_the_middle_of_a_leg_and_distance_does_not():
    plan, empty = (first_round(one_order(6, 24, traffic)) for traffic in (MORNING_RUSH, Traffic()))
    assert (stops_of(plan)["A"].start, stops_of(empty)["A"].start) == (9, 8)
    assert plan.distance == empty.distance


def test_a_truck_loads_early_enough_for_the_rush_and_is_paid_for_it():
    plan = first_round(one_order(10, 10, hour_cost=10, distance_cost=0))
    assert (plan.trucks[0].trips[0].loads, plan.total_cost) == (7, 60)


def test_the_check_finds_a_plan_that_was_made_for_empty_roads():
    plan = first_round(one_order(8, 8, Traffic()))
    (rule,) = tara.check(one_order(8, 8), plan).broken
    assert "starts order A at 8, but cannot be there before 9" in rule


def test_an_order_that_only_the_rush_puts_out_of_reach_is_named():
    scenario = replace(one_order(8, 8.5), rules=tara.Rules(windows="hard", window_for="start"))
    assert [entry.order for entry in first_round(scenario).unserved] == ["A"]
    assert not first_round(replace(scenario, traffic=Traffic())).unserved


def test_the_check_pays_for_leaving_early_only_where_chance_is_a_reason_to():
    calm = one_order(14, 14, hour_cost=10, distance_cost=0)
    plan = first_round(calm)
    (day,) = plan.trucks
    early = replace(plan, trucks=(replace(day, trips=(replace(day.trips[0], loads=11),)),))
    chancy = replace(calm, traffic=replace(MORNING_RUSH, leg_spread=0.2))
    assert [tara.check(day, early).total_cost for day in (calm, chancy)] == [50, 60]


def test_the_swarm_and_dispatch_keep_rush_hours_with_any_other_rules():
    for seed in range(60):
        rules = random.Random(seed).sample(RULES, seed % 8)
        scenario = with_rules(random_scenario(seed), seed, ["slowdown", *rules])
        for plan in tara.run(scenario, rounds=3, simulate=True).plan, dispatch(scenario, "EDD-JIT"):
            found = tara.check(scenario, plan)
            assert found.broken == (), seed
            assert found.total_cost == pytest.approx(plan.total_cost), seed
