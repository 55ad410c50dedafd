import pytest
from support import simple_scenario

import tara
from tara import Order
from tara.coordinator.check.plan import Check, driven_plan
from tara.coordinator.model.plan import Stop, Trip, TruckDay, Unserved

ORDERS = [Order("A", "X", 30), Order("B", "X", 30), Order("C", "X", 15, exclusive=True)]
SCENARIO = simple_scenario(ORDERS, trucks=[tara.TruckType(count=2, max_orders=2)])
A, B, C = Stop("A", 5, 6), Stop("B", 6, 7), Stop("C", 9, 9.5)


def check_plan(scenario, trucks, unserved):
    return Check.of(*driven_plan(scenario, trucks, unserved))


def day(*trips, truck="T-1"):
    return TruckDay(truck, tuple(Trip(tuple(stops)) for stops in trips))


def test_a_sound_plan_and_its_cost():
    found = check_plan(SCENARIO, [day([A, B], [C])], [])
    assert (found.broken, found.distance) == ((), 240)
    assert found.total_cost == pytest.approx(240 * 0.4833)


@pytest.mark.parametrize(
    ("days", "words"),
    [
        ([day([A, B])], "order C is missing"),
        ([day([A, B], [C]), day([A], truck="T-2")], "order A appears 2 times"),
        ([day([A, B], [C, Stop("Z", 10, 11)])], "order Z is not in the scenario"),
        ([day([A, B, C])], "carries 75 pallets"),
        ([day([A, B, C])], "has 3 orders"),
        ([day([A, C]), day([B], truck="T-2")], "shares exclusive order C"),
        ([day([A, B], [Stop("C", 8.9, 9.4)])], "cannot be there before 9"),
        ([day([A, B], [Stop("C", 9, 9.1)])], "it takes 0.5"),
        ([day([A, Stop("B", 20.5, 21.5)], [Stop("C", 23.5, 24)])], "cannot be there before 29"),
        ([day([A, B]), day([C], truck="T-3")], "T-3 is not in the fleet"),
        ([day([A, B]), day([C])], "truck T-1 appears 2 times"),
    ],
)
def test_each_broken_rule_is_named(days, words):
    assert words in "\n".join(check_plan(SCENARIO, days, []).broken)


def test_an_order_listed_as_unserved_is_accounted_for():
    assert check_plan(SCENARIO, [day([A, B])], [Unserved("C", "")]).broken == ()


def test_benchmark_rules():
    orders = [Order("A", "X", 30, 0, 4), Order("B", "X", 30)]
    scenario = simple_scenario(orders, site=tara.Site(0, 9), benchmark=True)
    broken = "\n".join(check_plan(scenario, [day([A], [Stop("B", 8, 9)])], []).broken)
    for words in ("reloads", "outside its window 0 to 4", "after the depot closes"):
        assert words in broken


def test_a_trip_of_unknown_orders_alone_is_named_and_not_driven():
    true = check_plan(SCENARIO, [day([A, B], [C])], [])
    found = check_plan(SCENARIO, [day([A, B], [C], [Stop("ghost", 20, 21)])], [])
    assert found.broken == ("order ghost is not in the scenario",)
    assert found.total_cost == true.total_cost
