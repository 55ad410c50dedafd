"""What each rule means, on days small enough to work out by hand."""

import math
from dataclasses import replace

import pytest
from support import simple_scenario, stops_of

import tara
from tara import Order, Rules, Site, TruckType


def planned(orders, **more):
    scenario = simple_scenario(orders, **more)
    plan = tara.run(scenario, simulate=True).plan
    assert tara.check(scenario, plan).broken == ()
    return plan


@pytest.mark.parametrize(
    ("order", "truck", "more", "reason"),
    [
        ({"needs": "cold"}, {}, {}, "needs cold; no truck has it"),
        ({"needs": "cold", "truck": "T-1"}, {}, {}, "needs cold; T-1 does not have it"),
        ({"truck": "Van"}, {}, {}, "must go on Van; the fleet has no such truck"),
        ({"weight": 900}, {"max_weight": 800}, {}, "weight 900; no truck carries more than 800"),
        ({"volume": 9}, {"max_volume": 8}, {}, "volume 9; no truck holds more than 8"),
        ({}, {"starts": 17, "ends": 18}, {}, "no shift reaches it and returns by 18:00"),
        (
            {"ready": 17},
            {"ends": 18},
            {},
            "ready at 17:00; no shift reaches it and returns by 18:00",
        ),
        ({}, {"max_hours": 2}, {}, "a trip to it alone takes more than max_hours, 2"),
        ({}, {}, {"hours": math.inf}, "no road leads from the depot to X and back"),
        (
            {"latest": 4.5},
            {},
            {"rules": Rules("hard")},
            "no truck can meet its hard window, which closes at 04:30",
        ),
    ],
)
def test_an_order_that_cannot_be_served_names_the_rule(order, truck, more, reason):
    plan = planned([Order("A", "X", 3, **order)], trucks=[TruckType(**truck)], **more)
    assert [(entry.order, entry.reason) for entry in plan.unserved] == [("A", reason)]


def test_a_trip_loads_as_late_as_it_can_and_the_wage_runs_from_then():
    trucks, site = [TruckType(distance_cost=0, hour_cost=10)], Site(loading=0.5, setup=0.25)
    plan = planned([Order("A", "X", 30, 12, 12)], trucks=trucks, site=site)
    assert plan.trucks[0].trips[0].loads == pytest.approx(9.25, abs=0.01)
    assert plan.trucking_cost == pytest.approx(10 * (0.5 + 1 + 0.25 + 1 + 1))


def test_with_waves_it_loads_at_the_last_one_in_time():
    plan = planned([Order("A", "X", 0, 12.5, 13)], site=Site(wave=3))
    assert plan.trucks[0].trips[0].loads == 10


def test_setup_is_spent_once_for_orders_at_one_place():
    orders = [Order(name, "X", 15) for name in "AB"]
    stops = stops_of(planned(orders, trucks=[TruckType(count=1)], site=Site(setup=0.25)))
    assert [stops["A"].start, stops["B"].start] == [5.25, 5.75]


def test_a_day_that_ends_at_its_last_stop_has_no_way_back():
    assert planned([Order("A", "X")], trucks=[TruckType(finish="last stop")]).distance == 60


def test_an_evening_order_goes_to_the_shift_that_reaches_it():
    trucks = [TruckType("early", 1, ends=12), TruckType("late", 1, starts=14)]
    plan = planned([Order("A", "X", 0, 20, 21)], trucks=trucks)
    assert (plan.trucks[0].truck, plan.msd) == ("late-1", 0)


def test_an_order_that_cannot_be_served_costs_its_skip():
    plan = planned([Order("A", "X", 99, skip_cost=70)])
    assert (plan.skipped_cost, plan.total_cost) == (70, 70)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"orders": {"weight": 600}, "trucks": {"max_weight": 1000}}, "a weight of 1200"),
        ({"orders": {"volume": 6}, "trucks": {"max_volume": 10}}, "a volume of 12"),
        ({"orders": {"needs": "cold"}}, "which needs cold"),
        ({"orders": {"truck": "U"}}, "which must go on U"),
        ({"orders": {"ready": 9}}, "cannot be there before 10"),
        ({"trucks": {"starts": 6}}, "cannot be there before 7"),
        ({"trucks": {"ends": 8}}, "after its shift ends at 8"),
        ({"trucks": {"max_hours": 4}}, "the limit is 4"),
        ({"trucks": {"max_trips": 1}}, "makes 2 trips"),
        ({"site": {"setup": 0.5}}, "cannot be there before 5.5"),
        ({"site": {"wave": 4}}, "cannot be there before 9"),
        ({"orders": {"latest": 6}, "rules": {"windows": "hard"}}, "outside its window"),
    ],
)
def test_the_check_finds_each_broken_rule(change, words):
    orders = [Order(name, "X", 0, unloading=0.25) for name in "ABC"]
    scenario = simple_scenario(orders, trucks=[TruckType(count=1, max_orders=2), TruckType("U", 0)])
    plan = tara.run(scenario, simulate=True).plan
    stricter = replace(
        scenario,
        orders=[replace(order, **change.get("orders", {})) for order in orders],
        trucks=[replace(kind, **change.get("trucks", {})) for kind in scenario.trucks],
        site=replace(scenario.site, **change.get("site", {})),
        rules=Rules(**change.get("rules", {})),
    )
    broken = tara.check(stricter, plan).broken
    assert any(words in rule for rule in broken), broken
