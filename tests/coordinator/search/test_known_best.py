"""Synthetic days built so that the best plan is known, and needs whole routes moved or dropped.

Each town is a straight street that leads away from the depot, with one order at each house. So a
truck that serves a town drives to the last of its houses and back, in any sensible sequence.
"""

import random

import pytest

import tara
from tara import Order, TruckType

HOUSE = 0.05  # miles between two houses
SIZES = 11, 36, 70


def day_of(seed, trucks, *towns):
    """A town is its distance and its orders, each as pallets and a skip cost."""
    houses = [
        (town, distance - HOUSE * number, order)
        for town, (distance, orders) in enumerate(towns)
        for number, order in enumerate(orders)
    ]
    random.Random(seed).shuffle(houses)
    spots = [(None, 0.0, None), *houses]
    miles = [[abs(a[1] - b[1]) if a[0] == b[0] else a[1] + b[1] for b in spots] for a in spots]
    names = [f"house {number}" for number in range(len(houses))]
    return tara.Scenario(
        orders=[
            Order(name, name, pallets, unloading=0.01, skip_cost=skip_cost)
            for name, (_, _, (pallets, skip_cost)) in zip(names, houses, strict=True)
        ],
        travel=tara.Travel(["depot", *names], distances=miles),
        depot="depot",
        trucks=trucks,
    )


def truck(name, count, capacity, fixed_cost=0, distance_cost=1):
    return TruckType(name, count, capacity, 1000, distance_cost, fixed_cost, max_trips=1)


def needed(count):
    return [(1, None)] * count


def optional(count, worth):
    return [(1, worth / count)] * count


def one_dear_order_beats_a_truckful(size):
    return [truck("van", 1, size)], [(10, optional(size, 400)), (100, [(size, 1000)])], 200 + 400


def a_truckful_beats_one_dear_order(size):
    return [truck("van", 1, size)], [(10, [(size, 300)]), (50, optional(size, 500))], 100 + 300


def a_far_group_does_not_pay(size):
    towns = [(10, needed(size // 2)), (100, optional(size, 150))]
    return [truck("van", 1, 2 * size)], towns, 20 + 150


def one_group_pays_only_together_and_one_does_not(size):
    towns = [(10, needed(5)), (100, optional(size, 230)), (80, optional(size, 140))]
    return [truck("van", 1, 3 * size)], towns, 20 + 200 + 140


def the_better_of_two_groups_gets_the_truck(size):
    towns = [(20, optional(size, 200)), (100, optional(size, 420))]
    return [truck("van", 1, size)], towns, 200 + 200


def vans_beat_a_dear_truck(size):
    third = size // 3
    trucks = [truck("big", 1, 3 * third, 500), truck("van", 3, third, 100)]
    return trucks, [(20, needed(3 * third))], 3 * 140 - 6 * third * HOUSE


def vans_beat_a_truck_that_is_dear_to_drive(size):
    third = size // 3
    trucks = [truck("big", 1, 3 * third, 0, 4), truck("van", 3, third, 150)]
    return trucks, [(30 + 20 * town, needed(third)) for town in range(3)], 450 + 300


def a_truck_beats_many_vans(size):
    fifth = size // 5
    trucks = [truck("van", 5, fifth, 100), truck("big", 1, 5 * fifth, 450)]
    return trucks, [(10, needed(fifth)) for _ in range(5)], 450 + 100


DAYS = (
    one_dear_order_beats_a_truckful,
    a_truckful_beats_one_dear_order,
    a_far_group_does_not_pay,
    one_group_pays_only_together_and_one_does_not,
    the_better_of_two_groups_gets_the_truck,
    vans_beat_a_dear_truck,
    vans_beat_a_truck_that_is_dear_to_drive,
    a_truck_beats_many_vans,
)


@pytest.mark.parametrize("build", DAYS)
@pytest.mark.parametrize("size", SIZES)
def test_the_search_finds_the_best_plan(build, size):
    trucks, towns, least = build(size)
    for seed in range(2):
        day = day_of(seed, trucks, *towns)
        plan = tara.run(day, rounds=2, iterations=3000, workers=1, seed=seed, simulate=True).plan
        assert plan.total_cost == pytest.approx(least), seed
