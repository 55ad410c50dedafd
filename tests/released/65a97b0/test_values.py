"""The public value types, as programs build, copy, compare and store them.

The parts of a plan have no name in `tara`, so a program takes their types from a plan.
"""

import copy
import json
import pickle
from dataclasses import asdict, fields, replace
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import pytest

import tara

STORED = Path(__file__).parent / "stored"
MEASURES = "msd earliness tardiness distance trucking_cost window_cost total_cost"

# Each type's positional fields, in their sequence.
POSITIONS = {
    "Order": "name location pallets earliest latest exclusive unloading weight volume ready needs "
    "truck skip_cost notes windows collect collect_weight collect_volume on_time",
    "TruckType": "name count capacity max_orders distance_cost fixed_cost max_weight max_volume "
    "max_trips has depot finish starts ends max_hours hour_cost own_name breaks max_driving rest "
    "paid_breaks",
    "Site": "opens closes unload_rate loading speed detour distance_unit setup customers_open "
    "customers_close wave",
    "Break": "length earliest latest",
    "Traffic": "slowdown leg_spread unloading_spread truck_spread",
    "Rules": "windows window_for",
    "Penalty": "early late",
    "Link": "delay jitter loss",
    "Stop": "order start completion",
    "Trip": "stops loads",
    "TakenBreak": "start end",
    "TruckDay": "truck trips breaks",
    "Unserved": "order reason",
    "Plan": f"{MEASURES} trucks unserved",
}

DEFAULTS = {
    "Order": lambda: tara.Order("A", "North"),
    "TruckType": lambda: tara.TruckType(),
    "Site": lambda: tara.Site(),
    "Traffic": lambda: tara.Traffic(),
    "Rules": lambda: tara.Rules(),
    "Penalty": lambda: tara.Penalty(),
    "Settings": lambda: tara.Settings(),
    "Stop": lambda: kinds().Stop("A", 8.0, 8.5),
    "Trip": lambda: kinds().Trip(()),
    "TruckDay": lambda: kinds().TruckDay("Van", ()),
    "Plan": lambda: tara.Plan(0, 0, 0, 0, 0, 0, 0, (), ()),
}


@cache
def swarm_result():
    return tara.run(STORED / "day", simulate=True)


@cache
def kinds():
    plan = swarm_result().plan
    truck = plan.trucks[0]
    return SimpleNamespace(
        **{name: getattr(tara, name) for name in POSITIONS if name in tara.__all__}
        | {
            "TruckDay": type(truck),
            "Trip": type(truck.trips[0]),
            "Stop": type(truck.trips[0].stops[0]),
            "TakenBreak": type(truck.breaks[0]),
            "Unserved": type(plan.unserved[0]),
        }
    )


def example(name):
    """Its type, its arguments by name, and another value for the last of them."""
    of = kinds()
    lunch, stop, pause = tara.Break(0.5, 12, 13), of.Stop("A", 8.0, 8.5), of.TakenBreak(12.0, 12.5)
    trip, unserved = of.Trip((stop,), 7.0), of.Unserved("B", "too heavy")
    truck = of.TruckDay("Van", (trip,), (pause,))
    order = "A", "North", 5, 8, 18, True, 0.25, 900, 4, 6.5, ("cold",), "Van", 300
    van = "Van", 1, 20, 3, 0.5, 10, 3500, 18, 2, ("cold",), "Depot", "North", 6, 19, 12, 11, "V"
    *values, other = {
        "Order": (*order, (("gate", "2"),), ((8, 12), (14, 18)), 2, 300, 1.5, 0.9, 0.8),
        "TruckType": (*van, (lunch,), 4.5, 0.75, False, True),
        "Site": (5, 20, 25, 0.25, 50, 1.2, "km", 0.1, 7, 18, 0.5, 1),
        "Break": (0.75, 11.5, 13.5, 14),
        "Traffic": (((7.5, 1.7), (9, 1)), 0.25, 0.35, 0.1, 0.2),
        "Rules": ("hard", "start", "completion"),
        "Penalty": (20, 90, 80),
        "Link": (1, 2, 0.1, 0.2),
        "Stop": ("A", 8.0, 8.5, 9.0),
        "Trip": ((stop,), 7.0, 6.0),
        "TakenBreak": (12.0, 12.5, 13.0),
        "TruckDay": ("Van", (trip,), (pause,), ()),
        "Unserved": ("B", "too heavy", "too late"),
        "Plan": (0.1, 0.2, 0.3, 72.0, 35.0, 50.0, 85.0, (truck,), (unserved,), ()),
    }[name]
    return getattr(of, name), dict(zip(POSITIONS[name].split(), values, strict=True)), other


def copies(value):
    return replace(value), copy.copy(value), copy.deepcopy(value), pickle.loads(pickle.dumps(value))


def as_json(value):
    return json.loads(json.dumps(asdict(value)))


@pytest.mark.parametrize("name", POSITIONS)
def test_a_value_is_built_by_position_or_keyword(stored, assert_holds, name):
    kind, given, _ = example(name)
    value = kind(*given.values())
    assert value == kind(**given)
    assert {key: getattr(value, key) for key in given} == given
    assert [field.name for field in fields(value) if field.name in given] == list(given)
    assert_holds(as_json(value), stored("values.json")["examples"][name])


@pytest.mark.parametrize("name", POSITIONS)
def test_a_value_is_frozen_and_can_be_copied_and_replaced(name):
    kind, given, other = example(name)
    value, last = kind(**given), list(given)[-1]
    for same in copies(value):
        assert (same, hash(same), asdict(same)) == (value, hash(value), asdict(value))
    changed = replace(value, **{last: other})
    assert changed != value
    assert changed == kind(**given | {last: other})
    with pytest.raises(AttributeError):
        setattr(value, last, other)


@pytest.mark.parametrize("name", DEFAULTS)
def test_a_value_keeps_its_defaults(stored, assert_holds, name):
    assert_holds(as_json(DEFAULTS[name]()), stored("values.json")["defaults"][name])


def test_an_orders_windows():
    def ends(order):
        return order.earliest, order.latest, tuple(order.windows)

    plain = tara.Order("A", "North", 5)
    several = replace(plain, windows=[(14, 18), (8, 12)])
    for order in plain, *copies(plain):
        assert ends(order) == (0, 24, ())
        assert order.latest - order.earliest == 24
    assert ends(tara.Order("A", "North", latest=12)) == (0, 12, ())
    assert ends(tara.Order("A", "North", earliest=9)) == (9, 24, ())
    assert ends(several) == ends(replace(several, pallets=6)) == (8, 18, ((8, 12), (14, 18)))
    assert ends(replace(several, windows=(), earliest=9, latest=10)) == (9, 10, ())
    single = tara.Order("A", "North", 5, 8, 12)
    assert single == replace(plain, earliest=8, latest=12) == replace(plain, windows=[(8, 12)])
    assert ends(replace(single, latest=13)) == (8, 13, ())
    for order in plain, single, several:
        assert tara.Order(**asdict(order)) == order


@pytest.mark.parametrize(
    "build",
    [
        lambda: tara.Order("A", "North", -1),
        lambda: tara.Order("A", "North", earliest=12, latest=8),
        lambda: tara.Order("A", "North", windows=[(8, 9), (12, 10)]),
        lambda: tara.Order("A", "North", collect=-1),
        lambda: tara.Break(0.5, 13, 12),
        lambda: tara.Traffic(leg_spread=-1),
    ],
)
def test_a_value_that_cannot_be_is_refused(build):
    with pytest.raises(tara.InputError):
        build()


def rebuilt(plan):
    """From nothing but `asdict` and the released fields, as from a program's own storage."""
    of, record = kinds(), as_json(plan)

    def trip(one):
        stops = (of.Stop(stop["order"], stop["start"], stop["completion"]) for stop in one["stops"])
        return of.Trip(tuple(stops), one["loads"])

    def truck(one):
        breaks = (of.TakenBreak(taken["start"], taken["end"]) for taken in one["breaks"])
        return of.TruckDay(one["truck"], tuple(map(trip, one["trips"])), tuple(breaks))

    return tara.Plan(
        *(record[key] for key in MEASURES.split()),
        tuple(map(truck, record["trucks"])),
        tuple(of.Unserved(one["order"], one["reason"]) for one in record["unserved"]),
        skipped_cost=record["skipped_cost"],
    )


def test_a_copy_of_a_plan_is_as_good_as_the_plan():
    scenario, plan = swarm_result().scenario, swarm_result().plan
    odds = tara.odds(scenario, plan, days=200)
    for same in *copies(plan), rebuilt(plan):
        assert (same, hash(same)) == (plan, hash(plan))
        found = tara.check(scenario, same)
        assert (found.broken, found.total_cost) == ((), pytest.approx(plan.total_cost))
        expected = tara.odds(scenario, same, days=200).expected_cost
        assert expected == pytest.approx(odds.expected_cost)
    assert tara.Day(scenario, rebuilt(plan)).plan.total_cost == pytest.approx(plan.total_cost)


def test_a_replaced_plan_is_judged_and_saved_by_its_own_stops(stored):
    result = swarm_result()
    first, *others = result.plan.trucks
    gone = tuple(kinds().Unserved(s.order, "by hand") for trip in first.trips for s in trip.stops)
    fewer = replace(result.plan, trucks=tuple(others))
    assert tara.check(result.scenario, fewer).broken
    fewer = replace(fewer, unserved=(*fewer.unserved, *gone))
    found = tara.check(result.scenario, fewer)
    assert found.broken == ()
    assert found.distance < result.plan.distance
    assert first.truck not in tara.odds(result.scenario, fewer, days=50).overtime
    tara.save(replace(result, plan=fewer), "out")
    saved = stored("out/plan.json")
    assert [truck["truck"] for truck in saved["trucks"]] == [truck.truck for truck in others]


def test_a_scenario_and_a_result_can_be_copied():
    result = swarm_result()
    again = pickle.loads(pickle.dumps(result))
    assert (again.plan, again.verdict) == (result.plan, result.verdict)
    assert again.history.msd.tolist() == result.history.msd.tolist()
    for scenario in replace(result.scenario), again.scenario:
        assert tuple(scenario.orders) == tuple(result.scenario.orders)
        assert tara.run(scenario, simulate=True).plan == result.plan


A = tara.Order("A", "North", 6, 8, 9, unloading=0.5, weight=600, volume=6)
B = tara.Order("B", "Harbour", 3, unloading=0.5, weight=300, volume=3, collect=8)
VAN = tara.TruckType("Van", 1, 10, 4, 1, 20, 1000, 10, hour_cost=10)
LUNCH = replace(VAN, breaks=[tara.Break(0.5, 8.5, 9)])
RESTING = replace(VAN, max_driving=2.5, rest=0.5)
EARLY, LATER = [("A", 8, 8.5), ("B", 9.5, 10)], [("A", 8, 8.5), ("B", 10, 10.5)]


def checked(stops=EARLY, a=A, b=B, van=VAN, breaks=(), loads=7, **more):
    """One trip, built by hand with no measures. Each leg takes an hour."""
    of = kinds()
    scenario = tara.Scenario(
        orders=[a, b],
        travel=tara.Travel(["Depot", "North", "Harbour"], [[0, 1, 1], [1, 0, 1], [1, 1, 0]]),
        depot="Depot",
        trucks=[van],
        site=tara.Site(customers_open=12, customers_close=17),
        **more,
    )
    trip = of.Trip(tuple(of.Stop(*stop) for stop in stops), loads)
    truck = of.TruckDay("Van-1", (trip,), tuple(of.TakenBreak(*taken) for taken in breaks))
    found = tara.check(scenario, tara.Plan(0, 0, 0, 0, 0, 0, 0, (truck,), ()))
    if found.broken:
        return {"broken": True}
    return {"broken": False} | {key: getattr(found, key) for key in MEASURES.split()}


BY_HAND = {
    "no window, so the site's hours": checked,
    "no window, replaced": lambda: checked(b=replace(B, pallets=2)),
    "no window, pickled": lambda: checked(b=pickle.loads(pickle.dumps(B))),
    "no window, copied": lambda: checked(b=copy.deepcopy(B)),
    "only a latest": lambda: checked(b=replace(B, latest=11)),
    "only an earliest": lambda: checked(b=replace(B, earliest=11)),
    "in the second window": lambda: checked(b=replace(B, windows=[(5, 6), (10, 11)])),
    "between windows": lambda: checked(b=replace(B, windows=[(8, 9.5), (13, 14)])),
    "no time of loading": lambda: checked(loads=None),
    "with its break": lambda: checked(LATER, van=LUNCH, breaks=[(8.5, 9)]),
    "unpaid": lambda: checked(LATER, van=replace(LUNCH, paid_breaks=False), breaks=[(8.5, 9)]),
    "with its rest": lambda: checked(LATER, van=RESTING, breaks=[(8.5, 9)]),
    "broken: no break": lambda: checked(van=LUNCH),
    "broken: no rest": lambda: checked(van=RESTING),
    "broken: hard window": lambda: checked(a=replace(A, latest=8), rules=tara.Rules("hard")),
    "broken: too fast": lambda: checked([("A", 8, 8.5), ("B", 9, 9.5)]),
    "broken: too fast for a jam": lambda: checked(traffic=tara.Traffic([(8.5, 2), (11, 1)])),
    "broken: an order is missing": lambda: checked(EARLY[:1]),
    "broken: pallets": lambda: checked(a=replace(A, pallets=8)),
    "broken: weight": lambda: checked(a=replace(A, weight=800)),
    "broken: volume": lambda: checked(a=replace(A, volume=8)),
    "broken: collected too soon": lambda: checked([("B", 8, 8.5), ("A", 9.5, 10)]),
    "broken: collected weight": lambda: checked(a=replace(A, collect_weight=800)),
    "broken: collected volume": lambda: checked(b=replace(B, collect_volume=11)),
}


@pytest.mark.parametrize("name", BY_HAND)
def test_a_plan_built_by_hand_is_judged_as_it_was(stored, assert_holds, name):
    found = BY_HAND[name]()
    assert found["broken"] == name.startswith("broken")
    assert_holds(found, stored("values.json")["by hand"][name])
